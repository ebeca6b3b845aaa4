"""Columns that hold the money in each fund. A fund is named after its file of scenarios."""

import re
from collections.abc import Sequence

import numpy as np

from engines.errors import InputError
from vaxl.catalogue.parameter import spelling
from vaxl.inforce.layouts.mapped import Mapped
from vaxl.inputs.labels import Label, split_unit

# The American Academy of Actuaries' generator writes a file for each.
ACADEMY_FUNDS = ("US", "INT", "SMALL", "AGGR", "MONEY", "INTGOV", "LTCORP", "FIXED", "BALANCED")
_SUFFIX = re.compile(r"\.(csv|tsv|txt|xls[xm])$", re.I)
_MOST_LISTED = 30


def fund_named(text: str, funds: Sequence[str]) -> Label | None:
    """The fund that a heading names, as in US, us.csv or "US ($)"."""
    for stem, unit in ((text, None), split_unit(text)) if funds else ():
        for written in (stem, _SUFFIX.sub("", stem)):
            found = [fund for fund in funds if spelling(fund) == spelling(written)]
            if len(found) > 1 and (found.count(written) != 1):
                raise InputError(f"{text} may be any of the scenario files {listed(found)}. Rename or remove one")
            if found and written:
                return Label(written if written in found else found[0], unit)
    return None


def fund_columns(header: Sequence[str], funds: Sequence[str]) -> dict[int, Label]:
    found = {index: label for index, text in enumerate(header) if (label := fund_named(text, funds))}
    names = [label.name for label in found.values()]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the policies have two columns for the fund {twice[0]}. Drop one with --ignore")
    return found


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def serves_all(funds: Sequence[str]) -> str:
    """For policies that name no fund: the note that the only file serves them all."""
    if len(funds) > 1:
        raise InputError(
            f"no column is named after a scenario file. Head each fund's value with its file's name: {listed(funds)}"
        )
    return f"The policies name no fund, so every account follows {funds[0]}, the only scenario file."


def no_file_for(missing: Sequence[str], files: Sequence[str], reason: str) -> InputError:
    return InputError(f"the folder has no scenario file {listed(missing)}{reason}. It has {listed(files)}")


def lack_of_files(headings: Sequence[str], funds: Sequence[str]) -> str:
    """For columns that seem to hold funds, which have no scenarios."""
    advice = (
        f"The scenario files are {listed(funds)}. Add the missing ones"
        if funds
        else "Give `vaxl project` a folder of their scenarios, or add a column headed account"
    )
    return f"funds' values seem to stand under {listed(headings)}, with no file of scenarios. {advice}, or use --ignore"


def refuse_other_total(stated: np.ndarray, funds: np.ndarray, mapped: Mapped) -> None:
    """Each amount may have been rounded to a cent, or if the account is large to a whole unit."""
    total, amounts = funds.sum(axis=1), np.count_nonzero(funds, axis=1) + 1
    rounding = np.clip(1e-4 * total, 0.005 * amounts, 0.5 * amounts) + 1e-9 * total
    for row in np.flatnonzero(np.abs(stated - total) > rounding).tolist():
        mapped.faults.setdefault(row, f"account is {stated[row]:,.2f}, but the funds add up to {total[row]:,.2f}.")
