"""Control variates: the gains of hedges in the index, in the factor and in any stochastic rate, whose means are zero.

Each hedge holds the account times a power of its moneyness, for one of a few periods. Any mix of them leaves the mean
as it is, so the aims here need only be sensible. The mix is fitted by least squares, on paths of its own.
"""

from typing import NamedTuple

import numpy as np

from engines.contract.running.stages import STATE_ROW
from engines.contract.running.trials import CertainPath
from engines.markets.scenarios.source import Scenarios
from engines.numerics import elementary
from engines.numerics.compiled import inlined, kernel, routine
from engines.numerics.random import BLOCK

_PERIODS = 6
_PERIOD_ENDS = 1 - (1 - np.arange(1, _PERIODS) / _PERIODS) ** 1.6  # a hedge changes fastest near the end
_INDEX_POWERS, _FACTOR_POWERS, _RATE_POWERS = 6, 4, 5
_GAINS_PER_PERIOD = _INDEX_POWERS + _FACTOR_POWERS
GAINS = _PERIODS * _GAINS_PER_PERIOD
GAINS_WITH_RATES = GAINS + _PERIODS * _RATE_POWERS

_FEWEST_PATHS = 400  # on which a gain is not zero
_MOST_SCORE = 6  # standard errors between a gain's mean and zero
_RIDGE = 1e-5  # relative, for gains that are alike

# An aim's columns: the discounted account at which the guarantee is at the money, for a scale of 1; the spread of the
# log account around it; the period; and 1 if the hedge is rebalanced at this step. Stochastic rates add two:
# the curve's discount factor, and the duration of the benefits that are still to be paid.
_STRIKE, _WIDTH, _PERIOD, _REBALANCES, _CURVE_DISCOUNT, _DURATION = range(6)
NO_AIMS = np.empty((0, 4))
_ACCOUNT, _DISCOUNT, _SCALE, _PAYING = (STATE_ROW[name] for name in ("account", "discount", "scale", "mean_paying"))


def still_to_come(amounts: np.ndarray) -> np.ndarray:
    return np.cumsum(amounts[::-1])[::-1]


def strikes(certain: CertainPath, discount: np.ndarray) -> np.ndarray:
    """An aim's first column, given the discount factor at each time."""
    before, after = certain.before_date, certain.after_date
    mean_discount = np.sqrt(discount[:-1] * discount[1:])
    allowed = certain.steps["withdrawal"] * certain.steps["years"] * before["scale"]
    withdrawals, deposits = allowed * before["mean_in_force"] * mean_discount, certain.flows["deposits"] * mean_discount
    if withdrawals.any():
        strike = still_to_come(withdrawals) / np.maximum(before["mean_in_force"], 1e-200)
    else:  # the mean base over the benefits that are still to be paid
        claims = certain.on_date["living_claims"] + certain.on_date["death_claims"]
        chances = claims / np.maximum(before["benefit_base"], 1e-200)
        strike = still_to_come(claims * discount[1:]) / np.maximum(still_to_come(chances), 1e-200)
    strike -= still_to_come(deposits) / np.maximum(before["mean_paying"], 1e-200)
    return np.maximum(strike, 1e-6 * after["benefit_base"][0]) / after["scale"][:-1]


def aims(certain: CertainPath, discount: np.ndarray, variance: float) -> np.ndarray:
    """[step, column], given the discount factor at each time and a typical variance of the index."""
    years_left = still_to_come(certain.steps["years"])
    return np.column_stack(
        (
            strikes(certain, discount),
            np.minimum(0.7 * np.sqrt((variance + 1e-4) * years_left), 1),
            np.searchsorted(_PERIOD_ENDS, 1 - years_left / years_left[0], "right"),
            np.ones(len(years_left)),
        )
    )


