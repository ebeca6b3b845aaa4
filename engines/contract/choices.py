"""Withdrawals whose amount the policyholder chooses.

The GMWB is that of Chen and Forsyth (2008), and the GLWB that of Forsyth and Vetzal (2014). These rules say what may be
chosen, and what follows from `Policy.chosen_withdrawal`. Finding the best amount is a method's work.
"""

import math

import numpy as np

from engines.contract.decrements import charge_on_leaving, charge_reads
from engines.contract.schedule import NEVER, Dates, Stage, rule
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import SAME_TIME, Terms
from engines.contract.withdrawals import dated_amount, withdraw
from engines.numerics.compiled import inlined

NOTABLE_AMOUNTS = 4


@inlined
def _free_amount(policy: Policy, terms: Terms, step: Step) -> float:
    """The contract amount, which pays no penalty. There is none for a part period, nor once the policy has ended."""
    periods = (step.start + step.years) * terms.withdrawal_frequency
    is_due = abs(periods - np.rint(periods)) <= SAME_TIME * terms.withdrawal_frequency and step.years > SAME_TIME
    return dated_amount(policy, terms, step) if is_due else 0.0


@inlined
def notable_amounts(policy: Policy, terms: Terms, step: Step) -> tuple[float, float, float, float]:
    """The contract amount, nothing, the most that may be taken, and what just empties the account.

    A GLWB has no other choices, and its most is a surrender. A GMWB allows any amount up to its base.
    """
    free = _free_amount(policy, terms, step)
    if terms.withdrawals_cut_base:
        return min(free, policy.benefit_base), 0.0, policy.benefit_base, min(policy.account, policy.benefit_base)
    everything = max(policy.account, free)
    return free, 0.0, everything, everything


def choices_start(terms: Terms) -> float:
    """The policy time after which there are choices. A GLWB may be surrendered while its income is deferred."""
    return terms.withdrawals_start if terms.withdrawals_cut_base else 0.0


def values_are_convex(terms: Terms) -> bool:
    """Whether a GMWB's value is convex in the account and the base, between multiples of the contract amount.

    It is if the account moves linearly between choices, since means and maxima keep convexity. The best amount is then
    nothing, the contract amount, or one that leaves the base at such a multiple.
    """
    return not (terms.has_lapses or terms.fee_barrier < math.inf or terms.fee_basis == "greater")


def _dates(terms: Terms, applies: bool) -> Dates:
    """A GMWB has a last choice at `term`, wherever that falls: to keep the account, or to take the base."""
    if not (terms.chooses_withdrawals and applies):
        return NEVER
    return Dates(terms.withdrawal_frequency, at_end=terms.withdrawals_cut_base)


@rule(
    Stage.CHOSEN_WITHDRAWAL,
    lambda terms: _dates(terms, terms.withdrawals_cut_base),
    carries=("withdrawal_strategy=optimal", "withdrawal_penalty"),
)
def withdraw_from_base(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Under a GMWB. The policy runs to `term`, and pays its fees, even once the base is used up."""
    if step.start + SAME_TIME > terms.withdrawals_start:
        amount = min(policy.chosen_withdrawal, policy.benefit_base)
        excess = max(amount - _free_amount(policy, terms, step), 0.0)
        withdraw(policy, terms, cash, amount, policy.in_force, policy.in_force)
        cash.surrender_charges += policy.in_force * terms.withdrawal_penalty * excess


@rule(Stage.CHOSEN_WITHDRAWAL, lambda terms: _dates(terms, not terms.withdrawals_cut_base), reads=charge_reads)
def withdraw_or_surrender(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Under a GLWB. To ask for more than the contract amount is to take it, and then surrender what is left."""
    free = _free_amount(policy, terms, step)
    withdraw(policy, terms, cash, min(policy.chosen_withdrawal, free), policy.in_force, policy.in_force)
    if policy.chosen_withdrawal > free:
        charge = charge_on_leaving(policy, terms, step, step.start + step.years, step.closing_charge)
        kept = min(terms.withdrawal_penalty * policy.account + charge, policy.account)
        cash.surrender_charges += policy.in_force * kept
        policy.in_force = 0.0
