"""The terms of lapses and surrender."""

import numpy as np

from engines.errors import InputError
from engines.numerics.arrays import any_of
from vaxl.inputs.given import Given
from vaxl.inputs.policy.bases import premium_paid
from vaxl.inputs.policy.reading import Fields, frequency, stated


def read_lapses(given: Given) -> Fields:
    if "lapse_rate" in given:
        found = {"lapse_force": -np.log1p(-given.get("lapse_rate"))}
    elif "lapse_rates" in given:
        found = stated(given, "lapse_rates")
    elif "lapse_multipliers" in given:
        raise InputError("lapse_multipliers is given, but there is no rate to scale. Add lapse_rate or lapse_rates.")
    else:
        return {}
    if not any(map(any_of, found.values())):
        return {}
    return found | stated(given, "lapse_multipliers") | frequency(given, "lapse_frequency")


def read_surrender(given: Given) -> Fields:
    found = stated(given, "surrender_charges", "surrender_charge_rate", "surrender_charge_slope")
    if "surrender_charges" in found:
        given.refuse(
            found.get("surrender_charge_slope", 0.0) > 0,
            lambda: "surrender_charge_slope adds to surrender_charge_rate, so it cannot go with surrender_charges.",
        )
    if found and "surrender_charge_basis" in given and given.get("surrender_charge_basis") == "premium":
        given.refuse(
            given.get("deposit") > 0,
            lambda: "surrender_charge_basis is premium, which cannot go with deposit: each would have its own charges.",
        )
        found["charged_premium"] = premium_paid(given, "surrender_charge_basis = premium")
    if "surrender" in given and given.get("surrender") == "optimal":
        found["optimal_surrender"] = True
    return found | frequency(given, "surrender_frequency")
