"""What the rules make of one choice, and where on the grid that leaves the policy."""

from typing import NamedTuple

import numpy as np

from engines.contract.choices import notable_amounts
from engines.contract.running.stages import blank_cash, copy_of, for_one_policy
from engines.contract.running.trials import claims_in, income_in
from engines.contract.schedule import AFTER_CHOICE, BEFORE_CHOICE, Stage
from engines.contract.state import Policy, Step
from engines.contract.terms import Terms
from engines.numerics.compiled import inlined, routine

OWN_AMOUNT = -1  # in the place of an index into `notable_amounts`
EMPTYING = 3  # the index of the amount that just empties the account
POINTS = 4  # of a cubic

_before_choice = for_one_policy(*BEFORE_CHOICE)
_from_choice = for_one_policy(Stage.CHOSEN_WITHDRAWAL, *AFTER_CHOICE)


class Nodes(NamedTuple):
    """Where a date is applied."""

    accounts: np.ndarray  # by row
    half_cells: np.ndarray
    scales: np.ndarray  # of `stencil`
    variances: np.ndarray  # by line, or empty if no date reads the market
    vix_squared: np.ndarray


class Holder(NamedTuple):
    """Whose values they are, and what each unit of a date's cash adds to them."""

    is_dead: bool
    per_claim: float
    per_income: float
    scale_after: float  # of the policy whose values the grid holds after the date


class Outcome(NamedTuple):
    """Of a date, for one policy. One that a ratchet raises becomes more than one copy of the grid's."""

    amount: float
    cash: float
    copies: float
    account: float  # of each copy
    base: float
    regime: int  # a bit each for a fee paid, a base raised and an account left. Where it changes, values bend or jump


@routine
def outcome(
    before: Policy, terms: Terms, step: Step, holder: Holder, state: tuple[float, float], choice: int, amount: float
) -> Outcome:
    """Applies the rules that are due to a `state` of account and base. The choice is a notable amount, or `amount`."""
    policy, cash = copy_of(before), blank_cash()
    policy.account, policy.benefit_base = state
    policy.in_force, policy.awaiting = 1.0 - holder.is_dead, 1.0 * holder.is_dead
    _before_choice(policy, terms, step, cash)
    policy.chosen_withdrawal = amount if choice == OWN_AMOUNT else notable_amounts(policy, terms, step)[choice]
    _from_choice(policy, terms, step, cash)
    size = policy.scale / holder.scale_after
    return Outcome(
        amount=policy.chosen_withdrawal,
        cash=holder.per_claim * claims_in(cash) - holder.per_income * income_in(cash),
        copies=size * (policy.awaiting if holder.is_dead else policy.in_force),
        account=policy.account / size,
        base=policy.benefit_base / size,
        regime=4 * (cash.rider_fees > 0) + 2 * (size > 1) + (policy.account > 0),
    )


def cubic_scales(accounts: np.ndarray) -> np.ndarray:
    """[first row, point]: the inverse denominators of Lagrange's weights through that row and the next three."""
    points = np.lib.stride_tricks.sliding_window_view(accounts[1:], POINTS)
    gaps = points[:, :, None] - points[:, None, :] + np.eye(POINTS)
    return np.vstack((np.zeros(POINTS), 1 / gaps.prod(axis=2)))


@inlined
def stencil(
    accounts: np.ndarray, scales: np.ndarray, account: float, near: int
) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four rows, and their weights in the value at an account. The search starts from the row `near`.

    Row 0 serves only an empty account. Values are linear across the wide gap below the last row, and beyond it.
    """
    last = len(accounts) - 1
    if account <= 0:
        return 0, (1.0, 0.0, 0.0, 0.0)
    if account >= accounts[last - 1]:
        share = (account - accounts[last - 1]) / (accounts[last] - accounts[last - 1])
        return last - 3, (0.0, 0.0, 1 - share, share)
    row = min(max(near, 1), last - 1)
    while accounts[row + 1] <= account:
        row += 1
    while row > 1 and accounts[row] > account:
        row -= 1
    first = min(max(row - 1, 1), last - POINTS)
    a, b = account - accounts[first], account - accounts[first + 1]
    c, d = account - accounts[first + 2], account - accounts[first + 3]
    return first, (
        b * c * d * scales[first, 0],
        a * c * d * scales[first, 1],
        a * b * d * scales[first, 2],
        a * b * c * scales[first, 3],
    )
