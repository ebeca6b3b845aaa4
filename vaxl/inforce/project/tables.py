"""What a book comes to, as tables and as printed lines."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from engines.projection.books.outcome import Outcome
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inforce.project.basis import NO_RESERVE, Basis
from vaxl.inforce.totals import Totals, figure
from vaxl.inforce.valuing import VALUES
from vaxl.valuation import books
from vaxl.valuation.results import CashFlows, Reserve

Row = Sequence[float | str]
_MEASURES = FORMULAS["VA_RESERVE"].outputs


@dataclass(frozen=True)
class Report:
    basis: Basis
    totals: Totals
    values: np.ndarray  # [guarantee, fees or net liability, scenario]
    outcomes: list[Outcome]  # on each of the basis's scenarios
    scenario_warnings: list[str]

    @cached_property
    def cash_flows(self) -> CashFlows:
        return books.cash_flows(self.outcomes[self.basis.cash_flows])

    @property
    def real_world(self) -> Outcome | None:
        return None if self.basis.reserve is None else self.outcomes[self.basis.reserve]

    @cached_property
    def reserve(self) -> Reserve | None:
        return books.reserve(self.real_world, self.basis.level) if self.real_world else None

    @property
    def warnings(self) -> list[str]:
        return [*self.totals.notes, *self.scenario_warnings, *(self.reserve.warnings if self.reserve else ())]

    @property
    def reserve_heading(self) -> str:
        if not self.reserve:
            return NO_RESERVE
        level, size = f"{100 * self.basis.level:g}%", self.reserve.scenarios
        return f"Their reserve, the CTE at {level} over {size:,} scenario{'s' * (size > 1)}:"

    def reserve_rows(self) -> list[Row]:
        return [[name, getattr(self.reserve, name)] for name in _MEASURES] if self.reserve else []

    def scenario_rows(self) -> Iterator[Row]:
        """Under a header. Beside a model, the last two columns are the real world's."""
        columns = dict(zip(VALUES, self.values, strict=False))
        if self.real_world:
            columns |= {"net_outgo": self.real_world.net_outgo, "greatest_outgo": self.real_world.greatest_outgo}
        yield ["scenario", *columns]
        for number, row in enumerate(np.column_stack(list(columns.values())) + 0.0, 1):
            yield [number, *row.tolist()]

    def table(self, name: str) -> Iterable[Row]:
        """The "cash_flows", the "reserve" or the "scenario_results", under a header."""
        if name == "reserve":
            return [["name", "value"], *self.reserve_rows(), ["level", self.basis.level]]
        return self.cash_flows.rows() if name == "cash_flows" else self.scenario_rows()

    def lines(self) -> list[str]:
        measures = (figure(name, getattr(self.reserve, name)) for name in _MEASURES[:-1] if self.reserve)
        warnings = (f"Warning: {text}" for text in self.warnings)
        return [*warnings, *self.totals.lines([self.reserve_heading, *measures])]


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    """For tables that hold none of the user's text."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
