"""Where the nodes go, in factor, account and time. Each spacing is proportional to 1/count, as extrapolation needs.

Accounts are in the problem's units, in which the payoff's kink is at 1. The numbers that set how far a mesh reaches and
where it is dense are choices, not derived. The ladder measures the error of the spacing, but every rung has the same
reach, so the reaches are generous.
"""

import math
from typing import NamedTuple

import numpy as np

from engines.contract.running import trials
from engines.grid.problem import Problem, moves_on_dates
from engines.markets.models.processes import Brownian, Constant
from engines.numerics import cache
from engines.numerics.arrays import Real

_LEAST_CHARGE = 1e-3  # on the premium: the mesh reaches the account that such a charge would empty
STEPS_PER_LEVEL = 20
SAMPLE_FACTORS = 33  # enough nodes to judge how a quantity varies with the factor

_HIGH_VARIANCE_QUANTILE = 0.7  # among the factor's nodes
_JUMP_REACH = 5  # root mean square jumps
_FARTHEST = 30  # the log account of any node, on either side
_FAR_NODE = 10  # the last account, as a multiple of the one before
_EVEN_SHARE = 0.15  # with withdrawals or deposits, nodes are about even up to this share of the amounts at stake
_BISECTIONS = 56  # narrow a bracket to rounding
# From so many surrender dates a year, the kink that each leaves is so slight that one step can take it. A gap is then
# split only where it is longer than one of so many steps a year for each level.
_DAILY, _DAILY_STEPS = 250, 50
_ROUNDING = 1e-9  # must not add a time step


class Resolution(NamedTuple):
    """The size of a mesh. `steps` is a target for the whole span, to which the contract's dates add."""

    factors: int
    accounts: int
    steps: float


def _factor_range(problem: Problem) -> list[float]:
    """The lowest and the highest value that today's factor may have."""
    return sorted(float(problem.model.factor(variance)) for variance in problem.variances)


def factor_nodes(problem: Problem, count: int) -> np.ndarray:
    """The nodes of the volatility factor, in rising order, as the model places them."""
    low, high = _factor_range(problem)
    return problem.model.factor_nodes(count, low, high, problem.terms.years_left)


def typical_factor(problem: Problem) -> float:
    """A typical value of the factor halfway through the span."""
    low, high = problem.variances
    start = problem.model.factor(math.sqrt(max(low, high / 64) * high))  # a geometric mean, kept away from zero
    return problem.model.process.typical(start, problem.terms.years_left / 2)


def _log_spread(problem: Problem) -> np.ndarray:
    """What every mesh of a problem is sized by.

    The first three say roughly how far the log account moves over the span: its mean, its usual deviation, and a
    distance seldom passed. The last, where surrender needs it, is the share that a benefit at maturity is paid to.
    """
    model, years, jumps = problem.model, problem.terms.years_left, problem.model.jumps
    factor = typical_factor(problem)
    jump_square = jumps.log_mean**2 + jumps.volatility**2
    usual = (problem.fund_variance(factor) + jumps.intensity * jump_square) * years
    variances = np.sort(problem.fund_variance(factor_nodes(problem, SAMPLE_FACTORS)))
    rank = _HIGH_VARIANCE_QUANTILE * (len(variances) - 1)
    upper = np.interp(rank, np.arange(len(variances)), variances)  # np.quantile is slow
    # A log volatility can sink on most paths and soar on a few, so that the typical path says little of the tails.
    at_todays = math.sqrt(math.prod(problem.variances)) * years
    lasting = max(usual, at_todays) if isinstance(model.process, Brownian) else usual
    high = max(usual, min(upper * years, 16 * lasting))
    (rider_fee,), management_fee = trials.fee_rates(problem.schedule, model, factor)
    drift = problem.curve.interest(years) - (rider_fee + management_fee) * years
    jump_reach = _JUMP_REACH * math.sqrt(jump_square) if jumps.intensity else 0.0
    deviations = 7 if isinstance(model.process, Constant) else 6
    reach = deviations * math.sqrt(high) + min(high / 2, 5) + jump_reach
    terms = problem.terms
    survival = _share_at_maturity(problem) if terms.optimal_surrender and terms.pays_at_maturity else 0.0
    return np.array([drift, math.sqrt(usual), reach, survival])


def _sinh_nodes(below: float, above: float, width: float, count: int, barrier: float) -> np.ndarray:
    """Nodes from about −below to about above, dense within `width` of the node at zero, and denser at any barrier."""
    weight, centre, narrow = 0.0, 0.0, 1.0
    if -below < barrier < above:  # a second, narrower cluster of nodes
        weight, centre, narrow = 0.5, barrier, width / 8

    def position(x: Real) -> Real:
        return np.arcsinh(x / width) + weight * (np.arcsinh((x - centre) / narrow) + math.asinh(centre / narrow))

    step = (position(above) - position(-below)) / (count + 1)
    wanted = step * (np.arange(count) + round(position(-below) / step))
    if not weight:
        return width * np.sinh(wanted)
    low, high = np.full(count, -2 * below), np.full(count, 2 * above)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = np.where(position(middle) < wanted, (middle, high), (low, middle))
    return low


