"""The pieces that a parameter's declaration is made of."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any


def spelling(text: str) -> str:
    """Text with the differences that do not matter removed: case, spaces, hyphens, underscores and a last colon."""
    return re.sub(r"[\s_\-‐‑–—−]+", "", unicodedata.normalize("NFKC", text).casefold()).removesuffix(":")


@dataclass(frozen=True)
class Unit:
    name: str
    divisors: Mapping[str, float]  # the units that a user may write, and what turns each into ours


_DECIMAL = {"%": 100.0, "bp": 10_000.0, "per mille": 1000.0, "decimal": 1.0}
RATE = Unit("decimal a year", _DECIMAL)
DECIMAL = Unit("decimal", _DECIMAL)
YEARS = Unit("years", {"years": 1.0, "months": 12.0, "weeks": 365 / 7, "days": 365.0})
MONEY = Unit("money", {"money": 1.0})
MONEY_A_YEAR = Unit("money a year", {"money": 1.0})
POINTS = Unit("index points", {"points": 1.0, "%": 1.0})
A_YEAR = Unit("a year", {})
COUNT = Unit("count", {})
NUMBER = Unit("number", {"decimal": 1.0})


@dataclass(frozen=True)
class Number:
    """A number in a plausible range. `by_model` has the models whose range differs."""

    unit: Unit
    low: float
    high: float
    above_low: bool = False
    whole: bool = False
    by_model: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    words: Mapping[str, Any] = field(default_factory=dict)  # accepted in place of a number, by spelling

    def limits(self, model: str | None = None) -> tuple[float, float]:
        return self.by_model.get(model or "", (self.low, self.high))

    def accepts(self, model: str | None = None) -> str:
        low, high = self.limits(model)
        span = f"above {low:,.10g} and up to {high:,.10g}" if self.above_low else f"from {low:,.10g} to {high:,.10g}"
        return f"a whole number {span}" if self.whole else f"a number {span}"


@dataclass(frozen=True)
class Numbers:
    """A list of numbers, whose range is its value."""

    item: Number


@dataclass(frozen=True)
class Choice:
    """One of some options, each with its other names."""

    options: Mapping[str, tuple[str, ...]]

    @cached_property
    def by_spelling(self) -> dict[str, str]:
        return {spelling(name): option for option, aliases in self.options.items() for name in (option, *aliases)}


@dataclass(frozen=True)
class Flag:
    """TRUE or FALSE."""


@dataclass(frozen=True)
class Name:
    """Text that the formula itself checks, such as the label of an output."""


@dataclass(frozen=True)
class Table:
    """A table, whose range is its value."""

    columns: str


@dataclass(frozen=True)
class Day(Table):
    """A date. It is read whole, as a table is, and so never spills."""

    columns: str = ""


Kind = Number | Numbers | Choice | Flag | Name | Table


@dataclass(frozen=True)
class Usual:
    """Beyond this range a value other than 0 is legal, but almost surely a slip."""

    low: float
    high: float = math.inf
    of_policy: bool = False  # whether these are multiples of the largest of the premium, the account and the base


@dataclass(frozen=True)
class Parameter:
    name: str
    section: str
    kind: Kind
    help: str
    default: Any
    fallback: str  # what applies when it is not given and `default` cannot say so
    aliases: tuple[str, ...]
    group: str | None  # parameters in one group are different ways to say one thing
    usual: Usual | None
    if_unused: str  # why a valuation does without it, where a user would expect otherwise

    @property
    def unit(self) -> str:
        kind = self.kind.item if isinstance(self.kind, Numbers) else self.kind
        return kind.unit.name if isinstance(kind, Number) else ""

    @cached_property
    def usually_accepts(self) -> str:
        return self.accepts()

    def accepts(self, model: str | None = None) -> str:
        match self.kind:
            case Number():
                return self.kind.accepts(model)
            case Numbers(item):
                return f"a list, each {item.accepts()}"
            case Choice(options):
                return ", ".join(options)
            case Day():
                return "a date"
            case Table(columns):
                return f"a table: {columns}"
        return "TRUE or FALSE" if isinstance(self.kind, Flag) else "a name"


def declare(
    kind: Kind,
    help: str,
    *,
    default: Any = None,
    fallback: str = "",
    aliases: str = "",
    group: str | None = None,
    usual: Usual | None = None,
    if_unused: str = "",
) -> Any:
    """A dataclass field that is also an entry in the catalogue. `aliases` are separated by commas."""
    names = tuple(alias.strip() for alias in aliases.split(",") if alias)
    described = {"kind": kind, "help": help, "fallback": fallback, "aliases": names, "group": group}
    return field(default=default, metadata=described | {"usual": usual, "if_unused": if_unused})
