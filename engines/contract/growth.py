"""The account earns the fund's return, less the fees that are continuous shares of it."""

import math

from engines.contract.fees import linked_rate
from engines.contract.schedule import Stage, every_step_if, rule
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import Terms
from engines.numerics.compiled import inlined
from engines.numerics.elementary import exp, mean_decay

Pair = tuple[float, float]  # at the step's start and at its end


def _differs_by_path(terms: Terms) -> bool:
    """Whether the share that the rider fee takes of the return can."""
    return terms.fee_is_from_return and bool(terms.multiplier or terms.fee_resets or terms.fee_barrier < math.inf)


@inlined
def _rider_rates(policy: Policy) -> Pair:
    return policy.share_charged * policy.earlier_fee_rate, policy.share_charged * policy.fee_rate


@inlined
def _taken(terms: Terms, step: Step, rider_rates: Pair) -> float:
    """The account is multiplied by e^−this."""
    return (0.5 * (rider_rates[0] + rider_rates[1]) + terms.management_fee + terms.contract_fee) * step.years


@inlined
def _earn(policy: Policy, terms: Terms, step: Step, cash: Cash, rates: Pair, accounts: Pair, kept: float) -> None:
    """`accounts` are all those that pay, before the return, and `kept` is what fees leave of one.

    The fees are valued at the step's start. The rate at each end meets the accounts at that end, since a linked rate
    and the account move together.
    """
    first, last = 0.5 * step.years * accounts[0], 0.5 * step.years * accounts[1] * step.growth * step.discount
    if terms.fee_is_from_return:
        cash.rider_fees += rates[0] * first + rates[1] * last
    cash.management_fees += terms.management_fee * (first + last)
    if terms.contract_fee:
        cash.contract_fees += terms.contract_fee * (first + last)
    policy.account = kept * step.growth
    policy.discount *= step.discount


@rule(
    Stage.GROWTH,
    lambda terms: every_step_if(_differs_by_path(terms) and not terms.by_trapezoid),
    carries=("management_fee", "contract_fee", "equity_share"),
    usually_zero=("contract_fee",),
)
def earn_less_varying_fees(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Both ends take the account's mean over the step, so that the fees are all that it loses."""
    rates = _rider_rates(policy)
    taken = _taken(terms, step, rates)
    series = 1 + taken * (1 / 2 + taken * (1 / 6 + taken * (1 / 24)))  # (e^taken − 1) / taken, and never negative
    kept = policy.account / (1 + taken * series)
    mean = policy.mean_paying * series * kept
    _earn(policy, terms, step, cash, rates, (mean, mean), kept)


@rule(Stage.GROWTH, lambda terms: every_step_if(not (_differs_by_path(terms) or terms.by_trapezoid)))
def earn_less_fixed_fees(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """The same where all paths lose one share, which is then found once and exactly."""
    rate = linked_rate(terms, step.listed_fee, 0.0) if terms.fee_is_from_return else 0.0
    taken = _taken(terms, step, (rate, rate))
    mean = policy.mean_paying * policy.account * mean_decay(taken)
    _earn(policy, terms, step, cash, (rate, rate), (mean, mean), policy.account * exp(-taken))


@rule(
    Stage.GROWTH,
    lambda terms: every_step_if(terms.by_trapezoid),
    carries=("by_trapezoid",),
    usually_zero=("fee_is_from_return",),
)
def earn_by_trapezoid(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """On a scenario set, each end has the accounts that pay then."""
    rates = _rider_rates(policy) if terms.fee_is_from_return else (0.0, 0.0)
    kept = policy.account * exp(-_taken(terms, step, rates))
    paying = policy.in_force + policy.awaiting
    gone = policy.lapsing + (0.0 if terms.pays_on_death else policy.dying)
    _earn(policy, terms, step, cash, rates, ((paying + gone) * policy.account, paying * kept), kept)
