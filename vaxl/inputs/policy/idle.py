"""Warns of terms that can never act, at any time from issue. Most are slips, such as years typed for an age."""

import math
from collections.abc import Iterator

import numpy as np

from engines.contract.terms import SAME_TIME, first_withdrawal
from engines.numerics.arrays import any_of
from vaxl.inputs.given import Given
from vaxl.inputs.policy.reading import Fields, is_mid_life, time_at_age

_LIMITS = {
    *("rollup_term", "rollup_end_age", "rollup_cap", "ratchet_end_age", "death_end_age"),
    *("rollup_base", "renewal_term", "fee_fixed_term"),
}


def note_idle_terms(given: Given, found: Fields) -> None:
    if "withdrawals" in found or given.among(_LIMITS):
        given.notes += [*_of_rollup(given, found), *_of_end_ages(given, found), *_of_the_term(found)]


def _ends_before_it_acts(end: float, frequency: float | None) -> bool:
    """For a flow in arrears that stops at the policy time `end`."""
    return end < 1 / frequency - SAME_TIME if frequency else end < SAME_TIME


def _of_rollup(given: Given, found: Fields) -> Iterator[str]:
    if not any_of(found.get("rollup", 0.0)):
        return
    ends = {"rollup_end_age": time_at_age(given, "rollup_end_age")}
    if "rollup_term" in given:
        ends["rollup_term"] = given.get("rollup_term")
    for name, end in ends.items():
        if _ends_before_it_acts(end, found.get("rollup_frequency")):
            yield f"The base never rolls up: {name} is {given.get(name):g}, which comes before the first credit."
    if "withdrawals" in found:
        start = found.get("withdrawal_start", first_withdrawal(found["withdrawals"]))
        if _ends_before_it_acts(start, found.get("rollup_frequency")):
            yield "The base never rolls up, since withdrawals start first. withdrawal_start defers them."
    if found.get("rollup_base") == 0 and not found.get("ratchet_frequency") and not any_of(found.get("deposit", 0.0)):
        yield "The base never rolls up, since rollup_base is 0."
    cap = found.get("rollup_cap", math.inf)
    if any_of(np.logical_not(is_mid_life(given)) & (cap <= found["benefit_base"])):
        yield f"The base never rolls up: rollup_cap is {cap:,.10g}, an amount of money that the base has reached."


def _of_end_ages(given: Given, found: Fields) -> Iterator[str]:
    flows = (
        ("base never ratchets", "ratchet_end", "ratchet_frequency", "ratchet_frequency"),
        ("death base never ratchets", "death_end", "death_ratchet_frequency", "death_ratchet_frequency"),
        ("death base never rolls up", "death_end", "death_rollup", "rollup_frequency"),
    )
    for what, end, flow, frequency in flows:
        if found.get(flow) and _ends_before_it_acts(found[end], found.get(frequency)):
            yield f"The {what}: {end}_age is {given.get(f'{end}_age'):g}, which comes before the first step up."


def _of_the_term(found: Fields) -> Iterator[str]:
    if "renewal_term" in found and any_of(found["renewal_term"] > found["term"] - SAME_TIME):
        yield f"The policy never renews: renewal_term is {found['renewal_term']:g}, and it has ended by then."
    if "fee_resets" in found and "fee_fixed_term" in found and any_of(found["fee_fixed_term"] >= found["term"]):
        yield "The fee is never reset, since the policy has ended by fee_fixed_term."
