"""Money that the policyholder pays in and takes out."""

import math

from engines.contract.benefits import settle_deaths
from engines.contract.death_base import cut_death_base
from engines.contract.schedule import EVERY_STEP, NEVER, Dates, Stage, every_step_if, in_arrears, rule
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import NOT_GIVEN, Terms
from engines.numerics.compiled import inlined

_USED_UP = 1e-10  # of a year's withdrawal: a base below this is only rounding


@inlined
def _amounts(policy: Policy, terms: Terms, allowed: float, years: float) -> tuple[float, float]:
    """What is withdrawn for some years while the account lasts, and once it is empty, given the contract amount."""
    if not terms.has_withdrawal_extras:
        return allowed, allowed
    is_lowered = terms.exhausted_withdrawal_rate != NOT_GIVEN and allowed > 0
    once_empty = terms.exhausted_withdrawal_rate * years * policy.benefit_base if is_lowered else allowed
    return terms.withdrawal_utilization * allowed, once_empty


@inlined
def withdraw(policy: Policy, terms: Terms, cash: Cash, amount: float, paying: float, living: float) -> None:
    """The insurer pays the living whatever part the account cannot. Under a GMWB it all comes off the base."""
    if terms.withdrawals_cut_base:
        amount = min(amount, policy.benefit_base)
        policy.benefit_base -= amount
    if terms.has_withdrawal_extras and terms.has_death_base:
        cut_death_base(policy, terms, amount)
    from_account = min(amount, policy.account)
    policy.account -= from_account
    cash.withdrawals += paying * from_account
    cash.living_claims += living * (amount - from_account)


@inlined
def dated_amount(policy: Policy, terms: Terms, step: Step) -> float:
    """The contract amount for the period that the step ends."""
    years = 1 / terms.withdrawal_frequency
    usual, once_empty = _amounts(policy, terms, step.withdrawal * years * policy.scale, years)
    return usual if policy.account > 0 else once_empty


@rule(
    Stage.DATED_WITHDRAWAL,
    lambda terms: in_arrears(terms.withdrawal_frequency, not terms.chooses_withdrawals),
    carries=("withdrawal_frequency", "withdrawal_start", "withdrawal_utilization", "exhausted_withdrawal_rate"),
    usually_zero=("has_withdrawal_extras",),
    or_else_zero=("death_cut_is_dollar", "withdrawals_cut_base"),
)
def withdraw_on_date(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """For the period just ended. The withdrawal that empties the account is paid as usual."""
    withdraw(policy, terms, cash, dated_amount(policy, terms, step), policy.in_force + policy.awaiting, policy.in_force)


@inlined
def _continuous_amount(terms: Terms, step: Step) -> float:
    """A year, at a scale of 1."""
    return 0.0 if terms.withdrawal_frequency else step.withdrawal


@rule(
    Stage.FLOWS,
    lambda terms: every_step_if(terms.deposit or (terms.withdrawals and not terms.withdrawal_frequency)),
    carries=("withdrawals", "deposit", "rider=gmwb", "rider=glwb"),
    usually_zero=("deposit", "has_withdrawal_extras"),
)
def deposit_and_withdraw(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Continuously, for half a step."""
    years, earlier_scale = 0.5 * step.years, policy.scale
    unscaled = _continuous_amount(terms, step) * years
    if terms.deposit:
        _deposit(policy, terms, terms.deposit * years, unscaled)
        cash.deposits += policy.mean_paying * terms.deposit * years
    amount, once_empty = _amounts(policy, terms, unscaled * 0.5 * (earlier_scale + policy.scale), years)
    if terms.has_withdrawal_extras and amount > policy.account:
        amount = policy.account + once_empty * (1 - policy.account / amount)
    withdraw(policy, terms, cash, amount, policy.mean_paying, policy.mean_in_force)


@inlined
def _deposit(policy: Policy, terms: Terms, deposit: float, unscaled_withdrawal: float) -> None:
    """It adds to the account and to every base, and withdrawals rise in proportion."""
    cut = unscaled_withdrawal if terms.withdrawals_cut_base else 0.0
    unscaled_base = terms.withdrawal_base if terms.withdrawal_base else policy.benefit_base / policy.scale - 0.5 * cut
    if unscaled_base > 0:
        policy.scale += deposit / unscaled_base
    policy.account += deposit
    policy.benefit_base += deposit
    policy.rollup_base += deposit
    policy.death_base += deposit
    policy.death_rollup_base += deposit


def may_end_early(terms: Terms) -> bool:
    """Whether the time at which a GMWB's base is used up depends on the path."""
    return terms.withdrawals_cut_base and bool(terms.withdrawal_base or terms.withdrawal_utilization < 1)


def _ending_dates(terms: Terms) -> Dates:
    if not may_end_early(terms):
        return NEVER
    return Dates(terms.withdrawal_frequency) if terms.withdrawal_frequency else EVERY_STEP


@rule(Stage.DEATH_BENEFIT, lambda terms: _ending_dates(terms) if terms.pays_on_death else NEVER)
def settle_before_last_withdrawal(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """As on any last date, deaths that are yet to be paid are paid first."""
    amount = dated_amount(policy, terms, step) if terms.withdrawal_frequency else 0.0
    if policy.benefit_base - amount <= _USED_UP * step.withdrawal:
        settle_deaths(policy, terms, cash)


@rule(Stage.DATED_WITHDRAWAL, _ending_dates)
def end_when_used_up(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    if policy.benefit_base <= _USED_UP * step.withdrawal:
        policy.benefit_base = policy.in_force = 0.0


@inlined
def share_funded(policy: Policy, terms: Terms, step: Step) -> float:
    """How much of the step passes before the account is empty."""
    withdrawal = _continuous_amount(terms, step) * terms.withdrawal_utilization * policy.scale
    outflow = step.years * (withdrawal - terms.deposit)
    if policy.account > outflow:
        return 1.0
    return policy.account / outflow if outflow > 0 else 0.0


def total_withdrawn(withdrawals: tuple[float, ...], time: float) -> float:
    """From issue to a policy time, at a scale of 1."""
    listed = sum(amount * min(max(time - year, 0.0), 1.0) for year, amount in enumerate(withdrawals))
    return listed + withdrawals[-1] * max(time - len(withdrawals), 0.0)


def used_up_at(withdrawals: tuple[float, ...], elapsed: float, base: float) -> float:
    """The policy time at which a GMWB ends, when withdrawals from `elapsed` on add up to its base.

    Withdrawals rise in step with the base, so roll-up, ratchets and deposits do not move that time.
    """
    time = elapsed
    for year in range(min(int(elapsed), len(withdrawals) - 1), len(withdrawals)):
        end, amount = (year + 1 if year + 1 < len(withdrawals) else math.inf), withdrawals[year]
        if base <= 0 or (amount > 0 and base <= amount * (end - time) * (1 + 1e-12)):
            return time + (base / amount if base > 0 else 0.0)
        base, time = base - (amount * (end - time) if amount else 0.0), end
    return math.inf
