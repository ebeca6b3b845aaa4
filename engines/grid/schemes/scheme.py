"""What backward induction asks of a discretisation."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from engines.grid import cells, rates
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem
from engines.grid.schemes import stencils
from engines.markets.models.generator import factor_rates
from engines.numerics.arrays import Column
from engines.numerics.lanes import LANES, aligned


class Move(NamedTuple):
    """One time step, in which the account earns `rate` less its fees and receives `inflow` a year."""

    years: float
    rate: float
    inflow: float
    least_multiplier: float  # for each unit of account; a smaller gain from surrender is rounding, not a reason


class Flows(NamedTuple):
    """The cash that comes evenly over a step: scale × amounts in all, where `amounts` is [account, factor]."""

    scale: float
    amounts: np.ndarray


class Scheme(ABC):
    """Nodes, and a way to move values on them back in time. Arrays are indexed [account, factor].

    The first `lines` factors are the model's. Any more fill up the last block of lanes, and are coupled to nothing.
    """

    name: ClassVar[str]
    levels: ClassVar[tuple[int, ...]]  # of the ladder, from coarse to fine
    time_order: ClassVar[int]  # of the error of its time steps
    grading: ClassVar[float]  # of those steps, as `mesh.time_nodes` takes it: 1 if they are even
    own_shares: ClassVar[tuple[float, float, float]] = (0.25, 0.5, 1.0)  # of the user's own mesh, for the ladder
    erratic_share: ClassVar[float] = 0.05  # of the tolerance, for errors too small and erratic for three meshes to show
    is_bulky: ClassVar[bool] = False  # too large in memory for two solves at once
    factors: np.ndarray  # the nodes of the factor that drives the volatility
    accounts: np.ndarray  # one column, or one for each factor

    def __init__(
        self, problem: Problem, factors: np.ndarray, accounts: np.ndarray, variance: Column, drag: Column
    ) -> None:
        """Lays out the generator on `accounts`, each column of which is a multiple of the first.

        Along a column the variance is `variance`, and the drift is `drag` less than the account's own. Both are rates a
        year, by factor or for all.
        """
        spare = -len(factors) % LANES
        self._factor_rates = aligned(2, len(factors) + spare)
        self._factor_rates[:, : len(factors)] = factor_rates(problem.model.process, factors)
        self.lines, padded = len(factors), np.minimum(np.arange(len(factors) + spare), len(factors) - 1)
        variance, drag = (item[padded] if isinstance(item, np.ndarray) else item for item in (variance, drag))
        factors = factors[padded]
        accounts = np.ascontiguousarray(accounts[:, padded]) if accounts.shape[1] > 1 else accounts
        self.factors, self.accounts = factors, accounts
        self.shape = len(accounts), len(factors)
        self.half_cells = cells.half_cells(accounts)
        self.fees = rates.fee_rates(problem, factors, accounts, problem.terms.elapsed)
        self._problem, self._listed_fee = problem, rates.listed_fee(problem.terms, problem.terms.elapsed)

        jumps, nodes = problem.model.jumps, accounts[:, 0]
        slope, curvature = (weights[:, :, None] for weights in stencils.account_differences(nodes))
        self._growth = slope * nodes[:, None]
        self._inflow = slope * (nodes[1] / accounts[1])
        drag = drag + self.fees.rider + self.fees.management + jumps.intensity * jumps.mean
        self._without_interest = curvature * nodes[:, None] ** 2 * variance / 2 - self._growth * drag
        self._opening = self._without_interest, self.fees.rider
        self._drift: tuple[float, float] | None = None
        self._outflows: Column = 0.0
        self._outflows_set = 0  # how many times
        self._rates = aligned(2, *self.shape)
        self._jumps = stencils.jump_matrix(jumps, nodes) if jumps.intensity else np.empty((0, 0))

    def set_outflows(self, outflows: Column) -> None:
        """From now on, each node's account also loses these amounts a year: [account, factor or 1]."""
        self._outflows, self._drift = outflows, None
        self._outflows_set += 1

    def set_fees(self, time: float) -> None:
        """From now on, `fees` are those of a policy time, under a base_fee_schedule."""
        if (listed := rates.listed_fee(self._problem.terms, time)) != self._listed_fee:
            self.fees, self._listed_fee = rates.fee_rates(self._problem, self.factors, self.accounts, time), listed
            self._without_interest = self._opening[0] - self._growth * (self.fees.rider - self._opening[1])
            self.set_outflows(self._outflows)

    def _account_rates(self, move: Move) -> np.ndarray:
        """The account's generator in this step, as rates a year: [down or up, account, factor]."""
        if self._drift != (move.rate, move.inflow):
            self._drift = move.rate, move.inflow
            inflows = move.inflow - self._outflows
            np.add(self._without_interest, self._growth * move.rate + self._inflow * inflows, out=self._rates)
            self._rates[:, 0] = np.maximum(self._rates[:, 0], 0)  # an empty account stays empty
        return self._rates

    @staticmethod
    def cost(resolution: Resolution) -> float:
        """The time that one node's step takes, as a multiple of its time under finite differences."""
        return 1.0

    @classmethod
    def for_optimal_value(cls, problem: Problem) -> type["Scheme"]:
        """The form of the scheme to use when only the value that the holder maximises is wanted."""
        return cls

    @classmethod
    @abstractmethod
    def build(cls, problem: Problem, resolution: Resolution) -> "Scheme":
        """The scheme on nodes that suit the problem."""

    @staticmethod
    @abstractmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        """The mesh for a level of the ladder. Its error should fall as 1/level²."""

    @abstractmethod
    def advance(self, values: np.ndarray, flows: Flows, move: Move) -> None:
        """Replaces `values`, [account, factor], by their expectation one step earlier, plus the flows."""

    @abstractmethod
    def advance_with_surrender(
        self, values: np.ndarray, flows: Flows, move: Move, payouts: np.ndarray, multipliers: np.ndarray
    ) -> None:
        """Does as `advance`, for a holder who may take `payouts` × the account at any time. `payouts` is by factor.

        A scheme may keep in `multipliers`, from step to step, the flows a year that hold values up at those payouts.
        """

    def advance_through(
        self,
        values: np.ndarray,
        amounts: np.ndarray,
        scales: np.ndarray,
        moves: np.ndarray,
        payouts: np.ndarray,
        multipliers: np.ndarray,
    ) -> None:
        """Takes steps that have the same drift, from the last to the first. With no multipliers, nobody surrenders.

        `scales`, `moves` and `payouts` have a row for each step: its flows' scale, a `Move`'s fields, and by factor.
        """
        for step in reversed(range(len(moves))):
            flows, move = Flows(float(scales[step]), amounts), Move._make(moves[step].tolist())
            if multipliers.size:
                self.advance_with_surrender(values, flows, move, payouts[step], multipliers)
            else:
                self.advance(values, flows, move)

    @abstractmethod
    def edges(self, values: np.ndarray, move: Move, payouts: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """The accounts that bound the surrender region, as [lower or upper, factor], and infinite where there is none.

        Call it just after `advance_with_surrender`, with the same arguments.
        """
