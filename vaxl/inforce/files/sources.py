"""Opens a CSV file or a workbook, and finds its table of policies."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from vaxl.inforce.files.counting import is_filled
from vaxl.inforce.files.delimited import Delimited
from vaxl.inputs.cells import plain
from vaxl.spreadsheets.errors import HostError
from vaxl.spreadsheets.xlsx.reading import explained
from vaxl.spreadsheets.xlsx.streaming import Sheets

_TITLE_ROWS = 100

CountKnown = Callable[[list[str]], int]  # of a row's texts, how many can head a column


@dataclass(frozen=True)
class Source:
    header: list[str]
    rows: Iterator[list[Any]]
    separator: str | None = None  # None for a workbook
    note: str = ""
    # Running counts of the policies, which come quickly and may fall short. A sheet is too short to need them.
    counts: Iterable[int] = ()


def start_of(path: Path) -> bytes:
    with explained(str(path)):
        if path.exists() and not path.is_file():
            raise OSError("it is not an ordinary file")
        with open(path, "rb") as file:
            return file.read(200)


def is_workbook(path: Path) -> bool:
    return start_of(path).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or path.suffix.lower().startswith(".xls")


def _header(rows: Iterator[list[Any]], count_known: CountKnown) -> tuple[int, int, list[str]]:
    """Of the first rows, the one with the most names that we know: their number, its place, and its texts."""
    best: tuple[int, int, list[str]] = 0, 0, []
    for place, row in enumerate(islice(rows, _TITLE_ROWS)):
        texts = ["" if cell is None else str(cell) for cell in map(plain, row)]
        known = count_known(texts)
        if known > best[0]:
            best = known, place, texts
    return best


def open_policies(path: Path, sheet: str | None, encoding: str | None, count_known: CountKnown) -> Source:
    if is_workbook(path):
        if encoding:
            raise HostError(f"--encoding is for CSV files, and {path} is a workbook")
        return _open_sheet(path, sheet, count_known)
    if sheet:
        raise HostError(f"--sheet is for workbooks, and {path} is a text file")
    text = Delimited(path, encoding)
    known, place, header = _header(text.rows(), count_known)
    if not known:
        raise _no_header(path)
    guessed = text.encoding == "cp1252" and not encoding
    note = f"{path} is not UTF-8, so it was read as Windows-1252. --encoding names another." if guessed else ""
    counts = accumulate(text.filled_row_counts(), initial=-sum(map(is_filled, islice(text.rows(), place + 1))))
    return Source(header, islice(text.rows(), place + 1, None), text.separator, note, counts)


def _open_sheet(path: Path, wanted: str | None, count_known: CountKnown) -> Source:
    sheets = Sheets(path)
    names = [name for name in sheets.names if wanted is None or name.lower() == wanted.lower()]
    if not names:
        raise HostError(f"{path} has no sheet {wanted}. It has: {', '.join(sheets.names)}")
    headers = {name: _header(sheets.rows(name), count_known) for name in names}
    most = max(known for known, _, _ in headers.values())
    if not most:
        raise _no_header(path)
    name, *others = (name for name in names if headers[name][0] >= min(most, 3))
    if others:
        raise HostError(f"{path} may have policies on the sheets {', '.join([name, *others])}. Choose one with --sheet")
    _, place, header = headers[name]
    note = f"Policies are from the sheet {name}." if len(sheets.names) > 1 else ""
    return Source(header, islice(sheets.rows(name, with_percentages=True), place + 1, None), None, note)


def _no_header(path: Path) -> HostError:
    return HostError(f"{path} has no header row with names such as policy_id, account and term. --column names others")
