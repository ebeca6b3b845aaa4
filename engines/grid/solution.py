"""One solve on one mesh, and reading values and boundaries from it."""

import math
from dataclasses import dataclass

import numpy as np

from engines.contract.running import trials
from engines.contract.terms import SAME_TIME
from engines.grid import mesh
from engines.grid.induction import Induction
from engines.grid.interpolate import across_factors, at_points
from engines.grid.mesh import Resolution
from engines.grid.problem import Claim, Problem
from engines.grid.schemes.scheme import Scheme
from engines.grid.state import State
from engines.numerics import cache

_MOST_CHECKPOINTS = 8
_CHECKPOINT_BYTES = 8 * 2**20  # for those of one solution together
_SHORTEST_RUN = 150_000  # node-steps between two: fewer take less time than laying out the induction again
_FACTOR_STEP = 1e-6  # relative, for the surrender charge's derivative by the factor


@dataclass(frozen=True)
class Task:
    """All that one solve depends on, which makes it the solve's key in the cache."""

    problem: Problem
    claim: Claim
    scheme: type[Scheme]
    resolution: Resolution
    with_edges: bool = False


@dataclass(frozen=True)
class Solution:
    """A solve that keeps its state at a few times. Any other time is a short induction from the next of them."""

    task: Task
    times: np.ndarray  # policy times, in years
    accounts: np.ndarray  # one column, or one for each factor
    factors: np.ndarray
    checkpoints: dict[int, State]  # by place in `times`
    edges: np.ndarray  # [step, lower or upper, factor]; infinite where there is none

    @property
    def nbytes(self) -> int:
        return self.edges.nbytes + self.accounts.nbytes + sum(state.nbytes for state in self.checkpoints.values())

    def values(self, time: float, points: np.ndarray, has_died: bool = False) -> np.ndarray:
        """The claim at a policy time and at `points`, whose rows are (account, factor), in the problem's units.

        The result is [4, point], with the derivatives of `at_points`. It is for one policy that is in force, or with
        `has_died` for one death that is yet to be paid.
        """
        problem, state = self.task.problem, self.checkpoints[0]
        if time > self.times[0] + SAME_TIME:
            state = cache.remembered((self.task, time), lambda: self._state_at(time))
        values = at_points(state.unpaid if has_died else state.values, self.accounts, self.factors, points)
        if not problem.terms.optimal_surrender:
            return values
        accounts, nearby = points[:, 0], points[:, 1] * np.array([[1.0], [1 - _FACTOR_STEP], [1 + _FACTOR_STEP]])
        today = trials.instant(problem.schedule, time, variance=problem.model.variance(nearby))
        per_account, lower, higher = -today.surrender_charge
        by_factor = (higher - lower) / np.where(points[:, 1] == 0, 1, nearby[2] - nearby[1])
        on_surrender = np.array([per_account * accounts, per_account, 0 * per_account, by_factor * accounts])
        return np.where((today.may_surrender[0] > 0) & (on_surrender[0] > values[0]), on_surrender, values)

    def _state_at(self, time: float) -> State:
        """The state at a policy time after the first, for one policy and in money of that time."""
        task, earlier = self.task, self.times[self.times < time - SAME_TIME]
        first = min(int(np.searchsorted(self.times, time + SAME_TIME, "right")), len(self.times) - 1)
        last = min(node for node in self.checkpoints if node >= first)
        times = np.concatenate((earlier, [time], self.times[first : last + 1]))
        induction = Induction(task.problem, task.claim, task.scheme.build(task.problem, task.resolution), times)
        state, node = self.checkpoints[last].working_copy(), len(earlier)
        induction.run_back(state, len(times) - 1, node)
        values, unpaid = state.values / induction.weights[node], state.unpaid / induction.discount[node]
        return State(values=values, multipliers=np.empty(0), unpaid=unpaid, emptied=np.empty(0))

    def inverse_edge(self, side: int, times: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """For each policy time and factor: 1 / the lower (`side` 0) or the upper (1) edge of the surrender region.

        The inverse interpolates well, since it is 0 where there is no edge and tends to 0 as one recedes.
        """
        terms = self.task.problem.terms
        step = np.clip(np.searchsorted(self.times, times + SAME_TIME, "right") - 1, 0, len(self.edges) - 1)
        following = np.minimum(step + 1, len(self.edges) - 1)
        share = np.clip((times - self.times[step]) / (self.times[step + 1] - self.times[step]), 0, 1)
        if terms.surrender_frequency:
            share[:] = 0
        elif terms.surrender_charges:  # the region jumps at an anniversary
            share[self.times[following] == np.rint(self.times[following])] = 0
        lines = 1 / np.maximum(self.edges[:, side], 1e-30)
        before, after = (across_factors(lines, rows, self.factors, factors) for rows in (step, following))
        return np.maximum(before + share * (after - before), 0)


def solve(task: Task) -> Solution:
    """The task's solution, from the cache if a neighbouring formula has asked for it."""
    return cache.remembered(task, lambda: _solve(task))


def _solve(task: Task) -> Solution:
    scheme = task.scheme.build(task.problem, task.resolution)
    times = mesh.time_nodes(task.problem, task.resolution.steps, task.scheme.grading)
    induction = Induction(task.problem, task.claim, scheme, times, task.with_edges)
    state, steps = induction.at_end(), len(times) - 1
    affordable = max(_CHECKPOINT_BYTES // state.nbytes, 1)
    stride = math.ceil(steps / min(affordable, _MOST_CHECKPOINTS))
    if induction.is_one_run:
        stride = max(stride, _SHORTEST_RUN // state.values.size)
    checkpoints = {steps: state.copy()}
    for step in reversed(range(0, steps, stride)):
        induction.run_back(state, min(step + stride, steps), step)
        checkpoints[step] = state.copy() if step else state
    return Solution(
        task=task,
        times=times,
        accounts=scheme.accounts,
        factors=scheme.factors[: scheme.lines],
        checkpoints=checkpoints,
        edges=induction.edges,
    )
