"""What it costs the insurer to hold a policy, and how many like it there are. Only a book's results read these."""

from dataclasses import dataclass

from vaxl.catalogue.parameter import COUNT, RATE, Number, Usual, declare
from vaxl.catalogue.ranges import YEARLY_AMOUNT


@dataclass(frozen=True, kw_only=True)
class Holding:
    policy_count: float = declare(
        Number(COUNT, 0, 1e9),
        "How many policies this one stands for, in cash flows, reserves and the command line's totals",
        default=1.0,
        aliases="number of policies",
    )
    expense: float = declare(
        YEARLY_AMOUNT,
        "The insurer's cost for each policy in force. It is no part of the net liability",
        default=0.0,
        aliases="expenses, maintenance expense, per policy expense, expense per policy",
        usual=Usual(0, 0.5, of_policy=True),
    )
    expense_inflation: float = declare(
        Number(RATE, -0.1, 0.3),
        "expense grows by this share a year, from the valuation date",
        default=0.0,
        usual=Usual(-0.02, 0.12),
    )
    expense_rate: float = declare(
        Number(RATE, 0, 0.2),
        "A further cost to the insurer, as a share of the account",
        default=0.0,
        usual=Usual(0, 0.03),
    )
