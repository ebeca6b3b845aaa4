"""Picks one series from all that a range or a file holds, by `curve_name` and `curve_date`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from engines.errors import InputError
from vaxl.inputs.cells import Rows, describe, plain
from vaxl.inputs.curves import words
from vaxl.inputs.curves.layout import BARE, SEARCHED_LINES, SPELLED, Series, Sheet, find_sheet
from vaxl.inputs.labels import Label, find_label
from vaxl.inputs.quotes.dates import Calendar, refuse_half_converted

_MOST_DAYS_BACK = 7  # from a weekend or a holiday to the last quote
_MOST_LISTED, _MOST_KEPT_CELLS = 60, 20_000
_PLAIN = frozenset({float, int, str, date, datetime, type(None)})  # TRUE would pass for 1
_PREFERENCE = (words.ZERO, words.PAR, words.DISCOUNT, None)  # among ways to quote one curve
_MONTH_FIRST = "12/31/1999"
# EIOPA heads its columns by country.
_COUNTRIES = """EUR Euro, USD United States, GBP United Kingdom, CHF Switzerland, JPY Japan, CAD Canada, AUD Australia,
NZD New Zealand, SEK Sweden, NOK Norway, DKK Denmark, ISK Iceland, PLN Poland, CZK Czech Republic, HUF Hungary,
RON Romania, BGN Bulgaria, RUB Russia, TRY Turkey, BRL Brazil, CLP Chile, COP Colombia, MXN Mexico, CNY China,
HKD Hong Kong, INR India, MYR Malaysia, SGD Singapore, KRW South Korea, TWD Taiwan, THB Thailand, ZAR South Africa"""
_CURRENCIES = {entry.strip()[4:].lower(): entry.strip()[:3] for entry in _COUNTRIES.split(",")}


class Wanted(NamedTuple):
    """The parameters that say how to read a curve."""

    name: str | None
    day: date | None
    compounding: str | None
    unit: str | None


class Reading(NamedTuple):
    points: tuple[tuple[float, float], ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Curves:
    """All the series in `zero_curve`. `unit` is its label's."""

    sheets: tuple[Sheet, ...]
    unit: str | None
    readings: dict[Wanted, Reading] = field(default_factory=dict, compare=False, repr=False)  # those made so far

    def __str__(self) -> str:
        return "a curve"

    @property
    def has_history(self) -> bool:
        return any(len({series.day for series in sheet.series} - {None}) > 1 for sheet in self.sheets)


class Named(NamedTuple):
    """A curve on each of its days."""

    sheet: Sheet
    history: list[Series]

    @property
    def headings(self) -> tuple[str, ...]:
        return self.history[0].headings

    @property
    def place(self) -> str:
        return f"{'row' if self.sheet.is_across else 'column'} {self.history[0].line}"

    @property
    def label(self) -> str:
        """A heading that is no code, if it has one."""
        readable = (text for text in self.headings if "_" not in text and words.own_words([text]))
        return next(readable, self.headings[0] if self.headings else self.place)

    @property
    def names(self) -> list[str]:
        currencies = [_CURRENCIES[name] for name in map(words.spaced, self.headings) if name in _CURRENCIES]
        return [*self.headings, *currencies]

    @property
    def meaning(self) -> words.Meaning:
        around = words.meaning_of([self.sheet.name, *self.history[0].titles], are_headings=False)
        return words.meaning_of(self.headings, are_headings=True).then(around)


def read_curve_range(label: Label, rows: Rows) -> Curves:
    """Short ranges are remembered, since many formulas may share one."""
    if sum(map(len, rows)) > _MOST_KEPT_CELLS or not _PLAIN.issuperset(map(type, chain.from_iterable(rows))):
        return read_curve_sheets(label, {"": rows})
    return _remembered(label, tuple(map(tuple, rows)))


@lru_cache(maxsize=16)
def _remembered(label: Label, rows: tuple[tuple[Any, ...], ...]) -> Curves:
    return read_curve_sheets(label, {"": [list(row) for row in rows]})


def holds_curve(rows: Rows) -> bool:
    """Whether a range that stands on its own is surely a curve, and no block or policy table with a slip in it."""
    named = set()
    for cell in (cell for row in rows[:SEARCHED_LINES] for cell in row[:SEARCHED_LINES]):
        is_text = isinstance(cell, str) and cell != "Multiplier:"  # which heads a row of the Federal Reserve's
        if is_text and (label := find_label(cell)) and label.name != "zero_curve":
            named.add(label.name)
            if len(named) > 1 or label.name not in ("term", "rate"):
                return False
    try:
        (sheet,) = read_curve_range(Label("zero_curve"), rows).sheets
    except InputError:
        return False
    is_named = any(words.meaning_of([*one.headings, *one.titles], are_headings=True).kind for one in sheet.series)
    return bool(sheet.publisher) or sheet.certainty == SPELLED or (is_named and sheet.certainty > BARE)


