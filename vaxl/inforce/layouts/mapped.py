"""What a layout is asked for, and what it makes of a chunk of policies."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from engines.errors import InputError
from vaxl.catalogue.parameter import Unit
from vaxl.inputs.cells import plain
from vaxl.inputs.labels import Label
from vaxl.inputs.values import divisor, read_quantity

_LARGEST = 1e30  # far past any parameter's range, and small enough that products of a few stay finite

Cells = Sequence[Any]
Samples = dict[int, list[Any]]  # by column, the first of the different cells that it holds, without blanks


@dataclass(frozen=True)
class Purpose:
    """What a command reads."""

    parameters: tuple[str, ...]
    funds: tuple[str, ...] = ()  # the names of a folder's scenario files, each of which may head a column


@dataclass(frozen=True)
class Conventions:
    date_order: str
    decimal_mark: str | None
    valuation_date: date | None


def as_cells(values: np.ndarray) -> Cells:
    """NaN is a value that is not given."""
    missing = np.isnan(values)
    return (np.where(missing, None, values) if missing.any() else values).tolist()  # type: ignore[call-overload]


@dataclass
class Mapped:
    """A chunk's parameters, and by row what is wrong before any valuation."""

    count: int
    columns: list[tuple[Label, Cells]] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    funds: np.ndarray | None = None  # [policy, fund]: the money in each of the layout's `funds`
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, values: np.ndarray) -> None:
        self.columns.append((Label(name), as_cells(values)))

    def refuse(self, rows: np.ndarray, reason: str) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.faults.setdefault(row, reason)

    def quantities(self, label: Label, unit: Unit, cells: Cells, blank: float | None = None) -> np.ndarray:
        """A column's numbers. One that is negative, huge or unreadable fails its row, and counts as 0."""
        found = np.array(cells) if set(map(type, cells)) == {float} else None
        if found is not None and np.isfinite(found).all() and label.unit in (None, *unit.divisors):
            found /= divisor(unit, label.unit, label.name)
        else:
            found = np.zeros(self.count)
            for row, cell in enumerate(map(plain, cells)):
                try:
                    is_default = cell is None and blank is not None
                    found[row] = blank if is_default else read_quantity(cell, unit, label.unit, label.name, "a number")
                except InputError as failure:
                    self.faults.setdefault(row, str(failure))
        self.refuse(found < 0, f"{label.name} is negative.")
        self.refuse(found > _LARGEST, f"{label.name} is too large.")
        return np.where((found < 0) | (found > _LARGEST), 0.0, found)
