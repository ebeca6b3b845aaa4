"""Values, Greeks and losses on the user's own scenarios. Each is a plain mean over them, with its standard error."""

import math
from collections.abc import Collection, Hashable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from engines.case import Case, Sensitivities, Values
from engines.contract import annuities
from engines.contract.running.calendar import Schedule, market_reads, on_date
from engines.errors import ConvergenceError, InputError, UnsupportedError
from engines.markets.curve import Curve
from engines.markets.scenario_set import ScenarioSet
from engines.markets.scenarios.given import GivenSource
from engines.projection.losses import lifetime_losses
from engines.projection.paths import Projection
from engines.projection.sampling import Drawn, Simulation, collect
from vaxl.valuation.results import Undefined

NO_VEGA = Undefined("A scenario set has no variance to move, so there is no vega.")
_ACCOUNT_STEP, _RATE_STEP = 0.02, 5e-4  # a share of the account, and a rate
# An excess return is plain to see when it is so many standard errors, and worth a warning from so much a year.
_PLAIN, _MATERIAL = 4.0, 0.001


def _set_of(case: Case) -> ScenarioSet:
    assert case.scenarios is not None
    return case.scenarios


def _steps(case: Case) -> int:
    return round(case.terms.years_left * _set_of(case).frequency)


def cache_key(case: Case) -> Hashable:
    """Any case, without the arrays of its set, which a cache would keep alive and not count."""
    given = case.scenarios
    return (replace(case, scenarios=None), given.digest, given.frequency) if given else case


def check_dates(schedule: Schedule, steps_a_year: int, name: str = "scenario_frequency") -> None:
    """`name` is the parameter that sets the scenarios' steps."""
    terms, advice = schedule.terms, "Each of the policy's dates must be one of the scenario set's."
    for term, time in (("renewal_term", terms.renewal_term), ("withdrawal_start", terms.withdrawal_start)):
        if 0 < time < math.inf and not _is_whole(time, steps_a_year):
            raise InputError(f"{term} is {time:g}, which falls between steps at a {name} of {steps_a_year}. {advice}")
    for frequency in schedule.calendar.dates[:, 0].tolist():
        if frequency > 0 and not _is_whole(1 / frequency, steps_a_year):
            names = (term for term in vars(terms) if term.endswith(("_frequency", "_resets")))
            term = next((term for term in names if getattr(terms, term) == frequency), "A frequency")
            raise InputError(f"{term} is {frequency:g}, which does not divide {name}, {steps_a_year}. {advice}")


_is_whole = lru_cache(maxsize=1024)(on_date)  # a book asks the same of each policy


def check_policy(schedule: Schedule, reads: Collection[str], given: ScenarioSet) -> None:
    """Refuses a policy that the set cannot carry. `reads` are as `market_reads` gives them."""
    check_dates(schedule, given.frequency)
    terms, steps = schedule.terms, round(schedule.terms.years_left * given.frequency)
    if "variance" in reads:
        cause = "fee_link = variance" if terms.multiplier and terms.links_to_variance else "surrender_charge_slope"
        raise UnsupportedError(f"{cause} needs a model's variance, which a scenario set does not have.")
    covered = {"scenario_set": len(given.growth)}
    if "vix_squared" in reads:
        if given.vix_squared is None:
            raise InputError("scenario_vix is missing, which a fee linked to the VIX needs on a scenario set.")
        covered["scenario_vix"] = len(given.vix_squared) - 1
    for name, count in covered.items():
        if count < steps:
            raise InputError(
                f"{name} is shorter than the policy: its {count:,} steps cover {count / given.frequency:g} years at a"
                f" scenario_frequency of {given.frequency}, and the policy has {terms.years_left:g} years left."
            )
    if terms.annuity_rate and given.rates is not None and len(given.rates) <= steps:
        raise InputError("scenario_rates has no column for term itself, whose rate values the annuity. Add one.")


def _annuities(case: Case, steps: int) -> np.ndarray | None:
    """An income benefit's, where the set has its own rates."""
    given = _set_of(case)
    if given.rates is None or not case.terms.annuity_rate:
        return None
    return given.annuity_values(annuities.payments(case.terms), steps, case.curve.flat)


