"""The parameters that one cell was given, or a table of cells."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Number, Numbers
from vaxl.inputs.cells import describe
from vaxl.inputs.entries import ByPolicy, Entry, Unreadable
from vaxl.inputs.slips import Slip, slips
from vaxl.inputs.values import checked, is_outside

_SLOTS = {name: parameter.group or name for name, parameter in PARAMETERS.items()}


class Given:
    """Values by name, after later arguments have overridden earlier ones.

    A value is checked when it is read, so a formula is not troubled by parameters that belong to another.

    In a table, a number may be an array with an entry for each row. A row that fails a check is then marked in
    `is_refused`, and the rest go on. Reading that row alone gives its message.

    Of a book, this holds only what the policies share. `vaxl.inputs.book` reads each of them from `as_written`.
    """

    def __init__(self, entries: Iterable[Entry], is_thorough: bool = False) -> None:
        """`is_thorough` asks for errors and warnings even where they cost more than the answer."""
        self.is_thorough = is_thorough
        self.is_refused: bool | np.ndarray = False
        self.columns: dict[str, np.ndarray] = {}  # what `first_row` has set aside
        self.left_blank: set[str] = set()  # the columns of a policy table that this policy leaves blank
        latest: dict[str, Entry] = {}
        self.as_written, self.is_book = list(entries), False
        for entry in self.as_written:
            name, value, argument = entry[:3]
            if type(value) is ByPolicy:
                self.is_book = True
                continue
            if type(value) is Unreadable and value.fatal:
                raise InputError(value.message)
            if value is None:
                self.left_blank.add(name)
            if value is None or (slot := _SLOTS.get(name)) is None:
                continue
            if (earlier := latest.get(slot)) and earlier.argument == argument:
                self._refuse_conflict(earlier, entry)
            latest[slot] = entry
        self._entries = latest.values()
        self._by_name = {entry.name: entry for entry in self._entries}
        self._values = {entry.name: entry.value for entry in self._entries}
        self.is_table = np.ndarray in map(type, self._values.values())
        self.asked: set[str] = set()  # the names that have been read
        self.notes: list[str] = []  # warnings about the inputs, for VA_CHECK

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def among(self, names: Collection[str]) -> list[str]:
        """Those of some names that are given."""
        return [] if self._values.keys().isdisjoint(names) else [name for name in self._values if name in names]

    def get(self, name: str, model: str | None = None) -> Any:
        """The value, or its default."""
        self.asked.add(name)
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
            if type(value) is not np.ndarray:
                return checked(name, kind, value, model)
            self.is_refused = self.is_refused | is_outside(kind, value, model)
        if type(kind) is Numbers:
            return tuple(checked(f"Entry {place} of {name}", kind.item, item) for place, item in enumerate(value, 1))
        return value

    def need(self, name: str, reason: str = "", model: str | None = None) -> Any:
        """The value of a parameter that has no default."""
        value = self.get(name, model)
        if value is None:
            parameter = PARAMETERS[name]
            raise InputError(f"{name} is missing{reason}. Give {parameter.accepts(model)}. ({parameter.help}.)")
        return value

    def refuse(self, where: bool | np.ndarray, message: Callable[[], str]) -> None:
        """Raises an InputError where a condition holds, or marks the rows of a table where it does."""
        if type(where) is np.ndarray:
            self.is_refused = self.is_refused | where
        elif where:
            raise InputError(message())

    def first_row(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """Values by name, with each array set aside in `columns` and replaced by its first number."""
        if not self.is_table:
            return values
        arrays = {name: value for name, value in values.items() if type(value) is np.ndarray}
        self.columns |= arrays
        return {**values, **{name: float(array[0]) for name, array in arrays.items()}}

    def varying(self) -> dict[str, np.ndarray]:
        """The parameters that differ by row, unchecked."""
        return {name: value for name, value in self._values.items() if type(value) is np.ndarray}

    def argument_of(self, name: str) -> int | None:
        """The place of the argument that gave the value."""
        return self._by_name[name].argument if name in self._by_name else None

    def overriding(self, name: str) -> Entry | None:
        """The entry in force for a parameter, or for another way of saying the same thing."""
        return next((entry for entry in self._entries if _SLOTS[entry.name] == _SLOTS.get(name)), None)

    def replacing(self, name: str, value: Any) -> "Given":
        """The same inputs with one overridden."""
        blanks = (Entry(blank, None, -1) for blank in self.left_blank)
        return Given([*blanks, *self._entries, Entry(name, value, -1)])

    def amend(self, name: str, value: float | str) -> None:
        """Changes a value for all that read it from here on. A note must say so."""
        self._values[name] = value

    def slips(self) -> list[Slip]:
        """Among the values that have been read."""
        return list(slips(self._by_name, self.asked))

    def doubts(self) -> list[str]:
        return [slip.message for slip in self.slips()]

    def _refuse_conflict(self, earlier: Entry, later: Entry) -> None:
        if earlier.name != later.name:
            raise InputError(f"{earlier.name} and {later.name} are two ways to say one thing. Give only one of them.")
        for entry in (earlier, later):
            if type(entry.value) is Unreadable:
                raise InputError(entry.value.message)
        first, second = earlier.value, later.value
        both_numbers = all(isinstance(value, float | np.ndarray) for value in (first, second))
        self.refuse(
            abs(first - second) > 1e-12 * abs(second) if both_numbers else first != second,
            lambda: f"{later.name} is given twice, as {describe(first)} and {describe(second)}. Keep one.",
        )
