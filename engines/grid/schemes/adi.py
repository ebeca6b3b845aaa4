"""Finite differences, by the modified Craig-Sneyd scheme (in 't Hout and Welfert, 2009).

The generator is split as F = F₀ + F₁ + F₂. F₁ acts along the account and F₂ along the volatility factor, and both are
implicit with the weight θ. F₀, the cross derivative and the jumps, is explicit. From the values U, one step of Δt is:

    Y₀ = U + Δt F U + the step's cash flows        the explicit predictor
    Yⱼ = Yⱼ₋₁ + θ Δt Fⱼ (Yⱼ − U),  j = 1, 2        an implicit stage along each axis
    Ŷ₀ = Y₀ + θ Δt F₀ (Y₂ − U)                     Craig and Sneyd's correction of the explicit part
    Ỹ₀ = Ŷ₀ + (1/2 − θ) Δt F (Y₂ − U)              the modification, which gives second order for any θ
    Ỹⱼ = Ỹⱼ₋₁ + θ Δt Fⱼ (Ỹⱼ − U),  j = 1, 2        the implicit stages again; Ỹ₂ is the result

`_step` keeps each stage less U: `right_side` holds Y₀ and then Ỹ₀, and `change` holds Y₂ and then Ỹ₂. Ŷ₀ is never
formed, since its line and the next add up to Δt/2 of F₀ and (1/2 − θ) Δt of F₁ + F₂.

Differences are taken in the account itself, on nodes that are even in a stretched logarithm. They are exact for values
linear in the account, as ours are far from the guarantee on both sides.

Under surrender both stages are held at or above what it pays, by `floors`.
"""

from typing import NamedTuple

import numpy as np

from engines.contract.terms import Terms
from engines.grid import mesh
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem, moves_on_dates
from engines.grid.schemes import exercise, floors, stencils
from engines.grid.schemes.floors import Surrender
from engines.grid.schemes.scheme import Flows, Move, Scheme
from engines.grid.schemes.tridiagonal import eliminate, factorise_accounts, solve_factors, substitute
from engines.markets.models.generator import first_difference
from engines.markets.models.processes import Constant, SquareRoot
from engines.numerics.compiled import borrowing, kernel
from engines.numerics.lanes import LANES, after, aligned, before, load, store

_THETA = 1 / 3  # the implicit weight: the least that is stable, and so the one that damps kinks best
# The layers of the work array. From `_CORRECTIONS` on, there are two for each sweep of surrender along the account.
_CHANGE, _RIGHT_SIDE, _PIVOTS, _CORRECTIONS = range(4)
_NO_MULTIPLIERS, _NO_PAYOUTS = np.empty((0, 0)), np.empty((1, 0))


class _Generator(NamedTuple):
    """The parts of F. All rates are a year."""

    account_rates: np.ndarray  # F₁: [down or up, account, factor]
    factor_rates: np.ndarray  # F₂: [down or up, factor]
    cross_by_account: np.ndarray  # in F₀, the cross difference's weight is this [account] ...
    cross_by_factor: np.ndarray  # ... times these weights of the factor's first difference: [down or up, factor]
    jumps: np.ndarray  # the rest of F₀: [from account, to account], or empty


def _may_be_band(terms: Terms) -> bool:
    return bool(terms.fee_barrier < np.inf or terms.earnings_share or not terms.fee_is_from_return)


