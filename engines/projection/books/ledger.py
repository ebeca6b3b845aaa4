"""Runs one policy over a slab of scenarios, and adds it to a book's ledger."""

import math
from typing import NamedTuple

import numpy as np

from engines.contract import decrements, expenses, growth
from engines.contract.running.bookkeeping import CLAIMS, INCOME, LINES, OTHER_OUTGO, Run, in_one_loop, into_books
from engines.contract.running.calendar import Calendar, describe
from engines.contract.running.stages import MARKET_ROW, ROWS, STATE_ROW, across_paths
from engines.contract.schedule import AFTER_MARKET, BEFORE_MARKET, ON_A_DATE, Stage
from engines.contract.terms import SAME_TIME, Terms
from engines.numerics.compiled import borrowing, inlined, kernel
from engines.numerics.random import BLOCK
from engines.projection.books.scenarios import Slab

PARTS = 2
COLUMNS = ("in_force", "account", *LINES)
# As sums of the parts: the guarantee, the income and the net liability.
RESULTS = ((1.0, 0.0), (0.0, 1.0), (1.0, -1.0))

_BEFORE, _AFTER = (Stage.OPENING_EXPENSES, *BEFORE_MARKET), (*AFTER_MARKET, Stage.CLOSING_EXPENSES)
_open = across_paths(Stage.OPENING)
_before_market, _after_market = into_books(*_BEFORE), into_books(*_AFTER)
_until_lapses, _lapses = into_books(*ON_A_DATE[:-2]), into_books(*ON_A_DATE[-2:])
# Most policies in a book have all else on dates, so that a step is only one of these.
_PLAIN = [
    (decrements.die, decrements.remove_leavers, earn)
    for earn in (growth.earn_by_trapezoid, growth.earn_less_fixed_fees)
]
_EXPENSES = expenses.incur_opening_expenses, expenses.incur_closing_expenses
_usual_step = in_one_loop(
    (*_BEFORE, *_AFTER),
    [
        *(Run(rules, ("fee_is_from_return", "contract_fee")) for rules in _PLAIN),
        *(Run((*rules, *_EXPENSES), ("fee_is_from_return",)) for rules in _PLAIN),
    ],
    unread=("dying", "lapsing", "leavers_stay", "mean_in_force", "mean_paying"),
)
_usual_lapses = in_one_loop(
    ON_A_DATE[-2:],
    [Run((decrements.lapse_on_date, decrements.remove_lapses), ("multiplier_rows",))],
    unread=("dying", "lapsing"),
)

_GROWTH, _DISCOUNT, _ANNUITY = MARKET_ROW["growth"], MARKET_ROW["discount"], MARKET_ROW["annuity"]
_VARIANCE, _VIX_SQUARED = MARKET_ROW["variance"], MARKET_ROW["vix_squared"]
_ACCOUNT, _IN_FORCE = STATE_ROW["account"], STATE_ROW["in_force"]
_SHARES = tuple(STATE_ROW[name] for name in ("in_force", "awaiting", "mean_in_force", "mean_paying"))
_LINE_COUNT = len(LINES)


class Ledger(NamedTuple):
    """A book's sums over a slab. Each policy counts `policy_count` times."""

    columns: np.ndarray  # [year, one of COLUMNS], summed over the paths
    outgo: np.ndarray  # [year, path]: outgo less income during the year, discounted to the valuation date
    values: np.ndarray  # [part, path]: the present values of claims and of income


class Holding(NamedTuple):
    """What the policy has of a slab."""

    policy_count: float
    funds: np.ndarray  # the account's share in each
    equity_share: float  # where the slab's growth does not yet allow for it, and otherwise 1
    annuities: np.ndarray  # by path, or empty if the calendar's serves


class Scratch(NamedTuple):
    """One thread's arrays."""

    block: np.ndarray
    steps: np.ndarray
    level: np.ndarray  # of the policy's own mix of funds, at the step's start and end
    lines: np.ndarray
    values: np.ndarray  # the last policy's own: as the ledger's, for a count of 1


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for path in range(BLOCK):
        target[path] = source[path]


@inlined
def _fill(target: np.ndarray, number: float) -> None:
    for path in range(BLOCK):
        target[path] = number


@inlined
def _set_volatility(block: np.ndarray, slab: Slab, number: int, time: int) -> None:
    if slab.variance.size:
        _copy(slab.variance[number, time], block[_VARIANCE])
    if slab.vix_squared.size:
        _copy(slab.vix_squared[number, time], block[_VIX_SQUARED])


@inlined
def _grow_funds(growth: np.ndarray, levels: np.ndarray, funds: np.ndarray, level: np.ndarray) -> None:
    """Funds are not rebalanced, and every flow comes from each in proportion. So the account follows their sum."""
    before, after = level[0], level[1]
    _fill(after, 0.0)
    for fund in range(len(funds)):
        share, own = funds[fund], levels[fund]
        if share:
            for path in range(BLOCK):
                after[path] += share * own[path]
    for path in range(BLOCK):
        growth[path], before[path] = after[path] / before[path], after[path]


