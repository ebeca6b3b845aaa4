"""Measures of the insurer's loss in the real world."""

import math
from typing import Any, NamedTuple

import numpy as np

from engines import cache
from engines.case import Case
from engines.moments.laws import Gamma, Lognormal
from engines.moments.loss import LifetimeLoss
from vaxl.valuation import simulated
from vaxl.valuation.liability import has_ended
from vaxl.valuation.losses import RISK_PATHS, Loss, sample
from vaxl.valuation.methods import RISK_METHODS, SIMULATIONS, choose
from vaxl.valuation.results import Estimate, LossDensity, RiskMeasures
from vaxl.valuation.settings import Settings, hundredth

LAWS = {law.name: law for law in (Lognormal, Gamma)}
_FEWEST_TAIL_PATHS = 30
_DENSITY_ROWS, _DENSITY_LEVELS = 101, (0.001, 0.999)
_WIDE_GAP = 0.25  # between the two laws, for each 100 of guarantee


class Tail(NamedTuple):
    var: float
    cte: float
    var_error: float
    cte_error: float
    warnings: tuple[str, ...]


def risk_method(case: Case, loss: Loss, settings: Settings) -> str:
    """Moment matching is an approximation, and knows only the lifetime loss."""
    if loss.horizon is not None:
        return choose(SIMULATIONS, settings.method, case, "risk at a horizon")
    simulates = settings.method == "auto" and settings.accuracy == "high"
    return choose(SIMULATIONS if simulates else RISK_METHODS, settings.method, case, "a risk measure")


def is_matched(case: Case, method: str) -> bool:
    return method in LAWS and not has_ended(case)


def matched(case: Case, loss: Loss, method: str) -> LifetimeLoss:
    return cache.remembered((case, loss.world, method), lambda: LifetimeLoss(case, loss.world, LAWS[method]))


def _tail(case: Case, loss: Loss, settings: Settings, method: str, with_errors: bool) -> Tail:
    if not is_matched(case, method):
        warnings = simulated.warnings(case, settings, method, loss.world)
        if (settings.paths or RISK_PATHS[settings.accuracy]) * (1 - loss.level) < _FEWEST_TAIL_PATHS:
            warnings += (f"Fewer than {_FEWEST_TAIL_PATHS} paths lie beyond this level. Use more paths.",)
        return Tail(*sample(case, loss, settings, method).measures(loss.level, loss.floor), warnings)
    var, cte, _ = matched(case, loss, method).measures(loss.level, loss.floor_at_zero)
    if not with_errors:
        return Tail(var, cte, math.nan, math.nan, ())
    (other,) = LAWS.keys() - {method}
    other_var, other_cte, _ = matched(case, loss, other).measures(loss.level, loss.floor_at_zero)
    gaps = abs(var - other_var), abs(cte - other_cte)
    warning = f"The lognormal and gamma laws differ by {max(gaps):.2g} here. Compare with method = simulation."
    return Tail(var, cte, *gaps, (warning,) if max(gaps) > _WIDE_GAP * hundredth(case.contract) else ())


def tail_measure(case: Case, loss: Loss, settings: Settings, name: str, with_error: bool = True) -> Estimate:
    """`var` or `cte`."""
    method = risk_method(case, loss, settings)
    tail = _tail(case, loss, settings, method, with_error)
    return Estimate(
        value=getattr(tail, name), error=getattr(tail, f"{name}_error"), method=method, warnings=tail.warnings
    )


def risk_measures(case: Case, loss: Loss, settings: Settings) -> RiskMeasures:
    method = risk_method(case, loss, settings)
    if is_matched(case, method):
        distribution = matched(case, loss, method)
        mean, square = distribution.mean_and_square(loss.floor_at_zero)
        variance, (chance, shortfall, _) = max(square - mean * mean, 0.0), distribution.tail(0.0, order=1)
    else:
        drawn = sample(case, loss, settings, method)
        losses, positive = np.maximum(drawn.losses, loss.floor), drawn.above(0.0)
        mean, chance, shortfall = (drawn.mean(values)[0] for values in (losses, np.ones(len(positive)), positive))
        variance = drawn.mean((losses - mean) ** 2)[0]
    tail = _tail(case, loss, settings, method, with_errors=True)._asdict()
    return RiskMeasures(
        mean=mean, variance=variance, loss_probability=min(chance, 1.0), shortfall=shortfall, method=method, **tail
    )


def loss_density(case: Case, loss: Loss, settings: Settings) -> LossDensity:
    """At even steps between the 0.1% and 99.9% quantiles."""
    method = risk_method(case, loss, settings)
    if is_matched(case, method):
        distribution = matched(case, loss, method)
        low, high = (distribution.measures(level, loss.floor_at_zero)[0] for level in _DENSITY_LEVELS)
        below: Any = np.vectorize(lambda point: min(max(1 - distribution.tail(point).chance, 0.0), 1.0))
    else:
        drawn = sample(case, loss, settings, method)
        (low, high), below = (max(drawn.quantile(level), loss.floor) for level in _DENSITY_LEVELS), drawn.distribution
    if high - low < 1e-4 * hundredth(case.contract):  # the loss is certain
        low, high = low - hundredth(case.contract), high + hundredth(case.contract)
    points, step = np.linspace(low, high, _DENSITY_ROWS, retstep=True)
    edges = np.append(points - step / 2, high + step / 2)
    at_points, at_edges = (np.maximum.accumulate(below(x) * (x >= loss.floor)) for x in (points, edges))
    return LossDensity(loss=points, density=np.diff(at_edges) / step, distribution=at_points, method=method)
