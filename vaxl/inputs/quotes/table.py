"""What a range of quotes holds, whatever its layout."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from engines.errors import InputError

MOST_QUOTES = 20_000  # in a fit
MOST_ROWS = 100_000  # in a chain, most of which is dropped
MOST_TITLES = 30  # rows above the header
CALL, PUT = 1.0, -1.0


class Line(NamedTuple):
    place: int  # the row's number in its range
    cells: list[Any]


class Title(NamedTuple):
    """What the rows above the header say."""

    spot: float | None = None
    day: date | None = None
    doubt: str = ""  # why a date that they hold cannot be read


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """`columns` have an entry for each quote, with NaN where a chain gives none.

    They hold `row`, `strike` or `moneyness`, `term` or `expiry`, and whichever others the range has. Dates are
    ordinals, `side` is CALL or PUT, and `root` numbers the series that share an index, such as SPX and SPXW.
    """

    columns: dict[str, np.ndarray]
    title: Title
    is_chain: bool  # all that an exchange lists, where a list or a matrix holds what someone chose
    notes: tuple[str, ...]
    is_matrix: bool = False


def refuse_size(count: int, most: int, things: str) -> None:
    if not 0 < count <= most:
        raise InputError(f"quotes has {count:,} {things}; it must have from 1 to {most:,}.")
