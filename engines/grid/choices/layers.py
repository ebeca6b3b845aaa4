"""The bases that a GMWB's choices can leave.

Values bend in the base at sums of contract amounts, so every such amount is a whole number of spacings. Today's base
need not be. It then heads a second family of layers, and no value is interpolated between layers.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engines.contract.running import trials
from engines.contract.terms import Terms
from engines.grid.problem import Problem

MOST_PARTS = 100  # of the largest contract amount, in its divisor
_ROUNDING = 1e-9


class Layers(NamedTuple):
    """One or two families of bases, `spacing` apart. The first starts at 0, and any second at `offset`."""

    spacing: float
    per_family: int
    offset: float
    today: int  # the layer of the policy that has not yet chosen

    @property
    def bases(self) -> np.ndarray:
        first = self.spacing * np.arange(self.per_family)
        return np.concatenate((first, first + self.offset)) if self.offset else first


ONE_LAYER = Layers(spacing=0.0, per_family=1, offset=0.0, today=0)


def common_divisor(terms: Terms) -> float | None:
    """Of the contract amounts on all dates, at a scale of 1, unless it is too small a part of them."""
    largest = max(terms.withdrawals)
    shares = [amount / largest for amount in terms.withdrawals]
    parts = math.lcm(*(Fraction(share).limit_denominator(MOST_PARTS).denominator for share in shares))
    if parts > MOST_PARTS or any(abs(share * parts - round(share * parts)) > _ROUNDING for share in shares):
        return None
    return largest / parts / terms.withdrawal_frequency


def layers_of(problem: Problem, splits: int) -> Layers:
    """With `splits` spacings in the contract amounts' divisor. A GLWB's choices leave its base alone."""
    terms = problem.terms
    if not terms.withdrawals_cut_base:
        return ONE_LAYER
    divisor = common_divisor(terms)
    assert divisor is not None
    rolled_up = trials.certain_path(problem.schedule, problem.key_times, 0.0).after_date[-1]
    base, spacing = float(rolled_up["benefit_base"]), float(divisor * rolled_up["scale"] / splits)
    below = math.floor(base / spacing + _ROUNDING)
    offset = base - below * spacing
    if offset < _ROUNDING * spacing:
        return Layers(spacing, per_family=below + 1, offset=0.0, today=below)
    return Layers(spacing, per_family=below + 2, offset=offset, today=2 * below + 2)
