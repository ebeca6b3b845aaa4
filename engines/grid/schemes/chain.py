"""The two-layer Markov chain of MacKay, Vachon and Cui (2023): the independent check on the finite differences.

The volatility factor, their V, moves on one chain, with the generator (3.6). X = log(account) − correlation ×
γ(factor), where γ' is the index's volatility over the factor's diffusion coefficient, is uncorrelated with it (Lemma
3.3). X moves on a second chain, whose rates depend on the first. Rates match the local mean and variance, and keep the
account's expected growth exact. Surrender is allowed at each of many even steps, as in their Bermudan contract (4.6).

The paper forms dense matrix exponentials. Here each is applied by two solves with its sparse generator, a rational
approximation of second order that damps fast modes.
"""

import math

import numpy as np

from engines.grid import mesh
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem
from engines.grid.schemes import banded, exercise, stencils
from engines.grid.schemes.scheme import Flows, Move, Scheme
from engines.grid.schemes.tridiagonal import eliminate, factorise_accounts, solve_factors, substitute
from engines.markets.models.generator import factor_rates
from engines.markets.models.processes import Constant, LogSquareRoot, SquareRoot
from engines.numerics.compiled import kernel, routine
from engines.numerics.lanes import aligned

# With R = (I − w Δt G)⁻¹, exp(Δt G) u is R (u + (1 − w) / w × (R u − u)). This w makes that second order.
_WEIGHT = 1 - math.sqrt(0.5)
_BLEND = (1 - _WEIGHT) / _WEIGHT
_OVERSHOOT = 0.5826  # standard deviations by which a discrete boundary lies inside (Broadie et al., 1997)
_INWARDS = np.array([[1.0], [-1.0]])  # the direction into the surrender region, from its lower and its upper edge
_LARGEST_SHIFT = 25  # in the log account: keeps accounts finite where γ grows without bound
_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / math.sqrt(12)  # of the two-point rule on (0, 1)


def _shifts(problem: Problem, factors: np.ndarray) -> np.ndarray:
    """By factor: log(account) − X, which is correlation × γ. It is 0 at a typical factor."""
    model, gaps = problem.model, np.diff(factors)
    if not (len(gaps) and model.correlation):
        return np.zeros(len(factors))
    inside = factors[:-1, None] + gaps[:, None] * _GAUSS_POINTS
    slope = (np.sqrt(problem.fund_variance(inside)) / model.process.diffusion(inside)).mean(axis=1)
    gamma = np.concatenate(([0.0], np.cumsum(slope * gaps)))
    gamma -= np.interp(mesh.typical_factor(problem), factors, gamma)
    return np.clip(model.factor_correlation * gamma, -_LARGEST_SHIFT, _LARGEST_SHIFT)


