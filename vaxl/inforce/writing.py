"""Writes the results a chunk at a time. An id or a message is always text."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter

from vaxl.inforce.valuing import VALUES, Valued

_LIVE = re.compile(r"\s*[=+\-@]|[\t\r]")  # what makes a spreadsheet take a CSV cell for a formula


class Opened(NamedTuple):
    write: Callable[[Valued], None]
    workbook: xlsxwriter.Workbook | None  # to which more sheets may be added, each a row at a time


def values_to(path: Path, header: Sequence[str], as_workbook: bool, is_ascii: bool) -> AbstractContextManager[Opened]:
    return _to_xlsx(path, header) if as_workbook else _to_csv(path, header, is_ascii)


def plain_text(text: str) -> str:
    """For a sheet that is written a row at a time, where xlsxwriter takes text inside <r> and </r> for its markup."""
    return f" {text}" if text.startswith("<r>") else text


def _rows(valued: Valued, text: Callable[[str], str]) -> Iterator[tuple[Any, ...]]:
    """Any Greeks come last, so that the other columns stay where they are."""
    columns = np.where(np.isnan(valued.numbers), None, valued.numbers).T.tolist()  # type: ignore[call-overload]
    split = len(VALUES)
    return zip(map(text, valued.ids), *columns[:split], map(text, valued.messages), *columns[split:], strict=True)


def _inert(text: str) -> str:
    return f"'{text}" if _LIVE.match(text) else text


@contextmanager
def _to_csv(path: Path, header: Sequence[str], is_ascii: bool) -> Iterator[Opened]:
    """Excel needs a byte-order mark to read other letters than ASCII, and some programs trip on one."""
    with open(path, "w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        yield Opened(lambda valued: writer.writerows(_rows(valued, _inert)), None)


@contextmanager
def _to_xlsx(path: Path, header: Sequence[str]) -> Iterator[Opened]:
    with TemporaryDirectory(prefix="vaxl-", ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        sheet, written = book.add_worksheet("Values"), 0
        text, money, fine = (book.add_format({"num_format": code}) for code in ("@", "#,##0.00", "General"))
        for index, name in enumerate(header):
            style = text if name in ("policy_id", "message") else money if name in VALUES[:3] else fine
            sheet.set_column(index, index, 60 if name == "message" else 17, style)
        sheet.write_row(0, 0, header, book.add_format({"bold": True, "bottom": 1}))
        sheet.freeze_panes(1, 1)

        def write(valued: Valued) -> None:
            nonlocal written
            for row in _rows(valued, str):
                written += 1
                for index, cell in enumerate(row):
                    if isinstance(cell, float):
                        sheet.write_number(written, index, cell)
                    elif cell:
                        sheet.write_string(written, index, plain_text(cell))

        yield Opened(write, book)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
