"""Reads the table parameters from their ranges: mortality and the zero curve."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from engines.mortality import LifeTable
from vaxl.inputs.cells import CellError, Rows, describe, error_found, is_blank, plain
from vaxl.inputs.labels import Label, split_unit
from vaxl.inputs.numbers import looks_like_number, unit_named
from vaxl.inputs.parameter import DECIMAL, RATE, YEARS, Number, spelling
from vaxl.inputs.values import checked, read_quantity
from vaxl.valuation.errors import InputError

_AGE_HEADINGS = {"age", "x", "attainedage"}
_DEATH_HEADINGS = {"q", "qx", "q(x)", "mortality", "mortalityrate", "deathrate", "deathprobability"}
_TERM_HEADINGS = {"term", "maturity", "tenor", "years", "year"}
_ZERO_HEADINGS = {"zerorate", "zerorates", "spotrate", "zeroyield", "zero"}
_PER_MILLE = re.compile(r"(?:1,?000 ?[*x×]? ?(?=q))|(?:[ ,]*(?:[*x×] ?1,?000|per (?:mille|1,?000|thousand)|‰)$)", re.I)
_SOMETHING_ELSE = re.compile(
    r"^[pld]\W?x?\W?$|surviv|improve|forward|\bpar\b|discount|annual(ly)? comp|effective|per \d", re.I
)

Column = tuple[str, set[str], Number]  # what it holds, its headings, its range


def _heading(cell: Any) -> tuple[str, str | None]:
    """A column heading's spelling and unit."""
    if not isinstance(cell, str):
        return "", None
    if spelling(cell) in _DEATH_HEADINGS:
        return spelling(cell), None
    stem, replaced = _PER_MILLE.subn("", cell)
    stem, unit = (stem, "per mille") if replaced else split_unit(cell)
    return spelling(stem), unit


def table_named_by(header: list[Any]) -> str | None:
    """The table parameter that a header row of plain cells announces."""
    names = [_heading(cell)[0] for cell in header if cell is not None]
    if len(names) >= 2 and names[0] in _AGE_HEADINGS and names[1] in _DEATH_HEADINGS:
        return "mortality"
    if len(names) == 2 and names[0] in _TERM_HEADINGS and names[1] in _ZERO_HEADINGS:
        return "zero_curve"
    return "quotes" if "strike" in names and "impliedvol" in names else None


def _is_number(cell: Any) -> bool:
    return looks_like_number(cell) if isinstance(cell, str) else cell is not None


def _unit_above(label: Label, cells: list[Any], column: Column, other: Column) -> str | None:
    """The unit that the text above a column gives it. A heading for something else is an error."""
    unit = None
    for cell in cells:
        name, written = _heading(cell)
        if name in other[1] and name not in column[1]:
            raise InputError(
                f"{label.name} has its columns the wrong way round: {describe(cell)} is above the {column[0]}."
            )
        if name not in column[1] and written != "per mille" and cell and _SOMETHING_ELSE.search(cell):
            raise InputError(f"{label.name} has {describe(cell)} above the column that must hold the {column[0]}.")
        bare = unit_named(cell) if cell else None
        unit = bare or (written if name in column[1] or written in column[2].unit.divisors else None) or unit
    return unit


def _read_columns(label: Label, rows: Rows, columns: tuple[Column, Column]) -> list[tuple[float, float]]:
    """The pairs of numbers in two columns, below any titles and a header row."""
    numbered = [(place, [plain(cell) for cell in row]) for place, row in enumerate(rows, 1) if not is_blank(row)]
    filled = [index for index in range(len(rows[0])) if any(row[index] is not None for _, row in numbered)]
    start = next(
        (at for at, (_, row) in enumerate(numbered) if any(_is_number(row[index]) for index in filled[:2])), None
    )
    layout = f"two columns, {columns[0][0]} and {columns[1][0]}"
    if start is None or len(filled) < 2:
        found = f", but it is {describe(numbered[0][1][filled[0]])}" if len(numbered) == 1 else ""
        raise InputError(f"{label.name} must be a range of {layout}{found}.")
    headers = [row for _, row in numbered[:start] if row[filled[1]] is not None or unit_named(row[filled[0]] or "")]
    first, second = (
        _unit_above(label, [row[filled[side]] for row in headers], columns[side], columns[1 - side]) for side in (0, 1)
    )
    if label.unit and second not in (None, label.unit):
        raise InputError(f"{label.name} is labelled {label.unit}, but its header says {second}.")
    units = first, second or label.unit
    pairs = []
    for place, row in numbered[start:]:
        if any(type(row[index]) is float for index in filled[2:]):
            raise InputError(f"{label.name} has a third number in row {place}; it must have {layout}.")
        pair = []
        for index, (holds, _, kind), unit in zip(filled, columns, units, strict=False):
            name = f"{label.name}: the {holds} in row {place}"
            pair.append(checked(name, kind, read_quantity(row[index], kind.unit, unit, name, kind.accepts())))
        pairs.append((pair[0], pair[1]))
    return pairs


def _read_life_table(label: Label, rows: Rows) -> LifeTable:
    if len(rows) == 1 and str(rows[0][0]).lower().startswith("soa:"):
        raise InputError("Tables of the Society of Actuaries cannot be named by number yet. Give a range of age and q.")
    age: Column = ("age", _AGE_HEADINGS, Number(YEARS, 0, 150, whole=True))
    pairs = sorted(_read_columns(label, rows, (age, ("q", _DEATH_HEADINGS, Number(DECIMAL, 0, 1)))))
    for (before, _), (after, _) in pairwise(pairs):
        if after != before + 1:
            fault = f"has age {after} twice" if after == before else f"skips from age {before} to {after}"
            raise InputError(f"mortality {fault}; it needs one row for each age.")
    return LifeTable(int(pairs[0][0]), tuple(rate for _, rate in pairs))


def _read_zero_curve(label: Label, rows: Rows) -> tuple[tuple[float, float], ...]:
    term: Column = ("term", _TERM_HEADINGS, Number(YEARS, 0, 150))
    pairs = sorted(_read_columns(label, rows, (term, ("zero rate", _ZERO_HEADINGS, Number(RATE, -0.1, 0.3)))))
    for (before, _), (after, _) in pairwise(pairs):
        if after == before:
            raise InputError(f"zero_curve has the term {after:g} twice; it needs one rate for each term.")
    if pairs[-1][0] == 0:
        raise InputError("zero_curve needs a term above 0.")
    return tuple(pairs)


def _keep_rows(label: Label, rows: Rows) -> tuple[tuple[Any, ...], ...]:
    return tuple(tuple(plain(cell) for cell in row) for row in rows if not is_blank(row))


_READERS: dict[str, Callable[[Label, Rows], Any]] = {
    "mortality": _read_life_table,
    "zero_curve": _read_zero_curve,
    "quotes": _keep_rows,
}


def read_table(label: Label, rows: Rows) -> Any:
    """A table parameter's value."""
    return _READERS[label.name](label, rows)


def refuse_error_cells(rows: Rows, place: str) -> None:
    for number, row in enumerate(rows, 1):
        if row.count(None) < len(row):
            for cell in map(plain, row):
                if isinstance(cell, CellError):
                    raise error_found(cell, f"{place}, row {number},")
