"""The fee's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vaxl.catalogue.parameter import DECIMAL, RATE, Choice, Number, Table, Usual, declare
from vaxl.catalogue.ranges import FREQUENCY, FREQUENCY_OR_CONTINUOUS, POLICY_TIME, POSITIVE_AMOUNT, UNLIMITED

_FEE_RATE = Number(RATE, 0, 0.5)
_USUAL_FEE = Usual(0.0002, 0.08)
_FEE_LIMIT = replace(_FEE_RATE, words=UNLIMITED)


@dataclass(frozen=True, kw_only=True)
class Fee:
    """The rider fee rate is base_fee + multiplier × link, held between the floor and the cap."""

    base_fee: float | None = declare(
        _FEE_RATE,
        "The fixed part of the rider fee",
        fallback="required, unless it is solved for",
        aliases="base fee rate, fixed fee, rider fee, rider charge",
        group="base_fee",
        usual=_USUAL_FEE,
    )
    base_fee_schedule: Sequence[Sequence[float]] | None = declare(
        Table("the policy year from which a rate applies, the first being 1, and the rate"),
        "A base fee that changes on anniversaries. VA_FAIRFEE gives the constant to add to every rate",
        aliases="fee schedule, rider fee schedule",
        group="base_fee",
        usual=_USUAL_FEE,
    )
    multiplier: float = declare(
        Number(DECIMAL, 0, 10),
        "Rider fee for each unit of the link",
        default=0.0,
        aliases="fee multiplier, VIX multiplier",
        usual=Usual(0, 3),
    )
    fee_link: str = declare(
        Choice({"vix2": ("vix^2", "vix squared", "squared vix", "vix sq"), "vix": (), "variance": ()}),
        "What the fee follows: the squared VIX, the VIX as a decimal, or the variance",
        default="vix2",
        aliases="link",
    )
    fee_floor: float | None = declare(
        replace(_FEE_RATE, words={"none": 0.0}),
        "The lowest rider fee",
        fallback="none",
        aliases="minimum fee",
        usual=_USUAL_FEE,
    )
    fee_cap: float | None = declare(
        _FEE_LIMIT, "The highest rider fee", fallback="none", aliases="maximum fee", usual=Usual(0.001, 0.15)
    )
    management_fee: float = declare(
        Number(RATE, 0, 0.2),
        "Also taken from the account, but not the insurer's income",
        default=0.0,
        aliases="investment management fee, fund fee, fund management fee, mgmt fee",
        usual=Usual(0.0002, 0.05),
    )
    contract_fee: float = declare(
        Number(RATE, 0, 0.2),
        "The base contract's charge on the account. It is the insurer's, but not in the rider's fee_value",
        default=0.0,
        aliases="M&E, M&E fee, M&E charge, mortality and expense charge, mortality and expense fee",
        usual=Usual(0.0002, 0.05),
    )
    fee_basis: str = declare(
        Choice({"account": ("account value",), "base": ("benefit base",), "greater": ("greater of", "higher")}),
        "What the rider fee rate applies to: the account, the living benefit's base, or the greater of them",
        default="account",
        aliases="rider fee basis, rider charge basis, charge basis",
    )
    fee_frequency: int | None = declare(
        FREQUENCY_OR_CONTINUOUS,
        "Times a year that the rider fee is taken, in arrears",
        fallback="continuous",
        aliases="rider fee frequency, rider charge frequency, charge frequency",
    )
    fee_barrier: float | None = declare(
        replace(POSITIVE_AMOUNT, words=UNLIMITED),
        "The rider fee is charged only while the account is below this",
        fallback="none",
        aliases="barrier",
        usual=Usual(0.05, of_policy=True),
    )
    fee_resets: int | None = declare(
        FREQUENCY,
        "Times a year that the rate is reset from the past period's mean link",
        fallback="the rate follows the link at once",
        aliases="fee reset frequency",
    )
    fee_max_step: float | None = declare(
        _FEE_LIMIT, "The most that the rate moves at one reset", fallback="none", usual=Usual(0.00002, 0.08)
    )
    current_fee: float | None = declare(
        _FEE_RATE,
        "The rate until the next reset",
        fallback="the rate at today's link",
        aliases="current fee rate",
        usual=_USUAL_FEE,
    )
    fee_fixed_term: float | None = declare(
        POLICY_TIME,
        "Resets up to and including this policy time leave the rate as it is",
        fallback="0",
        aliases="fee guarantee period, fixed fee period",
    )
