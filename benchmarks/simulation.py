"""The simulation engine against QuantLib's."""

import vaxl
from benchmarks import peer
from benchmarks.timing import Comparison, one_core, race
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


JOBS = (path_step, withdrawal_fee)
