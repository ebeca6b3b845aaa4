"""The market of MacKay, Vachon and Cui (2023), as our block and as QuantLib's objects."""

from typing import Any

import QuantLib as ql

RATE, VARIANCE, SPEED, LEVEL, NOISE, CORRELATION = 0.03, 0.03, 2.0, 0.04, 0.2, -0.75
MARKET = [
    ["rate", RATE],
    ["variance", VARIANCE],
    ["mean_reversion", SPEED],
    ["long_run_variance", LEVEL],
    ["vol_of_vol", NOISE],
    ["correlation", CORRELATION],
]
FEE = 0.015338
TODAY = ql.Settings.instance().evaluationDate


def heston(fee: Any = None, rate: float = RATE) -> Any:
    """The process, with the fee as its dividend yield."""
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, ql.QuoteHandle(quote), ql.Actual365Fixed()))
        for quote in (ql.SimpleQuote(rate), fee or ql.SimpleQuote(FEE))
    )
    return ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(100.0)), VARIANCE, SPEED, LEVEL, NOISE, CORRELATION)


def option(engine: Any, days: int = 3650, kind: int = ql.Option.Put, american: bool = False) -> Any:
    exercise = ql.AmericanExercise(TODAY, TODAY + days) if american else ql.EuropeanExercise(TODAY + days)
    made = ql.VanillaOption(ql.PlainVanillaPayoff(kind, 100.0), exercise)
    made.setPricingEngine(engine)
    return made


def price_again(made: Any) -> float:
    made.recalculate()
    return made.NPV()


def fastest_engine(fee: Any = None) -> Any:
    return ql.ExponentialFittingHestonEngine(ql.HestonModel(heston(fee)))


def monte_carlo(paths: int) -> Any:
    """A job that simulates so many paths of 120 steps."""
    put = option(ql.MCEuropeanHestonEngine(heston(), "pseudorandom", timeSteps=120, requiredSamples=paths, seed=1))
    return lambda: price_again(put)
