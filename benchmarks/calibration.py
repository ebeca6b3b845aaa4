"""Calibration against QuantLib's, from the starting points of its test suite.

VAXL_QUOTES may name a CSV file of spot, strike, days, rate and implied_vol. Otherwise the surface is an invented one.
"""

import csv
import math
import os

import QuantLib as ql

from benchmarks import peer
from benchmarks.timing import Comparison, race
from vaxl import udfs

_HEADER = ["spot", "strike", "days", "rate", "implied_vol"]


def _quotes() -> list[list[float]]:
    if path := os.environ.get("VAXL_QUOTES"):
        with open(path, newline="") as file:
            return [[float(row[name]) for name in _HEADER] for row in csv.DictReader(file)]
    quotes = []
    for days in (14, 42, 77, 168, 259, 343, 525, 700):
        level = 0.26 + 0.1 * math.exp(-days / 60)
        for strike in range(76, 128, 4):
            scaled = 1.2 * math.log(strike / 100) / (level * math.sqrt(days / 365)) ** 0.8
            smile = (1 - 0.6 * scaled + math.sqrt((scaled - 0.6) ** 2 + 0.64)) / 2
            quotes.append([100.0, strike, days, 0.035, round(level * math.sqrt(smile), 4)])
    return quotes


def _quantlib(quotes: list[list[float]], name: str) -> float:
    """The sum of squared errors, in volatility points."""
    rates, counter, spot = dict(sorted((int(row[2]), row[3]) for row in quotes)), ql.Actual365Fixed(), quotes[0][0]
    dates = [peer.TODAY, *(peer.TODAY + days for days in rates)]
    curve = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, [rates[min(rates)], *rates.values()], counter))
    curves = curve, ql.YieldTermStructureHandle(ql.FlatForward(peer.TODAY, 0.0, counter))
    index = ql.QuoteHandle(ql.SimpleQuote(spot))
    if name == "heston":
        model = ql.HestonModel(ql.HestonProcess(*curves, index, 0.1, 1, 0.1, 0.5, -0.5))
        engine = ql.AnalyticHestonEngine(model, 64)
    else:
        model = ql.BatesModel(ql.BatesProcess(*curves, index, 0.0433, 1, 0.0433, 1, 0, 1.1098, -0.1285, 0.1702))
        engine = ql.BatesEngine(model, 64)
    helpers = []
    for _, strike, days, _, volatility in quotes:
        option = (
            ql.Period(int(days), ql.Days),
            ql.NullCalendar(),
            spot,
            strike,
            ql.QuoteHandle(ql.SimpleQuote(volatility)),
        )
        helpers.append(ql.HestonModelHelper(*option, *curves, ql.BlackCalibrationHelper.ImpliedVolError))
        helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(1e-8, 1e-8, 1e-8), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
    return sum((100 * helper.calibrationError()) ** 2 for helper in helpers)


def _compare(name: str) -> Comparison:
    quotes = _quotes()

    def ours() -> float:
        return udfs.VA_CALIBRATE([_HEADER, *quotes], "model", name, "output", "fit_error")

    times = race(ours, lambda: _quantlib(quotes, name), rounds=3)
    remark = f"squared errors {len(quotes) * (100 * ours()) ** 2:.2f} and {_quantlib(quotes, name):.2f}"
    return Comparison(
        f"Fitting {name.title()} to {len(quotes)} quotes", "its Levenberg-Marquardt fit", *times, 5, remark
    )


def calibration() -> list[Comparison]:
    return [_compare("heston"), _compare("bates")]


JOBS = (calibration,)
