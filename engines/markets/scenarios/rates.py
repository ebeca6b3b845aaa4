"""Paths of the short rate of `engines.markets.short_rate`, and of its discount factors. Any step is exact.

A step takes two normals of its own. The first joins the index's normal to make the rate's ΔW. The second is the part
of ∫ x dt that ΔW leaves open. The new x then follows, since Δx = σ ΔW − a ∫ x dt.

The index's normal stands for ∫ u dW, where u is its volatility, and so has the correlation mean(u) / √mean(u²) with
the plain increment. Over a step, a diffusion's variance about its own mean is on average a sixth of its squared move.
That gives the correlation by path, and leaves a bias of second order in the rate's covariance with the index.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from engines.markets import short_rate
from engines.markets.curve import Curve
from engines.numerics import elementary, random
from engines.numerics.compiled import kernel
from engines.numerics.random import BLOCK

NORMALS_PER_STEP = 2


class RateDraws(NamedTuple):
    """The arrays that one block is drawn into, again and again."""

    normals: np.ndarray  # float32 [row, path]
    shared: np.ndarray  # float32 [step, path]: the weight of the index's normal in ΔW / √dt
    deviations: np.ndarray  # [time, path]: x
    shocks: np.ndarray  # float32 [step, path]: ΔW
    discount: np.ndarray  # [step, path]


class _Steps(NamedTuple):
    """Each array is by step."""

    root_years: np.ndarray
    duration: np.ndarray  # the weight of the starting x in ∫ x dt
    by_shock: np.ndarray  # that of ΔW / √dt
    by_rest: np.ndarray  # that of the second normal
    convexity: np.ndarray  # what the rate's certain path adds to the curve's interest
    discount: np.ndarray  # the curve's


class RatePaths:
    """`times` are years from the valuation date, and `correlation` is the index's with the model's factor.

    `unearned` is the share of the fund whose return does not follow the rate.
    """

    def __init__(self, curve: Curve, times: np.ndarray, correlation: float, unearned: float) -> None:
        # The index's own normal has the weight √(1 − correlation²) in its return, and the rate can share only that.
        own = math.sqrt(1 - correlation * correlation)
        self.shared = min(max(curve.rate_correlation / own, -1.0), 1.0) if own else 0.0
        self._process = float(curve.rate_mean_reversion), float(curve.rate_volatility)
        years, self._unearned = np.diff(times), float(unearned)
        duration, covariance, variance = short_rate.moments(curve, years)
        self._steps = _Steps(
            root_years=np.sqrt(years),
            duration=duration,
            by_shock=curve.rate_volatility * covariance / np.sqrt(years),
            by_rest=curve.rate_volatility * np.sqrt(variance - covariance * covariance / years),
            convexity=np.diff(short_rate.interest_variance(curve, times)) / 2,
            discount=np.exp(-np.diff(curve.interest(times))),
        )
        self._by_thread = threading.local()

    def own_draws(self) -> RateDraws:
        """This thread's arrays."""
        if not hasattr(self._by_thread, "draws"):
            steps = len(self._steps.discount)
            self._by_thread.draws = RateDraws(
                normals=random.normals_buffer(NORMALS_PER_STEP * steps),
                shared=np.full((steps, BLOCK), self.shared, np.float32),
                deviations=np.zeros((steps + 1, BLOCK)),
                shocks=np.empty((steps, BLOCK), np.float32),
                discount=np.empty((steps, BLOCK)),
            )
        return self._by_thread.draws

    def follow_variance(self, variance: np.ndarray) -> None:
        """Takes in the index's variance as [time, path], where it moves."""
        _share_by_path(self.shared, variance, self.own_draws().shared)

    def follow_normals(self, market_normals: np.ndarray, per_step: int, log_returns: np.ndarray) -> RateDraws:
        """From this thread's normals and the market's. The unearned interest is taken out of `log_returns`."""
        draws = self.own_draws()
        _follow(self._steps, self._process, self._unearned, market_normals, per_step, draws, log_returns)
        return draws


@kernel
def _share_by_path(most: float, variance: np.ndarray, shared: np.ndarray) -> None:
    for step in range(len(shared)):
        now, later, out = variance[step], variance[step + 1], shared[step]
        for path in range(BLOCK):
            start, end = np.sqrt(np.float32(now[path] + 1e-20)), np.sqrt(np.float32(later[path] + 1e-20))
            move = (end - start) / (end + start)  # over twice the mean
            out[path] = np.float32(most) / np.sqrt(np.float32(1) + np.float32(4 / 6) * move * move)


@kernel
def _follow(
    steps: _Steps,
    process: tuple[float, float],
    unearned: float,
    market_normals: np.ndarray,
    per_step: int,
    draws: RateDraws,
    log_returns: np.ndarray,
) -> None:
    (mean_reversion, volatility), interest = process, np.empty(BLOCK)
    for step in range(len(log_returns)):
        of_index, shared = market_normals[step * per_step + min(per_step - 1, 1)], draws.shared[step]
        first, second = draws.normals[NORMALS_PER_STEP * step], draws.normals[NORMALS_PER_STEP * step + 1]
        now, later, shock = draws.deviations[step], draws.deviations[step + 1], draws.shocks[step]
        root_dt, duration, convexity = steps.root_years[step], steps.duration[step], steps.convexity[step]
        by_shock, by_rest, certain = steps.by_shock[step], steps.by_rest[step], steps.discount[step]
        for path in range(BLOCK):
            normal = shared[path] * of_index[path] + np.sqrt(np.float32(1) - shared[path] * shared[path]) * first[path]
            integral = duration * now[path] + by_shock * normal + by_rest * second[path]
            later[path] = now[path] + volatility * root_dt * normal - mean_reversion * integral
            shock[path], interest[path] = root_dt * normal, integral + convexity
        discount, returns = draws.discount[step], log_returns[step]
        for path in range(BLOCK):
            discount[path] = certain * elementary.exp(-interest[path])
        if unearned:
            for path in range(BLOCK):
                returns[path] -= unearned * interest[path]
