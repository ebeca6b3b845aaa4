"""The forward that calls and puts of one expiry imply: call − put = discount × (forward − strike)."""

import math
from typing import NamedTuple

import numpy as np

_NEAREST = 7  # pairs around the money, where both options are liquid and a wrong rate matters least
_LEVEL_SLACK = 0.002  # of the forward, for quotes that were taken moments apart
_RATE_SLACK, _MOST_DISCOUNT_SLACK = 0.05, 0.3  # a rate may be this wrong before prices are blamed


class Forward(NamedTuple):
    level: float
    error: float  # the most that the spreads could move it by
    is_consistent: bool  # whether most of the pairs near the money agree with it
    rate: float  # implied by the slope of call − put in the strike
    rate_error: float  # as `error`


def implied_forward(strikes: np.ndarray, low: np.ndarray, high: np.ndarray, term: float, rate: float) -> Forward:
    """The median over the pairs nearest the money, so that a stale one does not move it.

    Strikes ascend, and there are two or more. `low` and `high` are the bid and the ask of call − put.
    """
    growth, middle, half_spread = math.exp(rate * term), (low + high) / 2, (high - low) / 2
    levels = strikes + growth * middle
    near = np.argsort(np.abs(strikes - np.median(levels)))[:_NEAREST]
    level = float(np.median(levels[near]))
    discount_slack = min(_RATE_SLACK * term, _MOST_DISCOUNT_SLACK)
    allowed = growth * half_spread + _LEVEL_SLACK * level + discount_slack * np.abs(strikes - level)
    agrees = np.abs(levels - level) <= allowed
    # Wide spreads, or strikes close together, would let through prices that do not fall with the strike at all.
    half = len(strikes) // 2
    spans = strikes[-half:] - strikes[:half]
    discount = float(np.median((middle[:half] - middle[-half:]) / spans))
    if level <= 0 or discount * growth < 0.5:
        return Forward(level, math.inf, False, math.nan, math.inf)
    rate_error = float(np.median((half_spread[:half] + half_spread[-half:]) / spans)) / (discount * term)
    error, is_consistent = growth * float(np.median(half_spread[near])), 2 * int(agrees[near].sum()) > len(near)
    return Forward(level, error, is_consistent, -math.log(discount) / term, rate_error)
