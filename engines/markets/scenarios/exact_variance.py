"""A square-root variance drawn from its own law, for markets in which it spends much of its time near zero.

There the quadratic-exponential scheme needs short steps, and its paths on two sets of steps soon part, so that its bias
is slow to measure. The exact law has no bias, and a path on fine steps is one on coarse steps too.

In the symbols of `square_root`, the next Y is σ² (1 − e^(−κ dt)) / 4κ times a noncentral chi-square. That has
d = 4 κ θ / σ² degrees of freedom, and a noncentrality λ in proportion to today's Y. With Z normal, it is:

    d ≥ 1   (Z + √λ)² + χ²(d − 1)
    d < 1   χ²(d + 2N), where N counts a Poisson process's events up to λ / 2. Let the first come at E, an exponential.
            If 2E > λ this is χ²(d). Otherwise two more degrees are certain, and it is (Z + √(λ − 2E))² + χ²(d + 1)
"""

import math
from functools import lru_cache

import numpy as np

from engines.markets.models import Model
from engines.markets.models.processes import SquareRoot
from engines.markets.scenarios.drawing import Draws, ModelSource
from engines.markets.scenarios.source import Scenarios
from engines.numerics import random
from engines.numerics.compiled import inlined, kernel
from engines.numerics.elementary import single_log
from engines.numerics.random import BLOCK, Stream

_MOST_FREEDOM = 1.5  # Feller's condition is d ≥ 2. Above this the quadratic-exponential scheme serves as well
_STREAM, _FIRST_ROW = Stream.MARKET.value, 2**31  # rows that no normal reaches
# A table of quantiles has 2^7 cells for each power of 2 in the upper tail's chance. They are read off a float32's bits.
_OCTAVES, _CELL_SHIFT = 32, 23 - 7
_LEAST_CHANCE_BITS, _NODES = (127 - _OCTAVES) << 23, (_OCTAVES << 23 - _CELL_SHIFT) + 1
_single = np.float32


def _freedom(process: SquareRoot) -> float:
    return 4 * process.mean_reversion * process.level / process.vol_of_vol**2


def suits(model: Model) -> bool:
    process = model.process
    return isinstance(process, SquareRoot) and process.vol_of_vol > 0.01 and _freedom(process) < _MOST_FREEDOM


def steps_per_year(model: Model) -> float:
    """Where to start, if the bias will be measured. Only the returns have any."""
    process = model.process
    assert isinstance(process, SquareRoot)
    return max(4, 3 * process.mean_reversion, 14 * process.vol_of_vol)


def mean_log_returns(model: Model, equity_share: float, years: np.ndarray) -> np.ndarray | None:
    """[intercept or slope in the starting Y, step], of risk-neutral `log_returns`. None where a mixed fund jumps."""
    process, jumps = model.process, model.jumps
    assert isinstance(process, SquareRoot)
    if jumps.intensity and equity_share != 1:
        return None
    by_start = -np.expm1(-process.mean_reversion * years) / process.mean_reversion
    drift = -0.5 * (equity_share * model.root_weights[0]) ** 2
    of_jumps = jumps.intensity * jumps.log_mean * years if jumps.intensity else 0.0
    return np.array([drift * process.level * (years - by_start) + of_jumps, drift * by_start])


def tail_chances() -> np.ndarray:
    """Those at which a table's cells start, from 2^−32 to 1."""
    return (_LEAST_CHANCE_BITS + (np.arange(_NODES, dtype=np.int32) << _CELL_SHIFT)).view(_single).astype(float)


def chi_square_quantiles(freedom: float) -> np.ndarray:
    """At `tail_chances`, by summing the density of the log. Importing scipy's takes longer than most simulations."""
    if freedom < 1e-9:
        return np.zeros(_NODES)
    logs, spacing = np.linspace(3.7, -25, 2**14, retstep=True)  # of half the variable
    halves, chances = np.exp(logs), tail_chances()
    density = np.exp(freedom / 2 * logs - halves - math.lgamma(freedom / 2))
    beyond = -spacing * (np.cumsum(density) - density / 2)
    quantiles = np.interp(np.log(chances), np.log(beyond), 2 * halves, right=0)
    mean = float((np.diff(chances) * (quantiles[1:] + quantiles[:-1])).sum()) / 2
    return quantiles * (freedom / mean)  # by about 1e-5, so that the lines between them have the right mean


@lru_cache(maxsize=32)
def _tables(freedom: float) -> np.ndarray:
    """float32 [cell, start or rise]: the table for a draw with no normal in it, and then that for the others."""
    quantiles = np.array([chi_square_quantiles(d) for d in (freedom, freedom + (1 if freedom < 1 else -1))])
    return np.stack((quantiles, np.diff(quantiles, append=0)), axis=-1).reshape(-1, 2).astype(_single)


