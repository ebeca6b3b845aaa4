"""Warns of values that are legal, but almost surely mistakes. The catalogue says what is usual."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from engines.numerics.arrays import any_of
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import DECIMAL, RATE, Parameter, Table, Usual
from vaxl.inputs.entries import Entry

_USUAL = {name: parameter.usual for name, parameter in PARAMETERS.items() if parameter.usual}
_EXPECTED = [name for name, parameter in PARAMETERS.items() if parameter.if_unused]
_SIZES, _DEFAULT_PREMIUM = ("premium", "account", "benefit_base", "guarantee"), 100.0
_NUMBERS = (float, np.ndarray)


class Slip(NamedTuple):
    name: str
    where: bool | np.ndarray  # which rows of a table have it
    message: str  # about the first of them
    is_of_policy: bool = False  # whether it depends on the policy's size


def slips(entries: Mapping[str, Entry], used: Collection[str]) -> Iterator[Slip]:
    """Among the entries in force, by name, when a formula reads those that are `used`."""
    for name, (_, value, _, unit, _) in entries.items():
        if name not in used:
            continue
        if type(value) is tuple and name in _USUAL:
            value = max(row[-1] if type(row) is tuple else row for row in value)
        if not isinstance(value, _NUMBERS):
            continue
        if (unit == "%" and (slip := _percent_twice(name, value))) or (
            (usual := _USUAL.get(name)) and (slip := _unusual(name, value, usual, entries))
        ):
            yield slip
    for name in _EXPECTED if "base_fee" in used or "solve_for" in used else ():
        if name in entries and name not in used and any_of(where := entries[name].value != 0):
            yield Slip(name, where, f"{name} is not used, since {PARAMETERS[name].if_unused}.")


def _first(where: bool | np.ndarray, value: Any) -> float:
    return float(np.broadcast_to(value, np.shape(where))[where].flat[0])


def _percent_twice(name: str, value: Any) -> Slip | None:
    """A cell that shows 3% holds 0.03, which under the label "Rate (%)" is 0.03%."""
    where = (value != 0) & (abs(value) < (0.002 if PARAMETERS[name].unit == RATE.name else 0.01))
    if not any_of(where):
        return None
    return Slip(name, where, f"{name} is read as {100 * _first(where, value):g}%, because its label says %.")


def _size(entries: Mapping[str, Entry], but: str) -> Any:
    given = [entries[name].value for name in _SIZES if name in entries and name != but]
    amounts = [amount for amount in given if isinstance(amount, _NUMBERS)] or [_DEFAULT_PREMIUM]
    return reduce(np.fmax, amounts) if np.ndarray in map(type, amounts) else max(amounts)


def _unusual(name: str, value: Any, usual: Usual, entries: Mapping[str, Entry]) -> Slip | None:
    size = _size(entries, but=name) if usual.of_policy else 1.0
    where = ((value < usual.low * size) | (value > usual.high * size)) & (value != 0) & (value < math.inf) & (size > 0)
    if not any_of(where):
        return None
    first = _first(where, value)
    if usual.of_policy:
        amounts = f"{name} is {first:,.10g} on a policy of {_first(where, size):,.10g}"
        return Slip(name, where, f"{amounts}, which is probably a slip. It is an amount of money, not a share.", True)
    parameter = PARAMETERS[name]
    advice = " 1% is 0.01." if _is_share(parameter) else ""
    shown = f"{name} is {_shown(parameter, first)}, which is probably a slip"
    return Slip(name, where, f"{shown}: it is usually {usual_range(parameter)}.{advice}")


def _is_share(parameter: Parameter) -> bool:
    return (
        parameter.unit in (RATE.name, DECIMAL.name) or isinstance(parameter.kind, Table)
    ) and not parameter.name.endswith(("variance", "multiplier"))


def _shown(parameter: Parameter, number: float) -> str:
    return f"{100 * number:.4g}%" if _is_share(parameter) else f"{number:g}"


def usual_range(parameter: Parameter) -> str:
    """In words, for a parameter that has one."""
    assert parameter.usual is not None
    low, high, of_policy = parameter.usual.low, parameter.usual.high, parameter.usual.of_policy
    ends = [f"{number:g}" if of_policy else _shown(parameter, number) for number in (low, high)]
    span = f"at least {ends[0]}" if high == math.inf else f"up to {ends[1]}" if low == 0 else f"{ends[0]} to {ends[1]}"
    return f"{span} times the policy's size" if of_policy else span