def account_nodes(problem: Problem, count: int, blur: float = 0.0, focus: float = 1.0) -> np.ndarray:
    """`count` rising accounts. The first is empty, and the last is far beyond the others, where values are linear.

    `blur` is how far, in the log account, the lines of different factors are usually shifted from these nodes. `focus`
    narrows the range in which the nodes are densest by so many times.
    """
    inner = _inner_account_nodes(problem, count - 1, blur, focus)
    return np.append(inner, _FAR_NODE * inner[-1])


def _inner_account_nodes(problem: Problem, count: int, blur: float, focus: float) -> np.ndarray:
    """All the accounts but the far one.

    Withdrawals, deposits and a fee on the base move an account by amounts, so their nodes are dense near zero.
    Otherwise nodes are dense at the kink, in the log account, and reach past every landmark.
    """
    terms = problem.terms
    drift, deviation, reach, survival = cache.remembered((_log_spread, problem), lambda: _log_spread(problem)).tolist()
    deviation, reach = math.hypot(deviation, 2 * blur), reach + 8 * blur
    rolled = abs(terms.rollup * terms.years_left)
    logs = [0.0, *(math.log(level) for level in _landmarks(problem) if 1e-4 < level < 1e4)]
    above = min(reach + max(-drift, 0) + max(logs) + 0.01, _FARTHEST)
    if terms.withdrawals or terms.deposit or terms.fee_meets_base:
        total = (max(terms.withdrawals, default=0) + terms.deposit) * terms.years_left
        size = max(min(total, 1.0), 0.05) if terms.withdrawals else 1.0
        highest = math.exp(min(0.6 * above, 12) + rolled + 0.4 * max(logs)) * (1 + total)
        width = _EVEN_SHARE * size
        return width * np.sinh(math.asinh(highest / width) * np.arange(count) / (count + 1))
    below = min(reach, 9) + max(drift, 0) + rolled - min(logs) + 0.01
    if terms.optimal_surrender:
        # Surrender can pay at any account above the benefit's present value, which mortality can make very small.
        interest = max(problem.curve.interest(terms.years_left), 0)
        below_benefit = reach + interest - math.log(survival + 1e-9) + 0.5
        below = max(below, min(below_benefit, 11))
    width = 0.5 * deviation + 0.25 * abs(drift) + (0.25 * rolled if terms.pays_on_death else 0.0) + 1e-4
    log_nodes = _sinh_nodes(min(below, _FARTHEST), above, width / focus, count, barrier=math.log(terms.fee_barrier))
    return np.concatenate(([0.0], np.exp(log_nodes[1:])))


def _landmarks(problem: Problem) -> list[float]:
    """Accounts, besides the base, at which the rules bend."""
    terms = problem.terms
    found = [terms.fee_barrier, 1 + terms.earnings_cap / (terms.earnings_share or 1e-300), terms.rollup_base]
    found += [1 / ratio for ratio, _ in terms.lapse_multipliers if ratio]
    if terms.has_death_base:
        highest = max(terms.death_base, terms.death_rollup_base) * math.exp(terms.death_rollup * terms.years_left)
        found += [terms.death_base, highest]
    if terms.annuity_rate:
        found.append(terms.annuity_rate * problem.schedule.calendar.annuity)
    return [*found, _LEAST_CHARGE * terms.charged_premium]


def _share_at_maturity(problem: Problem) -> float:
    """The share of policies that are still in force just before maturity."""
    whole_span = np.array([problem.terms.elapsed, problem.terms.term])
    return float(trials.certain_path(problem.schedule, whole_span).before_date["in_force"][0])


def time_nodes(problem: Problem, steps: float, grading: float = 2.0) -> np.ndarray:
    """Rising policy times, in years, from the start of the span to maturity. They include the problem's key times.

    The time left is a step's number to the power `grading`. Above 1, steps so shorten towards maturity, and towards
    each date that puts a kink into the values.
    """
    terms, keys = problem.terms, problem.key_times
    roots, gaps = ((terms.term - keys) / terms.years_left) ** (1 / grading), keys[1:] - keys[:-1]
    surrender_has_dates = terms.optimal_surrender and (terms.surrender_frequency or terms.surrender_charges)
    kinked = bool(terms.base_can_ratchet or terms.pays_on_death or surrender_has_dates or moves_on_dates(terms))
    # Steps are first shared out for level 1, so that every level refines each interval in the same proportion.
    fewest_a_year = max(2.0 if kinked else 0.3, 0.5 * problem.model.jumps.intensity)
    shares = np.maximum((roots[:-1] - roots[1:]) * STEPS_PER_LEVEL, gaps * fewest_a_year)
    level = steps / STEPS_PER_LEVEL
    if terms.optimal_surrender and terms.surrender_frequency >= _DAILY:
        wanted = np.ceil(np.maximum(shares, gaps * _DAILY_STEPS) * level - _ROUNDING)
    else:
        wanted = np.rint(np.ceil(shares - _ROUNDING) * level)
    counts = np.maximum(wanted, 1).astype(int)
    ends = counts.cumsum()
    interval = np.arange(len(counts)).repeat(counts)
    remaining = (ends[interval] - np.arange(ends[-1])) / counts[interval]
    if kinked or grading == 1:
        times = keys[1:][interval] - gaps[interval] * remaining**grading
    else:
        root = roots[1:][interval] + (roots[:-1] - roots[1:])[interval] * remaining
        times = terms.term - terms.years_left * root**grading
    times[ends - counts] = keys[:-1]
    return np.concatenate((times, [terms.term]))