def held_through(coarse_aims: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The same hedge on finer steps, of which those numbered `edges` start a coarse one."""
    fine_aims = np.repeat(coarse_aims, np.diff(edges), axis=0)
    fine_aims[:, _REBALANCES] = 0
    fine_aims[edges[:-1], _REBALANCES] = 1
    return fine_aims


def gain_count(aims: np.ndarray) -> int:
    return GAINS_WITH_RATES if aims.shape[1] > _DURATION else GAINS


@inlined
def add_powers(gains: np.ndarray, exposure: np.ndarray, move: np.ndarray, moneyness: np.ndarray, powers: int) -> None:
    for path in range(BLOCK):
        term, factor = exposure[path] * move[path], moneyness[path]
        for power in range(powers):
            gains[power * BLOCK + path] += term
            term *= factor


@routine
def add_gains(aim: np.ndarray, block: np.ndarray, shocks: np.ndarray, scratch: np.ndarray, gains: np.ndarray) -> None:
    """For one step. `scratch` is float32 [3, path], and its first row holds the discounted fund's return.

    The other rows must last from step to step. Single precision is for speed: rounding a control adds no bias
    worth the name.
    """
    account, discount, scale, paying = block[_ACCOUNT], block[_DISCOUNT], block[_SCALE], block[_PAYING]
    excess, moneyness, exposure = scratch[0], scratch[1], scratch[2]
    unit_strike, width = np.float32(aim[_STRIKE]), np.float32(aim[_WIDTH])
    if aim[_REBALANCES]:
        for path in range(BLOCK):
            value, strike = np.float32(account[path] * discount[path]), unit_strike * np.float32(scale[path])
            moneyness[path] = (value - strike) / (abs(value - strike) + width * (value + strike))
            exposure[path] = np.float32(paying[path]) * value
    else:
        for path in range(BLOCK):
            exposure[path] = paying[path] * account[path] * discount[path]
    first = int(aim[_PERIOD]) * _GAINS_PER_PERIOD
    add_powers(gains[first : first + _INDEX_POWERS].ravel(), exposure, excess, moneyness, _INDEX_POWERS)
    add_powers(gains[first + _INDEX_POWERS :].ravel(), exposure, shocks, moneyness, _FACTOR_POWERS)


@routine
def add_gains_with_rates(
    aim: np.ndarray, block: np.ndarray, scenarios: Scenarios, step: int, scratch: np.ndarray, gains: np.ndarray
) -> None:
    """As `add_gains`, where the strike is a bond whose price moves with the rate. Bonds join the hedge."""
    account, discount, scale, paying = block[_ACCOUNT], block[_DISCOUNT], block[_SCALE], block[_PAYING]
    excess, moneyness, exposure, deviation = scratch[0], scratch[1], scratch[2], scenarios.rate_deviations[step]
    unit_strike, width, duration = aim[_STRIKE] / aim[_CURVE_DISCOUNT], aim[_WIDTH], aim[_DURATION]
    for path in range(BLOCK):
        exposure[path] = unit_strike * scale[path] * elementary.exp(-duration * deviation[path])
    if aim[_REBALANCES]:
        for path in range(BLOCK):
            value, strike = account[path], exposure[path]
            moneyness[path] = (value - strike) / (abs(value - strike) + width * (value + strike) + 1e-300)
    for path in range(BLOCK):
        exposure[path] *= duration * paying[path] * discount[path]
    period = int(aim[_PERIOD])
    of_bonds, first = gains[GAINS + period * _RATE_POWERS :].ravel(), period * _GAINS_PER_PERIOD
    add_powers(of_bonds, exposure, scenarios.rate_shocks[step], moneyness, _RATE_POWERS)
    for path in range(BLOCK):
        exposure[path] = paying[path] * account[path] * discount[path]
    add_powers(gains[first:].ravel(), exposure, excess, moneyness, _INDEX_POWERS)
    add_powers(gains[first + _INDEX_POWERS :].ravel(), exposure, scenarios.shocks[step], moneyness, _FACTOR_POWERS)


@kernel
def settle(
    parts: np.ndarray, mix: np.ndarray, gains: np.ndarray, weights: np.ndarray, out: np.ndarray, at: int
) -> None:
    """Writes a block's weighted sums parts + mix @ gains, and then its weights, to `out` from column `at`.

    It leaves the gains at zero for the next block.
    """
    hedge = np.empty(BLOCK, np.float32)
    for part in range(len(parts)):
        hedge[:] = 0
        for number in range(len(gains)):
            holding, gain = np.float32(mix[part, number]), gains[number]
            if holding != 0:
                for path in range(BLOCK):
                    hedge[path] += holding * gain[path]
        amount, row = parts[part], out[part, at:]
        for path in range(BLOCK):
            row[path] = (amount[path] + hedge[path]) * weights[path]
    row, flat = out[len(parts), at:], gains.ravel()
    for path in range(BLOCK):
        row[path] = weights[path]
    for n in range(len(flat)):
        flat[n] = 0


@kernel
def normal_equations(amounts: np.ndarray, gains: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """One block's part of the regression of [amount, path] on a constant and [gain, path].

    There is a row for each regressor: the paths on which it is not zero, then its products with itself and all that
    follow it. These are not by BLAS, whose last digits can depend on its threads.
    """
    regressors = 1 + len(gains)
    columns = regressors + len(amounts)
    by_path, equations = np.ones((BLOCK, columns)), np.zeros((regressors, 1 + columns))
    for path in range(BLOCK):
        for number in range(len(gains)):
            by_path[path, 1 + number] = gains[number, path]
        for number in range(len(amounts)):
            by_path[path, regressors + number] = amounts[number, path]
    for regressor in range(regressors):
        first = regressor - regressor % 16  # a whole number of vectors is quicker than fewer products
        products, weighted = equations[regressor, 1 + first :], by_path[:, regressor] * weights
        equations[regressor, 0] = np.count_nonzero(weighted)
        for path in range(0, BLOCK, 4):  # four at once, which saves loading and storing the sums
            a, b, c, d = weighted[path], weighted[path + 1], weighted[path + 2], weighted[path + 3]
            for other in range(columns - first):
                at = np.uint64(first + other)
                pair = a * by_path[path, at] + b * by_path[path + 1, at]
                products[other] += pair + c * by_path[path + 2, at] + d * by_path[path + 3, at]
    return equations


@kernel
def _eliminate(system: np.ndarray) -> None:
    """Gauss-Jordan, since LAPACK's last digits can depend on its threads too."""
    for row in range(len(system)):
        pivot, divisor = system[row], system[row, row]
        for column in range(len(pivot)):
            pivot[column] /= divisor
        for other in range(len(system)):
            if other != row:
                target, multiple = system[other], system[other, row]
                for column in range(len(pivot)):
                    target[column] -= multiple * pivot[column]


class Fit(NamedTuple):
    mix: np.ndarray  # [amount, gain]: the holdings that leave each amount the least variance
    means: np.ndarray  # of the amounts so hedged, on the paths that were fitted


def best_fit(equations: np.ndarray, is_barred: np.ndarray | bool = False) -> Fit:
    """From summed `normal_equations`. It holds none of the gains that are barred."""
    system, regressors = np.triu(equations[:, 1:]), len(equations)
    system[:, :regressors] += np.triu(system[:, :regressors], 1).T
    # Late in a withdrawal benefit few accounts are left, and holdings fitted to those would be wild on other paths.
    is_rare = equations[:, 0] < _FEWEST_PATHS
    # A gain that is plainly off its mean of zero is balanced by paths too rare to draw, and would pass for a constant.
    is_rare[1:] |= system[0, 1:regressors] ** 2 > _MOST_SCORE**2 * system.diagonal()[1:]
    is_rare[1:] |= is_barred
    rare = np.flatnonzero(is_rare)
    system[rare], system[:, rare] = 0, 0
    diagonal = np.arange(regressors)
    system[diagonal, diagonal] += _RIDGE * system[diagonal, diagonal] * (diagonal > 0) + 1e-200
    _eliminate(system)
    return Fit(np.ascontiguousarray(-system[1:, regressors:].T), system[0, regressors:])
