"""Keeps the values of an implicit stage at or above what surrender pays.

Both ways follow Ikonen and Toivanen (2004): the stage takes the last Lagrange multipliers, and is then corrected. They
correct each node alone. Here the correction is a complementarity problem along one axis, which one elimination solves
exactly if the surrender region is at its far end (Brennan and Schwartz, 1977). A region that may lie elsewhere needs
the opposite sweep too (Le Floc'h, 2022).
"""

from typing import Any, NamedTuple

import numpy as np

from engines.grid.schemes.tridiagonal import (
    ROWS,
    eliminate,
    factorise_factors,
    from_columns,
    solve_columns,
    sweep,
    to_columns,
)
from engines.numerics.compiled import borrowing, inlined, routine
from engines.numerics.lanes import LANES, at_most, larger, load, store

# A whole step responds to a flow as one implicit solve would, with a weight of 1/2 if the flow is smooth and 2/3 if it
# is sharp. The correction along the account uses a weight chosen between the two.
CORRECTION_WEIGHT = 0.6


class Surrender(NamedTuple):
    """The constraint that values ≥ accounts × payouts. The multipliers are empty if there is no right to surrender."""

    values: np.ndarray  # U: [account, factor]
    accounts: np.ndarray  # [account]
    payouts: np.ndarray  # [factor], for each unit of account
    multipliers: np.ndarray  # [account, factor]: the flows a year that hold values up at the payouts


@inlined
def _shortfall(surrender: Surrender, change: np.ndarray, i: int, j: int) -> Any:
    """How far U + change is below the payout, at account i and the lanes of factors from j."""
    u, accounts, payouts, _ = surrender
    n = i * u.shape[1] + j
    return accounts[i] * load(payouts, j) - load(u, n) - load(change, n)


@borrowing
def _find_correction(
    change: np.ndarray, surrender: Surrender, dt: float, rates: np.ndarray, downwards: bool, work: np.ndarray
) -> None:
    """Finds what takes the multipliers out of `change`, but keeps values at or above the payouts.

    `work` has a layer for that correction, and one with the pivots for this direction.
    """
    multipliers, weight, correction, pivots = surrender.multipliers, CORRECTION_WEIGHT * dt, work[0], work[1]
    rows, width = change.shape
    eliminate(correction, multipliers[:0], -dt, multipliers, rates, weight, downwards, pivots)
    _, stride, _, ahead = sweep(change, downwards)
    to_solved, coupling = 0, 0.0  # the first row to be solved has no solved neighbour
    for count in range(rows):
        i = count if downwards else rows - 1 - count
        for j in range(0, width, LANES):
            n = i * width + j
            carry = coupling * load(rates, ahead + n) * load(pivots, n)
            unconstrained = load(correction, n) + carry * load(correction, n + to_solved)
            store(correction, n, larger(unconstrained, _shortfall(surrender, change, i, j)))
        to_solved, coupling = stride, weight


@borrowing
def correct_along_accounts(
    change: np.ndarray, surrender: Surrender, dt: float, rates: np.ndarray, work: np.ndarray
) -> None:
    """Corrects a finished stage's `change`, and updates the multipliers that went into it.

    `work` has the two layers of `_find_correction` for the upward sweep, and for any downward one two more.
    """
    multipliers, correction, weight = surrender.multipliers, work[0], CORRECTION_WEIGHT * dt
    rows, width = change.shape
    for layer in range(0, len(work), 2):
        _find_correction(change, surrender, dt, rates, layer > 0, work[layer:])
    if len(work) > 2:
        other = work[2]
        for n in range(0, change.size, LANES):
            store(correction, n, larger(load(correction, n), load(other, n)))
    per_year = 1 / dt
    for i in range(rows):
        below, above = width * (i > 0), width * (i < rows - 1)
        for j in range(0, width, LANES):
            n = i * width + j
            here = load(correction, n)
            down, up = load(correction, n - below) - here, load(correction, n + above) - here
            extra_flow = here - weight * (load(rates, n) * down + load(rates, change.size + n) * up)
            surrenders = at_most(here, _shortfall(surrender, change, i, j))
            store(multipliers, n, larger(load(multipliers, n) + extra_flow * per_year, 0.0) * surrenders)
            store(change, n, load(change, n) + here)


@borrowing
def _meets_floor(change: np.ndarray, surrender: Surrender, first: int, scratch: np.ndarray) -> bool:
    """Whether any node in ROWS rows from `first` on has a multiplier, or falls short of its payout."""
    rows, width = change.shape
    most = load(surrender.multipliers, first * width)
    for i in range(first, min(first + ROWS, rows)):
        for j in range(0, width, LANES):
            most = larger(most, larger(load(surrender.multipliers, i * width + j), _shortfall(surrender, change, i, j)))
    store(scratch, 0, most)
    found = False
    for lane in range(LANES):
        found |= scratch[0, lane] > 0
    return found


@routine
def solve_factors_above(
    change: np.ndarray, surrender: Surrender, dt: float, rates: np.ndarray, weight: float, sweeps: int
) -> None:
    """Does as `tridiagonal.solve_factors`, with new multipliers in place of the old ones that are in `change`.

    One sweep is for a region that starts at the lowest factor, and two are for any other.
    """
    u, accounts, payouts, multipliers = surrender
    rows, width = u.shape
    factorised, work, per_year = np.empty((sweeps, width, 3)), np.empty((2 + sweeps, width, ROWS)), 1 / dt
    b, floor, solved = work[0], work[1], work[2]
    for number in range(sweeps):
        factorise_factors(rates, weight, number > 0, factorised[number])
    is_free = True  # the lowest accounts are far from surrender, and a plain solve takes half the time
    for first in range(np.int64(0), rows, ROWS):
        if is_free:
            to_columns(change, first, b)
            solve_columns(solved, b, floor[:0], factorised[0], np.bool_(False))
            from_columns(change, first, solved)
            if not _meets_floor(change, surrender, first, floor):
                continue
            is_free = False
            from_columns(change, first, b)
        for i in range(first, min(first + ROWS, rows)):
            for j in range(0, width, LANES):
                n = i * width + j
                store(change, n, load(change, n) - dt * load(multipliers, n))
                store(multipliers, n, accounts[i] * load(payouts, j) - load(u, n))  # lends its place to the floor
        to_columns(change, first, b)
        to_columns(multipliers, first, floor)
        for number in range(sweeps):
            solve_columns(work[2 + number], b, floor, factorised[number], number > 0)
        if sweeps > 1:
            other = work[3]
            for n in range(0, solved.size, LANES):
                store(solved, n, larger(load(solved, n), load(other, n)))
        for j in range(width):
            below, above = ROWS * (j > 0), ROWS * (j < width - 1)
            down, up = weight * rates[0, j] * per_year, weight * rates[1, j] * per_year
            for n in range(j * ROWS, (j + 1) * ROWS, LANES):
                here = load(solved, n)
                flow = (here - load(b, n)) * per_year + down * (here - load(solved, n - below))
                flow = flow + up * (here - load(solved, n + above))
                store(b, n, larger(flow, 0.0) * at_most(here, load(floor, n)))
        from_columns(change, first, solved)
        from_columns(multipliers, first, b)
