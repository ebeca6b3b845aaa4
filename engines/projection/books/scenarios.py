"""The scenarios that a book's policies share: the user's own, or a model's."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engines.case import Case
from engines.contract import annuities
from engines.contract.terms import SAME_TIME, Terms
from engines.markets.curve import Curve
from engines.markets.real_world import RealWorld
from engines.markets.scenario_set import ScenarioSet
from engines.markets.scenarios.drawing import ModelSource
from engines.markets.short_rate import Annuity
from engines.numerics import elementary, threads
from engines.numerics.compiled import kernel
from engines.numerics.random import BLOCK

SLAB = 4 * BLOCK  # paths
_MOST_BYTES, _KEEPING = 64 * 2**20, threading.Lock()  # of slabs kept for the next policy
NO_ANNUITIES = np.empty(0)
_ABSENT, _NO_FUNDS = np.empty((0, 0, BLOCK)), np.empty((0, 0, 0, BLOCK))


class Slab(NamedTuple):
    """Up to SLAB scenarios. The arrays are [block, step or time, path], or empty where they do not apply."""

    paths: int
    growth: np.ndarray
    fund_levels: np.ndarray  # in place of `growth`: [block, step, fund, path], at the step's end, and 1 today
    discount: np.ndarray  # from each step's end to its start
    curve_discount: np.ndarray  # the same by step, where all paths share it
    variance: np.ndarray
    vix_squared: np.ndarray


class Served(NamedTuple):
    slab: Slab
    steps: int
    reads: frozenset[str]
    rates: np.ndarray  # the model's short rate less its certain path, as [block, time, path], or empty

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in (*self.slab, self.rates) if isinstance(part, np.ndarray))


class BookScenarios(ABC):
    """`times` are years from the valuation date. A scenario is the same whichever policies ask for it."""

    def __init__(self, times: np.ndarray, size: int) -> None:
        self.times, self.size = times, size
        self._kept: dict[tuple[int, float], Served] = {}

    def steps(self, terms: Terms) -> int:
        """Up to the policy's end."""
        return int(self.times.searchsorted(terms.years_left - SAME_TIME))

    def serve(self, first: int, terms: Terms, reads: frozenset[str]) -> Served:
        """The slab that starts at a scenario. It holds what `reads` names, at least until the policy ends."""
        key, steps = (first, self.share_within(terms)), max(self.steps(terms), 1)
        if served := self._kept.get(key):
            if served.steps >= steps and served.reads >= reads:
                return served
            steps = min(
                max(steps, served.steps * 3 // 2) if steps > served.steps else served.steps, len(self.times) - 1
            )
            reads |= served.reads
        served = self._made(first, steps, reads, key[1])
        with _KEEPING:
            self._kept[key] = served
            while (
                len(self._kept) > threads.thread_count()
                and sum(one.nbytes for one in self._kept.values()) > _MOST_BYTES
            ):
                del self._kept[next(iter(self._kept))]
        return served

    @abstractmethod
    def share_within(self, terms: Terms) -> float:
        """The equity share that the policy's slab already allows for, or 1."""

    @abstractmethod
    def annuities(self, served: Served, first: int, terms: Terms) -> np.ndarray:
        """An income benefit's, by path of a slab, where rates differ by path. Otherwise NO_ANNUITIES."""

    @abstractmethod
    def _made(self, first: int, steps: int, reads: frozenset[str], equity_share: float) -> Served: ...


class GivenScenarios(BookScenarios):
    """The first set holds the rates and the VIX. Where there are more, each is a fund's."""

    def __init__(self, sets: Sequence[ScenarioSet], curve: Curve) -> None:
        super().__init__(np.arange(len(sets[0].growth) + 1) / sets[0].frequency, sets[0].size)
        self.sets, self.curve = sets, curve

    def share_within(self, terms: Terms) -> float:
        return 1.0

    def _chosen(self, first: int) -> np.ndarray:
        """The last scenario is repeated to fill its block."""
        return np.arange(first, first + math.ceil(min(SLAB, self.size - first) / BLOCK) * BLOCK).clip(max=self.size - 1)

    def annuities(self, served: Served, first: int, terms: Terms) -> np.ndarray:
        given = self.sets[0]
        if given.rates is None:
            return NO_ANNUITIES
        return given.annuity_values(annuities.payments(terms), self.steps(terms), self.curve.flat, self._chosen(first))

    def _made(self, first: int, steps: int, reads: frozenset[str], equity_share: float) -> Served:
        def blocks(by_scenario: np.ndarray) -> np.ndarray:
            return np.stack([by_scenario.take(own, axis=1) for own in self._chosen(first).reshape(-1, BLOCK)])

        given, growths = self.sets[0], [blocks(one.growth[:steps]) for one in self.sets]
        by_curve, own = given.curve_discounts(self.curve, steps), given.discounts
        squared = given.vix_squared if "vix_squared" in reads else None
        slab = Slab(
            paths=min(SLAB, self.size - first),
            growth=growths[0] if len(growths) == 1 else _ABSENT,
            fund_levels=np.cumprod(np.stack(growths, axis=2), axis=1) if len(growths) > 1 else _NO_FUNDS,
            discount=_ABSENT if own is None else blocks(own[:steps]) * by_curve[:, None],
            curve_discount=by_curve,
            variance=_ABSENT,
            vix_squared=_ABSENT if squared is None else blocks(squared[: steps + 1]),
        )
        return Served(slab, steps, reads, _ABSENT)


class DrawnScenarios(BookScenarios):
    """From the market of a case: risk-neutral with no `world`."""

    def __init__(self, market: Case, world: RealWorld | None, times: np.ndarray, size: int, seed: int) -> None:
        super().__init__(times, size)
        self._market, self._world, self._seed = market, world, seed
        self._latest: tuple[object, ModelSource] | None = None
        self._spreads: dict[int, float] = {}

    def share_within(self, terms: Terms) -> float:
        """A fund rebalances continuously, so each mix is drawn for itself, from the same random numbers."""
        return terms.equity_share

    def annuities(self, served: Served, first: int, terms: Terms) -> np.ndarray:
        if not served.rates.size:
            return NO_ANNUITIES
        annuity = Annuity(self._market.curve, annuities.payments(terms), terms.years_left)
        return annuity.values(served.rates[:, self.steps(terms)].ravel())

    def spread(self, terms: Terms) -> float:
        """Of the log fund's upper tail when the policy ends, as in `tails.upper_spread`, in whole years."""
        years = max(math.ceil(terms.years_left - SAME_TIME), 1)
        if years not in self._spreads:
            steps = min(int(self.times.searchsorted(years - SAME_TIME)), len(self.times) - 1)
            self._spreads[years] = self._source(steps, frozenset(), 1.0).index_spread(steps)
        return terms.equity_share * self._spreads[years]

    def _source(self, steps: int, reads: frozenset[str], equity_share: float) -> ModelSource:
        market = self._market
        return ModelSource(
            model=market.model,
            variance=market.variance,
            curve=market.curve,
            world=self._world,
            times=self.times[: steps + 1],
            seed=self._seed,
            reads=reads,
            equity_share=equity_share,
        )

    def _made(self, first: int, steps: int, reads: frozenset[str], equity_share: float) -> Served:
        key, latest = (steps, reads, equity_share), self._latest
        if latest is None or latest[0] != key:
            latest = self._latest = key, self._source(*key)
        source, paths = latest[1], min(SLAB, self.size - first)

        def array(length: int, is_needed: object = True) -> np.ndarray:
            return np.empty((math.ceil(paths / BLOCK), length, BLOCK)) if is_needed else _ABSENT

        growth, discount, rates = array(steps), array(steps, source.rates), array(steps + 1, source.rates)
        variance, squared = array(steps + 1, "variance" in reads), array(steps + 1, "vix_squared" in reads)
        for number in range(len(growth)):
            drawn = source.draw(first // BLOCK + number)
            _fill_growth(drawn.log_returns, drawn.drift, drawn.discount, growth[number])
            if source.rates:
                discount[number], rates[number] = drawn.discount, drawn.rate_deviations
            if variance.size:
                variance[number] = drawn.variance
            if squared.size:
                squared[number] = drawn.vix_intercept + drawn.vix_slope * drawn.vix_terms
        slab = Slab(paths, growth, _NO_FUNDS, discount, drawn.discount[:, 0].copy(), variance, squared)
        return Served(slab, steps, reads, rates)


@kernel
def _fill_growth(log_returns: np.ndarray, drift: np.ndarray, discount: np.ndarray, out: np.ndarray) -> None:
    for step in range(len(out)):
        growth, returns, discounts, shift = out[step], log_returns[step], discount[step], np.float32(drift[step])
        interest = 1 / discounts[0] if len(discounts) == 1 else 1.0
        for path in range(BLOCK):
            growth[path] = interest + interest * elementary.single_expm1(returns[path] + shift)
        if len(discounts) > 1:
            growth /= discounts
