"""The Society of Actuaries' tables: by number from the pymort package, as XTbML, and as its CSV export."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from xml.etree import ElementTree

from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, spelling
from vaxl.inputs.cells import Rows, describe, plain
from vaxl.inputs.mortality import words
from vaxl.inputs.mortality.choices import Option, Tables
from vaxl.inputs.mortality.families import Durations, Mortality, abridged, by_issue_age, life_table, select_table
from vaxl.inputs.values import read_quantity

_NUMBERED = re.compile(r"soa\s*:\s*([0-9]{1,6})(?:\s*:\s*([0-9]{1,2}))?", re.I)
_OF_DEATHS = re.compile(r"mortality|cso|group life|life table", re.I)
_MISFILED = re.compile(r"remarriage|adjustment factors|factoring out", re.I)  # filed under mortality all the same
_PROBABILITY = re.compile(r"0\.[0-9]+|[0-9](\.[0-9]+)?[eE]-[0-9]+")
_SMALL: dict[str | None, int] = {str(number): number for number in range(2301)}
_BY_AGE, _SELECT = ("age",), ("age", "duration")
_AXES = {"attainedage": "age", "issueage": "age", "duation": "duration"}  # as two of the Society's tables spell it


@dataclass
class Part:
    """One of a file's tables. `cells` is by row and then by column."""

    axes: tuple[str, ...] = ()
    description: str = ""
    scaling: Any = None
    cells: dict[int, dict[int, Any]] = field(default_factory=dict)
    is_flat: bool = False  # its values have one axis, whatever it declares

    def refuse_scaling(self, name: str, holds: str) -> None:
        if plain(self.scaling) not in (None, 0.0, "0"):
            raise InputError(
                f"{name} has a scaling factor of {self.scaling}. Give its rates as a range of age and {holds}."
            )


class File(NamedTuple):
    name: str  # for messages
    content: str  # the kind of table that it says it holds
    parts: list[Part]


Read = TypeVar("Read")


def _axes(names: list[Any]) -> tuple[str, ...]:
    return tuple(_AXES.get(spelling(str(name)), spelling(str(name))) for name in names if name)


def _whole(cell: Any, name: str) -> int:
    if cell == "0":
        return 0
    number = read_quantity(plain(cell), DECIMAL, None, f"{name}: an age or duration", "a whole number")
    if number % 1:
        raise InputError(f"{name} has the age or duration {number:g}; it must be a whole number.")
    return int(number)


def _rate(name: str, cell: Any) -> float | None:
    if type(cell) is str and _PROBABILITY.fullmatch(cell):  # nearly all are, and a file may have 15,000
        return float(cell)
    return None if plain(cell) is None else read_quantity(plain(cell), DECIMAL, None, f"{name}: a rate", "from 0 to 1")


def _rates(name: str, cells: dict[int, Any]) -> dict[int, float]:
    rates = {key: rate for key, cell in cells.items() if (rate := _rate(name, cell)) is not None}
    numbers = list(rates.values())
    if wrong := [rate for rate in numbers if not 0 <= rate <= 1]:
        is_falling = len(numbers) > 2 and numbers[0] >= 100 and numbers[0] == max(numbers)
        what = "numbers of survivors, l(x)" if is_falling else f"{wrong[0]:g}"
        raise InputError(f"{name} holds {what}, so it is no table of death probabilities.")
    return rates


def _by_age(name: str, part: Part) -> dict[int, float]:
    return _rates(name, {age: next(iter(row.values()), None) for age, row in part.cells.items()})


def _by_duration(name: str, parts: list[Part]) -> Durations:
    """Durations count from 0 in some tables, and from 1 in others."""
    found = {}
    for part in parts:
        first = min((duration for row in part.cells.values() for duration in row), default=1)
        for age, row in part.cells.items():
            found[age] = {duration - first: rate for duration, rate in _rates(name, row).items()}
    return found


def _role(part: Part) -> tuple[str, ...]:
    """What a part is by, which is not always what it declares."""
    says = set(re.findall(r"minimum (select|ultimate) age", part.description.lower()))
    has_one_column = all(len(row) == 1 for row in part.cells.values())
    if part.axes == _SELECT and (part.is_flat or (has_one_column and says == {"ultimate"})):
        return _BY_AGE
    return part.axes


