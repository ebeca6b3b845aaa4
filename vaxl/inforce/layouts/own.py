"""From a file's columns to parameters, for a file that uses our own names."""

from collections.abc import Mapping, Sequence

import numpy as np

from engines.errors import InputError
from vaxl.catalogue import NUMBER_OR_TABLE, PARAMETERS
from vaxl.catalogue.parameter import MONEY, Number, Numbers, Unit
from vaxl.inforce.files import numerals
from vaxl.inforce.headings import DATES, known_as, nearest
from vaxl.inforce.layouts import dates, doubts, funds, lookalikes, units
from vaxl.inforce.layouts.mapped import Cells, Conventions, Mapped, Purpose, Samples
from vaxl.inputs.entries import Entry
from vaxl.inputs.labels import Label
from vaxl.inputs.values import divisor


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
        self._units: dict[int, str] = {}  # from a row of them
        self.supplied: set[str] = set()  # the parameters that follow from another publisher's columns
        self._recognise(header)
        if any(len(getattr(table, "sexes", ())) > 1 for table in shared.values()):  # such a table among the inputs
            self.parameters |= {self.places[name]: Label(name) for name in ("sex", "second_sex") if name in self.places}
        if not by_sex and not self._needs_sex():
            self.places.pop("sex", None)
            self.places.pop("second_sex", None)
        elif by_sex and "sex" not in self.places:
            raise InputError(
                f"{by_sex[0]} is given for each sex, but the policies have no column headed sex or gender."
                " --column HEADING=sex names another"
            )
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
        """Of the columns that are not yet taken, those that have our names, or can only mean one of them."""
        taken, supplied = {*self.places.values(), *self.numeric}, {*self.supplied, *self.places}
        labels = {index: known_as(text) for index, text in enumerate(header) if index not in taken}
        for index, label in labels.items():
            if label and label.name not in supplied:
                self._take(index, label)
        synonyms = {at: label for at in labels if not labels[at] and (label := lookalikes.synonym(header[at]))}
        names = [label.name for label in synonyms.values()]
        for index, label in synonyms.items():
            is_wanted = doubts.is_wanted(label.name, self.present(), self.purpose.parameters, self.shared)
            if is_wanted and names.count(label.name) == 1:
                self._take(index, label)
                self.notes += (f"The column {header[index]} is read as {label.name}.",)

    def _take(self, index: int, label: Label) -> None:
        if label.name in ("policy_id", "sex", "second_sex", *DATES):
            if self.places.setdefault(label.name, index) != index and label.name != "policy_id":
                raise InputError(f"the policies have two columns for {label.name}. Drop one with --ignore")
        elif label.name in self.purpose.parameters:
            (self._totals if self.funds and label.name == "account" else self.parameters)[index] = label
            if isinstance(PARAMETERS[label.name].kind, Number) or label.name == NUMBER_OR_TABLE:
                self.numeric.append(index)

    def present(self) -> set[str]:
        """The parameters and dates that the columns give."""
        names = {*self.supplied, *self.places, *(label.name for label in self.parameters.values())}
        return names | {"account"} if self.fund_columns else names

    def take_units(self, row: Cells, evidence: dates.Evidence) -> bool:
        """Whether the first row is one of units, which then serve their columns."""
        lists = [at for at, label in self.parameters.items() if isinstance(PARAMETERS[label.name].kind, Numbers)]
        dated = [at for name, at in self.places.items() if name in DATES and at < len(row)]
        amounts = [at for at in (*self.numeric, *lists) if at < len(row)]
        if not units.is_units_row(row, amounts, dated):
            return False
        evidence.only |= {order: row[at] for at in dated if (order := units.date_order(row[at]))}
        self._units = {at: unit for at in amounts if (unit := units.unit_in_row(row[at], self.header[at]))}
        for at, label in (self.parameters | self.fund_columns | self._totals).items():
            if label.unit and self._units.get(at, label.unit) != label.unit:
                raise InputError(f"{self.header[at]} has another unit in the row below it, {self._units[at]}. Keep one")
            if at in self.parameters and isinstance(kind := PARAMETERS[label.name].kind, Number):
                divisor(kind.unit, self._units.get(at), label.name)  # a fault here would be every policy's
        self.notes += ("The row below the header is read as the columns' units.",)
        return True

    def settle(self, samples: Samples) -> None:
        """Once the whole file has been read, checks and decides what depends on more than its header."""
        self._settle_funds(samples)
        idle = {text: samples[at] for at, text in enumerate(self.header) if text and at not in self.used}
        doubts.refuse_lookalikes(idle, self.present(), self.purpose.parameters, self.shared)
        if not self.supplied and not self._totals and "account" not in (one.name for one in self.parameters.values()):
            self._doubt_account([text for text, cells in idle.items() if lookalikes.could_hold("account", cells)])

    def _settle_funds(self, samples: Samples) -> None:
        if self.purpose.funds and not self.funds:
            self.notes += (funds.serves_all(self.purpose.funds),)

    def _doubt_account(self, idle: list[str]) -> None:
        """With no account column, any column of numbers that is not used may hold a fund."""
        if held := [text for text in idle if funds.fund_named(text, funds.ACADEMY_FUNDS)]:
            raise InputError(funds.lack_of_files(held, self.purpose.funds))
        if idle:
            source = "from the inputs" if "account" in self.shared else "its premium"
            self.notes += (
                f"Warning: no column is headed account, so each policy's is {'its funds' if self.funds else source}."
                f" It takes nothing from the numbers under {funds.listed(idle)}.",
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
        label, cells = self._cells(at, Label(name), columns, conventions)
        return mapped.quantities(label, unit, cells)

    def _cells(self, at: int, label: Label, columns: dict[int, Cells], conventions: Conventions) -> tuple[Label, Cells]:
        cells = numerals.numbers(columns[at], conventions.decimal_mark) if at in self.numeric else columns[at]
        return units.as_shown(Label(label.name, self._units.get(at, label.unit)), cells)

    def _map_parameters(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        mapped.columns += [self._cells(at, label, columns, conventions) for at, label in self.parameters.items()]

    def _map_funds(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        def money(at: int, label: Label, blank: float) -> np.ndarray:
            label, cells = self._cells(at, label, columns, conventions)
            return mapped.quantities(label, MONEY, cells, blank)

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
