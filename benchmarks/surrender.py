"""Surrender over drawn markets against QuantLib's American solve, and the Markov chain against the paper's."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import QuantLib as ql
from scipy.linalg import expm

from benchmarks import peer
from benchmarks.timing import Comparison, one_core, race, seconds
from vaxl import udfs

Inputs = dict[str, float]
Job = Callable[[], object]

DRAWN_RANGES = {
    "rate": (0.01, 0.05),
    "variance": (0.015, 0.06),
    "long_run_variance": (0.015, 0.06),
    "mean_reversion": (0.5, 3),
    "vol_of_vol": (0.2, 1),
    "correlation": (-0.9, -0.4),
    "base_fee": (0.008, 0.025),
    "surrender_charge_rate": (0, 0.005),
}
_SEED = 7
_AMERICAN = "FdHestonVanillaEngine, American, 40 x 200 x 100"
_CONTRACT = [["term", 10.0], ["base_fee", peer.FEE], ["surrender_charge_rate", 0.002]]
_FACTORS, _ACCOUNTS, _STEPS = 50, 100, 2520


def drawn(count: int, seed: int = _SEED) -> Iterator[Inputs]:
    """Ten-year policies in Heston markets, in most of which Feller's condition fails."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        yield {name: random.uniform(*ends) for name, ends in DRAWN_RANGES.items()} | {"term": 10.0}


def _block(inputs: Inputs) -> list[list[object]]:
    return [[name, value] for name, value in inputs.items()]


def _american(inputs: Inputs) -> Job:
    """A call in the same market, with the fee as its dividend yield."""
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(peer.TODAY, inputs[name], ql.Actual365Fixed()))
        for name in ("rate", "base_fee")
    )
    law = (inputs[name] for name in ("variance", "mean_reversion", "long_run_variance", "vol_of_vol", "correlation"))
    model = ql.HestonModel(ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(100.0)), *law))
    call = peer.option(ql.FdHestonVanillaEngine(model, 100, 200, 40), kind=ql.Option.Call, american=True)
    return partial(peer.price_again, call)


def _median_and_worst(
    job: str, against: str, pairs: list[tuple[Job, Job]], targets: tuple[float, float]
) -> list[Comparison]:
    """The cases with the middle and the lowest ratio. A case that is refused raises."""
    times = sorted((race(*pair, rounds=3) for pair in pairs), key=lambda pair: pair[1] / pair[0])
    remark = f"of {len(times)} drawn markets"
    return [
        Comparison(f"{job}, median", against, *times[(len(times) - 1) // 2], targets[0], remark),
        Comparison(f"{job}, worst", against, *times[0], targets[1], remark),
    ]


def drawn_options() -> list[Comparison]:
    pairs = [(partial(udfs.VA_SURRENDER_OPTION, _block(inputs)), _american(inputs)) for inputs in drawn(41)]
    return _median_and_worst("VA_SURRENDER_OPTION", _AMERICAN, pairs, (5, 1))


def drawn_solves() -> list[Comparison]:
    own = "surrender", "optimal", "grid_points", [[40, 200, 100]]
    pairs = [(partial(udfs.VA_NETLIAB, _block(inputs), *own), _american(inputs)) for inputs in drawn(11)]
    with one_core():
        return _median_and_worst("Grid solve, 40 x 200 x 100, one core", _AMERICAN, pairs, (10, 0))


def _sinh_grid(low: float, centre: float, high: float, width: float, count: int) -> np.ndarray:
    return centre + width * np.sinh(
        np.linspace(np.arcsinh((low - centre) / width), np.arcsinh((high - centre) / width), count)
    )


def _generator(nodes: np.ndarray, drift: np.ndarray, variance: np.ndarray) -> np.ndarray:
    below, above = np.diff(nodes)[:-1], np.diff(nodes)[1:]
    drift, variance = (np.broadcast_to(item, nodes.shape)[1:-1] for item in (drift, variance))
    down, up = (
        (variance - above * drift) / (below * (below + above)),
        (variance + below * drift) / (above * (below + above)),
    )
    matrix = np.diag(np.r_[down, 0], -1) + np.diag(np.r_[0, up], 1)
    return matrix - np.diag(matrix.sum(axis=1))


def _plain_chain() -> float:
    """Algorithm 2 of MacKay, Vachon and Cui (2023), with a dense exponential."""
    v = _sinh_grid(peer.VARIANCE / 100, peer.VARIANCE, 7 * peer.VARIANCE, 0.6571, _FACTORS)
    tilt = peer.CORRELATION / peer.NOISE
    start = np.log(100) - tilt * peer.VARIANCE
    x = _sinh_grid(0, start, 1.95 * start, 0.2, _ACCOUNTS)
    pull = peer.SPEED * (peer.LEVEL - v)
    factor = _generator(v, pull, peer.NOISE**2 * v)
    for end, inner in ((0, 1), (-1, -2)):
        factor[end, inner] = abs(pull[end] / (v[inner] - v[end]))
        factor[end, end] = -factor[end, inner]
    generator = np.kron(factor, np.eye(_ACCOUNTS))
    for j in range(_FACTORS):
        block = slice(j * _ACCOUNTS, (j + 1) * _ACCOUNTS)
        drift = peer.RATE - peer.FEE - v[j] / 2 - tilt * pull[j]
        generator[block, block] += _generator(x, drift, (1 - peer.CORRELATION**2) * v[j])
    dt = 10 / _STEPS
    step = np.exp(-peer.RATE * dt) * expm(generator * dt)
    accounts = np.exp(x + tilt * v[:, None]).ravel()
    values = np.maximum(accounts, 100)
    for count in range(1, _STEPS + 1):
        values = np.maximum(step @ values, accounts * np.exp(-0.002 * count * dt))
    return float(np.interp(peer.VARIANCE, v, [np.interp(start, x, line) for line in values.reshape(_FACTORS, -1)]))


def chain() -> list[Comparison]:
    found: list[float] = []
    theirs, comparisons = seconds(lambda: found.append(_plain_chain())), []
    for method in ("ctmc", "ctmc-full"):
        inputs = "surrender", "optimal", "method", method, "grid_points", [[_FACTORS, _ACCOUNTS, _STEPS]]

        def ours(inputs: tuple[object, ...] = inputs) -> float:
            return 100 + udfs.VA_NETLIAB(peer.MARKET, _CONTRACT, *inputs)

        remark = f"values {ours():.3f} and {found[0]:.3f}; the limit is 103.021"
        job = f"`{method}` at 50 x 100 x 2,520"
        comparisons.append(Comparison(job, "a plain `expm` transcription", seconds(ours), theirs, 20, remark))
    return comparisons


def boundary_table() -> Comparison:
    table = "elapsed", [[n / 4] for n in range(40)], "variance", [[0.01, 0.02, 0.04, 0.06, 0.09]]
    times = race(*(lambda more=more: udfs.VA_SURRENDER_BOUNDARY(peer.MARKET, _CONTRACT, *more) for more in (table, ())))
    return Comparison("A 40 x 5 boundary table", "one cell of it", *times, 0.7)


JOBS = (drawn_options, drawn_solves, chain, boundary_table)
