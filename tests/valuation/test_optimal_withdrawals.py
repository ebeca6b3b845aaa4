import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vaxl
from engines.grid.choices import strategy
from engines.numerics import cache
from tests.following import followed
from tests.strategies import MAKEHAM, between, inputs, usual_black_scholes
from tests.support import BLACK_SCHOLES, HESTON, MARKETS, call, check, failure, result
from tests.whole_range import any_inputs, any_value, fault_in
from vaxl.catalogue.formulas import FORMULAS

OPTIMAL = {"withdrawal_strategy": "optimal", "withdrawal_frequency": 1, "withdrawal_penalty": 0.05, "base_fee": 0.02}
LIFE = {"age": 85, "mortality": [[age, 0.1] for age in range(85, 90)] + [[90, 1]]}
GMWB = OPTIMAL | {"rider": "gmwb", "withdrawal": 25, "term": 4}
GLWB = OPTIMAL | {"rider": "glwb", "withdrawal_rate": 0.17, "withdrawal_penalty": 0.01} | LIFE
STATIC = {"withdrawal_strategy": "static"}
TOLERANCE = 0.002
RIDERS = pytest.mark.parametrize("contract", [GMWB, GLWB | {"ratchet_frequency": 1}], ids=["gmwb", "glwb"])
LAPSES = {"lapse_rate": 0.08, "surrender_charges": [[0.05, 0.03]]}
DYNAMIC = LAPSES | {"lapse_multipliers": [[0.8, 1.5], [1.5, 0.3]]}
FEATURES = {
    "linked fee": HESTON | {"base_fee": 0.01, "multiplier": 0.3, "fee_cap": 0.03},
    "dated fee on the base": BLACK_SCHOLES | {"fee_basis": "base", "fee_frequency": 2, "management_fee": 0.01},
    "fee on the greater": BLACK_SCHOLES | {"fee_basis": "greater", "equity_share": 0.8},
    "barrier": BLACK_SCHOLES | {"fee_barrier": 90, "fee_frequency": 1} | LIFE,
    "fees by year": BLACK_SCHOLES | {"base_fee_schedule": [[1, 0.005], [2, 0.015], [3, 0.035]]},
    "lapses": BLACK_SCHOLES | DYNAMIC,
    "dated lapses": BLACK_SCHOLES | DYNAMIC | {"lapse_frequency": 1},
    "deferral": BLACK_SCHOLES | {"withdrawal_start": 1, "rollup": 0.05},
    "mid-life": {"zero_curve": [[1, 0.01], [3, 0.04]], "volatility": 0.25, "elapsed": 1.4}
    | {"account": 70, "benefit_base": 68},
}


def net(*blocks, **more):
    return result("VA_NETLIAB", *blocks, **more)


@RIDERS
def test_heston_tends_to_black_scholes(contract):
    heston = {"rate": 0.03, "variance": 0.04, "long_run_variance": 0.04, "mean_reversion": 2, "correlation": -0.5}
    gaps = [abs(net(heston, contract, vol_of_vol=one) - net(BLACK_SCHOLES, contract)) for one in (0.5, 0.0005)]
    assert gaps[1] < TOLERANCE < gaps[0]


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("contract", [GMWB, GLWB], ids=["gmwb", "glwb"])
def test_the_strategy_followed_forwards_gives_the_same_value(contract, feature):
    assert_followed(contract | FEATURES[feature])


@pytest.mark.parametrize(
    "feature",
    [
        {"ratchet_frequency": 1, "surrender_charges": [[0.05, 0.02]]},
        {"exhausted_withdrawal_rate": 0.1},
        {"rider": "glwb+gmdb", "death_base": 0},
    ],
    ids=["ratchet", "exhausted", "fees until a death is paid"],
)
def test_the_same_holds_for_what_only_a_glwb_has(feature):
    assert_followed(GLWB | BLACK_SCHOLES | feature)


