"""Hull and White's (1990) short rate, fitted to today's curve.

The rate is a certain path plus a deviation x, where dx = −a x dt + σ dW from x = 0. In this module a is
`rate_mean_reversion` and σ is `rate_volatility`. Three functions of a span of t years give all its laws:

    B(t) = (1 − e^(−a t)) / a    `duration`: the interest that a deviation of 1 adds over the span
    J(t) = ∫ B                   `covariance`: of the span's ∫ x dt with its ΔW, over σ
    V(t) = ∫ B²                  `variance`: of the span's ∫ x dt, over σ²

The certain path accumulates the curve's interest plus σ² V(t) / 2, which makes each mean discount factor the curve's.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engines.markets.curve import Curve
from engines.numerics import elementary
from engines.numerics.compiled import inlined, kernel

_SERIES_LIMIT = 0.5  # of a t: below it the closed forms cancel
_SERIES_TERMS = 18  # enough there for double precision


@inlined
def span_moments(mean_reversion: float, years: float) -> tuple[float, float, float]:
    """B, J and V."""
    x = mean_reversion * years
    if x > _SERIES_LIMIT:
        duration = -math.expm1(-x) / mean_reversion
        covariance = (years - duration) / mean_reversion
        return duration, covariance, (covariance - duration * duration / 2) / mean_reversion
    second = third = 0.0
    term, power = 0.5, 4.0  # (−x)^n / (n + 2)!, and 2^(n + 2)
    for n in range(_SERIES_TERMS):
        second, third = second + term, third + term * (power - 2) / (n + 3)
        term, power = -term * x / (n + 3), 2 * power
    return years * (1 - x * second), years * years * second, years * years * years * third


@kernel
def _fill_moments(mean_reversion: float, years: np.ndarray, out: np.ndarray) -> None:
    for n in range(len(years)):
        out[0, n], out[1, n], out[2, n] = span_moments(mean_reversion, years[n])


class Moments(NamedTuple):
    """B, J and V, by span."""

    duration: np.ndarray
    covariance: np.ndarray
    variance: np.ndarray


def moments(curve: Curve, years: np.ndarray) -> Moments:
    out = np.empty((3, len(years)))
    _fill_moments(float(curve.rate_mean_reversion), np.array(years, dtype=float), out)
    return Moments(*out)


def interest_variance(curve: Curve, years: np.ndarray) -> np.ndarray:
    """The variance of the interest that accumulates over each of some spans."""
    return curve.rate_volatility**2 * moments(curve, years).variance


def _bond_yields(curve: Curve, years: float, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Some years on, minus the log of each bond's price is the first of these plus the second times x."""
    ends = np.append(years, years + terms)
    certain = curve.interest(ends) + interest_variance(curve, ends) / 2
    return certain[1:] - certain[0] - interest_variance(curve, terms) / 2, moments(curve, terms).duration


def curve_after(curve: Curve, years: float, deviation: float, terms: np.ndarray) -> Curve:
    """The curve some years on, given x then. It is exact at `terms`, which rise from above 0."""
    interest, durations = _bond_yields(curve, years, terms)
    rates = (interest + durations * deviation) / terms
    return replace(curve, flat=0.0, points=tuple(zip(terms.tolist(), rates.tolist(), strict=True)))


@kernel
def _add_bonds(prices: np.ndarray, durations: np.ndarray, deviations: np.ndarray, out: np.ndarray) -> None:
    for bond in range(len(prices)):
        price, duration = prices[bond], durations[bond]
        for path in range(len(out)):
            out[path] += price * elementary.exp(-duration * deviations[path])


class Annuity:
    """Yearly payments, of which the first is made some years from the valuation date."""

    def __init__(self, curve: Curve, payments: np.ndarray, years: float) -> None:
        interest, self._durations = _bond_yields(curve, years, np.arange(len(payments), dtype=float))
        self._prices = payments * np.exp(-interest)

    def values(self, deviations: np.ndarray) -> np.ndarray:
        """By path, on the day of the first payment, given x on that day."""
        out = np.zeros(len(deviations))
        _add_bonds(self._prices, self._durations, deviations, out)
        return out
