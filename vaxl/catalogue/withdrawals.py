"""The parameters of withdrawal benefits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vaxl.catalogue.parameter import DECIMAL, RATE, Choice, Number, Numbers, Table, Usual, declare
from vaxl.catalogue.ranges import AGE, FREQUENCY_OR_CONTINUOUS, POLICY_TIME, POSITIVE_AMOUNT, YEARLY_AMOUNT

_WITHDRAWAL_RATE = Number(RATE, 0, 0.5)


@dataclass(frozen=True, kw_only=True)
class Withdrawals:
    withdrawal: float | None = declare(
        YEARLY_AMOUNT,
        "The contract amount (gmwb, glwb)",
        aliases="annual withdrawal, withdrawal amount",
        group="withdrawal",
        usual=Usual(0.002, 20, of_policy=True),
    )
    withdrawals: Sequence[float] | None = declare(
        Numbers(YEARLY_AMOUNT),
        "One amount for each policy year; the last continues",
        aliases="withdrawal schedule",
        group="withdrawal",
        usual=Usual(0.002, 20, of_policy=True),
    )
    withdrawal_rate: float | None = declare(
        replace(_WITHDRAWAL_RATE, above_low=True),
        "The contract amount, as a share of the base",
        aliases="withdrawal percentage, payout rate, payout percentage, GAWA percentage, MAWP",
        group="withdrawal",
        usual=Usual(0.005, 0.25),
    )
    withdrawal_rates: Sequence[Sequence[float]] | None = declare(
        Table("age, withdrawal rate, and optionally the rate once the account is empty"),
        "The last row at or below the age at withdrawal_start applies for life",
        aliases="withdrawal percentages, payout rates, payout table",
        group="withdrawal",
    )
    withdrawal_frequency: int | None = declare(
        FREQUENCY_OR_CONTINUOUS,
        "Withdrawals a year, in arrears",
        fallback="continuous",
        aliases="withdrawals per year, payout frequency",
    )
    withdrawal_start: float | None = declare(
        POLICY_TIME,
        "The policy time from which withdrawals accrue",
        fallback="0",
        aliases="deferral period, income start, withdrawal deferral",
        group="withdrawal_start",
    )
    withdrawal_start_age: float | None = declare(
        AGE,
        "Withdrawals accrue from the first anniversary at this age",
        aliases="income start age, activation age",
        group="withdrawal_start",
        usual=Usual(35, 100),
    )
    withdrawal_utilization: float = declare(
        Number(DECIMAL, 0, 1, above_low=True),
        "The share of the contract amount that is taken while the account lasts",
        default=1.0,
        aliases="withdrawal utilisation, utilization, utilisation, utilization rate, withdrawal efficiency",
        usual=Usual(0.05, 1),
    )
    exhausted_withdrawal_rate: float | None = declare(
        _WITHDRAWAL_RATE,
        "The share of the base paid each year once the account is empty (glwb)",
        fallback="the contract amount",
        aliases="protected income payment percentage, PIP, settlement rate",
        usual=Usual(0.005, 0.25),
    )
    withdrawal_base: float | None = declare(
        POSITIVE_AMOUNT,
        "What withdrawal_rate applies to under gmwb, at the valuation date",
        fallback="the base at withdrawal_start; required after it",
        aliases="total withdrawal base",
    )
    withdrawal_strategy: str = declare(
        Choice({"static": ("fixed", "contractual"), "optimal": ("worst case",)}),
        "Whether the policyholder takes the contract amount, or on each date whatever is worth most",
        default="static",
        aliases="withdrawal behaviour, withdrawal behavior",
    )
    withdrawal_penalty: float = declare(
        Number(DECIMAL, 0, 1),
        "The share that the insurer keeps of an optimal withdrawal's excess over the contract amount",
        default=0.0,
        aliases="excess withdrawal penalty, excess withdrawal charge",
    )
