"""The tables that a range or a file holds, and which of them a life takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar

from engines.errors import InputError
from vaxl.inputs.mortality import words
from vaxl.inputs.mortality.families import spike_warnings
from vaxl.inputs.mortality.series import Series
from vaxl.inputs.mortality.words import Years

Table = TypeVar("Table")
_MOST_LISTED, _LONGEST_NAME = 24, 110


@dataclass(frozen=True, eq=False)
class Option(Generic[Table]):
    table: Table | None  # None where it could not be read, which matters only to those who choose it
    fault: str = ""
    labels: tuple[str, ...] = ()
    context: tuple[str, ...] = ()
    sex: str | None = None
    sex_code: str | None = None
    years: Years | None = None
    is_dated: bool = False  # by a column or a heading, where a title's year may be that of its publication
    is_doubtful: bool = False  # nothing says what it holds, so it is read only if it is chosen
    is_spare: bool = False  # another reading, which is passed over unless it is chosen
    notes: tuple[str, ...] = ()  # each follows the parameter's name


class Wish(NamedTuple):
    """What the inputs say of the table in a parameter."""

    name: str
    choice: str | None = None
    sex: str | None = None
    year: int | None = None
    sex_name: str = "sex"
    choice_name: str = ""


class Chosen(NamedTuple, Generic[Table]):
    table: Table
    years: Years | None  # if the table is known to stand for them
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Tables(Generic[Table]):
    options: Sequence[Option[Table]]
    is_historical: bool = False  # the last year of a projection would be no sensible default
    sex: str | None = None  # that of the policies to which the command line gives it
    number: int | None = None  # the one that the command line chooses
    _chosen: dict[Wish, Chosen[Table] | str] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if all(option.table is None for option in self.options):
            raise InputError(self.options[0].fault)

    @property
    def sexes(self) -> list[str]:
        return list(dict.fromkeys(option.sex for option in self.options if option.sex))

    @property
    def has_years(self) -> bool:
        """A lone table's title is not enough, since its year may be that of publication."""
        return any(one.is_dated for one in self.options) or len({one.years for one in self.options} - {None}) > 1

    def has_year(self, year: int) -> bool:
        return any(one.years and one.years[0] <= year <= one.years[1] for one in self.options)

    def of_sex(self, sex: str) -> "Tables[Table]":
        return replace(self, sex=sex)

    def narrowed(self, choice: str, name: str) -> "Tables[Table]":
        """To those that a choice on the command line names. A number counts among those of each life's sex."""
        number = _number(choice)
        if number is None:
            return replace(self, options=self._named(self.options, choice, name))
        return replace(self, number=number)

    def choose(self, wish: Wish) -> Chosen[Table]:
        if (found := self._chosen.get(wish)) is None:
            try:
                found = self._choose(wish._replace(sex=self.sex or wish.sex))
            except InputError as failure:
                found = str(failure)
            if len(self._chosen) < 1000:
                self._chosen[wish] = found
        if isinstance(found, str):
            raise InputError(found)
        return found

    def _choose(self, wish: Wish) -> Chosen[Table]:
        name, notes = wish.name, []
        numbered = left = self._of_sex(self.options, wish)
        if self.number is not None and wish.choice:
            raise InputError(f"{name} is chosen both on the command line and by {wish.choice_name}. Keep one.")
        if (number := _number(wish.choice) if wish.choice else self.number) is not None:
            if not 0 < number <= len(left):
                raise InputError(f"{name} has no table #{number}. {_listing(left)}")
            left = [replace(left[number - 1], is_doubtful=False)]
        elif wish.choice:
            left = self._of_sex(self._named(self.options, wish.choice, name), wish)
        left = [option for option in left if not option.is_spare] or left
        periods = sorted({option.years for option in left if option.years})
        if wish.year is not None and self.has_years:
            left = _of_year(left, wish.year, name)
        elif self.is_historical and len(periods) > 1:
            left = [option for option in left if option.years == periods[-1]]
            notes.append(f"is that of {_period(periods[-1])}, its last year. mortality_year chooses another.")
        if len(left) > 1 or left[0].is_doubtful:
            raise InputError(self._unsettled(left, numbered, wish))
        (option,) = left
        if option.table is None:
            raise InputError(option.fault)
        if wish.year and self.has_years and option.years and option.years[0] < option.years[1]:
            notes.append(f"is that of {_period(option.years)}, for mortality_year {wish.year}.")
        if {wish.sex, option.sex} == {"male", "female"}:
            notes.append(f"is a {option.sex} table, by its headings, but it is used for a {wish.sex} life.")
        elif wish.sex and not self.sex and len(self.sexes) < 2 and option.sex != wish.sex:
            notes.append(f"has no table for each sex, so {wish.sex_name} does not change it.")
        notes += spike_warnings(option.table)
        years = option.years if self.has_years else None
        return Chosen(option.table, years, tuple(f"{name} {note}" for note in (*notes, *option.notes)))

    def _of_sex(self, options: Sequence[Option[Table]], wish: Wish) -> Sequence[Option[Table]]:
        if wish.sex is None or not self.sexes or (len(self.sexes) == 1 and all(one.sex for one in self.options)):
            return options
        if any(option.sex == wish.sex for option in options):  # one of no stated sex may still be the one meant
            return [option for option in options if option.sex in (wish.sex, None)]
        if left := [option for option in options if option.sex in ("both", None)]:
            return [replace(option, is_doubtful=option.is_doubtful or not wish.choice) for option in left]
        among = f" among those that {wish.choice_name} names" if options is not self.options else ""
        raise InputError(f"{wish.name} has no {wish.sex} table{among}. {_listing(self.options)}")

    def _named(self, options: Sequence[Option[Table]], choice: str, name: str) -> list[Option[Table]]:
        """Those with all the words of the choice. A whole heading beats a part of one, and that beats a title."""
        wanted = _words(choice)

        def fit(option: Option[Table]) -> int:
            own = _words(" ".join([*option.labels, option.sex or "", _period(option.years)]))
            if not wanted or not wanted <= own | _words(" ".join(option.context)):
                return 0
            is_whole = any(_words(text) == wanted for text in (*option.labels, *option.context))
            return 1 + (wanted <= own) + 2 * is_whole

        phrases = [words.folded(part) for part in re.split(r"[,;]", choice) if part.strip()]
        fits = [
            (own, sum(part in words.folded(" ".join((*one.labels, *one.context))) for part in phrases) if own else 0)
            for one in options
            for own in [fit(one)]
        ]
        if not max(fits)[0]:
            raise InputError(f"{name} has no table with the words '{choice[:60]}'. {_listing(options)}")
        return [replace(one, is_doubtful=False) for one, own in zip(options, fits, strict=True) if own == max(fits)]

    def _unsettled(self, left: Sequence[Option[Table]], numbered: Sequence[Option[Table]], wish: Wish) -> str:
        periods = {option.years for option in left}
        ways = [wish.sex_name] * (len({option.sex for option in left} - {None}) > 1)
        ways += ["mortality_year"] * (len(periods - {None}) > 1)
        if len(periods) > 3 and len({(option.sex, option.years) for option in left}) == len(left):
            sexes = " and ".join(dict.fromkeys(option.sex or "unnamed" for option in left))
            by_sex = f"{sexes} " if wish.sex_name in ways else ""
            return f"{wish.name} has {by_sex}tables for the years {_span(left)}. Choose one with {' and '.join(ways)}."
        lead = (
            f"holds {len(left)} tables that the inputs leave open"
            if len(left) > 1
            else "has no heading that settles its table"
        )
        return (
            f"{wish.name} {lead}. {_listing(left, numbered)} Choose one with {' or '.join([*ways, wish.choice_name])},"
            " by words from its name or as in #1. On the command line, FILE#words or FILE#1 chooses too."
        )


