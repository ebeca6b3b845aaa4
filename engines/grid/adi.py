"""Finite differences, by the modified Craig-Sneyd scheme (in 't Hout and Welfert, 2009).

Differences are taken in the account itself, on nodes that are even in a stretched logarithm. They are exact for
values linear in the account, as ours are far from the guarantee on both sides.

Surrender bounds the solve along the account, which is then exact. Only the solve along the factor sees the last
step's pushes in place of the bound, as both do in Ikonen and Toivanen (2004), whose boundary is visibly rougher.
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
_UNBOUNDED = np.empty((0, 0))


class FiniteDifferences(Scheme):
    name = "grid"
    levels = (2, 3, 4, 6, 8, 12, 16, 24)

    @staticmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        if isinstance(problem.model.process, Constant):
            return Resolution(1, 120 * level, 2 * mesh.STEPS_PER_LEVEL * level)
        return Resolution(8 * level, 40 * level, mesh.STEPS_PER_LEVEL * level)

    @classmethod
    def build(cls, problem: Problem, resolution: Resolution) -> "FiniteDifferences":
        accounts = mesh.account_nodes(problem, resolution.accounts)
        return cls(problem, mesh.factor_nodes(problem, resolution.factors), accounts[:, None])

    def __init__(self, problem: Problem, factors: np.ndarray, accounts: np.ndarray) -> None:
        super().__init__(problem, factors, accounts)
        model, nodes = problem.model, accounts[:, 0]
        variance = model.index_variance(factors)
        self._slope = stencils.first_difference(nodes)[:, :, None]
        drag = self.rider_fees + problem.fee.management + model.jumps.intensity * model.jumps.mean
        diffusion = stencils.second_difference(nodes)[:, :, None] * accounts**2 * variance / 2
        self._without_interest = diffusion - self._slope * accounts * drag
        self._drift: tuple[float, float] | None = None
        self._factor_rates = stencils.factor_rates(model.process, factors)
        spans = np.gradient(nodes) * np.r_[1, np.full(len(nodes) - 2, 2), 1]
        covariance = model.factor_correlation * np.sqrt(variance) * model.process.diffusion(factors)
        across = np.zeros(len(factors))
        across[1:-1] = covariance[1:-1] / (factors[2:] - factors[:-2])
        self._mixed = nodes / spans, across
        self._jumps = stencils.jump_matrix(model.jumps, nodes) if model.jumps.intensity else np.empty((0, 0))
        may_be_band = problem.contract.surrender.optimal and (
            problem.fee.barrier < np.inf or problem.contract.earnings_share
        )
        self._work = np.empty((7 if may_be_band else 5, *self.shape))

    def advance(self, values: np.ndarray, flows: np.ndarray, move: Move) -> None:
        _step(values, flows, move.years, self._operator(move), _UNBOUNDED, _UNBOUNDED, self._work[:5])

    def advance_with_surrender(
        self, values: np.ndarray, flows: np.ndarray, move: Move, payouts: np.ndarray, pushes: np.ndarray
    ) -> np.ndarray:
        _step(values, flows, move.years, self._operator(move), payouts, pushes, self._work)
        return exercise.contacts(values, payouts, pushes, self.accounts[:, 0], move.least_push)

    def _operator(self, move: Move) -> tuple[np.ndarray, ...]:
        rate, inflow = move.rate, move.inflow
        if self._drift != (rate, inflow):
            self._drift = rate, inflow
            drift = rate * self.accounts + inflow
            drift[0] = max(inflow, 0)  # an empty account stays empty
            self._account_rates = self._without_interest + self._slope * drift
        return self._account_rates, self._factor_rates, *self._mixed, self._jumps


@routine
def _add_generator(out: np.ndarray, u: np.ndarray, along: float, mixed: float, operator: Any) -> None:
    """out += along × (the account's and the factor's generators) u + mixed × (the cross term and jumps) u."""
    account_rates, factor_rates, by_account, by_factor, jumps = operator
    rows, width = u.shape
    lower, upper = factor_rates[0], factor_rates[1]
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
    add_jumps(out, u, mixed, jumps)


@routine
def add_jumps(out: np.ndarray, u: np.ndarray, weight: float, jumps: np.ndarray) -> None:
    """out += weight × jumps @ u. Not by BLAS, whose last digits can depend on its threads."""
    for i in range(len(jumps)):
        row, rates = out[i], jumps[i]
        for k in range(0, len(jumps), 4):
            last = len(jumps) - 1
            a, b = weight * rates[k], weight * rates[k + 1] if k + 1 <= last else 0.0
            c, d = weight * rates[k + 2] if k + 2 <= last else 0.0, weight * rates[k + 3] if k + 3 <= last else 0.0
            if a != 0 or b != 0 or c != 0 or d != 0:
                first, second, third, fourth = u[k], u[min(k + 1, last)], u[min(k + 2, last)], u[min(k + 3, last)]
                for j in range(len(row)):
                    row[j] += (a * first[j] + b * second[j]) + (c * third[j] + d * fourth[j])


@routine
def _solve(x: np.ndarray, dt: float, operator: Any, floor: np.ndarray, pushes: np.ndarray, work: np.ndarray) -> None:
    """The implicit part: along the factor, then along the account with the floor. `work[2]` keeps what lay between."""
    account_rates, weight = operator[0], _THETA * dt
    solve_factors(x, operator[1], weight)
    flat, unbounded, flat_pushes = x.ravel(), work[2].ravel(), pushes.ravel()
    for n in range(pushes.size):
        unbounded[n] = flat[n] = flat[n] - dt * flat_pushes[n]
    solve_accounts(x, account_rates, weight, False, work[3:5], floor)
    if len(work) > 5:  # the region may be a band, whose top needs the opposite sweep (Le Floc'h, 2022)
        other = work[2].copy()
        solve_accounts(other, account_rates, weight, True, work[5:7], floor)
        flat_other = other.ravel()
        for n in range(pushes.size):
            flat[n] = larger(flat[n], flat_other[n])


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
    rates, weight = operator[0], _THETA * dt
    change, floor = work[0], work[1, : len(pushes)]
    flat_u, flat_flows, flat_change, flat_pushes = u.ravel(), flows.ravel(), change.ravel(), pushes.ravel()
    flat_floor, flat_payouts = floor.ravel(), payouts.ravel()
    for n in range(pushes.size):
        flat_floor[n] = flat_payouts[n] - flat_u[n]
        flat_flows[n] += dt * flat_pushes[n]
    for sweep in range(3, len(work), 2):
        factorise_accounts(rates, weight, sweep > 3, work[sweep : sweep + 2])
    _add_generator(flows, u, dt, dt, operator)
    for n in range(u.size):
        flat_change[n] = flat_flows[n]
    _solve(change, dt, operator, floor, pushes, work)
    _add_generator(flows, change, (0.5 - _THETA) * dt, 0.5 * dt, operator)
    _solve(flows, dt, operator, floor, pushes, work)
    for n in range(u.size):
        flat_u[n] += flat_flows[n]
    per_year = 1 / dt
    for i in range(len(pushes)):
        here, below, above = flows[i], flows[max(i - 1, 0)], flows[min(i + 1, len(u) - 1)]
        push, down, up, unbounded, least = pushes[i], rates[0, i], rates[1, i], work[2, i], floor[i]
        for j in range(len(push)):
            excess = here[j] - weight * (down[j] * (below[j] - here[j]) + up[j] * (above[j] - here[j])) - unbounded[j]
            push[j] = larger(excess * per_year, 0.0) if here[j] <= least[j] else 0.0
