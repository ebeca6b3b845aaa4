"""A recalculated workbook's named cells and ranges, as numbers and as the text that the sheet shows."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Choice, Table, spelling
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.cells import CellError, is_inherited
from vaxl.inputs.labels import find_label
from vaxl.spreadsheets.book import Book
from vaxl.spreadsheets.errors import HostError
from vaxl.spreadsheets.grid import Area, Cell, Value, read_area
from vaxl.spreadsheets.number_formats import codes, date_shown
from vaxl.spreadsheets.recalculation import Failure, Recalculation
from vaxl.spreadsheets.syntax import Reference, Unsupported, parse

_DIGITS = re.compile(r"(?=\.?[0#?])([0#?,]*)(?:\.([0#?]*))?")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
NEVER = "never"
_SHARED_BLOCKS = ("Market", "Contract", "Fee", "Numerics")


class MemoError(HostError):
    """The workbook or the template cannot make a memo."""


class FailingResult(MemoError):
    def __init__(self, failure: Failure) -> None:
        super().__init__(f"no memo was written, because {failure.cell} shows {failure.code}: {failure.message}")


def printable(text: str) -> str:
    """Control characters would be read as page breaks, or break the file."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())


def shown(value: Value, number_format: str = "General", from_1904: bool = False) -> str:
    if value is None or isinstance(value, str):
        return printable(value or "")
    if isinstance(value, bool | CellError):
        return str(value).upper()
    form = codes(number_format)
    digits = _DIGITS.search(form)
    if "%" not in form and (day := date_shown(value, number_format, from_1904)):
        return str(day)
    if digits is None or "/" in form:
        spec = ".10g"
    else:
        style = "%" if "%" in form else "E" if "e+" in form or "e-" in form else "f"
        spec = f"{',' * (',' in digits[1])}.{len(digits[2] or '')}{style}"
    return f"{value:z{spec}}".replace("-", "−")  # a line may break at a hyphen


def named_area(book: Book, name: str) -> Area | None:
    """None unless the name stands for a plain address, such as Summary!B4:F9."""
    defined = book.find_name(name, None)
    if defined is None:
        raise MemoError(f"the workbook does not define the name {name}, which the memo reads")
    with suppress(Unsupported, ValueError):
        match parse(defined.text):
            case Reference(str(sheet), address) if sheet.lower() in book.sheets:
                return read_area(book.sheets[sheet.lower()].name, address)
    return None


@dataclass(frozen=True)
class Grid:
    """A named range. Its first row is the header."""

    name: str
    values: list[list[Any]]
    texts: list[list[str]]
    formats: list[list[str]]

    def _row(self, label: str) -> int:
        for index, row in enumerate(self.texts):
            if row[0] == label:
                return index
        raise MemoError(f"the range {self.name} has no row '{label}', which the memo reads")

    def numbers(self, label: str) -> list[Any]:
        return self.values[self._row(label)][1:]

    def words(self, label: str) -> list[str]:
        return self.texts[self._row(label)][1:]

    def column(self, index: int) -> list[Any]:
        return [row[index] for row in self.values[1:]]


class Figures:
    def __init__(self, recalculation: Recalculation) -> None:
        self._recalculation = recalculation
        self._failures = {failure.cell: failure for failure in recalculation.failures}
        # A boundary that does not exist is an answer: surrender never pays.
        self._never = {
            call.cell
            for call in recalculation.calls
            if call.name == "VA_SURRENDER_BOUNDARY" and getattr(call.result, "code", None) == "#N/A"
        }
        results = {cell for call in recalculation.calls for cell in recalculation.extent(call.cell).cells()}
        results -= self._never
        failing = [failure for cell, failure in self._failures.items() if cell in results]
        if failing:
            # The first cause, rather than a formula that only inherits it.
            raise FailingResult(next((one for one in failing if not is_inherited(one.message)), failing[0]))

    @property
    def book(self) -> Book:
        return self._recalculation.book

    @property
    def kind(self) -> str | None:
        return shown(self.value("WorkbookKind")) if self.has("WorkbookKind") else None

    def has(self, name: str) -> bool:
        return self._recalculation.book.find_name(name, None) is not None

    def _cell(self, cell: Cell) -> Value:
        if cell in self._never and cell in self._failures:
            return NEVER
        value = self._recalculation.value(cell)
        if isinstance(value, CellError) and value.code == "#N/A" and self._may_be_absent(cell):
            return None
        if isinstance(value, CellError):
            raise FailingResult(self._failures.get(cell) or Failure(cell, value.code, "it was typed there"))
        return value

    def _may_be_absent(self, cell: Cell) -> bool:
        """A formula that ends in NA() leaves a gap in a chart on purpose."""
        formula = self._recalculation.book.formulas.get(cell)
        return formula is not None and formula.text.endswith(",NA())")

    def grid(self, name: str) -> Grid:
        area = named_area(self._recalculation.book, name)
        if area is None:  # a constant, or a formula that chooses a range
            found = self._recalculation.named(name)
            values = found if isinstance(found, list) else [[found]]
            if any(isinstance(value, CellError) for row in values for value in row):
                raise MemoError(f"the name {name}, which the memo reads, holds an error")
            formats = [["General"] * len(row) for row in values]
        else:
            cells = [list(area._replace(top=row, bottom=row).cells()) for row in range(area.top, area.bottom + 1)]
            values = [list(map(self._cell, row)) for row in cells]
            formats = [[self._recalculation.book.number_formats.get(cell, "General") for cell in row] for row in cells]
        show = partial(shown, from_1904=self._recalculation.book.dates_from_1904)
        texts = [list(map(show, row, kinds)) for row, kinds in zip(values, formats, strict=True)]
        return Grid(name, values, texts, formats)

    def value(self, name: str) -> Any:
        return self.grid(name).values[0][0]

    def text(self, name: str) -> str:
        return self.grid(name).texts[0][0]

    def block(self, name: str) -> dict[str, str]:
        """A block's values as shown, by parameter. Blank ones are left out."""
        rows = [row for row in self.grid(name).texts if len(row) > 1 and row[1]]
        named = {(label.name if (label := find_label(row[0])) else row[0]): row[1] for row in rows}
        for name in named.keys() & PARAMETERS.keys():
            if isinstance(kind := PARAMETERS[name].kind, Choice):
                named[name] = kind.by_spelling.get(spelling(named[name]), named[name])
        return named

    @cached_property
    def terms(self) -> dict[str, str]:
        """The parameters of the contract and its fee that all formulas share, in whichever block or table."""
        found: dict[str, str] = {}
        for call in {call.name: call for call in self._recalculation.calls}.values():
            with suppress(InputError):
                names = PARAMETERS.keys() & {entry.name for entry in read_arguments(call.inputs) if entry.value}
                found |= {name: "a table" for name in sorted(names) if isinstance(PARAMETERS[name].kind, Table)}
        for block in filter(self.has, _SHARED_BLOCKS):
            found |= self.block(block)
        sections = {name: PARAMETERS[name].section for name in found.keys() & PARAMETERS.keys()}
        return {name: text for name, text in found.items() if sections.get(name) in ("Contract", "Fee")}

    def per_hundred(self, amount: float) -> float:
        """Of the premium, to two places: what is worth telling apart, in any money."""
        premium = self.value("Premium")
        return round(100 * amount / (premium if isinstance(premium, float) else 100), 2)
