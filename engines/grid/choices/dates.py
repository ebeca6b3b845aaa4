"""Takes values from just after a date to just before it: at each node, the best choice's cash and what it leaves.

A node takes the mean over its cell. That blurs the values, which `_sharpen` undoes where they are smooth.
"""

from typing import NamedTuple

import numpy as np

from engines.contract.running.stages import copy_of
from engines.contract.running.trials import SMALL_ACCOUNT
from engines.contract.state import Policy, Step
from engines.contract.terms import Terms
from engines.grid.choices.envelope import (
    ENVELOPE_ROWS,
    NO_CHOICE,
    add_means,
    clear,
    find_crossings,
    gauss_points,
    offer,
    offer_outcomes,
)
from engines.grid.choices.layers import Layers
from engines.grid.choices.outcomes import EMPTYING, OWN_AMOUNT, Holder, Nodes, Outcome, outcome
from engines.numerics.compiled import borrowing, inlined, kernel, routine
from engines.numerics.lanes import LANES, load

_HALVINGS = 20  # place a change of regime within a cell
_CHECK_EVERY = 8  # rows
_ROUNDING = 1e-9


class Date(NamedTuple):
    """Arrays of one record each."""

    terms: np.ndarray
    step: np.ndarray  # only the rules that are due in it apply
    before: np.ndarray  # the certain policy


@routine
def _taken_out(flat: np.ndarray) -> np.ndarray:
    """A copy with LANES to spare. Zeros are left behind."""
    later = np.zeros(len(flat) + LANES)
    for n in range(len(flat)):
        later[n], flat[n] = flat[n], 0.0
    return later


