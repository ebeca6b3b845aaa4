"""The simulation engine against QuantLib's."""

from functools import partial
from statistics import fmean, median

import numpy as np

import vaxl
from benchmarks import peer
from benchmarks.surrender import DRAWN_RANGES
from benchmarks.timing import Comparison, one_core, race, seconds
from vaxl import udfs

_PATHS, _THEIR_PATHS, _STEPS = 400_000, 10_000, 120
# Kouritzin and MacKay (2018), Table 1.
_MARKET = vaxl.Market(
    rate=0.02,
    variance=0.04,
    mean_reversion=2.86,
    long_run_variance=0.18 / 2.86,
    vol_of_vol=0.6,
    correlation=-0.96,
    jump_intensity=0.21,
    jump_mean=-0.1252,
    jump_volatility=0.18,
)
_PRODUCTS = 8
_MAKEHAM = ("mortality", [[age, min(0.0003 + 0.000015 * 1.1**age, 1.0)] for age in range(60, 121)])
_ROUGH_MARKETS = 8
_RATCHET = (*_MAKEHAM, "age", 63, "ratchet_frequency", 1)
_LIFETIME, _DEATH = ("rider", "glwb", "withdrawal_rate", 0.04, *_RATCHET), ("rider", "gmdb", "term", 27, *_RATCHET)
_PRODUCT_TABLES = (
    *_MAKEHAM,
    *("lapse_rates", [[0.02, 0.02, 0.03, 0.03, 0.04, 0.2, 0.08]]),
    *("lapse_multipliers", [[1.1, 1], [1.5, 0.5]]),
    *("surrender_charges", [[0.07, 0.06, 0.05, 0.04, 0.02]]),
)


def _per_step(job: str, target: float) -> Comparison:
    inputs = [["term", 10], ["base_fee", peer.FEE], ["method", "simulation"], ["paths", _PATHS], ["steps_per_year", 12]]
    ours, theirs = race(lambda: udfs.VA_NETLIAB(peer.MARKET, inputs), peer.monte_carlo(_THEIR_PATHS))
    remark = "with the fees and the control variates"
    return Comparison(
        job, "MCEuropeanHestonEngine", ours / (_PATHS * _STEPS), theirs / (_THEIR_PATHS * _STEPS), target, remark
    )


def path_step() -> list[Comparison]:
    with one_core():
        single = _per_step("A path step, one core", 30)
    return [single, _per_step("A path step, two cores", 40)]


def withdrawal_fee() -> Comparison:
    policy = vaxl.Contract(rider="gmwb", withdrawal=7), vaxl.Fee(management_fee=0.0075)
    times, fair = (
        race(lambda: vaxl.fair_fee(_MARKET, *policy), peer.monte_carlo(20_000), 3),
        vaxl.fair_fee(_MARKET, *policy),
    )
    remark = f"{fair.value:.3%}, standard error {fair.error * 1e4:.2f} bp"
    return Comparison(f"Fair GMWB fee, by {fair.method}", "that engine, 20,000 paths", *times, 1, remark)


def _drawn_product(draw: np.random.Generator) -> list[list[object]]:
    """A lifetime withdrawal rider as it is sold, for a life aged 60 with income from 65, in a drawn Heston market.

    The rates are those at which a base fee between the floor and the cap is fair.
    """
    inputs = {
        "rate": draw.uniform(0.051, 0.056),
        "variance": draw.uniform(0.015, 0.06),
        "mean_reversion": draw.uniform(1, 4),
        "long_run_variance": draw.uniform(0.035, 0.045),
        "vol_of_vol": draw.uniform(0.3, 0.7),
        "correlation": draw.uniform(-0.85, -0.5),
        "rider": "glwb+gmdb",
        "age": 60,
        "equity_share": 0.8,
        "annual_rollup": 0.07,
        "rollup_type": "simple",
        "rollup_frequency": 1,
        "ratchet_frequency": 1,
        "withdrawal_start_age": 65,
        "withdrawal_rate": 0.08,
        "exhausted_withdrawal_rate": 0.045,
        "withdrawal_frequency": 4,
        "fee_basis": "base",
        "fee_frequency": 4,
        "fee_resets": 4,
        "current_fee": 0.0145,
        "fee_fixed_term": 1,
        "base_fee": 0.0095,
        "multiplier": 0.151515,
        "fee_floor": 0.006,
        "fee_cap": 0.025,
        "fee_max_step": 0.004,
        "management_fee": 0.01,
        "lapse_frequency": 4,
    }
    return [[name, value] for name, value in inputs.items()]


def product_as_sold() -> list[Comparison]:
    """On one core, as the peer is."""
    draw = np.random.default_rng(15)
    products = [_drawn_product(draw) for _ in range(_PRODUCTS)]
    udfs.VA_FAIRFEE(products[0], *_PRODUCT_TABLES, "accuracy", "draft")  # loads the kernels
    theirs, found = seconds(peer.monte_carlo(100_000)), []
    for job, formula, target in (("value", udfs.VA_VALUE, 1.0), ("fair fee", udfs.VA_FAIRFEE, 1 / 3)):
        with one_core():
            times = [seconds(partial(formula, product, *_PRODUCT_TABLES)) for product in products]
        remark = f"the mean of {_PRODUCTS} markets; the slowest took {max(times):.2g} s"
        name = f"A lifetime rider as sold, its {job}, one core"
        found.append(Comparison(name, "that engine, 100,000 paths", fmean(times), theirs, target, remark))
    return found


def _rough_market(draw: np.random.Generator) -> list[list[object]]:
    """Heston's, with a fee. Feller's condition fails in all of them."""
    drawn = "rate", "variance", "long_run_variance", "mean_reversion", "correlation", "base_fee"
    return [["vol_of_vol", 0.8], *([name, draw.uniform(*DRAWN_RANGES[name])] for name in drawn)]


def long_ratchets() -> list[Comparison]:
    """The peer values no ratchet, so it is only a yardstick."""
    draw = np.random.default_rng(18)
    markets = [_rough_market(draw) for _ in range(_ROUGH_MARKETS)]
    udfs.VA_FAIRFEE(markets[0], *_LIFETIME, "accuracy", "draft")  # loads the kernels
    theirs, found = seconds(peer.monte_carlo(100_000)), []
    for name, formula, contract in (
        ("A ratcheted `glwb` from age 63, its value", udfs.VA_VALUE, _LIFETIME),
        ("The same, its fair fee", udfs.VA_FAIRFEE, _LIFETIME),
        ("The same, its Greeks", udfs.VA_GREEKS, _LIFETIME),
        ("A ratcheted 27-year `gmdb`, its fair fee", udfs.VA_FAIRFEE, _DEATH),
    ):
        times = [seconds(partial(formula, market, *contract)) for market in markets]
        remark = f"the median of {_ROUGH_MARKETS} markets with a vol_of_vol of 0.8; the slowest took {max(times):.2g} s"
        found.append(Comparison(name, "that engine, 100,000 paths", median(times), theirs, 0, remark))
    return found


JOBS = (path_step, withdrawal_fee, product_as_sold, long_ratchets)
