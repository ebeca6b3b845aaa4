"""Solves (I − weight × generator) x = b in place, along either axis of an [account, factor] array.

A generator is given by its rates down and up, stacked; its diagonal is minus their sum. The factors of an account solve
are the inverse pivots and the eliminated upper diagonal.
"""

import numpy as np

from engines.compiled import inlined, routine


@routine
def factorise_accounts(rates: np.ndarray, weight: float, downwards: bool, factors: np.ndarray) -> None:
    """Eliminates from the lowest account up, or from the highest down."""
    rows, width = rates.shape[1:]
    behind, ahead = (rates[1], rates[0]) if downwards else (rates[0], rates[1])
    i = rows - 1 if downwards else 0
    before = np.zeros(width)
    for _ in range(rows):
        row_behind, row_ahead, pivots, carry = behind[i], ahead[i], factors[0, i], factors[1, i]
        for j in range(width):
            pivot = 1 / (1 + weight * (row_behind[j] * (1 - before[j]) + row_ahead[j]))
            pivots[j] = pivot
            carry[j] = weight * row_ahead[j] * pivot
        before = carry
        i += -1 if downwards else 1


@routine
def solve_accounts(
    x: np.ndarray, rates: np.ndarray, weight: float, downwards: bool, factors: np.ndarray, floor: np.ndarray
) -> None:
    """Every factor line at once, so the inner loops vectorise.

    A `floor` that is not empty bounds x from below. That solves the complementarity problem exactly on the side
    of the bounded region from which the elimination came (Brennan and Schwartz, 1977).
    """
    rows, width = x.shape
    behind = rates[1] if downwards else rates[0]
    i, stride = (rows - 1, -1) if downwards else (0, 1)
    before = np.zeros(width)
    for _ in range(rows):
        row, row_behind, pivots = x[i], behind[i], factors[0, i]
        for j in range(width):
            row[j] = (row[j] + weight * row_behind[j] * before[j]) * pivots[j]
        before = row
        i += stride
    after = np.zeros(width)
    for _ in range(rows):
        i -= stride
        row, carry = x[i], factors[1, i]
        if floor.size:
            least = floor[i]
            for j in range(width):
                row[j] = larger(row[j] + carry[j] * after[j], least[j])
        else:
            for j in range(width):
                row[j] += carry[j] * after[j]
        after = row


@inlined
def larger(a: float, b: float) -> float:
    """max, in a form that vectorises and keeps a NaN in `a`."""
    return b if a < b else a


@routine
def solve_factors(x: np.ndarray, rates: np.ndarray, weight: float) -> None:
    """All rows share one matrix. Four go at once, so that their chains of dependent operations overlap."""
    rows, width = x.shape
    if width == 1:
        return
    pivots, lower, carry = np.empty(width), np.empty(width), np.empty(width)
    previous = 0.0
    for j in range(width):
        pivots[j] = 1 / (1 + weight * (rates[0, j] * (1 - previous) + rates[1, j]))
        lower[j] = weight * rates[0, j] * pivots[j]
        previous = carry[j] = weight * rates[1, j] * pivots[j]
    for i in range(0, rows, 4):
        first, second, third, fourth = x[i], x[min(i + 1, rows - 1)], x[min(i + 2, rows - 1)], x[min(i + 3, rows - 1)]
        a = b = c = d = 0.0
        for j in range(width):
            pivot, low = pivots[j], lower[j]
            a, b = low * a + pivot * first[j], low * b + pivot * second[j]
            c, d = low * c + pivot * third[j], low * d + pivot * fourth[j]
            first[j], second[j], third[j], fourth[j] = a, b, c, d
        for back in range(2, width + 1):
            k = np.uint64(width - back)
            high = carry[k]
            a, b, c, d = first[k] + high * a, second[k] + high * b, third[k] + high * c, fourth[k] + high * d
            first[k], second[k], third[k], fourth[k] = a, b, c, d
