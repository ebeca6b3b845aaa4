"""The fee's terms."""

import math

import numpy as np

from engines.errors import InputError, UnsupportedError
from vaxl.inputs.given import Given
from vaxl.inputs.policy.fee_schedule import by_policy_year
from vaxl.inputs.policy.reading import Fields, frequency, is_set, stated


def read_fee_rate(given: Given, unknown: tuple[str, ...] = ()) -> Fields:
    """What sets the rider fee's rate. The parts named in `unknown` are to be solved for, so they are not read."""
    for name in given.among(unknown):
        given.notes.append(f"{name} is solved for, so the value given is not used.")
    found = stated(
        given, "fee_link", "fee_floor", "fee_cap", "fee_barrier", "fee_resets", "fee_max_step", "current_fee"
    )
    if "base_fee_schedule" in given:
        if "base_fee" in unknown and "multiplier" in unknown:
            raise UnsupportedError("This formula chooses the base fee, so it cannot take a base_fee_schedule.")
        found["base_fee_schedule"] = by_policy_year(given.get("base_fee_schedule"))
    elif "base_fee" not in unknown:
        found["base_fee"] = given.need("base_fee")
    if "multiplier" not in unknown:
        found |= stated(given, "multiplier")
    floor, cap, current = found.get("fee_floor", 0.0), found.get("fee_cap", math.inf), found.get("current_fee")
    given.refuse(floor > cap, lambda: f"fee_floor is {floor:g}; it must not be above fee_cap, {cap:g}.")
    if "fee_resets" not in found:
        for name in given.among(("fee_max_step", "current_fee", "fee_fixed_term")):
            if is_set(given, name) if name == "fee_fixed_term" else np.all(found[name] != math.inf):
                raise InputError(f"{name} is given, but fee_resets is not. Say how many times a year the fee is reset.")
    if current is not None:
        given.refuse(
            (current < floor) | (current > cap),
            lambda: f"current_fee is {current:g}; it must be between fee_floor and fee_cap.",
        )
    return found


def read_fee(given: Given, unknown: tuple[str, ...]) -> Fields:
    charged = stated(given, "management_fee", "contract_fee", "fee_basis", "fee_fixed_term")
    return read_fee_rate(given, unknown) | charged | frequency(given, "fee_frequency")
