"""One parameter as one argument gave it: a single value, or a value for each cell of a spill."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Number, Table
from vaxl.inputs.cells import CellError, Rows, error_found, plain
from vaxl.inputs.labels import Label
from vaxl.inputs.tables import read_table
from vaxl.inputs.values import divisor, read_list, read_value


@dataclass(frozen=True)
class Unreadable:
    """A value that could not be read. Only a formula that uses the parameter fails, unless it is `fatal`."""

    message: str
    fatal: bool = False


@dataclass(frozen=True)
class Varying:
    """Values by cell. Where `codes` is 0 the value is in `numbers`; elsewhere it is `others[code]`."""

    numbers: np.ndarray
    codes: np.ndarray
    others: list[Any]


@dataclass(frozen=True, eq=False)
class ByPolicy:
    """A value for each policy of a book, which a formula takes as a whole."""

    values: Sequence[Any]
    read: dict[Hashable, Any] = field(default_factory=dict)  # the book as last read. A spill's cells share it

    @classmethod
    def of(cls, varying: Varying) -> "ByPolicy":
        cells = zip(varying.numbers.ravel().tolist(), varying.codes.ravel().tolist(), strict=True)
        return cls([varying.others[code] if code else number for number, code in cells])


class Entry(NamedTuple):
    name: str
    value: Any  # None where it is not given
    argument: int
    unit: str | None = None  # from its label
    is_pair: bool = False  # typed in the formula, and so meant for it. A block or a table may serve many formulas


# The value of an entry that marks a policy table's empty rows.
EMPTY_ROW = object()


def read_cell(label: Label, cell: Any, *, blank_allowed: bool) -> Any:
    """A plain cell's value for a parameter, None if it is not given, or Unreadable."""
    if isinstance(cell, CellError):
        return Unreadable(str(error_found(cell, label.name)), fatal=True)
    if cell is None:
        return None if blank_allowed else blank_pair(label)
    if label.name not in PARAMETERS:
        return None
    try:
        if isinstance(PARAMETERS[label.name].kind, Table):
            return read_table(label, [[cell]])
        return read_value(label, cell)
    except InputError as failure:
        return Unreadable(str(failure))


def blank_pair(label: Label) -> Unreadable:
    return Unreadable(f"The value paired with {label.name} is blank. Give it a value, or leave the pair out.", True)


def read_varying(label: Label, cells: Sequence[Any], shape: tuple[int, int], *, blank_allowed: bool) -> Varying:
    """Many cells' values for one parameter. A column of ordinary numbers is read in one step."""
    kind = PARAMETERS[label.name].kind if label.name in PARAMETERS else None
    continuous = isinstance(kind, Number) and not kind.whole
    codes = np.zeros(len(cells), dtype=np.intp)
    if (kind is None or continuous) and set(map(type, cells)) <= {float, int}:
        try:
            numbers = np.array(cells, dtype=float)
            scale = divisor(kind.unit, label.unit, label.name) if isinstance(kind, Number) else 1.0
        except (OverflowError, InputError):
            pass
        else:
            if numbers.min() > -2e9 and numbers.max() < np.inf:  # so no NaN, and no error's number
                return Varying((numbers / scale).reshape(shape), codes.reshape(shape), [None])
    numbers = np.zeros(len(cells))
    known: dict[Any, int] = {}

    def number_and_code(cell: Any) -> tuple[float, int]:
        value = read_cell(label, plain(cell), blank_allowed=blank_allowed)
        if continuous and type(value) is float and value < np.inf:
            return value, 0
        return 0.0, known.setdefault(value, len(known) + 1)

    once = lru_cache(maxsize=None, typed=True)(number_and_code)  # columns of text and counts repeat themselves
    read = [once(cell) if cell is None or type(cell) in (str, float) else number_and_code(cell) for cell in cells]
    numbers[:], codes[:] = zip(*read, strict=True)
    return Varying(numbers.reshape(shape), codes.reshape(shape), [None, *known])


def read_whole_table(label: Label, rows: Rows) -> Any:
    try:
        return read_table(label, rows)
    except InputError as failure:
        return Unreadable(str(failure))


def read_listed(label: Label, cells: list[Any]) -> Any:
    try:
        return read_list(label, [plain(cell) for cell in cells])
    except InputError as failure:
        return Unreadable(str(failure))