def read_curve_sheets(label: Label, sheets: Mapping[str, Rows]) -> Curves:
    found, failures = [], []
    for name, rows in sheets.items():
        try:
            found.append(find_sheet(name if len(sheets) > 1 else "", rows))
        except InputError as failure:
            failures.append(failure)
    if not found:
        raise failures[0]
    return Curves(tuple(found), label.unit)


def read_curve_date(label: Label, rows: Rows) -> date:
    if len(rows) > 1 or len(rows[0]) > 1:
        raise InputError(f"{label.name} is a range; it must be one date.")
    return Calendar().read(plain(rows[0][0]), label.name)


def _named(sheet: Sheet) -> list[Named]:
    histories: dict[tuple[Any, ...], list[Series]] = {}
    for series in sheet.series:
        histories.setdefault((series.headings, 0 if series.day else series.line), []).append(series)
    return [Named(sheet, history) for history in histories.values()]


def _listing(options: list[Named]) -> str:
    has_sheets = len({one.sheet.name for one in options}) > 1
    are_distinct = len({(one.sheet.name, one.label) for one in options}) == len(options)
    names = [
        " ".join([one.sheet.name] * has_sheets + ([one.label] if are_distinct else [*one.headings, one.place]))
        for one in options
    ]
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return "; ".join(names[:_MOST_LISTED]) + more


def _answering(options: list[Named], name: str) -> list[Named]:
    """Those with a heading that is the name, or else with all of its words in their headings and their sheet's name."""
    wanted = words.spaced(name)

    def has_all_words(one: Named) -> bool:
        own = f"{' '.join(map(words.spaced, [*one.names, one.sheet.name]))}"
        is_placed = f" {one.place} " in f" {wanted} "
        return set((wanted.replace(one.place, "") if is_placed else wanted).split()) <= set(own.split())

    exact = [one for one in options if wanted in map(words.spaced, one.names)]
    return exact or [one for one in options if wanted and has_all_words(one)]


def _likeliest(options: list[Named]) -> list[Named]:
    """Without those that a user would not mean, if others are left."""
    options = [one for one in options if not one.meaning.foreign] or options
    # A publisher's first full sheet is its main one: EIOPA's has no volatility adjustment.
    published = [one.sheet for one in options if one.sheet.publisher]
    if published:
        main = max(published, key=lambda sheet: max(sheet.series[0].terms))
        options = [one for one in options if one.sheet is main]
    if len({(one.sheet.name, words.own_words(one.headings)) for one in options}) > 1:
        return options
    best = min(_PREFERENCE.index(one.meaning.kind) for one in options)
    options = [one for one in options if one.meaning.kind == _PREFERENCE[best]]
    return [one for one in options if "mid" in words.spaced(" ".join(one.headings)).split()] or options


def by_name(curves: Curves, name: str | None) -> tuple[Named, bool]:
    """The curve, and whether there were others."""
    options = [one for sheet in curves.sheets for one in _named(sheet)]
    found = options if name is None else _answering(options, name)
    if not found and len(options) == 1:  # which a title may name
        titles = words.spaced(" ".join(options[0].history[0].titles)).split()
        found = options if set(words.spaced(name or "").split()) <= set(titles) else []
    if not found:
        raise InputError(
            f"curve_name is {describe(name)}, which zero_curve does not hold. It has: {_listing(_likeliest(options))}."
        )
    found = _likeliest(found)
    if len(found) > 1:
        raise InputError(f"zero_curve holds {len(found):,} curves. Choose one with curve_name: {_listing(found)}.")
    return found[0], len(options) > 1


def _days(curve: Named) -> list[date]:
    cells = [series.day for series in curve.history]
    try:
        refuse_half_converted(cells, "date")
        calendar = Calendar(cells)
        try:
            return [calendar.read(cell, "a date") for cell in cells]
        except InputError:
            if not (curve.sheet.publisher and curve.sheet.publisher[1] is words.TREASURY):
                raise
        calendar = Calendar([*cells, _MONTH_FIRST])
        return [calendar.read(cell, "a date") for cell in cells]
    except InputError as failure:
        raise InputError(f"zero_curve: {str(failure).removeprefix('quotes: ')}") from None


def by_date(curve: Named, day: date | None) -> tuple[Series, str]:
    """The series, and words that say which it is."""
    first = curve.history[0]
    if first.day is None or (day is None and len(curve.history) == 1):
        return first, ""
    days = _days(curve)
    chosen = max((one for one in days if day is None or one <= day), default=None)
    if chosen is None or (day and (day - chosen).days > _MOST_DAYS_BACK):
        raise InputError(
            f"curve_date is {day}, and zero_curve has no curve of that day or the week before. Its dates run from"
            f" {min(days)} to {max(days)}."
        )
    found = [series for series, one in zip(curve.history, days, strict=True) if one == chosen]
    if any((series.terms, series.cells) != (found[0].terms, found[0].cells) for series in found):
        raise InputError(f"zero_curve has {len(found)} different curves for {chosen}. Keep one, or name each.")
    why = " (the latest; curve_date chooses another)" if day is None else " (the last before curve_date)"
    return found[0], f"{chosen}{why * (chosen != day)}"