@inlined
def _chance(word: np.int32) -> np.float32:
    return (_single(np.int32(word & 0x7FFFFFFF)) + _single(0.5)) * _single(2.0**-31)


@kernel
def _fill_variance(
    seed: int,
    block: int,
    years: np.ndarray,
    process: tuple[float, float, float],
    freedom: float,
    tables: np.ndarray,
    normals: np.ndarray,
    factor: np.ndarray,
    shocks: np.ndarray,
) -> None:
    """Step k takes its Z from row 2k of `normals`. Its other numbers depend only on the seed, the block and k."""
    (mean_reversion, level, vol_of_vol), cells_of = process, tables.ravel()
    may_miss, degrees = _single(freedom < 1), _single(freedom)
    words, cells = np.empty((4, BLOCK), np.int32), np.empty(BLOCK, np.uint32)
    a, b, c, d = words[0], words[1], words[2], words[3]
    waits, central = np.empty(BLOCK, _single), np.empty(BLOCK, _single)
    chances = np.empty(BLOCK, _single)
    bits = chances.view(np.int32)
    for step in range(len(years)):
        if step % 2 == 0:
            for path in range(BLOCK):
                a[path], b[path], c[path], d[path] = random.words(seed, _STREAM, block, _FIRST_ROW + step // 2, path)
        for_wait, for_central = words[step % 2 * 2], words[step % 2 * 2 + 1]
        reverted = -math.expm1(-mean_reversion * years[step])
        scale = vol_of_vol * vol_of_vol * reverted / (4 * mean_reversion)
        per_unit, now, later = (1 - reverted) / scale, factor[step], factor[step + 1]
        normal, shock = normals[2 * step], shocks[step]
        for path in range(BLOCK):
            waits[path] = _single(-2) * may_miss * single_log(_chance(for_wait[path]))
        for path in range(BLOCK):
            chances[path] = _chance(for_central[path])
        for path in range(BLOCK):
            noncentrality, z = _single(per_unit * now[path]), normal[path]
            rest = noncentrality - waits[path]
            has_normal = rest >= _single(0)
            beyond = (_single(2) * np.sqrt(abs(rest)) + z) * z - waits[path]  # less λ, so that nothing large cancels
            shock[path] = beyond if has_normal else -noncentrality
            cells[path] = 2 * (((bits[path] - _LEAST_CHANCE_BITS) >> _CELL_SHIFT) + (_NODES if has_normal else 0))
        for path in range(BLOCK):
            central[path] = _single(np.int32(bits[path] & (2**_CELL_SHIFT - 1))) * _single(2.0**-_CELL_SHIFT)
        for path in range(BLOCK):
            cell = np.uint64(cells[path])
            central[path] = cells_of[cell] + central[path] * cells_of[cell + np.uint64(1)]
        for path in range(BLOCK):
            shock[path] = _single(scale) * (shock[path] + (central[path] - degrees))
        for path in range(BLOCK):
            later[path] = abs(now[path] + (level - now[path]) * reverted + shock[path])


@kernel
def _take_variance(
    fine: np.ndarray,
    edges: np.ndarray,
    years: np.ndarray,
    process: tuple[float, float, float],
    factor: np.ndarray,
    shocks: np.ndarray,
) -> None:
    mean_reversion, level, _ = process
    for step in range(len(years)):
        reverted = -math.expm1(-mean_reversion * years[step])
        now, given, later, shock = factor[step], fine[edges[step + 1]], factor[step + 1], shocks[step]
        for path in range(BLOCK):
            later[path] = given[path]
        for path in range(BLOCK):
            shock[path] = given[path] - (now[path] + (level - now[path]) * reverted)


class ExactSource(ModelSource):
    """For a model that `suits`."""

    def follow_normals(self, block: int, draws: Draws) -> Scenarios:
        assert isinstance(self.process, SquareRoot)
        freedom = _freedom(self.process)
        law = self.root, freedom, _tables(freedom)
        _fill_variance(self.seed, block, self.years, *law, draws.normals, draws.factor, draws.shocks)
        self.follow_factor(draws, with_kurtosis=True)
        return self.finish(block, draws)

    def follow_finer(self, block: int, draws: Draws, variance: np.ndarray, edges: np.ndarray) -> Scenarios:
        """The same, on the rows `edges` of a variance that was drawn on finer steps."""
        _take_variance(variance, edges, self.years, self.root, draws.factor, draws.shocks)
        self.follow_factor(draws, with_kurtosis=True)
        return self.finish(block, draws)
