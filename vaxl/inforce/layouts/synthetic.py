"""The layout of Gan and Valdez's (2017) synthetic portfolios. Its names mean other things than ours."""

import math
from typing import NamedTuple

import numpy as np

from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, MONEY, spelling
from vaxl.inforce.headings import sex_named
from vaxl.inforce.layouts.mapped import Cells, Conventions, Mapped, Samples
from vaxl.inforce.layouts.own import Layout
from vaxl.inforce.layouts.purchase_rates import purchase_rates
from vaxl.inforce.layouts.synthetic_funds import allocate
from vaxl.inputs.cells import describe, plain
from vaxl.inputs.entries import Entry
from vaxl.inputs.labels import Label
from vaxl.inputs.numbers import read_number


class _Product(NamedTuple):
    rider: str
    growth: str  # of the base: RP for none, RU for a roll-up, SU for a yearly ratchet
    renews: bool = False


_RIDERS = {"DB": "gmdb", "AB": "gmmb", "IB": "gmib", "MB": "gmmb", "WB": "gmwb"}
_PRODUCTS = {
    code + growth: _Product(rider, growth, code == "AB")
    for code, rider in _RIDERS.items()
    for growth in ("RP", "RU", "SU")
} | {f"DB{code}": _Product(f"{rider}+gmdb", "SU", code == "AB") for code, rider in _RIDERS.items() if code != "DB"}

_PLACES = {"recordID": "policy_id", "gender": "sex", "productType": "product", "issueDate": "issue_date"}
_PLACES |= {"matDate": "maturity_date", "birthDate": "birth_date", "currentDate": "valuation_date"}
_AMOUNTS = ("baseFee", "riderFee", "rollUpRate", "gbAmt", "gmwbBalance", "wbWithdrawalRate")
_MONEY = ("gbAmt", "gmwbBalance", "FundValue")
_SUPPLIED = {
    *("rider", "age", "term", "elapsed", "account", "premium", "guarantee", "benefit_base", "death_base", "base_fee"),
    *("contract_fee", "management_fee", "rollup", "annual_rollup", "rollup_frequency", "ratchet_frequency"),
    *("withdrawal", "withdrawals", "withdrawal_rate", "withdrawal_rates"),
}
_LONGEST_SCHEDULE = 101

# Their values for terms that the file lacks.
_YEARS_PROJECTED = 30
_ANNUITY_INTEREST = 0.05  # continuous
_IAM_1996 = {"male": "soa:1699", "female": "soa:1698"}
_TIMING = {"fee_frequency": 1, "withdrawal_frequency": 1, "death_benefit_frequency": 12}


def is_synthetic(header: list[str]) -> bool:
    return {"producttype", "gbamt", "riderfee"} <= set(map(spelling, header))


def _is_zero(cell: object) -> bool:
    try:
        return read_number(str(cell))[0] == 0
    except InputError:
        return False


