"""The sheet of inputs: named blocks whose units, notes and validation come from the catalogue."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_range_abs

from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import DECIMAL, MONEY, MONEY_A_YEAR, RATE, Choice, Flag, Number, Parameter
from vaxl.spreadsheets.look import style
from vaxl.templates.book import Template

_NOTE_WIDTH = 80
_SHOWN_AS_PERCENT = ("volatility", "level", "earnings_share", "jump_mean", "jump_volatility", "withdrawal_penalty")


def _is_percent(parameter: Parameter) -> bool:
    kind = parameter.kind
    is_share = parameter.name in _SHOWN_AS_PERCENT or parameter.name.endswith("_quantile")
    return isinstance(kind, Number) and (kind.unit is RATE or (kind.unit is DECIMAL and is_share))


def number_format(parameter: Parameter) -> str:
    is_money = isinstance(parameter.kind, Number) and parameter.kind.unit in (MONEY, MONEY_A_YEAR)
    return "0.00%" if _is_percent(parameter) else style.MONEY if is_money else style.GENERAL


def unit_of(parameter: Parameter) -> str:
    return parameter.unit.replace("decimal", "%") if _is_percent(parameter) else parameter.unit


def label_of(name: str) -> str:
    return name.replace("_", " ").capitalize().replace("Vix", "VIX")


def validation(parameter: Parameter, model: str | None, options: Sequence[str] | None) -> dict[str, Any] | None:
    kind = parameter.kind
    message = {"error_title": label_of(parameter.name), "error_message": f"Enter {parameter.accepts(model)}."}
    if isinstance(kind, Choice):
        choices = list(options or kind.options)
        return message | {"validate": "list", "source": choices, "error_message": f"Choose {', '.join(choices)}."}
    if isinstance(kind, Flag):
        return message | {"validate": "list", "source": ["TRUE", "FALSE"]}
    if not isinstance(kind, Number) or "mean-square" in kind.words.values():
        return None
    low, high = kind.limits(model)
    return message | {
        "validate": "integer" if kind.whole else "decimal",
        "criteria": "between",
        "minimum": low,
        "maximum": high,
    }


def _role(value: object) -> str:
    return "derived input" if str(value).startswith("=") else "input"


@dataclass(frozen=True)
class Setting:
    """A share that the workbook's own formulas read, by its name."""

    name: str
    label: str
    value: float
    highest: float
    note: str


