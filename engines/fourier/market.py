"""The record that the transform's kernels read."""

import inspect

import numpy as np

from engines.markets.models import Model
from engines.numerics.arrays import Column


class Market:
    """An affine market, the fees on the account in it, and the accuracy wanted. In a kernel it is a record."""

    variance: float  # today's
    mean_reversion: float
    long_run_variance: float
    vol_of_vol: float
    correlation: float
    jump_intensity: float
    jump_mean: float
    jump_volatility: float
    rate: float  # the flat part of the curve
    rate_volatility: float
    rate_mean_reversion: float
    rate_correlation: float  # 0, unless the variance is constant
    vix_intercept: float  # the squared VIX is this plus vix_slope × the variance
    vix_slope: float
    tolerance: float  # in money
    wants_greeks: float
    annuity_slope: float  # of the log of an income benefit's annuity, by the rate

    fee_intercept: float  # the rider fee rate is this plus fee_slope × the variance
    fee_slope: float
    management_fee: float


MARKET = np.dtype([(name, np.float64) for name in inspect.get_annotations(Market)], align=True)
_ZEROS: dict[str, Column] = dict.fromkeys(inspect.get_annotations(Market), 0.0)


def market_records(model: Model, size: int, **more: Column) -> np.ndarray:
    """So many records of an affine model. `more` sets or replaces fields, and the rest are zero."""
    affine, jumps = model.affine, model.jumps
    assert affine is not None
    numbers: dict[str, Column] = {
        "mean_reversion": affine.mean_reversion,
        "long_run_variance": affine.long_run_variance,
        "vol_of_vol": affine.vol_of_vol,
        "correlation": affine.correlation,
        "jump_intensity": jumps.intensity,
        "jump_mean": jumps.mean,
        "jump_volatility": jumps.volatility,
    }
    numbers = _ZEROS | numbers | more
    if size == 1 and np.ndarray not in map(type, numbers.values()):  # several times as fast as field by field
        return np.array([tuple(numbers.values())], MARKET)
    records = np.zeros(size, MARKET)
    for name, number in numbers.items():
        records[name] = number
    return records
