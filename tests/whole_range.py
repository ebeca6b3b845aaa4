"""Inputs drawn from the catalogue's own ranges, ends included, and what any result must look like."""

import math

import numpy as np

from engines.markets.curve import STOCHASTIC_RATES
from tests.strategies import MAKEHAM
from tests.support import MARKETS
from vaxl import udfs
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Choice, Flag, Numbers
from vaxl.inputs.markets import FIELDS

_FEATURES = """rate_shift elapsed account benefit_base rollup ratchet_frequency earnings_share earnings_cap deposit
    death_benefit_frequency lapse_rate surrender surrender_charge_rate surrender_charges surrender_charge_slope
    surrender_frequency multiplier multiplier fee_link fee_floor fee_cap management_fee fee_barrier
    fee_resets variance_premium level horizon net_of_fees floor_at_zero hedge_term budget loss_power lower_quantile
    upper_quantile strikes solve_for target_liability seed method"""
_AS_SOLD = """equity_share fee_basis fee_frequency contract_fee surrender_charge_basis rollup_frequency rollup_type
    rollup_base rollup_term rollup_end_age rollup_cap ratchet_end_age annual_rollup annual_rollup ratchet_frequency
    lapse_rates lapse_rates lapse_frequency second_age"""
_BY_RIDER = {
    "gmmb": "renewal_term",
    "gmib": "annuity_rate annuitization certain_years",
    "wb": "withdrawal_rate withdrawal_frequency withdrawal_start withdrawal_utilization",
    "glwb": "exhausted_withdrawal_rate withdrawal_start_age",
    "+": "death_base death_rollup death_rollup_type death_ratchet_frequency death_end_age death_reduction",
}


def any_value(random, name, model=None, kind=None):
    kind = kind or PARAMETERS[name].kind
    if isinstance(kind, Choice | Flag):
        return random.choice([True, False] if isinstance(kind, Flag) else list(kind.options))
    if isinstance(kind, Numbers):
        return [[any_value(random, name, kind=kind.item) for _ in range(random.randint(1, 4))]]
    low, high = kind.limits(model)
    if kind.unit.name.startswith("money") and random.random() < 0.8:
        return 100 * 10 ** random.uniform(-1.5, 0.7)
    share = random.choice([0, 1, random.random(), random.random(), *(10 ** random.uniform(-4, 0) for _ in range(4))])
    value = low + share * (high - low)
    return round(value) if kind.whole else value + 1e-6 * (kind.above_low and value == low)


def any_inputs(random, wildness):
    """Each market and policy parameter leaves its usual value with the chance `wildness`."""
    model, rider = random.choice(list(MARKETS)), any_value(random, "rider")
    inputs = {name: value for name, value in MARKETS[model].items() if name != "volatility"}
    inputs |= {"variance": 0.04, "rider": rider, "premium": 100, "term": 3, "base_fee": 0.015, "expected_return": 0.06}
    inputs |= {"accuracy": "draft", "horizons": 1, "spot": 100, "strike": 95, "with_respect_to": "rate"}
    if rider != "gmmb":
        inputs |= {"age": random.uniform(85 if "glwb" in rider else 20, 100), "mortality": MAKEHAM}
    if "gmib" in rider:
        inputs["annuity_rate"] = 0.1
    if "wb" in rider:
        inputs["withdrawal"] = 30
        del inputs["term"]
    for name in [*FIELDS[model], "rate", "variance", "term", "base_fee", "expected_return", "withdrawal", "strike"]:
        if name in inputs and random.random() < wildness:
            inputs[name] = any_value(random, name, model)
    for name in random.sample(_FEATURES.split(), random.randint(0, 5)):
        is_time = name in ("elapsed", "horizon", "hedge_term")
        inputs[name] = (
            random.choice([1, random.random()]) * inputs.get("term", 3) if is_time else any_value(random, name)
        )
    as_sold = " ".join([_AS_SOLD, *(names for part, names in _BY_RIDER.items() if part in rider)]).split()
    inputs |= {name: any_value(random, name) for name in random.sample(as_sold, random.randint(0, 6))}
    if random.random() < 0.2:
        inputs |= {name: any_value(random, name) for name in STOCHASTIC_RATES}
    options = [[strike, term] for strike in (90, 100, 110) for term in (0.5, 1, 2)]
    return inputs | {
        "quotes": [["strike", "term", "implied_vol"], *([*one, random.uniform(0.15, 0.3)] for one in options)]
    }


def fault_in(formula, found):
    """What is wrong with a result, if anything."""
    if isinstance(found, udfs.CellError):
        is_clear = len(found.message) > 20 and "Internal error" not in found.message and " nan" not in found.message
        return None if is_clear else found.message
    if formula == "VA_RISK" and (failing := [cell for _, cell in found if isinstance(cell, udfs.CellError)]):
        return fault_in(formula, failing[0])  # its rows fail one by one
    cells = np.ravel(np.array(found, dtype=object))
    if not all(isinstance(cell, str) or (type(cell) is float and math.isfinite(cell)) for cell in cells):
        return "a cell is neither text nor a finite number"
    table = dict(found) if formula in ("VA_VALUE", "VA_RISK", "VA_HEDGE", "VA_OPTIMAL_FEE") else {}
    if formula == "VA_RISK" and table["var"] > table["cte"] + 1e-9 * max(abs(table["cte"]), 1):
        return "VaR is above CTE"
    signed = ("net_liability", "mean", "var", "cte", "method")
    if negative := [
        name for name, value in table.items() if name not in signed and value < -table.get("error", 0) - 1e-9
    ]:
        return f"{negative[0]} is negative"
    never_negative = (
        "VA_FAIRFEE",
        "VIX_SQ",
        "VA_FEERATE",
        "VA_SURRENDER_OPTION",
        "VA_SURRENDER_BOUNDARY",
        "VA_IMPLIED_VOL",
    )
    return "the result is negative" if formula in never_negative and found < 0 else None
