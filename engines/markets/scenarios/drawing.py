"""Draws scenarios from a model, under either measure."""

import math
import threading
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from engines.errors import ConvergenceError
from engines.markets.curve import Curve
from engines.markets.models import Model
from engines.markets.models.processes import Brownian, Constant, LogSquareRoot, SquareRoot
from engines.markets.real_world import RealWorld, dynamics
from engines.markets.scenarios import square_root
from engines.markets.scenarios.log_volatility import log_volatility_paths
from engines.markets.scenarios.rates import RatePaths
from engines.markets.scenarios.source import CHUNK, Block, Scenarios, Source
from engines.markets.short_rate import Annuity
from engines.numerics import random, tails
from engines.numerics.compiled import kernel
from engines.numerics.random import BLOCK, Stream

_LEAST_VOL_OF_VOL = 1e-5  # the index's shock along the factor is found by dividing by it
_MOST_FREEDOM = 1e7  # degrees of the factor's chi-square law, for the same reason
_VIX_POINTS = 4096
_SPREAD_BLOCKS = range(2**28, 2**28 + 4)  # numbers that no sample reaches
_EVEN_WEIGHTS, _NOT_ASKED_FOR = np.ones(BLOCK), np.empty((0, BLOCK))


def fewest_steps_per_year(model: Model, variance: float) -> float:
    """Where to start if only the market needs steps, and their bias will be measured. Black-Scholes needs none."""
    return 0 if isinstance(model.process, Constant) else steps_per_year(model, variance, None) / 2


def steps_per_year(model: Model, variance: float, world: RealWorld | None) -> float:
    """Enough that the bias is well below the standard accuracy. Tests hold each rule here to the grid's values."""
    process, start = dynamics(model, world), float(model.factor(variance))
    if isinstance(process, SquareRoot):
        return max(12, 4 * process.mean_reversion, min(1.5 * process.vol_of_vol**2 / process.level, 150))
    if isinstance(process, LogSquareRoot):
        return max(24, 8 * process.mean_reversion)
    if isinstance(process, Brownian):
        factors = start, process.typical(start, 5)
        stiffness = max(abs(process.drift(factor + 0.01) - process.drift(factor)) * 100 for factor in factors)
        return max(24, 10 * stiffness, 50 * process.vol_of_vol**2)
    return 12


class Draws(NamedTuple):
    """The arrays that one block is drawn into, again and again. The others are those of `Scenarios`."""

    normals: np.ndarray  # float32 [row, path]. A step's rows are the factor's if it moves, the index's, and any other
    factor: np.ndarray
    shocks: np.ndarray
    log_returns: np.ndarray