@inlined
def _set_market(scratch: Scratch, slab: Slab, holding: Holding, number: int, step: int) -> None:
    block = scratch.block
    growth, discount = block[_GROWTH], block[_DISCOUNT]
    if slab.discount.size:
        _copy(slab.discount[number, step], discount)
    elif abs(slab.curve_discount[step] - discount[0]) > 1e-15:  # even steps at a flat rate differ only by rounding
        _fill(discount, slab.curve_discount[step])
    if slab.growth.size:
        _copy(slab.growth[number, step], growth)
    else:
        _grow_funds(growth, slab.fund_levels[number, step], holding.funds, scratch.level)
    share = holding.equity_share
    if share != 1:
        for path in range(BLOCK):
            growth[path] = share * growth[path] + (1 - share) / discount[path]


@inlined
def _start(scratch: Scratch, slab: Slab, holding: Holding, annuity: float, number: int) -> None:
    block = scratch.block
    for row in range(ROWS):
        _fill(block[row], np.nan if row in (_VARIANCE, _VIX_SQUARED) else 1.0 if row in (_GROWTH, _DISCOUNT) else 0.0)
    _fill(scratch.level[0], 1.0)
    if len(holding.annuities):
        _copy(holding.annuities[number * BLOCK :], block[_ANNUITY])
    else:
        _fill(block[_ANNUITY], annuity)
    _set_volatility(block, slab, number, 0)


@inlined
def _close_year(scratch: Scratch, count: float, first: int, ledger: Ledger, year: int) -> None:
    block, columns = scratch.block, ledger.columns[year]
    claims, income, other = block[CLAIMS], block[INCOME], block[OTHER_OUTGO]
    outgo = ledger.outgo[year, first:]
    for path in range(BLOCK):
        outgo[path] += count * (claims[path] - income[path] + other[path])
    for part, row in enumerate((CLAIMS, INCOME)):
        own, of_year = scratch.values[part, first:], block[row]
        for path in range(BLOCK):
            own[path], of_year[path] = own[path] + of_year[path], 0.0
    _fill(other, 0.0)
    for line in range(_LINE_COUNT):
        columns[2 + line] += count * scratch.lines[line]
        scratch.lines[line] = 0.0


@inlined
def _count_the_living(block: np.ndarray, count: float, columns: np.ndarray) -> None:
    in_force = accounts = 0.0
    for path in range(BLOCK):
        in_force += block[_IN_FORCE, path]
        accounts += block[_IN_FORCE, path] * block[_ACCOUNT, path]
    columns[0] += count * in_force
    columns[1] += count * accounts


@inlined
def _sum_up(own: np.ndarray, paths: int, count: float, book: np.ndarray, moments: np.ndarray) -> None:
    for part in range(len(book)):
        for path in range(paths):
            book[part, path] += count * own[part, path]
    for result, (claims, income) in enumerate(RESULTS):
        total = squares = 0.0
        origin = claims * own[0, 0] + income * own[1, 0]  # so that no digits are lost
        for path in range(paths):
            gap = claims * own[0, path] + income * own[1, path] - origin
            total, squares = total + gap, squares + gap * gap
        moments[0, result], moments[1, result] = origin + total / paths, squares - total * total / paths


@borrowing
def _run_block(
    terms: Terms,
    annuity: float,
    times: np.ndarray,
    holding: Holding,
    slab: Slab,
    number: int,
    scratch: Scratch,
    ledger: Ledger,
) -> None:
    block, lines, last, year = scratch.block, scratch.lines, len(times) - 1, 0
    _start(scratch, slab, holding, annuity, number)
    _open(block, terms, scratch.steps[0])
    for row in _SHARES:  # paths that only fill the last block hold no policy
        for path in range(slab.paths - number * BLOCK, BLOCK):
            block[row, path] = 0.0
    for time in range(max(last, 1)):
        step = scratch.steps[time]
        if last:
            _set_market(scratch, slab, holding, number, time)
        is_usual = _usual_step(block, terms, step, lines)
        if not is_usual:
            _before_market(block, terms, step, lines)
        _set_volatility(block, slab, number, min(time + 1, last))
        if not is_usual:
            _after_market(block, terms, step, lines)
        _until_lapses(block, terms, step, lines)
        if not _usual_lapses(block, terms, step, lines):
            _lapses(block, terms, step, lines)
        is_year_end = last > 0 and times[time + 1] > year + 1 - SAME_TIME
        if is_year_end:
            _count_the_living(block, holding.policy_count, ledger.columns[year])
        if is_year_end or time + 1 >= last:
            _close_year(scratch, holding.policy_count, number * BLOCK, ledger, year)
            year += 1


@kernel
def add_policy(
    all_terms: np.ndarray,
    calendar: Calendar,
    times: np.ndarray,
    holding: Holding,
    slab: Slab,
    scratch: Scratch,
    ledger: Ledger,
    moments: np.ndarray,
) -> None:
    """`times` are the slab's, in years from the valuation date, up to the policy's end.

    A policy that has ended has only the first. It is given a step of no length, in which its benefit is paid.
    `moments` is filled as [mean or sum of squares about it, result], for one policy's RESULTS.
    """
    terms, last = all_terms[0], len(times) - 1
    for time in range(max(last, 1)):
        years = times[min(time + 1, last)] - times[time]
        describe(scratch.steps[time], terms, calendar, terms.elapsed + times[time], years)
    scratch.values[:] = 0.0
    for number in range(math.ceil(slab.paths / BLOCK)):
        _run_block(terms, calendar.annuity, times, holding, slab, number, scratch, ledger)
    _sum_up(scratch.values, slab.paths, holding.policy_count, ledger.values, moments)
