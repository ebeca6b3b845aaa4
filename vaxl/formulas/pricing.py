"""The pricing formulas' questions: which parameters to read, and which valuation answers it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from engines.case import Case
from engines.contract.terms import SAME_TIME, WITHDRAWAL_RIDERS
from engines.errors import InputError
from engines.table import Table
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Number
from vaxl.inputs.cases import read_case, read_market_today, read_settings
from vaxl.inputs.given import Given
from vaxl.valuation import fair_fee as fees
from vaxl.valuation import greeks as sensitivities
from vaxl.valuation import liability, market, surrender, withdrawals
from vaxl.valuation.liability import Answer, with_fallback
from vaxl.valuation.results import Estimate, Greeks, Valuation
from vaxl.valuation.settings import Settings

Valuing = Callable[[Case, Settings], Answer]


def _by_strategy(static: Valuing[Answer], optimal: Valuing[Answer], given: Given, case: Case | None = None) -> Answer:
    """No other method can take over from the grid under optimal withdrawals."""
    case, settings = case or read_case(given), read_settings(given)
    return optimal(case, settings) if case.terms.chooses_withdrawals else with_fallback(static, case, settings)


def fair_fee(given: Given) -> Estimate:
    solve_for = given.get("solve_for")
    question = partial(fees.fair_fee, solve_for=solve_for, target=given.get("target_liability"))
    case, lowest = read_case(given, (solve_for,)), 0.0
    if solve_for == "base_fee" and case.terms.base_fee_schedule:  # the constant may be negative, while no rate is
        case, lowest = _from_lowest_rate(case)
    found = _by_strategy(question, question, given, case)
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
    return _by_strategy(liability.net_liability, withdrawals.net_liability, given)


def value(given: Given) -> Valuation:
    return _by_strategy(liability.value, withdrawals.value, given)


def one_value(given: Given, output: str) -> Estimate | float | None:
    if output == "net_liability":
        return net_liability(given)
    if output == "contract_value":
        return _by_strategy(liability.contract_value, withdrawals.contract_value, given)
    return None


def greeks(given: Given) -> Greeks:
    return _by_strategy(sensitivities.greeks, withdrawals.greeks, given)


def one_greek(given: Given, output: str) -> float:
    return _by_strategy(partial(sensitivities.greek, name=output), partial(withdrawals.greek, name=output), given)


def surrender_option(given: Given) -> Estimate:
    return surrender.surrender_option(read_case(given), read_settings(given))


def surrender_boundary(given: Given, output: str = "lower") -> Estimate:
    return surrender.surrender_boundary(read_case(given), read_settings(given), output == "upper")


def read_with_choices(given: Given) -> Case:
    """The strategy need not be named, since only an optimal one has a best amount."""
    if (rider := given.get("rider")) not in WITHDRAWAL_RIDERS:
        raise InputError(f"rider is {rider}, which has no withdrawals. Give gmwb or glwb.")
    if "withdrawal_strategy" in given and given.get("withdrawal_strategy") != "optimal":
        given.notes.append("withdrawal_strategy is taken to be optimal.")
    given.amend("withdrawal_strategy", "optimal")
    return read_case(given)


def optimal_withdrawal(given: Given) -> Estimate:
    return withdrawals.optimal_withdrawal(read_with_choices(given), read_settings(given))


def vix_squared(given: Given) -> Estimate:
    case = read_market_today(given, with_fee=False)
    return _from_the_vix(case, float(market.vix_squared(Table(case))[0]), is_linked=True)


def fee_rate(given: Given) -> Estimate:
    case = read_market_today(given, with_fee=True)
    is_linked = not case.terms.links_to_variance and "current_fee" not in given
    return _from_the_vix(case, float(market.rider_fee_rates(Table(case))[0]), is_linked)


def _from_the_vix(case: Case, number: float, is_linked: bool) -> Estimate:
    return Estimate(value=number, error=is_linked * case.model.vix_error * number, method=market.vix_method(case))
