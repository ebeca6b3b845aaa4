"""LU factors of I − weight × (the generator on all nodes), whose bandwidth is the number of factors.

LAPACK's banded solve makes a BLAS call for each node, which costs several times the arithmetic.
"""

import numpy as np

from engines.numerics.compiled import kernel


@kernel
def factorise(account_rates: np.ndarray, factor_rates: np.ndarray, weight: float) -> np.ndarray:
    """The LU factors, for rates a year of [down or up, account, factor] and [down or up, factor], and `weight` years.

    They are stored by column: entry (row, column) is at [column, width + row − column], where width is the number of
    factors. The diagonal holds inverse pivots.
    """
    rows, width = account_rates.shape[1:]
    size = rows * width
    band = np.zeros((size + width, 2 * width + 1))
    for node in range(size):
        i, j = divmod(node, width)
        moves = (-width, width, -1, 1)
        rates = (account_rates[0, i, j], account_rates[1, i, j], factor_rates[0, j], factor_rates[1, j])
        band[node, width] += 1
        for move, rate in zip(moves, rates):  # noqa: B905 (numba has no strict)
            if rate != 0:
                band[node, width] += weight * rate
                band[node + move, width - move] -= weight * rate
    for node in range(size):
        band[node, width] = 1 / band[node, width]
        lower = band[node, width + 1 :]
        for k in range(width):
            lower[k] *= band[node, width]
        for ahead in range(1, width + 1):
            above, column = band[node + ahead, width - ahead], band[node + ahead, width - ahead + 1 :]
            for k in range(width):
                column[k] -= above * lower[k]
    return band[:size]


@kernel
def solve(band: np.ndarray, x: np.ndarray) -> None:
    """Overwrites the right side x, [account, factor], with the solution. `band` comes from `factorise`.

    Any factors beyond the band's are left as they are.
    """
    size, width = len(band), band.shape[1] // 2
    padded = np.zeros(size + 2 * width)
    for i in range(len(x)):
        for j in range(width):
            padded[(i + 1) * width + j] = x[i, j]
    for node in range(size):
        known, later, lower = padded[width + node], padded[width + node + 1 :], band[node, width + 1 :]
        for k in range(width):
            later[k] -= known * lower[k]
    for node in range(size - 1, -1, -1):
        known, earlier, upper = padded[width + node] * band[node, width], padded[node:], band[node]
        padded[width + node] = known
        for k in range(width):
            earlier[k] -= known * upper[k]
    for i in range(len(x)):
        for j in range(width):
            x[i, j] = padded[(i + 1) * width + j]
