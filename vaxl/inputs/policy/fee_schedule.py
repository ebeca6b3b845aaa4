"""Reads `base_fee_schedule`."""

import re
from itertools import pairwise

from engines.errors import InputError
from vaxl.catalogue.parameter import COUNT, RATE, Number
from vaxl.inputs.bands import by_first_age
from vaxl.inputs.cells import Rows
from vaxl.inputs.columns import Column, Numbered, ascending, read_columns
from vaxl.inputs.labels import Label

_YEAR = Column(
    "policy year",
    {"year", "years", "policyyear", "policyyears", "contractyear", "fromyear", "from", "duration"},
    Number(COUNT, 0, 130, whole=True),
    re.compile(r"\bage\b|month", re.I),
)
_RATE = Column(
    "fee rate",
    {"rate", "fee", "feerate", "basefee", "riderfee", "ridercharge"},
    Number(RATE, 0, 0.5),
    re.compile(r"lapse|surrender|withdrawal", re.I),
)


def read_fee_schedule(label: Label, rows: Rows) -> Numbered:
    """Rows of a policy year and the rate from then on. A year may be a band, such as 1-5 or 6+."""
    rows, last_years = by_first_age(rows)
    table = ascending(label, read_columns(label, rows, (_YEAR, _RATE)), (_YEAR, _RATE))
    if table[0][0] != 1:
        raise InputError(f"{label.name} starts at policy year {table[0][0]:g}; it must start at 1, the first.")
    for (start, _), (following, _) in pairwise(table):
        if last_years.get(start, following - 1) != following - 1:
            raise InputError(f"{label.name} has the years {start:g} to {last_years[start]:g}, and then {following:g}.")
    return table


def by_policy_year(table: Numbered) -> tuple[float, ...]:
    """The last continues."""
    return tuple([rate for start, rate in table if start <= year][-1] for year in range(1, int(table[-1][0]) + 1))
