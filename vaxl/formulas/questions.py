"""Which function answers each formula, and which formula and output a cell names."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass

from engines.errors import InputError
from vaxl.catalogue.formulas import FORMULAS, Formula
from vaxl.catalogue.parameter import spelling
from vaxl.formulas import books, hedging, index_options, pricing, real_world, tabulated
from vaxl.formulas.tabulated import Tabulated
from vaxl.inputs.cells import describe
from vaxl.inputs.given import Given
from vaxl.valuation.results import Columns, Result


@dataclass(frozen=True)
class Question:
    answer: Callable[[Given], Result | Columns]
    one_output: Callable[[Given, str], Result | float | None] | None = None  # for less work than `answer`, or None
    for_tables: Tabulated | None = None
    fails_by_row: bool = False  # whether some of its table's rows can stand where others fail
    takes_book: bool = False  # whether it describes a policy table as a whole, and does not spill over its rows


QUESTIONS = {
    "VA_FAIRFEE": Question(pricing.fair_fee),
    "VA_NETLIAB": Question(pricing.net_liability, for_tables=tabulated.NET_LIABILITIES),
    "VA_VAR": Question(real_world.value_at_risk),
    "VA_CTE": Question(real_world.tail_expectation),
    "VIX_SQ": Question(pricing.vix_squared, for_tables=tabulated.VIX_SQUARED),
    "VA_SURRENDER_BOUNDARY": Question(
        pricing.surrender_boundary, pricing.surrender_boundary, for_tables=tabulated.BOUNDARIES
    ),
    "VA_SURRENDER_OPTION": Question(pricing.surrender_option, for_tables=tabulated.SURRENDER_OPTIONS),
    "VA_OPTIMAL_WITHDRAWAL": Question(pricing.optimal_withdrawal, for_tables=tabulated.OPTIMAL_WITHDRAWALS),
    "VA_VALUE": Question(pricing.value, pricing.one_value, for_tables=tabulated.VALUES),
    "VA_GREEKS": Question(pricing.greeks, pricing.one_greek, for_tables=tabulated.GREEKS),
    "VA_FEERATE": Question(pricing.fee_rate, for_tables=tabulated.FEE_RATES),
    "VA_RISK": Question(real_world.risk_measures, real_world.risk_measures, fails_by_row=True),
    "VA_LOSS_DENSITY": Question(real_world.loss_density),
    "VA_RISK_SENSITIVITY": Question(real_world.risk_sensitivity, real_world.risk_sensitivity),
    "VA_PATH": Question(real_world.path),
    "VA_CASHFLOWS": Question(books.cash_flows, books.one_cash_flow, takes_book=True),
    "VA_RESERVE": Question(books.reserve, takes_book=True),
    "VA_OPTIMAL_FEE": Question(hedging.optimal_fee),
    "VA_HEDGE": Question(hedging.hedge),
    "VA_HEDGE_PAYOFF": Question(hedging.hedge_payoff),
    "VA_HEDGE_PORTFOLIO": Question(hedging.hedge_portfolio),
    "VA_CALIBRATE": Question(index_options.calibrate),
    "VA_IMPLIED_VOL": Question(index_options.implied_volatility),
}

_BY_SPELLING = {
    spelling(alias): formula for name, formula in FORMULAS.items() for alias in (name, name.removeprefix("VA_"))
}


def find_formula(cell: object) -> Formula:
    """The formula that a plain cell names."""
    text = spelling(cell.strip("=() ")) if isinstance(cell, str) else ""
    if text in _BY_SPELLING:
        return _BY_SPELLING[text]
    nearest = difflib.get_close_matches(text[:60], _BY_SPELLING, n=1)
    advice = f"Did you mean {_BY_SPELLING[nearest[0]].name}?" if nearest else "VA_HELP() lists them."
    raise InputError(f"The first argument is {describe(cell)}; it must be a formula's name, in quotes. {advice}")


def read_output(formula: Formula, given: Given) -> str | None:
    """The part of the result that is wanted, or None for all of it."""
    text = given.get("output")
    if text is None or text in formula.outputs:
        return text
    wanted = spelling(text)
    for output in (*formula.outputs, *formula.other_outputs, *formula.columns):
        if spelling(output) == wanted:
            return output
    solved = (given.get("solve_for"),) if "solve_for" in formula.parameters else ()
    if formula.result_names and wanted in map(spelling, (*formula.result_names, *solved)):
        return None
    other = next((other for other in FORMULAS.values() if wanted in map(spelling, other.choices)), None)
    raise InputError(
        f"output is {describe(text)}; for {formula.name} it must be one of: {', '.join(formula.choices)}."
        + (f" {other.name} gives {text}." if other else "")
    )
