"""What backward induction carries from step to step."""

from dataclasses import dataclass

import numpy as np

from engines.numerics.lanes import aligned_copy


@dataclass
class State:
    """Arrays of [account, factor]. All but `values` are empty where the contract has no need of them."""

    values: np.ndarray
    multipliers: np.ndarray  # Lagrange's, of the right to surrender at any time
    unpaid: np.ndarray  # the value of one death
    emptied: np.ndarray  # one entry: the value of an account that a date has emptied

    def copy(self) -> "State":
        return State(self.values.copy(), self.multipliers.copy(), self.unpaid.copy(), self.emptied.copy())

    def working_copy(self) -> "State":
        return State(*map(aligned_copy, (self.values, self.multipliers, self.unpaid, self.emptied)))

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + self.multipliers.nbytes + self.unpaid.nbytes
