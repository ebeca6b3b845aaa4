"""Measures of the insurer's loss in the real world."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from engines.case import Case
from engines.moments.laws import Gamma, Lognormal
from engines.moments.loss import LifetimeLoss
from engines.numerics import cache
from engines.numerics.tails import HeavyTailError
from vaxl.valuation.methods import MOMENTS, RISK_METHODS, SIMULATIONS, choose
from vaxl.valuation.results import Estimate, LossDensity, RiskMeasures
from vaxl.valuation.risk.losses import RISK_PATHS, Loss, has_firm_variance, sample, step_warnings, unseen_part
from vaxl.valuation.settings import Settings, one_per_hundred

Answer = TypeVar("Answer")
LAWS = {law.name: law for law in (Lognormal, Gamma)}
_FEWEST_TAIL_PATHS = 30
DENSITY_ROWS, DENSITY_LEVELS = 101, (0.001, 0.999)
_WIDE_GAP = 0.25  # between the two laws, for each 100 of guarantee
_NO_SPREAD = 1e-4  # for each 100 of guarantee: a loss that varies less is certain


class _Tail(NamedTuple):
    """Value at risk and conditional tail expectation, with their errors, in money."""

    var: float
    cte: float
    var_error: float
    cte_error: float
    warnings: tuple[str, ...]


def risk_method(case: Case, loss: Loss, settings: Settings) -> str:
    """The method to use. Moment matching is an approximation, and knows only the lifetime loss."""
    if loss.horizon is not None:
        return choose(SIMULATIONS, settings.method, case, "risk at a horizon")
    simulates = settings.method == "auto" and settings.accuracy == "high"
    return choose(SIMULATIONS if simulates else RISK_METHODS, settings.method, case, "a risk measure")


def is_matched(case: Case, method: str) -> bool:
    """Whether moment matching gives this result. A contract that has ended has no law to match."""
    return method in LAWS and not case.terms.has_ended


def matched(case: Case, loss: Loss, method: str) -> LifetimeLoss:
    """The law of the lifetime loss by moment matching, where `method` names one of LAWS."""
    return cache.remembered((case, loss.world, method), lambda: LifetimeLoss(case, loss.world, LAWS[method]))


def _simulated_tail(case: Case, loss: Loss, settings: Settings, method: str, with_cte: bool) -> _Tail:
    drawn, warnings = sample(case, loss, settings, method), step_warnings(case, loss, settings, method)
    var, cte, var_error, cte_error = drawn.measures(loss.level, loss.floor)
    tolerance = settings.tolerance("simulation", case.terms)
    if case.scenarios:
        if case.scenarios.size > 1 and case.scenarios.size * (1 - loss.level) < _FEWEST_TAIL_PATHS:
            warnings += (f"Fewer than {_FEWEST_TAIL_PATHS} scenarios lie beyond this level, so the errors are rough.",)
    elif (settings.paths or RISK_PATHS[settings.accuracy]) * (1 - loss.level) < _FEWEST_TAIL_PATHS:
        warnings += (f"Fewer than {_FEWEST_TAIL_PATHS} paths lie beyond this level. Use more paths.",)
    elif with_cte and _rests_on_few(drawn.above(var) - var) and cte_error > tolerance:
        warnings += (f"A few rare losses make up much of the CTE's error of about {cte_error:.2g}. Use more paths.",)
    if with_cte:
        cte_error = math.hypot(cte_error, unseen_part(drawn, case, "the CTE") / (1 - loss.level))
    return _Tail(var, cte, var_error, cte_error, warnings)


def _rests_on_few(excess: np.ndarray) -> bool:
    """Whether the three largest excesses, which come last, make up most of the sum of squares."""
    return bool((excess[-3:] ** 2).sum() > 0.5 * (excess**2).sum())


def _matched_tail(case: Case, loss: Loss, method: str, with_errors: bool) -> _Tail:
    """The measures by moment matching. Their errors are the gaps to the other law's."""
    var, cte, _ = matched(case, loss, method).measures(loss.level, loss.floor_at_zero)
    if not with_errors:
        return _Tail(var, cte, var_error=math.nan, cte_error=math.nan, warnings=())
    (other,) = LAWS.keys() - {method}
    other_var, other_cte, _ = matched(case, loss, other).measures(loss.level, loss.floor_at_zero)
    gaps = abs(var - other_var), abs(cte - other_cte)
    warning = f"The lognormal and gamma laws differ by {max(gaps):.2g} here. Compare with method = simulation."
    return _Tail(var, cte, *gaps, (warning,) if max(gaps) > _WIDE_GAP * one_per_hundred(case.terms) else ())


