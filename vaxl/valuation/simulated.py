"""Values and Greeks by simulation, held to the accuracy asked for."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engines.case import Case, Sensitivities, Values
from engines.contract.running.calendar import Schedule
from engines.contract.schedule import Stage
from engines.contract.terms import NOT_GIVEN, Terms
from engines.errors import ConvergenceError, InputError
from engines.markets.real_world import RealWorld
from engines.markets.scenarios.source import CHUNK
from engines.numerics import cache
from engines.projection import refinement
from engines.projection.paths import PARTS
from engines.projection.sampling import MOST_STEPS, Sampling, step_times, steps_per_year, usual_times
from engines.projection.values import Estimates, Estimator, RoughValues
from vaxl.valuation.market import link_today
from vaxl.valuation.methods import SIMULATIONS
from vaxl.valuation.settings import Settings

MOST_PATH_STEPS = 2e10
_FIRST_PATHS = {"draft": 4 * CHUNK, "standard": 16 * CHUNK, "high": 128 * CHUNK}
_STEP_DIVISORS = {"draft": 1, "standard": 1, "high": 2}
_FEWEST_POPULATIONS = 16
# As sums of the guarantee, the income and the other outflows.
_GUARANTEE, _NET, _POLICYHOLDER = (1, 0, 0), (1, -1, 0), (1, -1, -1)


def usual_steps(case: Case, settings: Settings, world: RealWorld | None, method: str = "simulation") -> int:
    return steps_per_year(case, world, method) * _STEP_DIVISORS[settings.accuracy]


def prepare(
    case: Case, settings: Settings, method: str, world: RealWorld | None = None, years: float | None = None
) -> tuple[np.ndarray, Sampling]:
    """The policy times to simulate, and how."""
    if settings.steps_per_year:
        times = step_times(case.terms, settings.steps_per_year, years, fewest=1)
    else:
        times = usual_times(case, world, method, years, _STEP_DIVISORS[settings.accuracy])
    steps = len(times) - 1
    if steps > MOST_STEPS or steps * (settings.paths or 1) > MOST_PATH_STEPS:
        raise InputError(
            f"The simulation would have {steps:,} steps; the limits are {MOST_STEPS:,} steps and"
            f" {MOST_PATH_STEPS:,.0f} paths × steps. Lower steps_per_year or paths."
        )
    if method == "branching" and settings.paths and settings.paths < 4 * CHUNK:
        raise InputError(f"paths is {settings.paths:,}; branching needs at least {4 * CHUNK:,} to measure its error.")
    return times, Sampling(method, settings.paths, settings.seed)


def warnings(case: Case, settings: Settings, method: str, world: RealWorld | None = None) -> tuple[str, ...]:
    if method in SIMULATIONS and settings.steps_per_year:
        usual = usual_steps(case, settings, world, method)
        if settings.steps_per_year < usual:
            effect = "leaves out" if world else "includes"
            return (f"steps_per_year is below the {usual} that this case needs; the error {effect} the bias.",)
    return ()


def _estimate(cases: tuple[Case, ...], settings: Settings, method: str, combinations: np.ndarray) -> Estimates:
    """On the first case's time steps. Each combination is scaled so that the accuracy's target applies to it."""
    times, sampling = prepare(cases[0], settings, method)
    first = max(_FIRST_PATHS[settings.accuracy], _FEWEST_POPULATIONS * CHUNK * (method == "branching"))
    goal = refinement.Goal(settings.tolerance("simulation", cases[0].terms), first, bool(settings.steps_per_year))
    return cache.remembered(
        (cases, replace(settings, method=method), combinations.tobytes()),
        lambda: refinement.estimate(Estimator(cases, times, sampling, combinations), goal),
    )


def values(case: Case, settings: Settings, method: str) -> Values[float]:
    found = _estimate((case,), settings, method, np.array([*np.eye(PARTS), _NET, _POLICYHOLDER]))
    guarantee, income = np.maximum(found.means[:2], 0).tolist()  # a control can overshoot a true zero
    return Values(guarantee, income, float(found.means[2]), float(found.errors.max()), float(found.errors[PARTS]))


def rough_net_liabilities(first: Case, settings: Settings, is_reused: bool = True) -> Callable[[Case], float]:
    """For cases that differ from the first only in the size of their fees, as in a search.

    Each is from a few paths that are always the same, with no measure of its error.
    """
    rough = RoughValues(first, *prepare(first, replace(settings, paths=None), "simulation"), is_reused)

    def net_liability(case: Case) -> float:
        guarantee, income, _ = rough.parts(case).tolist()
        if not math.isfinite(guarantee - income):
            raise ConvergenceError("The simulation overflowed with these inputs.")
        return guarantee - income

    return net_liability


def rough_net_liability(case: Case, settings: Settings) -> float:
    return rough_net_liabilities(case, settings, is_reused=False)(case)


def _account_steps(case: Case) -> tuple[float, float]:
    """For delta and for gamma, as shares of the account. Each is small beside the spread of what bends the value."""
    terms, volatility = case.terms, math.sqrt(max(case.model.index_variance(case.factor), 0.01))
    for_delta = min(0.02, volatility * math.sqrt(terms.years_left) / 12)
    if not _jumps_by_path(terms):
        return for_delta, for_delta
    ratchets = terms.base_can_ratchet or terms.death_ratchet_frequency
    next_bend = Schedule(terms).next_date_of(Stage.RATCHET, Stage.LIVING_BENEFIT) if ratchets else terms.term
    reach = terms.equity_share * volatility * math.sqrt(next_bend - terms.elapsed)
    return for_delta, min(max(reach / 2.5, for_delta), 3 * for_delta)


def _jumps_by_path(terms: Terms) -> bool:
    """Whether a path's result jumps with the date on which its account runs out. Small differences are then noisy."""
    return terms.empties_on_dates and terms.minds_empty_account


