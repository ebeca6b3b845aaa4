"""The yearly cash flows and the reserve of a book, whose policies share their scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engines.case import Case
from engines.contract.running.calendar import Schedule, market_reads
from engines.contract.terms import SAME_TIME
from engines.errors import InputError
from engines.markets.real_world import RealWorld
from engines.numerics import cache, tails
from engines.projection.books.book import ONE_FUND, Member, ledgers_by_slab
from engines.projection.books.outcome import Outcome
from engines.projection.books.scenarios import BookScenarios, DrawnScenarios, GivenScenarios
from engines.projection.discounting import check_discounts
from engines.projection.sample import Sample
from engines.projection.sampling import MOST_STEPS
from vaxl.valuation import on_scenarios, simulated
from vaxl.valuation.methods import PLAIN_SIMULATION, choose
from vaxl.valuation.results import CashFlows, Reserve
from vaxl.valuation.settings import Settings

RESERVE_LEVEL = 0.7  # VM-21's
# By default there are the most of these scenarios that keep rows × scenarios within a budget.
_USUAL_PATHS = (1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000)
_BUDGET = 500_000
_PATHS_FACTORS = {"draft": 0.2, "standard": 1, "high": 10}
_MONTHS = 12
_MOST_DATES = 3  # times as many as one policy needs. A book with more has its policies moved onto even steps
_FEWEST_TAIL_SCENARIOS = 30
_INCOME, _OUTGO = ("rider_fees", "contract_fees", "surrender_charges"), ("death_claims", "living_claims", "expenses")


@dataclass(frozen=True)
class Book:
    """Its policies are in one market. With no `world`, a model's scenarios are risk-neutral."""

    cases: tuple[Case, ...]
    counts: tuple[float, ...]
    world: RealWorld | None
    settings: Settings
    # What `project` has found, by whether it was for the reserve. The cells of a spill share it.
    found: dict[bool, tuple[Outcome, tuple[str, ...]]] = field(default_factory=dict, compare=False)


def usual_paths(rows: int, accuracy: str, most: int = _USUAL_PATHS[-1]) -> int:
    within = [paths for paths in _USUAL_PATHS if paths * rows <= _BUDGET and paths <= most]
    return round(_PATHS_FACTORS[accuracy] * max(within, default=_USUAL_PATHS[0]))


def steps_a_year(cases: Sequence[Case], settings: Settings, worlds: Sequence[RealWorld | None]) -> int:
    """Months, or even parts of them where the model needs that."""
    needed = max(simulated.usual_steps(case, settings, world or RealWorld()) for case in cases for world in worlds)
    return settings.steps_per_year or _MONTHS * math.ceil(needed / _MONTHS)


def check_policy(case: Case, settings: Settings) -> None:
    choose(PLAIN_SIMULATION, settings.method, case, "cash flows")


def member(case: Case, count: float, funds: np.ndarray = ONE_FUND) -> Member:
    """Of a policy that has passed `check_policy`. A scenario set may yet refuse it."""
    schedule, reads = Schedule(case.terms, case.curve), frozenset(market_reads(case.terms))
    if case.scenarios:
        on_scenarios.check_policy(schedule, reads, case.scenarios)
    return Member(schedule, reads, count, funds)


def check_reach(case: Case, scenarios: BookScenarios, what: str) -> None:
    """For a mean that grows with the account."""
    if isinstance(scenarios, DrawnScenarios) and not case.terms.has_ended:
        tails.check_reach(scenarios.spread(case.terms), scenarios.size, what)


def _times(book: Book) -> tuple[np.ndarray, int]:
    """Even steps and every policy's dates, in years from the valuation date. Then the most that one policy needs."""
    frequency = steps_a_year(book.cases, book.settings, [book.world])
    end = max(case.terms.years_left for case in book.cases)
    even = np.arange(max(math.ceil((end - SAME_TIME) * frequency), 1) + 1) / frequency
    dates = [Schedule(case.terms).key_times() - case.terms.elapsed for case in book.cases]
    others = np.sort(np.concatenate(dates))
    others = others[np.abs(others * frequency - np.rint(others * frequency)) > SAME_TIME / 2 * frequency]
    return np.union1d(even, others[np.diff(others, prepend=-1.0) > SAME_TIME / 2]), max(map(len, [even, *dates]))


