"""Builds a policy's terms from the parameters of its contract and its fee."""

from dataclasses import fields
from typing import Any

import numpy as np

from engines.contract.running.calendar import on_date
from engines.contract.running.records import AllTerms
from engines.contract.terms import SAME_TIME, WITHDRAWAL_RIDERS, Terms
from engines.errors import InputError, UnsupportedError
from engines.numerics.arrays import any_of
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import OF_BOOKS
from vaxl.inputs.given import Given
from vaxl.inputs.policy import bases
from vaxl.inputs.policy.fee import read_fee, read_fee_rate
from vaxl.inputs.policy.idle import note_idle_terms
from vaxl.inputs.policy.leaving import read_lapses, read_surrender
from vaxl.inputs.policy.lives import CHOOSERS, life_keys, read_lives
from vaxl.inputs.policy.reading import Fields, refuse_stray, stated
from vaxl.inputs.policy.withdrawals import LONGEST_LIFE, read_withdrawals, refuse_withdrawals

_POLICY_PARAMETERS = {name for name, parameter in PARAMETERS.items() if parameter.section in ("Contract", "Fee")}
_POLICY_PARAMETERS -= set(OF_BOOKS)
_TERM_NAMES = {field.name for field in fields(AllTerms)}
# The terms that riders add are read under their own names.
_ADDED = (_TERM_NAMES - {field.name for field in fields(Terms)}) & _POLICY_PARAMETERS
# These are other ways to give a term.
_RESTATED = {
    *("premium", "guarantee", "annual_rollup", "rollup_term", "rollup_end_age", "ratchet_end_age", "death_end_age"),
    *("withdrawal", "withdrawal_rate", "withdrawal_rates", "withdrawal_start_age"),
    *("mortality_year", "mortality_factor", "improvement", "second_improvement", "improvement_from", "valuation_year"),
    *CHOOSERS,
    *("lapse_rate", "surrender", "surrender_charge_basis"),
}
_WITHOUT_A_TERM = _POLICY_PARAMETERS - _TERM_NAMES - _RESTATED
# With any of these, a table's rows are read together only where they differ in no more than the account.
_NOT_BY_ROW = {
    *(name for name in _POLICY_PARAMETERS if name.startswith(("rollup_", "death_", "second_", "withdrawal_"))),
    *("ratchet_end_age", "renewal_term", "lapse_multipliers", "annuity_rate", "annuitization", "equity_share"),
} - {"death_benefit_frequency"}
_OF_ANNUITY = ("annuity_rate", "annuitization", "certain_years")


def read_terms(given: Given, unknown: tuple[str, ...] = ()) -> Terms:
    """The parts of the fee named in `unknown` are to be solved for, so any value given for them is not read."""
    for name in given.among(_WITHOUT_A_TERM):
        if any_of(given.get(name) != PARAMETERS[name].default):
            raise UnsupportedError(f"No method can value {name}.")
    found = _contract(given) | read_lapses(given) | read_surrender(given) | read_fee(given, unknown)
    found |= stated(given, *given.among(_ADDED))
    _note_dates(given, found)
    note_idle_terms(given, found)
    return AllTerms(**given.first_row(found))


def read_fee_alone(given: Given) -> Terms:
    """The fee's rate, on a stand-in for a contract."""
    account = 0.0
    if "fee_barrier" in given:
        if "account" in given or "premium" in given:
            account = given.get("account" if "account" in given else "premium")
        else:
            given.notes.append("This is the rate charged while the account is below fee_barrier.")
    when = {"elapsed": given.get("elapsed"), "term": LONGEST_LIFE} if "base_fee_schedule" in given else {}
    return stand_in_terms(**given.first_row(read_fee_rate(given) | when | {"account": account}))


def stand_in_terms(**more: Any) -> Terms:
    """For a question that is about no contract."""
    least: Fields = {"rider": "gmmb", "term": 1.0, "elapsed": 0.0, "account": 0.0, "benefit_base": 1.0}
    return AllTerms(**least | more)


