"""Cash, index units and puts that come closest to a payoff."""

import numpy as np

from engines.hedging.drag import least_squares
from engines.hedging.index_law import node_weights
from engines.hedging.payoffs import Liability


def instruments(index: np.ndarray, strikes: np.ndarray) -> np.ndarray:
    """[instrument, index level]: what a unit of cash, of the index and of each put pays."""
    return np.vstack((np.ones(len(index)), index, np.maximum(strikes[:, None] - index, 0)))


def replicate(liability: Liability, payoff: np.ndarray, strikes: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Units of each instrument, by least squares under an even mix of the two measures, at the payoff's own cost."""
    levels, cost = np.append(0, liability.levels), liability.cost(payoff)
    weights = node_weights(liability.levels, liability.neutral) + node_weights(liability.levels, liability.real)
    # Each holding is paid for out of the cash, so the cost is met whatever the amounts.
    financed = instruments(levels, strikes)[1:] - prices[1:, None] / prices[0]
    # A little weight everywhere keeps puts that almost never differ from being held in vast opposite amounts.
    weights = weights + 1e-9 / (1 + (levels / liability.strike) ** 2)
    units = least_squares(financed, payoff - cost / prices[0], weights)
    return np.append((cost - (units * prices[1:]).sum()) / prices[0], units)


def ladder(liability: Liability, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Round strikes: close together where the payoff bends towards zero, and a few below that."""
    levels = np.append(0, liability.levels)
    first, last = (
        levels[min(np.flatnonzero(bound > 1e-9 * liability.strike)[-1] + 1, len(levels) - 1)]
        for bound in (lower, upper)
    )
    if first == last:  # the payoff is one put
        return np.array([first])
    lowest = min(np.interp(0.005, liability.neutral.distribution, liability.levels), 0.9 * first)
    strikes = np.append(np.linspace(lowest, first, 6)[:-1], np.linspace(first, last, 5))
    return np.unique([float(f"{strike:.3g}") for strike in strikes])
