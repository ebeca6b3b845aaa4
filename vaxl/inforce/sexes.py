"""Gives each life in a chunk the tables of its sex."""

from collections.abc import Mapping

import numpy as np

from vaxl.inforce.headings import sex_named
from vaxl.inforce.layouts import Cells, Mapped
from vaxl.inputs.cells import describe, plain
from vaxl.inputs.entries import Entry, Varying
from vaxl.inputs.mortality.words import sex_in

BySex = Mapping[str, object]  # a table for each sex, or one under "" for everybody


def first_life(name: str, tables: BySex, sexes: Cells, mapped: Mapped) -> Varying:
    return _chosen(name, tables, "sex", sexes, np.ones(len(sexes), bool), mapped)


def second_life(name: str, tables: BySex, sexes: Cells, shared: list[Entry], mapped: Mapped) -> Varying:
    """A second life of no stated sex needs a table of its own. It must not take that of the first life's sex."""
    has_life, has_table = (_is_given(key, shared, mapped, len(sexes)) for key in ("second_age", f"second_{name}"))
    has_sex = np.array([plain(cell) is not None for cell in sexes])
    mapped.refuse(has_sex & ~has_life, "second_sex is given, but neither second_age nor second_birth_date.")
    mapped.refuse(
        has_life & ~has_sex & ~has_table,
        f"--{name} is by sex, and the second life has none. Give second_sex, or second_{name}.",
    )
    return _chosen(name, tables, "second_sex", sexes, has_sex, mapped)


def _is_given(name: str, shared: list[Entry], mapped: Mapped, count: int) -> np.ndarray:
    found = np.full(count, any(entry.name == name and entry.value is not None for entry in shared))
    for label, cells in mapped.columns:
        if label.name == name:
            found |= [plain(cell) is not None for cell in cells]
    return found


def _sex_among(cell: object, sexes: list[str]) -> str:
    """By the table's own code, or else by a word such as weiblich."""
    code = sex_named(cell)
    return code if code in sexes else sex_in(code) or code


def _chosen(name: str, tables: BySex, column: str, cells: Cells, is_wanted: np.ndarray, mapped: Mapped) -> Varying:
    sexes = list(tables)
    code_of = {cell: sexes.index(sex) + 1 for cell in set(cells) if (sex := _sex_among(cell, sexes)) in sexes}
    no_table = len(sexes) + 1
    codes = np.array([code_of.get(cell, no_table) for cell in cells])
    for row in np.flatnonzero(is_wanted & (codes == no_table)).tolist():
        mapped.faults.setdefault(row, f"{column} is {describe(plain(cells[row]))}; --{name} has {' and '.join(sexes)}.")
    return Varying(np.zeros((len(cells), 1)), codes[:, None], [None, *tables.values(), None])