def assert_followed(case):
    claims, income, _ = followed(case).T
    found = result("VA_VALUE", case, accuracy="draft")
    for name, means in (("guarantee_value", claims), ("net_liability", claims - income)):
        noise = means.std(ddof=1) / math.sqrt(len(means))
        assert noise < 0.06
        assert means.mean() == pytest.approx(found[name], abs=4 * noise + found["error"])


@settings(max_examples=15)
@given(
    usual_black_scholes,
    st.sampled_from([GMWB, GLWB, GLWB | {"ratchet_frequency": 1}, GMWB | LAPSES, GLWB | LAPSES]),
    inputs(
        {"base_fee": between(0, 0.06), "withdrawal_penalty": between(0, 1), "premium": st.just(100)},
        account=between(0, 300),
        management_fee=between(0, 0.02),
        withdrawal_frequency=st.sampled_from([1, 2]),
    ),
)
def test_the_optimal_value_is_never_below_the_static_one(market, contract, more):
    optimal, static = (
        result("VA_VALUE", market, contract, more, strategy, output="contract_value") for strategy in ({}, STATIC)
    )
    assert optimal >= static - 2 * TOLERANCE


def test_with_one_date_a_gmwb_is_a_put_on_the_base_less_its_penalty():
    put = net(BLACK_SCHOLES, term=1, base_fee=0.02, premium=100, guarantee=100 - 0.05 * 75)
    assert net(BLACK_SCHOLES, GMWB, term=1) == pytest.approx(put, abs=TOLERANCE)
    part_period = net(BLACK_SCHOLES, term=0.6, base_fee=0.02, premium=100, guarantee=95)
    assert net(BLACK_SCHOLES, GMWB, term=0.6) == pytest.approx(part_period, abs=TOLERANCE)


@pytest.mark.parametrize("model", MARKETS)
def test_a_glwb_that_never_gains_by_choosing_has_its_static_value(model):
    """Surrender forfeits the account, and without a ratchet or a fee there is no reason to wait."""
    case = MARKETS[model] | GLWB | {"withdrawal_penalty": 1, "base_fee": 0, "accuracy": "draft"}
    assert net(case) == pytest.approx(net(case, STATIC, method="grid"), abs=0.03)


def test_an_empty_gmwb_takes_at_once_what_is_not_worth_waiting_for():
    case = GMWB | {"rate": 0.04, "volatility": 0.2, "account": 0, "premium": 100}
    assert net(case) == pytest.approx((25 + 50 * 0.95) * math.exp(-0.04) + 25 * math.exp(-0.08), abs=1e-9)
    assert result("VA_OPTIMAL_WITHDRAWAL", case, elapsed=1, benefit_base=100) == 75


def test_a_used_up_gmwb_pays_its_fees_to_term():
    case = BLACK_SCHOLES | GMWB | {"elapsed": 2, "account": 50, "benefit_base": 0}
    assert net(case) == pytest.approx(50 * math.expm1(-0.04), abs=1e-4)
    assert "fees run to term" in check("VA_NETLIAB", case)


def test_at_term_the_base_less_its_penalty_is_due():
    case = BLACK_SCHOLES | GMWB | {"elapsed": 4, "benefit_base": 40}
    found = result("VA_VALUE", case, account=30)
    assert (found["guarantee_value"], found["fee_value"]) == pytest.approx((10, 2))
    assert result("VA_GREEKS", case, account=30)["delta"] == -1
    assert result("VA_OPTIMAL_WITHDRAWAL", case, account=[[30, 39.5]]) == [[40, 25]]


def test_greeks_are_the_slopes_of_the_values():
    case = GMWB | {"rate": 0.03, "variance": 0.04, "premium": 100, "account": 100}
    found = result("VA_GREEKS", case)
    for greek, name, step in (("delta", "account", 1), ("vega", "variance", 0.001), ("rho", "rate", 0.001)):
        up, down = (result("VA_VALUE", case | {name: case[name] + signed}) for signed in (step, -step))
        for side, part, share in (("", "net_liability", 0.002), ("gross_", "guarantee_value", 0.02)):
            assert found[side + greek] == pytest.approx((up[part] - down[part]) / (2 * step), rel=share)


