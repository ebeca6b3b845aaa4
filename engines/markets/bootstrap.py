"""Zero rates from par yields, with forward rates that are flat between the quoted terms, as in `Curve`."""

import math
from collections.abc import Sequence

import numpy as np

from engines.errors import InputError
from engines.numerics import roots

_SAME_TIME = 1e-9  # years
_FORWARDS = (-1.0, 2.0)  # between which each forward rate is sought


def _coupon_dates(term: float, frequency: int) -> np.ndarray:
    """Counted back from the term, so that only the first period can be short. The valuation date comes first."""
    count = max(math.ceil(term * frequency - _SAME_TIME), 1)
    return np.append(0.0, term - np.arange(count - 1, -1, -1) / frequency)


def _interest_to(term: float, par_yield: float, frequency: int, years: list[float], interest: list[float]) -> float:
    """At which a bond is worth 1, given the interest accumulated by each of some earlier years."""
    dates = _coupon_dates(term, frequency)
    payments = par_yield * np.diff(dates)
    payments[-1] += 1
    known, beyond = np.interp(dates[1:], years, interest), np.maximum(dates[1:] - years[-1], 0)

    def premium(forward: float) -> float:
        return float((payments * np.exp(-known - forward * beyond)).sum()) - 1

    low, high = ((forward, premium(forward)) for forward in _FORWARDS)
    if not low[1] > 0 > high[1]:
        raise InputError(
            f"no forward rate gives the par yield of {par_yield:.3%} at {term:g} years, after the shorter ones."
        )
    return interest[-1] + roots.root(premium, low, high, 1e-15) * (term - years[-1])


def zero_rates(par_yields: Sequence[tuple[float, float]], frequency: int) -> tuple[tuple[float, float], ...]:
    """Both are pairs of a term and a rate, by rising terms above 0. The bonds pay `frequency` coupons a year."""
    years, interest = [0.0], [0.0]
    for term, par_yield in par_yields:
        interest.append(_interest_to(term, par_yield, frequency, years, interest))
        years.append(term)
    return tuple((term, total / term) for term, total in zip(years[1:], interest[1:], strict=True))
