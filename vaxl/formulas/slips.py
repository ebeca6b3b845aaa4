"""Finds the slips in a call's inputs without answering it, for a report on a whole workbook."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from engines.errors import VaxlError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.entries import Entry, Varying
from vaxl.inputs.slips import slips


def slips_in_call(name: str, arguments: Sequence[Any]) -> list[str]:
    """Inputs that cannot be read have none, since the call itself then fails. Nor has a stand-in for our formulas."""
    used, latest = set(FORMULAS[name].parameters if name in FORMULAS else ()), {}
    with suppress(VaxlError, ValueError):  # the second is from ranges that do not fit together
        for entry in read_arguments(arguments) if used else ():
            if entry.name in PARAMETERS and entry.value is not None:
                latest[PARAMETERS[entry.name].group or entry.name] = _as_numbers(entry)
        entries = {entry.name: entry for entry in latest.values()}
        if "solve_for" in used:
            used.discard(
                solved if isinstance(solved := getattr(entries.get("solve_for"), "value", None), str) else "base_fee"
            )
        with np.errstate(all="ignore"):
            return [slip.message for slip in slips(entries, used)]
    return []


def _as_numbers(entry: Entry) -> Entry:
    if type(entry.value) is not Varying:
        return entry
    return entry._replace(value=np.where(entry.value.codes == 0, entry.value.numbers, np.nan))
