"""The account and the bases at the valuation date, and the terms on which the bases grow."""

import math

import numpy as np

from engines.contract.running import trials
from engines.contract.running.calendar import Schedule
from engines.contract.running.records import AllTerms
from engines.contract.terms import SAME_TIME
from engines.errors import InputError
from engines.numerics.arrays import Column, any_of
from vaxl.inputs.given import Given
from vaxl.inputs.policy.reading import Fields, frequency, is_mid_life, refuse_stray, stated, time_at_age

_DEFAULT_PREMIUM = 100.0
_DEATH_BASE = (
    *("death_base", "death_rollup", "death_rollup_type", "death_rollup_base"),
    *("death_ratchet_frequency", "death_end_age"),
)


def _usual_premium(given: Given) -> Column:
    return given.get("premium") if "premium" in given else _DEFAULT_PREMIUM


def premium_paid(given: Given, needed_by: str) -> Column:
    """At issue the account can stand for it."""
    if "premium" in given:
        return given.get("premium")
    given.refuse(is_mid_life(given), lambda: f"premium is missing, which {needed_by} needs mid-life.")
    return given.get("account") if "account" in given else _DEFAULT_PREMIUM


def read_account(given: Given) -> Column:
    if "account" in given:
        if not given.among(("premium", "guarantee", "benefit_base")):
            raise InputError("account is given, but not what is guaranteed. Add premium, guarantee or benefit_base.")
        return given.get("account")
    if "premium" not in given:
        for name in given.among(("benefit_base", "guarantee")):
            amount = given.get(name)
            given.refuse(
                amount > 20 * _DEFAULT_PREMIUM,
                lambda: f"The guarantee is {amount:,.10g}, but account and premium are missing. Give one of them.",  # noqa: B023
            )
        if "benefit_base" in given:
            given.notes.append("Neither account nor premium is given, so the account is 100.")
    return _usual_premium(given)


def read_growth(given: Given) -> Fields:
    """The living base's roll-up and ratchet."""
    found = stated(given, "ratchet_frequency", "rollup")
    if found.get("ratchet_frequency"):
        found["ratchet_end"] = time_at_age(given, "ratchet_end_age")
    if "annual_rollup" in given:
        found["rollup"] = np.log1p(given.get("annual_rollup"))
    if "rollup" in found and any_of(found["rollup"]):
        found |= stated(given, "rollup_type", "rollup_cap") | frequency(given, "rollup_frequency")
        if given.among(("rollup_term", "rollup_end_age")):
            last = given.get("rollup_term") if "rollup_term" in given else math.inf
            found["rollup_end"] = min(last, time_at_age(given, "rollup_end_age"))
    return found


def read_rolled_base(given: Given, found: Fields, withdrawals_start: float) -> Column:
    """The benefit base as given, or else the guarantee with its roll-up so far. Withdrawals are yet to come off it."""
    rider, elapsed = found["rider"], given.get("elapsed")
    if "benefit_base" in given:
        base = given.get("benefit_base")
        if not rider.startswith("gmwb"):
            given.refuse(base < 1e-6, lambda: f"benefit_base is {base:g}; under {rider} it must be above 0.")
        return base
    guarantee = given.get("guarantee") if "guarantee" in given else _usual_premium(given)
    if type(elapsed) is float and elapsed == 0:
        return guarantee
    has_past = (found.get("ratchet_frequency", 0) > 0) | (found.get("deposit", 0.0) > 0)
    given.refuse(
        (has_past & (elapsed > 0)) | (elapsed + SAME_TIME > found.get("renewal_term", math.inf)),
        lambda: "benefit_base is missing. Mid-life, with a ratchet or deposits or renewals, it depends on the past.",
    )
    rollup = {name: value for name, value in found.items() if name.startswith("rollup")}
    if len(rollup) <= 1:  # it compounds continuously, and the numbers may be a table's columns
        return guarantee * np.exp(rollup.get("rollup", 0.0) * np.minimum(elapsed, withdrawals_start))
    end = min(rollup.get("rollup_end", math.inf), withdrawals_start)
    rollup |= {"benefit_base": guarantee, "rollup_base": guarantee, "rollup_end": end}
    past = Schedule(AllTerms(rider="gmmb", term=elapsed, elapsed=0.0, account=0.0, **rollup))
    return float(trials.certain_path(past, past.key_times()).after_date["benefit_base"][-1])


def read_rollup_base(given: Given, prefix: str, found: Fields, base: Column) -> Fields:
    """For the living base, or with the `prefix` "death_" for the death base."""
    name, kind = f"{prefix}rollup_base", found.get(f"{prefix}rollup_type", "compound")
    if kind == "compound":
        return {}
    if name not in given and is_mid_life(given):
        raise InputError(f"{name} is missing. Mid-life, a {kind} roll-up needs the amount that it is credited on.")
    return {name: given.get(name) if name in given else base}


def has_death_base(given: Given) -> bool:
    rider = given.get("rider")
    return bool(given.among(_DEATH_BASE)) if rider == "gmmb+gmdb" else rider.endswith("+gmdb")


def read_death_base(given: Given, rider: str) -> Fields:
    if not rider.endswith("+gmdb"):
        advice = "Its base is benefit_base." if rider == "gmdb" else "Add +gmdb to it."
        refuse_stray(given, _DEATH_BASE, f"Only a combined rider has a death base of its own. {advice}")
        return {}
    if not has_death_base(given):
        return {}
    if "death_base" not in given and is_mid_life(given):
        raise InputError(f"death_base is missing. Mid-life, {rider} needs the death benefit's base as it stands.")
    base = given.get("death_base") if "death_base" in given else premium_paid(given, "death_base")
    found = {"has_death_base": True, "death_base": base} | stated(given, "death_ratchet_frequency")
    if "death_rollup" in given and given.get("death_rollup"):
        found["death_rollup"] = math.log1p(given.get("death_rollup"))
        found |= stated(given, "death_rollup_type") | frequency(given, "rollup_frequency")
        found |= read_rollup_base(given, "death_", found, base)
    if found.get("death_rollup") or found.get("death_ratchet_frequency"):
        found["death_end"] = time_at_age(given, "death_end_age")
    if rider == "gmmb+gmdb":
        given.notes.append(_described(found))
    return found if rider.startswith(("gmmb", "gmib")) else found | stated(given, "death_reduction")


def _described(found: Fields) -> str:
    rollup = f"rolls up at {math.expm1(found['death_rollup']):.2%}" if "death_rollup" in found else "does not roll up"
    ratchet = "ratchets" if found.get("death_ratchet_frequency") else "does not ratchet"
    amount = f" of {found['death_base']:,.10g}" if np.ndim(found["death_base"]) == 0 else ""
    return f"The death benefit has its own base{amount}, which {rollup} and {ratchet}, whatever the living base does."
