"""The real-world law of the account, the variance or the fee rate at a horizon. None needs a value on that date.

Each is that of a policy which stays in force, once the rules of any date at the horizon have been applied.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engines.case import Case
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule, market_reads, on_date
from engines.errors import ConvergenceError, InputError, UndefinedError, UnsupportedError
from engines.markets.real_world import RealWorld
from engines.markets.scenarios.given import GivenSource
from engines.markets.scenarios.source import CHUNK, Block
from engines.numerics import cache
from engines.projection.paths import Projection
from engines.projection.sample import Sample
from engines.projection.sampling import MOST_STEPS, Simulation, collect, split_steps
from vaxl.valuation import on_scenarios, simulated
from vaxl.valuation.methods import SIMULATIONS, choose
from vaxl.valuation.results import StateDensity
from vaxl.valuation.risk.horizon import moved_on
from vaxl.valuation.risk.losses import RISK_PATHS, check_horizon
from vaxl.valuation.risk.measures import DENSITY_LEVELS, DENSITY_ROWS
from vaxl.valuation.settings import Settings, one_per_hundred

QUANTITIES = ("account", "variance", "fee_rate")
_CERTAIN_REACH = {"variance": 0.01, "fee_rate": 0.001}  # of the rows, to each side of a value that is certain
_NO_SPREAD = 1e-4  # as a share of that reach
_CHECK_SPLIT = 4  # of each step, in the run that checks them
_CHECK_SHARE, _FEWEST_CHECK_PATHS = 8, 4 * CHUNK  # that run has one path in so many
_SIGNIFICANT = 4.5  # standard errors, for the largest of a hundred gaps
_SPLITS = (1, 2, 4, 8)  # of the usual steps, tried in turn


@dataclass(frozen=True)
class _Samples:
    """One simulation serves all the quantities."""

    by_quantity: dict[str, Sample]

    @property
    def nbytes(self) -> int:
        return sum(sample.nbytes for sample in self.by_quantity.values())


def state_density(case: Case, world: RealWorld, horizon: float, settings: Settings, quantity: str) -> StateDensity:
    """The density and distribution of one of QUANTITIES, at even steps between its 0.1% and 99.9% quantiles."""
    method = choose(SIMULATIONS, settings.method, case, f"the law of the {quantity.replace('_', ' ')}")
    check_horizon(case, horizon)
    if case.terms.has_ended:
        raise UndefinedError("The policy has ended, so it has no state at a horizon.")
    reach = _CERTAIN_REACH.get(quantity, one_per_hundred(case.terms))
    if case.scenarios:
        if quantity == "variance":
            raise UnsupportedError("output is variance, which a scenario set does not have. Give a model instead.")
        key = "states", on_scenarios.cache_key(case), horizon
        sample = cache.remembered(key, lambda: _on_set(case, horizon)).by_quantity[quantity]
    else:
        sample = _converged(case, world, horizon, replace(settings, method=method), quantity, reach)
    points, step = _rows(sample, reach)
    at_edges = sample.distribution(np.append(points - step / 2, points[-1] + step / 2))
    return StateDensity(
        quantity=quantity,
        value=points,
        density=np.diff(at_edges) / step,
        distribution=np.minimum(sample.distribution(points), 1.0),
        error=_error(sample),
        method=method,
        warnings=() if case.scenarios else simulated.warnings(case, settings, method, world),
    )


def _rows(sample: Sample, reach: float) -> tuple[np.ndarray, float]:
    """The table's values and their spacing. A certain value has the middle row, or the first if it is near zero."""
    low, high = map(sample.quantile, DENSITY_LEVELS)
    if high - low >= _NO_SPREAD * reach:
        return np.linspace(low, high, DENSITY_ROWS), (high - low) / (DENSITY_ROWS - 1)
    step = 2 * reach / (DENSITY_ROWS - 1)
    return high + step * (np.arange(DENSITY_ROWS) - (DENSITY_ROWS // 2 if high >= reach else 0)), step


def _error(sample: Sample) -> float:
    """The standard error of the distribution function at the median, where it is largest."""
    return sample.mean(np.ones(len(sample.losses) // 2))[1]


def _converged(case: Case, world: RealWorld, horizon: float, settings: Settings, quantity: str, reach: float) -> Sample:
    """On the first steps that give the same law as finer ones. A user's own steps are taken as they are."""
    paths = settings.paths or RISK_PATHS[settings.accuracy]
    times, sampling = simulated.prepare(case, replace(settings, paths=paths), settings.method, world, horizon)

    def drawn(split: int, count: int) -> Sample:
        def simulate() -> _Samples:
            return _samples(case, Simulation.of(case, split_steps(times, split), sampling, world), count)

        key = "states", case, world, horizon, settings, split, count
        return cache.remembered(key, simulate).by_quantity[quantity]

    if settings.steps_per_year:
        return drawn(1, paths)
    fewer = min(max(paths // _CHECK_SHARE, _FEWEST_CHECK_PATHS), paths)
    for split in _SPLITS:
        if split > 1 and split * (len(times) - 1) > MOST_STEPS:
            break
        if _agree(sample := drawn(split, paths), drawn(_CHECK_SPLIT * split, fewer), reach):
            return sample
    raise ConvergenceError(
        f"The law of the {quantity.replace('_', ' ')} still moves as the time steps shrink. Give steps_per_year to"
        " see it on steps of your own."
    )


def _agree(sample: Sample, finer: Sample, reach: float) -> bool:
    """Whether two distribution functions are within their noise, if an atom may move by half a row."""
    points, step = _rows(sample, reach)
    found = sample.distribution(points)
    gap = np.maximum(finer.distribution(points - step / 2) - found, found - finer.distribution(points + step / 2))
    return bool(gap.max() <= _SIGNIFICANT * math.hypot(_error(sample), _error(finer)))


def _on_set(case: Case, horizon: float) -> _Samples:
    given, terms = case.scenarios, case.terms
    assert given is not None
    steps = round(horizon * given.frequency)
    if not (steps and on_date(horizon, given.frequency)):
        raise InputError(
            f"The horizon is {horizon:g}, which falls between steps at a scenario_frequency of {given.frequency}."
        )
    schedule, reads = Schedule(terms, case.curve), market_reads(terms)
    on_scenarios.check_policy(schedule, reads, given)
    times = (round(terms.elapsed * given.frequency) + np.arange(steps + 1)) / given.frequency
    source = GivenSource(given, case.curve, steps, reads=reads, equity_share=terms.equity_share)
    return _samples(case, Simulation(Projection(schedule, times), source), max(given.size, 2))  # two have a spread


def _samples(case: Case, simulation: Simulation, paths: int) -> _Samples:
    projection = simulation.projection

    def last_state(block: Block) -> np.ndarray:
        market, run = block.scenarios, projection.run(block.scenarios)
        account = run.state("account")
        variance = case.model.variance(market.factor[-1]) if len(market.factor) else 0 * account
        vix_terms = market.vix_terms[-1] if len(market.vix_terms) else 0 * account
        return np.array([account, variance, run.state("fee_rate"), market.vix_intercept + market.vix_slope * vix_terms])

    found = collect(simulation, paths, last_state)
    account, variance, rate, vix_squared = found.rows
    if not case.terms.fee_resets:  # the rate is then that of the day's link, which a fee on dates does not keep
        later = moved_on(case, float(projection.times[-1]), projection.certain.after_date[-1]).terms
        rate = trials.instant(Schedule(later), later.elapsed, 1.0, variance, vix_squared).fee_rate
    columns = account.copy(), variance.copy(), rate * (account < case.terms.fee_barrier)
    return _Samples(
        {name: Sample(column, found.weights, found.units) for name, column in zip(QUANTITIES, columns, strict=True)}
    )
