"""A cell's value as short text, in the spirit of its number format."""

import math
import re
from datetime import timedelta

from vaxl.hosts.grid import Cell, Value, day_zero
from vaxl.hosts.recalculation import Recalculation
from vaxl.inputs.cells import CellError

_DIGITS = 6
_NOT_CODES = re.compile(r'"[^"]*"|\\.|_.|\*.|\[[^\]]*\]')


def cell_text(recalculation: Recalculation, cell: Cell) -> str:
    return value_text(recalculation.value(cell), cell, recalculation)


def value_text(value: Value, cell: Cell | None, recalculation: Recalculation) -> str:
    """The value as `cell` would show it, but to six significant digits, however few its format keeps."""
    if value is None:
        return ""
    if isinstance(value, CellError):
        return value.code
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return " ".join(value.split())
    book = recalculation.book
    codes = _NOT_CODES.sub("", book.number_formats.get(cell, "") if cell else "").split(";")[0].lower()
    if "%" in codes:
        return _number(value * 100, grouped=False) + "%"
    if re.search("[yd]", codes) and 61 <= value < 2_900_000:
        return f"{day_zero(book.dates_from_1904) + timedelta(days=value):%Y-%m-%d}"
    return _number(value, grouped="," in codes)


def _number(value: float, grouped: bool) -> str:
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value + 0.0:.{_DIGITS}g}"
    decimals = max(_DIGITS - 1 - math.floor(math.log10(abs(value))), 2)
    return f"{value:{',' * grouped}.{decimals}f}".rstrip("0").removesuffix(".")
