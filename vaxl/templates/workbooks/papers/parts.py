"""What a paper's sheet is made of: items, and the columns of their tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from vaxl.spreadsheets.look.style import GENERAL
from vaxl.templates.page import Table

Row = Sequence[float | str | None]
RATE_2, RATE_4 = "0.00%", "0.0000%"
PLACES_3, PLACES_5, PLACES_6 = "0.000", "0.00000", "0.000000"


def figures(text: str, unit: float = 1) -> list[float]:
    """Printed numbers, typed as the paper has them. `unit` is 0.01 for percentages."""
    return [round(float(word) * unit, 12) for word in text.split()]


def address(table: Table, row: int, column: int) -> str:
    """A cell of a table, for a formula on the same sheet."""
    return table.cell(row, column).partition("!")[2]


@dataclass(frozen=True)
class Key:
    """A column of constants that tells a table's rows apart."""

    header: str
    number: str = GENERAL


@dataclass(frozen=True)
class Quantity:
    """A column of formulas, with the printed values and the differences beside it if there are any.

    In the formula, {0} and {1} are the row's keys, and {a} and {b} its first quantities. A function of the row's keys
    may give the formula, or None for an empty cell.
    """

    header: str
    formula: str | Callable[[Row], str | None]
    number: str
    printed: Sequence[float | None] = ()
    allowed: float = 0.0  # the difference that rounding and numerical error explain
    is_slow: bool = False


@dataclass
class Item:
    """One of a paper's tables, figures or results. Its ranges carry their sheet's name."""

    label: str
    subject: str
    row: int
    switch: str
    outcome: str = '"calculated"'  # an expression, for an item with nothing printed to compare
    why: str = ""
    is_slow: bool = False
    number: str = ""  # the format of its differences
    results: list[str] = field(default_factory=list)
    differences: list[tuple[str, str]] = field(default_factory=list)  # each range, and the cell of what is allowed

    @property
    def compared(self) -> str:
        return f"COUNT({','.join(cells for cells, _ in self.differences)})"

    @property
    def differing(self) -> str:
        beyond = 'COUNTIF({0},">"&{1})+COUNTIF({0},"<"&-{1})'.format
        return "+".join(beyond(cells, allowed) for cells, allowed in self.differences)

    @property
    def largest(self) -> str:
        ranges = ",".join(cells for cells, _ in self.differences)
        return f"MAX(MAX({ranges}),-MIN({ranges}))"

    def verdict(self, compared: str, differing: str) -> str:
        """An expression for a word or two, given the cells that hold the counts."""
        text = f'IF({differing}>0,"differs","agrees")' if self.differences else self.outcome
        if self.is_slow:
            shown = compared if self.differences else f"COUNT({','.join(self.results)})"
            off = f'IF({shown}=0,"switched off",{text}&", part off")'
            text = f'IF({self.switch}="on",{text},{off})'
        return f'IF(ISERROR(SUM({",".join(self.results)})),"a cell fails",{text})' if self.results else text


def text(sentence: str, *expressions: str) -> str:
    """An expression for a sentence, with an expression in each of its braces."""
    pieces = []
    for words, expression in zip_longest(sentence.split("{}"), expressions):
        assert len(words) <= 255, "Excel's limit for text in a formula"
        pieces += [f'"{words}"'] * bool(words) + [expression] * bool(expression)
    return "&".join(pieces)
