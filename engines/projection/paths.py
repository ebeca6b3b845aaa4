"""Runs a policy's schedule over one block of scenarios."""

import threading

import numpy as np

from engines.contract.running import trials
from engines.contract.running.calendar import Schedule
from engines.contract.running.stages import LEDGER_ROW, MARKET_ROW, ROWS, STATE_ROW, STRIDE, across_paths, due_bits
from engines.contract.schedule import AFTER_MARKET, BEFORE_MARKET, ON_A_DATE, Stage
from engines.markets.scenarios.source import Scenarios
from engines.numerics import elementary
from engines.numerics.compiled import inlined, kernel
from engines.numerics.lanes import aligned
from engines.numerics.random import BLOCK
from engines.projection import controls, lives, variance_controls

PARTS = 3

_open = across_paths(Stage.OPENING)
_count_exits = across_paths(BEFORE_MARKET[0])
_before_market = across_paths(*BEFORE_MARKET[1:])
_after_market = across_paths(*AFTER_MARKET, *ON_A_DATE[:-1])
_remove_lapses = across_paths(ON_A_DATE[-1])
_LAPSE_DATE = due_bits(ON_A_DATE[-1])

_GROWTH, _DISCOUNT = MARKET_ROW["growth"], MARKET_ROW["discount"]
_VARIANCE, _VIX_SQUARED = MARKET_ROW["variance"], MARKET_ROW["vix_squared"]
_LIVING_CLAIMS, _DEATH_CLAIMS = LEDGER_ROW["living_claims"], LEDGER_ROW["death_claims"]
_RIDER_FEES, _SURRENDER_CHARGES = LEDGER_ROW["rider_fees"], LEDGER_ROW["surrender_charges"]
_MANAGEMENT_FEES, _DEPOSITS = LEDGER_ROW["management_fees"], LEDGER_ROW["deposits"]
_CONTRACT_FEES, _ANNUITY = LEDGER_ROW["contract_fees"], MARKET_ROW["annuity"]
_NO_GAINS, _NO_LUCK = np.empty((0, BLOCK), np.float32), np.empty((0, BLOCK))


class Paths:
    """One block of a policy's paths. Each array here has an entry for each path."""

    def __init__(self) -> None:
        self.rows = aligned(ROWS, STRIDE)
        # The ledger's sums, as [part, path]: claims, income, and the account's other outflows, as in `Values`.
        self.parts = np.empty((PARTS, BLOCK))

    def state(self, name: str) -> np.ndarray:
        """A field of `Policy`."""
        return self.rows[STATE_ROW[name], :BLOCK]

    def ledger(self, name: str) -> np.ndarray:
        """A field of `Cash`, summed so far and discounted to the valuation date."""
        return self.rows[LEDGER_ROW[name], :BLOCK]

    @property
    def net_outgo(self) -> np.ndarray:
        """Claims less income."""
        return self.parts[0] - self.parts[1]


class Projection:
    """A policy laid out on policy times, ready to run on any scenarios that have those steps."""

    def __init__(self, schedule: Schedule, times: np.ndarray) -> None:
        self.schedule, self.times = schedule, times
        self.certain = trials.certain_path(schedule, times)
        self._by_thread = threading.local()

    def run(
        self,
        scenarios: Scenarios,
        steps: range | None = None,
        *,
        luck: np.ndarray = _NO_LUCK,
        aims: np.ndarray = controls.NO_AIMS,
        gains: np.ndarray = _NO_GAINS,
    ) -> Paths:
        """From the valuation date to the end, or through some of the steps, going on from the last call.

        Deaths and lapses are the expected ones, unless `lives.luck` gives each path its own. With the `aims` of a
        hedge, its gains are added to float32 `gains`. The next call on this thread reuses the result's arrays.
        """
        if not hasattr(self._by_thread, "paths"):
            self._by_thread.paths = Paths()
        paths = self._by_thread.paths
        steps = range(len(self.times) - 1) if steps is None else steps
        _run(
            self.schedule.record, self.certain.steps, steps.start, steps.stop, scenarios, paths.rows, luck, aims, gains
        )
        _sum_ledger(paths.rows, paths.parts)
        return paths


