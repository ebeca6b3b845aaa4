"""Evaluates a formula over every cell that its arguments broadcast to."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from engines.errors import ConvergenceError, InputError, UndefinedError, VaxlError
from vaxl.catalogue.formulas import Formula
from vaxl.formulas.batches import Batches
from vaxl.formulas.questions import QUESTIONS, read_output
from vaxl.formulas.unused import unused_pairs
from vaxl.inputs.arguments import read_arguments, refuse_large_spill
from vaxl.inputs.book import as_book
from vaxl.inputs.cells import CellError, cell_error
from vaxl.inputs.entries import Entry, Varying
from vaxl.inputs.given import Given
from vaxl.valuation.results import Columns, Estimate, Result, Undefined
from vaxl.valuation.tables import Answers

Notes = dict[str, None]  # warnings, in order and without repeats


def evaluate(formula: Formula, arguments: Sequence[Any], notes: Notes | None = None) -> Any:
    """A number, text, a CellError, or rows of them. Warnings are added to `notes`."""
    try:
        entries = read_arguments(arguments)
        if not formula.outputs:
            entries = list(map(_without_shared_output, entries))
        if QUESTIONS[formula.name].takes_book:
            entries = list(map(as_book, entries))
        pairs = [entry for entry in entries if entry.is_pair]
        varying = [entry for entry in entries if type(entry.value) is Varying]
        if not varying:
            return _answer(formula, pairs, notes, Given(entries), may_spill=True)
        shape = _common_shape(varying)
        if formula.is_table and shape != (1, 1) and not _picks_one_value(formula, {entry.name for entry in entries}):
            raise _needs_output(formula, varying[0].name)
        Given(entry for entry in entries if type(entry.value) is not Varying)  # a fault here is every cell's
    except VaxlError as failure:
        return cell_error(failure)
    answer_one = partial(_answer, formula, pairs, notes, may_spill=shape == (1, 1))
    answer_table = partial(_answer_table, formula, pairs, notes) if QUESTIONS[formula.name].for_tables else None
    cells = Batches(answer_one, answer_table, entries, shape).evaluate()
    return cells[0] if isinstance(cells[0], list) else cells.reshape(shape).tolist()


def _without_shared_output(entry: Entry) -> Entry:
    """An `output` in a block or a policy table is there for the formulas that give a table of labels."""
    return entry._replace(name="note") if entry.name == "output" and not entry.is_pair else entry


def _picks_one_value(formula: Formula, names: set[str]) -> bool:
    return "output" in names and (bool(formula.outputs) or "year" in names & {*formula.parameters})


def _needs_output(formula: Formula, name: str) -> InputError:
    advice = f"Add output = one of: {', '.join(formula.outputs)}." if formula.outputs else "Give single values."
    advice = "Add both output and year." if "year" in formula.parameters else advice
    return InputError(f"{formula.name} gives a table, so it cannot also spill over the values of {name}. {advice}")


def _common_shape(varying: list[Entry]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*(entry.value.codes.shape for entry in varying))
    except ValueError:
        sizes = ", ".join("{} is {} x {}".format(entry.name, *entry.value.codes.shape) for entry in varying)
        raise InputError(f"The ranges do not fit together: {sizes}. Each side must be the same length, or 1.") from None
    refuse_large_spill(shape)
    return shape


def _answer(formula: Formula, pairs: list[Entry], notes: Notes | None, given: Given, may_spill: bool) -> Any:
    """The contents of one cell, or a table of results."""
    output, given.is_thorough = read_output(formula, given), notes is not None
    if formula.is_table and output is None and not may_spill:
        raise _needs_output(formula, "a range")
    try:
        result = _result(formula, given, output)
    except ConvergenceError:
        if output or not QUESTIONS[formula.name].fails_by_row:
            raise
        rows = [[name, _row_alone(formula, given, name)] for name in formula.outputs]
        if all(isinstance(cell, CellError) for _, cell in rows):
            raise
        return rows
    _note(formula, pairs, notes, given, result)
    if isinstance(result, Estimate):
        return _finite(result.value)
    if output in formula.columns and isinstance(result, Columns):
        return [[output], *([_finite(cell)] for cell in getattr(result, output).tolist())]
    if output:
        return _finite(getattr(result, output, result))
    rows = result.rows() if isinstance(result, Columns) else [[name, getattr(result, name)] for name in formula.outputs]
    return [[_finite(cell) for cell in row] for row in rows]


def _answer_table(
    formula: Formula, pairs: list[Entry], notes: Notes | None, given: Given, size: int
) -> Iterator[tuple[np.ndarray, np.ndarray | VaxlError]]:
    """The contents of the cells that a table settles."""
    output, tabulated = read_output(formula, given), QUESTIONS[formula.name].for_tables
    if formula.is_table and output is None:
        raise _needs_output(formula, "a range")
    assert tabulated is not None
    # VA_CHECK reads the whole result, for its warnings.
    for rows, found in tabulated.parts(given, size, output if notes is None or not formula.is_table else None):
        if isinstance(found, VaxlError):
            yield rows, found
        elif output == "method":
            yield rows[found.is_settled], np.array(found.method, object)
        else:
            numbers = found.outputs[output if output and formula.is_table else "value"]
            is_settled = found.is_settled & np.isfinite(numbers)
            _note(formula, pairs, notes, given, found)
            yield rows[is_settled], numbers[is_settled] + 0.0


def _note(
    formula: Formula, pairs: list[Entry], notes: Notes | None, given: Given, result: Result | Columns | Answers
) -> None:
    if notes is not None:
        unused = unused_pairs(formula, pairs, given, result.method)
        notes.update(dict.fromkeys([*given.notes, *given.doubts(), *unused, *result.warnings]))


def _result(formula: Formula, given: Given, output: str | None) -> Any:
    """VA_CHECK needs a whole result, with its warnings, where a shortcut would give a bare number."""
    question = QUESTIONS[formula.name]
    gives_whole_result = question.fails_by_row or not formula.is_table
    with np.errstate(all="ignore"):  # what is not finite is caught later
        if output and question.one_output and (gives_whole_result or not given.is_thorough):
            result = question.one_output(given, output)
            if result is not None:
                return result
        return question.answer(given)


def _row_alone(formula: Formula, given: Given, output: str) -> Any:
    try:
        return _finite(getattr(_result(formula, given, output), output))
    except ConvergenceError as failure:
        return cell_error(failure)


def _finite(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        if isinstance(value, Undefined):
            return cell_error(UndefinedError(value.reason))
        raise ConvergenceError("The calculation gave no finite number for these inputs.")
    return float(value) + 0.0  # never −0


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
