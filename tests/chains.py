"""Option chains priced by QuantLib in a known market, in the layouts of their publishers."""

import math
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import pytest
import QuantLib as ql

from vaxl import udfs

TODAY, SPOT, RATE, DIVIDEND_YIELD = date(2024, 3, 1), 5000.0, 0.03, 0.015
MARKET = {"variance": 0.03, "mean_reversion": 2, "long_run_variance": 0.05, "vol_of_vol": 0.6, "correlation": -0.7}
DAYS, STRIKES = (49, 112, 294, 658), range(4000, 5800, 200)


class Option(NamedTuple):
    expiry: date
    strike: float
    side: str
    bid: float
    ask: float
    volatility: float
    root: str = "IDX"

    @property
    def symbol(self):
        return f"{self.root}{self.expiry:%y%m%d}{self.side}{round(1000 * self.strike):08d}"

    @property
    def older_symbol(self):
        month = chr(ord("A" if self.side == "C" else "M") + self.expiry.month - 1)
        return f"{self.expiry:%y %b} {self.strike:.2f} ({self.root}{self.expiry:%y%d}{month}{self.strike:.0f})"


@cache
def pair(days, strike):
    """The call and the put."""
    today, years = ql.Settings.instance().evaluationDate, days / 365
    flat = (ql.FlatForward(today, rate, ql.Actual365Fixed()) for rate in (RATE, DIVIDEND_YIELD))
    spot = ql.QuoteHandle(ql.SimpleQuote(SPOT))
    process = ql.HestonProcess(*map(ql.YieldTermStructureHandle, flat), spot, *MARKET.values())
    forward, discount = SPOT * math.exp((RATE - DIVIDEND_YIELD) * years), math.exp(-RATE * years)
    options = []
    for side, kind in (("C", ql.Option.Call), ("P", ql.Option.Put)):
        option = ql.VanillaOption(ql.PlainVanillaPayoff(kind, strike), ql.EuropeanExercise(today + days))
        option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process)))
        price = option.NPV()
        volatility = ql.blackFormulaImpliedStdDev(kind, strike, forward, price, discount, 0, 0.1, 1e-12) / years**0.5
        bid, ask = (round(price + sign * min(0.5, 0.05 * price), 4) for sign in (-1, 1))
        options.append(Option(TODAY + timedelta(days), float(strike), side, bid, ask, round(volatility, 6)))
    return tuple(options)


def pairs():
    return [pair(days, strike) for days in DAYS for strike in STRIKES]


def options():
    return [option for both in pairs() for option in both]


def cboe(listed=None, spell="{:%a %b %d %Y}".format):
    """Its own volatilities are 4 points out, as they are when the index has moved since the options closed."""
    side = ["Last Sale", "Net", "Bid", "Ask", "Volume", "IV", "Delta", "Open Interest"]

    def cells(one):
        return [one.symbol, 0.0, 0.0, one.bid, one.ask, 5.0, round(one.volatility + 0.04, 4), 0.5, 10.0]

    return [
        [None],
        ["Some 500 Index", f"Last: {SPOT}", "Change:  23.5"],
        ["Date: March 1 2024, 4:15 PM EST", "Bid: 4990.5", "Ask: 5010.25", "Size: 1*1"],
        ["Expiration Date", "Calls", *side, "Strike", "Puts", *side],
        *([spell(call.expiry), *cells(call), call.strike, *cells(put)] for call, put in listed or pairs()),
    ]


def older_cboe():
    side = ["Last Sale", "Net", "Bid", "Ask", "Vol", "Open Int"]
    return [
        ["IDX (SOME 500 INDEX)", SPOT, "+2.17"],
        ["Mar 01 2024 @ 16:15 ET", "Bid", 4990.5, "Ask", 5010.25, "Vol", 45000.0],
        ["Calls", *side, "Puts", *side],
        *([cell for o in both for cell in (o.older_symbol, 0.0, 0.0, o.bid, o.ask, 7.0, 9.0)] for both in pairs()),
    ]


def yahoo():
    header = "contractSymbol lastTradeDate strike lastPrice bid ask volume openInterest impliedVolatility inTheMoney"
    traded = "2024-03-01 20:59:01+00:00"
    return [
        header.split(),
        *([o.symbol, traded, o.strike, 1.0, o.bid, o.ask, None, 9.0, 1e-5, False] for o in options()),
    ]


def broker():
    return [
        ["Symbol", "Quote date", "Expiry", "Call/Put", "Strike price", "Bid", "Offer", "Underlying price"],
        *(["IDX", TODAY, o.expiry, o.side, o.strike, o.bid, o.ask, SPOT] for o in options()),
    ]


def under_a_banner():
    return [
        ["As of", TODAY],
        [None, "PUTS", None, None, "CALLS"],
        ["Exp", "Bid", "Ask", "Strike", "Bid", "Ask"],
        *([c.expiry, p.bid, p.ask, c.strike, c.bid, c.ask] for c, p in pairs()),
    ]


def prefixed():
    return [
        ["[DTE]", "[C_BID]", "[C_ASK]", "[STRIKE]", "Put Bid", "Ask (put)"],
        *([float((c.expiry - TODAY).days), c.bid, c.ask, c.strike, p.bid, p.ask] for c, p in pairs()),
    ]


def in_sections():
    rows = [["Date: 1 March 2024"]]
    for side, name in (("C", "Calls"), ("P", "Puts")):
        rows += [[name], ["Expiry", "Strike", "Settlement"]]
        rows += [[o.expiry, o.strike, (o.bid + o.ask) / 2] for o in options() if o.side == side]
    return [*rows, ["Source: an exchange"]]


def assert_recovered(*arguments):
    """Fits the quotes, holds the fit to the market that priced them, and gives what VA_CHECK says."""
    block = udfs.VA_CALIBRATE(*arguments, "rate", RATE)
    assert isinstance(block, list), block
    found = dict(block)
    assert found["fit_error"] < 1e-5
    assert {name: found[name] for name in MARKET} == pytest.approx(MARKET, rel=1e-3)
    return udfs.VA_CHECK("VA_CALIBRATE", *arguments, "rate", RATE)


def refusal(*arguments):
    found = udfs.VA_CALIBRATE(*arguments, "rate", RATE)
    assert isinstance(found, udfs.CellError) and "Internal error" not in found.message, found
    return found.message
