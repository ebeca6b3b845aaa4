"""Moment matching against a plain transcription of the paper's formulas, and one-year risk against QuantLib."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import lognorm, norm

from benchmarks import peer
from benchmarks.timing import Comparison, race
from vaxl import udfs

_RATE, _DRIFT, _SIGMA, _TERM, _FEE, _RIDER_FEE, _LEVEL = 0.04, 0.09, 0.3, 10.0, 0.01, 0.0035, 0.95
_DEATHS = [0.01753, 0.01932, 0.02122, 0.02323, 0.02538, 0.02785, 0.03059, 0.03343, 0.03633, 0.03942]


def _plain_var_and_cte() -> tuple[float, float]:
    """Privault and Wei (2017), Propositions 5.3 and 5.4."""
    s, strike, survival = _SIGMA * np.sqrt(_TERM), np.exp(-_RATE * _TERM), np.prod(1 - np.array(_DEATHS))

    def terms(z: float, w: float) -> tuple[float, float]:
        x = np.log(z) / s
        a = (norm.cdf(x + s / 2) - norm.cdf(x - s / 2)) * s / (_SIGMA**2 * norm.pdf(x + s / 2))
        b = (norm.cdf(x + s) - norm.cdf(x - s)) * s / (_SIGMA**2 * norm.pdf(x + s))
        spread = np.sqrt(np.log(2 / (_SIGMA**2 * a) * (b / a - 1 - z)))
        score = np.log((strike - w - z) / (_RIDER_FEE * a)) / spread + spread / 2
        density = lognorm.pdf(z, s, scale=np.exp((_DRIFT - _FEE - _RATE) * _TERM))
        chance = norm.cdf(score)
        return chance * density, ((strike - z) * chance - _RIDER_FEE * a * norm.cdf(score - spread)) * density

    def integral(w: float, which: int) -> float:
        return survival * quad(lambda z: terms(z, w)[which], 1e-3, strike - w)[0]

    var = brentq(lambda w: integral(w, 0) - (1 - _LEVEL), 0, 0.9 * strike, xtol=1e-7)
    return 100 * var, 100 * integral(var, 1) / (1 - _LEVEL)


def moment_matching() -> Comparison:
    market = [["rate", _RATE], ["log_return", _DRIFT], ["volatility", _SIGMA]]
    contract = [["term", _TERM], ["base_fee", _RIDER_FEE], ["management_fee", _FEE - _RIDER_FEE], ["age", 65]]
    inputs = market, contract, "mortality", [[65 + year, q] for year, q in enumerate(_DEATHS)]

    def ours() -> tuple[float, float]:
        return udfs.VA_VAR(*inputs), udfs.VA_CTE(*inputs)

    remark = f"differ by {np.abs(np.subtract(ours(), _plain_var_and_cte())).max():.0e}"
    return Comparison(
        "VaR and CTE by moment matching",
        "scipy's `quad`, `brentq` and `stats`",
        *race(ours, _plain_var_and_cte),
        100,
        remark,
    )


def one_year() -> Comparison:
    inputs = [["term", 10], ["base_fee", 0.01], ["multiplier", 0.15], ["expected_return", 0.06], ["horizon", 1]]
    put = peer.option(peer.fastest_engine())
    times = race(
        lambda: udfs.VA_VAR(peer.MARKET, inputs, "level", [[0.9, 0.95, 0.99]]),
        lambda: [peer.price_again(put) for _ in range(5000)],
    )
    return Comparison(
        "One-year VaR on 100,000 paths", "ExponentialFittingHestonEngine, 5,000 prices", *times, 1, "at three levels"
    )


JOBS = (moment_matching, one_year)
