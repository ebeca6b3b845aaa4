import pytest

from tests.support import BLACK_SCHOLES, HESTON, POLICY, call, check, failure, result
from vaxl import udfs
from vaxl.catalogue.formulas import FORMULAS

ANSWERING = [name for name, formula in FORMULAS.items() if formula.parameters]
PLAIN = BLACK_SCHOLES | POLICY
REAL_WORLD = PLAIN | {"expected_return": 0.06}


@pytest.mark.parametrize("formula", ANSWERING)
def test_an_output_that_names_nothing_is_an_error_with_the_choices(formula):
    message = failure(formula, REAL_WORLD, output="nonsense")
    assert FORMULAS[formula].choices and ", ".join(FORMULAS[formula].choices) in message
    assert check(formula, REAL_WORLD, output="nonsense") in message


def test_an_output_of_another_formula_names_that_formula():
    assert "VA_VALUE gives guarantee_value" in failure("VA_NETLIAB", PLAIN, output="guarantee_value")
    assert "#VALUE!" in failure("VA_VAR", REAL_WORLD, output="cte")
    assert "#VALUE!" in failure("VA_FAIRFEE", PLAIN, output="multiplier")
    assert "#VALUE!" in failure("VA_LOSS_DENSITY", REAL_WORLD, output="var")


@pytest.mark.parametrize(
    "formula, output",
    [("VA_NETLIAB", "Net liability"), ("VA_VAR", "VaR"), ("VA_FAIRFEE", "base_fee"), ("VA_LOSS_DENSITY", "loss")],
)
def test_an_output_may_name_the_whole_result(formula, output):
    assert result(formula, REAL_WORLD, output=output) == result(formula, REAL_WORLD)


def test_an_output_picks_a_column():
    inputs = REAL_WORLD | {"term": 1}
    assert result("VA_PATH", inputs, output="account") == [[row[1]] for row in result("VA_PATH", inputs)]


def test_outputs_broadcast_and_fail_by_cell():
    right, wrong = call("VA_NETLIAB", PLAIN, output=[["net_liability", "fee_value"]])[0]
    assert right == result("VA_NETLIAB", PLAIN) and wrong.code == "#VALUE!"


def test_unused_rows_of_a_block_are_harmless():
    block = PLAIN | {"output": "guarantee_value", "level": 0.9, "paths": 1000, "earnings_cap": 5}
    assert udfs.VA_NETLIAB(block) == result("VA_NETLIAB", PLAIN)
    assert udfs.VA_CHECK("VA_NETLIAB", block) == "OK"
    assert udfs.VA_NETLIAB("output", "fee_value", block).code == "#VALUE!"


@pytest.mark.parametrize(
    "formula, name, value",
    [
        ("VA_NETLIAB", "level", 0.9),
        ("VA_NETLIAB", "expected_return", 0.05),
        ("VA_NETLIAB", "strike", 90),
        ("VA_NETLIAB", "solve_for", "multiplier"),
        ("VA_NETLIAB", "paths", 1000),
        ("VA_NETLIAB", "grid_points", "10; 50; 10"),
        ("VA_NETLIAB", "earnings_cap", 5),
        ("VA_NETLIAB", "fee_link", "variance"),
        ("VA_NETLIAB", "death_benefit_frequency", 4),
        ("VA_NETLIAB", "surrender_frequency", 4),
        ("VA_NETLIAB", "surrender_charge_rate", 0.01),
        ("VA_NETLIAB", "mortality_year", 2020),
        ("VA_NETLIAB", "level", [[0.9, 0.95]]),
        ("VA_VAR", "net_of_fees", True),
        ("VA_VAR", "seed", 1),
        ("VA_LOSS_DENSITY", "level", 0.9),
        ("VA_SURRENDER_OPTION", "surrender", "none"),
        ("VIX_SQ", "term", 5),
        ("VA_FEERATE", "account", 50),
    ],
)
def test_a_pair_with_no_effect_gets_a_warning(formula, name, value):
    formula_call = getattr(udfs, formula)
    with_pair, without = formula_call(REAL_WORLD, name, value), formula_call(REAL_WORLD)
    assert with_pair in (without, [[without, without]])
    found = udfs.VA_CHECK(formula, REAL_WORLD, name, value)
    assert found.startswith("OK. ") and name in found and found.count(". ") == 1


@pytest.mark.parametrize(
    "formula, pairs",
    [
        ("VA_NETLIAB", ("method", "simulation", "paths", 1000, "seed", 3, "steps_per_year", 24)),
        ("VA_NETLIAB", ("lapse_rate", 0.02, "surrender_charge_rate", 0.01, "multiplier", 0.1, "fee_link", "variance")),
        ("VA_NETLIAB", ("variance", [[0.03, 0.04]], "earnings_share", 0.1, "earnings_cap", 5)),
        ("VA_VALUE", ("output", "fee_value")),
        ("VA_SURRENDER_OPTION", ("surrender_frequency", 4, "surrender_charge_rate", 0.001, "surrender", "optimal")),
        ("VA_PATH", ("seed", 3, "horizon", 1)),
    ],
)
def test_pairs_that_count_get_none(formula, pairs):
    assert udfs.VA_CHECK(formula, HESTON | POLICY | {"expected_return": 0.06}, *pairs) == "OK"


def test_a_pair_that_a_later_block_overrides_gets_a_warning():
    assert "argument 3 overrides" in udfs.VA_CHECK("VA_NETLIAB", "variance", 0.09, PLAIN)
