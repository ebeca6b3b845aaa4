"""The quantities that the grid gives for a case, each extrapolated over the ladder."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from engines.contract.running import trials
from engines.grid.ladder import Ladder, Rung, extrapolate
from engines.grid.problem import (
    NET_LIABILITY,
    OTHER_OUTFLOWS,
    POLICYHOLDER,
    SURRENDER_OPTION,
    Claim,
    Problem,
    is_maximised,
    problem_of,
    units_of,
)
from engines.grid.schemes.scheme import Scheme
from engines.grid.solution import Solution, Task, solve
from engines.numerics import threads
from engines.numerics.arrays import Column
from engines.table import Table

Item = TypeVar("Item")

_RATE_STEP = 5e-4  # of the central difference for rho
_VARIANCE_STEP = 0.005  # relative, for vega where the variance is constant
_WEIGHT_STEP = 0.4  # over the level: the change in the weight of one part of a claim
_WELL_INSIDE = 0.003  # an account this share inside the surrender region surrenders for certain
_NO_EDGE = 1e-9  # an inverse edge below this is no edge
# An edge's error, as a share of its change when the mesh is doubled. That share is 1/3 at second order and 1 at first,
# and this is a choice between them.
_EDGE_ERROR_SHARE = 0.6


class Grid:
    """A table on the grid. Its rows must share a problem, and every result has an entry for each."""

    def __init__(self, table: Table, ladder: Ladder, variances: tuple[float, float] | None = None) -> None:
        """`variances`, if given, is the range of today's variance to solve for, in place of the table's own bucket."""
        case = table.first
        self._ladder, self._model, self._has_died = ladder, case.model, case.terms.has_died
        self.problem = replace(problem_of(case), variances=variances) if variances else problem_of(case)
        self._unit, self._variance, self._times = units_of(table), table.column("variance"), table.column("elapsed")
        self._points = np.column_stack((table.column("account") / self._unit, case.model.factor(self._variance)))

    def _each(self, work: Callable[[Item], np.ndarray], items: Sequence[Item]) -> Iterator[np.ndarray]:
        """Does the work for each item, on several threads unless the solves are too large for that."""
        return map(work, items) if self._ladder.scheme.is_bulky else threads.in_order(work, items)

    @cached_property
    def _today(self) -> trials.Instant[np.ndarray]:
        return trials.instant(self.problem.schedule, self._times, variance=self._variance)

    @property
    def may_surrender(self) -> np.ndarray:
        """By row: whether surrender is allowed today."""
        return self._today.may_surrender > 0

    def _solved(self, problem: Problem, claim: Claim, rung: Rung, scheme: type[Scheme] | None = None) -> np.ndarray:
        """What `Solution.values` gives for one solve, at each row's own time: [4, row]."""
        solution = solve(Task(problem, claim, scheme or self._ladder.scheme, rung.resolution))
        out = np.empty((4, len(self._points)))
        for time in np.unique(self._times):
            rows = self._times == time
            out[:, rows] = solution.values(float(time), self._points[rows], self._has_died)
        return out

    def _measure(self, problem: Problem, claim: Claim, rung: Rung, scheme: type[Scheme] | None = None) -> np.ndarray:
        """Any claim's value and derivatives on one mesh, from the solves that it needs: [4, row], in the problem's
        units. A `scheme` replaces the ladder's, for a claim that the holder maximises.
        """
        terms = problem.terms
        if claim == SURRENDER_OPTION:
            both = problem, problem.without_surrender
            with_right, without = self._each(lambda one: self._solved(one, POLICYHOLDER, rung, scheme), both)
            return with_right - without
        if claim == NET_LIABILITY and not (terms.has_other_fees or terms.deposit):
            claim = POLICYHOLDER
        if claim == POLICYHOLDER or not terms.optimal_surrender:
            return self._solved(problem, claim, rung, scheme)
        if claim == NET_LIABILITY:
            return self._solved(problem, POLICYHOLDER, rung) + self._measure(problem, OTHER_OUTFLOWS, rung)
        # The part's value is the derivative of the optimal value by that part's weight (the envelope theorem).
        # A step that shrinks with the mesh averages over where the boundary falls between nodes.
        step = _WEIGHT_STEP / rung.level * np.array(claim)
        claims = [Claim(*(1 + sign * step).tolist()) for sign in (1, -1)]
        more, less = self._each(lambda one: self._solved(problem, one, rung), claims)
        part = (more - less) * (rung.level / (2 * _WEIGHT_STEP))
        return np.where(self.distance_to_region(rung) < -_WELL_INSIDE, 0.0, part)

    def _ladder_for(self, claim: Claim) -> Ladder:
        if is_maximised(claim, self.problem.terms):
            return replace(self._ladder, scheme=self._ladder.scheme.for_optimal_value(self.problem))
        return self._ladder

    def value(self, claim: Claim, tolerance: Column) -> tuple[np.ndarray, np.ndarray]:
        """By row: the value and its error, in money."""
        problem, ladder = self.problem, self._ladder_for(claim)
        value, error = extrapolate(
            ladder.rungs(problem),
            lambda rung: self._measure(problem, claim, rung, ladder.scheme)[:1] * self._unit,
            tolerance,
            ladder.scheme.erratic_share,
        )
        if claim in (POLICYHOLDER, NET_LIABILITY) and self.problem.terms.optimal_surrender:
            # Extrapolation can overshoot, to below what surrender pays.
            on_surrender = -self._today.surrender_charge * self._points[:, 0] * self._unit
            value = np.where(self.may_surrender, np.maximum(value, on_surrender), value)
        return value[0], error[0]

    def value_on(self, claim: Claim, rung: Rung) -> np.ndarray:
        """By row: the value on one mesh, in money and not extrapolated."""
        return self._measure(self.problem, claim, rung)[0] * self._unit

    def rungs(self, doubling: bool = False) -> list[Rung]:
        """The ladder's meshes for this problem, from coarse to fine."""
        return list(self._ladder.rungs(self.problem, doubling))

    def sensitivities(self, claim: Claim, tolerances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Delta, gamma, vega and rho, and their errors: each [4, row]. Vega is by today's variance."""
        problem, curve, unit, ladder = self.problem, self.problem.curve, self._unit, self._ladder_for(claim)
        step = 1e-5 * np.maximum(self._variance, 1e-4)
        higher, lower = self._model.factor(self._variance + step), self._model.factor(self._variance - step)
        factor_slope = (higher - lower) / (2 * step)

        def measure(rung: Rung) -> np.ndarray:
            def slope(step: float, moved: Callable[[float], Problem]) -> np.ndarray:
                up, down = (self._measure(moved(signed), claim, rung, ladder.scheme)[0] for signed in (step, -step))
                return (up - down) / (2 * step)

            _, delta, gamma, by_factor = self._measure(problem, claim, rung, ladder.scheme)
            rho = slope(_RATE_STEP, lambda step: replace(problem, curve=replace(curve, flat=curve.flat + step)))
            low, high = problem.variances
            if low == high:  # a constant variance is a parameter of the problem, not an axis
                by_factor = slope(
                    _VARIANCE_STEP * low, lambda step: replace(problem, variances=(low + step, low + step))
                )
            return np.array([delta, gamma / unit, by_factor * factor_slope * unit, rho * unit])

        return extrapolate(ladder.rungs(problem), measure, tolerances, ladder.scheme.erratic_share)

    def _with_edges(self, rung: Rung) -> Solution:
        return solve(Task(self.problem, POLICYHOLDER, self._ladder.scheme, rung.resolution, with_edges=True))

    def edge(self, upper: bool, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        """By row: an edge of the surrender region in money, infinite where there is none, and its relative error."""
        inverse, error = np.zeros(len(self._points)), np.full(len(self._points), np.nan)
        coarser = None
        for rung in self._ladder.rungs(self.problem, doubling=True):
            finer = self._with_edges(rung).inverse_edge(int(upper), self._times, self._points[:, 1])
            finer[finer < _NO_EDGE] = 0
            if coarser is not None:
                gap = _EDGE_ERROR_SHARE * np.abs(finer - coarser) / np.maximum(np.maximum(finer, coarser), _NO_EDGE)
                done = error <= tolerance
                inverse, error = np.where(done, inverse, finer), np.where(done, error, gap)
                if (error <= tolerance).all():
                    break
            coarser = finer
        inverse[inverse > 1 / _NO_EDGE] = np.inf  # surrender pays at any account
        return np.where(inverse > 0, self._unit / np.maximum(inverse, _NO_EDGE), np.inf), error

    def distance_to_region(self, rung: Rung) -> np.ndarray:
        """By row, on one mesh: how far the account is outside the surrender region, as a share. Negative inside."""
        solution = self._with_edges(rung)
        lower, upper = (
            solution.inverse_edge(side, self._times, self._points[:, 1]) * self._points[:, 0] for side in (0, 1)
        )
        return np.where(self.may_surrender, np.maximum(1 - lower, upper - 1), 1.0)
