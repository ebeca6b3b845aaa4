"""Inputs and calls that many tests share."""

import csv
import math
from pathlib import Path

import numpy as np

from vaxl import udfs

REFERENCE = Path(__file__).parent / "reference"
BLACK_SCHOLES = {"rate": 0.03, "volatility": 0.2}
HESTON = {
    "rate": 0.03,
    "variance": 0.03,
    "mean_reversion": 2,
    "long_run_variance": 0.04,
    "vol_of_vol": 0.2,
    "correlation": -0.75,
}
BATES = HESTON | {"jump_intensity": 0.21, "jump_mean": -0.1252, "jump_volatility": 0.18}
_STATE = {"rate": 0.03, "variance": 0.03, "correlation": -0.5}
MARKETS = {
    "black-scholes": BLACK_SCHOLES,
    "heston": HESTON,
    "bates": BATES,
    "three-halves": _STATE | {"mean_reversion": 5.7488, "long_run_level": 46.1326, "vol_of_vol": 15.432},
    "four-halves": HESTON | _STATE | {"direct_weight": 0.8, "inverse_weight": 0.006},
    "hull-white": _STATE | {"variance_drift": 0.01, "vol_of_vol": 0.3},
    "scott": _STATE | {"mean_reversion": 2, "long_run_level": -1.7, "vol_of_vol": 0.5},
    "hypergeometric": _STATE | {"drift_constant": 0.6, "mean_reversion": 4, "exponent": 1, "vol_of_vol": 0.5},
}
MARKETS = {model: market | {"model": model} for model, market in MARKETS.items()}
FEES = {
    "fixed": {"base_fee": 0.02},
    "vix2": {"base_fee": 0.01, "multiplier": 0.3},
    "capped": {"base_fee": 0.005, "multiplier": 0.4, "fee_floor": 0.012, "fee_cap": 0.025},
    "vix": {"base_fee": 0.005, "multiplier": 0.08, "fee_link": "vix"},
    "barrier": {"base_fee": 0.03, "fee_barrier": 140},
}
POLICY = {"term": 10, "base_fee": 0.015}


def table(name):
    with open(REFERENCE / name, newline="") as file:
        return [[float(cell) if cell[0] in "-0123456789" else cell for cell in row] for row in csv.reader(file)]


LIFE = {"age": 65, "mortality": table("life_table_65.csv")}


def pairs(*blocks, **more):
    return [part for block in (*blocks, more) for item in block.items() for part in item]


def call(formula, *blocks, **more):
    """A formula's result, whatever it is."""
    return getattr(udfs, formula)(*pairs(*blocks, **more))


def result(formula, *blocks, **more):
    """A formula's result, which must not be an error. A table of labels comes back as a dict."""
    found = call(formula, *blocks, **more)
    assert not isinstance(found, udfs.CellError), found
    if isinstance(found, list) and len(found[0]) == 2 and all(isinstance(row[0], str) for row in found):
        return dict(found)
    return found


def failure(formula, *blocks, **more):
    """The code and message of a formula that must fail, as one text."""
    found = call(formula, *blocks, **more)
    assert isinstance(found, udfs.CellError), found
    assert "Internal error" not in found.message, found
    return str(found)


def check(formula, *blocks, **more):
    return udfs.VA_CHECK(formula, *pairs(*blocks, **more))


def lognormal(size, years, frequency, drift=BLACK_SCHOLES["rate"], seed=1):
    """Levels under Black-Scholes."""
    volatility = BLACK_SCHOLES["volatility"]
    shocks = np.random.default_rng(seed).normal(size=(size, years * frequency))
    logs = (drift - volatility**2 / 2) / frequency + volatility / math.sqrt(frequency) * shocks
    return np.exp(np.c_[np.zeros(size), logs].cumsum(axis=1))
