"""What a memo of one kind holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from vaxl.templates.memo.figures import Figures


@dataclass(frozen=True)
class Chart:
    """Lines of some columns against the first column, of one named range or of several."""

    title: str
    tables: tuple[str, ...]
    up: str
    columns: tuple[int, ...] = ()  # all, if none is named
    across: str = ""  # the first column's header, if not given
    dots: str = ""  # a range of the same shape, drawn as points
    legend_from: str = ""  # a range whose first column names the lines


@dataclass(frozen=True)
class Section:
    field: str
    heading: str
    sentences: Callable[[Figures], list[str]]
    tables: tuple[tuple[str, str], ...] = ()  # a range's name and its caption
    blocks: tuple[tuple[str, str], ...] = ()
    charts: tuple[str, ...] = ()


class Opening(NamedTuple):
    """What a memo starts with."""

    decision: str  # a sentence or two
    figures: Mapping[str, str]  # three or four, by label


@dataclass(frozen=True)
class Outline:
    title: str
    sections: tuple[Section, ...]
    charts: Mapping[str, Chart]
    chosen_blocks: Callable[[Figures], Mapping[str, str]] = lambda _: {}  # names that stand for a drop-down's choice
    opening: Callable[[Figures], Opening] | None = None
