"""Builds a whole case, or a table of them, and the settings to value it by."""

import numpy as np

from engines.case import Case
from engines.markets.curve import Curve
from engines.markets.models import BlackScholes
from engines.table import Table
from vaxl.inputs.given import Given
from vaxl.inputs.markets import market_keys, note_unused_model, read_curve, read_interest, read_model, read_variance
from vaxl.inputs.policy.terms import contract_keys, read_fee_alone, read_terms, stand_in_terms
from vaxl.inputs.scenarios.sets import last_step, own_rate_today, read_set, round_times
from vaxl.valuation.settings import Settings


def read_case(given: Given, unknown: tuple[str, ...] = ()) -> Case:
    """Of a table, its first row."""
    if "scenario_set" in given:
        return _case_on_scenarios(given, unknown)
    model = read_model(given)
    return Case(model, read_variance(given, model), read_interest(given, model), read_terms(given, unknown))


def _case_on_scenarios(given: Given, unknown: tuple[str, ...]) -> Case:
    scenarios = read_set(given)
    note_unused_model(given)
    round_times(given, scenarios)  # before the terms that follow from them
    case = Case(BlackScholes(), 0.0, read_curve(given), read_terms(given, unknown), scenarios)
    if case.terms.has_ended and case.terms.annuity_rate:  # nothing is projected, so the curve values the annuity
        case = case.with_numbers({"rate": case.curve.flat + own_rate_today(scenarios)})
    return case.with_terms(term=last_step(given, case.terms.term, scenarios), by_trapezoid=True)


def read_market_today(given: Given, with_fee: bool) -> Case:
    """For the VIX or the fee rate, which need neither interest nor a contract."""
    model = read_model(given, only_vix=True)
    terms = read_fee_alone(given) if with_fee else stand_in_terms()
    return Case(model, read_variance(given, model), Curve(0.0), terms)


def table_keys(given: Given) -> list[np.ndarray]:
    """Rows that agree in these can be read as one table."""
    return [*market_keys(given).values(), *contract_keys(given).values()]


def accepted_rows(given: Given, first: Case, size: int) -> tuple[np.ndarray, Table | None]:
    """Once a table's first row has been read: the places of the rows that passed every check, and those rows."""
    places = np.flatnonzero(~np.broadcast_to(given.is_refused, size))
    columns = given.columns or {"account": np.full(size, first.terms.account)}  # what differs may be of no effect
    return places, Table(first, columns, size).rows(places) if len(places) else None


def read_settings(given: Given) -> Settings:
    return Settings(
        method=given.get("method"),
        accuracy=given.get("accuracy"),
        paths=given.get("paths"),
        steps_per_year=given.get("steps_per_year"),
        seed=given.get("seed"),
        grid_points=given.get("grid_points"),
    )