def _matching_can_stand_in(case: Case, loss: Loss, settings: Settings) -> bool:
    """Whether moment matching may replace a simulation whose tail is too heavy.

    It integrates over the whole tail, and is close enough where its two laws agree.
    """
    if settings.method != "auto" or loss.horizon is not None or MOMENTS.obstacle(case):
        return False
    return not _matched_tail(case, loss, Lognormal.name, with_errors=True).warnings


def _by_best_method(question: Callable[[str], Answer], case: Case, loss: Loss, settings: Settings) -> Answer:
    """Asks the question of the chosen method, and of moment matching if simulation meets too heavy a tail."""
    try:
        return question(risk_method(case, loss, settings))
    except HeavyTailError:
        if not _matching_can_stand_in(case, loss, settings):
            raise
    return question(Lognormal.name)


def tail_measure(case: Case, loss: Loss, settings: Settings, name: str, with_error: bool = True) -> Estimate:
    """The measure that `name` gives, "var" or "cte", in money."""

    def measured(method: str) -> Estimate:
        if is_matched(case, method):
            tail = _matched_tail(case, loss, method, with_error)
        else:
            tail = _simulated_tail(case, loss, settings, method, with_cte=name == "cte")
        value, error = getattr(tail, name), getattr(tail, f"{name}_error")
        return Estimate(value=value, error=error, method=method, warnings=tail.warnings)

    return _by_best_method(measured, case, loss, settings)


def risk_measures(case: Case, loss: Loss, settings: Settings, wanted: str | None = None) -> RiskMeasures:
    """All the measures. If `wanted` names one, only that one is sure to have passed its tests."""

    def measured(method: str) -> RiskMeasures:
        if is_matched(case, method):
            return _matched_measures(case, loss, method)
        return _simulated_measures(case, loss, settings, method, wanted)

    return _by_best_method(measured, case, loss, settings)


def _matched_measures(case: Case, loss: Loss, method: str) -> RiskMeasures:
    distribution = matched(case, loss, method)
    mean, square = distribution.mean_and_square(loss.floor_at_zero)
    chance, shortfall, _ = distribution.tail(0.0, order=1)
    return RiskMeasures(
        mean=mean,
        variance=max(square - mean * mean, 0.0),
        loss_probability=min(chance, 1.0),
        shortfall=shortfall,
        method=method,
        **_matched_tail(case, loss, method, with_errors=True)._asdict(),
    )


def _simulated_measures(case: Case, loss: Loss, settings: Settings, method: str, wanted: str | None) -> RiskMeasures:
    drawn = sample(case, loss, settings, method)
    reads_upper_tail = wanted not in ("var", "var_error", "loss_probability", "method")
    reads_both_tails = wanted in (None, "mean", "variance")
    tail = _simulated_tail(case, loss, settings, method, with_cte=reads_upper_tail)
    if reads_both_tails and not loss.floor_at_zero:
        unseen_part(drawn, case, "the mean loss", upper=False)
    if wanted in (None, "variance") and not has_firm_variance(drawn, case, loss):
        note = "A few paths carry the loss's variance, which is probably too low."
        tail = tail._replace(warnings=(*tail.warnings, note))
    losses, positive = np.maximum(drawn.losses, loss.floor), drawn.above(0.0)
    mean, chance, shortfall = (drawn.mean(values)[0] for values in (losses, np.ones(len(positive)), positive))
    return RiskMeasures(
        mean=mean,
        variance=drawn.mean((losses - mean) ** 2)[0],
        loss_probability=min(chance, 1.0),
        shortfall=shortfall,
        method=method,
        **tail._asdict(),
    )


def loss_density(case: Case, loss: Loss, settings: Settings) -> LossDensity:
    """The loss's density and distribution, at even steps between its 0.1% and 99.9% quantiles."""
    method = risk_method(case, loss, settings)
    below: Callable[[np.ndarray], np.ndarray]  # the distribution function
    if is_matched(case, method):
        distribution = matched(case, loss, method)
        low, high = (distribution.measures(level, loss.floor_at_zero)[0] for level in DENSITY_LEVELS)
        below = np.vectorize(lambda point: min(max(1 - distribution.tail(point).chance, 0.0), 1.0))
    else:
        drawn = sample(case, loss, settings, method)
        low, high = (max(drawn.quantile(level), loss.floor) for level in DENSITY_LEVELS)
        below = drawn.distribution
    if high - low < _NO_SPREAD * one_per_hundred(case.terms):
        low, high = low - one_per_hundred(case.terms), high + one_per_hundred(case.terms)
    points, step = np.linspace(low, high, DENSITY_ROWS, retstep=True)
    edges = np.append(points - step / 2, high + step / 2)
    at_points, at_edges = (np.maximum.accumulate(below(x) * (x >= loss.floor)) for x in (points, edges))
    density, warnings = np.diff(at_edges) / step, step_warnings(case, loss, settings, method)
    return LossDensity(loss=points, density=density, distribution=at_points, method=method, warnings=warnings)
