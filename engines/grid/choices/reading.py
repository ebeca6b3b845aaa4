"""A case's values and derivatives, each extrapolated over the meshes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from engines.case import Case
from engines.grid.choices.induction import Induction, Task
from engines.grid.choices.meshes import Scaled
from engines.grid.interpolate import at_points
from engines.grid.ladder import Rung, extrapolate
from engines.grid.problem import NET_LIABILITY, OTHER_OUTFLOWS, POLICYHOLDER, Claim, Problem, is_maximised
from engines.markets.models.processes import Constant
from engines.numerics import cache, threads

# The steps of central differences, over the level, so that extrapolation removes their error too.
_RATE_STEP = 0.001
_VARIANCE_STEP = 0.02  # relative, where the variance is constant
# In the weight of one part of a claim. A small step seldom changes what a whole region chooses. But cells are averaged
# only along the account, so with a factor it takes a larger step to average over where a boundary falls between lines.
_WEIGHT_STEP, _WEIGHT_STEP_WITH_FACTOR = 0.004, 0.04


@dataclass(frozen=True)
class _Today:
    """What is kept of a solve."""

    values: np.ndarray  # [account, factor]
    when_empty: float
    accounts: np.ndarray
    factors: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + self.accounts.nbytes


def _solve(task: Task) -> _Today:
    induction = Induction(task)
    for _ in induction.walk():
        pass
    values, scheme = induction.values[:, 0], induction.scheme
    return _Today(values[1:].copy(), float(values[0, 0]), scheme.accounts, scheme.factors[: scheme.lines])


class Reading:
    """One policy on the grid. `splits` holds the meshes to try, from coarse to fine, each with its number of splits."""

    def __init__(self, case: Case, scaled: Scaled, splits: Mapping[Rung, int]) -> None:
        self._case, self._splits, (self._problem, self._unit) = case, splits, scaled
        self._is_constant = isinstance(case.model.process, Constant)
        self._point = np.array([[case.terms.account / self._unit, case.factor]])

    def _solved(self, problem: Problem, claim: Claim, rung: Rung) -> np.ndarray:
        """The value and the three derivatives of `at_points`, in the problem's units."""
        task = Task(problem, claim, rung.resolution, self._splits[rung])
        today = cache.remembered(task, lambda: _solve(task))
        found = at_points(today.values, today.accounts, today.factors, self._point)[:, 0]
        if self._case.terms.account == 0:
            found[0] = today.when_empty
        return found

    def _measure(self, problem: Problem, claim: Claim, rung: Rung) -> np.ndarray:
        """A part of the value is the optimal value's derivative by that part's weight (the envelope theorem)."""
        if is_maximised(claim, problem.terms):
            return self._solved(problem, POLICYHOLDER, rung)
        if claim == NET_LIABILITY:
            return self._solved(problem, POLICYHOLDER, rung) + self._measure(problem, OTHER_OUTFLOWS, rung)
        step = (_WEIGHT_STEP if self._is_constant else _WEIGHT_STEP_WITH_FACTOR) / rung.level

        def tilted(signed: float) -> np.ndarray:
            return self._solved(problem, Claim(*(1 + signed * weight for weight in claim)), rung)

        return _slope(tilted, step)

    def value_on(self, claim: Claim, rung: Rung) -> float:
        """On one mesh, in money."""
        return float(self._measure(self._problem, claim, rung)[0]) * self._unit

    def value(self, claim: Claim, tolerance: float) -> tuple[float, float]:
        """With its error."""
        value, error = extrapolate(iter(self._splits), lambda rung: np.array([[self.value_on(claim, rung)]]), tolerance)
        return value.item(), error.item()

    def sensitivities(self, claim: Claim, tolerances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Delta, gamma, vega and rho, and their errors, in the shape of `tolerances`: [4, 1]."""
        problem, model, variance, unit = self._problem, self._case.model, self._case.variance, self._unit

        def measure(rung: Rung) -> np.ndarray:
            def at_rate(step: float) -> np.ndarray:
                moved = replace(problem.curve, flat=problem.curve.flat + step)
                return self._measure(replace(problem, curve=moved), claim, rung)

            def at_variance(step: float) -> np.ndarray:
                return self._measure(replace(problem, variances=(variance + step, variance + step)), claim, rung)

            _, delta, gamma, by_factor = self._measure(problem, claim, rung)
            if self._is_constant:  # the variance is a parameter of the problem, and not an axis
                vega = _slope(at_variance, _VARIANCE_STEP * variance / rung.level)[0]
            else:
                tiny = 1e-5 * max(variance, 1e-4)
                vega = by_factor * (model.factor(variance + tiny) - model.factor(variance - tiny)) / (2 * tiny)
            rho = _slope(at_rate, _RATE_STEP / rung.level)[0]
            return np.array([[delta], [gamma / unit], [vega * unit], [rho * unit]])

        return extrapolate(iter(self._splits), measure, tolerances)


def _slope(function: Callable[[float], np.ndarray], step: float) -> np.ndarray:
    up, down = threads.in_order(function, (step, -step))
    return (up - down) / (2 * step)