def _slopes(account: float, step: float) -> tuple[list[float], np.ndarray]:
    """Three accounts, and the weights on their values that give the first and the second derivative."""
    lowest = max(account - step, 1e-9 * account)  # an empty one would not lapse
    offset = (account - lowest) / step - 1  # 0, unless the account is too near zero
    weights = np.array([[offset - 0.5, -2 * offset, offset + 0.5], [1 / step, -2 / step, 1 / step]]) / step
    return [lowest + n * step for n in range(3)], weights


def greeks(
    case: Case, settings: Settings, method: str, moves: np.ndarray
) -> tuple[Sensitivities[float], Sensitivities[float], float]:
    """Gross and net, from differences on common random numbers, and the largest error in a standard move."""
    if case.terms.fee_resets and case.terms.past_link == NOT_GIVEN:  # moving today's variance does not move the past
        case = case.with_terms(past_link=link_today(case))
    terms = case.terms
    variance_step = max(0.05 * case.variance, 5e-5 if case.variance else 1e-3)
    low_variance, rate_step = max(case.variance - variance_step, 0.0), 2e-3 if _jumps_by_path(terms) else 5e-4
    weights: dict[Case, np.ndarray] = defaultdict(lambda: np.zeros(len(Sensitivities._fields)))
    for order, share in enumerate(_account_steps(case)):
        accounts, slopes = _slopes(terms.account, share * max(terms.account, 0.05 * terms.benefit_base))
        for account, weight in zip(accounts, slopes[order], strict=True):
            weights[case.with_terms(account=float(f"{account:.14g}"))][order] += weight  # so that the middles are one
    for sign in (-1, 1):
        weights[replace(case, variance=low_variance + (1 + sign) * variance_step)][2] += sign / (2 * variance_step)
        weights[case.with_numbers({"rate": case.curve.flat + sign * rate_step})][3] += sign / (2 * rate_step)
    cases, differences = tuple(weights), np.transpose(list(weights.values()))
    combinations = np.vstack([np.kron(differences * moves[:, None], side) for side in (_GUARANTEE, _NET)])
    found = _estimate(cases, settings, method, combinations)
    gross, net = (Sensitivities(*row) for row in (found.means.reshape(2, 4) / moves).tolist())
    return gross, net, float(found.errors.max())
