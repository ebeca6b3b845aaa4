"""Surrenders on a date, and finds the edges of the surrender region between nodes.

Edges are accounts, as [lower or upper, factor], and are infinite where there is none.
"""

import math

import numpy as np

from engines.numerics.compiled import inlined, kernel
from engines.numerics.lanes import LANES, at_most, larger, load, smaller, store

_TOP_ROWS = 3  # the highest accounts, where the mesh's own boundary condition decides: they are not searched
_ROUNDING = 1e-13  # a smaller gain, for each unit of account, is no reason to surrender


@kernel
def add_cell_gains(values: np.ndarray, gain: np.ndarray) -> None:
    """Adds each cell's mean of max(gain, 0) to `values`. Both are [account, factor].

    The gain is taken as linear within a cell, which is as wide as `cells.half_cells` makes it.
    """
    rows, width = values.shape
    for i in range(rows):
        below, above = width * (i > 0), width * (i < rows - 1)
        for n in range(i * width, (i + 1) * width, LANES):
            here = load(gain, n)
            down, up = load(gain, n - below) - here, load(gain, n + above) - here
            down, up = larger(down, 0.0 - down), larger(up, 0.0 - up)
            half = smaller(0.25 * (down + up), smaller(down, up))
            share = smaller(larger(0.5 + 0.5 * here / larger(half, 1e-280), 0.0), 1.0)
            store(values, n, load(values, n) + half * share * share + larger(here - half, 0.0))


@kernel
def contacts(
    values: np.ndarray,
    payouts: np.ndarray,
    multipliers: np.ndarray,
    accounts: np.ndarray,
    lines: int,
    least_multiplier: float,
    barrier: float,
) -> np.ndarray:
    """The edges for surrender at any time, where the value meets payouts × account smoothly.

    `values` and `multipliers` are [account, factor], and `payouts` is by factor. Only the first `lines` factors are
    searched. A node surrenders if it has a multiplier, which at the lower edge must exceed `least_multiplier` ×
    account.
    """
    rows, width = values.shape
    edges, highest = np.empty((2, width)), rows - _TOP_ROWS - 1
    for j in range(0, width, LANES):
        from_top = last = load(multipliers, j) * 0.0  # the first and last rows that have a multiplier, from either end
        for i in range(1, rows - _TOP_ROWS):
            multiplier = load(multipliers, i * width + j)
            from_top = larger(from_top, float(rows - i) * (1.0 - at_most(multiplier, least_multiplier * accounts[i])))
            last = larger(last, float(i) * (1.0 - at_most(multiplier, 0.0)))
        store(edges, j, float(rows) - from_top)
        store(edges, width + j, last)
    for j in range(width):
        first, final = edges[0, j], edges[1, j]
        edges[0, j] = edges[1, j] = math.inf
        if j < lines and first < highest:
            line = values, j, payouts[j], accounts, barrier
            edges[0, j] = 0.0 if first == 1 else _contact(line, int(first), outwards=-1)
            if final < highest:
                edges[1, j] = _contact(line, int(final), outwards=1)
    return edges


@inlined
def _contact(line: tuple[np.ndarray, int, float, np.ndarray, float], node: int, outwards: int) -> float:
    """The edge next to `node`, the last that surrenders in the direction `outwards`, on one factor's line.

    The square root of the value's excess over the payout is nearly linear in the log account, so it is extrapolated to
    zero. The nodes used are 3, 5 and 7 away: nearer ones carry the roughness of a boundary that sits on a node. Only a
    fee barrier, where the curvature jumps, forces nearer ones.
    """
    values, j, payout, accounts, barrier = line
    if not 0 < node + 7 * outwards < len(accounts):
        return accounts[node]
    a, b, c = node + 3 * outwards, node + 5 * outwards, node + 7 * outwards
    if accounts[node] < barrier < accounts[c]:
        a, b, c = node + 1, node + 2, node + 3
    near = math.sqrt(max(values[a, j] - payout * accounts[a], 0.0))
    middle = math.sqrt(max(values[b, j] - payout * accounts[b], 0.0))
    far = math.sqrt(max(values[c, j] - payout * accounts[c], 0.0))
    if not near < middle < far:
        return accounts[node]
    slope = math.log(accounts[b] / accounts[a]) / (middle - near)
    bend = (math.log(accounts[c] / accounts[b]) / (far - middle) - slope) / (far - near)
    edge = accounts[a] * math.exp(near * (bend * middle - slope))
    return min(max(edge, accounts[node - 1]), accounts[node + 1])


@kernel
def crossings(gain: np.ndarray, accounts: np.ndarray) -> np.ndarray:
    """The edges for surrender on one date, where the gain from it, [account, factor], changes sign.

    `accounts` has one column, or one for each factor.
    """
    rows, width = gain.shape
    edges = np.empty((2, width))
    for j in range(width):
        edges[0, j] = edges[1, j] = math.inf
        side, line = 0, accounts[:, min(j, accounts.shape[1] - 1)]
        for i in range(1, rows - _TOP_ROWS):
            if (gain[i, j] > _ROUNDING * line[i]) == (side == 0):
                share = min(max(gain[i - 1, j] / (gain[i - 1, j] - gain[i, j]), 0.0), 1.0)
                edges[side, j] = line[i - 1] + share * (line[i] - line[i - 1])
                side += 1
                if side == 2:
                    break
    return edges
