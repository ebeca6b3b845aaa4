"""The Fourier and grid engines against QuantLib's. Its options are built beforehand; we read cells too."""

import math
import subprocess
import sys
from collections.abc import Callable

import QuantLib as ql
from scipy.optimize import brentq

from benchmarks import peer
from benchmarks.timing import Comparison, race
from vaxl import udfs

# xlwings' exit hooks end Excel's processes on Windows, and run a macro on macOS. The rest of the exit is timed.
PEER_IMPORTS = """
import atexit, sys
try:
    import numba, xlwings
finally:
    for name in {"xlwings._xlwindows", "xlwings._xlmac"} & sys.modules.keys():
        atexit.unregister(sys.modules[name].cleanup)
"""


def many_policies() -> Comparison:
    days = range(365, 10_365)
    policies = [["policy_id", "term"], *([float(n), count / 365] for n, count in enumerate(days))]
    engine = peer.fastest_engine()
    puts = [peer.option(engine, count) for count in days]

    def ours() -> list[list[float]]:
        return udfs.VA_NETLIAB(peer.MARKET, "base_fee", peer.FEE, policies)

    times = race(ours, lambda: [peer.price_again(put) for put in puts])
    fees = (100 * -math.expm1(-peer.FEE * count / 365) for count in days)
    gap = max(abs(net + fee - put.NPV()) for (net,), fee, put in zip(ours(), fees, puts, strict=True))
    return Comparison(
        "Net liability of 10,000 policies", "ExponentialFittingHestonEngine", *times, 4, f"differ by {gap:.0e}"
    )


def fair_fee() -> Comparison:
    quote = ql.SimpleQuote(0.0)
    put = peer.option(peer.fastest_engine(quote))

    def net(fee: float) -> float:
        quote.setValue(fee)
        return put.NPV() + 100 * math.expm1(-10 * fee)

    def ours() -> float:
        return udfs.VA_FAIRFEE(peer.MARKET, "term", 10.0)

    times = race(ours, lambda: brentq(net, 0, 0.5, xtol=1e-10), calls=300)
    return Comparison(
        "One fair fee", "brentq over that engine", *times, 1, f"differ by {abs(ours() - brentq(net, 0, 0.5)):.0e}"
    )


def first_formula() -> Comparison:
    def run(code: str) -> Callable[[], object]:
        return lambda: subprocess.run([sys.executable, "-c", code], check=True)

    ours = f"from vaxl import udfs; assert udfs.VA_FAIRFEE({peer.MARKET}, 'term', 10) > 0"
    return Comparison(
        "First formula in a new process", "`import numba, xlwings`", *race(run(ours), run(PEER_IMPORTS)), 0.5
    )


JOBS = (many_policies, fair_fee, first_formula)
