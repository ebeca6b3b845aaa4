"""The questions about index options."""

import math
import re
from dataclasses import replace

import numpy as np

from engines.calibration.space import parameter_names
from engines.errors import InputError, UnsupportedError
from engines.markets.models import MODELS
from vaxl.catalogue.parameter import spelling
from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_interest, read_model, read_variance, refuse_scenarios
from vaxl.inputs.quotes.selection import select
from vaxl.valuation import calibration
from vaxl.valuation.results import Estimate, MarketFit


def _held(given: Given, model: str) -> dict[str, float]:
    """The parameters that the fit must keep, with their values."""
    names = parameter_names(model)
    by_spelling = {spelling(name): name for name in names} | {"volatility": "variance"}
    held = {}
    for word in filter(None, map(str.strip, re.split("[,;]", given.get("held_parameters") or ""))):
        if (name := by_spelling.get(spelling(word))) is None:
            raise InputError(
                f"held_parameters names '{word}'; under {model} it may name, with commas between: {', '.join(names)}."
            )
        if name == "variance" and "volatility" in given:
            held[name] = given.get("volatility", model) ** 2
        else:
            held[name] = given.need(name, ", which held_parameters names", model)
    if len(held) == len(names):
        raise InputError(f"held_parameters names all of {model}'s, so none is left to fit. Use VA_IMPLIED_VOL.")
    return held


def _refuse_foreign_output(given: Given, model: str) -> None:
    """Heston's model is Bates's with no jumps, so it has all of those parameters."""
    wanted = spelling(given.get("output") or "")
    own = parameter_names("bates" if model == "heston" else model)
    for name in {name for other in MODELS for name in parameter_names(other)}.difference(own):
        if spelling(name) == wanted:
            raise InputError(f"output is {name}, which the {model} model does not have. It has {', '.join(own)}.")


def calibrate(given: Given) -> MarketFit:
    refuse_scenarios(given)
    if given.get("rate_volatility"):
        raise UnsupportedError("The fit cannot use stochastic interest rates. Set rate_volatility to 0.")
    name = given.get("model") or "heston"
    _refuse_foreign_output(given, name)
    held = _held(given, name)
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
        fit = calibration.calibrate(name, float(rates[np.argmax(terms)]), terms, x, volatilities, held)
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
