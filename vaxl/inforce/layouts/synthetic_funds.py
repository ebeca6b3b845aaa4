"""Which scenario files serve the ten funds of Gan and Valdez's portfolios."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engines.errors import InputError
from vaxl.inforce.layouts.funds import fund_named, listed, no_file_for, serves_all

# Each fund's shares of five indices: `fundMap` in the R package vamc, and FundMap.csv in Gan's repository ganml/va.
_BLENDS = {
    "1": {"US": 1.0},
    "2": {"SMALL": 1.0},
    "3": {"INT": 1.0},
    "4": {"FIXED": 1.0},
    "5": {"MONEY": 1.0},
    "6": {"US": 0.6, "SMALL": 0.4},
    "7": {"US": 0.5, "INT": 0.5},
    "8": {"US": 0.5, "FIXED": 0.5},
    "9": {"SMALL": 0.3, "INT": 0.7},
    "10": dict.fromkeys(("US", "SMALL", "INT", "FIXED", "MONEY"), 0.2),
}


@dataclass(frozen=True)
class Allocation:
    note: str
    files: tuple[str, ...] = ()
    shares: np.ndarray | None = None  # [fund, file]
    is_by_index: bool = False


def allocate(funds: Sequence[str], held: Sequence[str], files: Sequence[str]) -> Allocation:
    """`funds` are the numbers in the FundValue headings, and `held` those in which some policy has money."""
    if not files:
        return Allocation("Their funds are valued as one index.")
    if is_by_index := not any(fund_named(f"FundValue{fund}", files) for fund in funds):
        if len(files) == 1:
            return Allocation(serves_all(files))
        if unknown := [fund for fund in held if fund not in _BLENDS]:
            raise InputError(f"FundValue{unknown[0]} is none of Gan and Valdez's ten funds, so it needs its own file")
    blends = {fund: _BLENDS[fund] if is_by_index else {f"FundValue{fund}": 1.0} for fund in held or funds[:1]}
    wanted = {name: fund_named(name, files) for blend in blends.values() for name in blend}
    if missing := [name for name, file in wanted.items() if file is None]:
        users = [f"FundValue{fund}" for fund, blend in blends.items() if not blend.keys().isdisjoint(missing)]
        reason = f", which Gan and Valdez's map of funds to indices needs for {listed(users)}" if is_by_index else ""
        raise no_file_for(missing, files, reason)
    shares = np.array([[blends.get(fund, {}).get(name, 0.0) for name in wanted] for fund in funds])
    note = (
        f"Their funds are split among {listed(list(wanted))} by their published map, today, and are not rebalanced."
        if is_by_index
        else "Each of their funds follows the scenario file of its name."
    )
    return Allocation(note, tuple(file.name for file in wanted.values() if file), shares, is_by_index)