@pytest.mark.parametrize(
    "case, unknown",
    [(BLACK_SCHOLES | GLWB | {"management_fee": 0.01}, "base_fee"), (HESTON | GMWB | {"base_fee": 0}, "multiplier")],
)
def test_the_fair_fee_leaves_no_liability(case, unknown):
    fair = result("VA_FAIRFEE", case, solve_for=unknown)
    assert abs(net(case | {unknown: fair})) < 2 * TOLERANCE


@RIDERS
def test_a_map_of_the_strategy_takes_one_solve_on_each_mesh_and_has_each_cells_digits(contract, monkeypatch):
    solves, induction = [], strategy.Induction
    monkeypatch.setattr(strategy, "Induction", lambda task: solves.append(task) or induction(task))
    cache.clear()
    accounts, states = [0, 10, 45, 80, 130, 400], [(1, 100), (2, 100), (2, 62), (3, 40)]
    dates, bases = ([list(row)] for row in zip(*states, strict=True))
    case = BLACK_SCHOLES | contract
    found = result(
        "VA_OPTIMAL_WITHDRAWAL", case, account=[[one] for one in accounts], elapsed=dates, benefit_base=bases
    )
    assert len({task.problem for task in solves}) == 1 and len(solves) == len(set(solves))
    assert len(np.unique(found)) > 4
    assert found == [
        [result("VA_OPTIMAL_WITHDRAWAL", case, account=one, elapsed=date, benefit_base=base) for date, base in states]
        for one in accounts
    ]


def test_a_glwb_draws_its_income_when_poor_and_surrenders_when_rich():
    market, fee = vaxl.Market(**BLACK_SCHOLES), vaxl.Fee(base_fee=0.02)
    terms = {name: value for name, value in GLWB.items() if name not in ("base_fee", "withdrawal_strategy")}
    found = [
        vaxl.optimal_withdrawal(market, vaxl.Contract(**terms, elapsed=1, benefit_base=100, account=account), fee)
        for account in (30, 300)
    ]
    assert [(one.value, one.error, one.method) for one in found] == [(17, 0, "grid"), (300, 0, "grid")]


def test_there_is_no_amount_between_dates():
    case = BLACK_SCHOLES | GMWB | {"benefit_base": 100}
    assert "The next is 2." in failure("VA_OPTIMAL_WITHDRAWAL", case, elapsed=1.5)
    assert "The next is 1." in failure("VA_OPTIMAL_WITHDRAWAL", case)
    assert "no withdrawals" in failure("VA_OPTIMAL_WITHDRAWAL", BLACK_SCHOLES, term=5, base_fee=0.01)


VALUING = ("VA_NETLIAB", "VA_VALUE", "VA_GREEKS", "VA_FAIRFEE", "VA_OPTIMAL_WITHDRAWAL")
ABOUT_POLICIES = [name for name, formula in FORMULAS.items() if "withdrawal_strategy" in formula.parameters]
NEEDED = {"expected_return": 0.06, "horizons": 1, "with_respect_to": "rate", "strikes": [[90, 100]]}


@pytest.mark.parametrize("formula", ABOUT_POLICIES)
def test_whatever_cannot_look_ahead_refuses_by_name(formula):
    others = [{"method": method} for method in ("fourier", "simulation", "weighted", "ctmc", "lognormal")]
    others += [{"scenario_set": np.ones((3, 5)), "scenario_frequency": 1}]
    for more in others if formula in VALUING else [{}, {"horizon": 1}, others[-1]]:
        assert "withdrawal_strategy of optimal" in failure(formula, HESTON, GMWB, NEEDED, more), more