def steps_to_round_to(book: Book) -> int | None:
    """A year, if the policies' own dates are too many to draw a model's scenarios on."""
    if book.cases[0].scenarios or len(book.cases) == 1:
        return None
    times, most = _times(book)
    if len(times) <= _MOST_DATES * most:
        return None
    frequencies = {one for case in book.cases for one in Schedule(case.terms).calendar.dates[:, 0].tolist()}
    whole = (int(frequency) for frequency in frequencies if frequency > 0 and frequency % 1 == 0)
    return math.lcm(steps_a_year(book.cases, book.settings, [book.world]), *whole)


def _scenarios(book: Book) -> BookScenarios:
    market, settings = book.cases[0], book.settings
    if market.scenarios:
        return GivenScenarios([market.scenarios], market.curve)
    times, paths = _times(book)[0], settings.paths or usual_paths(len(book.cases), settings.accuracy)
    if len(times) > MOST_STEPS or len(times) * paths > simulated.MOST_PATH_STEPS:
        raise InputError(
            f"The simulation would have {len(times) - 1:,} steps; the limits are {MOST_STEPS:,} steps and"
            f" {simulated.MOST_PATH_STEPS:,.0f} paths × steps. Lower steps_per_year or paths."
        )
    return DrawnScenarios(market, book.world, times, paths, settings.seed)


def project(book: Book, is_reserve: bool) -> tuple[Outcome, tuple[str, ...]]:
    """With any warnings."""
    if is_reserve not in book.found:
        book.found[is_reserve] = _outcome(book, is_reserve), _step_warnings(book)
    return book.found[is_reserve]


def _outcome(book: Book, is_reserve: bool) -> Outcome:
    """Cash flows and the reserve share one projection, where they have one measure."""

    def projected() -> Outcome:
        members = list(map(member, book.cases, book.counts))
        return Outcome.of(ledgers_by_slab(members, scenarios))

    scenarios = _scenarios(book)
    exposed = [case for case in book.cases if case.benefits_follow_account or not is_reserve]
    if exposed:
        widest = max(exposed, key=lambda case: case.terms.equity_share**2 * case.terms.years_left)
        check_reach(widest, scenarios, "the reserve" if is_reserve else "the mean account")
    if book.cases[0].curve.rate_volatility and not book.cases[0].scenarios:
        for case in book.cases:
            check_discounts(case, scenarios.size, "the present values")
    key = tuple(map(on_scenarios.cache_key, book.cases)), book.counts, book.world, book.settings
    return cache.remembered(key, projected)


def _step_warnings(book: Book) -> tuple[str, ...]:
    if book.cases[0].scenarios:
        return ()
    found = (simulated.warnings(case, book.settings, "simulation", book.world or RealWorld()) for case in book.cases)
    return max(found, key=len)


def cash_flows(outcome: Outcome, warnings: tuple[str, ...] = ()) -> CashFlows:
    columns, by_scenario = outcome.by_year, outcome.net_outgo
    return CashFlows(
        year=np.arange(1.0, len(columns["account"]) + 1),
        **columns,
        net=np.sum([columns[name] for name in _INCOME], axis=0) - np.sum([columns[name] for name in _OUTGO], axis=0),
        error=float(by_scenario.std()) / math.sqrt(max(len(by_scenario) - 1, 1)),
        method="simulation",
        warnings=warnings,
    )


def reserve(outcome: Outcome, level: float, warnings: tuple[str, ...] = ()) -> Reserve:
    amounts, size = outcome.greatest_outgo, len(outcome.greatest_outgo)
    var, cte, _, error = Sample(np.resize(amounts, max(size, 2))).measures(level)  # a sample needs two for a spread
    if size > 1 and size * (1 - level) < _FEWEST_TAIL_SCENARIOS - 1e-9:
        warnings += (f"Fewer than {_FEWEST_TAIL_SCENARIOS} scenarios lie beyond this level, so the error is rough.",)
    return Reserve(
        reserve=cte,
        mean=float(amounts.mean()),
        var=var,
        error=error,
        scenarios=size,
        method="simulation",
        warnings=warnings,
    )
