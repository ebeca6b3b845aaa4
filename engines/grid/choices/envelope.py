"""The mean, over a short span of accounts, of the best of several choices.

Where the best choice changes, the value bends and its parts jump. Taken at points, they would converge erratically. So
each choice is tried at the span's two Gauss points and taken to be a line. The lines that are best at the two ends make
an envelope, whose mean moves smoothly with the place where they cross. A second round of offers finds any line that is
better still at that place.
"""

import math

import numpy as np

from engines.grid.choices.outcomes import Nodes, Outcome, stencil
from engines.numerics.compiled import borrowing, inlined
from engines.numerics.lanes import LANES, Lanes, at_most, larger, load, store

# An envelope is [row, column], with LANES to spare. The line that is best at the span's bottom has the first two rows,
# for its values at the bottom and the top. The line that is best at the top has the next two. Then come
# the share of the span at which they cross, and the value there and the slope of the line that is best there.
_CROSSING, _HIGHEST, _SLOPE, ENVELOPE_ROWS = 4, 5, 6, 7
_TINY, _ROUNDING = 1e-100, 1e-13
NO_CHOICE = -1e30
_GAUSS = 0.5 - 1 / math.sqrt(12)  # how far each point is from its end, as a share of the span
_TO_END = _GAUSS / (1 - 2 * _GAUSS)


@inlined
def gauss_points(bottom: float, top: float) -> tuple[float, float]:
    return bottom + _GAUSS * (top - bottom), top - _GAUSS * (top - bottom)


@inlined
def clear(envelope: np.ndarray) -> None:
    for n in range(0, envelope.size, LANES):
        store(envelope, n, NO_CHOICE)


@inlined
def offer(envelope: np.ndarray, column: int, low: Lanes, high: Lanes) -> None:
    """Adds a choice that has these values at the Gauss points, in the lanes from a column on."""
    width, beyond = envelope.shape[1], _TO_END * (high - low)
    bottom, top = low - beyond, high + beyond
    if envelope[_CROSSING, 0] >= 0:  # the second round
        value = bottom + load(envelope, _CROSSING * width + column) * (top - bottom)
        highest, slope = _HIGHEST * width + column, _SLOPE * width + column
        stays = at_most(value, load(envelope, highest))
        store(envelope, highest, larger(value, load(envelope, highest)))
        store(envelope, slope, stays * load(envelope, slope) + (1.0 - stays) * (top - bottom))
        return
    stays = at_most(bottom, load(envelope, column))
    store(envelope, column, larger(bottom, load(envelope, column)))
    store(envelope, width + column, stays * load(envelope, width + column) + (1.0 - stays) * top)
    stays = at_most(top, load(envelope, 3 * width + column))
    store(envelope, 3 * width + column, larger(top, load(envelope, 3 * width + column)))
    store(envelope, 2 * width + column, stays * load(envelope, 2 * width + column) + (1.0 - stays) * bottom)


@inlined
def _worth(found: Outcome, later: np.ndarray, at: int, width: int, weights: tuple[float, float, float, float]) -> Lanes:
    left = weights[0] * load(later, at) + weights[1] * load(later, at + width)
    left = left + weights[2] * load(later, at + 2 * width) + weights[3] * load(later, at + 3 * width)
    return found.cash + found.copies * left


@borrowing
def offer_outcomes(
    envelope: np.ndarray,
    columns: tuple[int, int],
    low: Outcome,
    high: Outcome,
    later: np.ndarray,
    first_later: int,
    nodes: Nodes,
    near: int,
) -> int:
    """Adds a choice to a range of columns, which it leads to those from `first_later` on. Gives the row reached.

    `later` is [row, column] made flat, with LANES to spare. The search for the row starts from `near`.
    """
    width, (start, end) = (len(later) - LANES) // len(nodes.accounts), columns
    low_row, low_weights = stencil(nodes.accounts, nodes.scales, low.account, near)
    high_row, high_weights = stencil(nodes.accounts, nodes.scales, high.account, low_row)
    for n in range(0, end - start, LANES):
        at_low = _worth(low, later, low_row * width + first_later + n, width, low_weights)
        offer(envelope, start + n, at_low, _worth(high, later, high_row * width + first_later + n, width, high_weights))
    return low_row


@borrowing
def find_crossings(envelope: np.ndarray, count: int) -> bool:
    """Ends the first round of offers, and says whether any column needs the second."""
    has_crossing = False
    for n in range(count):
        at_bottom, at_top = envelope[0, n] - envelope[2, n], envelope[3, n] - envelope[1, n]
        envelope[_CROSSING, n] = crossing = at_bottom / (at_bottom + at_top + _TINY)
        envelope[_HIGHEST, n] = envelope[0, n] + crossing * (envelope[1, n] - envelope[0, n])
        has_crossing |= at_bottom > _ROUNDING and at_top > _ROUNDING
    return has_crossing


@borrowing
def add_means(out: np.ndarray, first: int, count: int, share: float, envelope: np.ndarray) -> None:
    """Adds a share of each column's mean to flat `out`.

    That is the chord's mean, less the triangle between it and the two lines, plus the one that a third cuts off.
    """
    for n in range(count):
        crossing, slope = envelope[_CROSSING, n], envelope[_SLOPE, n]
        first_slope, last_slope = envelope[1, n] - envelope[0, n], envelope[3, n] - envelope[2, n]
        height = max(envelope[_HIGHEST, n] - (envelope[0, n] + crossing * first_slope), 0.0)
        width = min(height / max(slope - first_slope, _TINY), crossing)
        width += min(height / max(last_slope - slope, _TINY), 1 - crossing)
        triangles = height * width - crossing * (envelope[3, n] - envelope[1, n])
        out[first + n] += 0.5 * share * (envelope[0, n] + envelope[3, n] + triangles)
