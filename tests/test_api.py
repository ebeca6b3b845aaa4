import dataclasses
import doctest

import pytest

import vaxl
from tests.support import HESTON, LIFE, POLICY, result

MARKET, CONTRACT, FEE = vaxl.Market(**HESTON), vaxl.Contract(term=10, **LIFE), vaxl.Fee(base_fee=0.015)


@pytest.mark.parametrize(
    "function, formula",
    [
        (vaxl.fair_fee, "VA_FAIRFEE"),
        (vaxl.net_liability, "VA_NETLIAB"),
        (vaxl.surrender_option, "VA_SURRENDER_OPTION"),
        (vaxl.surrender_boundary, "VA_SURRENDER_BOUNDARY"),
    ],
)
def test_functions_give_the_formulas_numbers_with_error_and_method(function, formula):
    found = function(MARKET, CONTRACT, FEE)
    assert float(found) == found.value == result(formula, HESTON, POLICY, LIFE)
    assert type(found.value) is type(found.error) is float
    assert 0 <= found.error < 0.005 * abs(found.value)
    assert found.method in ("fourier", "grid")


def test_tables_are_dataclasses():
    for function, formula in ((vaxl.value, "VA_VALUE"), (vaxl.greeks, "VA_GREEKS")):
        assert (
            result(formula, HESTON, POLICY, LIFE).items() <= dataclasses.asdict(function(MARKET, CONTRACT, FEE)).items()
        )


def test_failures_raise():
    with pytest.raises(vaxl.InputError, match="3%"):
        vaxl.net_liability(dataclasses.replace(MARKET, rate=3), CONTRACT, FEE)
    with pytest.raises(vaxl.InputError, match="two ways"):
        vaxl.vix_squared(dataclasses.replace(MARKET, vix=20))
    with pytest.raises(vaxl.InputError, match="several values"):
        vaxl.net_liability(MARKET, vaxl.Contract(term=[5, 10]), FEE)
    with pytest.raises(vaxl.NoSolutionError):
        vaxl.fair_fee(MARKET, CONTRACT, vaxl.Fee(multiplier=3))
    with pytest.raises(vaxl.UndefinedError):
        vaxl.surrender_boundary(MARKET, CONTRACT, vaxl.Fee(base_fee=0))
    with pytest.raises(TypeError):
        vaxl.net_liability(HESTON, CONTRACT, FEE)
    with pytest.raises(dataclasses.FrozenInstanceError):
        MARKET.rate = 0


def test_the_package_example_runs():
    assert doctest.testmod(vaxl) == (0, 3)
