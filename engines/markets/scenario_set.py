"""The user's own scenarios, as they were read. This needs no kernel, so reading a set does not load the compiler."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engines.markets.curve import Curve

_ALL = slice(None)


@dataclass(frozen=True)
class ScenarioSet:
    """Paths on even steps from the valuation date. The scenario is the last index, so that loops vectorise.

    Sets are compared and hashed by the digest of the tables that they were read from.
    """

    digest: bytes
    frequency: int  # steps a year
    growth: np.ndarray = field(compare=False, repr=False)  # [step, scenario]: 1.01 is a return of 1% on the index
    rates: np.ndarray | None = field(compare=False, repr=False)  # [date, scenario], from each date to the next
    vix_squared: np.ndarray | None = field(compare=False, repr=False)  # [date, scenario], as a variance

    @property
    def size(self) -> int:
        return self.growth.shape[1]

    @cached_property
    def discounts(self) -> np.ndarray | None:
        """[step, scenario]: from each step's end to its start, at the set's own rates."""
        return None if self.rates is None else np.exp(-self.rates / self.frequency)

    def curve_discounts(self, curve: Curve, steps: int) -> np.ndarray:
        """The same by step, at a curve. Beside the set's own rates, the curve holds only a shift of them."""
        return np.exp(-np.diff(curve.interest(np.arange(steps + 1) / self.frequency)))

    def annuity_values(
        self, payments: np.ndarray, date: int, shift: float, chosen: np.ndarray | slice = _ALL
    ) -> np.ndarray:
        """By scenario: of yearly payments that start on a date, flat at that date's own rate."""
        assert self.rates is not None
        return np.polyval(payments[::-1], np.exp(-(self.rates[date, chosen] + shift)))

    @cached_property
    def _growth_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """By step: the mean and variance of the index's growth, after the set's own interest."""
        growth = self.growth if self.discounts is None else self.growth * self.discounts[: len(self.growth)]
        return growth.mean(axis=1), growth.var(axis=1)

    def excess_return(self, curve: Curve, steps: int) -> tuple[float, float]:
        """The index's mean return above interest over the first steps, a year, and its standard error.

        If the discounted index is a martingale, the steps' excess returns are uncorrelated and have a mean of 0. They
        have far lighter tails than its level after many years, so they make the sharper test.
        """
        means, variances = (moment[:steps] for moment in self._growth_moments)
        discounts = self.curve_discounts(curve, steps)
        excess = means * discounts - 1
        variance = np.mean(variances * discounts**2) + excess.var()
        error = np.sqrt(variance / max(steps * self.size - 1, 1))
        return float(excess.mean()) * self.frequency, float(error) * self.frequency
