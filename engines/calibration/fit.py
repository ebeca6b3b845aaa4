"""The least-squares search, from starting points that the quotes themselves suggest."""

from typing import NamedTuple

import numpy as np

from engines.calibration import black
from engines.calibration.prices import shared_prices

# Each parameter's lowest and highest value, and the size of a typical change in it.
RANGES = {
    "variance": (1e-5, 2.25, 0.05),
    "mean_reversion": (0.001, 50.0, 3.0),
    "long_run_variance": (1e-5, 2.25, 0.05),
    "vol_of_vol": (1e-4, 5.0, 0.7),
    "correlation": (-0.999, 0.999, 0.5),
    "jump_intensity": (0.0, 10.0, 0.5),
    "jump_mean": (-0.9, 0.9, 0.15),
    "jump_volatility": (0.0, 1.0, 0.15),
}
NAMES = tuple(RANGES)  # in the order that `shared_prices` reads them
LOWEST, HIGHEST, _SIZES = np.transpose(list(RANGES.values()))
_STEPS = 1e-7 * _SIZES  # of the forward differences
_EXACT = 1e-7  # a root mean square gap that no search need improve on
# Jumps to start from, as intensity, mean and volatility: rare crashes, frequent small jumps, and large ones either way.
JUMP_STARTS = ((0.3, -0.2, 0.15), (1.5, 0.03, 0.07), (0.5, 0.12, 0.25))
# Chains with deep puts often have their best fit at a rare disaster, to which none of those leads.
_DISASTER = (0.05, -0.4, 0.3)
_CLOSE, _CLEARLY_LESS = 0.002, 0.8  # an error that needs no search from there, and the share of one that it must beat
_NO_JUMPS = (0.0, -0.1, 0.1)  # with a size, so that a later search can find a use for them


def parameter_count(with_jumps: bool) -> int:
    """How many of NAMES belong to Bates's model, or else to Heston's."""
    return len(NAMES) if with_jumps else NAMES.index("jump_intensity")


class Trial(NamedTuple):
    """Where a search ended. `parameters` are in the order of NAMES."""

    parameters: np.ndarray
    error: float  # root mean square, in volatility
    has_converged: bool


class Surface:
    """Quotes in order of their terms, which are in years. `x` is log(forward / strike)."""

    def __init__(self, terms: np.ndarray, x: np.ndarray, volatilities: np.ndarray) -> None:
        self.terms, self.x, self.volatilities, self._roots = terms, x, volatilities, np.sqrt(terms)
        deviations = volatilities * self._roots
        self.quoted_prices = black.black_prices(x, deviations)
        self._targets = black.implied_deviations(x, self.quoted_prices[None], deviations, black.PRICE_FLOOR)[0]

    def gaps(self, prices: np.ndarray) -> np.ndarray:
        """The implied volatility less the quoted one, for prices in Black's units. Both are [set, option]."""
        deviations = black.implied_deviations(self.x, prices, self._targets, black.PRICE_FLOOR)
        return (deviations - self._targets) / self._roots

    def model_gaps(self, sets: np.ndarray, fineness: float) -> np.ndarray:
        """The `gaps` for sets of Heston's or of Bates's parameters, given as [set, parameter]."""
        whole = np.zeros((len(sets), len(NAMES)))
        whole[:, : sets.shape[1]] = sets
        return self.gaps(shared_prices(whole, self.terms, self.x, fineness))

    @property
    def likely_correlation(self) -> float:
        """A start for it, from the sign of the skew."""
        rises_with_strike = np.dot(self.x - self.x.mean(), self.volatilities) < 0
        return 0.6 if rises_with_strike else -0.6

    def variance_at_the_money(self, term: float) -> float:
        """The squared volatility of the quote of this term that is nearest the forward."""
        own = self.terms == term
        return float(self.volatilities[own][np.argmin(np.abs(self.x[own]))] ** 2)


def _descend(surface: Surface, start: np.ndarray, fineness: float, tolerance: float, most_steps: int) -> Trial:
    """A bounded trust-region search, from Heston's five parameters or Bates's eight."""
    from scipy.optimize import least_squares  # slow to import, and no other formula needs it

    count = len(start)
    steps, low, high = _STEPS[:count], LOWEST[:count], HIGHEST[:count]
    moves = np.vstack([np.zeros(count), np.diag(steps)])

    def slopes(at: np.ndarray) -> np.ndarray:
        gaps = surface.model_gaps(at + moves, fineness)
        return np.nan_to_num((gaps[1:] - gaps[0]).T / steps)

    found = least_squares(
        lambda at: np.nan_to_num(surface.model_gaps(at[None], fineness)[0], nan=1.0),
        x0=np.clip(start, low + 10 * steps, high - 10 * steps),
        jac=slopes,
        bounds=(low, high),
        x_scale=_SIZES[:count],
        ftol=tolerance,
        xtol=1e-9,
        gtol=1e-14,
        max_nfev=most_steps,
    )
    error = float(np.sqrt(np.mean(found.fun**2)))
    return Trial(found.x, error, has_converged=found.status > 0 or error < 100 * _EXACT)


def _best(surface: Surface, starts: list[list[float]]) -> Trial:
    trials = (_descend(surface, np.array(start), fineness=1.0, tolerance=1e-3, most_steps=25) for start in starts)
    return min(trials, key=lambda trial: trial.error)


def rough_fit(surface: Surface, with_jumps: bool) -> Trial:
    """The best of several short searches: for Heston's parameters, and then from those for Bates's."""
    now, later = (surface.variance_at_the_money(term) for term in surface.terms[[0, -1]])
    if np.ptp(surface.volatilities) < _EXACT and LOWEST[0] <= now <= HIGHEST[0]:  # flat, which settles nothing else
        flat = np.array([now, 1.0, later, RANGES["vol_of_vol"][0], 0.0, 0.0, 0.0, 0.0])
        return Trial(flat[: parameter_count(with_jumps)], error=0.0, has_converged=True)
    correlation = surface.likely_correlation
    fast, slow = [now, 5.0, later, 1.0, correlation], [now, 0.7, later, 0.3, correlation]
    heston = _best(surface, [fast, slow])
    if not with_jumps:
        return heston
    variance, mean_reversion, long_run_variance, vol_of_vol, correlation = heston.parameters
    # Jumps will take over some of the variance and of the smile.
    calmer = [0.8 * variance, mean_reversion, 0.7 * long_run_variance, 0.5 * vol_of_vol, correlation]
    bates = _best(surface, [[*calmer, *jumps] for jumps in JUMP_STARTS])
    if bates.error > _CLOSE:
        disaster = _best(surface, [[*calmer, *_DISASTER]])
        bates = disaster if disaster.error < _CLEARLY_LESS * bates.error else bates
    if bates.error < heston.error:
        return bates
    return heston._replace(parameters=np.append(heston.parameters, _NO_JUMPS))


def polish(surface: Surface, trial: Trial, fineness: float) -> Trial:
    """Searches on from a trial. A finer integral costs much more and moves the minimum little, so it gets few steps."""
    if fineness > 1:
        finer = _descend(surface, trial.parameters, fineness, tolerance=1e-5, most_steps=8)
        return finer._replace(has_converged=trial.has_converged)
    if trial.error < _EXACT:
        return trial
    return _descend(surface, trial.parameters, fineness, tolerance=1e-7, most_steps=150)
