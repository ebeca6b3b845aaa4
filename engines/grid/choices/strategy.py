"""The best amount at any account and base, from the values that a solve finds just after each date."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engines.case import Case
from engines.contract.choices import NOTABLE_AMOUNTS, values_are_convex
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule
from engines.contract.running.stages import copy_of
from engines.contract.terms import SAME_TIME
from engines.grid.choices.dates import Date
from engines.grid.choices.induction import AFTER, CHOICE, Induction, Task
from engines.grid.choices.layers import layers_of
from engines.grid.choices.outcomes import OWN_AMOUNT, POINTS, Holder, Outcome, cubic_scales, outcome, stencil
from engines.grid.interpolate import lagrange_weights
from engines.numerics import cache
from engines.numerics.compiled import borrowing, kernel

_MOST_BYTES = 16 * 2**20  # of the dates that are kept from one solve
_MOMENT = 1e-6  # years: the step that leads up to a date
_TIE = 1e-6  # in the problem's units: an amount must gain this much over a simpler one, since values are rounded
_SAME_DATE = 7  # decimals


class _Future(NamedTuple):
    """The value just after a date, of one policy in force."""

    values: np.ndarray  # [row, layer, line], in single precision
    accounts: np.ndarray
    scales: np.ndarray
    factors: np.ndarray
    spacing: float  # of the layers


@dataclass(frozen=True)
class _Futures:
    by_date: dict[float, _Future]

    @property
    def nbytes(self) -> int:
        return sum(future.values.nbytes for future in self.by_date.values())


class Best(NamedTuple):
    """By policy, in the problem's units."""

    amount: np.ndarray
    value: np.ndarray
    regret: np.ndarray  # what a rival amount would lose


def _future(task: Task, time: float) -> _Future:
    """The dates are kept in runs that fit the cache. Most contracts have only one run."""
    terms, size = task.problem.terms, task.resolution
    date_bytes = 4 * size.accounts * size.factors * len(layers_of(task.problem, task.splits).bases)
    dates_in_a_run = max(_MOST_BYTES // date_bytes, 1)

    def run_of(time: float) -> int:
        return math.floor((terms.term - time + SAME_TIME) * terms.withdrawal_frequency) // dates_in_a_run

    def solve() -> _Futures:
        induction, kept = Induction(task), {}
        scheme, nodes = induction.scheme, induction.nodes
        for date, weight in induction.walk(keeps_layers=True):
            if run_of(date) > run_of(time):
                break
            if run_of(date) == run_of(time):
                values, factors = (induction.values / weight).astype(np.float32), scheme.factors[: scheme.lines]
                future = _Future(values, nodes.accounts, nodes.scales, factors, induction.layers.spacing)
                kept[round(date, _SAME_DATE)] = future
        return _Futures(kept)

    by_date = cache.remembered((task, "futures", run_of(time)), solve).by_date
    return by_date[min(by_date, key=lambda date: abs(date - time))]


@borrowing
def _worth(found: Outcome, future: _Future, row: int, first_line: int, by_line: np.ndarray) -> float:
    """Cubic in the account and the factor, and linear in the base."""
    values, layer, share = future.values, 0, 0.0
    if values.shape[1] > 1:
        layer = min(int(found.base / future.spacing), values.shape[1] - 2)
        share = found.base / future.spacing - layer
    upper, left = min(layer + 1, values.shape[1] - 1), 0.0
    first, by_row = stencil(future.accounts, future.scales, found.account, row)
    for point in range(POINTS):
        for line in range(len(by_line)):
            below, above = (
                values[first + point, layer, first_line + line],
                values[first + point, upper, first_line + line],
            )
            left += by_row[point] * by_line[line] * ((1 - share) * below + share * above)
    return found.cash + found.copies * left


@kernel
def _fill_best(future: _Future, date: Date, stride: float, policies: np.ndarray, out: np.ndarray) -> None:
    """The rows of `policies` are account, base, factor, variance and a rival amount; those of `out` are a `Best`.

    Besides the notable amounts, each is tried that leaves the base at a multiple of `stride`, if that is above 0.
    """
    terms, step, before = date.terms[0], copy_of(date.step[0]), date.before[0]
    holder, weights = Holder(False, 1.0, 1.0, 1.0), np.empty((3, POINTS))
    for n in range(policies.shape[1]):
        account, base, step.variance = policies[0, n], policies[1, n], policies[3, n]
        first_line, lines = lagrange_weights(future.factors, policies[2, n], POINTS, weights)
        by_line, row = weights[0, :lines], np.searchsorted(future.accounts, account)
        multiples, best, highest = int(base / stride) if stride > 0 else 0, -math.inf, -math.inf
        for trial in range(NOTABLE_AMOUNTS + multiples):
            choice = trial if trial < NOTABLE_AMOUNTS else OWN_AMOUNT
            amount = max(base - (NOTABLE_AMOUNTS + multiples - trial) * stride, 0.0)
            found = outcome(before, terms, step, holder, (account, base), choice, amount)
            worth = _worth(found, future, row, first_line, by_line)
            highest = max(worth, highest)
            if worth > best + _TIE:
                out[0, n], best = found.amount, worth
        rival = outcome(before, terms, step, holder, (account, base), OWN_AMOUNT, policies[4, n])
        out[1, n], out[2, n] = highest, max(highest - _worth(rival, future, row, first_line, by_line), 0.0)


def _best(future: _Future, schedule: Schedule, span: tuple[float, float], stride: float, *policies: np.ndarray) -> Best:
    step = schedule.steps(np.array(span))
    step["due"] &= CHOICE | AFTER
    opening = trials.certain_path(schedule, np.array(span)).after_date[:1]
    rows = np.array(np.broadcast_arrays(*policies), float)
    out = np.full((len(Best._fields), rows.shape[1]), np.nan)
    _fill_best(future, Date(schedule.record, step, opening), stride, rows, out)
    return Best(*out)


def best_amounts(
    task: Task, time: float, accounts: np.ndarray, bases: np.ndarray, variances: np.ndarray, rivals: np.ndarray
) -> Best:
    """On a date with a choice, for policies as they stand just before it. Where amounts tie, the simpler is taken."""
    problem, future = task.problem, _future(task, time)
    stride = future.spacing * (task.splits if values_are_convex(problem.terms) else 1)
    policies = accounts, bases, problem.model.factor(variances), variances, rivals
    return _best(future, problem.schedule, (time - _MOMENT, time), stride, *policies)


def on_last_date(case: Case, accounts: np.ndarray, is_applied: bool) -> Best:
    """In money. Once that date `is_applied`, its contract amount has been taken, and only its benefit is left."""
    terms, nodes = case.terms, np.arange(POINTS + 2.0)
    nothing = _Future(np.zeros((len(nodes), 1, 1), np.float32), nodes, cubic_scales(nodes), np.zeros(1), 0.0)
    unit, span = terms.benefit_base or 1.0, (terms.term - (0.0 if is_applied else _MOMENT), terms.term)
    in_units = case.with_terms(
        withdrawals=tuple(amount / unit for amount in terms.withdrawals), mortality=None, second_mortality=None
    )
    zeros = np.zeros(len(accounts))
    policies = accounts / unit, zeros + terms.benefit_base / unit, zeros, zeros, zeros
    return Best(*(unit * row for row in _best(nothing, Schedule(in_units.terms), span, 0.0, *policies)))
