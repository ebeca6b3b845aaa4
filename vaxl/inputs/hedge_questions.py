"""The questions about choosing a fee and hedging it."""

from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_real_world
from vaxl.inputs.questions import read_case, read_settings
from vaxl.valuation import optimal_fee as fees
from vaxl.valuation.hedge import Hedge, Terms
from vaxl.valuation.results import HedgePayoff, HedgePortfolio, HedgeSummary, OptimalFee

_TERMS = ("hedge_term", "budget", "loss_power", "lower_quantile", "upper_quantile")


def optimal_fee(given: Given) -> OptimalFee:
    case = read_case(given, ("base_fee", "multiplier"))
    world = read_real_world(given, case.model, case.variance)
    return fees.optimal_fee(case, world, given.need("horizons"), read_settings(given))


def _hedge(given: Given) -> Hedge:
    case = read_case(given)
    world = read_real_world(given, case.model, case.variance)
    return Hedge(case, Terms(world, *map(given.get, _TERMS)), read_settings(given))


def hedge(given: Given) -> HedgeSummary:
    return _hedge(given).summary()


def hedge_payoff(given: Given) -> HedgePayoff:
    return _hedge(given).payoff()


def hedge_portfolio(given: Given) -> HedgePortfolio:
    return _hedge(given).portfolio(given.get("strikes"))
