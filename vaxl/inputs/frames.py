"""A pandas Series or DataFrame as the range that a table parameter takes. pandas itself is not imported."""

import warnings
from typing import Any

from engines.errors import InputError
from vaxl.inputs.cells import as_rows

_FIRST_COLUMNS = {"zero_curve": "term", "lapse_multipliers": "base / account", "base_fee_schedule": "policy year"}
_WHOLE_LIFE = 110  # rows: a table by age that is so long can only start in infancy


def _counts_rows(index: Any) -> bool:
    """Whether labels are those that pandas gives when it is given none."""
    return type(index).__name__ == "RangeIndex" and index.name is None and (index.start, index.step) == (0, 1)


def as_table(name: str, value: Any) -> Any:
    """An index that says something is the first column. Anything else is returned as it is."""
    if not hasattr(value, "reset_index"):
        return value
    key, index = _FIRST_COLUMNS.get(name, "age"), value.index
    frame = value if hasattr(value, "columns") else value.to_frame()
    has_own_key = any(str(heading).strip().lower().startswith(key) for heading in frame.columns)
    is_key = frame.shape[1] == 1 or any(index.names) or not (has_own_key or _counts_rows(index) or name == "quotes")
    if frame.shape[1] == 1 and _counts_rows(index):
        if key != "age" or len(index) < _WHOLE_LIFE:
            raise InputError(
                f"{name} has one column, and its index only counts the rows. Give it an index named {key}."
            )
        warnings.warn(f"{name}'s index has no name, and is read as ages from 0.", stacklevel=2)
    header, *rows = as_rows(frame.reset_index(allow_duplicates=True) if is_key else frame) or [[]]
    if is_key and not any(index.names):
        header[0] = key
    headings = list(frame.columns)
    has_header = not _counts_rows(frame.columns) if frame is value else isinstance(headings[0], str)
    return [header, *rows] if has_header else rows
