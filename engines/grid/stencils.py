"""Differences on uneven nodes, as rates of moving to the node below and the node above."""

import numpy as np

from engines.models import Jumps
from engines.models.processes import Process


def first_difference(nodes: np.ndarray) -> np.ndarray:
    """Two rows, down and up, so that u' = down (u₋ − u) + up (u₊ − u). One-sided at the ends."""
    gaps = np.diff(nodes)
    below, above = gaps[:-1], gaps[1:]
    weights = np.zeros((2, len(nodes)))
    weights[:, 1:-1] = -above / (below * (below + above)), below / (above * (below + above))
    weights[1, 0], weights[0, -1] = 1 / gaps[0], -1 / gaps[-1]
    return weights


def second_difference(nodes: np.ndarray) -> np.ndarray:
    """The same for u'', which is zero at the ends."""
    gaps = np.diff(nodes)
    below, above = gaps[:-1], gaps[1:]
    weights = np.zeros((2, len(nodes)))
    weights[:, 1:-1] = 2 / (below * (below + above)), 2 / (above * (below + above))
    return weights


def account_differences(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both differences. Beside a wide gap values are linear, and the slope across the gap is the stable one."""
    slope, curvature, gaps = first_difference(nodes), second_difference(nodes), np.diff(nodes)
    slope[:, -2], curvature[:, -2] = (0, 1 / gaps[-1]), 0
    if gaps[0] > 2 * gaps[1]:
        slope[:, 1], curvature[:, 1] = (-1 / gaps[0], 0), 0
    return slope, curvature


def factor_rates(process: Process, nodes: np.ndarray) -> np.ndarray:
    """The factor's generator, which matches its drift and variance. At the ends it can only drift inwards."""
    if len(nodes) == 1:
        return np.zeros((2, 1))
    drift, diffusion = process.drift(nodes), process.diffusion(nodes) ** 2 / 2
    if nodes[0] == 0:
        # With little noise, central differences carry the kink at zero variance everywhere, as a sawtooth that
        # refining does not reveal. This damps it, and is itself of second order.
        gaps = np.diff(nodes)
        diffusion[1:-1] = np.hypot(diffusion[1:-1], drift[1:-1] * gaps[:-1] * gaps[1:] / (2 * nodes[1:-1]))
    rates = drift * first_difference(nodes) + diffusion * second_difference(nodes)
    rates[:, [0, -1]] = np.maximum(rates[:, [0, -1]], 0)
    return rates


def jump_matrix(jumps: Jumps, accounts: np.ndarray) -> np.ndarray:
    """The generator of jumps, exact for values that are linear between nodes and beyond the ends.

    Such a function is a line plus calls struck at the nodes, and a call's mean after one jump is Black's formula.
    """
    from scipy.special import ndtr  # slow to import, and only jumps need it

    forward, strikes = accounts[:, None] * (1 + jumps.mean), accounts[None, 1:-1]
    deviation = max(jumps.volatility, 1e-12)
    d1 = np.log(np.maximum(forward, 1e-300) / strikes) / deviation + deviation / 2
    # The option that is out of the money keeps its digits; the intrinsic part is plain interpolation.
    side = np.where(forward > strikes, -1.0, 1.0)
    time_value = side * (forward * ndtr(side * d1) - strikes * ndtr(side * (d1 - deviation)))
    slopes = np.diff(np.pad(time_value, ((0, 0), (1, 1))), axis=1) / np.diff(accounts)
    matrix = np.diff(np.pad(slopes, ((0, 0), (1, 1))), axis=1)
    cell = np.clip(np.searchsorted(accounts, forward[:, 0]) - 1, 0, len(accounts) - 2)
    share = (forward[:, 0] - accounts[cell]) / np.diff(accounts)[cell]
    rows = np.arange(len(accounts))
    matrix[rows, cell] += 1 - share
    matrix[rows, cell + 1] += share
    matrix[rows, rows] -= 1
    matrix[np.abs(matrix) * np.maximum(accounts[None, :], 1) < 1e-10 * np.maximum(accounts[:, None], 1)] = 0
    return jumps.intensity * matrix
