"""Reads the whole file once, so that its faults and conventions are known before any policy is valued."""

import pickle
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from engines.errors import InputError
from vaxl.inforce.files import numerals
from vaxl.inforce.files.counting import is_filled
from vaxl.inforce.files.sources import Source
from vaxl.inforce.headings import DATES
from vaxl.inforce.layouts import Cells, Layout
from vaxl.inforce.layouts.dates import Evidence
from vaxl.inforce.layouts.mapped import Samples
from vaxl.inputs.cells import is_blank, plain
from vaxl.spreadsheets.grid import LAST_ROW

MOST_POLICIES = 20_000_000
_MOST_CELLS, _LARGEST, _SMALLEST, _PIECES = 200_000, 10_000, 8, 64  # of a chunk; and how many a small file makes
_SAMPLE = 200  # different cells of a column
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?", re.I)


@dataclass(frozen=True)
class Chunk:
    ids: list[str]
    columns: dict[int, Cells]  # those that are used, by place
    faults: dict[int, str]

    def part(self, start: int, end: int) -> "Chunk":
        faults = {row - start: fault for row, fault in self.faults.items() if start <= row < end}
        return Chunk(self.ids[start:end], {at: cells[start:end] for at, cells in self.columns.items()}, faults)


def _id_text(cell: Any) -> str:
    return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else "" if cell is None else str(cell).strip()


def check_count(count: int, to_sheet: bool) -> None:
    """Refuse more policies than can be valued, or than the output can hold."""
    if count > MOST_POLICIES:
        raise InputError(f"it has more than {MOST_POLICIES:,} policies")
    if to_sheet and count >= LAST_ROW:
        raise InputError(f"a sheet holds {LAST_ROW - 1:,} policies, and there are more. Write a .csv file")


class Spool:
    """The policies, set aside in a private temporary file."""

    def __init__(self, source: Source, layout: Layout, file: IO[bytes], to_sheet: bool) -> None:
        self._to_sheet = to_sheet
        self._source, self._layout, self._file, self._blocks = source, layout, file, 0
        self.count, self.ids_are_ascii, self.dates = 0, True, Evidence()
        self.marks: set[str] = set()
        self.filled: set[int] = set()  # columns with no heading that hold something
        self._seen: list[dict[Any, None]] = [{} for _ in source.header]
        hashes = []
        has_content = is_filled if source.separator else (lambda row: not is_blank(row))
        rows: Iterator[list[Any]] = filter(has_content, source.rows)
        size = min(_LARGEST, _MOST_CELLS // len(source.header) + 1)
        first = list(islice(rows, 1))
        if first and layout.take_units(first[0], self.dates):
            first = []
        rows = chain(first, rows)
        while block := list(islice(rows, size)):
            chunk = self._chunk(block)
            self._note(chunk)
            hashes.append(np.fromiter(map(hash, chunk.ids), np.int64))
            pickle.dump(chunk, file, pickle.HIGHEST_PROTOCOL)
        if not self.count:
            raise InputError("it has a header and no policies")
        self.repeated_ids = int(np.count_nonzero(np.diff(np.sort(np.concatenate(hashes))) == 0))

    @property
    def samples(self) -> Samples:
        cells = (map(plain, islice(seen, _SAMPLE)) for seen in self._seen)
        return {at: [cell for cell in column if cell is not None] for at, column in enumerate(cells)}

    def _chunk(self, rows: list[list[Any]]) -> Chunk:
        header, layout, faults = self._source.header, self._layout, {}
        width, needed = len(header), max(layout.used, default=0) + 1
        for index, row in enumerate(rows):
            if len(row) != width:
                # In a text file, a stray separator has moved the cells, or the row was cut short.
                if self._source.separator and (len(row) < needed or not is_blank(row[width:])):
                    faults[index] = f"The row has {len(row)} cells, but the header has {width}."
                elif not is_blank(row[width:]):
                    self.filled.add(width)
                rows[index] = [*row, *[None] * width][:width]
        columns = list(zip(*rows, strict=True))
        self.filled |= {at for at, text in enumerate(header) if not text and not is_blank(list(columns[at]))}
        for seen, column in zip(self._seen, columns, strict=True):
            if len(seen) < _SAMPLE:
                seen |= dict.fromkeys(column)
        numbers = range(self.count + 1, self.count + len(rows) + 1)
        ids = list(map(_id_text, columns[layout.places["policy_id"]] if "policy_id" in layout.places else numbers))
        faults |= {row: "The row is a total, not a policy." for row, text in enumerate(ids) if _TOTAL.fullmatch(text)}
        used: dict[int, Cells] = {at: columns[at] for at in layout.used if at != layout.places.get("policy_id")}
        empty: Iterable[int] = range(len(rows)) if used else ()
        for cells in used.values():
            empty = [row for row in empty if cells[row] is None or (type(cells[row]) is str and not cells[row].strip())]
        return Chunk(ids, used, dict.fromkeys(empty, "The row gives no parameter, so it is no policy.") | faults)

    def _note(self, chunk: Chunk) -> None:
        self.count, self._blocks = self.count + len(chunk.ids), self._blocks + 1
        check_count(self.count, self._to_sheet)
        self.ids_are_ascii &= "".join(chunk.ids).isascii()
        for at in self._layout.numeric:
            self.marks |= numerals.marks_shown(chunk.columns[at])
        for name in DATES:
            if name in self._layout.places:
                self.dates.add(chunk.columns[self._layout.places[name]])

    def chunks(self) -> Iterator[Chunk]:
        size = max(self.count // _PIECES, _SMALLEST)
        self._file.seek(0)
        for _ in range(self._blocks):
            block = pickle.load(self._file)
            yield from (block.part(start, start + size) for start in range(0, len(block.ids), size))
