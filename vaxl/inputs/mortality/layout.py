"""Finds each column of numbers by age on a sheet: side by side, one table under another, or in one long list."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from vaxl.inputs.cells import CellError, Rows, describe
from vaxl.inputs.columns import is_number
from vaxl.inputs.mortality import grids, keys, words
from vaxl.inputs.mortality.keys import text_of
from vaxl.inputs.mortality.series import Point, Series, is_missing, unflagged
from vaxl.inputs.mortality.words import Age

_HEADER_ROWS = 12  # from the heading of the ages to the first of them
_MOST_AGES_ACROSS = 200
_NOTE = re.compile(
    r"(notes?|nota|source|quelle|fuente|fonte|bron|anmerkung)\b|\*|\(?\d\)", re.I
)  # it may be the last table's


@dataclass
class _Section:
    """Rows with ages, and the rows of text above them. A row keeps only the columns of its own table."""

    above: Rows
    rows: Rows = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    ages: list[Age] = field(default_factory=list)
    fault: str | None = None


def find_series(sheets: Mapping[str, Rows]) -> list[Series]:
    found: list[Series] = []
    for name, cells in sheets.items():
        rows = grids.tidied(cells)
        own = _on_sheet(rows, _age_columns(rows)) or _across(rows) or _on_sheet(rows, _unheaded_ages(rows))
        for series in own:
            series.sheet = name
            _identify(series)
        _settle_letters(own)
        found += _joined(own)
    return found


def _age_columns(rows: Rows) -> list[int]:
    found = set()
    for index, row in enumerate(rows):
        for place, cell in enumerate(row):
            if place not in found and words.heads_ages(cell):
                below = (words.read_age(line[place]) for line in rows[index + 1 : index + 1 + _HEADER_ROWS])
                ages = [age.first for age in below if age]
                if ages and not any(age % 0.5 for age in ages):
                    found.add(place)
    return sorted(found)


def _unheaded_ages(rows: Rows) -> list[int]:
    """The first column, if it holds a run of ages and the header leaves it blank or names sexes."""
    place = next((place for place in range(len(rows[0])) if any(row[place] is not None for row in rows)), 0)
    start = next((index for index, row in enumerate(rows) if words.read_age(row[place])), 0)
    ages = sorted({age.first for row in rows if (age := words.read_age(row[place]))})
    above = [row for row in rows[:start] if row.count(None) < len(row)]
    texts = [cell for row in above for cell in row[place + 1 :] if isinstance(cell, str)]
    names_sexes = any(map(words.heads_sexes, texts)) or {"male", "female"} <= set(map(words.sex_in, texts))
    is_headed = names_sexes or (above and above[-1][place] is None and len(ages) > 2)
    return [place] if is_headed and all(b == a + 1 for a, b in pairwise(ages)) else []


def _across(rows: Rows) -> list[Series]:
    """With the ages along a row."""
    for index, row in enumerate(rows[:30] if len(rows[0]) < _MOST_AGES_ACROSS else ()):
        ages = [age.first for cell in row if (age := words.read_age(cell))]
        near = [cell for line in rows[max(index - 1, 0) : index + 1] for cell in line]
        is_named = any(map(words.heads_ages, near)) or any(isinstance(c, str) and words.read_age(c) for c in row)
        if is_named and len(ages) > 2 and all(b == a + 1 for a, b in pairwise(ages)):
            turned = [list(column) for column in zip(*rows[index:], strict=True)]
            titles = [cell for line in rows[:index] for cell in line if isinstance(cell, str)]
            found = _on_sheet(turned, [0])
            for series in found:
                series.titles = titles
            return found
    return []


def _on_sheet(rows: Rows, age_columns: list[int]) -> list[Series]:
    found: list[Series] = []
    for start, at, end in _spans(rows, age_columns):
        header: Rows = []
        for section in _sections([row[start:end] for row in rows], at - start):
            titles, own = _titles_and_header(section, at - start)
            if header and (not own or _is_subtitle(own, header)):
                titles += [text_of(cell) for row in own for cell in row if cell is not None]
            else:
                header = own
            for series in _columns(section, header, titles, at - start) if header else ():
                series.column += start
                series.table = section.numbers[0], at
                series.shared_titles = found[0].titles if found else []
                found.append(series)
    return found


def _spans(rows: Rows, age_columns: list[int]) -> Iterator[tuple[int, int, int]]:
    """The first column of each table, that of its ages, and the one after its last."""
    own = [at for before, at in pairwise([-2, *age_columns]) if at > before + 1]  # as with x beside x + n
    empty = [place for place, column in enumerate(zip(*rows, strict=True)) if column.count(None) == len(column)]
    lead = sum(place not in empty for place in range(own[0])) if own else 0
    starts = [
        max((place for place in empty if before + 1 < place < at and place >= at - lead - 1), default=None)
        or (at - lead if lead and _repeats_lead(rows, before, at, lead) else at)
        for before, at in pairwise(own)
    ]
    return zip([0, *starts], own, [*starts, len(rows[0])], strict=False)


def _repeats_lead(rows: Rows, before: int, at: int, lead: int) -> bool:
    return any(words.heads_ages(row[at]) and row[at - lead : at] == row[before - lead : before] for row in rows)


def _sections(rows: Rows, at: int) -> Iterator[_Section]:
    section = _Section([])
    above: Rows = []
    for number, row in enumerate(rows, 1):
        if row.count(None) == len(row) or _numbers_the_columns(row, at):
            continue
        age = words.read_age(row[at])
        if age is None or (not section.rows and row.count(None) == len(row) - 1 and isinstance(row[at], str)):
            if _is_stray(row, at) and (section.rows or any(words.heads_ages(line[at]) for line in above)):
                section.fault = f"has {describe(row[at])} in row {number}, where an age from 0 to 150 must be."
            else:
                above.append(row)
            continue
        if above and section.rows:
            yield section
            section = _Section([])
        section.above, above = section.above or above, []
        section.rows.append(row)
        section.numbers.append(number)
        section.ages.append(age)
    if section.rows:
        yield section


def _numbers_the_columns(row: list[Any], at: int) -> bool:
    return (
        row[at] == 1.0
        and len(filled := [cell for cell in row if cell is not None]) > 3
        and filled == [*range(1, len(filled) + 1)]
    )


def _is_stray(row: list[Any], at: int) -> bool:
    """A row of rates whose age cannot be read. To pass over it could cut the table short."""
    is_total = any(
        isinstance(cell, str) and re.match(r"tota|sum|insges|all ages|mean|average", cell, re.I) for cell in row
    )
    return not is_total and any(type(cell) is float and cell % 1 for cell in row[at + 1 :])


def _titles_and_header(section: _Section, at: int) -> tuple[list[str], Rows]:
    """A title starts at the table's left edge, and stands above the header or alone."""
    first = next((place for place in range(at + 1, len(section.rows[0])) if _has_numbers(section.rows, place)), at + 1)
    named = max((index for index, row in enumerate(section.above) if words.heads_ages(row[at])), default=None)
    if named is None:
        named = next(
            (
                index
                for index, row in enumerate(section.above)
                if row[at] and row[first:].count(None) < len(row[first:])
            ),
            None,
        )
    titles, header = [], []
    for index, row in enumerate(section.above):
        filled = [place for place, cell in enumerate(row) if cell is not None]
        is_near = index >= (len(section.above) - 1 if named is None else named)
        groups_sexes = len({words.sex_in(cell) for cell in row if isinstance(cell, str)} - {None}) > 1
        groups_years = sum(type(cell) is float and bool(words.years_in(text_of(cell))) for cell in row) > 1
        is_heading = len(filled) > 1 and (is_near or groups_sexes or groups_years or words.heads_ages(row[at]))
        is_subtitle = named is not None and index > named and len(filled) == 1 and _names_a_group(row[filled[0]])
        if (is_heading or filled[0] >= first or index == named) and not is_subtitle:
            header.append(row)
        else:
            titles.append(" ".join(text_of(row[place]) for place in filled))
    return titles, header


