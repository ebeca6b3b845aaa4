"""What backward induction asks of a discretisation."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from engines.grid import mesh
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem


class Move(NamedTuple):
    """One time step, in which the account earns `rate` less its fees and receives `inflow` a year."""

    years: float
    rate: float
    inflow: float
    least_push: float  # for each unit of account; a smaller gain from surrender is rounding, not a reason


class Scheme(ABC):
    """Nodes, and a way to move values on them back in time. Arrays are indexed [account, factor]."""

    name: ClassVar[str]
    levels: ClassVar[tuple[int, ...]]
    factors: np.ndarray
    accounts: np.ndarray  # one column, or one for each factor

    def __init__(self, problem: Problem, factors: np.ndarray, accounts: np.ndarray) -> None:
        self.factors, self.accounts = factors, accounts
        self.shape = len(accounts), len(factors)
        self.half_cells = mesh.half_cells(accounts)
        fee = problem.fee
        unbounded = fee.unbounded_rate(problem.model, factors)
        change = mesh.half_cells(unbounded)
        rates = fee.floor + mesh.positive_mean(unbounded - fee.floor, change) if fee.floor else unbounded
        if fee.cap < np.inf:
            rates = rates - mesh.positive_mean(unbounded - fee.cap, change)
        self.rider_fees = rates * mesh.positive_share(min(fee.barrier, 1e20) - accounts, self.half_cells)

    @classmethod
    @abstractmethod
    def build(cls, problem: Problem, resolution: Resolution) -> "Scheme": ...

    @staticmethod
    @abstractmethod
    def resolution(problem: Problem, level: int) -> Resolution:
        """The mesh for a level of the ladder. Its error should fall as 1/level²."""

    @abstractmethod
    def advance(self, values: np.ndarray, flows: np.ndarray, move: Move) -> None:
        """Replace values by their expectation one step earlier, plus flows that come evenly over it.

        `flows` is overwritten.
        """

    @abstractmethod
    def advance_with_surrender(
        self, values: np.ndarray, flows: np.ndarray, move: Move, payouts: np.ndarray, pushes: np.ndarray
    ) -> np.ndarray:
        """The same, for a holder who may take `payouts` at any time. Returns the region's edges by factor.

        A scheme may keep in `pushes`, from step to step, the flows a year that hold values up at the payouts.
        """
