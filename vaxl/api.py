"""The typed interface, which `vaxl` exports. Each function takes frozen dataclasses and raises a `VaxlError`."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Literal, overload

from engines.errors import ConvergenceError, InputError, NoSolutionError, UndefinedError, UnsupportedError, VaxlError
from vaxl.catalogue import Calibration, Contract, Fee, Hedge, Market, Method, Risk
from vaxl.formulas import books, hedging, index_options, pricing, real_world
from vaxl.formulas.help import with_fields
from vaxl.formulas.typed import ask, ask_of_book, entries_of
from vaxl.valuation.results import (
    CashFlows,
    Estimate,
    Greeks,
    HedgePayoff,
    HedgePortfolio,
    HedgeSummary,
    LossDensity,
    MarketFit,
    OptimalFee,
    Path,
    Reserve,
    RiskMeasures,
    StateDensity,
    Valuation,
)

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "Calibration",
    "CashFlows",
    "Contract",
    "ConvergenceError",
    "Estimate",
    "Fee",
    "Greeks",
    "Hedge",
    "HedgePayoff",
    "HedgePortfolio",
    "HedgeSummary",
    "InputError",
    "LossDensity",
    "Market",
    "MarketFit",
    "Method",
    "NoSolutionError",
    "OptimalFee",
    "Path",
    "Reserve",
    "Risk",
    "RiskMeasures",
    "StateDensity",
    "UndefinedError",
    "UnsupportedError",
    "Valuation",
    "VaxlError",
    "calibrate",
    "cash_flows",
    "conditional_tail_expectation",
    "fair_fee",
    "fee_rate",
    "greeks",
    "hedge",
    "hedge_payoff",
    "hedge_portfolio",
    "implied_volatility",
    "loss_density",
    "net_liability",
    "optimal_fee",
    "optimal_withdrawal",
    "path",
    "reserve",
    "risk_measures",
    "risk_sensitivity",
    "surrender_boundary",
    "surrender_option",
    "value",
    "value_at_risk",
    "value_policies",
    "vix_squared",
]

for _section in (Calibration, Contract, Fee, Hedge, Market, Method, Risk):
    _section.__doc__ = with_fields(_section)


def fair_fee(
    market: Market,
    contract: Contract,
    fee: Fee | None = None,
    method: Method | None = None,
    *,
    solve_for: str = "base_fee",
    target_liability: float = 0.0,
) -> Estimate:
    """The smallest `base_fee` or `multiplier` at which the net liability is zero, or else `target_liability`."""
    return ask(pricing.fair_fee, market, contract, fee, method, solve_for=solve_for, target_liability=target_liability)


def net_liability(market: Market, contract: Contract, fee: Fee, method: Method | None = None) -> Estimate:
    """The guarantee's value less the value of the insurer's income to come."""
    return ask(pricing.net_liability, market, contract, fee, method)


def value(market: Market, contract: Contract, fee: Fee, method: Method | None = None) -> Valuation:
    """The guarantee, fee and contract values."""
    return ask(pricing.value, market, contract, fee, method)


def value_policies(
    frame: "DataFrame",
    market: Market,
    contract: Contract | None = None,
    fee: Fee | None = None,
    method: Method | None = None,
    *,
    valuation_date: date | str | None = None,
    greeks: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> "DataFrame":
    """Values each row of a frame whose columns are named as parameters, as `vaxl value` values a file.

    A blank falls back on `contract`, `fee` and `market`. `columns` gives the parameter for another heading, or None
    not to read it. The result has `vaxl value`'s columns, on the same index: a policy that fails has NaN and
    a `message`. Warnings about the whole table are in its `attrs`.
    """
    from vaxl.inforce.frames import value_frame  # which loads pandas

    return value_frame(frame, entries_of(market, contract, fee, method), valuation_date, greeks, columns or {})


def greeks(market: Market, contract: Contract, fee: Fee, method: Method | None = None) -> Greeks:
    """Derivatives by the account, the variance and the rate."""
    return ask(pricing.greeks, market, contract, fee, method)


def surrender_option(market: Market, contract: Contract, fee: Fee, method: Method | None = None) -> Estimate:
    """The contract's value with optimal surrender less its value without."""
    return ask(pricing.surrender_option, market, contract, fee, method)


def surrender_boundary(
    market: Market, contract: Contract, fee: Fee, method: Method | None = None, *, upper: bool = False
) -> Estimate:
    """The lowest account value at which surrender is optimal, or the top of a band."""
    return ask(
        lambda given: pricing.surrender_boundary(given, "upper" if upper else "lower"), market, contract, fee, method
    )


def optimal_withdrawal(market: Market, contract: Contract, fee: Fee, method: Method | None = None) -> Estimate:
    """The best amount on the date `contract.elapsed`, for the account and the base as they stand just before it."""
    return ask(pricing.optimal_withdrawal, market, contract, fee, method)


def value_at_risk(
    market: Market, contract: Contract, fee: Fee, risk: Risk | None = None, method: Method | None = None
) -> Estimate:
    """The real-world quantile of the insurer's loss."""
    return ask(real_world.value_at_risk, market, contract, fee, risk, method)