@kernel
def _sum_ledger(block: np.ndarray, parts: np.ndarray) -> None:
    for path in range(BLOCK):
        parts[0, path] = block[_LIVING_CLAIMS, path] + block[_DEATH_CLAIMS, path]
        parts[1, path] = block[_RIDER_FEES, path] + block[_SURRENDER_CHARGES, path]
        parts[2, path] = block[_MANAGEMENT_FEES, path] + block[_CONTRACT_FEES, path] - block[_DEPOSITS, path]


@inlined
def _clear(block: np.ndarray) -> None:
    for row in range(ROWS):
        blank = np.nan if row in (_VARIANCE, _VIX_SQUARED) else 0.0  # until scenarios give them
        for path in range(BLOCK):
            block[row, path] = blank


@inlined
def _set_volatility(block: np.ndarray, scenarios: Scenarios, time: int) -> None:
    if len(scenarios.variance):
        variance, source = block[_VARIANCE], scenarios.variance[time]
        for path in range(BLOCK):
            variance[path] = source[path]
    if len(scenarios.vix_terms):
        squared, source = block[_VIX_SQUARED], scenarios.vix_terms[time]
        for path in range(BLOCK):
            squared[path] = scenarios.vix_intercept + scenarios.vix_slope * source[path]


@inlined
def _set_growth(block: np.ndarray, scenarios: Scenarios, step: int, excess: np.ndarray) -> None:
    """Leaves in `excess` the discounted index's growth less 1."""
    log_returns, drift = scenarios.log_returns[step], np.float32(scenarios.drift[step])
    growth, discount, discounts = block[_GROWTH], block[_DISCOUNT], scenarios.discount[step]
    for path in range(BLOCK):
        excess[path] = elementary.single_expm1(log_returns[path] + drift)
    if len(discounts) > 1:
        for path in range(BLOCK):
            growth[path], discount[path] = (1.0 + excess[path]) / discounts[path], discounts[path]
        return
    shared = discounts[0]
    if abs(shared - discount[0]) > 1e-15:  # even steps at a flat rate differ only by rounding
        for path in range(BLOCK):
            discount[path] = shared
    interest = 1 / discount[0]
    for path in range(BLOCK):
        growth[path] = interest + interest * excess[path]


@inlined
def _copy_growth(block: np.ndarray, scenarios: Scenarios, step: int) -> None:
    growth, discount, discounts = block[_GROWTH], block[_DISCOUNT], scenarios.discount[step]
    given = scenarios.growth[step]
    for path in range(BLOCK):
        growth[path] = given[path]
    if len(discounts) > 1:
        for path in range(BLOCK):
            discount[path] = discounts[path]
    else:
        discount[:BLOCK] = discounts[0]


@kernel
def _run(
    all_terms: np.ndarray,
    steps: np.ndarray,
    first: int,
    last: int,
    scenarios: Scenarios,
    block: np.ndarray,
    luck: np.ndarray,
    aims: np.ndarray,
    gains: np.ndarray,
) -> None:
    terms, scratch = all_terms[0], np.empty((variance_controls.SCRATCH_ROWS, BLOCK), np.float32)
    excess = scratch[0]
    if first == 0:
        _clear(block)
        for path in range(BLOCK):
            block[_ANNUITY, path] = scenarios.annuity[path] if len(scenarios.annuity) else steps[0].annuity
        _set_volatility(block, scenarios, 0)
        _open(block, terms, steps[0])
    for number in range(first, last):
        step = steps[number]
        _count_exits(block, terms, step)
        if len(luck):
            lives.decide_exits(block, luck)
        _before_market(block, terms, step)
        if len(scenarios.growth):
            _copy_growth(block, scenarios, number)
        else:
            _set_growth(block, scenarios, number, excess)
        _set_volatility(block, scenarios, number + 1)
        if len(aims) and len(scenarios.rate_shocks):
            controls.add_gains_with_rates(aims[number], block, scenarios, number, scratch, gains)
        elif aims.shape[1] == variance_controls.COLUMNS:
            variance_controls.add_gains(aims[number], block, scenarios, number, scratch, gains)
        elif len(aims):
            controls.add_gains(aims[number], block, scenarios.shocks[number], scratch, gains)
        _after_market(block, terms, step)
        if len(luck) and step.due & _LAPSE_DATE:
            lives.decide_exits(block, luck)
        _remove_lapses(block, terms, step)
