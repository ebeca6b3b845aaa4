"""The questions about choosing a fee and hedging it."""

from engines.case import Case
from engines.errors import InputError
from vaxl.inputs.cases import read_case, read_settings
from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_real_world
from vaxl.valuation import hedge as hedges
from vaxl.valuation import optimal_fee as fees
from vaxl.valuation.results import HedgePayoff, HedgePortfolio, HedgeSummary, OptimalFee
from vaxl.valuation.settings import Settings

_TERMS = ("hedge_term", "budget", "loss_power", "lower_quantile", "upper_quantile")


def optimal_fee(given: Given) -> OptimalFee:
    case = read_case(given, ("base_fee", "multiplier"))
    world = read_real_world(given, case.model, case.variance)
    return fees.optimal_fee(case, world, _horizons(given), read_settings(given))


def _horizons(given: Given) -> tuple[float, ...]:
    """`horizons` comes first, since a block that is shared with the formulas of risk may hold their `horizon`."""
    if "horizons" in given:
        if "horizon" in given:
            given.notes.append("horizon is not used, since horizons is given. Leave that out for a pair by horizon.")
        return given.get("horizons")
    if "horizon" not in given:
        raise InputError(
            "horizons is missing, and so is horizon. Give horizon, in years, for the best pair at each of its values,"
            " or horizons for the one pair that is best on average over them."
        )
    return (given.get("horizon"),)


def _hedge_inputs(given: Given) -> tuple[Case, hedges.Wanted, Settings]:
    case = read_case(given)
    world = read_real_world(given, case.model, case.variance)
    return case, hedges.Wanted(world, *map(given.get, _TERMS)), read_settings(given)


def hedge(given: Given) -> HedgeSummary:
    return hedges.summary(*_hedge_inputs(given))


def hedge_payoff(given: Given) -> HedgePayoff:
    return hedges.payoff(*_hedge_inputs(given))


def hedge_portfolio(given: Given) -> HedgePortfolio:
    return hedges.replication(*_hedge_inputs(given), given.get("strikes"))