def _select_and_ultimate(parts: list[Part]) -> tuple[list[Part], list[Part]]:
    select, by_age = ([part for part in parts if _role(part) == axes] for axes in (_SELECT, _BY_AGE))
    if not select and len(by_age) == 2:  # a select period of one year needs no axis of durations
        first, second = (part.description.lower() for part in by_age)
        if re.search("select age|year select", first) and not re.search("select age|year select", second):
            return by_age[:1], by_age[1:]
    return select, by_age


def _selected(name: str, select: list[Part], ultimate: dict[int, float]) -> list[Option[Mortality]]:
    rates = _by_duration(name, select)
    if any("q[x-t]+t" in part.description for part in select):
        return [Option(select_table(by_issue_age(rates), ultimate, name))]
    period = max(map(len, rates.values()), default=0)
    if _is_by_issue_age(rates, ultimate, period):
        ultimate = {age + period: rate for age, rate in ultimate.items()}
    as_labelled: Option[Mortality] = Option(select_table(rates, ultimate, name), labels=("rows as issue ages",))
    if not name.endswith("(AM92)") or period != 2:
        return [as_labelled]
    note = (
        "is read with its select rows as ages at issue, as the Society labels them. AM92's published l[x] fit attained"
        " ages instead, which changes q in the second year. mortality_choice 'attained' reads it so."
    )
    other = select_table(by_issue_age(rates), ultimate, name)
    return [replace(as_labelled, notes=(note,)), Option(other, labels=("rows as attained ages",), is_spare=True)]


def _is_by_issue_age(select: Durations, ultimate: dict[int, float], period: int) -> bool:
    """Whether the ultimate rates are a last column of the select table, so that row x is for age x + period."""
    if period < 2 or ultimate.keys() != select.keys():
        return False
    ends = [(row[period - 1], age) for age, row in select.items() if period - 1 in row and age + period in ultimate]
    nearer = [abs(ultimate[age] - rate) < abs(ultimate[age + period] - rate) for rate, age in ends if age >= 30]
    return sum(nearer) > 0.9 * len(nearer)


def _by_year(name: str, part: Part) -> list[Option[Mortality]]:
    if re.search(r"\bg[eé]n[eé]ration\b|cohort", part.description, re.I):
        raise InputError(f"{name} is by year of birth, and not by calendar year. Give one generation's q as a range.")
    if part.axes != ("age", "year") or not all(year >= 1700 for row in part.cells.values() for year in row):
        raise InputError(f"{name} is by {' and '.join(part.axes)}, but not with ages down and calendar years across.")
    options: list[Option[Mortality]] = []
    for year in sorted({year for row in part.cells.values() for year in row}):
        if rates := _rates(name, {age: row.get(year) for age, row in part.cells.items()}):
            table = life_table(rates.items(), name)
            options.append(Option(table, labels=(str(year),), years=(year, year), is_dated=True))
    if not options:
        raise InputError(f"{name} holds no rates.")
    return options


def _refuse_other_content(file: File) -> None:
    name, content, parts = file
    if content and not _OF_DEATHS.search(content):
        what = "an improvement scale" if "projection" in content.lower() else f"a table of {describe(content)}"
        raise InputError(f"{name} is {what}, not a mortality table.")
    if _MISFILED.search(name):
        raise InputError(f"{name} is not a mortality table, by its name.")
    for part in parts:
        part.refuse_scaling(name, "q")
        if "monthly mortality" in part.description.lower():
            raise InputError(f"{name} holds monthly rates for groups of ages. It needs a yearly q for each age.")
    if "abridged" in name.lower():
        raise abridged(name)


def life_tables(file: File) -> Tables[Mortality]:
    _refuse_other_content(file)
    name, _, parts = file
    if len(parts) == 1 and parts[0].axes in (("age", "year"), ("year", "age")):
        return Tables(_by_year(name, parts[0]))
    if other := next((part for part in parts if part.axes not in (_SELECT, _BY_AGE)), None):
        by = " and ".join(other.axes) or "nothing that it names"
        raise InputError(f"{name} is by {by}. mortality must be by age, or by age at issue and duration.")
    select, by_age = _select_and_ultimate(parts)
    issue_ages = [age for part in select for age in part.cells]
    if len(by_age) > 1 or len(set(issue_ages)) < len(issue_ages):
        return Tables([_one_of_several(file, part) for part in parts])
    ultimate = _by_age(name, by_age[0]) if by_age else {}
    if select or not ultimate:
        return Tables(_selected(name, select, ultimate))
    return Tables([Option(life_table(ultimate.items(), name))])


