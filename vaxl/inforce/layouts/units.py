"""Units that a file gives outside its headings: in a row below them, or as a cell's percent format."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from engines.errors import InputError
from vaxl.inforce.layouts.mapped import Cells
from vaxl.inputs.cells import plain
from vaxl.inputs.labels import Label
from vaxl.inputs.numbers import looks_like_number, read_unit, unit_named
from vaxl.spreadsheets.xlsx.streaming import Percentage

_NO_UNIT = re.compile(r"[-–—#]*|n/?a|none|number|numeric|no\.?|count|int(eger)?|float|rate|age|annual|units?:?", re.I)
_SCALED = re.compile(r"(?<![\d.,])000(?![\d.,])|thousand|million", re.I)
_DATE_ORDERS = {"dmy": r"d+\W*m+\W*y+", "mdy": r"m+\W*d+\W*y+", "": r"y+\W*m+\W*d+"}


def _text(cell: Any) -> str:
    return str(plain(cell) or "").strip("()[] ")


def is_units_row(row: Sequence[Any], numeric: Collection[int], dated: Collection[int]) -> bool:
    """Whether it names a unit where a number or a date belongs, and holds neither; or has only dashes and such."""
    if not all(isinstance(cell, str | None) for cell in row):
        return False
    if all(_NO_UNIT.fullmatch(_text(cell)) for cell in row):
        return True
    amounts, days = ([_text(row[at]) for at in places if at < len(row)] for places in (numeric, dated))
    if any(looks_like_number(text) and not _SCALED.search(text) for text in amounts) or re.search(r"\d", "".join(days)):
        return False
    return any(unit_named(text) or _SCALED.search(text) for text in amounts) or any(
        date_order(text) is not None for text in days
    )


def date_order(cell: Any) -> str | None:
    """That of a pattern such as DD/MM/YYYY. It is empty where the year comes first."""
    return next((order for order, pattern in _DATE_ORDERS.items() if re.fullmatch(pattern, _text(cell), re.I)), None)


def unit_in_row(cell: Any, heading: str) -> str | None:
    try:
        return None if _NO_UNIT.fullmatch(_text(cell)) else read_unit(_text(cell))
    except KeyError:
        raise InputError(
            f"the row of units has '{_text(cell)[:60]}' under {heading}. The units known are %, bp, decimal, years,"
            " months, days and whole units of a currency"
        ) from None


def as_shown(label: Label, cells: Cells) -> tuple[Label, Cells]:
    """A cell that shows 1.2% holds 0.012, so a % in its heading must not divide it again."""
    if Percentage not in set(map(type, cells)):
        return label, cells
    if label.unit in (None, "decimal"):
        return label, [float(cell) if type(cell) is Percentage else cell for cell in cells]
    shown = [f"{100 * cell:.15g}%" if type(cell) is Percentage else cell for cell in cells]
    is_needed = label.unit != "%" or any(plain(cell) is not None and type(cell) is not Percentage for cell in cells)
    return (label if is_needed else Label(label.name)), shown
