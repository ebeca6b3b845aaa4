"""What an option's symbol says of it."""

import re
from datetime import date
from typing import Any, NamedTuple

from vaxl.inputs.quotes.table import CALL, PUT

# The Options Clearing Corporation's: SPXW220207C02400000 is a call of 7 February 2022, struck at 2400.000.
_CLEARING = re.compile(r"(?:O:)?([A-Z][A-Z0-9]{0,5}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})")
# Cboe's older one: SPX1821L100 has the year, the day, and a month from A to L for calls or from M to X for puts.
# The strike stands before it, as in "18 Dec 100.00 (SPX1821L100)", and a suffix names an exchange.
_OLDER = re.compile(r"\d{2,4} [A-Z]{3} (?:\d\d )?(\d+\.?\d*) \(([A-Z]+\d??)(\d\d)(\d\d)([A-X])[\d.]+(-\w+)?\)")


class Symbol(NamedTuple):
    root: str
    expiry: int  # an ordinal
    side: float
    strike: float


def read_symbol(cell: Any) -> Symbol | None:
    text = cell.upper() if isinstance(cell, str) and len(cell) < 60 else ""
    try:
        if match := _CLEARING.fullmatch(text):
            expiry = date(2000 + int(match[2]), int(match[3]), int(match[4]))
            return Symbol(match[1], expiry.toordinal(), CALL if match[5] == "C" else PUT, int(match[6]) / 1000)
        if match := _OLDER.fullmatch(text):
            is_put, month = divmod(ord(match[5]) - ord("A"), 12)
            expiry = date(2000 + int(match[3]), month + 1, int(match[4]))
            return Symbol(match[2] + (match[6] or ""), expiry.toordinal(), PUT if is_put else CALL, float(match[1]))
    except ValueError:  # no such day
        pass
    return None
