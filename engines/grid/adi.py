"""Finite differences, by the modified Craig-Sneyd scheme (in 't Hout and Welfert, 2009).

Differences are taken in the account itself, on nodes that are even in a stretched logarithm. They are exact for
values linear in the account, as ours are far from the guarantee on both sides.

Surrender follows Ikonen and Toivanen (2004): a solve takes the last pushes, and is then corrected. They correct each
node alone, once a step. Here both solves are corrected, and the correction diffuses along the account.
"""

from typing import Any

import numpy as np

from engines.compiled import kernel, routine
from engines.grid import exercise, mesh, stencils
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem
from engines.grid.scheme import Move, Scheme
from engines.grid.tridiagonal import factorise_accounts, larger, solve_accounts, solve_factors
from engines.models.processes import Constant

_THETA = 1 / 3  # the implicit weight: the least that is stable, and so the one that damps kinks best
_RESPONSE = 0.6  # a step responds to a flow as one solve would: with a weight of 1/2 if it is smooth, 2/3 if sharp
# The work array's layers. The three sets of tridiagonal factors take two each.
_CHANGE, _FACTORS, _FLOOR, _LOWER, _EXTRA, _UPWARDS, _DOWNWARDS = 0, 1, 3, 4, 5, 6, 8
_NO_PUSHES = np.empty((0, 0))


class FiniteDifferences(Scheme):
    name = "grid"
    time_order = 2
    levels = (2, 3, 4, 6, 8, 12, 16, 24)

    @staticmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        if isinstance(problem.model.process, Constant):
            return Resolution(1, 120 * level, 2 * mesh.STEPS_PER_LEVEL * level)
        return Resolution(8 * level, 40 * level, mesh.STEPS_PER_LEVEL * level)

    @classmethod
    def build(cls, problem: Problem, resolution: Resolution) -> "FiniteDifferences":
        accounts = mesh.account_nodes(problem, resolution.accounts)
        return cls(problem, mesh.factor_nodes(problem, resolution.factors), accounts)

    def __init__(self, problem: Problem, factors: np.ndarray, nodes: np.ndarray) -> None:
        model, variance = problem.model, problem.model.index_variance(factors)
        super().__init__(problem, factors, nodes[:, None], variance, 0.0)
        spans = np.gradient(nodes) * np.r_[1, np.full(len(nodes) - 2, 2), 1]
        covariance = model.factor_correlation * np.sqrt(variance) * model.process.diffusion(factors)
        across = np.zeros(len(factors))
        across[1:-1] = covariance[1:-1] / (factors[2:] - factors[:-2])
        self._mixed = nodes / spans, across
        self._barrier = problem.fee.barrier
        may_be_band = problem.fee.barrier < np.inf or problem.contract.earnings_share
        self._work = np.empty((_DOWNWARDS + (3 if may_be_band else 0), *self.shape))

    def advance(self, values: np.ndarray, flows: np.ndarray, move: Move) -> None:
        _step(values, flows, move.years, self._operator(move), _NO_PUSHES, _NO_PUSHES, self._work)

    def advance_with_surrender(
        self, values: np.ndarray, flows: np.ndarray, move: Move, payouts: np.ndarray, pushes: np.ndarray
    ) -> np.ndarray:
        _step(values, flows, move.years, self._operator(move), payouts, pushes, self._work)
        return exercise.contacts(values, payouts, pushes, self.accounts[:, 0], move.least_push, self._barrier)

    def _operator(self, move: Move) -> tuple[np.ndarray, ...]:
        return self._account_rates(move), self._factor_rates, *self._mixed, self._jumps


@routine
def _add_generator(out: np.ndarray, u: np.ndarray, along: float, mixed: float, operator: Any) -> None:
    """out += along × (the account's and the factor's generators) u + mixed × (the cross term and jumps) u."""
    account_rates, _, by_account, by_factor, jumps = operator
    lower, upper = operator[1][0], operator[1][1]
    rows, width = u.shape
    for i in range(rows):
        row, here, below, above = out[i], u[i], u[max(i - 1, 0)], u[min(i + 1, rows - 1)]
        down, up, cross = account_rates[0, i], account_rates[1, i], mixed * by_account[i]
        for j in range(width - 2):
            centre = here[j + 1]
            row[j + 1] += along * (
                down[j + 1] * (below[j + 1] - centre)
                + up[j + 1] * (above[j + 1] - centre)
                + lower[j + 1] * (here[j] - centre)
                + upper[j + 1] * (here[j + 2] - centre)
            ) + cross * by_factor[j + 1] * ((above[j + 2] - above[j]) - (below[j + 2] - below[j]))
        row[0] += along * (down[0] * (below[0] - here[0]) + up[0] * (above[0] - here[0]))
        if width > 1:
            row[0] += along * upper[0] * (here[1] - here[0])
            row[-1] += along * (down[-1] * (below[-1] - here[-1]) + up[-1] * (above[-1] - here[-1]))
            row[-1] += along * lower[-1] * (here[-2] - here[-1])
    stencils.add_jumps(out, u, mixed, jumps)


