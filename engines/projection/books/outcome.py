"""What is kept of a book's ledger: its means by year, and a few numbers for each scenario."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engines.errors import ConvergenceError
from engines.projection.books.ledger import COLUMNS, Ledger


@dataclass(frozen=True)
class Outcome:
    by_year: dict[str, np.ndarray]  # the means of COLUMNS, and the "present_value" of income less outgo
    net_outgo: np.ndarray  # by scenario: the present value of all outgo less income
    greatest_outgo: np.ndarray  # the same up to the year's end that makes it greatest, and at least 0

    @classmethod
    def of(cls, ledgers: Iterable[Ledger]) -> "Outcome":
        """From a whole book's ledgers on successive slabs."""
        sums, totals, greatest = np.zeros(()), [], []
        for ledger in ledgers:
            sums = sums + np.column_stack((ledger.columns, -ledger.outgo.sum(axis=1)))
            totals.append(ledger.outgo.sum(axis=0))
            greatest.append(np.cumsum(ledger.outgo, axis=0).max(axis=0, initial=0.0))
        if not np.isfinite(sums).all():
            raise ConvergenceError("The projection overflowed on these scenarios.")
        means = sums.T / sum(map(len, totals)) + 0.0
        by_year = dict(zip((*COLUMNS, "present_value"), means, strict=True))
        return cls(by_year, np.concatenate(totals), np.concatenate(greatest))

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.by_year.values(), self.net_outgo, self.greatest_outgo))
