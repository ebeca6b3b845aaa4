"""Solves (I − weight × generator) x = b in place, along either axis of an [account, factor] array.

A generator is given by its rates down and up, stacked; its diagonal is minus their sum. The width is a multiple of
LANES, and an account solve takes that many factor lines at once. It eliminates from the lowest account up, or with
`downwards` from the highest down, and needs the inverse pivots for that direction.
"""

from typing import Any

import numpy as np

from engines.numerics.compiled import borrowing, inlined, routine
from engines.numerics.lanes import LANES, larger, load, store, transposed

Flag = bool | np.bool_  # a routine is compiled anew for each literal True or False, but once for numpy's
ROWS = 2 * LANES  # of a factor solve, at once. Each lane waits for its last column, so two sets of them take turns


@inlined
def sweep(x: np.ndarray, downwards: Flag) -> tuple[int, int, int, int]:
    """Four flat offsets for an elimination over x, in the given direction.

    They lead to its first row, from one row to the next, and within the rates to those that point behind and ahead.
    """
    width = x.shape[1]
    return (x.size - width, -width, x.size, 0) if downwards else (0, width, 0, x.size)


@borrowing
def factorise_accounts(rates: np.ndarray, weight: float, downwards: Flag, pivots: np.ndarray) -> None:
    """Fills `pivots`, [account, factor], with the inverse pivots for `rates` a year and `weight` years."""
    rows, width = pivots.shape
    row, stride, behind, ahead = sweep(pivots, downwards)
    back, coupling = 0, 0.0  # the first row has none before it
    for _ in range(rows):
        for n in range(row, row + width, LANES):
            carry = coupling * load(rates, ahead + n - back) * load(pivots, n - back)
            store(pivots, n, 1.0 / (1.0 + weight * (load(rates, behind + n) * (1.0 - carry) + load(rates, ahead + n))))
        row, back, coupling = row + stride, stride, weight


@borrowing
def eliminate(
    x: np.ndarray,
    first: np.ndarray,
    scale: float,
    second: np.ndarray,
    rates: np.ndarray,
    weight: float,
    downwards: Flag,
    pivots: np.ndarray,
) -> None:
    """The first half of an account solve, for b = first + scale × second. Either of them may be empty, or be x."""
    rows, width = x.shape
    row, stride, behind, _ = sweep(x, downwards)
    back, coupling = 0, 0.0
    for _ in range(rows):
        for n in range(row, row + width, LANES):
            total = coupling * load(rates, behind + n) * load(x, n - back)
            if first.size:
                total = total + load(first, n)
            if second.size:
                total = total + scale * load(second, n)
            store(x, n, total * load(pivots, n))
        row, back, coupling = row + stride, stride, weight


@borrowing
def substitute(x: np.ndarray, rates: np.ndarray, weight: float, pivots: np.ndarray) -> None:
    """The second half of an account solve that eliminated upwards."""
    width = x.shape[1]
    for n in range(x.size - width - LANES, -1, -LANES):
        store(x, n, load(x, n) + weight * load(rates, x.size + n) * load(pivots, n) * load(x, n + width))


@inlined
def _transposed_block(x: np.ndarray, start: int, stride: int, last: int) -> Any:
    """Eight rows of lanes, `stride` apart from the flat offset `start`, as columns. Rows past `last` repeat it."""
    return transposed(
        (
            load(x, start),
            load(x, start + min(stride, last)),
            load(x, start + min(2 * stride, last)),
            load(x, start + min(3 * stride, last)),
            load(x, start + min(4 * stride, last)),
            load(x, start + min(5 * stride, last)),
            load(x, start + min(6 * stride, last)),
            load(x, start + min(7 * stride, last)),
        )
    )


@borrowing
def to_columns(x: np.ndarray, first: int, columns: np.ndarray) -> None:
    """Copies ROWS rows of x, from `first` on, into `columns`, [factor, row]. Any past its last repeat that."""
    rows, width = x.shape
    for part in range(0, ROWS, LANES):
        row = min(first + part, rows - 1) * width
        for start in range(0, width, LANES):
            block = _transposed_block(x, row + start, width, x.size - width - row)
            for k in range(LANES):
                store(columns, (start + k) * ROWS + part, block[k])


@borrowing
def from_columns(x: np.ndarray, first: int, columns: np.ndarray) -> None:
    """Undoes `to_columns`."""
    rows, width = x.shape
    for part in range(0, min(ROWS, rows - first), LANES):
        row = (first + part) * width
        for start in range(0, width, LANES):
            block = _transposed_block(columns, start * ROWS + part, ROWS, LANES * ROWS)
            for k in range(LANES):
                store(x, row + start + min(k * width, x.size - width - row), block[k])


@borrowing
def factorise_factors(rates: np.ndarray, weight: float, upwards: Flag, out: np.ndarray) -> None:
    """Fills `out`, [factor, 3], with the inverse pivot and the weights of the node behind and the node ahead."""
    width, carry = len(out), 0.0
    for count in range(width):
        j = count if upwards else width - 1 - count
        behind, ahead = weight * rates[1 - upwards, j], weight * rates[1 * upwards, j]
        out[j, 0] = pivot = 1 / (1 + behind * (1 - carry) + ahead)
        out[j, 1] = behind * pivot
        out[j, 2] = carry = ahead * pivot


@borrowing
def solve_columns(x: np.ndarray, b: np.ndarray, floor: np.ndarray, factorised: np.ndarray, upwards: Flag) -> None:
    """Solves along the factor, for arrays of [factor, row]. Substitution keeps x at or above any `floor`."""
    width = len(b)
    j, stride = (0, 1) if upwards else (width - 1, -1)
    one = other = load(b, 0)  # any lanes will do, since no rate leads out of an end
    for _ in range(width):
        n, pivot, behind = j * ROWS, factorised[np.uint64(j), 0], factorised[np.uint64(j), 1]
        one, other = behind * one + pivot * load(b, n), behind * other + pivot * load(b, n + LANES)
        store(x, n, one)
        store(x, n + LANES, other)
        j += stride
    for _ in range(width):
        j -= stride
        n, ahead = j * ROWS, factorised[np.uint64(j), 2]
        one, other = ahead * one + load(x, n), ahead * other + load(x, n + LANES)
        if floor.size:
            one, other = larger(one, load(floor, n)), larger(other, load(floor, n + LANES))
        store(x, n, one)
        store(x, n + LANES, other)


@routine
def solve_factors(x: np.ndarray, rates: np.ndarray, weight: float) -> None:
    """Solves along the factor, for `rates` of [down or up, factor]. All accounts share one matrix."""
    rows, width = x.shape
    is_constant = True
    for j in range(width):
        is_constant &= rates[0, j] == 0 and rates[1, j] == 0
    if is_constant:  # the factor never moves, so the matrix is the identity
        return
    factorised, columns, upwards = np.empty((width, 3)), np.empty((width, ROWS)), np.bool_(True)
    factorise_factors(rates, weight, upwards, factorised)
    for first in range(np.int64(0), rows, ROWS):
        to_columns(x, first, columns)
        solve_columns(columns, columns, columns[:0], factorised, upwards)
        from_columns(x, first, columns)
