"""The pricing formulas' questions: which parameters to read, and which valuation answers it."""

import math
from dataclasses import replace
from functools import partial

from engines.case import Case
from engines.contract.terms import SAME_TIME
from engines.table import Table
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Number
from vaxl.inputs.cases import read_case, read_market_today, read_settings
from vaxl.inputs.given import Given
from vaxl.valuation import fair_fee as fees
from vaxl.valuation import greeks as sensitivities
from vaxl.valuation import liability, market, surrender
from vaxl.valuation.liability import with_fallback
from vaxl.valuation.results import Estimate, Greeks, Valuation


def fair_fee(given: Given) -> Estimate:
    solve_for = given.get("solve_for")
    question = partial(fees.fair_fee, solve_for=solve_for)
    case, lowest = read_case(given, (solve_for,)), 0.0
    if solve_for == "base_fee" and case.terms.base_fee_schedule:  # the constant may be negative, while no rate is
        case, lowest = _from_lowest_rate(case)
    found = with_fallback(question, case, read_settings(given))
    found = replace(found, value=found.value - lowest) if lowest else found
    kind = PARAMETERS[solve_for].kind
    if isinstance(kind, Number) and found.value > kind.high:
        given.notes.append(f"The fair {solve_for} is above {kind.high:g}, the most that is accepted as an input.")
    return found


def _from_lowest_rate(case: Case) -> tuple[Case, float]:
    """With the lowest rate that is still to come taken off its whole schedule, and that rate."""
    terms, listed = case.terms, case.terms.base_fee_schedule
    first = min(int(terms.elapsed + SAME_TIME), len(listed) - 1)
    lowest = min(listed[first : max(math.ceil(terms.term - SAME_TIME), first + 1)])
    return case.with_terms(base_fee_schedule=tuple(rate - lowest for rate in listed)), lowest


def net_liability(given: Given) -> Estimate:
    return with_fallback(liability.net_liability, read_case(given), read_settings(given))


def value(given: Given) -> Valuation:
    return with_fallback(liability.value, read_case(given), read_settings(given))


def one_value(given: Given, output: str) -> Estimate | float | None:
    if output == "net_liability":
        return net_liability(given)
    if output == "contract_value":
        return with_fallback(liability.contract_value, read_case(given), read_settings(given))
    return None


def greeks(given: Given) -> Greeks:
    return with_fallback(sensitivities.greeks, read_case(given), read_settings(given))


def one_greek(given: Given, output: str) -> float:
    return with_fallback(partial(sensitivities.greek, name=output), read_case(given), read_settings(given))


def surrender_option(given: Given) -> Estimate:
    return surrender.surrender_option(read_case(given), read_settings(given))


def surrender_boundary(given: Given, output: str = "lower") -> Estimate:
    return surrender.surrender_boundary(read_case(given), read_settings(given), output == "upper")


def vix_squared(given: Given) -> Estimate:
    case = read_market_today(given, with_fee=False)
    return _from_the_vix(case, float(market.vix_squared(Table(case))[0]), is_linked=True)


def fee_rate(given: Given) -> Estimate:
    case = read_market_today(given, with_fee=True)
    is_linked = not case.terms.links_to_variance and "current_fee" not in given
    return _from_the_vix(case, float(market.rider_fee_rates(Table(case))[0]), is_linked)


def _from_the_vix(case: Case, number: float, is_linked: bool) -> Estimate:
    return Estimate(value=number, error=is_linked * case.model.vix_error * number, method=market.vix_method(case))