def contract_keys(given: Given) -> dict[str, np.ndarray]:
    """What rows must share to be read as one table."""
    rider = given.get("rider")
    if rider not in ("gmmb", "gmdb", "gmmb+gmdb") or given.among(_NOT_BY_ROW):
        shared = (_POLICY_PARAMETERS - {"account"}) | ({"rate", "rate_shift"} if "gmib" in rider else set())
        return {name: column for name, column in given.varying().items() if name in shared}
    return life_keys(given)


def _note_dates(given: Given, found: Fields) -> None:
    elapsed, resets, ratchets = found["elapsed"], found.get("fee_resets"), found.get("ratchet_frequency")
    if resets and not np.all(on_date(elapsed, resets)):
        given.notes.append("The fee's link since the last reset is taken to have been today's.")
    if ratchets:
        is_above = (found["account"] > found["benefit_base"]) & (elapsed <= found["ratchet_end"] + SAME_TIME)
        if any_of(is_above) and any_of(is_above & on_date(elapsed, ratchets)):
            given.notes.append(
                "Today is a ratchet date, yet the account is above the base. The base is not stepped up."
            )


def _contract(given: Given) -> Fields:
    rider, elapsed = given.get("rider"), given.get("elapsed")
    found = {"rider": rider, "account": bases.read_account(given)}
    found |= stated(given, "deposit", "equity_share") | _benefits(given, rider) | bases.read_growth(given)
    found |= read_lives(given, elapsed, is_for_life=rider.startswith(("glwb", "gmib")))
    if "second_age" in found:
        found["both_alive_at"] = elapsed
    if rider in WITHDRAWAL_RIDERS:
        found |= read_withdrawals(given, found)
    else:
        refuse_withdrawals(given, rider)
        found["benefit_base"] = bases.read_rolled_base(given, found, np.inf)
        found["term"] = given.need("term", f", which {rider} needs")
    found |= bases.read_rollup_base(given, "", found, found["benefit_base"]) | bases.read_death_base(given, rider)

    term = found["term"]
    given.refuse(
        elapsed > term + SAME_TIME,
        lambda: f"elapsed is {elapsed:g}; it must be from 0 to {term:g}, when the policy ends.",
    )
    for prefix in ("", "second_"):
        if (table := found.get(f"{prefix}mortality")) and not table.is_closed:
            _refuse_short_table(given, prefix, found)
    return found | {"elapsed": np.minimum(elapsed, term) if given.is_table else min(elapsed, term)}


def _refuse_short_table(given: Given, prefix: str, found: Fields) -> None:
    table, last_age = found[f"{prefix}mortality"], found[f"{prefix}age"] + found["term"]
    name = f"{prefix}mortality" if f"{prefix}mortality" in given else "mortality"
    given.refuse(
        last_age > table.end_age + SAME_TIME,
        lambda: f"{name} covers ages {table.first_age} to {table.end_age - 1}; the policy runs to age {last_age:g}.",
    )


def _benefits(given: Given, rider: str) -> Fields:
    found = stated(given, "earnings_share", "earnings_cap", "death_benefit_frequency")
    if rider in ("gmwb", "glwb", "gmib"):
        share = found.get("earnings_share", 0.0)
        given.refuse(share > 0, lambda: f"earnings_share is {share:g}, but {rider} has no benefit to add earnings to.")
    if rider.startswith("gmmb"):
        found |= stated(given, "renewal_term")
    else:
        refuse_stray(given, ("renewal_term",), "Only gmmb renews.")
    if not rider.startswith("gmib"):
        refuse_stray(given, _OF_ANNUITY, "Only gmib buys an annuity.")
        return found
    if "second_age" in given:
        raise InputError(f"second_age is given, but rider is {rider}, whose annuity is on one life.")
    return found | stated(given, *_OF_ANNUITY) | {"annuity_rate": given.need("annuity_rate", f", which {rider} needs")}
