"""A long ratchet in a market whose variance is often near zero."""

import math

import pytest

from engines.errors import ConvergenceError
from tests.support import pairs, result
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.cases import read_case, read_settings
from vaxl.inputs.given import Given
from vaxl.valuation import on_grid, simulated

MARKET = {"rate": 0.033, "variance": 0.036, "mean_reversion": 1.3, "long_run_variance": 0.02, "vol_of_vol": 0.8}
LIFE = {"age": 63, "mortality": [[age, min(0.0003 + 0.000015 * 1.1**age, 1.0)] for age in range(60, 121)]}
GMDB = MARKET | LIFE | {"correlation": -0.45, "rider": "gmdb", "term": 27, "ratchet_frequency": 1, "base_fee": 0.02}
DRAFT = {"accuracy": "draft"}


def test_it_is_simulated_without_trying_the_grid_and_has_the_grids_value(monkeypatch):
    exact = result("VA_VALUE", GMDB, DRAFT, method="grid")
    monkeypatch.setattr(on_grid, "grid_for", None)
    drawn = result("VA_VALUE", GMDB)
    assert drawn["method"] == "simulation"
    for name in ("guarantee_value", "fee_value"):
        assert drawn[name] == pytest.approx(exact[name], abs=3 * drawn["error"] + exact["error"])


def test_the_grid_stands_in_if_the_simulation_fails(monkeypatch):
    def fail(*_):
        raise ConvergenceError("The simulation failed.")

    monkeypatch.setattr(simulated, "values", fail)
    assert result("VA_VALUE", GMDB, DRAFT)["method"] == "grid"


def test_each_row_of_a_table_takes_the_method_that_it_would_alone():
    years, inputs = [25, 24, 1, 2], GMDB | DRAFT | {"account": 90, "benefit_base": 100}
    rows = result("VA_NETLIAB", inputs, elapsed=[years])[0]
    assert rows == [result("VA_NETLIAB", inputs, elapsed=elapsed) for elapsed in years]
    assert result("VA_VALUE", inputs, elapsed=25)["method"] == "grid"


def test_its_fair_fee_is_fair_on_other_paths():
    fee = result("VA_FAIRFEE", GMDB)
    assert result("VA_NETLIAB", GMDB, base_fee=fee, seed=1) == pytest.approx(0, abs=0.06)


def test_a_rough_value_of_an_empty_account_is_the_annuity_that_is_owed():
    inputs = MARKET | {"correlation": -0.45, "rider": "gmwb", "withdrawal": 10, "base_fee": 0.01, "premium": 100}
    given = Given(read_arguments(pairs(inputs, elapsed=4, account=0)))
    found = simulated.rough_net_liability(read_case(given), read_settings(given))
    assert found == pytest.approx(10 * (1 - math.exp(-6 * 0.033)) / 0.033, abs=1e-3)