class ModelSource(Source):
    """`times` are years from the valuation date. With no `world` the measure is risk-neutral.

    `reads` says which of "variance" and "vix_squared" the scenarios must hold. The returns are those of a fund that
    rebalances continuously, to keep `equity_share` in the index and the rest at the risk-free rate.

    Where the curve has a rate_volatility, each path has its own discount factors, and its own value of `annuity`,
    whose payments start at the last time.
    """

    def __init__(
        self,
        *,
        model: Model,
        variance: float,
        curve: Curve,
        world: RealWorld | None,
        times: np.ndarray,
        seed: int,
        reads: Collection[str],
        equity_share: float = 1.0,
        annuity: Annuity | None = None,
    ) -> None:
        self.model, self.times, self.years, self.seed, self._reads = model, times, np.diff(times), seed, reads
        self.process, self.start = dynamics(model, world), float(model.factor(variance))
        if isinstance(self.process, LogSquareRoot) and self.process.feller_margin < 0.5:
            raise ConvergenceError(
                f"Simulation is biased under {model.name} when vol_of_vol is this near its limit. Use the grid."
            )
        self.normals_per_step = {Constant: 1, LogSquareRoot: 3}.get(type(self.process), 2)
        self._fund = float(equity_share), float(world.equity_premium if world else 0.0)  # as the kernels take them
        self._jumps = model.jumps._replace(intensity=world.jump_intensity) if world else model.jumps
        interest = np.diff(curve.interest(times))
        self._discount = np.exp(-interest)[:, None]
        self._drift = -self._jumps.intensity * self._jumps.mean * self.years
        unearned = 0.0
        if world and world.expected_return is not None:
            self._drift += world.expected_return * self.years - interest
            unearned = equity_share
        self._drift *= equity_share
        self.rates = RatePaths(curve, times, model.correlation, unearned) if curve.rate_volatility else None
        self._annuity = annuity
        self._vix_line = 0.0, 1.0
        self._vix_table: tuple[float, float, np.ndarray] | None = None  # its first factor, its spacing and its values
        if "vix_squared" in reads:
            self._prepare_vix()
        self._by_thread = threading.local()

    def _prepare_vix(self) -> None:
        if isinstance(self.process, Constant | SquareRoot):  # the squared VIX is then linear in the factor
            at_zero = float(self.model.vix_squared(0.0))
            self._vix_line = at_zero, float(self.model.vix_squared(1.0)) - at_zero
            return
        low, high = self.process.nodes(64, self.start, self.start, self.times[-1])[[0, -1]] + np.array([-1, 1])
        factors = np.linspace(low, high, _VIX_POINTS)
        self._vix_table = low, factors[1] - low, self.model.vix_squared(factors)

    @cached_property
    def root(self) -> tuple[float, float, float]:
        """The mean reversion, level and vol_of_vol of the square-root process."""
        root = self.process
        if isinstance(root, LogSquareRoot):
            least = math.sqrt(4 * root.mean_reversion * root.root.level / _MOST_FREEDOM)
            root = replace(root.root, vol_of_vol=max(root.root.vol_of_vol, least))
        assert isinstance(root, SquareRoot)
        return float(root.mean_reversion), float(root.level), float(max(root.vol_of_vol, _LEAST_VOL_OF_VOL))

    def blocks(self, chunk: int, paths: int = CHUNK) -> Iterator[Block]:
        for first in range(0, paths, BLOCK):
            number = (chunk * CHUNK + first) // BLOCK
            weights = _EVEN_WEIGHTS if first + BLOCK <= paths else 1.0 * (np.arange(BLOCK) < paths - first)
            yield Block(number, self.draw(number), weights)

    def on_own_curve(self, scenarios: Scenarios) -> Scenarios:
        """Those of a risk-neutral source that differs from this one in nothing but a certain rate."""
        return scenarios if self.rates else scenarios._replace(discount=self._discount)

    def index_spread(self, steps: int) -> float:
        ends = [self.draw(number).log_returns[:steps].sum(axis=0) for number in _SPREAD_BLOCKS]
        return tails.upper_spread(np.concatenate(ends))

    def own_draws(self) -> Draws:
        """This thread's arrays."""
        if not hasattr(self._by_thread, "draws"):
            steps = len(self.years)
            self._by_thread.draws = Draws(
                normals=random.normals_buffer(self.normals_per_step * steps),
                factor=np.full((steps + 1, BLOCK), self.start),
                shocks=np.zeros((steps, BLOCK), np.float32),
                log_returns=np.empty((steps, BLOCK), np.float32),
            )
        return self._by_thread.draws

    def fill_normals(self, block: int, draws: Draws) -> None:
        random.fill_normals(self.seed, Stream.MARKET.value, block, draws.normals)
        if self.rates:
            random.fill_normals(self.seed, Stream.RATES.value, block, self.rates.own_draws().normals)

    def draw(self, block: int) -> Scenarios:
        draws = self.own_draws()
        self.fill_normals(block, draws)
        return self.follow_normals(block, draws)

    def follow_normals(self, block: int, draws: Draws) -> Scenarios:
        """The scenarios that `draws.normals` lead to, with the block's own jumps."""
        process, model, years, fund = self.process, self.model, self.years, self._fund
        if isinstance(process, Constant):
            square_root.constant_returns(years, self.start, *fund, draws.normals, draws.log_returns)
        elif isinstance(process, SquareRoot):
            square_root.quadratic_exponential(years, self.root, draws.normals, draws.factor, draws.shocks)
            self.follow_factor(draws)
        elif isinstance(process, LogSquareRoot):
            mean_reversion, level, vol_of_vol = self.root
            table = _chi_square_quantiles(4 * mean_reversion * level / vol_of_vol**2 - 1)
            square_root.inverse_paths(
                years, self.root, model.root_weights, model.factor_correlation, *fund, table, *draws
            )
        else:
            assert isinstance(process, Brownian)
            log_volatility_paths(
                years, process.drift_terms, float(process.vol_of_vol), model.correlation, *fund, *draws
            )
        return self.finish(block, draws)

    def follow_factor(self, draws: Draws, with_kurtosis: bool = False) -> None:
        """The returns, given a square-root variance's paths and shocks."""
        weight, correlation = self.model.root_weights[0], self.model.correlation
        square_root.direct_returns(self.years, self.root, weight, correlation, *self._fund, with_kurtosis, *draws)

    def finish(self, block: int, draws: Draws) -> Scenarios:
        """Adds the jumps, the variance, the VIX and any stochastic rates."""
        if self._jumps.intensity:
            law = float(self._jumps.intensity), float(self._jumps.log_mean), float(self._jumps.volatility)
            _add_jumps(self.seed, block, self.times, law, self._fund[0], draws.log_returns)
        vix_terms = draws.factor if "vix_squared" in self._reads else _NOT_ASKED_FOR
        if self._vix_table:
            vix_terms = np.empty(draws.factor.shape)
            _look_up(*self._vix_table, draws.factor.ravel(), vix_terms.ravel())
        scenarios = Scenarios(
            log_returns=draws.log_returns,
            drift=self._drift,
            discount=self._discount,
            factor=draws.factor,
            shocks=draws.shocks,
            variance=self.model.variance(draws.factor) if "variance" in self._reads else _NOT_ASKED_FOR,
            vix_terms=vix_terms,
            vix_intercept=self._vix_line[0],
            vix_slope=self._vix_line[1],
        )
        if not self.rates:
            return scenarios
        if self.rates.shared and self.normals_per_step > 1:
            self.rates.follow_variance(self.model.index_variance(draws.factor))
        rates = self.rates.follow_normals(draws.normals, self.normals_per_step, draws.log_returns)
        return scenarios._replace(
            discount=rates.discount,
            annuity=self._annuity.values(rates.deviations[-1]) if self._annuity else scenarios.annuity,
            rate_deviations=rates.deviations,
            rate_shocks=rates.shocks,
        )


