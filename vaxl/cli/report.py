"""A recalculation as text: what was set, our formulas' results by sheet, and each cell that fails or differs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from vaxl.cli.formats import value_text
from vaxl.cli.results import result_lines
from vaxl.spreadsheets.grid import Area, Cell
from vaxl.spreadsheets.recalculation import Change, Failure, Recalculation

_MOST_LINES, _MOST_FOLLOWING = 200, 10


def report(recalculation: Recalculation, full: bool = False) -> str:
    """Long tables and lists are abridged unless `full` is true."""
    sections = [[_change_line(change, recalculation) for change in recalculation.changes]]
    for sheet, calls in groupby(recalculation.calls, key=lambda call: call.cell.sheet):
        sections.append([sheet, *(f"  {line}".rstrip() for line in result_lines(recalculation, list(calls), full))])
    sections.append(_abridged([f"Note: {note}" for note in recalculation.notes], full))
    sections.append(_abridged(slip_lines(recalculation), full, _MOST_FOLLOWING))
    if recalculation.failures:
        sections.append(["Failing cells", *_abridged(list(_failure_lines(recalculation)), full)])
    if recalculation.differences:
        sections.append(_difference_lines(recalculation, full))
    sections.append([_summary(recalculation)])
    return "\n\n".join("\n".join(lines).rstrip() for lines in sections if lines)


def _abridged(lines: list[str], full: bool, most: int = _MOST_LINES) -> list[str]:
    if full or len(lines) <= most:
        return lines
    return [*lines[:most], f"  ... and {len(lines) - most:,} more; --full lists them"]


def slip_lines(recalculation: Recalculation) -> list[str]:
    return [
        f"Warning, at {cells[0]}{f' and {len(cells) - 1:,} more' * (len(cells) > 1)}: {slip}"
        for slip, cells in recalculation.slips.items()
    ]


def _change_line(change: Change, recalculation: Recalculation) -> str:
    cell = change.target if isinstance(change.target, Cell) else None
    new, old = (value_text(value, cell, recalculation) or "blank" for value in (change.new, change.old))
    was = f"the formula ={change.replaced_formula}" if change.replaced_formula else old
    return f"Set {change.setting}: {cell or 'the name'} is now {new} (was {was})"


def _difference_lines(recalculation: Recalculation, full: bool) -> list[str]:
    """The cells where the differences start, with their formulas, and then those that follow from them."""
    formulas = recalculation.book.formulas
    starts = [
        f"  {each}" + (f"  ={formulas[each.cell].text[:80]}" if each.cell in formulas else "")
        for each in recalculation.differences
        if each.starts_here
    ]
    following = [f"  {each}" for each in recalculation.differences if not each.starts_here]
    lines = ["Cells that differ from the file's stored results", *_abridged(starts, full)]
    if following:
        lines += ["Cells that differ because those do", *_abridged(following, full, _MOST_FOLLOWING)]
    return [
        *lines,
        "Either the file was saved without being recalculated, or its spreadsheet calculates these cells differently.",
    ]


def _failure_lines(recalculation: Recalculation) -> Iterator[str]:
    """One line for each cell, except that a rectangle of one array's cells with the same failure shares a line."""
    anchors = {cell: anchor for anchor, extent in recalculation.extents.items() for cell in extent.cells()}
    alike: dict[Failure, list[Cell]] = defaultdict(list)
    for failure in recalculation.failures:
        alike[Failure(anchors.get(failure.cell, failure.cell), failure.code, failure.message)].append(failure.cell)
    for failure, cells in alike.items():
        for area in _rectangles(cells):
            line = f"  {area}  {failure.code}  {failure.message}"
            stored = recalculation.book.stored.get(area.corner)
            is_result = stored is not None and area.corner not in recalculation.book.placeholders
            if is_result and area.corner in recalculation.uncalculated:
                line += f" (the file's stored result is {value_text(stored, area.corner, recalculation) or 'blank'})"
            yield line


def _rectangles(cells: list[Cell]) -> list[Area]:
    """Cells in reading order, joined along rows and then down columns."""
    runs: list[Area] = []
    for cell in cells:
        if runs and (runs[-1].top, runs[-1].right + 1) == (cell.row, cell.column):
            runs[-1] = runs[-1]._replace(right=cell.column)
        else:
            runs.append(cell.area())
    by_bottom_edge: dict[tuple[int, int, int], Area] = {}
    for run in runs:
        above = by_bottom_edge.pop((run.top - 1, run.left, run.right), run)
        by_bottom_edge[run.top, run.left, run.right] = above.span(run)
    return sorted(by_bottom_edge.values())


def _summary(recalculation: Recalculation) -> str:
    formulas, failing = len(recalculation.book.formulas), len(recalculation.failures)
    ours = len({call.cell for call in recalculation.calls})
    counted = f"{formulas:,} formula{'s' * (formulas != 1)}, {ours or 'none'} with vaxl results"
    summary = f"{counted}; " + (
        f"{failing:,} {'cell fails' if failing == 1 else 'cells fail'}." if failing else "no cell fails."
    )
    if differing := len(recalculation.differences):
        summary += f" Warning: {differing:,} {'cell differs' if differing == 1 else 'cells differ'} from the file."
    return summary
