"""Parts the rows of a long table, in which columns such as Sex and Year say which table each row belongs to."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from vaxl.catalogue.parameter import spelling
from vaxl.inputs.mortality import words
from vaxl.inputs.mortality.words import Years


class Key(NamedTuple):
    """A column that may tell tables apart."""

    heading: str
    texts: list[str]  # by row

    @property
    def is_of_sexes(self) -> bool:
        values = set(self.texts)
        return words.heads_sexes(self.heading) or (len(values) > 1 and all(map(words.sex_in, values)))

    @property
    def is_of_years(self) -> bool:
        return all(
            words.years_in(text) and (words.heads_years(self.heading) or words.is_bare(text))
            for text in set(self.texts)
        )

    @property
    def is_of_measures(self) -> bool:
        return any(map(words.holds, list(set(self.texts))[:200])) and not self.is_of_sexes


class Group(NamedTuple):
    rows: list[int]
    labels: list[str]
    sex: str | None
    sex_code: str | None
    years: Years | None


def text_of(cell: Any) -> str:
    return f"{cell:.10g}" if type(cell) is float else " ".join(str(cell).split())


def key(heading: str, cells: Sequence[Any]) -> Key:
    """A blank repeats the cell above it."""
    texts, last = [], ""
    for cell in cells:
        texts.append(last := last if cell is None else text_of(cell))
    return Key(heading, texts)


def groups(ages: list[float], keys: list[Key]) -> Iterator[Group]:
    used = _telling(ages, keys)
    sexes = next((one for one in used if one.is_of_sexes), None)
    years = next((one for one in used if one.is_of_years and words.heads_years(one.heading)), None)
    years = years or next((one for one in used if one.is_of_years), None)
    codes = {spelling(text) for text in sexes.texts} if sexes else set()
    found: dict[tuple[str, ...], list[int]] = {}
    for row in range(len(ages)):
        found.setdefault(tuple(words.folded(one.texts[row]) for one in used), []).append(row)
    for rows in found.values():
        code = sexes.texts[rows[0]] if sexes else None
        labels = [_label(one, one.texts[rows[0]]) for one in used if one.texts[rows[0]]]
        period = words.years_in(years.texts[rows[0]]) if years else None
        yield Group(rows, labels, sex_coded(code, codes) if code else None, code, period)


def sex_coded(text: str, codes: set[str]) -> str:
    """Beside H for hombres, M is mujeres, but a policy's M may be a man's. So those two stay as codes."""
    code = spelling(text)
    if {"h", "m"} <= codes and code in ("h", "m"):
        return code
    return "male" if code == "h" and "f" in codes else words.sex_in(text) or code


def _label(one: Key, text: str) -> str:
    is_code = text.isdigit() and (words.is_by_birth(one.heading) or not words.years_in(text))
    return f"{one.heading} {text}" if is_code else text


def _telling(ages: list[float], keys: list[Key]) -> list[Key]:
    """Those that are the same throughout, those of sex and measure, and as many others as tell repeated ages apart."""

    def distinct(some: list[Key], *more: list[float]) -> int:
        return len(set(zip(*(one.texts for one in some), *more, strict=True))) or 1

    used = [one for one in keys if len(set(one.texts)) == 1 or one.is_of_sexes]
    used += [one for one in keys if one not in used and one.is_of_measures and 2 * distinct([one]) <= len(ages)]
    while (told := distinct(used, ages)) < len(ages):
        # A column of flags or of serial numbers would part a table's own ages.
        useful = [
            one
            for one in keys
            if distinct([*used, one], ages) > told and (one.is_of_years or 2 * distinct([*used, one]) <= len(ages))
        ]
        if not useful:
            break
        used.append(
            max(useful, key=lambda one: (one.is_of_years, distinct([*used, one], ages), not one.texts[0].isdigit()))
        )
    return [one for one in keys if one in used]