def _one_of_several(file: File, part: Part) -> Option[Mortality]:
    try:
        option = life_tables(file._replace(parts=[part])).options[0]
    except InputError as failure:
        option = Option(None, str(failure))
    return replace(option, labels=(part.description[-120:],), sex=words.sex_in(part.description))


def read_xtbml(content: bytes, label: str = "mortality") -> Tables[Mortality]:
    return life_tables(parsed(content, label))


def parsed(content: bytes, label: str, only: int | None = None) -> File:
    """`only` picks one of the file's tables. pymort's own parser needs descriptive fields that files may lack."""
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{label} is not valid XTbML ({error}).") from None
    title = (root.findtext("{*}ContentClassification/{*}TableName") or "").strip()
    name, parts = f"{label} ({title[:80]})" if title else label, []
    for table in root.iterfind("{*}Table"):
        axes = _axes([axis.get("id") for axis in table.iterfind("{*}MetaData/{*}AxisDef")])
        description, scaling = (
            table.findtext("{*}MetaData/{*}" + tag, "") for tag in ("TableDescription", "ScalingFactor")
        )
        part, rate_tag = Part(axes, description, scaling), table.tag.removesuffix("Table") + "Y"
        for axis in table.iterfind("{*}Values/{*}Axis"):
            found = [(cell.get("t"), cell.text) for cell in axis.iter(rate_tag)]
            cells = {_SMALL.get(key) or _whole(key, name): text for key, text in found}
            if axis.get("t") is None:
                part.is_flat = True
                part.cells |= {age: {1: text} for age, text in cells.items()}
            else:
                part.cells[_whole(axis.get("t"), name)] = cells
        parts.append(part)
    if only is not None and not 1 <= only <= len(parts):
        raise InputError(f"{name} has no table {only}; it has {len(parts)}.")
    kind = root.findtext("{*}ContentClassification/{*}ContentType", "").strip()
    return File(name, kind, parts if only is None else [parts[only - 1]])


@lru_cache(maxsize=32)
def numbered(text: str, label: str, read: Callable[[File], Read]) -> Read:
    """The table that "soa:2581" names, or with "soa:428:2" the second in that file."""
    match, package = _NUMBERED.fullmatch(text), find_spec("pymort")
    if match is None:
        holds, example = ("q", 2581) if read is life_tables else ("rate", 2583)
        raise InputError(
            f"{label} is {describe(text)}; it must be a range of age and {holds}, or a name such as soa:{example}."
        )
    if package is None or package.origin is None:
        raise InputError("The Society of Actuaries' tables come from the pymort package, which is not installed.")
    path = Path(package.origin).with_name("table_xml") / f"t{int(match[1])}.xml"
    if not path.is_file():
        raise InputError(f"{label} is {text}, but the pymort package has no table of that number.")
    return read(parsed(path.read_bytes(), f"{label} {text}", int(match[2]) if match[2] else None))


def is_export(rows: Rows) -> bool:
    return any(
        isinstance(row[0], str) and spelling(row[0]) in ("tablename", "table#", "row\\column") for row in rows[:5]
    )


def exported(rows: Rows, label: str) -> File:
    """The Society's CSV or spreadsheet layout: a description, then each table under "Row\\Column"."""
    name, content, parts = label, "", []
    part = Part()
    columns: list[int] = []
    for first, *rest in ([plain(cell) for cell in row] for row in rows):
        key = spelling(first) if isinstance(first, str) else ""
        value = rest[0] if rest else None
        if key == "table#":
            part, columns = Part(), []
        elif key == "tablename":
            name = f"{label} ({str(value)[:80]})"
        elif key == "contenttype":
            content = str(value or "")
        elif key == "tabledescription":
            part.description = str(value)
        elif key == "scalingfactor":
            part.scaling = value
        elif key.endswith(">id"):
            part.axes = _axes(rest)
        elif key == "row\\column":
            columns = [_whole(cell, name) for cell in rest if cell is not None]
            part = Part() if part.cells else part
            part.axes = part.axes or (
                _BY_AGE if len(columns) == 1 else _SELECT if columns[:1] in ([0], [1]) else ("age", "year")
            )
            parts.append(part)
        elif columns and first is not None:
            if (age := _whole(first, name)) in part.cells or any(cell is not None for cell in rest[len(columns) :]):
                raise InputError(f"{name} has age {age} twice, or more rates for it than its header has columns.")
            part.cells[age] = dict(zip(columns, rest, strict=False))
    return File(name, content, parts)
