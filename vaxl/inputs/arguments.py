"""Reads a formula's arguments: blocks, policy tables, tables and name, value pairs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engines.errors import InputError
from vaxl.catalogue import ANNOTATIONS, NUMBER_OR_TABLE, PARAMETERS
from vaxl.catalogue.parameter import Choice, Kind, Numbers, Table, spelling
from vaxl.inputs.blocks import read_block
from vaxl.inputs.cells import CellError, Rows, as_rows, describe, error_found, is_blank, plain, without_trailing_blanks
from vaxl.inputs.curves import holds_curve
from vaxl.inputs.entries import (
    EMPTY_ROW,
    Entry,
    Unreadable,
    Varying,
    blank_pair,
    read_cell,
    read_listed,
    read_varying,
    read_whole_table,
)
from vaxl.inputs.frames import as_table
from vaxl.inputs.labels import Label, find_label, is_greek_letter, read_label
from vaxl.inputs.mortality import turns_out_a_life_table
from vaxl.inputs.quotes import holds_quotes
from vaxl.inputs.scenarios import cells as scenario_cells
from vaxl.inputs.tables import is_spill, refuse_error_cells, table_named_by

MOST_CELLS = 1_048_576  # in one spill: a sheet's height
_WHOLE_COLUMN, _WHOLE_ROW = 65_536, 16_384


def read_arguments(arguments: Sequence[Any]) -> list[Entry]:
    """What the arguments say, in their order."""
    entries: list[Entry] = []
    numbered = iter(enumerate(arguments, 1))
    for place, argument in numbered:
        rows = as_rows(argument)
        if rows is not None and (len(rows) > 1 or len(rows[0]) > 1):
            entries += _read_any_range(without_trailing_blanks(rows), place)
            continue
        name = plain(argument if rows is None else rows[0][0])
        if name is None:
            continue
        if isinstance(name, CellError):
            raise error_found(name, f"Argument {place}")
        if not isinstance(name, str):
            raise InputError(
                f"Argument {place} is {describe(name)}; it must be a block, a table or a parameter's name."
            )
        label = read_label(name)
        following = next(numbered, None)
        if following is None:
            raise InputError(f"'{name}' is the last argument; a value must follow it.")
        entries.append(Entry(label.name, _read_paired(label, following[1]), place, label.unit, is_pair=True))
    return entries


def _read_paired(label: Label, argument: Any) -> Any:
    if label.name in scenario_cells.UNITS and argument is not None:  # too large to look at cell by cell
        return read_whole_table(label, argument)
    rows = as_rows(_as_meant(label, argument))
    if rows is None or (len(rows) == 1 and len(rows[0]) == 1):
        return read_cell(label, plain(argument if rows is None else rows[0][0]), blank_allowed=False)
    kind = _kind(label)
    if isinstance(kind, Table | Numbers) and not is_spill(label, rows):
        rows = without_trailing_blanks(rows)
        refuse_error_cells(rows, label.name)
        if not rows:
            return blank_pair(label)
        if isinstance(kind, Table):
            return read_whole_table(label, rows)
        if len(rows) > 1 and not all(is_blank(row[1:]) for row in rows):
            return Unreadable(f"{label.name} is a list, so it must be one row or one column.")
        cells = list(rows[0]) if len(rows) == 1 else [row[0] for row in rows]
        if isinstance(cells[0], str) and (heading := find_label(cells[0])) and heading.name == label.name:
            label, cells = Label(label.name, label.unit or heading.unit), cells[1:]
        return read_listed(label, cells)
    # A reference to a whole column or row means its filled part.
    if len(rows) >= _WHOLE_COLUMN:
        rows = without_trailing_blanks(rows) or [[None]]
    if len(rows[0]) >= _WHOLE_ROW:
        width = len(without_trailing_blanks([list(column) for column in zip(*rows, strict=True)])) or 1
        rows = [row[:width] for row in rows]
    shape = (len(rows), len(rows[0]))
    refuse_large_spill(shape)
    return read_varying(label, [cell for row in rows for cell in row], shape, blank_allowed=False)


def _as_meant(label: Label, argument: Any) -> Any:
    if not (hasattr(argument, "reset_index") and isinstance(_kind(label), Table)):
        return argument
    is_column = label.name == NUMBER_OR_TABLE and argument.ndim == 1 and argument.index.name is None  # which spills
    return argument if is_column and not argument.index[0] else as_table(label.name, argument)


def refuse_large_spill(shape: tuple[int, ...]) -> None:
    if shape[0] * shape[1] > MOST_CELLS:
        raise InputError(f"The result would have {shape[0]:,} x {shape[1]:,} cells; the most is {MOST_CELLS:,}.")


def _read_any_range(rows: Rows, place: int) -> list[Entry]:
    """The search for a life table is slow, so it is kept for a range that is nothing else."""
    try:
        entries = list(_read_range(rows, place))
    except InputError:
        if not turns_out_a_life_table(rows):
            raise
    else:
        if entries or not turns_out_a_life_table(rows):
            return entries
    refuse_error_cells(rows, "mortality")
    return [Entry("mortality", read_whole_table(Label("mortality"), rows), place)]


def _read_range(rows: Rows, place: int) -> Iterator[Entry]:
    if table := "quotes" if holds_quotes(rows) else "zero_curve" if holds_curve(rows) else None:
        refuse_error_cells(rows, table)
        return iter([Entry(table, read_whole_table(Label(table), rows), place)])
    start = _header_row(rows)
    if start is None:
        return read_block(rows, place)
    header = [plain(cell) for cell in rows[start]]
    if name := table_named_by(header, rows):
        refuse_error_cells(rows, name)
        return iter([Entry(name, read_whole_table(Label(name), rows), place)])
    if len(header) == 1 and isinstance(_kind(label := read_label(header[0])), Numbers):
        return iter([Entry(label.name, _read_paired(label, rows[start + 1 :]), place)])
    if _heads_policies(header, rows[start + 1 :]):
        refuse_error_cells(rows[:start], f"Argument {place}")
        return _read_policies(header, rows[start + 1 :], place)
    return read_block(rows, place)


def _header_row(rows: Rows) -> int | None:
    """The first row below any titles, if it is all text and has rows below it."""
    for index, row in enumerate(rows[:-1] if len(rows) < 100 else rows[:100]):
        cells = [cell for cell in map(plain, row) if cell is not None]
        if not all(isinstance(cell, str) for cell in cells):
            return None
        if len(cells) > 1 or (cells and len(row) == 1 and find_label(cells[0])):
            return index
    return None


def _heads_policies(header: list[Any], body: Rows) -> bool:
    """Whether a row of text names the columns of a policy table, rather than being a block's first row."""
    texts = [cell for cell in header if cell is not None]
    labels = [find_label(text) for text in texts]
    if not any(labels) and not any(map(is_greek_letter, texts)):
        return False
    first = header.index(texts[0])
    below = [cell for row in body[:100] if (cell := plain(row[first])) is not None]
    names_below = any(isinstance(cell, str) and find_label(cell) for cell in below)
    second_is_name = len(labels) > 1 and labels[1] is not None
    if labels[0] and labels[0].name in ANNOTATIONS:  # an id may be any text, even a parameter's name
        return second_is_name or (labels[0].name == "policy_id" and not names_below)
    if labels[0] and len(labels) > 1 and _is_choice(labels[0], texts[1]):  # as in "solve_for | multiplier"
        return bool(below) and second_is_name and not names_below and all(_is_choice(labels[0], cell) for cell in below)
    if labels[0] and below and all(_is_choice(labels[0], cell) for cell in below):
        return True
    if names_below or (labels[0] and labels[0].name in ("with_respect_to", "output") and len(labels) == 2):
        return False
    return len(labels) == 1 or second_is_name or not all(isinstance(cell, str) for cell in below)


