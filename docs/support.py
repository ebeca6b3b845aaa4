"""The page of what is supported, from the tables that choose a method."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

from engines.case import Case
from engines.errors import VaxlError
from engines.needs import in_words
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.cases import read_case
from vaxl.inputs.given import Given
from vaxl.templates.workbooks.surrender import MARKETS
from vaxl.valuation import methods
from vaxl.valuation.risk.horizon import future_method

BASE = MARKETS["heston"] | {"term": 3, "base_fee": 0.015, "expected_return": 0.06}
_LIFE = {"age": 90, "mortality": [[age, 0.2] for age in range(90, 95)]}
_CHOICES = {"withdrawal_strategy": "optimal", "withdrawal_frequency": 1, "withdrawal_penalty": 0.1}
# By kind. Two of one kind exclude each other, except for fee and contract features.
FEATURES: dict[str, dict[str, dict[str, Any]]] = {
    "Model": {name: market | {"model": name} for name, market in MARKETS.items()},
    "Rider": {
        "gmmb": {},
        **{rider: {"rider": rider} | _LIFE for rider in ("gmdb", "gmmb+gmdb")},
        "gmwb": {"rider": "gmwb", "withdrawal": 30},
        "glwb": {"rider": "glwb", "withdrawal": 30, "term": None} | _LIFE,
        "gmib": {"rider": "gmib", "annuity_rate": 0.4} | _LIFE,
        "glwb+gmdb": {"rider": "glwb+gmdb", "withdrawal": 30, "term": None} | _LIFE,
        "gmwb, optimal": {"rider": "gmwb", "withdrawal": 30} | _CHOICES,
        "glwb, optimal": {"rider": "glwb", "withdrawal": 30, "term": None} | _CHOICES | _LIFE,
    },
    "Fee": {
        "linked to VIX² or the variance": {"multiplier": 0.2},
        "capped or floored": {"multiplier": 0.2, "fee_cap": 0.025},
        "linked to the VIX itself": {"multiplier": 0.05, "fee_link": "vix"},
        "schedule": {"base_fee_schedule": [[1, 0.02], [3, 0.01]]},
        "barrier": {"fee_barrier": 140},
        "resets": {"multiplier": 0.2, "fee_resets": 4},
        "on dates": {"fee_frequency": 4},
        "on the base": {"fee_basis": "base", "fee_frequency": 4},
    },
    "Contract": {
        "roll-up": {"rollup": 0.01},
        "ratchet": {"ratchet_frequency": 1},
        "simple roll-up": {"rollup": 0.01, "rollup_type": "simple", "rollup_frequency": 1},
        "equity_share": {"equity_share": 0.8},
        "dynamic lapses": {"lapse_rate": 0.05, "lapse_multipliers": [[1.1, 1], [1.5, 0.5]]},
        "earnings": {"earnings_share": 0.2},
        "capped earnings": {"earnings_share": 0.2, "earnings_cap": 10},
        "deposits": {"deposit": 2},
        "lapses with charges": {"lapse_rate": 0.05, "surrender_charge_rate": 0.002},
        "optimal surrender": {"surrender": "optimal", "surrender_charge_rate": 0.002},
        "zero curve": {"zero_curve": [[1, 0.02], [5, 0.03]]},
        "stochastic rates": {"rate_volatility": 0.01, "rate_mean_reversion": 0.1},
    },
}


def _first(table: dict[str, methods.Method]) -> Callable[[Case], str]:
    return lambda case: methods.choose(table, "auto", case, "it")


def _value_method(case: Case) -> str:
    return _first(methods.CHOICE_METHODS if case.terms.chooses_withdrawals else methods.VALUE_METHODS)(case)


# By heading: the formulas, and the method that they take.
GROUPS: dict[str, tuple[str, Callable[[Case], str]]] = {
    "Values": ("VA_FAIRFEE VA_NETLIAB VA_VALUE VA_GREEKS", _value_method),
    "Surrender": (
        "VA_SURRENDER_OPTION VA_SURRENDER_BOUNDARY",
        lambda case: _first(methods.SURRENDER_METHODS)(case.with_terms(optimal_surrender=True)),
    ),
    "Lifetime risk": (
        "VA_VAR VA_CTE VA_RISK VA_LOSS_DENSITY VA_RISK_SENSITIVITY VA_PATH",
        _first(methods.RISK_METHODS),
    ),
    "At a horizon": (
        "VA_OPTIMAL_FEE",
        lambda case: f"{_first(methods.PLAIN_SIMULATION)(case)}, {future_method(case)}",
    ),
    "Hedge": ("VA_HEDGE VA_HEDGE_PAYOFF VA_HEDGE_PORTFOLIO", _first(methods.HEDGE_METHODS)),
}


def pairs_of(*features: dict[str, Any]) -> list[Any]:
    inputs = BASE | {name: value for feature in features for name, value in feature.items()}
    if "zero_curve" in inputs:
        inputs["rate"] = None  # here, since a model's market would bring its rate back
    return [part for name, value in inputs.items() if value is not None for part in (name, value)]


def method_for(group: str, *features: dict[str, Any]) -> str:
    try:
        return GROUPS[group][1](read_case(Given(read_arguments(pairs_of(*features)))))
    except VaxlError:
        return "no"


def single_rows() -> list[list[str]]:
    return [
        [kind, name, *(method_for(group, feature) for group in GROUPS)]
        for kind, features in FEATURES.items()
        for name, feature in features.items()
    ]


def refused_pairs() -> list[list[str]]:
    """Features that work apart and not together."""
    listed = [(kind, name, feature) for kind, features in FEATURES.items() for name, feature in features.items()]
    rows = []
    for (kind, name, first), (other_kind, other, second) in combinations(listed, 2):
        if kind != other_kind or kind in ("Fee", "Contract"):
            apart = [group for group in GROUPS if "no" not in (method_for(group, first), method_for(group, second))]
            if refused := [group for group in apart if method_for(group, first, second) == "no"]:
                rows.append([f"{name}, with {other}", ", ".join(refused)])
    return rows


LISTS = {
    "fourier": methods.FOURIER,
    "grid, ctmc": methods.GRID,
    "grid, optimal withdrawals": methods.CHOICES_ON_GRID,
    "simulation": methods.PROJECTION,
    "weighted, branching": methods.PARTICLES,
    "lognormal, gamma": methods.MOMENTS,
    "hedges": methods.HEDGE,
}


def listed_rows() -> list[list[str]]:
    """For each need that some method lacks, which of them list it."""
    lists = [method.handles for method in LISTS.values()]
    rows = {
        (in_words(need), *("yes" if need in listed else "no" for listed in lists))
        for need in frozenset.union(*lists) - frozenset.intersection(*lists) - {"has_died", "by_trapezoid"}  # no inputs
    }
    return [list(row) for row in sorted(rows, key=lambda row: (row[0].split()[-1] not in ("model", "rider"), row))]


def not_together_rows() -> list[list[str]]:
    refused = {name: dict.fromkeys(method.not_together.values()) for name, method in LISTS.items()}
    return [[name, "; ".join(pairs)] for name, pairs in refused.items() if pairs]