def described(series: Series, table: Table | None, fault: str = "", notes: Sequence[str] = ()) -> Option[Table]:
    labels = (*series.keys, *series.headings)
    return Option(
        table,
        fault,
        labels or (f"column {series.column + 1}",),
        (*reversed(series.context), f"column {series.column + 1}"),
        series.sex,
        series.sex_code,
        series.years,
        any(words.years_in(text) and words.is_bare(re.sub(r"(?i)^q\W?[xy]?", "", text)) for text in labels),
        notes=tuple(notes),
    )


def _number(choice: str) -> int | None:
    return int(match[1]) if (match := re.fullmatch(r"#? ?([0-9]{1,3})", choice.strip())) else None


def _words(text: str) -> set[str]:
    found = re.findall(r"\d{4}[-/]\d+|non(?:[- ]?[a-z]+)|[^\W\d_]+|\d+", " ".join(map(words.folded, text.split())))
    return {(len(word) > 2 and words.sex_in(word)) or re.sub("[- /]", "", word) for word in found}


def _period(years: Years | None) -> str:
    return "" if years is None else str(years[0]) if years[0] == years[1] else f"{years[0]}-{years[1]}"


def _span(options: Sequence[Option[Table]]) -> str:
    periods = sorted({option.years for option in options if option.years})
    return " to ".join(dict.fromkeys(map(_period, (periods[0], periods[-1]))))


def _of_year(options: Sequence[Option[Table]], year: int, name: str) -> list[Option[Table]]:
    """Of the periods that hold the year, those whose middle is nearest to it."""
    distances = {
        option: abs(sum(option.years) - 2 * year)
        for option in options
        if option.years and option.years[0] <= year <= option.years[1]
    }
    if not distances:
        has = (
            f"tables for the years {_span(options)}" if any(one.years for one in options) else "no year for that table"
        )
        raise InputError(f"{name} has {has}. mortality_year is {year}.")
    nearest = min(distances.values())
    return [option for option, distance in distances.items() if distance == nearest]


def _listing(options: Sequence[Option[Table]], numbered: Sequence[Option[Table]] = ()) -> str:
    """Each by its own headings, and by the titles that it does not share with the rest."""
    shared = set.intersection(*({*option.context} for option in options))
    names = []
    for place, option in enumerate(options[:_MOST_LISTED], 1):
        texts = [
            text[:60] for text in (*option.context[:-1], *option.labels) if text not in shared or text in option.labels
        ]
        name = ", ".join(dict.fromkeys(texts))[-_LONGEST_NAME:]
        name += f" ({option.sex})" if option.sex and option.sex not in name.lower() else ""
        same = (
            index for index, one in enumerate(numbered, 1) if one.table is option.table and one.labels == option.labels
        )
        names.append(f"#{next(same, place)} {name}")
    more = f"; and {len(options) - _MOST_LISTED} more" if len(options) > _MOST_LISTED else ""
    return f"It has: {'; '.join(names)}{more}."
