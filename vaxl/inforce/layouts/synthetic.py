"""The layout of Gan and Valdez's (2017) synthetic portfolios. Its names mean other things than ours."""

import math

import numpy as np

from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, spelling
from vaxl.inforce.files import numerals
from vaxl.inforce.layouts.mapped import Cells, Conventions, Mapped, Samples
from vaxl.inforce.layouts.own import Layout
from vaxl.inputs.cells import describe, plain
from vaxl.inputs.labels import Label
from vaxl.inputs.values import read_quantity

_PLACES = {"recordID": "policy_id", "gender": "sex", "productType": "product", "issueDate": "issue_date"}
_PLACES |= {"matDate": "maturity_date", "birthDate": "birth_date", "currentDate": "valuation_date"}
_AMOUNTS = ("baseFee", "riderFee", "rollUpRate", "gbAmt", "gmwbBalance", "wbWithdrawalRate")
_RIDERS = {"DB": "gmdb", "MB": "gmmb", "WB": "gmwb"}
# By product type: our rider, and how its base grows.
_PRODUCTS = {code + base: (rider, base) for code, rider in _RIDERS.items() for base in ("RP", "RU", "SU")}
_PRODUCTS["DBMB"] = "gmmb+gmdb", "SU"
_LONGEST_SCHEDULE = 101


def is_synthetic(header: list[str]) -> bool:
    return {"producttype", "gbamt", "riderfee"} <= set(map(spelling, header))


class SyntheticLayout(Layout):
    dates_on_the_first = True
    uses_our_names = False
    notes = (
        "The policies are in Gan and Valdez's layout. Their funds are valued as one index.",
        "A WBSU ratchet here raises the balance left as well as the yearly withdrawal, unlike theirs.",
    )

    def _recognise(self, header: list[str]) -> None:
        at = {spelling(text): index for index, text in enumerate(header)}
        self._funds = [name.removeprefix("fundvalue") for name in at if name.startswith("fundvalue")] or ["1"]
        amounts = [*_AMOUNTS, *(f"{part}{fund}" for fund in self._funds for part in ("FundValue", "FundFee"))]
        if missing := [name for name in (*_PLACES, *amounts) if spelling(name) not in at]:
            raise InputError(f"the policies are in Gan and Valdez's layout, but have no column {', '.join(missing)}")
        self.places = {ours: at[spelling(theirs)] for theirs, ours in _PLACES.items()}
        self._amounts = {name: at[spelling(name)] for name in (*amounts, "survivorShip") if spelling(name) in at}
        self.numeric = list(self._amounts.values())

    def settle(self, samples: Samples) -> None:
        if len(self.purpose.funds) > 1:
            raise InputError("Gan and Valdez's funds follow one index, so give one file of scenarios")

    def _numbers(self, name: str, cells: Cells, conventions: Conventions, mapped: Mapped) -> np.ndarray:
        found = np.zeros(len(cells))
        for row, cell in enumerate(numerals.numbers(cells, conventions.decimal_mark)):
            try:
                found[row] = read_quantity(plain(cell), DECIMAL, None, name, "a number")
            except InputError as failure:
                mapped.faults.setdefault(row, str(failure))
        mapped.refuse(found < 0, f"{name} is negative.")
        return found

    def map(self, columns: dict[int, Cells], conventions: Conventions, mapped: Mapped) -> None:
        codes = [plain(cell) for cell in columns[self.places["product"]]]
        products = [_PRODUCTS.get(str(code).upper(), ("gmmb", "")) for code in codes]
        for row, (_, rule) in enumerate(products):
            if not rule:
                mapped.faults.setdefault(row, f"Product type {describe(codes[row])} is not valued.")
        riders, rules = (np.array(part) for part in zip(*products, strict=True))
        elapsed = self.map_dates(columns, conventions, mapped)
        theirs = {name: self._numbers(name, columns[at], conventions, mapped) for name, at in self._amounts.items()}
        account = sum(theirs[f"FundValue{fund}"] for fund in self._funds)
        fund_fees = sum(theirs[f"FundValue{fund}"] * theirs[f"FundFee{fund}"] for fund in self._funds)
        weight, growth, withdraws = theirs.get("survivorShip", 1.0), theirs["rollUpRate"], riders == "gmwb"
        mapped.refuse((growth > 0) & (rules != "RU"), "rollUpRate is above 0, but the product type has no roll-up.")
        mapped.columns.append((Label("rider"), riders.tolist()))
        mapped.add("base_fee", theirs["riderFee"])
        mapped.add("management_fee", theirs["baseFee"] + fund_fees / np.maximum(account, 1e-300))
        mapped.add("account", weight * np.asarray(account))
        # Their gbAmt does not fall with withdrawals. Our base does, as their gmwbBalance does.
        mapped.add("benefit_base", weight * np.where(withdraws, theirs["gmwbBalance"], theirs["gbAmt"]))
        mapped.add("annual_rollup", np.where(withdraws, 0.0, growth))
        mapped.add("ratchet_frequency", (rules == "SU").astype(float))
        yearly = np.where(withdraws, weight * theirs["wbWithdrawalRate"] * theirs["gbAmt"], 0.0)
        rising = withdraws & (growth > 0) & (growth <= 1) & (elapsed >= 0)
        mapped.refuse(growth > 0.2, "rollUpRate is above 0.2; it must be a decimal.")
        mapped.add("withdrawal", np.where(rising, np.nan, yearly))
        balances = weight * theirs["gmwbBalance"]
        schedules = [
            _schedule(yearly[row], growth[row], elapsed[row], balances[row]) if rising[row] else None
            for row in range(len(codes))
        ]
        mapped.columns.append((Label("withdrawals"), schedules))


def _schedule(yearly: float, growth: float, elapsed: float, balance: float) -> str:
    """Withdrawals by policy year. Their roll-up goes on raising the yearly amount, and leaves the balance alone."""
    amounts = [float(yearly)] * (min(math.floor(elapsed), _LONGEST_SCHEDULE) + 1)
    while balance > 0 and len(amounts) < _LONGEST_SCHEDULE:
        amounts.append(amounts[-1] * float(1 + growth))
        balance -= amounts[-1]
    return ";".join(map(repr, amounts))
