"""The least-squares search, from starting points that the quotes themselves suggest."""

from typing import Any, NamedTuple

import numpy as np

from engines.calibration import black
from engines.calibration.prices import shared_prices

NAMES = (
    *("variance", "mean_reversion", "long_run_variance", "vol_of_vol", "correlation"),
    *("jump_intensity", "jump_mean", "jump_volatility"),
)
LOWEST = np.array([1e-5, 0.001, 1e-5, 1e-4, -0.999, 0.0, -0.9, 0.0])
HIGHEST = np.array([2.25, 50.0, 2.25, 5.0, 0.999, 10.0, 0.9, 1.0])
_SIZES = np.array([0.05, 3.0, 0.05, 0.7, 0.5, 0.5, 0.15, 0.15])  # of a typical change in each
_STEPS = 1e-7 * _SIZES
_EXACT = 1e-7  # a root mean square gap that no search need improve on


class Trial(NamedTuple):
    parameters: np.ndarray
    error: float  # root mean square, in volatility
    has_converged: bool


class Surface:
    """Quotes in order of their terms. `x` is log(forward / strike)."""

    def __init__(self, terms: np.ndarray, x: np.ndarray, volatilities: np.ndarray) -> None:
        self.terms, self.x, self.volatilities, self._roots = terms, x, volatilities, np.sqrt(terms)
        deviations = volatilities * self._roots
        self.quoted_prices = black.black_prices(x, deviations)
        self._targets = black.implied_deviations(x, self.quoted_prices[None], deviations, black.PRICE_FLOOR)[0]

    def gaps(self, prices: np.ndarray) -> np.ndarray:
        """[set, option]: the implied volatility less the quoted one."""
        return (
            black.implied_deviations(self.x, prices, self._targets, black.PRICE_FLOOR) - self._targets
        ) / self._roots

    def model_gaps(self, sets: np.ndarray, fineness: float) -> np.ndarray:
        whole = np.zeros((len(sets), len(NAMES)))
        whole[:, : sets.shape[1]] = sets
        return self.gaps(shared_prices(whole, self.terms, self.x, fineness))

    def variance_at_the_money(self, term: float) -> float:
        own = self.terms == term
        return float(self.volatilities[own][np.argmin(np.abs(self.x[own]))] ** 2)


def descend(surface: Surface, start: Any, fineness: float, tolerance: float, most_steps: int) -> Trial:
    """A bounded trust-region search. Five parameters are Heston's, and eight Bates's."""
    from scipy.optimize import least_squares  # slow to import, and no other formula needs it

    count = len(start)
    steps, low, high = _STEPS[:count], LOWEST[:count], HIGHEST[:count]
    moves = np.vstack([np.zeros(count), np.diag(steps)])

    def slopes(at: np.ndarray) -> np.ndarray:
        gaps = surface.model_gaps(at + moves, fineness)
        return np.nan_to_num((gaps[1:] - gaps[0]).T / steps)

    found = least_squares(
        lambda at: np.nan_to_num(surface.model_gaps(at[None], fineness)[0], nan=1.0),
        np.clip(start, low + 10 * steps, high - 10 * steps),
        slopes,
        (low, high),
        x_scale=_SIZES[:count],
        ftol=tolerance,
        xtol=1e-9,
        gtol=1e-14,
        max_nfev=most_steps,
    )
    error = float(np.sqrt(np.mean(found.fun**2)))
    return Trial(found.x, error, found.status > 0 or error < 100 * _EXACT)


def _best(surface: Surface, starts: list[list[float]]) -> Trial:
    return min((descend(surface, start, 1.0, 1e-3, 25) for start in starts), key=lambda trial: trial.error)


def rough_fit(surface: Surface, with_jumps: bool) -> Trial:
    """The best of several short searches."""
    now, later = (surface.variance_at_the_money(term) for term in surface.terms[[0, -1]])
    flat = np.array([now, 1.0, later, LOWEST[3], 0.0, 0.0, 0.0, 0.0])[: 8 if with_jumps else 5]
    if np.ptp(surface.volatilities) < _EXACT and LOWEST[0] <= now <= HIGHEST[0]:  # which settles nothing else
        return Trial(flat, 0.0, True)
    tilt = 0.6 if np.dot(surface.x - surface.x.mean(), surface.volatilities) < 0 else -0.6
    heston = _best(surface, [[now, 5.0, later, 1.0, tilt], [now, 0.7, later, 0.3, tilt]])
    if not with_jumps:
        return heston
    variance, speed, level, noise, correlation = heston.parameters
    calmer = [0.8 * variance, speed, 0.7 * level, 0.5 * noise, correlation]
    bates = _best(surface, [[*calmer, 0.3, -0.2, 0.15], [*calmer, 1.5, 0.03, 0.07], [*calmer, 0.5, 0.12, 0.25]])
    return (
        bates
        if bates.error < heston.error
        else heston._replace(parameters=np.append(heston.parameters, [0.0, -0.1, 0.1]))
    )


def polish(surface: Surface, trial: Trial, fineness: float) -> Trial:
    """A finer integral costs much more, and moves the minimum little."""
    if fineness > 1:
        return descend(surface, trial.parameters, fineness, 1e-5, 8)._replace(has_converged=trial.has_converged)
    return trial if trial.error < _EXACT else descend(surface, trial.parameters, fineness, 1e-7, 150)