class _Chain(Scheme):
    """What both chains share. Nodes are fixed in X, so each factor has its own column of accounts."""

    time_order = 1
    grading = 1.0
    own_shares = (0.5, 0.7, 1.0)  # a quarter of a usual mesh is too coarse for a chain's error to have its order

    @staticmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        process, steps = problem.model.process, mesh.STEPS_PER_LEVEL * level**2
        if isinstance(process, Constant):
            return Resolution(1, 120 * level, 2 * steps)
        # Under a square root the shifts grow with the variance, and the kink runs steeply across the factor's lines.
        return Resolution((14 if isinstance(process, SquareRoot) else 9) * level, 30 * level, steps)

    @classmethod
    def build(cls, problem: Problem, resolution: Resolution) -> "_Chain":
        blur = float(np.median(np.abs(_shifts(problem, mesh.factor_nodes(problem, mesh.SAMPLE_FACTORS)))))
        nodes = mesh.account_nodes(problem, resolution.accounts, blur=min(blur, 1.0))
        return cls(problem, mesh.factor_nodes(problem, resolution.factors), nodes)

    def __init__(self, problem: Problem, factors: np.ndarray, nodes: np.ndarray) -> None:
        model, shifts = problem.model, _shifts(problem, factors)
        down, up = factor_rates(model.process, factors)
        # A move of the factor changes the account at a fixed X. X's drift gives that expected growth back.
        growth = down * np.expm1(np.roll(shifts, 1) - shifts) + up * np.expm1(np.roll(shifts, -1) - shifts)
        variance = (1 - model.correlation**2) * problem.fund_variance(factors)
        super().__init__(problem, factors, accounts=np.outer(nodes, np.exp(shifts)), variance=variance, drag=growth)
        self._volatility = np.sqrt(problem.fund_variance(self.factors))
        self._work = aligned(3, *self.shape)
        self._factorised_for: tuple[float, ...] | None = None

    def _needs_factorising(self, move: Move) -> bool:
        """Whether this step differs from the last by more than rounding, so that its matrix is a new one."""
        last, self._factorised_for = (
            self._factorised_for,
            (round(move.years, 12), move.rate, move.inflow, self._outflows_set),
        )
        return last != self._factorised_for

    def advance_with_surrender(
        self, values: np.ndarray, flows: Flows, move: Move, payouts: np.ndarray, multipliers: np.ndarray
    ) -> None:
        self.advance(values, flows, move)
        on_surrender = np.multiply(self.accounts, payouts, out=self._work[0])
        self._gain = np.subtract(on_surrender, values, out=self._work[2])
        np.maximum(values, on_surrender, out=values)

    def edges(self, values: np.ndarray, move: Move, payouts: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        edges = exercise.crossings(self._gain, self.accounts)
        return edges * np.exp(np.minimum(_OVERSHOOT * math.sqrt(move.years) * self._volatility, 1) * _INWARDS)


class SplitChain(_Chain):
    """The paper's fast Algorithms 1 and 3 move the two chains in turn. A symmetric order makes that second order."""

    name = "ctmc"
    levels = (2, 3, 4, 6, 8, 12, 16)

    @staticmethod
    def cost(resolution: Resolution) -> float:
        return 0.5

    @staticmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        """Holding the factor still for a step overstates the brief spikes of a volatility that divides by it."""
        size = _Chain.resolution(problem, level)
        return size._replace(steps=5 * size.steps) if isinstance(problem.model.process, LogSquareRoot) else size

    def advance(self, values: np.ndarray, flows: Flows, move: Move) -> None:
        rates, must_factorise = self._account_rates(move), self._needs_factorising(move)
        _split_step(values, *flows, move.years, rates, self._factor_rates, self._jumps, must_factorise, self._work)


class FullChain(_Chain):
    """The paper's Algorithm 2, which uses the generator (3.14) of both chains together."""

    name = "ctmc-full"
    levels = (2, 3, 4, 6, 8)
    is_bulky = True

    @staticmethod
    def cost(resolution: Resolution) -> float:
        return 1 + resolution.factors / 16

    def advance(self, values: np.ndarray, flows: Flows, move: Move) -> None:
        if self._needs_factorising(move):
            rates = np.ascontiguousarray(self._account_rates(move)[:, :, : self.lines])  # spare lanes would widen it
            self._band = banded.factorise(rates, self._factor_rates, _WEIGHT * move.years)
        cash = np.multiply(flows.amounts, _WEIGHT * flows.scale, out=self._work[1])
        first = np.add(values, cash, out=self._work[0])
        banded.solve(self._band, first)
        values += _BLEND * (first - values) + cash
        banded.solve(self._band, values)
        if self._jumps.size:
            _jump(values, move.years, self._jumps, self._work[0])


@kernel
def _jump(u: np.ndarray, dt: float, jumps: np.ndarray, middle: np.ndarray) -> None:
    """Applies `dt` years of jumps to u, [account, factor], by the midpoint rule. `middle` is work space."""
    flat, flat_middle = u.ravel(), middle.ravel()
    for n in range(u.size):
        flat_middle[n] = flat[n]
    stencils.add_jumps(middle, u, dt / 2, jumps)
    stencils.add_jumps(u, middle, dt, jumps)


@routine
def _move_factor(u: np.ndarray, dt: float, rates: np.ndarray, first: np.ndarray) -> None:
    """Applies `dt` years of the factor's chain to u, [account, factor]. `first` is work space."""
    flat, flat_first = u.ravel(), first.ravel()
    for n in range(u.size):
        flat_first[n] = flat[n]
    solve_factors(first, rates, _WEIGHT * dt)
    for n in range(u.size):
        flat[n] += _BLEND * (flat_first[n] - flat[n])
    solve_factors(u, rates, _WEIGHT * dt)


@kernel
def _split_step(
    u: np.ndarray,
    scale: float,
    amounts: np.ndarray,
    dt: float,
    rates: np.ndarray,
    factor_rates: np.ndarray,
    jumps: np.ndarray,
    must_factorise: bool,
    work: np.ndarray,
) -> None:
    """Takes u, [account, factor], back by `dt` years in place, with a cash flow of scale × amounts.

    The order is half a step of the factor, a step of X, the jumps, and the factor's other half.
    """
    first, pivots, weight = work[0], work[1], _WEIGHT * dt
    flat, flat_first = u.ravel(), first.ravel()
    if must_factorise:
        factorise_accounts(rates, weight, downwards=False, pivots=pivots)
    _move_factor(u, dt / 2, factor_rates, first)
    eliminate(first, u, _WEIGHT * scale, amounts, rates, weight, downwards=False, pivots=pivots)
    substitute(first, rates, weight, pivots)
    for n in range(u.size):
        flat[n] += _BLEND * (flat_first[n] - flat[n])
    eliminate(u, u, _WEIGHT * scale, amounts, rates, weight, downwards=False, pivots=pivots)
    substitute(u, rates, weight, pivots)
    if jumps.size:
        _jump(u, dt, jumps, first)
    _move_factor(u, dt / 2, factor_rates, first)
