"""Values, Greeks, fair fees and losses on the user's own scenarios."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vaxl
from tests.support import BLACK_SCHOLES, HESTON, LIFE, call, check, failure, lognormal, pairs, result
from vaxl import udfs

RATE, VOLATILITY = BLACK_SCHOLES["rate"], BLACK_SCHOLES["volatility"]


SMALL = {"scenario_set": lognormal(300, 10, 4), "scenario_frequency": 4, "rate": RATE}
LARGE = {"scenario_set": lognormal(40_000, 8, 4), "scenario_frequency": 4, "rate": RATE}
POLICY = {"term": 8, "base_fee": 0.02}


def plain_projection(levels, rates, vix, frequency, policy):
    """By scenario, the values of a maturity guarantee with a yearly ratchet and of its continuous, linked fee."""
    step, share = 1 / frequency, policy.get("equity_share", 1)
    account, base = np.full(len(levels), policy["account"]), np.full(len(levels), policy["benefit_base"])
    discount, fees = np.ones(len(levels)), np.zeros(len(levels))
    fee_rates = policy["base_fee"] + policy["multiplier"] * (vix / 100) ** 2
    first, last = (round(policy[name] * frequency) for name in ("elapsed", "term"))
    for n, date in enumerate(range(first + 1, last + 1)):
        fees += step / 2 * fee_rates[:, n] * account * discount
        interest = np.exp(rates[:, n] * step)
        account = account * (share * levels[:, n + 1] / levels[:, n] + (1 - share) * interest)
        account *= np.exp(-step * (fee_rates[:, n : n + 2].mean(axis=1) + policy["management_fee"]))
        discount = discount / interest
        fees += step / 2 * fee_rates[:, n + 1] * account * discount
        if date % frequency == 0 and date < last:
            base = np.maximum(base, account)
    return discount * np.maximum(base - account, 0), fees


@given(st.data())
def test_values_are_those_of_a_plain_projection(data):
    size, frequency = data.draw(st.sampled_from([1, 2, 255, 257, 2100])), data.draw(st.sampled_from([4, 12]))
    first, steps = data.draw(st.integers(0, 9)), data.draw(st.integers(1, 3 * frequency))
    random = np.random.default_rng(data.draw(st.integers(0, 1000)))
    levels = lognormal(size, 3, frequency, seed=random)
    rates, vix = random.uniform(-0.02, 0.1, levels.shape), random.uniform(9, 60, levels.shape)
    policy = {
        "elapsed": first / frequency,
        "term": (first + steps) / frequency,
        "account": data.draw(st.floats(0, 200)),
        "benefit_base": 100.0,
        "base_fee": data.draw(st.floats(0, 0.03)),
        "multiplier": data.draw(st.floats(0, 0.1)),
        "management_fee": data.draw(st.floats(0, 0.02)),
        "equity_share": data.draw(st.sampled_from([1, 0.6, 0])),
    }
    market = {"scenario_set": levels, "scenario_vix": vix, "scenario_frequency": frequency}
    if data.draw(st.booleans()):
        market |= {"scenario_rates": rates - 0.01, "rate_shift": 0.01}
    else:
        market["rate"] = rates[:] = 0.04
    found = result("VA_VALUE", market, policy, ratchet_frequency=1)
    guarantee, fees = plain_projection(levels, rates, vix, frequency, policy)
    assert found["guarantee_value"] == pytest.approx(guarantee.mean(), abs=1e-8)
    assert found["fee_value"] == pytest.approx(fees.mean(), abs=1e-8)
    net = vaxl.net_liability(*sections(market | policy | {"ratchet_frequency": 1}))
    assert net.error == pytest.approx((guarantee - fees).std(ddof=1) / math.sqrt(size) if size > 1 else 0, abs=1e-8)


def sections(inputs, kinds=(vaxl.Market, vaxl.Contract, vaxl.Fee)):
    return [kind(**{name: inputs[name] for name in inputs.keys() & kind.__dataclass_fields__}) for kind in kinds]


@pytest.mark.parametrize("terms", [{}, {"rider": "gmmb+gmdb", "lapse_rate": 0.04, "rollup": 0.01} | LIFE])
def test_a_set_drawn_from_a_model_agrees_with_its_transform(terms):
    on_set, exact = (sections(market | POLICY | terms) for market in (LARGE, BLACK_SCHOLES))
    for question in (vaxl.net_liability, vaxl.fair_fee):
        found = question(*on_set)
        assert abs(found.value - question(*exact).value) < 3 * found.error
        assert not any("martingale" in warning for warning in found.warnings)
    found, wanted = vaxl.greeks(*on_set), vaxl.greeks(*exact)
    assert found.error < 0.05
    for name, move in {"delta": 10, "gamma": 50, "rho": 0.01}.items():
        for side in (name, f"gross_{name}"):
            assert abs(getattr(found, side) - getattr(wanted, side)) * move < 3 * found.error, side


def test_one_scenario_is_a_deterministic_projection():
    falling = {"scenario_set": [100, 90, 70], "scenario_frequency": 1, "rate": 0.03, "term": 2, "base_fee": 0}
    found = result("VA_VALUE", falling)
    assert found["guarantee_value"] == pytest.approx(30 * math.exp(-0.06), abs=1e-12) and found["error"] == 0
    risk = result("VA_RISK", falling)
    assert risk["var"] == risk["cte"] == found["net_liability"] and risk["var_error"] == risk["cte_error"] == 0
    greeks = result("VA_GREEKS", falling)
    assert greeks["delta"] == pytest.approx(-0.7 * math.exp(-0.06), abs=1e-12)
    assert greeks["rho"] == pytest.approx(-200 * math.exp(-0.06), rel=1e-6)  # the discounted account does not move
    assert result("VA_GREEKS", falling, account=0, benefit_base=100, output="delta") == pytest.approx(greeks["delta"])


def test_a_zero_curve_discounts_as_its_forward_rates_do():
    forwards = np.where(np.arange(41) < 8, 0.01, 0.04) * np.ones((300, 1))
    by_curve = result("VA_NETLIAB", SMALL, POLICY, zero_curve=[[2, 0.01], [4, 0.025]])
    assert by_curve == pytest.approx(result("VA_NETLIAB", SMALL, POLICY, scenario_rates=forwards), abs=1e-11)


def test_a_gmwb_that_ends_between_steps_pays_its_whole_base():
    empty = {"rider": "gmwb", "withdrawal": 12, "account": 0, "benefit_base": 100, "base_fee": 0.01, "rate": 0}
    assert result("VA_NETLIAB", SMALL | empty) == pytest.approx(100, abs=1e-10)


def test_an_annuity_is_valued_flat_at_the_rate_of_its_own_day():
    rates = np.array([[0.02, 0.03, 0.01], [0.02, 0.04, 0.06]])
    inputs = {"scenario_set": [[1, 0.9, 0.8], [1, 1, 0.5]], "scenario_frequency": 1, "rider": "gmib", "term": 2}
    inputs |= {"annuity_rate": 0.5, "age": 60, "mortality": [[60, 0], [61, 0], [62, 0.2], [63, 0.5], [64, 1]]}
    inputs |= {"base_fee": 0, "rate_shift": 0.005}
    shifted = rates + 0.005
    annuities = 1 + 0.8 * np.exp(-shifted[:, 2]) + 0.4 * np.exp(-2 * shifted[:, 2])
    wanted = np.exp(-shifted[:, :2].sum(axis=1)) * (50 * annuities - [80, 50])
    assert result("VA_NETLIAB", inputs, scenario_rates=rates) == pytest.approx(wanted.mean(), abs=1e-11)
    assert "no column for term itself" in failure("VA_NETLIAB", inputs, scenario_rates=rates[:, :2])

    today = inputs | {"elapsed": 2, "account": 80, "benefit_base": 100}
    assert result("VA_NETLIAB", today, scenario_rates=[[0.01] * 3] * 2) == pytest.approx(50 * annuities[0] - 80)
    assert "must hold one rate" in failure("VA_NETLIAB", today, scenario_rates=rates[:, ::-1])


def test_lapses_on_dates_are_random_in_the_loss():
    inputs = {"scenario_set": [100, 90, 70], "scenario_frequency": 1, "rate": 0, "term": 2, "base_fee": 0}
    found = result("VA_RISK", inputs, lapse_rates=[0.25], lapse_frequency=1)
    assert found["loss_probability"] == pytest.approx(0.75, abs=0.005) and found["cte"] == pytest.approx(30)


@pytest.mark.parametrize("unknown", ["base_fee", "multiplier"])
def test_the_fair_fee_is_a_root_on_the_same_scenarios(unknown):
    vix = np.random.default_rng(2).uniform(10, 40, (300, 41))
    inputs = SMALL | {"scenario_vix": vix, "term": 8, "base_fee": 0.005, "multiplier": 0.05}
    fair = vaxl.fair_fee(*sections(inputs), solve_for=unknown)
    net = vaxl.net_liability(*sections(inputs | {unknown: fair.value}))
    assert abs(net.value) < 1e-5
    one_error_on = result("VA_NETLIAB", inputs | {unknown: fair.value + fair.error})
    assert -one_error_on == pytest.approx(net.error, rel=0.1)


def test_so_is_the_fee_for_a_margin():
    inputs = SMALL | {"term": 8}
    fee = result("VA_FAIRFEE", inputs, target_liability=-2)
    assert result("VA_NETLIAB", inputs | {"base_fee": fee}) == pytest.approx(-2, abs=1e-5)


def test_vega_is_undefined_and_the_other_greeks_stand():
    found = result("VA_GREEKS", SMALL, POLICY)
    assert {name for name, cell in found.items() if isinstance(cell, udfs.CellError)} == {"vega", "gross_vega"}
    assert failure("VA_GREEKS", SMALL, POLICY, output="vega").startswith("#N/A A scenario set has no variance")
    assert result("VA_GREEKS", SMALL, POLICY, output="rho") == found["rho"]
    typed = vaxl.greeks(*sections(SMALL | POLICY))
    assert math.isnan(typed.vega) and typed.delta == found["delta"] and "no vega" in typed.warnings[-1]


def test_risk_measures_are_those_of_the_scenarios_own_losses():
    losses = np.sort([result("VA_NETLIAB", SMALL, POLICY, scenario_set=row) for row in SMALL["scenario_set"]])
    found = result("VA_RISK", SMALL, POLICY, level=0.9)
    assert [found["mean"], found["var"], found["cte"]] == pytest.approx(
        [losses.mean(), losses[269], losses[270:].mean()]
    )
    density = result("VA_LOSS_DENSITY", SMALL, POLICY)
    assert density[51][2] == pytest.approx(np.mean(losses <= density[51][0]))


def test_the_loss_keeps_its_own_death_and_lapse():
    terms = POLICY | LIFE | {"rider": "gmdb", "lapse_rate": 0.03, "level": 0.9}
    real = {"scenario_set": lognormal(20_000, 8, 4, drift=0.06), "scenario_frequency": 4, "rate": RATE}
    found = result("VA_RISK", real, terms)
    wanted = result("VA_RISK", BLACK_SCHOLES, terms, expected_return=0.06, method="simulation")
    assert abs(found["cte"] - wanted["cte"]) < 3 * math.hypot(found["cte_error"], wanted["cte_error"])
    assert found["variance"] == pytest.approx(wanted["variance"], rel=0.05)
    assert found["mean"] == pytest.approx(result("VA_NETLIAB", real, terms), abs=0.1)


def test_a_scenario_and_not_a_life_is_the_unit_of_error():
    """The errors must match the scatter between sets, which more lives on the same scenarios cannot narrow."""
    terms = POLICY | {"lapse_rate": 0.02, "level": 0.7, "paths": 4000}
    found = [result("VA_RISK", SMALL, terms, scenario_set=lognormal(100, 8, 4, seed=seed)) for seed in range(60)]
    for name in ("var", "cte"):
        scatter = np.std([one[name] for one in found], ddof=1)
        assert np.mean([one[f"{name}_error"] for one in found]) == pytest.approx(scatter, rel=0.3)


def test_a_risk_sensitivity_is_a_difference_on_the_same_scenarios():
    low, high = (result("VA_CTE", SMALL, POLICY, base_fee=fee) for fee in (0.018, 0.022))
    found = result("VA_RISK_SENSITIVITY", SMALL, POLICY, with_respect_to="base_fee", output="cte")
    assert found == pytest.approx((high - low) / 0.004)


def test_each_cell_of_a_table_has_its_own_digits():
    policies = [["account", "benefit_base", "term", "elapsed"], [90, 100, 8, 0], [120, 100, 5.1, 0.3], [80, 90, 30, 0]]
    for formula, output in (("VA_NETLIAB", "net_liability"), ("VA_GREEKS", "delta"), ("VA_CTE", "cte")):
        shared = SMALL | {"base_fee": 0.02, "output": output}
        alone = [[call(formula, shared, dict(zip(policies[0], row, strict=True)))] for row in policies[1:]]
        assert getattr(udfs, formula)(policies, *pairs(shared)) == alone
        assert "shorter than the policy" in alone[2][0].message
    rates = [0.02, 0.03]
    assert result("VA_NETLIAB", SMALL, POLICY, rate=[rates]) == [
        [result("VA_NETLIAB", SMALL, POLICY, rate=r) for r in rates]
    ]


def test_lists_and_arrays_agree_on_any_number_of_threads(monkeypatch):
    inputs = LARGE | POLICY | {"scenario_set": LARGE["scenario_set"][:5000]}
    wanted = vaxl.value(*sections(inputs))
    monkeypatch.setenv("VAXL_THREADS", "1")
    assert vaxl.value(*sections(inputs | {"scenario_set": inputs["scenario_set"].tolist()})) == wanted


def test_times_go_to_the_nearest_step():
    off, on = ({"elapsed": elapsed, "term": term, "rollup": 0.03} for elapsed, term in ((1.2, 7.9), (1.25, 8)))
    assert result("VA_VALUE", SMALL, POLICY, off) == result("VA_VALUE", SMALL, POLICY, on)
    notes = check("VA_VALUE", SMALL, POLICY, off)
    assert "elapsed goes from 1.2 to 1.25" in notes and "term goes from 7.9 to 8" in notes
    assert check("VA_VALUE", SMALL, POLICY | on) == "OK"
    assert "end goes from 8.33333 to 8.5" in check("VA_VALUE", SMALL, rider="gmwb", withdrawal=12, base_fee=0.01)
    assert result("VA_NETLIAB", SMALL, POLICY, elapsed=7.9, account=80, benefit_base=100) == 20


@pytest.mark.parametrize("formula", ["VA_VALUE", "VA_NETLIAB", "VA_FAIRFEE", "VA_GREEKS"])
def test_a_value_on_a_real_world_set_is_warned_of(formula):
    real = SMALL | {"scenario_set": lognormal(1000, 10, 4, drift=0.06), "term": 10}
    assert "no martingale" in check(formula, real, base_fee=0.02)
    assert check("VA_CTE", real, base_fee=0.02) == "OK"


def test_a_martingale_is_not_warned_of():
    for seed in range(30):
        assert check("VA_VALUE", SMALL | {"scenario_set": lognormal(20, 50, 4, seed=seed)}, term=50, base_fee=0) == "OK"
    assert check("VA_VALUE", SMALL | {"scenario_set": np.exp(RATE * np.arange(41) / 4)}, POLICY) == "OK"


def test_what_a_set_replaces_is_noted():
    assert "does not use variance, mean_reversion, long_run" in check("VA_VALUE", HESTON, SMALL, POLICY)
    assert result("VA_VALUE", HESTON, SMALL, POLICY) == result("VA_VALUE", SMALL, POLICY)
    assert "does not use expected_return" in check("VA_VAR", SMALL, POLICY, expected_return=0.06)
    assert "paths is not used, since the scenario set" in check("VA_VALUE", SMALL, POLICY, paths=1000)
    assert "scenario_vix is not used" in check("VA_VALUE", SMALL, POLICY, scenario_vix=np.full((300, 41), 20))
    assert "so scenario_frequency is not used" in check("VA_VALUE", BLACK_SCHOLES, POLICY, scenario_frequency=4)


@pytest.mark.parametrize(
    ("formula", "more", "message"),
    [
        ("VA_VALUE", {"term": 10.25}, "its 40 steps cover 10 years at a scenario_frequency of 4"),
        ("VA_VALUE", {"ratchet_frequency": 12}, "ratchet_frequency is 12, which does not divide"),
        ("VA_VALUE", {"fee_resets": 3}, "fee_resets is 3, which does not divide"),
        ("VA_VALUE", {"term": 0.1}, "less than half a step"),
        ("VA_VALUE", {"renewal_term": 2.1}, "renewal_term is 2.1, which falls between steps"),
        ("VA_VALUE", {"rider": "gmwb", "withdrawal": 20, "withdrawal_start": 0.3}, "withdrawal_start is 0.3, which"),
        ("VA_VALUE", {"multiplier": 0.1}, "scenario_vix is missing"),
        ("VA_FAIRFEE", {"solve_for": "multiplier"}, "scenario_vix is missing"),
        ("VA_VALUE", {"multiplier": 0.1, "fee_link": "variance"}, "fee_link = variance needs a model's variance"),
        ("VA_VALUE", {"lapse_rate": 0.1, "surrender_charge_slope": 0.1}, "surrender_charge_slope needs a model's"),
        ("VA_VALUE", {"surrender": "optimal"}, "simulation cannot value optimal surrender"),
        *(("VA_VALUE", {"method": name}, "a scenario set") for name in ("fourier", "grid", "ctmc", "weighted")),
        ("VA_VAR", {"method": "lognormal"}, "cannot value a scenario set"),
        ("VA_VAR", {"horizon": 1}, "cannot value a scenario set"),
        ("VA_OPTIMAL_FEE", {"horizons": 1}, "cannot value a scenario set"),
        *(
            (formula, {}, "cannot value a scenario set")
            for formula in ["VA_PATH", "VA_SURRENDER_OPTION", "VA_SURRENDER_BOUNDARY", "VA_HEDGE", "VA_HEDGE_PAYOFF"]
        ),
        *((formula, {}, "needs a model") for formula in ("VIX_SQ", "VA_FEERATE", "VA_IMPLIED_VOL", "VA_CALIBRATE")),
        *(("VA_RISK_SENSITIVITY", {"with_respect_to": name}, "cannot be moved") for name in ("volatility", "term")),
    ],
)
def test_what_a_set_cannot_give_is_refused_by_name(formula, more, message):
    assert message in failure(formula, SMALL, POLICY, more)


@pytest.mark.parametrize("name", ["scenario_rates", "scenario_vix"])
def test_the_other_tables_need_a_set(name):
    assert f"{name} is given, but scenario_set is not" in failure("VA_VALUE", BLACK_SCHOLES, POLICY, {name: [1, 2]})
