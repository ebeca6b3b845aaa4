"""From a cell to one parameter's value."""

import difflib
import math
import re
from datetime import date
from typing import Any

import numpy as np

from engines.errors import InputError
from engines.numerics.arrays import Real
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import POINTS, RATE, Choice, Flag, Number, Numbers, Parameter, Unit, spelling
from vaxl.inputs.cells import CellError, describe, plain
from vaxl.inputs.labels import Label
from vaxl.inputs.numbers import read_number

_LONGEST_LIST = 1000
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_value(label: Label, cell: Any) -> Any:
    """The value in a plain cell that is neither blank nor an error. Its range is checked later, by model."""
    parameter = PARAMETERS[label.name]
    kind = parameter.kind
    if isinstance(kind, Number):
        if isinstance(cell, str) and spelling(cell) in kind.words:
            return kind.words[spelling(cell)]
        return read_quantity(cell, kind.unit, label.unit, label.name, parameter.usually_accepts)
    if isinstance(kind, Numbers):
        parts = re.split(r";|,\s", cell) if isinstance(cell, str) else [cell]
        return read_list(label, [plain(part) for part in parts])
    if label.unit:
        raise InputError(f"{label.name} has no unit, but its label says '{label.unit}'.")
    if isinstance(kind, Choice):
        return _read_choice(parameter, kind, cell)
    if isinstance(kind, Flag):
        truth = _TRUTH.get(spelling(cell if isinstance(cell, str) else describe(cell)))
        if truth is None:
            raise InputError(f"{label.name} is {describe(cell)}; it must be TRUE or FALSE.")
        return truth
    if label.name.endswith("_choice") and type(cell) is float:  # a table's place in a list, or its year
        return f"{cell:g}"
    if not isinstance(cell, str):
        raise InputError(f"{label.name} is {describe(cell)}; it must be {parameter.accepts()}.")
    return cell


def read_list(label: Label, cells: list[Any]) -> tuple[float, ...]:
    """The numbers in plain cells. Blanks may follow them, but a gap would shift the years that come after it."""
    while cells and cells[-1] is None:
        cells = cells[:-1]
    kind = PARAMETERS[label.name].kind
    assert isinstance(kind, Numbers)
    if not 0 < len(cells) <= _LONGEST_LIST:
        raise InputError(f"{label.name} has {len(cells)} entries; it must have from 1 to {_LONGEST_LIST}.")
    return tuple(
        read_quantity(cell, kind.item.unit, label.unit, f"Entry {place} of {label.name}", kind.item.accepts())
        for place, cell in enumerate(cells, 1)
    )


def read_quantity(cell: Any, unit: Unit, labelled: str | None, name: str, accepts: str) -> float:
    """A plain cell's number in `unit`, given the unit that its label or its own text names."""
    written = None
    if isinstance(cell, str):
        try:
            cell, written = read_number(cell)
        except InputError as failure:
            raise InputError(f"{name}: {failure}; it must be {accepts}.") from None
    elif type(cell) is not float:
        found = str(cell) if isinstance(cell, CellError) else describe(cell)
        raise InputError(f"{name} is {found}; it must be {accepts}.")
    if written and labelled and written != labelled:
        raise InputError(f"{name} is {cell:g} {written}, but its label says {labelled}. Use one unit.")
    return cell / divisor(unit, written or labelled, name)


def divisor(unit: Unit, written: str | None, name: str) -> float:
    """What a number in the written unit is divided by."""
    if written is None:
        return 1.0
    if written not in unit.divisors:
        advice = f"use {' or '.join(unit.divisors)}, or no unit" if unit.divisors else "leave the unit out"
        raise InputError(f"{name} cannot be in '{written}'. It is read as {unit.name}: {advice}.")
    return unit.divisors[written]


def _read_choice(parameter: Parameter, kind: Choice, cell: Any) -> str:
    if isinstance(cell, str):
        if option := cell if cell in kind.options else kind.by_spelling.get(spelling(cell)):
            return option
        nearest = difflib.get_close_matches(spelling(cell[:60]), kind.by_spelling, n=1)
        advice = f" Did you mean {kind.by_spelling[nearest[0]]}?" if nearest else ""
    elif parameter.name == "model" and isinstance(cell, date | float):
        advice = " A spreadsheet turns 3/2 and 4/2 into a date or a number: type three-halves or four-halves."
    else:
        advice = ""
    raise InputError(f"{parameter.name} is {describe(cell)}; it must be one of: {parameter.accepts()}.{advice}")


def is_outside(kind: Number, value: Real, model: str | None = None) -> bool | np.ndarray:
    """Whether a number is outside its plausible range."""
    low, high = kind.limits(model)
    outside = ((value <= low) if kind.above_low else (value < low)) | (value > high)
    return outside | (value % 1 != 0) if kind.whole else outside


def checked(name: str, kind: Number, value: Any, model: str | None = None) -> Any:
    """A number, once it is known to be in the plausible range, or else one of its words."""
    if isinstance(value, str) or value == math.inf:  # only a word such as "none" gives infinity
        return value
    if is_outside(kind, value, model):
        under = f" under {model}" if model and kind.by_model else ""
        raise InputError(f"{name} is {value:.10g}; it must be {kind.accepts(model)}{under}.{_hint(kind, value, model)}")
    return int(value) if kind.whole else value


def _hint(kind: Number, value: float, model: str | None) -> str:
    low, high = kind.limits(model)
    if kind.unit is POINTS:
        return f" Did you mean {value * 100:g}? It is in index points." if low <= value * 100 <= high else ""
    if "%" in kind.unit.divisors and not low <= value <= high:
        sizes = {"%": 100} | ({" bp": 10_000} if abs(value) >= 10 and kind.unit is RATE else {})
        fitting = [f"{value:g}{unit} ({value / size:g})" for unit, size in sizes.items() if low <= value / size <= high]
        return f" Did you mean {' or '.join(fitting)}?" if fitting else ""
    return ""
