"""The hedge for a variance that is often near zero, and now and then very high.

As in `controls`, any mix of its gains leaves the mean as it is. It differs in three ways:

- How far the account is from the strike is measured against the variance still to come on that path.
- It holds a log contract too, whose gain offsets the squared return. That is most of what a long step leaves.
- Most of its holdings are bounded by the strike, since the account may have no finite variance. One that is not bounded
  is the exact hedge of fees that are fixed shares of the account.
"""

import numpy as np

from engines.case import Case
from engines.contract.running.stages import STATE_ROW
from engines.contract.running.trials import CertainPath
from engines.markets.models.processes import SquareRoot
from engines.markets.scenarios import exact_variance
from engines.markets.scenarios.source import Scenarios
from engines.numerics.compiled import routine
from engines.numerics.random import BLOCK
from engines.projection.controls import add_powers, still_to_come

_PERIODS = 4
_PERIOD_ENDS = 1 - (1 - np.arange(1, _PERIODS) / _PERIODS) ** 1.6
_UNBOUNDED, _INDEX_POWERS, _FACTOR_POWERS, _LOG_POWERS, _SHARE_POWERS = 3, 5, 4, 3, 2
_PER_PERIOD = _UNBOUNDED + _INDEX_POWERS + _FACTOR_POWERS + _LOG_POWERS + 2 * _SHARE_POWERS
GAINS = _PERIODS * _PER_PERIOD
IS_UNBOUNDED = np.arange(GAINS) % _PER_PERIOD < _UNBOUNDED
_WIDTH = 0.4  # of the moneyness, in standard deviations of the log account

# An aim's columns. The first four are those of `controls`, but that the second is the fund's variance still to come
# from a factor of 0. Then come its slope in the factor; the fees still to come, as a share of the account; the
# intercept and slope of the step's mean log return; and 1 if those are known.
_STRIKE, _TO_COME, _PERIOD, _REBALANCES, _BY_FACTOR, _FEES, _MEAN, _MEAN_BY_FACTOR, _HAS_MEAN = range(9)
COLUMNS = 9
OF_THE_STEP = slice(_FEES, COLUMNS)  # these do not last from one step to the next
SCRATCH_ROWS = 11
_ACCOUNT, _DISCOUNT, _SCALE, _PAYING = (STATE_ROW[name] for name in ("account", "discount", "scale", "mean_paying"))
_single = np.float32


def _fees_to_come(certain: CertainPath) -> np.ndarray:
    """Those that move with a step's return, which are half of its own."""
    paying, accounts = certain.before_date["mean_paying"], certain.after_date["account"]
    own = paying * (accounts[:-1] - certain.before_date["account"])
    return (still_to_come(-paying * np.diff(accounts)) - own / 2) / np.maximum(paying * accounts[:-1], 1e-200)


def aims(case: Case, certain: CertainPath, strikes: np.ndarray, invested: np.ndarray) -> np.ndarray:
    """[step, column], given the share of today's money that is invested in each step."""
    process, years, share = case.model.process, certain.steps["years"], case.terms.equity_share
    assert isinstance(process, SquareRoot)
    money_years = still_to_come(invested * years)
    ahead = money_years / invested
    fading = -np.expm1(-process.mean_reversion * ahead) / process.mean_reversion
    exposure = (share * case.model.root_weights[0]) ** 2
    means = exact_variance.mean_log_returns(case.model, share, years)
    return np.column_stack(
        (
            strikes,
            exposure * process.level * (ahead - fading) + 1e-4,
            np.searchsorted(_PERIOD_ENDS, 1 - money_years / money_years[0], "right"),
            np.ones(len(years)),
            exposure * fading,
            _fees_to_come(certain),
            *(np.zeros((2, len(years))) if means is None else means),
            np.full(len(years), means is not None),
        )
    )


@routine
def add_gains(
    aim: np.ndarray, block: np.ndarray, scenarios: Scenarios, step: int, scratch: np.ndarray, gains: np.ndarray
) -> None:
    """As `controls.add_gains`, with `scratch` of SCRATCH_ROWS."""
    account, discount, scale, paying = block[_ACCOUNT], block[_DISCOUNT], block[_SCALE], block[_PAYING]
    excess, moneyness, whole, bounded, steep, factor_share = (
        scratch[0],
        scratch[1],
        scratch[2],
        scratch[3],
        scratch[4],
        scratch[5],
    )
    grown, factor, move, by_log, held = scratch[6], scratch[7], scratch[8], scratch[9], scratch[10]
    now, shocks, log_returns = scenarios.factor[step], scenarios.shocks[step], scenarios.log_returns[step]
    unit_strike, to_come, by_factor = _single(aim[_STRIKE]), _single(aim[_TO_COME]), _single(aim[_BY_FACTOR])
    for path in range(BLOCK):
        held[path], factor[path] = account[path] * discount[path], now[path]
    for path in range(BLOCK):
        whole[path] = _single(paying[path]) * held[path]
    if aim[_REBALANCES]:
        for path in range(BLOCK):
            variance = to_come + by_factor * factor[path]
            per_deviation = _single(1) / np.sqrt(variance)
            steep[path], move[path] = per_deviation, _single(_WIDTH) * variance * per_deviation
            factor_share[path], grown[path] = by_factor * factor[path] * per_deviation * per_deviation, 1
        for path in range(BLOCK):
            value, strike = held[path], unit_strike * _single(scale[path])
            total, gap = value + strike + _single(1e-30), value - strike
            moneyness[path] = gap / (abs(gap) + move[path] * total)
            bounded[path] = whole[path] * (strike / total)
            steep[path] *= bounded[path]
    mean, mean_by_factor, has_mean = _single(aim[_MEAN]), _single(aim[_MEAN_BY_FACTOR]), _single(aim[_HAS_MEAN])
    for path in range(BLOCK):  # so that a hedge held through two steps gains what it would in one
        move[path] = grown[path] * excess[path]
        grown[path] += move[path]
        by_log[path] = has_mean * (move[path] - (log_returns[path] - (mean + mean_by_factor * factor[path])))
    own, fees = gains[int(aim[_PERIOD]) * _PER_PERIOD :].ravel(), _single(aim[_FEES])
    for path in range(BLOCK):
        gain = whole[path] * excess[path]
        own[path] += gain
        own[BLOCK + path] += fees * gain
        own[2 * BLOCK + path] += by_factor * whole[path] * shocks[path]
    own = own[_UNBOUNDED * BLOCK :]
    add_powers(own, steep, by_log, moneyness, _LOG_POWERS)
    own = own[_LOG_POWERS * BLOCK :]
    add_powers(own, bounded, move, moneyness, _INDEX_POWERS)
    own = own[_INDEX_POWERS * BLOCK :]
    for path in range(BLOCK):
        held[path], by_log[path] = factor_share[path] * move[path], by_factor * shocks[path]
    add_powers(own, bounded, held, moneyness, _SHARE_POWERS)
    own = own[_SHARE_POWERS * BLOCK :]
    add_powers(own, steep, by_log, moneyness, _FACTOR_POWERS)
    for path in range(BLOCK):
        by_log[path] *= factor_share[path]
    add_powers(own[_FACTOR_POWERS * BLOCK :], steep, by_log, moneyness, _SHARE_POWERS)