@routine
def _bound(change: np.ndarray, pushes: np.ndarray, dt: float, rates: np.ndarray, work: np.ndarray) -> None:
    """Corrects a change, and the pushes that went into it, so that it is at least the floor."""
    weight, floor, extra = _RESPONSE * dt, work[_LOWER], work[_EXTRA]
    flat, flat_pushes, flat_extra = change.ravel(), pushes.ravel(), extra.ravel()
    flat_floor, needed = floor.ravel(), work[_FLOOR].ravel()
    for n in range(change.size):
        flat_floor[n] = needed[n] - flat[n]
        flat_extra[n] = -dt * flat_pushes[n]
    solve_accounts(extra, rates, weight, False, work[_UPWARDS : _UPWARDS + 2], floor)
    if len(work) > _DOWNWARDS:  # the region may be a band, whose top needs the opposite sweep (Le Floc'h, 2022)
        other = work[-1].ravel()
        for n in range(change.size):
            other[n] = -dt * flat_pushes[n]
        solve_accounts(work[-1], rates, weight, True, work[_DOWNWARDS : _DOWNWARDS + 2], floor)
        for n in range(change.size):
            flat_extra[n] = larger(flat_extra[n], other[n])
    per_year = 1 / dt
    for i in range(len(change)):
        here, below, above = extra[i], extra[max(i - 1, 0)], extra[min(i + 1, len(change) - 1)]
        push, down, up, least = pushes[i], rates[0, i], rates[1, i], floor[i]
        for j in range(len(push)):
            more = here[j] - weight * (down[j] * (below[j] - here[j]) + up[j] * (above[j] - here[j]))
            push[j] = larger(push[j] + more * per_year, 0.0) * (here[j] <= least[j])
    for n in range(change.size):
        flat[n] += flat_extra[n]


@routine
def _solve(x: np.ndarray, flows: np.ndarray, dt: float, operator: Any, pushes: np.ndarray, work: np.ndarray) -> None:
    """The implicit part. The account comes first: the other order is unstable where Feller's condition fails."""
    flat, flat_flows, flat_pushes = x.ravel(), flows.ravel(), pushes.ravel()
    for n in range(pushes.size):
        flat[n] = flat_flows[n] + dt * flat_pushes[n]
    for n in range(x.size - pushes.size):
        flat[n] = flat_flows[n]
    solve_accounts(x, operator[0], _THETA * dt, False, work[_FACTORS : _FACTORS + 2], pushes[:0])
    solve_factors(x, operator[1], _THETA * dt)
    if pushes.size:
        _bound(x, pushes, dt, operator[0], work)


@kernel
def _step(
    u: np.ndarray,
    flows: np.ndarray,
    dt: float,
    operator: Any,
    payouts: np.ndarray,
    pushes: np.ndarray,
    work: np.ndarray,
) -> None:
    """The scheme in terms of the change in u: predict it, correct the explicit terms, and solve again."""
    change, flat_u = work[_CHANGE], u.ravel()
    factorise_accounts(operator[0], _THETA * dt, False, work[_FACTORS : _FACTORS + 2])
    if pushes.size:
        floor, flat_payouts = work[_FLOOR].ravel(), payouts.ravel()
        for n in range(u.size):
            floor[n] = flat_payouts[n] - flat_u[n]
        for first in range(_UPWARDS, len(work) - 1, 2):
            factorise_accounts(operator[0], _RESPONSE * dt, first == _DOWNWARDS, work[first : first + 2])
    _add_generator(flows, u, dt, dt, operator)
    _solve(change, flows, dt, operator, pushes, work)
    _add_generator(flows, change, (0.5 - _THETA) * dt, 0.5 * dt, operator)
    _solve(change, flows, dt, operator, pushes, work)
    flat_change = change.ravel()
    for n in range(u.size):
        flat_u[n] += flat_change[n]
