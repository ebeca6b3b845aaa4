"""Values a DataFrame of policies, through the code that values a file of them."""

import io
import warnings
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from vaxl.inforce import workers
from vaxl.inforce.assumptions import Assumptions, check_shared, one_date
from vaxl.inforce.files.sources import Source
from vaxl.inforce.layouts.choosing import Headings
from vaxl.inforce.preparing import Spooling, lay_out
from vaxl.inforce.run import PURPOSE
from vaxl.inforce.valuing import GREEKS, VALUES, Valuing
from vaxl.inputs.cells import as_rows, is_blank
from vaxl.inputs.entries import Entry

_NO_POLICY = "The row gives no parameter, so it is no policy."


def value_frame(
    frame: pd.DataFrame,
    entries: list[Entry],
    valuation_date: date | str | None,
    with_greeks: bool,
    columns: Mapping[str, str | None],
) -> pd.DataFrame:
    """As `vaxl.value_policies`. `entries` are the inputs that all policies share."""
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"Expected a DataFrame of policies, not {type(frame).__name__}.")
    names = [*VALUES, *(GREEKS if with_greeks else ())]
    numbers, messages = np.full((len(frame), len(names)), np.nan), np.full(len(frame), _NO_POLICY, object)
    header, *rows = as_rows(frame) or [[]]
    filled = [place for place, row in enumerate(rows) if not is_blank(row)]
    notes: list[str] = []
    id_column = None
    if filled:
        shared = Assumptions(
            entries, one_date("valuation_date", valuation_date, None), check_shared(entries, PURPOSE.parameters)
        )
        source = Source(list(map(str, header)), (rows[place] for place in filled))
        job, spool = lay_out(
            source, _headings(columns), shared, {}, Spooling(io.BytesIO(), False, None, None), notes.append
        )
        with workers.in_order(Valuing(job, with_greeks), spool.chunks(), None) as results:
            chunks = list(results)
        filled = filled[len(filled) - spool.count :]  # the first may have held units
        numbers[filled] = np.vstack([chunk.numbers for chunk in chunks])
        messages[filled] = [message for chunk in chunks for message in chunk.messages]
        notes += dict.fromkeys(note for chunk in chunks for note in chunk.notes)
        id_column = job.layout.places.get("policy_id")
    found = pd.DataFrame(numbers, frame.index, names)
    found.insert(len(VALUES), "message", messages)
    if id_column is not None:
        found.insert(0, "policy_id", frame.iloc[:, id_column].to_numpy())
    found.attrs["warnings"] = tuple(note for note in notes if "no policy_id" not in note)
    for note in (note for note in notes if note.startswith("Columns not used")):
        warnings.warn(note, stacklevel=3)
    return found


def _headings(columns: Mapping[str, str | None]) -> Headings:
    renamed = [f"{heading}={name}" for heading, name in columns.items() if name]
    return Headings(renamed, [heading for heading, name in columns.items() if not name], PURPOSE)
