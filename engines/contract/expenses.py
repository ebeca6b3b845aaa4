"""What it costs the insurer to keep a policy. Only cash flows and reserves count it."""

from engines.contract.schedule import Dates, Stage, every_step_if, rule
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import Terms
from engines.numerics.compiled import inlined
from engines.numerics.elementary import exp


def _with_expenses(terms: Terms) -> Dates:
    return every_step_if(terms.expense or terms.expense_rate)


@inlined
def _incur(policy: Policy, terms: Terms, step: Step, cash: Cash, time: float) -> None:
    """For half a step, at the rate of one of its ends. An account that awaits its death benefit still costs."""
    for_each = terms.expense * exp(terms.expense_growth * (time - terms.elapsed)) + terms.expense_rate * policy.account
    cash.expenses += 0.5 * step.years * (policy.in_force + policy.awaiting) * for_each


@rule(Stage.OPENING_EXPENSES, _with_expenses, carries=("expense", "expense_growth", "expense_rate"))
def incur_opening_expenses(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    _incur(policy, terms, step, cash, step.start)


@rule(Stage.CLOSING_EXPENSES, _with_expenses)
def incur_closing_expenses(policy: Policy, terms: Terms, step: Step, cash: Cash) -> None:
    _incur(policy, terms, step, cash, step.start + step.years)
