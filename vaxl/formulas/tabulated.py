"""The formulas that can answer for a whole table of cells at once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from engines.case import Case
from engines.errors import VaxlError
from engines.table import Table, groups
from vaxl.formulas.pricing import read_with_choices
from vaxl.inputs.cases import accepted_rows, read_case, read_market_today, read_settings
from vaxl.inputs.given import Given
from vaxl.valuation import market, tables, withdrawals
from vaxl.valuation.tables import Answers, Part


@dataclass(frozen=True)
class Tabulated:
    read: Callable[[Given], Case]
    value: Callable[[Table, Given, str | None], Iterable[Part]]  # given the one output that is wanted, if only one is
    takes_choices: bool = False  # otherwise policies with optimal withdrawals are answered alone, from shared solves

    def parts(self, given: Given, size: int, output: str | None) -> Iterator[Part]:
        """Rows that are refused, or that no part settles, are left to be answered alone."""
        if "scenario_set" in given:  # each policy has its own projection, so a table would save nothing
            return
        first = self.read(given)
        if first.terms.chooses_withdrawals and not self.takes_choices:
            return
        places, table = accepted_rows(given, first, size)
        for rows, found in self.value(table, given, output) if table else ():
            yield places[rows], found


def _whole(function: Callable[[Table], np.ndarray], table: Table, given: Given, output: str | None) -> list[Part]:
    answers = Answers({"value": function(table)}, np.ones(table.size, bool), market.vix_method(table.first))
    return [(np.arange(table.size), answers)]


def _net_liabilities(table: Table, given: Given, output: str | None) -> Iterator[Part]:
    for rows, found in tables.values(table, read_settings(given), "net_liability"):
        yield (
            rows,
            found._replace(outputs={"value": found.outputs["net_liability"]}) if isinstance(found, Answers) else found,
        )


def _boundaries(table: Table, given: Given, output: str | None) -> Iterator[Part]:
    return tables.surrender_boundaries(table, read_settings(given), output == "upper")


def _optimal_withdrawals(table: Table, given: Given, output: str | None) -> Iterator[Part]:
    for rows in groups([column for name, column in table.columns.items() if name != "account"], table.size):
        try:
            amounts, _, is_settled = withdrawals.amounts(table.rows(rows), read_settings(given))
        except VaxlError as failure:
            yield rows, failure
        else:
            yield rows, Answers({"value": amounts}, is_settled, withdrawals.METHOD)


VIX_SQUARED = Tabulated(partial(read_market_today, with_fee=False), partial(_whole, market.vix_squared))
FEE_RATES = Tabulated(partial(read_market_today, with_fee=True), partial(_whole, market.rider_fee_rates))
NET_LIABILITIES = Tabulated(read_case, _net_liabilities)
VALUES = Tabulated(read_case, lambda table, given, output: tables.values(table, read_settings(given), output))
GREEKS = Tabulated(read_case, lambda table, given, output: tables.sensitivities(table, read_settings(given), output))
SURRENDER_OPTIONS = Tabulated(read_case, lambda table, given, _: tables.surrender_options(table, read_settings(given)))
BOUNDARIES = Tabulated(read_case, _boundaries)
OPTIMAL_WITHDRAWALS = Tabulated(read_with_choices, _optimal_withdrawals, takes_choices=True)
