"""The model points of lifelib's savings and appliedlife libraries."""

import numpy as np

from vaxl.catalogue.parameter import MONEY, Unit, spelling
from vaxl.inforce.headings import known_as
from vaxl.inforce.layouts import dates, funds
from vaxl.inforce.layouts.mapped import Cells, Conventions, Mapped, Samples
from vaxl.inforce.layouts.own import Layout
from vaxl.inputs.cells import plain
from vaxl.inputs.labels import Label

_AMOUNTS = ("sum_assured", "premium_pp", "av_pp_init", "duration_mth")
_SUPPLIED = {"account", "premium", "guarantee", "benefit_base", "elapsed", "birth_date", "maturity_date"}
_MONTHS = Unit("months", {"months": 1.0})
_RIDERS = {"gmab": "gmmb+gmdb"}  # their GMAB product has a death benefit too
_WHOLE_LIFE = 9999


def is_model_points(header: list[str]) -> bool:
    if not {"sumassured", "premiumpp", "durationmth"} <= set(map(spelling, header)):
        return False
    return not any(label.name in _SUPPLIED for label in map(known_as, header) if label)


class ModelPointLayout(Layout):
    def _recognise(self, header: list[str]) -> None:
        at = {spelling(text): index for index, text in enumerate(header)}
        self._amounts = {name: at[spelling(name)] for name in _AMOUNTS if spelling(name) in at}
        self.supplied, self.numeric = _SUPPLIED, list(self._amounts.values())
        if "ageatentry" in at:
            self.supplied = _SUPPLIED | {"age"}
            self.parameters[at["ageatentry"]] = Label("age")
            self.numeric.append(at["ageatentry"])
        self._recognise_others(header)
        places = {"pointid": "policy_id", "poindid": "policy_id", "entrydate": "issue_date"}  # as some files spell it
        places |= {"fundindex": "fund"} if self.purpose.funds else {}
        places |= {} if "rider" in self.present() else {"productid": "rider"}
        self.places = {ours: at[theirs] for theirs, ours in places.items() if theirs in at} | self.places
        if "issue_date" in self.places:
            self.numeric.remove(self._amounts.pop("duration_mth"))

    def _settle_funds(self, samples: Samples) -> None:
        self.notes += (
            "The policies are lifelib's model points: sum_assured is the benefit base, and premium_pp a single premium"
            " with no load. Fees and charges are the inputs'.",
            "The product GMAB has a death benefit too, as in lifelib."
            if "rider" in self.places
            else ""
            if "rider" in {*self.present(), *self.shared}
            else "The rider is gmmb. For lifelib's death benefit too, give the inputs rider gmmb+gmdb.",
        )
        files = self.purpose.funds
        names = dict.fromkeys(map(str, samples[self.places["fund"]])) if "fund" in self.places else {}
        found = {name: funds.fund_named(name, files) for name in names}
        self.funds = tuple(dict.fromkeys(label.name for label in found.values() if label))
        if not self.funds and (len(files) == 1 or (files and not names)):
            self.notes += (funds.serves_all(files),)
        elif missing := [name for name, label in found.items() if label is None]:
            raise funds.no_file_for(missing, files, ", which fund_index names")

    def map(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        self._map_parameters(columns, conventions, mapped)
        for label, cells in mapped.columns:
            if label.name == "term":
                is_for_life = np.array([cell == _WHOLE_LIFE for cell in cells])
                mapped.refuse(is_for_life, "It is a whole-life plan with level premiums, which is not valued.")
        theirs = {
            name: self.quantities(at, name, _MONTHS if name == "duration_mth" else MONEY, columns, conventions, mapped)
            for name, at in self._amounts.items()
        }
        today = self._map_valuation_date(columns, conventions, mapped)
        months = theirs.get("duration_mth")
        months = self._months_since_entry(today, columns, conventions, mapped) if months is None else months
        if "av_pp_init" not in theirs:
            mapped.refuse(months > 0, "The policy is in force, and there is no column av_pp_init for its account.")
        account = theirs.get("av_pp_init", 0.0) + np.where(months == 0, theirs["premium_pp"], 0.0)
        mapped.add("account", account)
        mapped.add("premium", np.where(theirs["premium_pp"] > 0, theirs["premium_pp"], np.nan))
        mapped.add("benefit_base", theirs["sum_assured"])
        mapped.add("elapsed", months / 12)
        if "rider" in self.places:
            products = columns[self.places["rider"]]
            riders = {cell: _RIDERS.get(spelling(str(cell)), cell) for cell in set(products)}
            mapped.columns.append((Label("rider"), [riders[cell] for cell in products]))
        if self.funds:
            mapped.funds = account[:, None] * self._in_each_fund(columns[self.places["fund"]], mapped)

    def _months_since_entry(
        self, today: np.ndarray, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped
    ) -> np.ndarray:
        """As lifelib counts them: calendar months, up to the day after the valuation date."""
        entry = dates.read_dates(
            "entry_date", columns[self.places["issue_date"]], conventions.date_order, mapped.faults
        )
        mapped.refuse(np.isnat(entry), "entry_date is blank.")
        mapped.refuse(np.isnat(today), "valuation_date is blank.")
        months = (today + np.timedelta64(1, "D")).astype("datetime64[M]") - entry.astype("datetime64[M]")
        mapped.refuse(months < np.timedelta64(0, "M"), "entry_date is after the valuation date.")
        return np.maximum(months.astype(np.int64), 0).astype(float)

    def _in_each_fund(self, cells: Cells, mapped: Mapped) -> np.ndarray:
        """[policy, fund]: whether it is the policy's."""
        labels = {cell: funds.fund_named(str(plain(cell) or ""), self.funds) for cell in set(cells)}
        places = {cell: self.funds.index(label.name) if label else -1 for cell, label in labels.items()}
        chosen = np.array([places[cell] for cell in cells])
        mapped.refuse(chosen < 0, "fund_index names no scenario file.")
        return chosen[:, None] == np.arange(len(self.funds))
