"""The contract's parameters: what it is, and the benefits that it pays."""

from dataclasses import dataclass

from vaxl.catalogue.bases import Bases
from vaxl.catalogue.holding import Holding
from vaxl.catalogue.lives import Lives
from vaxl.catalogue.parameter import DECIMAL, MONEY, RATE, YEARS, Choice, Number, Usual, declare
from vaxl.catalogue.ranges import FREQUENCY, MOST_MONEY, POSITIVE_AMOUNT, UNLIMITED, YEARLY_AMOUNT
from vaxl.catalogue.withdrawals import Withdrawals


@dataclass(frozen=True, kw_only=True)
class Benefits:
    rider: str = declare(
        Choice(
            {
                "gmmb": ("gmab", "maturity benefit", "accumulation benefit"),
                "gmdb": ("death benefit",),
                "gmmb+gmdb": ("gmdb+gmmb", "gmab+gmdb", "gmdb+gmab"),
                "gmwb": ("withdrawal benefit",),
                "glwb": ("gmwb for life", "lifetime withdrawal benefit"),
                "gmib": ("income benefit",),
                "gmwb+gmdb": ("gmdb+gmwb",),
                "glwb+gmdb": ("gmdb+glwb",),
                "gmib+gmdb": ("gmdb+gmib",),
            }
        ),
        "The guarantee: at maturity, on death, withdrawals up to the base or for life, or an annuity. +gmdb adds death",
        default="gmmb",
        aliases="product, rider type, guarantee type, benefit type",
    )
    premium: float | None = declare(
        POSITIVE_AMOUNT, "Paid at issue", fallback="100", aliases="single premium, initial premium"
    )
    term: float | None = declare(
        Number(YEARS, 0, 100, above_low=True),
        "From issue to maturity",
        fallback="required, except for gmwb and glwb",
        aliases="maturity, policy term, contract term",
        usual=Usual(0, 70),
    )
    elapsed: float = declare(
        Number(YEARS, 0, 100),
        "From issue to the valuation date",
        default=0.0,
        aliases="years elapsed, time elapsed, elapsed time, years in force, policy duration",
    )
    account: float | None = declare(
        Number(MONEY, 0, MOST_MONEY),
        "Account value at the valuation date",
        fallback="premium",
        aliases="account value, AV, fund value, fund",
    )
    deposit: float = declare(
        YEARLY_AMOUNT,
        "Further premium, paid continuously into the account and the base",
        default=0.0,
        aliases="annual deposit, further premium",
        usual=Usual(0.0001, 100, of_policy=True),
    )
    equity_share: float = declare(
        Number(DECIMAL, 0, 1),
        "The fund keeps this share in the index, and the rest earns the short rate",
        default=1.0,
        aliases="equity allocation, equity weight, equity proportion, equity backing ratio",
        usual=Usual(0.02, 1),
    )
    earnings_share: float = declare(
        Number(DECIMAL, 0, 1),
        "The benefit adds this share of the gain over the base",
        default=0.0,
        aliases="additional earnings share, additional earnings",
    )
    earnings_cap: float | None = declare(
        Number(MONEY, 0, MOST_MONEY, words=UNLIMITED),
        "The most that earnings add",
        fallback="none",
        aliases="additional earnings cap",
        usual=Usual(0.001, of_policy=True),
    )
    death_benefit_frequency: int = declare(
        FREQUENCY, "Death benefits are paid at the end of 1/n of a policy year", default=1
    )
    renewal_term: float | None = declare(
        Number(YEARS, 0.25, 100, words=UNLIMITED),
        "Every so many years from issue, the account is topped up to the base, which then ratchets (gmmb)",
        fallback="no renewals",
        aliases="renewal period, reset period, GMAB term, waiting period",
    )
    annuity_rate: float | None = declare(
        Number(RATE, 0, 0.5, above_low=True),
        "The yearly annuity that each unit of the base buys at term (gmib)",
        fallback="required for gmib",
        aliases="guaranteed annuity rate, GAR, annuity conversion rate, annuity purchase rate",
        usual=Usual(0.01, 0.25),
    )
    annuitization: float = declare(
        Number(DECIMAL, 0, 1),
        "The share of survivors who take the annuity, when it is worth more than the account (gmib)",
        default=1.0,
        aliases="annuitisation, annuitization rate, annuitisation rate, take-up rate",
    )
    certain_years: int = declare(
        Number(YEARS, 0, 50, whole=True),
        "Years for which the annuity is paid whether or not the annuitant lives (gmib)",
        default=0,
        aliases="period certain, certain period, years certain",
    )


@dataclass(frozen=True, kw_only=True)
class Contract(Holding, Lives, Withdrawals, Bases, Benefits):
    """One policy, as at the valuation date."""