class SyntheticLayout(Layout):
    dates_on_the_first = True
    by_product = ("term", "renewal_term", "annuity_rate", "annuitization", "certain_years", "death_ratchet_frequency")

    def _recognise(self, header: list[str]) -> None:
        at = {spelling(text): index for index, text in enumerate(header)}
        self._funds = [name.removeprefix("fundvalue") for name in at if name.startswith("fundvalue")] or ["1"]
        amounts = [*_AMOUNTS, *(f"{part}{fund}" for fund in self._funds for part in ("FundValue", "FundFee"))]
        if missing := [name for name in (*_PLACES, *amounts) if spelling(name) not in at]:
            raise InputError(f"the policies are in Gan and Valdez's layout, but have no column {', '.join(missing)}")
        self.places = {ours: at[spelling(theirs)] for theirs, ours in _PLACES.items()}
        self._amounts = {name: at[spelling(name)] for name in (*amounts, "survivorShip") if spelling(name) in at}
        self._fund_numbers = {fund: at[f"fundnum{fund}"] for fund in self._funds if f"fundnum{fund}" in at}
        self.numeric = list(self._amounts.values())
        self.supplied = {*_SUPPLIED, *self.by_product}
        self._recognise_others(header)

    def _needs_sex(self) -> bool:
        return "mortality" not in self.shared

    def _settle_funds(self, samples: Samples) -> None:
        held = [fund for fund in self._funds if not all(map(_is_zero, samples[self._amounts[f"FundValue{fund}"]]))]
        self._allocation = allocate(self._funds, held, self.purpose.funds)
        self.funds = self._allocation.files
        for fund, at in self._fund_numbers.items() if self._allocation.is_by_index else ():
            if fund in held and (others := {describe(cell).strip("'") for cell in samples[at]} - {fund}):
                raise InputError(f"FundNum{fund} holds {min(others)}, so FundValue{fund} may not be their fund {fund}")
        codes = {str(cell).upper() for cell in samples[self.places["product"]]}
        self.notes += (
            f"The policies are in Gan and Valdez's layout. {self._allocation.note}",
            *self._notes_on_terms([_PRODUCTS[code] for code in codes & _PRODUCTS.keys()]),
        )

    def _notes_on_terms(self, products: list[_Product]) -> list[str]:
        notes, shared = [], self.shared
        if any(product.renews for product in products):
            every = "the inputs' renewal_term" if "renewal_term" in shared else "the years from issueDate to matDate"
            end = "the inputs' term" if "term" in shared else f"{_YEARS_PROJECTED} years from today"
            notes.append(
                f"AB types renew after {every}, until {end} or matDate if later. The inputs' renewal_term and term set"
                " these."
            )
        if any("gmib" in product.rider for product in products):
            theirs = f"their annuity, priced at {_ANNUITY_INTEREST:.0%}. The inputs' annuity_rate replaces it"
            notes.append(f"IB types buy {'the annuity_rate of the inputs' if 'annuity_rate' in shared else theirs}.")
            if "mortality" not in shared:
                notes.append(
                    "No mortality is given, so IB types take their table, 1996 IAM, and under the others nobody dies."
                    f" For all to take it, add --mortality M={_IAM_1996['male']} F={_IAM_1996['female']}."
                )
        if any(product.rider == "gmwb+gmdb" for product in products):
            notes.append("DBWB's death benefit is on gmwbBalance, and ends when the account is empty.")
        if any("gmwb" in product.rider and product.growth == "SU" for product in products):
            notes.append("WBSU and DBWB keep today's yearly withdrawal, which their ratchet could raise.")
        if timing := [f"{name} {count}" for name, count in _TIMING.items() if name not in shared]:
            notes.append(f"For their timing of fees and benefits, add to the inputs: {', '.join(timing)}.")
        return notes

    def _products(self, columns: dict[int, Cells], mapped: Mapped) -> tuple[np.ndarray, ...]:
        """By policy, each field of its product."""
        cells = columns[self.places["product"]]
        known = {cell: _PRODUCTS.get(str(plain(cell)).upper()) for cell in set(cells)}
        if None in known.values():
            for row in (row for row, cell in enumerate(cells) if known[cell] is None):
                mapped.faults.setdefault(row, f"Product type {describe(plain(cells[row]))} is none of their 19.")
        products = (known[cell] or _PRODUCTS["MBRP"] for cell in cells)
        return tuple(np.array(field) for field in zip(*products, strict=True))

    def map(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        riders, growth, renews = self._products(columns, mapped)
        mapped.columns.append((Label("rider"), riders.tolist()))
        self._map_parameters(columns, conventions, mapped)
        times = self.times(columns, conventions, mapped)
        for name, years in (times | self._renewals(times["term"], times["elapsed"], renews)).items():
            mapped.add(name, years)
        theirs = {
            name: self.quantities(at, name, MONEY if name.startswith(_MONEY) else DECIMAL, columns, conventions, mapped)
            for name, at in self._amounts.items()
        }
        weight = theirs.get("survivorShip", np.ones(mapped.count))
        self._map_account(theirs, weight, mapped)

        withdraws = np.char.startswith(riders, "gmwb")
        rollup = np.where(growth == "RU", theirs["rollUpRate"], 0.0)
        mapped.refuse(rollup > 0.2, "rollUpRate is above 0.2; it must be a decimal.")
        if (rollup < theirs["rollUpRate"]).any():
            mapped.notes.append("rollUpRate is not used for product types with no roll-up.")
        # Their gbAmt does not fall with withdrawals. Our base does, as their gmwbBalance does, and that never grows.
        base = weight * np.where(withdraws, theirs["gmwbBalance"], theirs["gbAmt"])
        mapped.add("benefit_base", base)
        mapped.add("annual_rollup", np.where(withdraws, 0.0, rollup))
        mapped.add("ratchet_frequency", ((growth == "SU") & ~withdraws).astype(float))
        if "rollup_frequency" not in self.shared:  # gbAmt stands as it did on the last anniversary
            mapped.add("rollup_frequency", np.where((rollup > 0) & ~withdraws, 1.0, np.nan))
        yearly = np.where(withdraws, weight * theirs["wbWithdrawalRate"] * theirs["gbAmt"], 0.0)
        self._map_withdrawals(yearly, np.where(withdraws, rollup, 0.0), times["elapsed"], base, mapped)
        self._map_death_base(riders, base, mapped)
        self._map_income(np.char.startswith(riders, "gmib"), columns, mapped)

    def _input(self, name: str, otherwise: float | np.ndarray = math.nan) -> float | np.ndarray:
        return value if isinstance(value := self.shared.get(name), float | int) else otherwise

    def _renewals(self, first_term: np.ndarray, elapsed: np.ndarray, renews: np.ndarray) -> dict[str, np.ndarray]:
        every = self._input("renewal_term", first_term)
        end = np.maximum(self._input("term", elapsed + _YEARS_PROJECTED), first_term)
        renews = renews & (every < end)
        return {"term": np.where(renews, end, first_term), "renewal_term": np.where(renews, every, np.nan)}

    def _map_account(self, theirs: dict[str, np.ndarray], weight: np.ndarray, mapped: Mapped) -> None:
        values = [theirs[f"FundValue{fund}"] for fund in self._funds]
        account = np.asarray(sum(values))
        fund_fees = sum(value * theirs[f"FundFee{fund}"] for fund, value in zip(self._funds, values, strict=True))
        mapped.add("account", weight * account)
        mapped.add("base_fee", theirs["riderFee"])
        mapped.add("contract_fee", theirs["baseFee"])
        mapped.add("management_fee", fund_fees / np.maximum(account, 1e-300))
        if (shares := self._allocation.shares) is not None:  # a matrix product's last digits depend on its size
            mapped.funds = np.asarray(sum(map(np.outer, (weight * value for value in values), shares)))

    def _map_withdrawals(
        self, yearly: np.ndarray, rollup: np.ndarray, elapsed: np.ndarray, balance: np.ndarray, mapped: Mapped
    ) -> None:
        """Their roll-up goes on raising the yearly amount, so it needs one for each policy year."""
        rises = (rollup > 0) & (rollup <= 1) & (elapsed >= 0)
        mapped.add("withdrawal", np.where(rises, np.nan, yearly))
        # A yearly withdrawal falls just after the credit that ends its policy year.
        first_rise = np.floor(elapsed[rises]) + (self._input("withdrawal_frequency") != 1)
        credits = np.maximum(np.arange(_LONGEST_SCHEDULE) - first_rise[:, None] + 1, 0)
        amounts = yearly[rises, None] * (1 + rollup[rises, None]) ** credits
        to_come = np.where(np.arange(_LONGEST_SCHEDULE) > elapsed[rises, None], amounts, 0.0)
        lengths = 1 + np.count_nonzero(np.cumsum(to_come, axis=1) < balance[rises, None], axis=1)
        schedules: list[str | None] = [None] * mapped.count
        for row, own, length in zip(np.flatnonzero(rises).tolist(), amounts.tolist(), lengths.tolist(), strict=True):
            schedules[row] = ";".join(map(repr, own[:length]))
        mapped.columns.append((Label("withdrawals"), schedules))

    def _map_death_base(self, riders: np.ndarray, base: np.ndarray, mapped: Mapped) -> None:
        """It starts as the living benefit's base, and moves as that does."""
        with_income, with_withdrawals = riders == "gmib+gmdb", riders == "gmwb+gmdb"
        has_own = with_income | with_withdrawals
        mapped.add("death_base", np.where(has_own, base, np.nan))
        ratchets = self._input("death_ratchet_frequency", with_income.astype(float))
        mapped.add("death_ratchet_frequency", np.where(has_own, ratchets, np.nan))
        if "death_reduction" not in self.shared:
            mapped.columns.append((Label("death_reduction"), np.where(with_withdrawals, "dollar", "").tolist()))

    def _map_income(self, has_income: np.ndarray, columns: dict[int, Cells], mapped: Mapped) -> None:
        for name in ("annuity_rate", "annuitization", "certain_years"):
            if name in self.shared:
                mapped.add(name, np.where(has_income, self._input(name), np.nan))
        if "mortality" not in self.shared:
            sexes = columns[self.places["sex"]]
            by_cell = {cell: _IAM_1996.get(sex_named(cell), "") for cell in set(sexes)}
            tables = np.where(has_income, [by_cell[cell] for cell in sexes], "")
            mapped.refuse(has_income & (tables == ""), "gender is neither M nor F.")
            mapped.columns.append((Label("mortality"), tables.tolist()))

    def derived(self, entries: list[Entry], mapped: Mapped) -> dict[str, np.ndarray]:
        if "annuity_rate" in self.shared:
            return {}
        riders = next(cells for label, cells in mapped.columns if label.name == "rider")
        is_wanted = np.char.startswith(np.array(riders), "gmib")
        is_wanted[list(mapped.faults)] = False
        return {"annuity_rate": purchase_rates(entries, np.flatnonzero(is_wanted), _ANNUITY_INTEREST, mapped)}