def _names_a_group(cell: Any) -> bool:
    return words.is_bare(text := text_of(cell)) and bool(words.sex_in(text) or words.years_in(text))


def _is_subtitle(own: Rows, header: Rows) -> bool:
    return all(row.count(None) == len(row) - 1 for row in own) and own != header


def _has_numbers(rows: Rows, place: int) -> bool:
    return any(type(row[place]) is float or (isinstance(row[place], str) and is_number(row[place])) for row in rows)


def _headings(header: Rows, at: int, place: int) -> list[str]:
    """A heading spans the blanks to its right, until one in its own row or in a row above it starts."""
    found, edge = [], 0
    for row in header:
        left = next((left for left in range(place, edge - 1, -1) if row[left] is not None), None)
        if left == place or (left is not None and left >= at and not words.heads_ages(row[left])):
            found.append(text_of(row[left]))
            edge = left if row.count(None) < len(row) - 1 else edge
    return found


def _columns(section: _Section, header: Rows, titles: list[str], at: int) -> Iterator[Series]:
    valued, possible_keys = [], []
    is_list = len(set(section.ages)) < len(section.ages)
    for place, cells in enumerate(zip(*section.rows, strict=True)):
        own = [text_of(row[place]) for row in header if row[place] is not None]
        if place == at or all(map(is_missing, cells)) or (any(map(words.heads_ages, own)) and _are_ages(cells)):
            continue
        if _is_key(own, cells, is_list):
            possible_keys.append(keys.key(own[-1] if own else "", cells))
        else:
            valued.append(place)
    age_heading = " ".join(text_of(row[at]) for row in header if row[at] is not None)
    paths = _by_column(header, at, valued)
    sexes = {words.sex_in(path[-1]) for path in paths.values() if path}
    is_alone = len(valued) == 1 or (len(valued) == 2 and sexes == {"male", "female"})
    fault = section.fault or _select_fault(section, header, at)
    for group in keys.groups([age.first for age in section.ages], possible_keys):
        for place in valued:
            points = [Point(section.numbers[i], section.ages[i], unflagged(section.rows[i][place])) for i in group.rows]
            series = Series(points, place, paths[place], age_heading, titles, keys=group.labels, fault=fault)
            series.sex, series.sex_code, series.years = group.sex, group.sex_code, group.years
            series.is_alone, series.has_neighbours = is_alone, len(valued) > 1 or len(group.rows) < len(section.rows)
            if series.filled():
                yield series


