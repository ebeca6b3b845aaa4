"""Joins a policy to a source of scenarios, and runs chunks of paths on the thread pool in a fixed order."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from engines.case import Case
from engines.contract import annuities
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule, has_added_rules, market_reads
from engines.contract.terms import SAME_TIME, Terms
from engines.markets.models.processes import Constant
from engines.markets.real_world import RealWorld
from engines.markets.scenarios import drawing, exact_variance, particles
from engines.markets.scenarios.source import CHUNK, Block, Source
from engines.markets.short_rate import Annuity
from engines.numerics import progress, threads
from engines.numerics.random import BLOCK
from engines.projection.paths import Projection

Result = TypeVar("Result")

FEWEST_STEPS, MOST_STEPS = 18, 20_000
_MOST_STEPS_PER_YEAR = 1000
_BARRIER_STEPS_PER_YEAR = 100  # the time spent below a barrier converges slowly
_LEAST_INVESTED = 1e-3  # as a share of today's, so that every step is split in the end
_FEW_LEFT = 0.01  # in force; what the index does after that matters little


@dataclass(frozen=True)
class Sampling:
    """`method` is simulation, weighted or branching. `paths` is None where the accuracy decides."""

    method: str
    paths: int | None
    seed: int


def _is_dated(terms: Terms) -> bool:
    return terms.is_dated and not has_added_rules(terms)


def has_exact_variance(case: Case, method: str, world: RealWorld | None = None) -> bool:
    """Values take it, since it makes their bias quick to measure."""
    return method == "simulation" and world is None and exact_variance.suits(case.model)


def steps_per_year(case: Case, world: RealWorld | None, method: str) -> int:
    """The usual number. Values, which have no `world` and measure their bias, start a dated contract with fewer.

    There is always one, since a step averages the share in force, and takes its fees from a series.
    """
    is_dated = _is_dated(case.terms)
    for_terms = _BARRIER_STEPS_PER_YEAR if case.terms.fee_barrier < math.inf else 1
    if has_exact_variance(case, method, world):
        wanted = max(exact_variance.steps_per_year(case.model), 1 if is_dated else for_terms)
    elif world is None and is_dated:
        wanted = drawing.fewest_steps_per_year(case.model, case.variance)
    else:
        wanted = max(drawing.steps_per_year(case.model, case.variance, world), for_terms)
    return math.ceil(min(max(wanted, 1), _MOST_STEPS_PER_YEAR))


def step_needs(certain: trials.CertainPath) -> np.ndarray:
    """By step, from about 1 down: how many steps a year its time deserves, beside today's.

    A step's bias is about its length cubed times the money still invested. That money is judged from deaths and
    withdrawals alone, so that cases which differ in other ways share their steps.
    """
    steps, first = certain.steps, certain.after_date[0]
    withdrawn = np.cumsum(steps["withdrawal"] * steps["years"]) / max(first["benefit_base"], 1e-200)
    return np.cbrt(np.cumprod(1 - steps["death_chance"]) * np.exp(-withdrawn) + _LEAST_INVESTED)


def _thinning_times(case: Case, per_year: int, years: float | None) -> np.ndarray:
    """In pairs, which lengthen as deaths and withdrawals leave less invested."""
    times = step_times(case.terms, 1, years, FEWEST_STEPS // 2)
    needs = step_needs(trials.certain_path(Schedule(case.terms, case.curve), times))
    pairs = np.ceil(np.diff(times) * per_year / 2 * needs / needs[0] - 1e-6).clip(1)
    return split_steps(times, 2 * pairs.astype(int))


def usual_times(case: Case, world: RealWorld | None, method: str, years: float | None, divisor: int) -> np.ndarray:
    """As `step_times` gives them, with each usual step divided by `divisor`."""
    terms, per_year = case.terms, divisor * steps_per_year(case, world, method)
    if has_exact_variance(case, method, world):
        return _thinning_times(case, per_year, years)
    if not _is_dated(terms):
        return step_times(terms, per_year, years)
    is_constant = isinstance(case.model.process, Constant)
    if world is None and is_constant:
        return step_times(terms, per_year, years, fewest=1)
    if world is None:  # in pairs, which makes their bias cheapest to measure
        return split_steps(step_times(terms, math.ceil(per_year / 2), years, FEWEST_STEPS // 2), 2)
    # A loss over a life reads the account only on dates if its fees fall on them.
    if is_constant and years is None and terms.fee_frequency:
        return step_times(terms, 1, fewest=1)
    return step_times(terms, per_year, years)


def step_times(
    terms: Terms, per_year: int, years: float | None = None, fewest: int = FEWEST_STEPS, also_on: int = 0
) -> np.ndarray:
    """Policy times, to the policy's end or for some years. Steps are even between dates; `also_on` adds some."""
    end = terms.term if years is None else min(terms.elapsed + years, terms.term)
    keys = Schedule(terms).key_times(np.arange(math.ceil(end * also_on)) / max(also_on, 1))
    keys = np.append(keys[keys < end - SAME_TIME], end)
    counts = np.ceil(np.diff(keys) * max(per_year, fewest / (end - terms.elapsed)) - 1e-6).clip(1).astype(int)
    pieces = (np.linspace(keys[i], keys[i + 1], count, endpoint=False) for i, count in enumerate(counts))
    return np.concatenate([*pieces, [end]])


