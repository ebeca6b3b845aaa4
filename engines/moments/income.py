"""The conditional moments of ∫ e^X dt, where X is a Brownian bridge from 0 to `end` with total variance s².

The paper's closed forms lose all their digits at short terms or low volatility. These equal integrals do not:

    mean     = t e^(end/2) ∫ cosh(end u / 2) e^(s² (1 − u²) / 8) du
    variance = t² e^end ∫ cosh(end u) K(u) du,                          both over 0 < u < 1.

K integrates the bridge's covariance over pairs of times whose sum is (1 − u) t.
"""

import math
from functools import cache
from typing import Any

import numpy as np


def unit_gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


_OUTCOMES_AT_ONCE = 256
_U, _U_WEIGHTS = unit_gauss(32)
_GAP, _GAP_WEIGHTS = unit_gauss(12)
_EARLY = np.outer(1 - _U, 1 - _GAP) / 2
_LATE = np.outer(1 - _U, 1 + _GAP) / 2
_OWN = (_EARLY * (1 - _EARLY) + _LATE * (1 - _LATE)) / 2
_SHARED = _EARLY * (1 - _LATE)


def log_moments(total_variance: Any, end: Any) -> tuple[Any, Any]:
    """log(mean / t) and log(variance / mean²), for `total_variance` by outcome and `end` by outcome and point.

    Complex arguments are allowed, to carry derivatives.
    """
    s2 = total_variance[:, None, None]
    spread = (np.exp(s2 * _OWN) * np.expm1(s2 * _SHARED) * _GAP_WEIGHTS).sum(2) * (2 * (1 - _U) * _U_WEIGHTS)
    half = np.cosh(end[:, :, None] * (_U / 2))
    mean = (half * (np.exp(s2 * ((1 - _U**2) / 8)) * _U_WEIGHTS)).sum(2)
    variance = ((2 * half * half - 1) * spread[:, None]).sum(2)
    return end / 2 + np.log(mean), np.log(variance / (mean * mean))


@cache
def _chebyshev(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Points in (−1, 1), and the matrix from values there to a series."""
    angles = np.pi * (np.arange(degree) + 0.5) / degree
    return np.cos(angles), np.cos(np.outer(angles, np.arange(degree))) * np.r_[1, np.full(degree - 1, 2)] / degree


def series(mean_log: np.ndarray, deviation: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """[outcome, moment, term]: both log moments as Chebyshev series in (the normal that fixes the account) / reach.

    They are analytic within 2π of the real axis in `end`, which sets the number of terms.
    """
    half_width = deviation * reach
    points, to_series = _chebyshev(4 * math.ceil(1 + 3.5 / math.asinh(2 * math.pi / half_width.max())))
    pieces = [
        log_moments(deviation[part] ** 2, mean_log[part, None] + half_width[part, None] * points)
        for part in (slice(start, start + _OUTCOMES_AT_ONCE) for start in range(0, len(deviation), _OUTCOMES_AT_ONCE))
    ]
    return np.einsum("mop,pt->omt", np.concatenate(pieces, axis=1), to_series, order="C")
