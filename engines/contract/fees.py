"""The rider fee: its rate, and what that is charged on. `growth` takes the fees that come off the return."""

import math

from engines.contract.schedule import EVERY_STEP, Stage, every_step_if, in_arrears, rule
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import NOT_GIVEN, SAME_TIME, Terms
from engines.numerics.compiled import inlined


@inlined
def link_now(terms: Terms, step: Step) -> float:
    """What the rider fee follows: the variance, the VIX as a decimal, or its square."""
    if terms.multiplier == 0:
        return 0.0
    if terms.links_to_variance:
        return step.variance
    return math.sqrt(step.vix_squared) if terms.links_to_vix else step.vix_squared


def _link_reads(terms: Terms) -> tuple[str, ...]:
    return () if terms.multiplier == 0 else ("variance",) if terms.links_to_variance else ("vix_squared",)


@inlined
def linked_rate(terms: Terms, listed_fee: float, link: float) -> float:
    """The rider fee rate that a link implies. Without floor and cap it is Cui, Feng and MacKay's (2017) c̄ + m VIX²."""
    return min(max(terms.base_fee + listed_fee + terms.multiplier * link, terms.fee_floor), terms.fee_cap)


def bends_in_link(terms: Terms, listed_fee: float) -> list[float]:
    """The links at which the rate meets its floor and its cap. The grid averages over cells that hold one."""
    limits = [limit for limit in (terms.fee_floor, terms.fee_cap) if 0 < limit < math.inf]
    return [(limit - terms.base_fee - listed_fee) / terms.multiplier for limit in limits] if terms.multiplier else []


@rule(
    Stage.OPENING,
    lambda terms: EVERY_STEP,
    carries=("base_fee", "multiplier", "fee_floor", "fee_cap", "fee_link=vix", "fee_link=variance"),
    reads=_link_reads,
)
def set_opening_rate(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.link = link_now(terms, step)
    policy.fee_rate = (
        linked_rate(terms, step.listed_fee, policy.link) if terms.current_fee == NOT_GIVEN else terms.current_fee
    )
    policy.earlier_fee_rate, policy.share_charged = policy.fee_rate, 1.0
    if terms.fee_resets:
        last_reset = math.floor((step.start + SAME_TIME) * terms.fee_resets) / terms.fee_resets
        past_link = policy.link if terms.past_link == NOT_GIVEN else terms.past_link
        policy.link_total = max(step.start - last_reset, 0.0) * past_link


@rule(
    Stage.FEE_RATE,
    lambda terms: every_step_if(terms.multiplier and not (terms.fee_resets or terms.fee_frequency)),
    usually_zero=("links_to_vix",),
)
def follow_link(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.earlier_fee_rate = policy.fee_rate
    policy.fee_rate = linked_rate(terms, step.listed_fee, link_now(terms, step))


@rule(
    Stage.FEE_RATE, lambda terms: every_step_if(terms.multiplier and terms.fee_resets), usually_zero=("links_to_vix",)
)
def average_link(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Between resets the rate stands, and the link is summed by the trapezoid rule."""
    link = link_now(terms, step)
    policy.link_total += 0.5 * step.years * (policy.link + link)
    policy.link = link


@rule(
    Stage.FEE_RESET,
    lambda terms: in_arrears(terms.fee_resets),
    carries=("fee_resets", "fee_max_step", "fee_fixed_term"),
)
def reset_rate(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """The rate moves to the one that the period's mean link implies, by no more than the largest step, once it may."""
    wanted = linked_rate(terms, step.closing_fee, policy.link_total * terms.fee_resets)
    largest = terms.fee_max_step if step.start + step.years > terms.fee_fixed_term + SAME_TIME else 0.0
    policy.fee_rate = min(max(wanted, policy.fee_rate - largest), policy.fee_rate + largest)
    policy.earlier_fee_rate = policy.fee_rate
    policy.link_total = 0.0


@rule(
    Stage.FEE_RATE,
    lambda terms: every_step_if(terms.fee_barrier < math.inf and terms.fee_is_from_return),
    carries=("fee_barrier",),
)
def waive_above_barrier(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """The rider fee is charged only while the account is below the barrier. Within a step it moves in a line."""
    mean_rate = 0.5 * (policy.earlier_fee_rate + policy.fee_rate)
    start = policy.account
    end = start * step.growth * (1 - step.years * (0.5 * mean_rate + terms.management_fee + terms.contract_fee))
    share_below = (terms.fee_barrier - min(start, end)) / (abs(end - start) + 1e-300)
    policy.share_charged = min(max(share_below, 0.0), 1.0)


@inlined
def fee_basis(policy: Policy, terms: Terms) -> float:
    """What the rider fee rate applies to now. An account that is empty or above the barrier pays nothing."""
    basis = max(terms.fee_meets_account * policy.account, terms.fee_meets_base * policy.benefit_base)
    return basis if 0 < policy.account < terms.fee_barrier else 0.0


@inlined
def _take_rider_fee(policy: Policy, terms: Terms, cash: Cash, share: float, paying: float) -> None:
    """A share of the basis, and at most the account."""
    fee = min(share * fee_basis(policy, terms), policy.account)
    policy.account -= fee
    cash.rider_fees += paying * fee


@rule(Stage.DATED_FEE, lambda terms: in_arrears(terms.fee_frequency), carries=("fee_frequency",), reads=_link_reads)
def take_fee_on_date(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """At the latest rate: the one just reset, or else that of the day's link."""
    rate = policy.fee_rate if terms.fee_resets else linked_rate(terms, step.listed_fee, link_now(terms, step))
    _take_rider_fee(policy, terms, cash, rate / terms.fee_frequency, policy.in_force + policy.awaiting)


@rule(
    Stage.BASE_FEE,
    lambda terms: every_step_if(terms.base_fee_schedule and not (terms.fee_resets or terms.fee_frequency)),
    carries=("base_fee_schedule",),
    usually_zero=("links_to_vix",),
)
def follow_schedule(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """A new year's rate applies from the very start of its first step."""
    policy.fee_rate = policy.earlier_fee_rate = linked_rate(terms, step.listed_fee, link_now(terms, step))


@rule(
    Stage.BASE_FEE,
    lambda terms: every_step_if(terms.fee_meets_base and not terms.fee_frequency),
    carries=("fee_basis=base", "fee_basis=greater"),
)
def take_fee_on_base(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Continuously, for half a step."""
    _take_rider_fee(policy, terms, cash, 0.5 * step.years * policy.fee_rate, policy.mean_paying)