def test_the_users_own_grid_is_used():
    case = BLACK_SCHOLES | GMWB
    assert 0 < abs(net(case, grid_points=[[400, 160]]) - net(case)) < TOLERANCE


def test_a_table_never_falls_back_to_the_static_value():
    case, accounts = BLACK_SCHOLES | GMWB | {"premium": 100}, [80, 100]
    assert net(case, account=[accounts]) == [[net(case, account=one) for one in accounts]]
    assert net(case) > net(case, STATIC) + 0.1


@pytest.mark.parametrize(
    "case, cause",
    [
        (GMWB | {"ratchet_frequency": 1}, "a gmwb with a ratchet"),
        (GMWB | {"deposit": 1}, "deposits"),
        (GMWB | {"surrender": "optimal"}, "optimal surrender"),
        (GMWB | {"withdrawal_utilization": 0.5}, "withdrawal_utilization is 0.5"),
        (GMWB | {"withdrawal_frequency": "continuous"}, "needs withdrawals on dates"),
        (GMWB | {"withdrawal_frequency": 365, "term": 20, "withdrawal": 5}, "too many for the grid"),
        (GMWB | {"withdrawals": [[25, 25.1234]]}, "multiples of one amount"),
        (GMWB | {"elapsed": 2}, "benefit_base is missing"),
        (GMWB | {"elapsed": 2, "benefit_base": 50, "term": None}, "term is missing"),
        (GMWB | {"multiplier": 0.1, "fee_resets": 4}, "fee resets"),
        (GMWB | LIFE | {"rider": "gmwb+gmdb"}, "gmwb+gmdb"),
        (GLWB | {"rider": "glwb+gmdb"}, "death base"),
        (GLWB | {"rider": "glwb+gmdb", "death_base": 0, "withdrawal_frequency": 2}, "still unpaid"),
        ({"term": 5, "base_fee": 0.01, "withdrawal_strategy": "optimal"}, "Only gmwb and glwb"),
    ],
)
def test_what_is_not_valued_is_named(case, cause):
    assert cause in failure("VA_NETLIAB", HESTON, {name: value for name, value in case.items() if value is not None})


def test_a_penalty_without_the_strategy_is_said_to_be_unused():
    assert "withdrawal_penalty is not used" in check("VA_NETLIAB", BLACK_SCHOLES, GMWB | STATIC)


def test_surrender_charges_meet_only_a_glwbs_choices():
    case = BLACK_SCHOLES | {"surrender_charges": [[0.05, 0.05, 0.05]]}
    assert net(case, GLWB) < net(BLACK_SCHOLES, GLWB) - 0.1 and "not used" not in check("VA_NETLIAB", case, GLWB)
    assert "nobody lapses or surrenders" in check("VA_NETLIAB", case, GMWB)


def drawn_inputs(seed):
    draw = random.Random(seed)
    while (case := any_inputs(draw, wildness=(0, 0.2, 0.5)[seed % 3]))["rider"] not in ("gmwb", "glwb"):
        pass
    refused = ("method", "deposit", "surrender", "fee_resets", "withdrawal_utilization", "earnings_share")
    case = {name: value for name, value in case.items() if name not in refused and not name.startswith("rate_")}
    case |= {"withdrawal_strategy": "optimal", "withdrawal_frequency": draw.choice([1, 2]), "mortality": MAKEHAM}
    return case | {"withdrawal_penalty": any_value(draw, "withdrawal_penalty"), "age": draw.uniform(100, 108)}


@pytest.mark.parametrize("seed", range(8))
def test_any_accepted_input_gives_a_sensible_number_or_a_clear_error(seed):
    case = drawn_inputs(seed)
    assert fault_in("VA_NETLIAB", call("VA_NETLIAB", case)) is None
    found = call("VA_OPTIMAL_WITHDRAWAL", {"benefit_base": 80}, case, elapsed=1)
    assert fault_in("VA_OPTIMAL_WITHDRAWAL", found) is None
    assert not isinstance(found, float) or found >= 0