@inlined
def _with_spare_lanes(rows: int, columns: int) -> np.ndarray:
    return np.zeros((rows, (columns // LANES + 2) * LANES))


@inlined
def _cell(nodes: Nodes, row: int) -> tuple[float, float]:
    return nodes.accounts[row] - nodes.half_cells[row], nodes.accounts[row] + nodes.half_cells[row]


@borrowing
def _sharpen(flat: np.ndarray, nodes: Nodes, below: np.ndarray) -> None:
    """Subtracts half of each cell's variance times the second derivative. `below` is work space for one row."""
    accounts, width = nodes.accounts, len(flat) // len(nodes.accounts)
    for n in range(width):
        below[n] = flat[width + n]
    for row in range(2, len(accounts) - 1):
        down, up = accounts[row] - accounts[row - 1], accounts[row + 1] - accounts[row]
        weight = nodes.half_cells[row] ** 2 / 3 / (down + up)
        from_below, from_above, own, above = weight / down, weight / up, flat[row * width :], flat[(row + 1) * width :]
        for n in range(width):
            here = own[n]
            own[n], below[n] = here - from_below * (below[n] - here) - from_above * (above[n] - here), here


@routine
def _regimes(before: Policy, terms: Terms, step: Step, holder: Holder, state: tuple[float, float], choices: int) -> int:
    regimes = 0
    for choice in range(choices):
        regimes = 8 * regimes + outcome(before, terms, step, holder, state, choice, 0.0).regime
    return regimes


@routine
def _change_within(
    before: Policy, terms: Terms, step: Step, holder: Holder, span: tuple[float, float], base: float, choices: int
) -> float:
    """An account in a span at which the regime of some choice changes, or else its top."""
    low, high = span
    regimes = _regimes(before, terms, step, holder, (low, base), choices)
    if regimes == _regimes(before, terms, step, holder, (high, base), choices):
        return high
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        is_alike = _regimes(before, terms, step, holder, (middle, base), choices) == regimes
        low, high = (middle, high) if is_alike else (low, middle)
    return high


@kernel
def choose_among_few(
    values: np.ndarray, bases: np.ndarray, nodes: Nodes, date: Date, holder: Holder, choices: int
) -> None:
    """For rules that keep a policy in its layer. The first `choices` of the notable amounts are tried."""
    terms, step, before = date.terms[0], copy_of(date.step[0]), date.before[0]
    rows, layers, lines = values.shape
    flat, groups = values.reshape(values.size), max(len(nodes.variances), 1)
    later, size = _taken_out(flat), lines // groups  # the lines of a group have the same outcomes
    envelope = _with_spare_lanes(ENVELOPE_ROWS, size)
    for group in range(layers * groups):
        base, near = bases[group // groups], 0
        if len(nodes.variances):
            step.variance, step.vix_squared = nodes.variances[group % groups], nodes.vix_squared[group % groups]
        for row in range(rows):
            (bottom, top), has_cell = _cell(nodes, row), nodes.half_cells[row] > 0
            is_last = False
            while not is_last:  # the cell is cut wherever a regime changes
                end = _change_within(before, terms, step, holder, (bottom, top), base, choices)
                clear(envelope)
                lower, higher = gauss_points(bottom, end)
                for is_second in (False, True):
                    for choice in range(choices):
                        low = outcome(before, terms, step, holder, (lower, base), choice, 0.0)
                        high = outcome(before, terms, step, holder, (higher, base), choice, 0.0)
                        near = offer_outcomes(envelope, (0, size), low, high, later, group * size, nodes, near)
                    if is_second or not find_crossings(envelope, size):
                        break
                share = (end - bottom) / (2 * nodes.half_cells[row]) if has_cell else 1.0
                add_means(flat, row * layers * lines + group * size, size, share, envelope)
                bottom, is_last = end, not end < top
    _sharpen(flat, nodes, later)


@inlined
def _only_cuts_base(lowest: Outcome, highest: Outcome, base: float) -> bool:
    """Whether an amount did the same to a policy with just that base, and to one with a higher `base`."""
    gaps = abs(lowest.cash - highest.cash) + abs(lowest.account - highest.account) + abs(highest.copies - 1)
    return gaps + abs(lowest.base) + abs(highest.base + highest.amount - base) <= _ROUNDING * (1 + lowest.account)


@borrowing
def _offer_layers(
    envelope: np.ndarray,
    later: np.ndarray,
    layers: Layers,
    nodes: Nodes,
    date: Date,
    holder: Holder,
    place: tuple[int, float, float],
    target: tuple[int, float, int],
) -> bool:
    """Each amount that leads a whole family to another, or to itself. It is false if one outcome does not serve all.

    `place` is a row and two Gauss points. `target` is the family reached, the least amount that does so, and its size.
    """
    terms, step, before = date.terms[0], date.step[0], date.before[0]
    (near, lower, higher), (family, offset, size) = place, target
    lines, top, must_check = (
        size // layers.per_family,
        offset + layers.per_family * layers.spacing,
        near % _CHECK_EVERY == 0,
    )
    for spacings in range(layers.per_family):
        amount = offset + spacings * layers.spacing
        low = outcome(before, terms, step, holder, (lower, top), OWN_AMOUNT, amount)
        high = outcome(before, terms, step, holder, (higher, top), OWN_AMOUNT, amount)
        if must_check and not _only_cuts_base(
            outcome(before, terms, step, holder, (lower, amount), OWN_AMOUNT, amount), low, top
        ):
            return False
        if low.account == 0 < high.account:  # no line may cross the jump at an empty account
            low = Outcome(low.amount, low.cash, low.copies, SMALL_ACCOUNT, low.base, low.regime)
        near = offer_outcomes(envelope, (spacings * lines, size), low, high, later, family * size, nodes, near)
    return True


@borrowing
def _offer_emptying(
    envelope: np.ndarray,
    later: np.ndarray,
    layers: Layers,
    date: Date,
    holder: Holder,
    points: tuple[float, float],
    family: tuple[float, int],
    worths: np.ndarray,
) -> None:
    """An empty account may be worth more than the smallest of the others. Its value is linear between layers.

    `family` is its lowest base and its size, and `worths` is work space.
    """
    offset, size = family
    lines = size // layers.per_family
    for layer in range(layers.per_family):
        base = offset + layer * layers.spacing
        for point in range(2):
            worth = NO_CHOICE
            if points[1] < base:
                found = outcome(
                    date.before[0], date.terms[0], date.step[0], holder, (points[point], base), EMPTYING, 0.0
                )
                below = min(int(found.base / layers.spacing), layers.per_family - 2)
                share = found.base / layers.spacing - below
                worth = found.cash + (1 - share) * later[below * lines] + share * later[(below + 1) * lines]
            for n in range(layer * lines, (layer + 1) * lines):
                worths[point, n] = worth
    for n in range(0, size, LANES):
        offer(envelope, n, load(worths, n), load(worths, worths.shape[1] + n))


@kernel
def choose_any_amount(
    values: np.ndarray, layers: Layers, nodes: Nodes, date: Date, holder: Holder, minds_empty: bool
) -> bool:
    """For a choice that comes off the base, with no other rule due. It is false if the rule does more with the base."""
    rows, all_layers, lines = values.shape
    flat, size = values.reshape(values.size), layers.per_family * lines
    later, envelope, worths = _taken_out(flat), _with_spare_lanes(ENVELOPE_ROWS, size), _with_spare_lanes(2, size)
    for row in range(rows):
        lower, higher = gauss_points(*_cell(nodes, row))
        for family in range(all_layers // layers.per_family):
            clear(envelope)
            for is_second in (False, True):
                for reached in range(family + 1):
                    target = reached, (family - reached) * layers.offset, size
                    if not _offer_layers(envelope, later, layers, nodes, date, holder, (row, lower, higher), target):
                        return False
                if minds_empty:
                    own = family * layers.offset, size
                    _offer_emptying(envelope, later, layers, date, holder, (lower, higher), own, worths)
                if is_second or not find_crossings(envelope, size):
                    break
            add_means(flat, row * all_layers * lines + family * size, size, 1.0, envelope)
    _sharpen(flat, nodes, later)
    return True
