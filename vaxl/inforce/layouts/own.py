"""From a file's columns to parameters, for a file that uses our own names."""

from collections.abc import Mapping, Sequence

import numpy as np

from engines.errors import InputError
from vaxl.catalogue import NUMBER_OR_TABLE, PARAMETERS
from vaxl.catalogue.parameter import MONEY, Number, Unit
from vaxl.inforce.files import numerals
from vaxl.inforce.headings import DATES, known_as, nearest
from vaxl.inforce.layouts import dates, funds
from vaxl.inforce.layouts.mapped import Cells, Conventions, Mapped, Purpose, Samples
from vaxl.inputs.columns import is_number
from vaxl.inputs.entries import Entry
from vaxl.inputs.labels import Label


class Layout:
    """`places` gives the column of the id, each sex and each date. `parameters` are read as they stand."""

    dates_on_the_first = False
    by_product: tuple[str, ...] = ()  # inputs that the layout itself hands to those policies that have a use for them
    notes: tuple[str, ...] = ()
    # Those of the purpose's funds that the policies hold. It is empty where a folder's only file serves them all.
    funds: tuple[str, ...] = ()

    def __init__(
        self,
        header: list[str],
        has_valuation_date: bool,
        by_sex: Sequence[str],
        shared: Mapping[str, object],
        purpose: Purpose,
    ) -> None:
        """`shared` are the parameters that all policies are given, and `by_sex` those that depend on the sex."""
        self.purpose, self.header, self.shared = purpose, header, shared
        self.places: dict[str, int] = {}
        self.parameters: dict[int, Label] = {}
        self.numeric: list[int] = []
        self.fund_columns: dict[int, Label] = {}
        self._totals: dict[int, Label] = {}  # an account column beside those
        self.supplied: set[str] = set()  # the parameters that follow from another publisher's columns
        self._recognise(header)
        if not by_sex and not self._needs_sex():
            self.places.pop("sex", None)
            self.places.pop("second_sex", None)
        elif by_sex and "sex" not in self.places:
            raise InputError(f"{by_sex[0]} is given for each sex, but the policies have no column headed sex or gender")
        names = {*shared, *(label.name for label in self.parameters.values())}
        self.has_improvement = not names.isdisjoint(("improvement", "second_improvement"))
        if not self.has_improvement:  # a file may carry its year for other ends
            self.parameters = {at: label for at, label in self.parameters.items() if label.name != "valuation_year"}
            self.numeric = [at for at in self.numeric if known_as(header[at]) != Label("valuation_year")]
        if named := [name for name in DATES if name in self.places and name != "valuation_date"]:
            if "issue_date" not in self.places:
                raise InputError(f"the policies have {named[0]} but no issue_date, from which age and term are counted")
            if not has_valuation_date and "valuation_date" not in self.places:
                raise InputError("the policies have dates, so give --valuation-date, as in --valuation-date 2025-12-31")
        elif not self.has_improvement:
            self.places.pop("valuation_date", None)
        self.used = {*self.places.values(), *self.parameters, *self.numeric}

    def _needs_sex(self) -> bool:
        return False

    def _recognise(self, header: list[str]) -> None:
        self.fund_columns = funds.fund_columns(header, self.purpose.funds)
        self.funds = tuple(label.name for label in self.fund_columns.values())
        self.numeric += self.fund_columns
        self._recognise_others(header)

    def _recognise_others(self, header: list[str]) -> None:
        """Of the columns that are not yet taken, those that have our names."""
        taken, supplied = {*self.places.values(), *self.numeric}, {*self.supplied, *self.places}
        for index, label in enumerate(map(known_as, header)):
            if label is None or index in taken or label.name in supplied:
                continue
            if label.name in ("policy_id", "sex", "second_sex", *DATES):
                if self.places.setdefault(label.name, index) != index and label.name != "policy_id":
                    raise InputError(f"the policies have two columns for {label.name}. Drop one with --ignore")
            elif label.name in self.purpose.parameters:
                (self._totals if self.funds and label.name == "account" else self.parameters)[index] = label
                if isinstance(PARAMETERS[label.name].kind, Number) or label.name == NUMBER_OR_TABLE:
                    self.numeric.append(index)

    def settle(self, samples: Samples) -> None:
        """Once the whole file has been read, checks and decides what depends on more than its header."""
        if self.purpose.funds and not self.funds:
            self.notes += (funds.serves_all(self.purpose.funds),)
        if self._totals or any(label.name == "account" for label in self.parameters.values()):
            return
        idle = [text for at, text in enumerate(self.header) if at not in self.used and text]
        idle = [text for text in idle if any(map(is_number, samples[self.header.index(text)]))]
        if held := [text for text in idle if funds.fund_named(text, funds.ACADEMY_FUNDS)]:
            raise InputError(funds.lack_of_files(held, self.purpose.funds))
        if idle:
            source = "the sum of its funds" if self.funds else "from the inputs"
            source = source if self.funds or "account" in self.shared else "its premium"
            self.notes += (
                f"Warning: no column is headed account, so each policy's is {source}. It takes nothing from the numbers"
                f" under {funds.listed(idle)}.",
            )

    def unused(self, header: list[str], filled: set[int]) -> list[str]:
        found = []
        for index, text in enumerate(header):
            if index not in self.used and (text or index in filled):
                guess = nearest(text) if not self.supplied and not known_as(text) else None
                found.append((text or f"column {index + 1}") + (f" (did you mean {guess}?)" if guess else ""))
        return found

    def map(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        self._map_parameters(columns, conventions, mapped)
        if self.fund_columns:
            self._map_funds(columns, conventions, mapped)
        if "issue_date" in self.places:
            for name, years in self.times(columns, conventions, mapped).items():
                mapped.add(name, years)
        elif self.has_improvement:
            self._map_valuation_date(columns, conventions, mapped)

    def derived(self, entries: list[Entry], mapped: Mapped) -> dict[str, np.ndarray]:
        """Parameters that follow from all the others, the life tables among them."""
        return {}

    def quantities(
        self,
        at: int,
        name: str,
        unit: Unit,
        columns: dict[int, Cells],
        conventions: Conventions,
        mapped: Mapped,
    ) -> np.ndarray:
        return mapped.quantities(Label(name), unit, numerals.numbers(columns[at], conventions.decimal_mark))

    def _map_parameters(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        for index, label in self.parameters.items():
            is_numeric = index in self.numeric
            mapped.columns.append(
                (label, numerals.numbers(columns[index], conventions.decimal_mark) if is_numeric else columns[index])
            )

    def _map_funds(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        def money(at: int, label: Label, blank: float) -> np.ndarray:
            return mapped.quantities(label, MONEY, numerals.numbers(columns[at], conventions.decimal_mark), blank)

        mapped.funds = np.column_stack([money(at, label, 0.0) for at, label in self.fund_columns.items()])
        for at, label in self._totals.items():
            funds.refuse_other_total(money(at, label, np.nan), mapped.funds, mapped)
        mapped.add("account", mapped.funds.sum(axis=1))

    def _map_valuation_date(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> np.ndarray:
        """Adds valuation_year, where improvement needs it, and gives each policy's date."""
        stated = np.datetime64(conventions.valuation_date, "D")
        today = np.full(mapped.count, stated)
        if "valuation_date" in self.places:
            cells = columns[self.places["valuation_date"]]
            own = dates.read_dates("valuation_date", cells, conventions.date_order, mapped.faults)
            mapped.refuse((own < stated) | (own > stated), f"Its valuation date is not the one given, {stated}.")
            today = today if conventions.valuation_date else own
        if self.has_improvement and not np.isnat(today).all():
            mapped.add("valuation_year", dates.calendar_years(today))
        return today

    def times(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> dict[str, np.ndarray]:
        """The ages, term and elapsed, from the dates."""
        years = {}
        found = {
            name: dates.read_dates(name, columns[self.places[name]], conventions.date_order, mapped.faults)
            for name in DATES
            if name in self.places and name != "valuation_date"
        }
        issue, today = found["issue_date"], self._map_valuation_date(columns, conventions, mapped)
        mapped.refuse(np.isnat(issue), "issue_date is blank.")
        mapped.refuse(np.isnat(today), "valuation_date is blank.")
        mapped.refuse(issue > today, "issue_date is after the valuation date.")
        for birth, age in (("birth_date", "age"), ("second_birth_date", "second_age")):
            if birth in found:
                mapped.refuse(found[birth] > issue, f"{birth} is after issue_date.")
                years[age] = dates.years_between(found[birth], issue)
        if "maturity_date" in found:
            mapped.refuse(found["maturity_date"] < today, "maturity_date is before the valuation date.")
            years["term"] = dates.years_between(issue, found["maturity_date"])
        return years | {"elapsed": dates.years_between(issue, today)}
