"""The annuity that a unit of money buys at maturity, priced at a fixed rate on each policy's own mortality."""

from collections.abc import Iterator

import numpy as np

from engines.contract.life_table import LifeTable
from vaxl.formulas.batches import Batches
from vaxl.inforce.layouts.mapped import Mapped
from vaxl.inputs.cells import CellError
from vaxl.inputs.entries import Entry, Varying
from vaxl.inputs.given import Given
from vaxl.inputs.policy.lives import read_lives

_READ = {"age", "elapsed", "term", "certain_years", "valuation_year"}


def annuities_due(table: LifeTable, ages: np.ndarray, force: float, certain_years: int) -> np.ndarray:
    """Of 1 a year. Deaths are uniform within each year of age, so the number alive is linear between birthdays."""
    alive = np.cumprod([1.0, *(1 - table.array)])
    years = np.arange(max(len(alive), certain_years))
    living = np.interp(ages[:, None] + years, table.first_age + np.arange(len(alive)), alive)
    paid = living / np.maximum(living[:, :1], 1e-300)
    paid[:, : max(certain_years, 1)] = 1.0
    return (paid * np.exp(-force * years)).sum(axis=1)


def purchase_rates(entries: list[Entry], rows: np.ndarray, force: float, mapped: Mapped) -> np.ndarray:
    """For the policies at `rows`, and NaN for the rest. One whose mortality cannot be read gets that fault."""

    def rates(given: Given) -> np.ndarray:
        table = read_lives(given, given.get("elapsed"), is_for_life=True)["mortality"]
        ages = np.atleast_1d(given.get("age") + given.need("term"))
        return 1 / annuities_due(table, ages, force, given.get("certain_years"))

    def for_table(given: Given, size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        found = np.broadcast_to(rates(given), size)
        accepted = np.flatnonzero(~np.broadcast_to(given.is_refused, size))
        yield accepted, found[accepted]

    found = np.full(mapped.count, np.nan)
    if len(rows):
        own = [
            _at(entry, rows)
            for entry in entries
            if entry.name in _READ or entry.name.startswith(("mortality", "improvement"))
        ]
        answers = Batches(lambda given: rates(given)[0], for_table, own, (len(rows), 1)).evaluate()
        for row, answer in zip(rows.tolist(), answers, strict=True):
            if isinstance(answer, CellError):
                mapped.faults.setdefault(row, answer.message)
            else:
                found[row] = answer
    return found


def _at(entry: Entry, rows: np.ndarray) -> Entry:
    if not isinstance(column := entry.value, Varying):
        return entry
    return entry._replace(value=Varying(column.numbers[rows], column.codes[rows], column.others))