def _by_column(header: Rows, at: int, valued: list[int]) -> dict[int, list[str]]:
    """Each column's headings. A sex may stand over the middle of its columns."""

    def is_centred(row: list[Any]) -> bool:
        sexes = [place for place, cell in enumerate(row) if isinstance(cell, str) and words.sex_in(cell)]
        if len(sexes) < 2 or row is header[-1] or row[sexes[0] - 1] is not None or sexes[0] - 1 not in valued:
            return False
        return all(row[place] is None for place in valued if place < sexes[0])

    def moved(row: list[Any]) -> list[Any]:
        """To the left of each group. Where the groups are not alike, the sexes cannot be placed, and are left out."""
        texts = [cell for place, cell in enumerate(row) if cell is not None and place != at]
        names, size = [header[-1][place] for place in valued], len(valued) // len(texts)
        starts = dict(zip(valued[::size], texts, strict=True)) if size and names == names[:size] * len(texts) else {}
        return [starts.get(place) for place in range(len(row))]

    rows = [moved(row) if is_centred(row) else row for row in header]
    return {place: _headings(rows, at, place) for place in valued}


def _are_ages(cells: tuple[Any, ...]) -> bool:
    return all(is_missing(cell) or ((age := words.read_age(cell)) and not age.first % 0.5) for cell in cells)


def _is_key(headings: list[str], cells: tuple[Any, ...], is_list: bool) -> bool:
    """`is_list` says that ages repeat, so that a column of a few whole numbers may be one of codes."""
    if any(words.heads_years(text) or words.heads_sexes(text) for text in headings):
        return True
    filled = [unflagged(cell) for cell in set(cells) if not is_missing(cell)]
    if sum(
        isinstance(cell, CellError) or (type(cell) in (str, float) and is_number(cell)) for cell in filled
    ) * 2 < len(filled):
        return True
    is_named = any(
        words.holds(text) or words.is_bare(text) or words.per(text) or words.sex_in(text) for text in headings
    )
    return (
        is_list
        and not is_named
        and len(filled) * 2 <= len(cells)
        and all(type(cell) is float and not cell % 1 for cell in filled)
    )


def _select_fault(section: _Section, header: Rows, at: int) -> str | None:
    """A list by age and duration would pass for a table for each duration."""
    for row in header:
        for place, cell in enumerate(row):
            is_duration = isinstance(cell, str) and re.fullmatch(
                r"dur(ation|ee|acion|ata)?|policy.?year|dauer|duur", words.folded(cell)
            )
            is_age = place != at and isinstance(cell, str) and re.search(r"(issue|entry|attained).?age", cell, re.I)
            is_list = len(set(section.ages)) < len(section.ages)
            if is_list and (is_duration or is_age) and _are_ages(tuple(line[place] for line in section.rows)):
                return "is a select table with a row for each duration. Give it with ages down and durations across."
    return None


def _identify(series: Series) -> None:
    """The nearest text that names a sex or a year gives it."""
    titles = [text for text in series.context if not _NOTE.match(text)]
    texts = [*reversed(series.headings), series.age_heading, *titles]
    series.sex = series.sex or next(filter(None, map(words.sex_in, texts)), None)
    if any(map(words.is_by_birth, [*series.labels, *series.context])):
        series.years = None
    elif series.years is None:
        dated = [
            text
            for text in series.context
            if not re.search(r"modified|publi|releas|source|©|stand:|report", text, re.I)
        ]
        is_sheet_dated = words.is_bare(series.sheet)
        texts = [*reversed(series.headings), *[series.sheet] * is_sheet_dated, *dated]
        series.years = next(filter(None, map(words.years_in, texts)), None)


def _settle_letters(found: list[Series]) -> None:
    """Some headings name a sex only beside their partner: qx and qy, G2x and G2y, H and F."""
    last = [(series, words.without_years(series.headings[-1]).strip(" ()_")) for series in found if series.headings]
    names = {name for _, name in last}
    for series, name in last:
        if match := re.fullmatch(r"(\w{1,3} ?\(?)([xy])", name):
            if {match[1] + "x", match[1] + "y"} <= names and series.sex in (None, "both"):
                series.sex = "male" if match[2] == "x" else "female"
        elif name in ("h", "m") and "h" in names:
            series.sex = "female" if name == "m" else "male"


def _joined(found: list[Series]) -> list[Series]:
    """A table may go on after a break in the page, or in further columns."""
    joined: list[Series] = []
    latest: dict[tuple[str, ...], Series] = {}
    for series in found:
        name = (*series.labels, str(series.column - series.table[1]))
        before = latest.get(name)
        is_same = before and series.sex in (None, before.sex) and series.years in (None, before.years)
        if before and is_same and series.points[0].age.first > before.points[-1].age.first:
            before.points += series.points
            before.fault = before.fault or series.fault
        else:
            joined.append(series)
            latest[name] = series
    return joined