def split_steps(times: np.ndarray, pieces: int | np.ndarray) -> np.ndarray:
    """Cuts each step into so many equal ones."""
    pieces = np.broadcast_to(pieces, len(times) - 1)
    ends = np.append(0, np.cumsum(pieces))
    return np.interp(np.arange(ends[-1] + 1), ends, times)


def model_source(
    case: Case, times: np.ndarray, seed: int, world: RealWorld | None = None, is_exact: bool = False
) -> drawing.ModelSource:
    annuity = None
    if case.curve.rate_volatility and case.terms.annuity_rate:  # it is only read if the times reach the term
        annuity = Annuity(case.curve, annuities.payments(case.terms), case.terms.years_left)
    return (exact_variance.ExactSource if is_exact else drawing.ModelSource)(
        model=case.model,
        variance=case.variance,
        curve=case.curve,
        world=world,
        times=times - case.terms.elapsed,
        seed=seed,
        reads=market_reads(case.terms),
        equity_share=case.terms.equity_share,
        annuity=annuity,
    )


@dataclass(frozen=True)
class Simulation:
    projection: Projection
    source: Source

    @classmethod
    def of(cls, case: Case, times: np.ndarray, sampling: Sampling, world: RealWorld | None = None) -> "Simulation":
        """On scenarios from the case's model: risk-neutral with no `world`."""
        market = model_source(case, times, sampling.seed, world, has_exact_variance(case, sampling.method, world))
        is_plain = sampling.method == "simulation"
        source = market if is_plain else particles.ParticleSource(market, sampling.method == "branching")
        return cls(Projection(Schedule(case.terms, case.curve), times), source)

    def index_spread(self) -> float:
        """Of the log index's upper tail, by the time that nearly all policies have ended."""
        in_force = self.projection.certain.after_date["in_force"][:-1]
        return self.source.index_spread(int(np.count_nonzero(in_force > _FEW_LEFT)))


def by_chunk(work: Callable[[int, int], Result], paths: int, first_path: int = 0) -> Iterator[Result]:
    """`work(chunk, paths in it)` for the paths from `first_path`, a multiple of CHUNK, up to `paths`."""
    starts = range(first_path, paths, CHUNK)
    results = threads.in_order(lambda start: work(start // CHUNK, min(CHUNK, paths - start)), starts)
    with progress.task("Simulating", paths - first_path, "paths") as advance:
        for start, result in zip(starts, results, strict=True):
            advance(min(CHUNK, paths - start))
            yield result


@dataclass(frozen=True)
class Drawn:
    """Some quantities as [quantity, path], in the order drawn."""

    rows: np.ndarray
    weights: np.ndarray | None = None
    units: np.ndarray | None = None  # under weights, numbers the independent groups of paths
    index_spread: float = 0.0  # as in `tails.upper_spread`


def collect(simulation: Simulation, paths: int, rows_of: Callable[[Block], np.ndarray]) -> Drawn:
    source = simulation.source

    def work(chunk: int, count: int) -> np.ndarray:
        pieces = []
        for block in source.blocks(chunk, count):
            rows = rows_of(block)
            if source.has_weights:
                unit = np.full(BLOCK, chunk) if source.is_branching else block.number * BLOCK + np.arange(BLOCK)
                rows = np.vstack((rows, block.weights, unit))
            pieces.append(rows if block.weights.all() else rows[:, block.weights > 0])
        return np.hstack(pieces)

    if not source.has_weights:
        rows, filled = np.empty(0), 0
        for piece in by_chunk(work, paths):
            rows = rows if filled else np.empty((len(piece), paths))
            rows[:, filled : filled + piece.shape[1]], filled = piece, filled + piece.shape[1]
        return Drawn(rows, index_spread=simulation.index_spread())
    rows = np.hstack(list(by_chunk(work, paths)))
    weights, units = rows[-2].copy(), np.unique(rows[-1], return_inverse=True)[1]
    by_unit = np.bincount(units, weights)
    particles.check_weights(by_unit.sum(), (by_unit**2).sum(), len(by_unit), paths)
    return Drawn(rows[:-2], weights, units, simulation.index_spread())
