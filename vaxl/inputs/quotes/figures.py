"""Reads the columns of a range of quotes as numbers, terms or dates."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, MONEY, RATE, YEARS, Number
from vaxl.inputs.quotes.dates import Calendar, refuse_half_converted
from vaxl.inputs.values import checked, read_quantity

LEVEL, YIELD = Number(MONEY, 1e-6, 1e12), Number(RATE, -0.1, 0.3)
TERM, VOLATILITY = Number(YEARS, 1 / 366, 50), Number(DECIMAL, 0.005, 3)
_NOTHING = {"-", "--", "---", "–", "—", "n/a", "na", "n.a.", "nan", "none", "null", "<empty>"}
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL_MARK = re.compile(r"(?:0([.,])\d+|[\d.,' ]*\d([.,])(?:\d\d?|\d{4,})) ?%?")

Cells = Sequence[tuple[int, Any]]  # each with the number of its row


def is_missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in _NOTHING)


class Figures:
    """Reads the columns of one range, whose cells together show its decimal mark and its order of day and month."""

    def __init__(self, cells: list[Any]) -> None:
        texts = {cell for cell in cells if isinstance(cell, str) and len(cell) <= 200}
        self.calendar = Calendar(texts)
        matches = (_DECIMAL_MARK.fullmatch(text) for text in texts if text.count(".") < 2)
        self._marks = {match[1] or match[2] for match in matches if match}

    def number(self, cell: Any, kind: Number, unit: str | None, name: str) -> float:
        if isinstance(cell, str) and len(self._marks) == 1 and (match := _GROUPED.fullmatch(cell)):
            if match[1] in self._marks:
                cell = cell.replace(",", ".")
            elif kind.unit is MONEY:
                cell = cell.replace(match[1], "")
        return read_quantity(cell, kind.unit, unit, name, kind.accepts())

    def exact(self, cells: Cells, name: str, kind: Number, unit: str | None) -> np.ndarray:
        """Numbers that must all be there, and in their range."""
        return _each(cells, name, lambda cell, at: checked(at, kind, self.number(cell, kind, unit, at)))

    def loose(self, cells: Cells, name: str, kind: Number, unit: str | None) -> np.ndarray:
        """Numbers of any size, with NaN for none."""
        return _each(cells, name, lambda cell, at: math.nan if is_missing(cell) else self.number(cell, kind, unit, at))

    def dates(self, cells: Cells, name: str, may_lack: bool = False) -> np.ndarray:
        refuse_half_converted([cell for _, cell in cells], name)

        def ordinal(cell: Any, at: str) -> float:
            is_absent = may_lack and (is_missing(cell) or cell in (0, "0"))
            return math.nan if is_absent else self.calendar.read(cell, at).toordinal()

        return _each(cells, name, ordinal)


def _each(cells: Cells, name: str, read: Callable[[Any, str], float]) -> np.ndarray:
    known: dict[str, float] = {}  # a chain repeats its dates, strikes and prices
    numbers = []
    for place, cell in cells:
        if (key := repr(cell)) not in known:
            known[key] = read(cell, f"quotes: the {name} in row {place}")
        numbers.append(known[key])
    return np.array(numbers, dtype=float)


def activity(cells: Cells) -> np.ndarray:
    """1 where a volume or an open interest is above zero, and else 0. Its size, as in 1.2K, does not matter."""
    return np.array([float(bool(re.search("[1-9]", str(cell)))) for _, cell in cells])


def as_decimals(volatilities: np.ndarray, cells: Cells, may_be_points: bool, notes: list[str]) -> np.ndarray:
    """A few absurd volatilities are left to be dropped. If most are too high, they are in another unit."""
    given = np.flatnonzero(volatilities > 0)
    if not len(given) or np.median(volatilities[given]) <= VOLATILITY.high:
        return volatilities
    if may_be_points:
        notes.append("The volatilities are read as percentages.")
        return volatilities / 100
    first = int(np.argmax(volatilities > VOLATILITY.high))
    try:
        return checked(f"quotes: the implied_vol in row {cells[first][0]}", VOLATILITY, volatilities[first])
    except InputError as failure:
        raise InputError(f"{failure} For percentages, put (%) in the heading, or pair 'quotes (%)'.") from None


def as_ratios(moneyness: np.ndarray, notes: list[str]) -> np.ndarray:
    """Strike / spot, whether it is written as 0.9 or as 90."""
    ratios = moneyness / (100 if np.median(moneyness) > 10 else 1)
    if not 0.5 < np.median(ratios) < 2:
        raise InputError("quotes: moneyness must be strike / spot, as in 90% or 0.9.")
    notes.append("Moneyness is read as strike / spot.")
    return ratios
