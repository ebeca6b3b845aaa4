"""Warns of pairs typed in a formula that have no effect on its result."""

from collections.abc import Iterator

import numpy as np

from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import Formula
from vaxl.inputs.entries import Entry
from vaxl.inputs.given import Given
from vaxl.inputs.policy.bases import has_death_base
from vaxl.valuation.methods import SIMULATIONS, SURRENDER_METHODS

_SAMPLING = ("paths", "steps_per_year", "seed")
_CHARGES = ("surrender_charge_rate", "surrender_charges", "surrender_charge_slope")


def unused_pairs(formula: Formula, pairs: list[Entry], given: Given, method: str) -> Iterator[str]:
    """Once the formula has been answered from `given`, by `method`."""
    for pair in pairs:
        name, latest = pair.name, given.overriding(pair.name)
        if latest and latest.argument != pair.argument:
            yield f"{name}, in argument {pair.argument}, is not used: argument {latest.argument} overrides it."
        elif name == "output" or any(name in note.replace(",", " ").rstrip(".").split() for note in given.notes):
            continue  # it was obeyed, or a note has already said what became of it
        elif name in PARAMETERS and PARAMETERS[name].if_unused and any(slip.name == name for slip in given.slips()):
            continue
        elif name not in formula.parameters:
            yield f"{formula.name} does not use {name}."
        elif name not in given.asked:
            yield f"{name} is not used with these inputs."
        elif (
            reason := _why_method_ignores(name, formula, method)
            or _why_set_ignores(name, formula, given)
            or (not given.is_book and _why_idle(name, formula, given))
        ):
            yield f"{name} is not used, since {reason}."


def _why_method_ignores(name: str, formula: Formula, method: str) -> str | None:
    if name in _SAMPLING:
        is_used = method in SIMULATIONS or formula.name == "VA_PATH"  # whose method is that of its net liability
    elif name == "grid_points":
        prices_first = {"horizons", "budget"} & set(formula.parameters)  # and may do so on a grid
        is_used = method in SURRENDER_METHODS or bool(prices_first)
    else:
        return None
    return None if is_used else f"the method is {method}"


def _why_set_ignores(name: str, formula: Formula, given: Given) -> str | None:
    if "scenario_set" not in given:
        return None
    draws_lives = "horizon" in formula.parameters  # as the formulas of the loss do
    if name == "steps_per_year" or (name in (*_SAMPLING, "accuracy") and not draws_lives):
        return "the scenario set gives the paths and their steps"
    return None


def _has_other_use_for_premium(given: Given) -> bool:
    is_charged = bool(given.among(_CHARGES)) and given.get("surrender_charge_basis") == "premium"
    return is_charged or (has_death_base(given) and "death_base" not in given)


def _glwb_may_surrender(given: Given) -> bool:
    return given.get("rider").startswith("glwb") and given.get("withdrawal_strategy") == "optimal"


def _why_idle(name: str, formula: Formula, given: Given) -> str | None:
    """For a parameter that only qualifies another."""
    varied = {given.get(key) for key in ("solve_for", "with_respect_to") if key in formula.parameters}

    def is_zero(other: str) -> bool:
        return other in formula.parameters and not varied & {other, name} and not np.any(given.get(other))

    is_about_surrender = formula.name.startswith("VA_SURRENDER")
    may_choose = is_about_surrender or ("surrender" in formula.parameters and given.get("surrender") == "optimal")
    has_amounts = "account" in given and given.among(("guarantee", "benefit_base"))
    if name == "premium" and has_amounts and not _has_other_use_for_premium(given):
        return "the account and the guarantee are both given"
    if name == "earnings_cap" and is_zero("earnings_share"):
        return "earnings_share is 0"
    if name in ("fee_link", "scenario_vix") and is_zero("multiplier"):
        return "multiplier is 0"
    if name == "fee_resets" and is_zero("multiplier") and "current_fee" not in given:
        return "multiplier is 0 and there is no current_fee"
    if name == "death_benefit_frequency" and "gmdb" not in given.get("rider"):
        return f"{given.get('rider')} has no death benefit"
    if name == "surrender" and is_about_surrender and given.get(name) != "optimal":
        return f"{formula.name} takes surrender to be optimal"
    if name == "surrender_frequency" and not may_choose:
        return "surrender is not optimal"
    if (
        name in _CHARGES
        and not (may_choose or _glwb_may_surrender(given))
        and is_zero("lapse_rate")
        and is_zero("lapse_rates")
    ):
        return "nobody lapses or surrenders"
    if name == "net_of_fees" and "horizon" not in given:
        return "there is no horizon, and the lifetime loss is always net of fees"
    return None
