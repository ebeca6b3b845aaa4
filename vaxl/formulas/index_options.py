"""The questions about index options."""

import math
from dataclasses import replace

import numpy as np

from engines.errors import InputError, UnsupportedError
from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_interest, read_model, read_variance, refuse_scenarios
from vaxl.inputs.quotes.selection import select
from vaxl.valuation import calibration
from vaxl.valuation.results import Estimate, MarketFit


def calibrate(given: Given) -> MarketFit:
    refuse_scenarios(given)
    if given.get("rate_volatility"):
        raise UnsupportedError("The fit cannot use stochastic interest rates. Set rate_volatility to 0.")
    name = given.get("model") or "heston"
    if name not in ("heston", "bates"):
        raise InputError(f"model is {name}; only heston and bates can be calibrated.")
    start = len(given.notes)
    *arrays, tally = select(given)
    terms, rates, x, volatilities = (array[tally.kept] for array in arrays)
    dropped = tally.summary()
    # VA_CHECK shows only its first few notes, and the account of the reading must not crowd out the fit's warnings.
    given.notes[start:] = filter(None, [dropped, " ".join(given.notes[start:])])
    if np.ptp(rates) > 1e-12:
        given.notes.append(
            "The block's rate is that of the longest quote. Give zero_curve after the block to replace it."
        )
    try:
        fit = calibration.calibrate(name, float(rates[np.argmax(terms)]), terms, x, volatilities)
    except InputError as failure:
        raise InputError(f"{failure} {dropped}".rstrip()) from None
    fitted = np.full(len(tally.kept), np.nan)
    fitted[tally.kept] = fit.fitted_volatility
    return replace(fit, fitted_volatility=fitted)


def implied_volatility(given: Given) -> Estimate:
    model, term = read_model(given), given.need("term")
    curve = read_interest(given, model)
    growth = curve.interest(term) - given.get("dividend_yield") * term
    x = math.log(given.need("spot") / given.need("strike")) + growth
    return calibration.implied_volatility(model, read_variance(given, model), curve, term, x)