def conditional_tail_expectation(
    market: Market, contract: Contract, fee: Fee, risk: Risk | None = None, method: Method | None = None
) -> Estimate:
    """The real-world mean of the worst 1 − level of the insurer's losses."""
    return ask(real_world.tail_expectation, market, contract, fee, risk, method)


def risk_measures(
    market: Market, contract: Contract, fee: Fee, risk: Risk | None = None, method: Method | None = None
) -> RiskMeasures:
    """The real-world loss's mean, variance, tail measures and shortfall."""
    return ask(real_world.risk_measures, market, contract, fee, risk, method)


@overload
def loss_density(
    market: Market,
    contract: Contract,
    fee: Fee,
    risk: Risk | None = None,
    method: Method | None = None,
    *,
    output: Literal["loss"] = "loss",
) -> LossDensity: ...
@overload
def loss_density(
    market: Market,
    contract: Contract,
    fee: Fee,
    risk: Risk,
    method: Method | None = None,
    *,
    output: Literal["account", "variance", "fee_rate"],
) -> StateDensity: ...
def loss_density(
    market: Market,
    contract: Contract,
    fee: Fee,
    risk: Risk | None = None,
    method: Method | None = None,
    *,
    output: str = "loss",
) -> LossDensity | StateDensity:
    """The real-world density and distribution function of the loss, or of another quantity at `risk.horizon`."""
    return ask(real_world.loss_density, market, contract, fee, risk, method, output=output)


def risk_sensitivity(
    market: Market,
    contract: Contract,
    fee: Fee,
    risk: Risk | None = None,
    method: Method | None = None,
    *,
    with_respect_to: str,
    output: Literal["var", "cte"] = "var",
) -> Estimate:
    """The derivative of VaR or CTE by one parameter, with the others as they were given."""
    if output not in ("var", "cte"):
        raise InputError(f"output is {output!r}; it must be var or cte.")
    question = partial(real_world.risk_sensitivity, output=output)
    return ask(question, market, contract, fee, risk, method, with_respect_to=with_respect_to)


def path(market: Market, contract: Contract, fee: Fee, risk: Risk | None = None, method: Method | None = None) -> Path:
    """One real-world path, chosen by the seed, to the horizon or the policy's end."""
    return ask(real_world.path, market, contract, fee, risk, method)


def cash_flows(
    market: Market,
    contract: "Contract | Sequence[Contract] | DataFrame",
    fee: Fee | Sequence[Fee] | None = None,
    method: Method | None = None,
    *,
    measure: Literal["risk-neutral", "real-world"] | None = None,
) -> CashFlows:
    """Expected cash flows by year, risk-neutral by default. Several contracts, or a frame of them, are a book."""
    return ask_of_book(books.cash_flows, contract, fee, market, method, measure=measure)


def reserve(
    market: Market,
    contract: "Contract | Sequence[Contract] | DataFrame",
    fee: Fee | Sequence[Fee] | None = None,
    risk: Risk | None = None,
    method: Method | None = None,
) -> Reserve:
    """The stochastic reserve, at a `risk.level` of 0.7 unless one is given. Several contracts are a book."""
    return ask_of_book(books.reserve, contract, fee, market, risk, method)


def optimal_fee(market: Market, contract: Contract, fee: Fee, risk: Risk, method: Method | None = None) -> OptimalFee:
    """The fair base fee and multiplier with the least shortfall over `risk.horizons`, or else at `risk.horizon`."""
    return ask(hedging.optimal_fee, market, contract, fee, risk, method)


def hedge(
    market: Market, contract: Contract, fee: Fee, hedge: Hedge | None = None, method: Method | None = None
) -> HedgeSummary:
    """The cost and shortfall of the optimal static hedge, and of the mean-square one."""
    return ask(hedging.hedge, market, contract, fee, hedge, method)


def hedge_payoff(
    market: Market, contract: Contract, fee: Fee, hedge: Hedge | None = None, method: Method | None = None
) -> HedgePayoff:
    """Both hedges' payoffs by index level, with their bounds and the index's densities."""
    return ask(hedging.hedge_payoff, market, contract, fee, hedge, method)


def hedge_portfolio(
    market: Market, contract: Contract, fee: Fee, hedge: Hedge | None = None, method: Method | None = None
) -> HedgePortfolio:
    """The cash, index units and puts that replicate the optimal payoff."""
    return ask(hedging.hedge_portfolio, market, contract, fee, hedge, method)


def calibrate(calibration: Calibration, market: Market | None = None) -> MarketFit:
    """The best fit to the quotes. Of `market`, only the model, the rates and any `held_parameters` are read.

    `vaxl.Market(**fit.parameters)` is the fitted market.
    """
    return ask(index_options.calibrate, calibration, market)


def implied_volatility(market: Market, calibration: Calibration, *, term: float) -> Estimate:
    """Of the option at `calibration.strike`."""
    return ask(index_options.implied_volatility, market, calibration, term=term)


def vix_squared(market: Market) -> Estimate:
    """The model's squared VIX, as a variance."""
    return ask(pricing.vix_squared, market)


def fee_rate(market: Market, fee: Fee, contract: Contract | None = None) -> Estimate:
    """The rider fee rate today. The contract matters only under a fee barrier."""
    return ask(pricing.fee_rate, market, fee, contract)
