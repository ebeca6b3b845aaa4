"""What a contract says. Times are policy times, in years since issue, and money is in the policy's own units."""

import math
from dataclasses import dataclass, field
from typing import TypeVar

from engines.contract.life_table import LifeTable

SAME_TIME = 1e-8  # years: closer times than this are one date
NOT_GIVEN = -1.0  # for a term that cannot be negative
WITHDRAWAL_RIDERS = ("gmwb", "glwb", "gmwb+gmdb", "glwb+gmdb")
NO_LAPSES: dict[str, object] = {"lapse_force": 0.0, "lapse_rates": (), "lapse_multipliers": (), "lapse_frequency": 0}

Value = TypeVar("Value")


def optional(default: Value, called: str, is_money: bool = False) -> Value:
    """A term that most policies lack. A method that does not list it refuses the policy, in these words."""
    return field(default=default, metadata={"called": called, "is_money": is_money})


@dataclass(frozen=True, kw_only=True)
class Terms:
    """One policy, as at its valuation date. A name that the catalogue also has means the same here.

    Rates are continuously compounded, unless they are shares of a base. A frequency is so many dates a year, counted
    from issue, and 0 for a flow that is continuous. An age limit is held as the policy time at which it is reached.
    """

    rider: str
    term: float  # when the policy ends; for the withdrawal riders, the latest that the base or the lives can last
    elapsed: float  # the valuation date
    account: float
    benefit_base: float
    deposit: float = optional(0.0, "deposits", is_money=True)  # a year
    equity_share: float = optional(1.0, "an equity_share below 1")

    rollup: float = optional(0.0, "a roll-up")
    rollup_frequency: int = optional(0, "roll-up on dates")
    rollup_type: str = "compound"
    rollup_base: float = optional(0.0, "a rollup_base", is_money=True)
    rollup_end: float = optional(math.inf, "a roll-up that ends")
    rollup_cap: float = optional(math.inf, "a rollup_cap", is_money=True)
    ratchet_frequency: int = optional(0, "a ratchet")
    ratchet_end: float = optional(math.inf, "a ratchet that ends")

    has_death_base: bool = optional(False, "a death base of its own")
    death_base: float = optional(0.0, "a death base of its own", is_money=True)
    death_rollup: float = optional(0.0, "a death_rollup")
    death_rollup_type: str = "compound"
    death_rollup_base: float = optional(0.0, "a death_rollup_base", is_money=True)
    death_ratchet_frequency: int = optional(0, "a ratchet of the death base")
    death_end: float = optional(math.inf, "a death_end_age")
    death_reduction: str = "proportional"
    death_benefit_frequency: int = 1

    earnings_share: float = optional(0.0, "additional earnings")
    earnings_cap: float = optional(math.inf, "a cap on earnings", is_money=True)
    renewal_term: float = optional(math.inf, "renewals")
    annuity_rate: float = optional(0.0, "the gmib rider")
    annuitization: float = optional(1.0, "the gmib rider")
    certain_years: int = optional(0, "the gmib rider")

    withdrawals: tuple[float, ...] = optional((), "withdrawals")  # a year, by policy year; the last continues
    withdrawal_frequency: int = optional(0, "withdrawals on dates")
    withdrawal_start: float = optional(NOT_GIVEN, "a withdrawal_start")
    withdrawal_utilization: float = optional(1.0, "a withdrawal_utilization below 1")
    exhausted_withdrawal_rate: float = optional(NOT_GIVEN, "an exhausted_withdrawal_rate")
    withdrawal_base: float = optional(0.0, "a gmwb whose withdrawal_base can rise", is_money=True)
    withdrawal_strategy: str = "static"
    withdrawal_penalty: float = optional(0.0, "a withdrawal_strategy of optimal")

    age: float = 0.0  # at issue
    mortality: LifeTable | None = None
    second_age: float = optional(0.0, "two lives")
    second_mortality: LifeTable | None = optional(None, "two lives")  # noqa: RUF009
    both_alive_at: float = optional(0.0, "two lives")
    has_died: bool = optional(False, "a death that is yet to be paid")

    lapse_force: float = optional(0.0, "lapses")
    lapse_rates: tuple[float, ...] = optional((), "lapse_rates")  # shares a year, by policy year, in its place
    lapse_multipliers: tuple[tuple[float, float], ...] = optional((), "dynamic lapses")
    lapse_frequency: int = optional(0, "lapses on dates")
    optimal_surrender: bool = optional(False, "optimal surrender")
    surrender_frequency: int = 0  # 0 for at any time
    surrender_charges: tuple[float, ...] = optional((), "surrender charges")  # by policy year; none after the last
    surrender_charge_rate: float = optional(0.0, "surrender charges")
    surrender_charge_slope: float = optional(0.0, "a surrender charge that follows the variance")
    charged_premium: float = optional(0.0, "surrender charges on the premium", is_money=True)  # 0: on the account

    base_fee: float = 0.0
    base_fee_schedule: tuple[float, ...] = optional((), "a base_fee_schedule")  # added to it, by policy year
    multiplier: float = optional(0.0, "a linked fee")
    fee_link: str = "vix2"
    fee_floor: float = optional(0.0, "a floor on the fee")
    fee_cap: float = optional(math.inf, "a cap on the fee")
    fee_barrier: float = optional(math.inf, "a fee barrier", is_money=True)
    fee_basis: str = "account"
    fee_frequency: int = optional(0, "a fee on dates")
    fee_resets: int = optional(0, "fee resets")  # 0 if the rate follows the link at once
    fee_max_step: float = math.inf
    fee_fixed_term: float = optional(0.0, "fee resets")
    current_fee: float = NOT_GIVEN  # the rate until the next reset, if not the one at today's link
    past_link: float = NOT_GIVEN  # its mean since the last reset, if not today's
    management_fee: float = optional(0.0, "a management fee")
    contract_fee: float = optional(0.0, "a contract_fee")
    by_trapezoid: bool = optional(False, "a scenario set")  # whether fees are summed as on the user's own dates

    expense: float = optional(0.0, "expenses", is_money=True)  # a year, at the valuation date
    expense_growth: float = optional(0.0, "expenses")
    expense_rate: float = optional(0.0, "expenses")

    # Rules read these. In a table, the first row's stand for all.

    @property
    def pays_on_death(self) -> bool:
        return self.rider.endswith("gmdb")

    @property
    def has_withdrawals(self) -> bool:
        return self.rider in WITHDRAWAL_RIDERS

    @property
    def withdrawals_cut_base(self) -> bool:
        return self.rider.startswith("gmwb")

    @property
    def withdrawals_start(self) -> float:
        """When they start to accrue: as given, or else on the anniversary before the first amount above 0."""
        return first_withdrawal(self.withdrawals) if self.withdrawal_start == NOT_GIVEN else self.withdrawal_start

    @property
    def has_withdrawal_extras(self) -> bool:
        """Whether a withdrawal does more than take the contract amount."""
        has_two_rates = self.withdrawal_utilization < 1 or self.exhausted_withdrawal_rate != NOT_GIVEN
        return has_two_rates or self.has_death_base

    @property
    def death_cut_is_dollar(self) -> bool:
        return self.death_reduction == "dollar"

    @property
    def rollup_is_simple(self) -> bool:
        return self.rollup_type == "simple"

    @property
    def rollup_is_separate(self) -> bool:
        return self.rollup_type == "separate"

    @property
    def death_rollup_is_simple(self) -> bool:
        return self.death_rollup_type == "simple"

    @property
    def death_rollup_is_separate(self) -> bool:
        return self.death_rollup_type == "separate"

    @property
    def fee_meets_account(self) -> bool:
        return self.fee_basis != "base"

    @property
    def fee_meets_base(self) -> bool:
        return self.fee_basis != "account"

    @property
    def fee_is_from_return(self) -> bool:
        """Whether the rider fee is a continuous share of the account, and so comes off its return."""
        return self.fee_basis == "account" and not self.fee_frequency

    @property
    def links_to_variance(self) -> bool:
        return self.fee_link == "variance"

    @property
    def links_to_vix(self) -> bool:
        """The VIX itself, as a decimal, and not its square."""
        return self.fee_link == "vix"

    @property
    def multiplier_rows(self) -> int:
        return len(self.lapse_multipliers)

    @property
    def has_many_multipliers(self) -> bool:
        return len(self.lapse_multipliers) > USUAL_MULTIPLIER_ROWS

    # Only Python reads these, as NOT_IN_KERNELS says.

    @property
    def years_left(self) -> float:
        return self.term - self.elapsed

    @property
    def has_ended(self) -> bool:
        return self.term - self.elapsed <= SAME_TIME

    @property
    def pays_at_maturity(self) -> bool:
        return self.rider.startswith("gmmb")

    @property
    def chooses_withdrawals(self) -> bool:
        return self.withdrawal_strategy == "optimal"

    @property
    def has_lapses(self) -> bool:
        return bool(self.lapse_force or self.lapse_rates)

    @property
    def has_surrender_charges(self) -> bool:
        return bool(self.surrender_charge_rate or self.surrender_charge_slope or any(self.surrender_charges))

    @property
    def has_other_fees(self) -> bool:
        """Whether the account pays fees that are not the rider's."""
        return bool(self.management_fee or self.contract_fee)

    @property
    def base_can_ratchet(self) -> bool:
        return bool(self.ratchet_frequency) or self.renewal_term < math.inf

    @property
    def is_dated(self) -> bool:
        """Whether, between dates, nothing depends on the path but the fee's link and fees that are shares of it."""
        fee_depends = not self.fee_frequency and (self.fee_meets_base or self.fee_barrier < math.inf)
        lapses_depend = self.has_lapses and not self.lapse_frequency and self.has_surrender_charges
        lapses_depend |= bool(self.lapse_multipliers) and not self.lapse_frequency
        has_flows = self.deposit > 0 or (self.has_withdrawals and not self.withdrawal_frequency)
        return not (fee_depends or lapses_depend or has_flows)

    @property
    def empties_on_dates(self) -> bool:
        return bool(self.withdrawal_frequency or (self.fee_frequency and self.fee_meets_base))

    @property
    def minds_empty_account(self) -> bool:
        """Whether the rules can treat an empty account otherwise than the smallest of the others."""
        return self.has_lapses or self.has_withdrawal_extras

    @property
    def jumps_when_empty(self) -> bool:
        """Whether an empty account is today worth more or less than the limit of small ones."""
        if self.has_withdrawals and not self.withdrawal_frequency and self.elapsed + SAME_TIME > self.withdrawal_start:
            year = min(int(self.elapsed + SAME_TIME), len(self.withdrawals) - 1)
            return self.has_lapses and self.withdrawals[year] == self.deposit
        return self.minds_empty_account and not self.deposit


USUAL_MULTIPLIER_ROWS, MOST_MULTIPLIER_ROWS = 5, 32
_PROPERTIES = [name for name, item in vars(Terms).items() if isinstance(item, property)]
NOT_IN_KERNELS = _PROPERTIES[_PROPERTIES.index("years_left") :]


def first_withdrawal(withdrawals: tuple[float, ...]) -> float:
    for year, amount in enumerate(withdrawals):
        if amount > 0:
            return float(year)
    return math.inf
