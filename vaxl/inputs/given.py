"""The parameters that one cell, or one batch of cells, was given."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from vaxl.inputs.catalogue import PARAMETERS, SECTIONS
from vaxl.inputs.cells import describe
from vaxl.inputs.entries import Entry, Unreadable
from vaxl.inputs.parameter import Number, Numbers
from vaxl.inputs.values import checked
from vaxl.valuation.batch import fails
from vaxl.valuation.errors import InputError

_SLOTS = {name: parameter.group or name for name, parameter in PARAMETERS.items()}


class Given:
    """Values by name, after later arguments have overridden earlier ones.

    A value is checked when it is read, so a formula is not troubled by parameters that belong to another.
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        latest: dict[str, Entry] = {}
        for entry in entries:
            name, value, argument = entry
            if type(value) is Unreadable and value.fatal:
                raise InputError(value.message)
            if value is None or (slot := _SLOTS.get(name)) is None:
                continue
            if (earlier := latest.get(slot)) and earlier.argument == argument:
                _refuse_conflict(earlier, entry)
            latest[slot] = entry
        self._values = {entry.name: entry.value for entry in latest.values()}
        self.notes: list[str] = []  # warnings about the inputs, for VA_CHECK

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def get(self, name: str, model: str | None = None) -> Any:
        """The value, or its default."""
        value = self._values.get(name)
        parameter = PARAMETERS[name]
        if value is None:
            return parameter.default
        if type(value) is Unreadable:
            raise InputError(value.message)
        kind = parameter.kind
        if type(kind) is Number:
            if type(value) is float and kind.low < value <= kind.high and not (kind.whole or kind.by_model):
                return value
            return checked(name, kind, value, model)
        if type(kind) is Numbers:
            return tuple(checked(f"{name}, entry {place},", kind.item, item) for place, item in enumerate(value, 1))
        return value

    def need(self, name: str, reason: str = "", model: str | None = None) -> Any:
        """The value of a parameter that has no default."""
        value = self.get(name, model)
        if value is None:
            parameter = PARAMETERS[name]
            raise InputError(f"{name} is missing{reason}. Give {parameter.accepts(model)}. ({parameter.help}.)")
        return value

    def replacing(self, name: str, value: Any) -> "Given":
        """The same inputs with one overridden."""
        return Given([*(Entry(*item, 0) for item in self._values.items()), Entry(name, value, 1)])


def _refuse_conflict(earlier: Entry, later: Entry) -> None:
    if earlier.name != later.name:
        raise InputError(f"{earlier.name} and {later.name} are two ways to say one thing. Give only one of them.")
    for entry in (earlier, later):
        if type(entry.value) is Unreadable:
            raise InputError(entry.value.message)
    if fails(earlier.value != later.value):
        first, second = describe(earlier.value), describe(later.value)
        raise InputError(f"{later.name} is given twice, as {first} and {second}. Keep one.")


def typed_pairs(*sections: Any) -> list[list[tuple[str, Any]]]:
    """The names and values that each of the typed interface's dataclasses holds, other than defaults."""
    found = []
    for section in sections:
        if section is None:
            continue
        if not isinstance(section, SECTIONS):
            raise InputError(f"Expected a Market, Contract, Fee or the like, but found {describe(section)}.")
        values = ((entry, getattr(section, entry.name)) for entry in fields(section))
        found.append([(entry.name, value) for entry, value in values if value is not entry.default])
    return found
