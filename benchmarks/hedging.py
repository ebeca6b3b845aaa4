"""The formulas of Tang (2024), on its market, against QuantLib's simulation."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks import peer
from benchmarks.timing import Comparison, race, seconds
from vaxl import udfs

_INPUTS = {
    "rate": 0.05,
    "variance": 0.04,
    "mean_reversion": 2.85,
    "long_run_variance": 0.12 / 2.85,
    "vol_of_vol": 0.4,
    "correlation": -0.3,
    "expected_return": 0.15,
    "variance_premium": -0.15,
    "term": 30,
    "fee_link": "variance",
    "base_fee": 0.0075,
    "multiplier": 0.4579,
    "hedge_term": 5,
    "horizons": [0.3, 0.9, 1.8, 2.7],
}


def _compare(job: str, ours: Callable[[], Any]) -> Comparison:
    times = race(ours, peer.monte_carlo(40_000), rounds=2)
    tracemalloc.start()
    seconds(ours)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Comparison(job, "MCEuropeanHestonEngine, 40,000 paths", *times, 1, f"{peak / 1e6:.0f} MB of arrays at most")


def optimal_fee() -> Comparison:
    return _compare("VA_OPTIMAL_FEE over four horizons", partial(udfs.VA_OPTIMAL_FEE, _INPUTS))


def hedge() -> Comparison:
    formulas = udfs.VA_HEDGE, udfs.VA_HEDGE_PAYOFF, udfs.VA_HEDGE_PORTFOLIO
    return _compare("The three hedge formulas, five years", lambda: [formula(_INPUTS) for formula in formulas][-1])


JOBS = (optimal_fee, hedge)
