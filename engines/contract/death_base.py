"""A death benefit's own base. It grows as the living base does, but on its own terms, and withdrawals cut it."""

from engines.contract.bases import credited_years, rolled_up
from engines.contract.schedule import Dates, Stage, every_step_if, in_arrears, rule
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import SAME_TIME, Terms
from engines.numerics.compiled import inlined


@rule(
    Stage.OPENING,
    lambda terms: every_step_if(terms.has_death_base),
    carries=("has_death_base", "death_base", "death_rollup_base", "death_reduction=dollar"),
)
def open_death_base(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    policy.death_base, policy.death_rollup_base = terms.death_base, terms.death_rollup_base


@inlined
def _credit(policy: Policy, terms: Terms, step: Step) -> None:
    """It goes on during withdrawals, and has no cap."""
    policy.death_base, policy.death_rollup_base = rolled_up(
        policy.death_base,
        policy.death_rollup_base,
        terms.death_rollup,
        credited_years(terms, step, terms.death_end),
        terms.death_rollup_is_simple,
        terms.death_rollup_is_separate,
    )


@rule(
    Stage.GROWTH,
    lambda terms: every_step_if(terms.death_rollup and not terms.rollup_frequency),
    carries=("death_rollup", "death_rollup_type=simple", "death_rollup_type=separate", "death_end"),
)
def roll_up_death_base(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    _credit(policy, terms, step)


@rule(Stage.DATED_ROLLUP, lambda terms: in_arrears(terms.rollup_frequency, terms.death_rollup))
def credit_death_base(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    _credit(policy, terms, step)


@rule(Stage.RATCHET, lambda terms: Dates(terms.death_ratchet_frequency), carries=("death_ratchet_frequency",))
def ratchet_death_base(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    if policy.account > policy.death_base and step.start + step.years <= terms.death_end + SAME_TIME:
        policy.death_base = policy.account
        if terms.death_rollup_is_simple:
            policy.death_rollup_base = policy.account


@inlined
def cut_death_base(policy: Policy, terms: Terms, withdrawal: float) -> None:
    """Just before a withdrawal: by its own amount, or in the proportion that it cuts the account."""
    if terms.death_cut_is_dollar:
        policy.death_base = max(policy.death_base - withdrawal, 0.0)
        policy.death_rollup_base = max(policy.death_rollup_base - withdrawal, 0.0)
    else:
        left = max(1 - withdrawal / (policy.account + 1e-300), 0.0)
        policy.death_base, policy.death_rollup_base = left * policy.death_base, left * policy.death_rollup_base
