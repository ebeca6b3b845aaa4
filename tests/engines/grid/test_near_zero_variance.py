"""Surrender where Feller's condition fails, and the variance sits near zero."""

import numpy as np
import pytest
from hypothesis import given, settings

import vaxl
from engines.grid import cells
from engines.grid.schemes import exercise
from engines.grid.schemes.adi import NearZeroVariance
from tests import strategies as some
from tests.engines.grid.typed import estimate
from tests.support import HESTON, POLICY, failure, result

NAMES = [
    "rate",
    "variance",
    "long_run_variance",
    "mean_reversion",
    "vol_of_vol",
    "correlation",
    "base_fee",
    "surrender_charge_rate",
]
# The values are extrapolated from meshes of 96 x 480 x 240 and 144 x 720 x 360, with surrender corrected along the
# account, less the transform's value without surrender. They are good to about REFERENCE_ERROR.
HARD = [
    ((0.0356531, 0.0533685, 0.0416823, 1.15024, 0.871905, -0.645252, 0.0166851, 0.00376515), 2.8079),
    ((0.0142368, 0.0434922, 0.0321191, 2.31323, 0.723093, -0.684387, 0.0227444, 0.00316068), 2.5049),
    ((0.042411, 0.0303808, 0.0394651, 0.990742, 0.996913, -0.778392, 0.0123667, 0.00036595), 4.4058),
    ((0.0430489, 0.0177831, 0.0191846, 2.90795, 0.802692, -0.731073, 0.010247, 0.00193365), 3.2432),
    ((0.0184559, 0.021202, 0.0592687, 0.506868, 0.492675, -0.870789, 0.0188802, 0.000232666), 2.4475),
    ((0.0496674, 0.0476891, 0.0540617, 0.623709, 0.745151, -0.680032, 0.0150791, 0.00354127), 3.5795),
    ((0.032149, 0.0566684, 0.0150926, 0.905718, 0.776169, -0.702767, 0.0128928, 0.00481448), 3.2146),
]
REFERENCE_ERROR = 3e-4


def option(inputs, **method):
    return estimate(vaxl.surrender_option, inputs, **method)


def inputs_of(numbers):
    return dict(zip(NAMES, numbers, strict=True)) | {"term": 10}


@pytest.mark.parametrize("numbers, expected", HARD)
def test_hard_markets_have_the_right_value_and_an_error_that_covers_it(numbers, expected):
    found = option(inputs_of(numbers))
    assert found.error <= 0.002
    assert found.value == pytest.approx(expected, abs=min(found.error + REFERENCE_ERROR, 0.001))


@pytest.mark.parametrize("numbers, expected", HARD[2:4])
def test_many_accounts_to_a_step_are_stable(numbers, expected):
    assert option(inputs_of(numbers), grid_points=[32, 640, 120]).value == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    "terms",
    [
        {"base_fee": 0, "multiplier": 0.4, "surrender_charge_rate": 0.008},  # nobody surrenders at a low variance
        {"surrender_charge_slope": 0.1},
        {"surrender_charges": [[0.05, 0.03, 0.01]]},
    ],
)
def test_correcting_along_either_axis_gives_the_same_value(terms, monkeypatch):
    inputs = HESTON | {"vol_of_vol": 0.6, "term": 5, "base_fee": 0.025} | terms
    along_factors = result("VA_SURRENDER_OPTION", inputs)
    monkeypatch.setattr(NearZeroVariance, "suits", lambda problem: False)
    along_accounts = result("VA_SURRENDER_OPTION", inputs)
    assert along_factors != along_accounts
    assert along_factors == pytest.approx(along_accounts, abs=0.002)


@settings(max_examples=8)
@given(some.between(0.5, 1), some.between(-0.9, 0.5), some.between(0.5, 3), some.between(0.1, 10))
def test_surrender_that_costs_all_its_gain_leaves_the_transforms_value(vol_of_vol, correlation, mean_reversion, term):
    market = HESTON | {"vol_of_vol": vol_of_vol, "correlation": correlation, "mean_reversion": mean_reversion}
    inputs = market | {"term": term, "base_fee": 0.01, "surrender_charge_rate": 0.011}
    on_grid = result("VA_NETLIAB", inputs, surrender="optimal", method="grid")
    assert on_grid == pytest.approx(result("VA_NETLIAB", inputs), abs=0.002)


def test_a_thousand_dates_a_year_lie_between_daily_and_any_time():
    inputs = HESTON | POLICY | {"term": 1, "base_fee": 0.06}
    weekly, daily, most, any_time = result(
        "VA_SURRENDER_OPTION", inputs, surrender_frequency=[[52, 250, 1000, "any time"]]
    )[0]
    assert weekly < daily < most
    # What the dates lose is nearly in proportion to the gap between them.
    assert most + (most - daily) / 3 == pytest.approx(any_time, abs=0.001)
    assert any_time - daily == pytest.approx((any_time - weekly) * 52 / 250, abs=0.001)
    assert "1,000" in failure("VA_SURRENDER_OPTION", inputs, surrender_frequency=1001).replace("1000", "1,000")


def test_a_cells_gain_is_its_mean():
    gain, values = np.random.default_rng(1).normal(size=(9, 8)), np.zeros((9, 8))
    exercise.add_cell_gains(values, gain)
    across = gain + cells.half_cells(gain) * np.linspace(-1, 1, 2001)[:, None, None]
    np.testing.assert_allclose(values, np.maximum(across, 0).mean(axis=0), atol=1e-3)
