"""The least-squares search under any model, with any of its parameters held. `fit` is faster where it applies."""

import math

import numpy as np

from engines.calibration import black, factor_transform, fit
from engines.calibration.fit import Surface, Trial
from engines.calibration.space import Parameters, Space, build
from engines.errors import ConvergenceError, InputError
from engines.markets.models import BlackScholes, Heston, Model
from engines.markets.models.inverse import FourHalves

_STEP = 1e-6  # of the forward differences, in a coordinate
_EXACT = 1e-6  # a root mean square gap that is within the prices' own error
_MOST_STEPS = 30, 60, 8, 4  # by level. A finer one costs much more, and moves the minimum little
_TOLERANCES = 1e-3, 1e-5, 1e-4, 1e-3  # the share of the squared error that a step must gain


def as_affine(model: Model, variance: float) -> tuple[Model, float]:
    """With no inverse_weight the 4/2 model is Heston's, for a²V. Any other model is left as it is."""
    if not isinstance(model, FourHalves) or model.inverse_weight:
        return model, variance
    weight = model.direct_weight
    heston = Heston(
        mean_reversion=model.mean_reversion,
        long_run_variance=weight * weight * model.long_run_variance,
        vol_of_vol=weight * model.vol_of_vol,
        correlation=model.correlation,
    )
    return heston, weight * weight * variance


def gaps(surface: Surface, name: str, parameters: Parameters, level: int) -> np.ndarray:
    """By quote: the model's implied volatility less the quoted one. NaN where the model has a fault."""
    model = build(name, parameters)
    if model.fault():
        return np.full(len(surface.x), np.nan)
    model, variance = as_affine(model, parameters["variance"])
    if isinstance(model, Heston):
        numbers = vars(model) | {"variance": variance}
        return surface.model_gaps(np.array([[numbers.get(key, 0.0) for key in fit.NAMES]]), max(level, 1.0))[0]
    if isinstance(model, BlackScholes):
        prices = black.black_prices(surface.x, np.sqrt(variance * surface.terms))
    else:
        prices = factor_transform.transform_prices(model, variance, surface.terms, surface.x, level, 0 * surface.x)
    return np.where(np.isfinite(prices), surface.gaps(prices[None])[0], np.nan)


def _descend(surface: Surface, space: Space, start: np.ndarray, level: int) -> Trial:
    """A bounded trust-region search on one level's prices. The trial's `parameters` are a point of the space."""
    from scipy.optimize import least_squares  # slow to import, and no other formula needs it

    latest: dict[bytes, np.ndarray] = {}  # slopes are asked for at the point that was just priced

    def gaps_at(point: np.ndarray) -> np.ndarray:
        return gaps(surface, space.model, space.parameters(point), level)

    def remembered(point: np.ndarray) -> np.ndarray:
        if point.tobytes() not in latest:
            latest.clear()
            latest[point.tobytes()] = gaps_at(point)
        return latest[point.tobytes()]

    def slopes(point: np.ndarray) -> np.ndarray:
        here, steps = remembered(point), np.where(point + _STEP > space.highest, -_STEP, _STEP)
        moved = np.array([gaps_at(point + move) for move in np.diag(steps)])
        return np.nan_to_num((moved - here).T / steps)

    if not np.isfinite(remembered(start)).all():
        return Trial(start, error=math.inf, has_converged=False)
    found = least_squares(
        remembered,  # it steps back from a point whose gaps are NaN
        x0=start,
        jac=slopes,
        bounds=(space.lowest, space.highest),
        ftol=_TOLERANCES[level],
        xtol=1e-7,
        gtol=1e-13,
        max_nfev=_MOST_STEPS[level],
    )
    error = float(np.sqrt(np.mean(found.fun**2)))
    return Trial(found.x, error, has_converged=found.status > 0 or error < 10 * _EXACT)


def rough_fit(surface: Surface, space: Space) -> Trial:
    """The best of the short searches from each start, on the coarsest prices."""
    now, later = (surface.variance_at_the_money(term) for term in surface.terms[[0, -1]])
    starts = space.starts(now, later, surface.likely_correlation)
    if all(faults := [space.fault(start) for start in starts]):
        raise InputError(f"No {space.model} market has the parameters that are held. {faults[0]}")
    best = min((_descend(surface, space, start, level=0) for start in starts), key=lambda trial: trial.error)
    if not math.isfinite(best.error):
        raise ConvergenceError(f"The options could not be priced under {space.model} with the parameters held.")
    return best


def polish(surface: Surface, space: Space, trial: Trial, level: int) -> Trial:
    """Searches on from a trial. Only the first polish is long enough to say whether the search has converged."""
    finer = _descend(surface, space, trial.parameters, level)
    return finer if level == 1 else finer._replace(has_converged=trial.has_converged)
