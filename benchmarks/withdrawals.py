"""Optimal withdrawals, against QuantLib's American option under Heston as a yardstick."""

from functools import partial

import QuantLib as ql

from benchmarks import peer
from benchmarks.timing import Comparison, race
from vaxl import udfs

# The yearly contract of Chen and Forsyth (2008), at its fair fee under Black-Scholes.
_CONTRACT = [
    ["rider", "gmwb"],
    ["term", 10.0],
    ["withdrawal", 10.0],
    ["withdrawal_frequency", 1],
    ["withdrawal_strategy", "optimal"],
    ["withdrawal_penalty", 0.1],
    ["base_fee", 0.01291],
]
_BLACK_SCHOLES = [["rate", 0.05], ["volatility", 0.2]]
_WILD = [["vol_of_vol", 0.8], ["multiplier", 0.2], ["base_fee", 0.005]]
# By name: the market, and how many of the peer's solves it may take.
_MARKETS = {
    "Black-Scholes": ([_BLACK_SCHOLES], 3),
    "Heston": ([peer.MARKET], 50),
    "Heston, vol_of_vol 0.8, VIX-linked fee": ([peer.MARKET, _WILD], 50),
}


def chen_and_forsyth() -> list[Comparison]:
    engine = ql.FdHestonVanillaEngine(ql.HestonModel(peer.heston()), 100, 200, 40)
    theirs = partial(peer.price_again, peer.option(engine, kind=ql.Option.Call, american=True))
    return [
        Comparison(
            f"`VA_NETLIAB`, optimal withdrawals, {name}",
            "FdHestonVanillaEngine, American, 40 x 200 x 100",
            *race(partial(udfs.VA_NETLIAB, _CONTRACT, *market), theirs),
            1 / solves,
            f"a yardstick: at most {solves} of its solves",
        )
        for name, (market, solves) in _MARKETS.items()
    ]


def strategy_map() -> Comparison:
    inputs = partial(udfs.VA_OPTIMAL_WITHDRAWAL, _CONTRACT, _BLACK_SCHOLES, "elapsed", 1.0)
    table = "account", [[5.0 * n] for n in range(40)], "benefit_base", [[10.0 * n for n in range(1, 11)]]
    times = race(partial(inputs, *table), partial(inputs, "account", 60.0, "benefit_base", 100.0))
    return Comparison("A 40 x 10 map of optimal withdrawals", "one cell of it", *times, 0)


JOBS = (chen_and_forsyth, strategy_map)
