"""Reads the table parameters from their ranges."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from engines.errors import InputError
from vaxl.catalogue import NUMBER_OR_TABLE
from vaxl.inputs import behaviour
from vaxl.inputs.cells import CellError, Rows, describe, error_found, plain
from vaxl.inputs.columns import heading, is_number
from vaxl.inputs.curves import read_curve_date, read_curve_range, read_curve_sheets
from vaxl.inputs.labels import Label, find_label
from vaxl.inputs.mortality import (
    holds_life_table,
    read_factor,
    read_life_sheets,
    read_life_table,
    read_scale,
    read_scale_sheets,
)
from vaxl.inputs.policy.fee_schedule import read_fee_schedule
from vaxl.inputs.quotes import heads_quotes, read_quotes
from vaxl.inputs.scenarios import cells as scenario_cells

_TERM_HEADINGS = {"term", "maturity", "tenor", "years", "year"}
_ZERO_HEADINGS = {"zerorate", "zerorates", "spotrate", "zeroyield", "zero"}
_KNOWN_BY_NAME = {
    "withdrawal_rates",
    "lapse_multipliers",
    "improvement",
    "second_improvement",
    "second_mortality",
    "base_fee_schedule",
}
_SHORT_TABLES = {
    "withdrawal_rates",
    "lapse_multipliers",
    "mortality_factor",
    "improvement",
    "second_improvement",
    "base_fee_schedule",
}
_WRITTEN_ROW = re.compile(r"(?:[≤≥<>= ]|up to)*\d[^:]*:.*\d.*", re.I | re.S)


def table_named_by(header: list[Any], rows: Rows) -> str | None:
    """The table parameter that a range announces. `header` is its first row of several texts, as plain cells."""
    names = [heading(cell)[0] for cell in header if cell is not None]
    if len(names) == 2 and names[0] in _TERM_HEADINGS and names[1] in _ZERO_HEADINGS:
        return "zero_curve"
    if len(names) > 2 and heads_quotes(header):
        return "quotes"
    if name := _named_in_title(header, rows) or behaviour.table_headed(header):
        return name
    return "mortality" if holds_life_table(header, rows) else None


def _named_in_title(header: list[Any], rows: Rows) -> str | None:
    """A table whose name stands alone above its header, or over its second column, where no policy could have it."""
    start = next(index for index, row in enumerate(rows) if [*map(plain, row)] == header)
    texts, below = ([cell for cell in map(plain, row) if cell is not None] for row in rows[start : start + 2])
    if min(len(texts), len(below)) < 2 or not is_number(below[1]) or find_label(str(below[0])):
        return None
    titles = [find_label(cell) for row in rows[:start] for cell in map(plain, row) if cell is not None]
    second = find_label(texts[1])
    names = [title.name for title in titles if title and title.name in (*_KNOWN_BY_NAME, NUMBER_OR_TABLE)]
    names += [second.name] if second and second.name in _KNOWN_BY_NAME else []
    return names[0] if names else None


_READERS: dict[str, Callable[[Label, Rows], Any]] = {
    "mortality": read_life_table,
    "zero_curve": read_curve_range,
    "curve_date": read_curve_date,
    "quotes": read_quotes,
    "withdrawal_rates": behaviour.read_withdrawal_rates,
    "lapse_multipliers": behaviour.read_lapse_multipliers,
    "base_fee_schedule": read_fee_schedule,
    "second_mortality": read_life_table,
    "mortality_factor": read_factor,
    "improvement": read_scale,
    "second_improvement": read_scale,
}
# These take all of a file's sheets, by name. Any other parameter's reader gets the first.
SHEET_READERS: dict[str, Callable[[Label, Mapping[str, Rows]], Any]] = {
    "mortality": read_life_sheets,
    "second_mortality": read_life_sheets,
    "improvement": read_scale_sheets,
    "second_improvement": read_scale_sheets,
    "zero_curve": read_curve_sheets,
}


def read_table(label: Label, rows: Rows) -> Any:
    """A table parameter's value."""
    if label.name in scenario_cells.UNITS:  # which take a range in any form
        return scenario_cells.read_cells(label, rows)
    if len(rows) == len(rows[0]) == 1 and is_written_row(label, plain(rows[0][0])):
        rows = _written_rows(label, plain(rows[0][0]))
    return _READERS[label.name](label, rows)


def is_written_row(label: Label, cell: Any) -> bool:
    """Whether a cell holds rows of a short table, as in "60: 5%; 65: 6%"."""
    return label.name in _SHORT_TABLES and isinstance(cell, str) and bool(_WRITTEN_ROW.fullmatch(cell))


def _written_rows(label: Label, text: str) -> Rows:
    rows = [[plain(part) for part in row.split(":")] for row in re.split(r";|,\s|\n", text) if row.strip()]
    are_numbers = all(is_number(cell) for row in rows for cell in row[1:])
    if len(set(map(len, rows))) > 1 or not are_numbers:
        raise InputError(
            f"{label.name} is {describe(text)}. In one cell, write each row with the same count of numbers, as in"
            " 60: 5%; 65: 6%."
        )
    return rows


def is_spill(label: Label, rows: Rows) -> bool:
    """Whether a range holds a number for each cell of a spill, where it could hold a table."""
    return label.name == NUMBER_OR_TABLE and 1 in (len(rows), len(rows[0]))


def refuse_error_cells(rows: Rows, place: str) -> None:
    for number, row in enumerate(rows, 1):
        # The Bank of England's sheets have an error value alone in a row of their header.
        if row.count(None) < len(row) - (place == "zero_curve" and len(row) > 2):
            for cell in map(plain, row):
                if isinstance(cell, CellError):
                    raise error_found(cell, f"{place}, row {number},")