@lru_cache(maxsize=32)
def _chi_square_quantiles(freedom: float) -> np.ndarray:
    from scipy.special import chdtri, gammaincinv, ndtr  # slow to import, and the affine models never need them

    normal = np.linspace(-square_root.NORMAL_REACH, square_root.NORMAL_REACH, 2049)
    return np.where(normal < 0, 2 * gammaincinv(freedom / 2, ndtr(normal)), chdtri(freedom, ndtr(-normal)))


_JUMP_STREAM = Stream.JUMPS.value


@kernel
def _add_jumps(
    seed: int, block: int, times: np.ndarray, law: tuple[float, float, float], equity_share: float, returns: np.ndarray
) -> None:
    """Draws the waits between jumps, which costs nothing in the many steps that have none."""
    (intensity, mean, deviation), steps = law, len(returns)
    for path in range(returns.shape[1]):
        time, count = 0.0, 0
        while True:
            wait, radial, angular, _ = random.words(seed, _JUMP_STREAM, block, count, path)
            time -= math.log(random.uniform(wait)) / intensity
            if time >= times[-1]:
                break
            step = int(time / times[-1] * steps)
            while times[step] > time:
                step -= 1
            while times[step + 1] <= time:
                step += 1
            log_jump = mean + deviation * random.normal_pair(np.int32(radial), np.int32(angular))[0]
            returns[step, path] += log_jump if equity_share == 1 else math.log1p(equity_share * math.expm1(log_jump))
            count += 1


@kernel
def _look_up(first: float, spacing: float, table: np.ndarray, at: np.ndarray, out: np.ndarray) -> None:
    per_cell, last = 1 / spacing, len(table) - 1.000001
    for n in range(len(at)):
        place = (at[n] - first) * per_cell
        place = min(place if place > 0 else 0.0, last)
        cell = int(place)
        out[n] = table[cell] + (place - cell) * (table[cell + 1] - table[cell])
