"""How policies leave: by death, by lapse, and by the policyholder's own choice."""

from engines.contract.schedule import EVERY_STEP, NEVER, Dates, Stage, every_step_if, rule
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import USUAL_MULTIPLIER_ROWS, Terms
from engines.contract.withdrawals import may_end_early, share_funded
from engines.numerics.compiled import inlined
from engines.numerics.elementary import exp, log, mean_decay

HIGHEST_LAPSE_RATE = 0.9


@rule(Stage.OPENING, lambda terms: EVERY_STEP, carries=("has_died",))
def open_shares(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.awaiting = 1.0 if terms.has_died else 0.0
    policy.in_force = policy.mean_in_force = 1 - policy.awaiting
    policy.mean_paying = 1.0


def _with_decrements(terms: Terms) -> Dates:
    return every_step_if(terms.mortality or terms.has_lapses or may_end_early(terms))


@inlined
def _rise(step: Step, row: int, ratio: float) -> float:
    """What the multiplier gains between a row and the next, up to a ratio."""
    low, high = step.lapse_ratios[row], step.lapse_ratios[row + 1]
    return step.lapse_slopes[row] * (min(max(ratio, low), high) - low)


@inlined
def _dynamic_force(policy: Policy, terms: Terms, step: Step) -> float:
    """The lapse rate is scaled by the multiplier at base / account: linear between the rows, and flat beyond them."""
    ratio, multiplier = policy.benefit_base / (policy.account + 1e-300), step.lapse_multipliers[0]
    multiplier += _rise(step, 0, ratio) + _rise(step, 1, ratio) + _rise(step, 2, ratio) + _rise(step, 3, ratio)
    if terms.has_many_multipliers:  # a loop here would stop the usual table from being vectorised
        for row in range(USUAL_MULTIPLIER_ROWS - 1, int(terms.multiplier_rows) - 1):
            multiplier += _rise(step, row, ratio)
    return -log(1 - min((1 - exp(-step.lapse_force)) * multiplier, HIGHEST_LAPSE_RATE))


@inlined
def _lapse_force(policy: Policy, terms: Terms, step: Step) -> float:
    return policy.lapse_force if terms.multiplier_rows else step.lapse_force


@rule(
    Stage.EXITS,
    lambda terms: every_step_if(terms.lapse_multipliers and not terms.lapse_frequency),
    carries=("lapse_multipliers",),
    usually_zero=("has_many_multipliers",),
)
def scale_lapses(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.lapse_force = _dynamic_force(policy, terms, step)


def _lapses_are_continuous(terms: Terms) -> bool:
    return terms.has_lapses and not terms.lapse_frequency


@rule(
    Stage.EXITS,
    lambda terms: NEVER if _lapses_are_continuous(terms) else _with_decrements(terms),
    carries=("age", "mortality", "second_age", "second_mortality", "both_alive_at"),
)
def die(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.dying, policy.lapsing, policy.leavers_stay = policy.in_force * step.death_chance, 0.0, step.dying_stay


@rule(
    Stage.EXITS,
    lambda terms: every_step_if(_lapses_are_continuous(terms)),
    carries=("lapse_force", "lapse_rates"),
    usually_zero=("multiplier_rows",),
)
def die_and_lapse(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Nobody lapses while the account is empty, since that would give up the guarantee for nothing (VM-21, 6.C.6)."""
    dies, lapses, leavers_stay = _compete(step, _lapse_force(policy, terms, step) * step.years)
    funded = share_funded(policy, terms, step)
    policy.dying = policy.in_force * (funded * dies + (1 - funded) * step.death_chance)
    policy.lapsing = policy.in_force * funded * lapses
    policy.leavers_stay = funded * leavers_stay + (1 - funded) * step.dying_stay


@inlined
def _compete(step: Step, lapse_hazard: float) -> tuple[float, float, float]:
    """The chances of dying and of lapsing in a step, and how much of it the leavers stay for.

    Deaths are uniform over the step, and lapses take the living at a constant force.
    """
    mean_unlapsed = mean_decay(lapse_hazard)
    lapse_chance = lapse_hazard * mean_unlapsed
    dies = step.death_chance * mean_unlapsed
    lapses = lapse_chance - step.death_chance * (mean_unlapsed - (1 - lapse_chance))  # less those who die first
    # Leavers stay for half of the step, but lapses thin out through it, and a birthday may bring more deaths.
    return dies, lapses, 1 / (2 + lapse_hazard / 3) + (step.dying_stay - 0.5) * dies / (dies + lapses + 1e-300)


@rule(Stage.SHARES, _with_decrements)
def remove_leavers(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """Until a death benefit is paid, that account goes on paying fees. Without one, all stops at death."""
    to_be_paid = policy.dying if terms.pays_on_death else 0.0
    leaving, away = policy.dying + policy.lapsing, 1 - policy.leavers_stay
    policy.mean_in_force = policy.in_force - leaving * away
    policy.mean_paying = policy.mean_in_force + policy.awaiting + to_be_paid * away
    policy.in_force = max(policy.in_force - leaving, 0.0)
    policy.awaiting += to_be_paid


@rule(
    Stage.DATED_LAPSE,
    lambda terms: Dates(terms.lapse_frequency if terms.lapse_multipliers else 0),
    usually_zero=("has_many_multipliers",),
)
def scale_lapses_on_date(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.lapse_force = _dynamic_force(policy, terms, step)


@rule(
    Stage.DATED_LAPSE,
    lambda terms: Dates(terms.lapse_frequency),
    carries=("lapse_frequency",),
    usually_zero=("multiplier_rows",),
)
def lapse_on_date(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """At the rate of the period just ended."""
    share = 1 - exp(-_lapse_force(policy, terms, step) / terms.lapse_frequency)
    policy.dying, policy.lapsing = 0.0, policy.in_force * share if policy.account > 0 else 0.0


@inlined
def charge_on_leaving(policy: Policy, terms: Terms, step: Step, time: float, listed: float) -> float:
    """What the insurer keeps of one account. The share is a listed one, or else 1 − e^(−k × years left)."""
    k = terms.surrender_charge_rate
    if terms.surrender_charge_slope:
        k += terms.surrender_charge_slope * step.variance
    share = listed + (1 - exp(-k * (terms.term - time)))
    return min(share * terms.charged_premium, policy.account) if terms.charged_premium else share * policy.account


def charge_reads(terms: Terms) -> tuple[str, ...]:
    return ("variance",) if terms.surrender_charge_slope else ()


@rule(
    Stage.DATED_EXIT,
    lambda terms: Dates(terms.lapse_frequency if terms.has_surrender_charges else 0),
    reads=charge_reads,
    usually_zero=("surrender_charge_slope",),
)
def charge_lapses_on_date(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    charge = charge_on_leaving(policy, terms, step, step.start + step.years, step.closing_charge)
    cash.surrender_charges += policy.lapsing * charge


@rule(Stage.DATED_EXIT, lambda terms: Dates(terms.lapse_frequency))
def remove_lapses(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.in_force -= policy.lapsing


@rule(
    Stage.CHARGES,
    lambda terms: every_step_if(_lapses_are_continuous(terms) and terms.has_surrender_charges),
    carries=("surrender_charges", "surrender_charge_rate", "surrender_charge_slope", "charged_premium"),
    reads=charge_reads,
    usually_zero=("surrender_charge_slope",),
)
def charge_lapses(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    charge = charge_on_leaving(policy, terms, step, step.start + 0.5 * step.years, step.listed_charge)
    cash.surrender_charges += 0.5 * policy.lapsing * charge


def _surrender_dates(terms: Terms) -> Dates:
    if not terms.optimal_surrender:
        return NEVER
    return Dates(terms.surrender_frequency) if terms.surrender_frequency else EVERY_STEP


@rule(Stage.SURRENDER, _surrender_dates, carries=("optimal_surrender",))
def surrender(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    """The living take the account less the charge, and give up the guarantee."""
    cash.surrender_charges += policy.in_force * charge_on_leaving(policy, terms, step, step.start, step.listed_charge)
    policy.in_force = 0.0
