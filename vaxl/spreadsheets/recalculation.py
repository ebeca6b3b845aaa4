"""What a recalculation found, whichever engine did it. Reports, copies and memos are made from this alone."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from vaxl.inputs.cells import CellError
from vaxl.spreadsheets.book import Book, DefinedName, WorkbookError
from vaxl.spreadsheets.bounds import Bounds
from vaxl.spreadsheets.grid import Area, Cell, Rows, Value


@dataclass(frozen=True)
class Call:
    """One call of one of our formulas."""

    cell: Cell
    name: str
    inputs: tuple[Value | Rows, ...]
    result: Value | Rows


@dataclass(frozen=True)
class Failure:
    """A cell that shows an error value, and why."""

    cell: Cell
    code: str
    message: str


class Difference(NamedTuple):
    """A cell whose fresh result is not the one that a spreadsheet stored, for no reason that is known."""

    cell: Cell
    stored: Value
    fresh: Value
    starts_here: bool = True  # none of the cells that it reads differs

    def __str__(self) -> str:
        return f"{self.cell} is {_exact(self.fresh)}, but the file has {_exact(self.stored)}"


def _exact(value: Value) -> str:
    """With enough digits to show any difference, and with text told from numbers."""
    if isinstance(value, CellError):
        return value.code
    if isinstance(value, str):
        return f'"{value}"'.replace("\n", "\\n")
    if isinstance(value, bool):
        return str(value).upper()
    return "blank" if value is None else f"{value + 0.0:.10g}"


@dataclass(frozen=True)
class Change:
    """A cell or a named constant that a setting changed."""

    setting: str
    target: Cell | DefinedName
    old: Value
    new: Value
    replaced_formula: str | None = None


@dataclass
class Recalculation:
    book: Book  # with the changes made
    values: dict[Cell, Value]  # every cell that a formula fills
    extents: dict[Cell, Area] = field(default_factory=dict)  # the cells that each array formula fills, by its anchor
    calls: list[Call] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    uncalculated: set[Cell] = field(default_factory=set)  # failures that are this engine's and not the workbook's
    differences: list[Difference] = field(default_factory=list)
    names: dict[DefinedName, Value | Rows] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def value(self, cell: Cell) -> Value:
        """What any cell shows: a fresh result, a constant, or None if it is blank."""
        return self.values[cell] if cell in self.values else self.book.constants.get(cell)

    def rows(self, area: Area) -> Rows:
        """What an area shows. Whole columns and rows stop at their last filled cell."""
        area = self._bounds.filled_part(area)
        columns = range(area.left, area.right + 1)
        return [
            [self.value(Cell(area.sheet, row, column)) for column in columns]
            for row in range(area.top, area.bottom + 1)
        ]

    def extent(self, cell: Cell) -> Area:
        """The cells that the formula in `cell` fills."""
        return self.extents.get(cell) or cell.area()

    def named(self, name: str, sheet: str | None = None) -> Value | Rows:
        """A defined name's value, as a formula on `sheet` sees it: one value for one cell, and otherwise rows."""
        defined = self.book.find_name(name, sheet)
        if defined is None:
            raise WorkbookError(f"the workbook does not define the name {name}")
        return self.names[defined]

    def warning_of_differences(self, workbook: str) -> str | None:
        """For a command that uses the results and does not list them."""
        first = next((each for each in self.differences if each.starts_here), None)
        if first is None:
            return None
        count = len(self.differences)
        return (
            f"Warning: {count:,} {'cell differs' if count == 1 else 'cells differ'} from what is stored in {workbook}, "
            f"starting where {first}. The fresh results were used; `vaxl calc` lists the cells."
        )

    @cached_property
    def slips(self) -> dict[str, list[Cell]]:
        """Each warning of an input that is almost surely a mistake, with the cells whose formulas read it."""
        found: dict[str, dict[Cell, None]] = {}
        for call in self.calls:
            from vaxl.formulas.slips import slips_in_call  # a workbook with no calls need not load the readers

            for slip in slips_in_call(call.name, call.inputs):
                found.setdefault(slip, {})[call.cell] = None
        return {slip: list(cells) for slip, cells in found.items()}

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds([*self.book.constants, *self.values])