def _simulation(case: Case, index_shift: float = 0.0) -> Simulation:
    given, terms, steps = _set_of(case), case.terms, _steps(case)
    schedule = Schedule(terms, case.curve)
    check_policy(schedule, market_reads(terms), given)
    source = GivenSource(
        given,
        case.curve,
        steps,
        reads=market_reads(terms),
        equity_share=terms.equity_share,
        index_shift=index_shift,
        annuities=_annuities(case, steps),
    )
    times = (round(terms.elapsed * given.frequency) + np.arange(steps + 1)) / given.frequency
    return Simulation(Projection(schedule, times), source)


def _parts(case: Case, index_shift: float = 0.0) -> np.ndarray:
    """[part, scenario]: the present values of claims, of income, and of the account's other outflows."""
    simulation = _simulation(case, index_shift)
    found = collect(
        simulation, _set_of(case).size, lambda block: simulation.projection.run(block.scenarios).parts.copy()
    )
    if not np.isfinite(found.rows).all():
        raise ConvergenceError("The projection overflowed on this scenario set.")
    return found.rows


def _errors(by_scenario: np.ndarray) -> np.ndarray:
    """The standard errors of the means along the last axis. One scenario is a certainty."""
    count = by_scenario.shape[-1]
    return by_scenario.std(axis=-1) / math.sqrt(max(count - 1, 1))


def values(case: Case) -> Values[float]:
    guarantee, income, outflows = parts = _parts(case)
    errors = _errors(np.array([guarantee - income, guarantee, income, guarantee - income - outflows]))
    means = parts.mean(axis=1).tolist()
    return Values(means[0], means[1], means[2], error=float(errors.max()), net_error=float(errors[0]))


def greeks(case: Case, moves: np.ndarray) -> tuple[Sensitivities[float], Sensitivities[float], float]:
    """Gross and net, from differences on the same scenarios, and the largest error in a standard move.

    Rho moves the index's growth with the interest, so that a risk-neutral set stays one.
    """

    def sides(moved: Case, index_shift: float = 0.0) -> np.ndarray:
        guarantee, income, _ = _parts(moved, index_shift)
        return np.array([guarantee, guarantee - income])

    terms = case.terms
    step = _ACCOUNT_STEP * min(math.sqrt(terms.years_left), 1) * max(terms.account, 0.05 * terms.benefit_base)
    lowest = max(terms.account - step, 1e-9 * terms.account)  # an empty one would not lapse
    low, middle, high = (sides(case.with_terms(account=lowest + n * step)) for n in range(3))
    gamma = (low - 2 * middle + high) / step**2
    delta = (high - low) / (2 * step) + gamma * (terms.account - lowest - step)  # off centre only near zero
    down, up = (sides(case.with_numbers({"rate": case.curve.flat + by}), by) for by in (-_RATE_STEP, _RATE_STEP))
    found = np.array([delta, gamma, (up - down) / (2 * _RATE_STEP)])  # [Greek, side, scenario]
    gross, net = (Sensitivities(row[0], row[1], NO_VEGA, row[2]) for row in found.mean(axis=2).T.tolist())
    return gross, net, float((_errors(found) * moves[[0, 1, 3], None]).max())


def warnings(case: Case) -> tuple[str, ...]:
    """For a risk-neutral value."""
    return () if case.terms.has_ended else martingale_warnings(_set_of(case), case.curve, _steps(case))


def martingale_warnings(given: ScenarioSet, curve: Curve, steps: int) -> tuple[str, ...]:
    excess, error = given.excess_return(curve, steps)
    if abs(excess) <= max(_PLAIN * error, _MATERIAL):
        return ()
    return (
        f"The scenario set's index earns {abs(excess):.2%} a year {'more' if excess > 0 else 'less'} than interest, so"
        " the discounted index is no martingale, and this is not a risk-neutral value.",
    )


def losses(case: Case, lives: int, seed: int) -> Drawn:
    """The lifetime loss. Where deaths or lapses are random, each scenario has an equal share of at least `lives`.

    Lives on one scenario share its market, so the scenarios are the independent units, unless there is only one.
    """
    size, terms = _set_of(case).size, case.terms
    repeats = math.ceil(lives / size) if terms.mortality or terms.has_lapses else 1
    paths = max(size * repeats, 2)  # a sample needs two to have a spread
    drawn = lifetime_losses(_simulation(case), paths, seed)
    if repeats == 1 or size == 1:
        return drawn
    return replace(drawn, weights=np.ones(paths), units=np.arange(paths) % size)