def _is_choice(label: Label, cell: Any) -> bool:
    kind = _kind(label)
    return isinstance(kind, Choice) and isinstance(cell, str) and spelling(cell) in kind.by_spelling


def _kind(label: Label | None) -> Kind | None:
    return PARAMETERS[label.name].kind if label and label.name in PARAMETERS else None


def _read_policies(header: list[Any], body: Rows, place: int) -> Iterator[Entry]:
    shape = (len(body), 1)
    refuse_large_spill(shape)
    candidates = None
    for number, (heading, cells) in enumerate(zip(header, zip(*body, strict=True), strict=True), 1):
        if heading is None or find_label(heading) is None:
            if is_blank(list(cells)):
                continue
            if heading is None:
                raise InputError(f"Column {number} of the policy table has values but no parameter name above them.")
        label = read_label(heading)
        values = read_varying(label, cells, shape, blank_allowed=True)
        if candidates is None:
            candidates = np.flatnonzero(values.codes).tolist()
        yield Entry(label.name, values, place, label.unit)
    if empty := [index for index in candidates or () if is_blank(body[index])]:
        codes = np.zeros(shape, dtype=np.intp)
        codes[empty] = 1
        yield Entry("note", Varying(np.zeros(shape), codes, [None, EMPTY_ROW]), place)
