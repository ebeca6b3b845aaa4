"""The parameters of the question asked: risk, hedging and method."""

from collections.abc import Sequence
from dataclasses import dataclass

from vaxl.catalogue.parameter import (
    A_YEAR,
    COUNT,
    DECIMAL,
    MONEY,
    NUMBER,
    YEARS,
    Choice,
    Flag,
    Name,
    Number,
    Numbers,
    Usual,
    declare,
)
from vaxl.catalogue.ranges import MOST_MONEY

_TIME_AHEAD = Number(YEARS, 0, 100, above_low=True)


@dataclass(frozen=True, kw_only=True)
class Risk:
    """Which loss to measure, and where in its tail."""

    level: float = declare(
        Number(DECIMAL, 0.01, 0.9999),
        "Confidence level",
        default=0.95,
        aliases="confidence, confidence level",
        usual=Usual(0.5, 0.9999),
    )
    horizon: float | None = declare(
        _TIME_AHEAD,
        "The loss is the net liability this far ahead, for a large group",
        fallback="the lifetime loss of one policy",
        aliases="risk horizon",
    )
    net_of_fees: bool = declare(
        Flag(), "With horizon, add the payments and subtract the income until then, with interest", default=False
    )
    floor_at_zero: bool = declare(Flag(), "Measure max(loss, 0)", default=False)
    horizons: Sequence[float] | None = declare(
        Numbers(_TIME_AHEAD), "The horizons over which the shortfall is averaged", fallback="required, or horizon"
    )


@dataclass(frozen=True, kw_only=True)
class Hedge:
    """The static hedge of max(guarantee − account, 0)."""

    hedge_term: float | None = declare(_TIME_AHEAD, "To the hedge's expiry", fallback="the years left")
    budget: float | str | None = declare(
        Number(MONEY, 0, MOST_MONEY, words={"meansquare": "mean-square"}),
        "What the hedge may cost today, or mean-square for the cost of that hedge",
        fallback="the liability's value",
        aliases="hedge budget",
    )
    loss_power: float = declare(Number(NUMBER, 1, 10), "The hedge minimises the mean of shortfall^p", default=1.0)
    lower_quantile: float = declare(
        Number(DECIMAL, 0, 1), "The payoff is at least this quantile of the liability, given the index", default=0.05
    )
    upper_quantile: float = declare(
        Number(DECIMAL, 0, 1), "The payoff is at most this quantile of the liability, given the index", default=0.95
    )
    strikes: Sequence[float] | None = declare(
        Numbers(Number(MONEY, 1e-6, MOST_MONEY)),
        "The puts on offer",
        fallback="a ladder over the payoff's range",
        aliases="put strikes",
    )


@dataclass(frozen=True, kw_only=True)
class Method:
    """How to compute, and how accurately."""

    method: str = declare(
        Choice(
            {
                "auto": ("automatic",),
                "fourier": ("transform",),
                "grid": ("pde", "finite differences", "finite difference"),
                "ctmc": ("ctmc-split", "markov chain"),
                "ctmc-full": (),
                "lognormal": (),
                "gamma": (),
                "simulation": ("monte carlo", "mc"),
                "weighted": (),
                "branching": (),
            }
        ),
        "auto takes the fastest method that is accurate for the case",
        default="auto",
        aliases="numerical method",
    )
    accuracy: str = declare(
        Choice({"draft": (), "standard": (), "high": ()}), "The target for the numerical error", default="standard"
    )
    paths: int | None = declare(
        Number(COUNT, 100, 20_000_000, whole=True),
        "Simulated paths",
        fallback="from accuracy",
        aliases="number of paths, scenarios, simulations",
    )
    steps_per_year: int | None = declare(
        Number(A_YEAR, 1, 2000, whole=True), "Time steps of a simulation", fallback="from accuracy and the model"
    )
    seed: int = declare(
        Number(COUNT, 0, 2**32 - 1, whole=True), "Fixes the random numbers", default=2017, aliases="random seed"
    )
    grid_points: Sequence[int] | None = declare(
        Numbers(Number(COUNT, 1, 100_000, whole=True)),
        "The grid's size: variance, account, time",
        fallback="from accuracy",
        aliases="grid size",
    )


@dataclass(frozen=True, kw_only=True)
class Question:
    """Which answer a formula gives. The typed interface takes these as arguments."""

    solve_for: str = declare(
        Choice({"base_fee": (), "multiplier": ()}), "The part of the fee to solve for", default="base_fee"
    )
    target_liability: float = declare(
        Number(MONEY, -MOST_MONEY, MOST_MONEY),
        "The net liability that the fee is to leave. A negative one is a profit margin",
        default=0.0,
        aliases="target net liability",
    )
    output: str | None = declare(Name(), "The label of the one value to return", fallback="all of them")
    with_respect_to: str | None = declare(Name(), "The parameter to differentiate by", fallback="required")
    measure: str = declare(
        Choice({"risk-neutral": ("market consistent", "Q"), "real-world": ("P",)}),
        "Whose scenarios the cash flows are averaged over, under a model",
        default="risk-neutral",
    )
    year: int | None = declare(
        Number(COUNT, 1, 200, whole=True),
        "The one row of cash flows to return",
        fallback="all of them",
        aliases="projection year",
    )