class InputsSheet:
    """Blocks go down the left, and tables down the right."""

    def __init__(self, book: Template) -> None:
        self._book = book
        advice = (
            "Change the yellow cells. A blank one is not given. One in italics follows others until you type over it."
        )
        self._sheet = book.sheet("Inputs", "Inputs", advice)
        self._left = -4
        self.next_column()

    def next_column(self) -> None:
        """Further blocks start at the top, to the right of those so far."""
        self._row, self._left = 3, self._left + 5
        self._table_column = self._left + 5
        for column, width in enumerate((24, 15, 14, _NOTE_WIDTH - 16, 3), self._left):
            self._sheet.set_column(column, column, width)

    def _heading(self, title: str, name: str | None) -> None:
        self._sheet.write_string(self._row, self._left, title, self._book.format("section"))
        headings = {
            f"Range: {name}" if name else "Setting": "first header",
            "Value": "header",
            "Unit": "remark header",
            "Note": "remark header",
        }
        for column, (heading, role) in enumerate(headings.items(), self._left):
            self._sheet.write_string(self._row + 1, column, heading, self._book.format(role))
        self._row += 2

    def _line(
        self, label: str, value: Any, number: str, unit: str, note: str, validation: dict[str, Any] | None
    ) -> None:
        sheet, book, row, left = self._sheet, self._book, self._row, self._left
        sheet.write_string(row, left, label, book.format("label"))
        sheet.write(row, left + 1, value, book.format(_role(value), number))
        sheet.write_string(row, left + 2, unit, book.format("remark"))
        sheet.write_string(row, left + 3, note, book.format("remark"))
        sheet.set_row(row, 3 + 12.5 * math.ceil(len(note) / _NOTE_WIDTH))
        if validation:
            sheet.data_validation(row, left + 1, row, left + 1, validation)
        self._row += 1

    def _define(self, name: str, *corners: int) -> None:
        self._book.workbook.define_name(name, f"=Inputs!{xl_range_abs(*corners)}")
        self._book.has_premium |= name == "Premium"

    def block(
        self,
        name: str,
        title: str,
        values: Mapping[str, Any],
        *,
        options: Mapping[str, Sequence[str]] | None = None,
        cell_names: Mapping[str, str] | None = None,
        notes: Mapping[str, str] | None = None,
    ) -> None:
        """`options` narrows drop-downs to what the workbook can value. `cell_names` names single cells.

        `notes` replace the catalogue's. A value may be a formula, so that it follows other inputs.
        """
        self._heading(title, name)
        first = self._row
        for key, value in values.items():
            parameter = PARAMETERS[key]
            if key in (cell_names or {}):
                self._define((cell_names or {})[key], self._row, self._left + 1, self._row, self._left + 1)
            rule = validation(parameter, values.get("model"), (options or {}).get(key))
            note = (notes or {}).get(key, parameter.help)
            self._line(label_of(key), value, number_format(parameter), unit_of(parameter), note, rule)
        self._define(name, first, self._left, self._row - 1, self._left + 1)
        self._row += 1

    def settings(self, title: str, settings: Sequence[Setting]) -> None:
        self._heading(title, None)
        for one in settings:
            self._define(one.name, self._row, self._left + 1, self._row, self._left + 1)
            rule = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": one.highest}
            message = {"error_message": f"Enter a share from 0% to {one.highest:.0%}."}
            self._line(one.label, one.value, "0.00%", "%", f"{one.note}. Its name is {one.name}", rule | message)
        self._row += 1

    def choice(self, name: str, title: str, label: str, options: Sequence[str], note: str) -> None:
        """A drop-down for the workbook's own formulas to read."""
        self._heading(title, name)
        self._define(name, self._row, self._left + 1, self._row, self._left + 1)
        self._line(label, options[0], style.GENERAL, "", note, {"validate": "list", "source": list(options)})
        self._row += 1

    def chosen(self, name: str, choice: str, blocks: Mapping[str, str]) -> None:
        """Makes `name` stand for the block that a drop-down picks. `blocks` has a block's name for each option."""
        listed = ",".join(f'"{option}"' for option in blocks)
        self._book.workbook.define_name(name, f"=CHOOSE(MATCH({choice},{{{listed}}},0),{','.join(blocks.values())})")

    def table(
        self,
        name: str,
        title: str,
        rows: Sequence[Sequence[Any]],
        formats: Sequence[str],
        room: int = 0,
        column_names: Sequence[str] = (),
    ) -> None:
        """A range whose first row is its header, with `room` for that many rows. Columns are named without it."""
        sheet, book, left = self._sheet, self._book, self._table_column
        sheet.set_column(left, left + len(formats) - 1, 13)
        sheet.set_column(left + len(formats), left + len(formats), 3)
        sheet.write_string(3, left, title, book.format("section"))
        sheet.write_row(4, left, rows[0], book.format("header"))
        for index, row in enumerate(rows[1:], 5):
            for offset, (cell, number) in enumerate(zip(row, formats, strict=True)):
                sheet.write(index, left + offset, cell, book.format(_role(cell), number))
        last = 4 + max(len(rows) - 1, room)
        self._define(name, 4, left, last, left + len(formats) - 1)
        for column, column_name in enumerate(column_names, left):
            self._define(column_name, 5, column, last, column)
        self._table_column += len(formats) + 1

    def optional_table(self, name: str, title: str, headers: Mapping[str, str], room: int, cells_name: str) -> None:
        """An empty table, given its headers and formats. `name` is no input until a cell of `cells_name` is filled."""
        left, right = self._table_column, self._table_column + len(headers) - 1
        rows: list[Sequence[Any]] = [list(headers), *[[None] * len(headers)] * room]
        self.table(f"{cells_name}Headed", title, rows, list(headers.values()))
        self._define(cells_name, 5, left, 4 + room, right)
        chosen = f"=CHOOSE(1+(COUNTA({cells_name})>0),{cells_name},{cells_name}Headed)"
        self._book.workbook.define_name(name, chosen)
