"""Risk-free interest."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engines.numerics.arrays import Real

STOCHASTIC_RATES = ("rate_volatility", "rate_mean_reversion", "rate_correlation")
_BEYOND = 1000.0  # years: past any policy's end
_SAME_TIME = 1e-9  # years: times this close differ only by rounding
_NO_KNOTS = np.array([[0.0, _BEYOND], [0.0, 0.0]])
_STOCHASTIC = {"called": "stochastic interest rates (rate_volatility)"}


@dataclass(frozen=True)
class Curve:
    """A flat rate, plus any zero rates. Both are continuously compounded, for a year.

    `points` are pairs of years from the valuation date and a zero rate. The forward rate is constant between two
    points, and the last one continues.

    With a `rate_volatility` the short rate is that of `short_rate`, and this is the curve that it is fitted to.
    Without one, the two fields after it are 0.
    """

    flat: float
    points: tuple[tuple[float, float], ...] = field(default=(), metadata={"called": "a zero curve"})
    rate_volatility: float = field(default=0.0, metadata=_STOCHASTIC)
    rate_mean_reversion: float = field(default=0.0, metadata=_STOCHASTIC)
    rate_correlation: float = field(default=0.0, metadata=_STOCHASTIC)  # with the index

    @cached_property
    def knots(self) -> np.ndarray:
        """[2, knot]: years, and the interest accumulated by then without `flat`. It is linear between knots."""
        if not self.points:
            return _NO_KNOTS
        years, interest = zip((0.0, 0.0), *((term, term * rate) for term, rate in self.points if term), strict=True)
        forward = (interest[-1] - interest[-2]) / (years[-1] - years[-2])
        return np.array([[*years, _BEYOND], [*interest, interest[-1] + forward * (_BEYOND - years[-1])]])

    def interest(self, years: Real) -> Real:
        """The interest accumulated over some years from the valuation date: minus the log of the discount factor."""
        return self.flat * years + (np.interp(years, *self.knots) if self.points else 0.0)

    def after(self, years: float) -> "Curve":
        """The curve as it will stand some years on, if its forward rates come true."""
        if not self.points:
            return self
        ahead = self.knots[0][self.knots[0] > years + _SAME_TIME]
        rates = (np.interp(ahead, *self.knots) - np.interp(years, *self.knots)) / (ahead - years)
        return replace(self, points=tuple(zip((ahead - years).tolist(), rates.tolist(), strict=True)))
