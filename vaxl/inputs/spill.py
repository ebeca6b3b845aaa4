"""Evaluates a formula over every cell that its arguments broadcast to."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from vaxl.inputs.arguments import read_arguments, refuse_large_spill
from vaxl.inputs.cells import CellError, cell_error
from vaxl.inputs.entries import EMPTY_ROW, Entry, Varying
from vaxl.inputs.formulas import Formula, read_output
from vaxl.inputs.given import Given
from vaxl.valuation.batch import SplitBatch, fails
from vaxl.valuation.errors import ConvergenceError, InputError, VaxlError
from vaxl.valuation.results import Columns, Estimate

Notes = dict[str, None]  # warnings, in order and without repeats
_BATCH = 65_536  # cells valued at once, which bounds memory


def evaluate(formula: Formula, arguments: Sequence[Any], notes: Notes | None = None) -> Any:
    """A number, text, a CellError, or rows of them. Warnings are added to `notes`."""
    try:
        entries = read_arguments(arguments)
        varying = [entry for entry in entries if type(entry.value) is Varying]
        if not varying:
            return _answer(formula, Given(entries), notes, may_spill=True)
        shape = _common_shape(varying)
        if formula.is_table and (
            shape != (1, 1) and not (formula.outputs and any(entry.name == "output" for entry in entries))
        ):
            raise _needs_output(formula, varying[0].name)
        Given(entry for entry in entries if type(entry.value) is not Varying)  # a fault here is every cell's
    except VaxlError as failure:
        return cell_error(failure)
    cells = _Cells(formula, entries, shape, notes).evaluate()
    return cells[0] if isinstance(cells[0], list) else cells.reshape(shape).tolist()


def _needs_output(formula: Formula, name: str) -> InputError:
    advice = f"Add output = one of: {', '.join(formula.outputs)}." if formula.outputs else "Give single values."
    return InputError(f"{formula.name} gives a table, so it cannot also spill over the values of {name}. {advice}")


def _common_shape(varying: list[Entry]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*(entry.value.codes.shape for entry in varying))
    except ValueError:
        sizes = ", ".join("{} is {} x {}".format(entry.name, *entry.value.codes.shape) for entry in varying)
        raise InputError(f"The ranges do not fit together: {sizes}. Each side must be the same length, or 1.") from None
    refuse_large_spill(shape)
    return shape


def _answer(formula: Formula, given: Given, notes: Notes | None, may_spill: bool) -> Any:
    """The contents of one cell or of a batch's cells, or a table."""
    assert formula.answer is not None
    output, given.is_thorough = read_output(formula, given), notes is not None
    if formula.is_table and output is None and not may_spill:
        raise _needs_output(formula, "a range")
    with np.errstate(all="ignore"):  # what is not finite is caught below
        result = formula.shortcut(given, output) if output and formula.shortcut and notes is None else None
        if result is None:
            result = (
                formula.shortcut(given, output)
                if output and formula.shortcut and not formula.is_table
                else formula.answer(given)
            )
    if notes is not None:
        notes.update(dict.fromkeys([*given.notes, *given.doubts(), *getattr(result, "warnings", ())]))
    if isinstance(result, Estimate):
        return _finite(result.value)
    if output:
        return _finite(getattr(result, output, result))
    rows = result.rows() if isinstance(result, Columns) else [[name, getattr(result, name)] for name in formula.outputs]
    return [[_finite(cell) for cell in row] for row in rows]


def _finite(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if type(value) is np.ndarray and value.ndim:
        fails(~np.isfinite(value))
        return value + 0.0
    if not math.isfinite(value):
        raise ConvergenceError("The calculation gave no finite number for these inputs.")
    return float(value) + 0.0  # never −0


class _Cells:
    """Cells that differ only in plain numbers go to the formula together, if it takes batches."""

    def __init__(self, formula: Formula, entries: list[Entry], shape: tuple[int, ...], notes: Notes | None) -> None:
        self._formula, self._notes = formula, notes
        self._results = np.empty(math.prod(shape), dtype=object)
        self._entries = [self._flattened(entry, shape) for entry in entries]

    @staticmethod
    def _flattened(entry: Entry, shape: tuple[int, ...]) -> Entry:
        if type(entry.value) is not Varying:
            return entry
        numbers, codes = (np.broadcast_to(array, shape).ravel() for array in (entry.value.numbers, entry.value.codes))
        return entry._replace(value=Varying(numbers, codes, entry.value.others))

    def evaluate(self) -> np.ndarray:
        for group in self._alike():
            for start in range(0, len(group), _BATCH):
                self._fill(group[start : start + _BATCH])
        return self._results

    def _alike(self) -> Iterator[np.ndarray]:
        codes = [
            entry.value.codes for entry in self._entries if type(entry.value) is Varying and entry.value.codes.any()
        ]
        if not codes:
            return iter([np.arange(len(self._results))])
        order = np.lexsort(codes)
        return iter(np.split(order, np.flatnonzero(np.diff(np.array(codes)[:, order]).any(axis=0)) + 1))

    def _entries_at(self, cells: np.ndarray) -> list[Entry]:
        pick: Callable[[np.ndarray], Any] = (
            (lambda numbers: numbers[cells]) if len(cells) > 1 else (lambda numbers: float(numbers[cells[0]]))
        )
        found = []
        for entry in self._entries:
            if type(entry.value) is Varying:
                code = entry.value.codes[cells[0]]
                entry = entry._replace(value=entry.value.others[code] if code else pick(entry.value.numbers))
            found.append(entry)
        return found

    def _fill(self, cells: np.ndarray) -> None:
        entries = self._entries_at(cells)
        if any(entry.value is EMPTY_ROW for entry in entries):
            self._results[cells] = ""  # so that each result stays beside its policy
            return
        if len(cells) == 1:
            try:
                self._results[cells[0]] = _answer(self._formula, Given(entries), self._notes, len(self._results) == 1)
            except VaxlError as failure:
                self._results[cells[0]] = cell_error(failure)
            return
        parts: Any = cells[:, None]
        try:
            given = Given(entries)
            if self._formula.takes_batches or not given.is_batch:
                self._results[cells] = _answer(self._formula, given, self._notes, may_spill=False)
                return
        except SplitBatch as split:
            if split.mask is not None:
                parts = cells[split.mask], cells[~split.mask]
        except VaxlError as failure:
            self._results[cells] = cell_error(failure)
            return
        for part in parts:
            self._fill(part)


def first_failure(result: Any) -> tuple[CellError, str] | None:
    """The first error in a result, and where it is."""
    if isinstance(result, CellError):
        return result, ""
    found = [
        (cell, row_number, column_number)
        for row_number, row in enumerate(result if isinstance(result, list) else (), 1)
        for column_number, cell in enumerate(row, 1)
        if isinstance(cell, CellError)
    ]
    if not found:
        return None
    others = f", and {len(found) - 1} more" if len(found) > 1 else ""
    return found[0][0], f" (Row {found[0][1]}, column {found[0][2]}{others}.)"
