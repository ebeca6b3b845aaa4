"""Means over the cell around each node. A kink taken at the nodes alone would converge erratically."""

from collections.abc import Callable, Sequence

import numpy as np


def half_cells(values: np.ndarray) -> np.ndarray:
    """How much a quantity changes from each node to its cell's edge, along the first axis."""
    change = np.zeros(values.shape)
    steps = np.abs(np.diff(values, axis=0))
    change[1:-1] = np.minimum((steps[:-1] + steps[1:]) / 4, np.minimum(steps[:-1], steps[1:]))
    return change


def cell_mean(function: Callable[[np.ndarray], np.ndarray], nodes: np.ndarray, bends: Sequence[float]) -> np.ndarray:
    """The mean of `function` over each node's cell, in the shape of `nodes`, whose first axis rises.

    The function must be linear between its `bends`, which are in rising order. It may jump at them.
    """
    half = half_cells(nodes)
    offsets = np.array([-half, *(np.clip(bend - nodes, -half, half) for bend in bends), half])
    shares = np.diff(offsets, axis=0) / np.where(half > 0, 2 * half, 1)
    shares[0] += half == 0
    return (shares * function(nodes + (offsets[1:] + offsets[:-1]) / 2)).sum(axis=0)