class FiniteDifferences(Scheme):
    """The default scheme. All factors share one column of accounts."""

    name = "grid"
    time_order = 2
    grading = 2.0
    levels = (2, 3, 4, 6, 8, 12, 16, 24)

    @staticmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        if isinstance(problem.model.process, Constant):
            return Resolution(1, 120 * level, 2 * mesh.STEPS_PER_LEVEL * level)
        return Resolution(8 * level, 40 * level, mesh.STEPS_PER_LEVEL * level)

    @classmethod
    def for_optimal_value(cls, problem: Problem) -> type[Scheme]:
        return NearZeroVariance if NearZeroVariance.suits(problem) else cls

    @classmethod
    def build(cls, problem: Problem, resolution: Resolution) -> "FiniteDifferences":
        accounts = mesh.account_nodes(problem, resolution.accounts)
        return cls(problem, mesh.factor_nodes(problem, resolution.factors), accounts)

    def __init__(self, problem: Problem, factors: np.ndarray, nodes: np.ndarray) -> None:
        model, variance = problem.model, problem.fund_variance(factors)
        super().__init__(problem, factors, accounts=nodes[:, None], variance=variance, drag=0.0)
        spans = np.concatenate((nodes[1:], nodes[-1:])) - np.concatenate((nodes[:1], nodes[:-1]))
        by_factor = aligned(2, self.shape[1])
        if len(factors) > 1:
            covariance = model.factor_correlation * np.sqrt(variance) * model.process.diffusion(factors)
            by_factor[:, 1 : len(factors) - 1] = (covariance * first_difference(factors))[:, 1:-1]
        self._nodes, self._cross_weights = nodes, (nodes / spans, by_factor)
        self._barrier = float(problem.terms.fee_barrier)
        account_sweeps, self._factor_sweeps = self._sweeps(problem.terms)
        self._work = aligned(_CORRECTIONS + 2 * account_sweeps * problem.terms.optimal_surrender, *self.shape)
        self._one_step = np.empty((1, 2))

    def _sweeps(self, terms: Terms) -> tuple[int, int]:
        """How many the correction for surrender takes along the account, and how many along the factor."""
        return 2 if _may_be_band(terms) else 1, 0

    def advance(self, values: np.ndarray, flows: Flows, move: Move) -> None:
        self._one_step[0] = flows.scale, move.years
        self._run(values, flows.amounts, move, self._one_step, _NO_PAYOUTS, _NO_MULTIPLIERS)

    def advance_with_surrender(
        self, values: np.ndarray, flows: Flows, move: Move, payouts: np.ndarray, multipliers: np.ndarray
    ) -> None:
        self._one_step[0] = flows.scale, move.years
        self._run(values, flows.amounts, move, self._one_step, payouts[None], multipliers)

    def advance_through(
        self,
        values: np.ndarray,
        amounts: np.ndarray,
        scales: np.ndarray,
        moves: np.ndarray,
        payouts: np.ndarray,
        multipliers: np.ndarray,
    ) -> None:
        steps = np.empty((len(moves), 2))
        steps[:, 0], steps[:, 1] = scales, moves[:, 0]
        multipliers = multipliers if multipliers.size else _NO_MULTIPLIERS
        self._run(values, amounts, Move(*moves[0].tolist()), steps, payouts, multipliers)

    def _run(
        self,
        values: np.ndarray,
        amounts: np.ndarray,
        move: Move,
        steps: np.ndarray,
        payouts: np.ndarray,
        multipliers: np.ndarray,
    ) -> None:
        generator = self._account_rates(move), self._factor_rates, *self._cross_weights, self._jumps
        _step(values, amounts, steps, generator, self._nodes, payouts, multipliers, self._factor_sweeps, self._work)

    def edges(self, values: np.ndarray, move: Move, payouts: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return exercise.contacts(
            values, payouts, multipliers, self._nodes, self.lines, move.least_multiplier, self._barrier
        )


class NearZeroVariance(FiniteDifferences):
    """For the value of surrender at any time, under a variance that can reach zero.

    There the account does not diffuse, so the value nearly has a kink at the boundary, and needs close accounts. The
    factor moves fast between its close nodes, and a correction along the account leaves the values rough across them,
    which is unstable unless steps are short. So this corrects along the factor, which places the boundary itself less
    smoothly.
    """

    grading = 1.5  # the boundary moves to the very start, so the steps there must not be long
    erratic_share = 0.15  # it can also stand between the same two nodes for years

    @staticmethod
    def suits(problem: Problem) -> bool:
        """Whether the boundary stays near the benefit's kink, and more accounts are cheap."""
        terms, model = problem.terms, problem.model
        is_any_time = terms.optimal_surrender and not terms.surrender_frequency
        has_flows = terms.withdrawals or terms.deposit or terms.lapse_multipliers or moves_on_dates(terms)
        has_more = has_flows or terms.base_can_ratchet or terms.pays_on_death or _may_be_band(terms)
        return is_any_time and isinstance(model.process, SquareRoot) and not (has_more or model.jumps.intensity)

    @staticmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        return Resolution(8 * level, 64 * level, 24 * level)

    @classmethod
    def build(cls, problem: Problem, resolution: Resolution) -> "NearZeroVariance":
        accounts = mesh.account_nodes(problem, resolution.accounts, focus=2.0)
        return cls(problem, mesh.factor_nodes(problem, resolution.factors), accounts)

    def _sweeps(self, terms: Terms) -> tuple[int, int]:
        """The guarantee gains from variance, so surrender starts at the lowest, unless a fee or charge follows it."""
        return 0, 2 if terms.multiplier or terms.surrender_charge_slope else 1


@borrowing
def _add_generator(
    out: np.ndarray, scale: float, start: np.ndarray, u: np.ndarray, along: float, mixed: float, generator: _Generator
) -> None:
    """Sets out = scale × start + along × (F₁ + F₂) u + mixed × F₀ u, all [account, factor]."""
    rates, factor_rates, by_account, by_factor, jumps = generator
    rows, width = u.shape
    for i in range(rows):
        row, cross = i * width, mixed * by_account[i]
        below, above = max(i - 1, 0) * width, min(i + 1, rows - 1) * width
        # The blocks to the left and right supply each lane's neighbours. At either end their weight is zero.
        left = here = load(u, row)
        left_slope = slope = load(u, above) - load(u, below)
        for j in range(0, width, LANES):
            following = min(j + LANES, width - LANES)
            right, right_slope = load(u, row + following), load(u, above + following) - load(u, below + following)
            moves = (
                load(rates, row + j) * (load(u, below + j) - here)
                + load(rates, u.size + row + j) * (load(u, above + j) - here)
                + load(factor_rates, j) * (before(left, here) - here)
                + load(factor_rates, width + j) * (after(here, right) - here)
            )
            down, up = before(left_slope, slope) - slope, after(slope, right_slope) - slope
            cross_difference = load(by_factor, j) * down + load(by_factor, width + j) * up
            store(out, row + j, scale * load(start, row + j) + along * moves + cross * cross_difference)
            left, here, left_slope, slope = here, right, slope, right_slope
    stencils.add_jumps(out, u, mixed, jumps)


@kernel
def _step(
    u: np.ndarray,
    amounts: np.ndarray,
    steps: np.ndarray,
    parts: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    accounts: np.ndarray,
    payouts: np.ndarray,
    multipliers: np.ndarray,
    factor_sweeps: int,
    work: np.ndarray,
) -> None:
    """Takes u, [account, factor], back through `steps` in place, from the last to the first.

    Each is a scale and its years, and has a cash flow of scale × amounts, and a row of `payouts`. `parts` are the
    fields of a `_Generator`. The module's docstring names the stages.
    """
    generator, change, right_side = _Generator(*parts), work[_CHANGE], work[_RIGHT_SIDE]
    rates, factor_rates, pivots = generator.account_rates, generator.factor_rates, work[_PIVOTS]
    downwards = np.bool_(False)
    for step in range(len(steps) - 1, -1, -1):
        scale, dt = steps[step, 0], steps[step, 1]
        weight, surrender = _THETA * dt, Surrender(u, accounts, payouts[step], multipliers)
        factorise_accounts(rates, weight, downwards, pivots)
        for layer in range(_CORRECTIONS + 1, len(work) if multipliers.size else 0, 2):
            factorise_accounts(rates, floors.CORRECTION_WEIGHT * dt, layer > _CORRECTIONS + 1, work[layer])
        for is_first in (True, False):
            if is_first:
                _add_generator(right_side, scale, amounts, u, dt, dt, generator)  # Y₀ − U
            else:
                _add_generator(right_side, 1.0, right_side, change, (0.5 - _THETA) * dt, 0.5 * dt, generator)  # Ỹ₀ − U
            # The account comes first: the other order is unstable where Feller's condition fails.
            eliminate(change, right_side, dt, multipliers, rates, weight, downwards, pivots)
            substitute(change, rates, weight, pivots)
            if multipliers.size and factor_sweeps:
                floors.solve_factors_above(change, surrender, dt, factor_rates, weight, factor_sweeps)
            else:
                solve_factors(change, factor_rates, weight)
                if multipliers.size:
                    floors.correct_along_accounts(change, surrender, dt, rates, work[_CORRECTIONS:])
        for n in range(0, u.size, LANES):
            store(u, n, load(u, n) + load(change, n))
