"""From the chosen series to continuous zero rates, with notes of all that was assumed or converted on the way."""

import math
import re
from itertools import pairwise
from typing import Any

from engines.errors import InputError
from engines.markets import bootstrap
from vaxl.catalogue.parameter import NUMBER, RATE, Number
from vaxl.inputs.cells import CellError, describe, error_found
from vaxl.inputs.curves import words
from vaxl.inputs.curves.choosing import Curves, Named, Reading, Wanted, by_date, by_name
from vaxl.inputs.curves.layout import Series
from vaxl.inputs.curves.tenors import number_in
from vaxl.inputs.curves.words import CONTINUOUS, DISCOUNT, PAR, ZERO
from vaxl.inputs.given import Given
from vaxl.inputs.labels import split_unit
from vaxl.inputs.numbers import unit_named
from vaxl.inputs.values import checked, read_quantity

Points = tuple[tuple[float, float], ...]

CURVE_PARAMETERS = ("curve_name", "curve_date", "curve_compounding", "curve_unit")  # in the order of `Wanted`
_RATES, _FACTORS = Number(RATE, -0.1, 0.3), Number(NUMBER, 0, 3, above_low=True)
_PUBLISHED_RATES = Number(RATE, -0.1, 0.9)  # whose unit is beyond doubt, and which cover the lira too
_COMPOUNDING = {
    "continuous": (ZERO, CONTINUOUS),
    "annual": (ZERO, 1),
    "half-yearly": (ZERO, 2),
    "quarterly": (ZERO, 4),
    "par": (PAR, 2),
    "annual-par": (PAR, 1),
    "quarterly-par": (PAR, 4),
    "discount-factors": (DISCOUNT, CONTINUOUS),
}
_UNIT_NAMES = {"percent": "%", "decimal": "decimal", "bp": "bp"}
_IN_WORDS = {"%": "in percent", "decimal": "in decimals", "bp": "in basis points"}
_HOW_OFTEN = {CONTINUOUS: "continuously", 1: "annually", 2: "half-yearly", 4: "quarterly", 12: "monthly"}
_MISSING = re.compile(r"n ?[adc]|nan|null|none|n ?v|")
_HIGH_DECIMAL = 0.15  # above it a rate in decimals is rare, and below it a whole curve in percent is
_SLIP = 20  # times its neighbour: a number so much larger is in another unit


def read_points(given: Given) -> Points:
    """Any `zero_curve`, as pairs of a term and a continuous zero rate."""
    if "zero_curve" not in given:
        if unused := given.among(CURVE_PARAMETERS):
            given.notes.append(f"There is no zero_curve, so the rates do not use {', '.join(unused)}.")
        return ()
    curves: Curves = given.get("zero_curve")
    wanted = Wanted(*map(given.get, CURVE_PARAMETERS))
    if wanted not in curves.readings:
        curves.readings[wanted] = _read(curves, wanted)
    given.notes += [note for note in curves.readings[wanted].notes if note not in given.notes]
    return curves.readings[wanted].points


def _in_words(kind: str, frequency: int) -> str:
    if kind == DISCOUNT:
        return "discount factors"
    if kind == PAR:
        return f"par yields with coupons paid {_HOW_OFTEN[frequency]}"
    return f"zero rates compounded {_HOW_OFTEN[frequency]}"


def _check_holds_rates(curve: Named, notes: list[str]) -> None:
    """A typed curve may be headed "Rate plus spread", so there most such words only earn a warning."""
    if foreign := curve.meaning.foreign:
        texts = [*curve.headings, curve.sheet.name, *curve.history[0].titles]
        text = next(text for text in texts if words.meaning_of([text], are_headings=True).foreign)
        if not curve.sheet.is_plain or (text in curve.headings and foreign in (words.FORWARDS, words.DECREMENTS)):
            raise InputError(f"zero_curve is headed {describe(text)}, so it holds {foreign}. Give zero or par rates.")
        notes.append(f"zero_curve says {describe(text)}. It is taken as the risk-free curve, and not as {foreign}.")


def _convention(curve: Named, compounding: str | None) -> tuple[str, int, bool]:
    """The kind of rate, its frequency, and whether anything says what it is."""
    headed, known = words.meaning_of(curve.headings, are_headings=True), curve.sheet.publisher
    if compounding:
        kind, frequency = _COMPOUNDING[compounding]
        if headed.kind not in (None, kind) or (kind != DISCOUNT and headed.frequency not in (None, frequency)):
            raise InputError(
                f"curve_compounding is {compounding}, but zero_curve's heading, {describe(curve.headings[0])}, says"
                " otherwise. Change one."
            )
        return kind, frequency, True
    said = (headed.then(known[1]) if known else headed).then(curve.meaning)
    if said.kind is None and said.frequency is None and len(curve.history) > 1:
        raise InputError(
            "No heading of zero_curve says how its rates compound. Give curve_compounding: continuous or annual for"
            " zero rates, or par for half-yearly bond yields and swap rates."
        )
    kind = said.kind or ZERO
    usual = words.usual_frequency(kind, [*curve.headings, *curve.history[0].titles])
    return kind, usual if said.frequency is None else said.frequency, (said.kind, said.frequency) != (None, None)


def _bare_numbers(series: Series) -> list[float]:
    """Their sizes, by term."""
    by_term = sorted(zip(series.terms, range(len(series.cells)), strict=True))
    numbers = (number_in(series.cells[at]) for _, at in by_term)
    return [abs(number[0]) for number in numbers if number and number[1] is None]


def _are_plainly_percent(sizes: list[float]) -> bool:
    """They cannot be decimals, and are not decimals with a slip among them."""
    has_slip = any(max(pair) > max(1, _SLIP * min(pair)) for pair in pairwise(sizes))
    are_mostly_large = 3 * sum(size > _RATES.high for size in sizes) >= len(sizes)
    return 1 < max(sizes, default=0) <= 100 * _RATES.high and are_mostly_large and not has_slip


def _is_written_as_unit(curve: Named, unit: str) -> bool:
    """As in "Rate (%)", where a mere mention may be of how the cells are formatted."""
    titles = (text for text in curve.history[0].titles if text.endswith((")", "]")))
    return any(unit in (unit_named(text), split_unit(text)[1]) for text in (*curve.headings, *titles))


def _unit(curve: Named, series: Series, labelled: str | None, notes: list[str]) -> str | None:
    """Of the cells that do not name their own, where `curve_unit` does not say. None is decimals, as typed."""
    stated, sizes, is_plain = curve.meaning.unit, _bare_numbers(series), curve.sheet.is_plain
    if labelled and stated not in (None, labelled):
        raise InputError(f"zero_curve is labelled {labelled}, but its header says {stated}.")
    if not sizes:
        return labelled or stated
    largest, known = max(sizes), curve.sheet.publisher[1].unit if curve.sheet.publisher else None
    unit = labelled or stated or ("%" if known == "%" and not is_plain else None)
    if unit is None and (curve.headings or series.titles or series.day):
        days = [series, *curve.history[:: len(curve.history) // 50 + 1]]  # any day of ordinary rates shows the unit
        unit = "%" if any(map(_are_plainly_percent, map(_bare_numbers, days))) else known if known != "%" else None
    if unit in ("%", "bp") and 0 < largest / RATE.divisors[unit] < _HIGH_DECIMAL / 100:
        doubt = f"zero_curve should be {_IN_WORDS[unit]}, but its largest number is only {largest:g}."
        if largest <= _RATES.high and not (labelled or _is_written_as_unit(curve, unit)):
            unit = None
    elif unit is None and _HIGH_DECIMAL < largest <= (_RATES.high if is_plain else math.inf):
        doubt = f"zero_curve names no unit, and its largest number is {largest:g}."
    else:
        return unit
    if not is_plain:
        raise InputError(f"{doubt} Give curve_unit: percent, decimal or bp.")
    notes.append(f"{doubt} That is read as {100 * largest / RATE.divisors[unit or 'decimal']:g}%. Check curve_unit.")
    return unit


def _is_missing(cell: Any, series: Series) -> bool:
    if isinstance(cell, CellError):
        return cell.code == "#N/A" and not cell.message and series.day is not None
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(words.spaced(cell))))


def _quotes(curve: Named, series: Series, kind: Number, unit: str | None, is_forced: bool) -> Points:
    """By rising term. With `is_forced`, the unit is only for the cells that name none."""
    found, is_across = [], curve.sheet.is_across
    for term, place, cell in zip(series.terms, series.places, series.cells, strict=True):
        if not curve.sheet.is_plain and _is_missing(cell, series):
            continue
        row, column = (series.line, place) if is_across else (place, series.line)
        name = f"zero_curve: the rate in row {row}" + f", column {column}" * (not curve.sheet.is_plain)
        if isinstance(cell, CellError):
            raise error_found(cell, name)
        own = None if is_forced and (number_in(cell) or (0, None))[1] else unit
        found.append((term, checked(name, kind, read_quantity(cell, kind.unit, own, name, kind.accepts()))))
    found.sort()
    for (before, _), (after, _) in pairwise(found):
        if after - before < 1e-9:
            raise InputError(f"zero_curve has the term {after:g} twice; it needs one rate for each term.")
    if not found or found[-1][0] < 1e-9:
        raise InputError("zero_curve needs a term above 0.")
    return tuple(found)


def _converted(quotes: Points, kind: str, frequency: int) -> Points:
    if (kind, frequency) == (ZERO, CONTINUOUS):
        return quotes
    quotes = tuple(quote for quote in quotes if quote[0] >= 1e-9)
    if kind == ZERO:
        return tuple((term, frequency * math.log1p(rate / frequency)) for term, rate in quotes)
    if kind == DISCOUNT:
        points = tuple((term, -math.log(factor) / term) for term, factor in quotes)
    elif frequency == CONTINUOUS:
        raise InputError("zero_curve holds par yields with continuous coupons. Give the spot rates instead.")
    else:
        try:
            points = bootstrap.zero_rates(quotes, frequency)
        except InputError as failure:
            raise InputError(f"zero_curve: {failure} Look for a mistyped rate.") from None
    for term, rate in points:
        checked(f"zero_curve: the zero rate that follows at {term:g} years", _RATES, rate)
    return points


def _read(curves: Curves, wanted: Wanted) -> Reading:
    curve, has_others = by_name(curves, wanted.name)
    sheet, notes = curve.sheet, list[str]()
    if sheet.fault:
        raise InputError(f"zero_curve: {sheet.fault}")
    _check_holds_rates(curve, notes)
    series, day = by_date(curve, wanted.day)
    kind, frequency, is_said = _convention(curve, wanted.compounding)
    if kind == DISCOUNT:
        unit = None
        notes += ["zero_curve holds discount factors, and does not use curve_unit."] * bool(wanted.unit)
    else:
        unit = _UNIT_NAMES[wanted.unit] if wanted.unit else _unit(curve, series, curves.unit, notes)
    stated = curves.unit or curve.meaning.unit
    is_published = sheet.publisher is not None and not sheet.is_plain
    accepted = _FACTORS if kind == DISCOUNT else _PUBLISHED_RATES if is_published else _RATES
    quotes = _quotes(curve, series, accepted, unit, is_forced=unit != stated)
    if has_others or unit != stated or not sheet.is_plain or (kind, frequency) != (ZERO, CONTINUOUS):
        which = [f"sheet {sheet.name}"] * bool(sheet.name) + [curve.label] * has_others + [day] * bool(day)
        which += [f"as {sheet.publisher[0]} quotes it"] if sheet.publisher else []
        numbers = "" if kind == DISCOUNT or not _bare_numbers(series) else f", {_IN_WORDS.get(unit or 'decimal')}"
        statement = (
            f"zero_curve is read as {_in_words(kind, frequency)}{numbers}, to {quotes[-1][0]:g} years"
            + {ZERO: ", and made continuous" * bool(frequency), PAR: ", and bootstrapped"}.get(kind, "")
            + f": {', '.join(which)}" * bool(which)
        )
        notes.insert(0, f"{statement}." + " No heading says how they compound; curve_compounding can." * (not is_said))
    if missing := [
        f"{term:.3g}" for term, cell in zip(series.terms, series.cells, strict=True) if _is_missing(cell, series)
    ]:
        notes.append(f"zero_curve has no rate at {', '.join(missing[:6])}{', ...' * (len(missing) > 6)} years.")
    if sheet.skipped:
        notes.append(f"In zero_curve these have no term, and are not read: {', '.join(sheet.skipped[:10])}.")
    if wanted.day and series.day is None:
        notes.append("zero_curve has no dates, and does not use curve_date.")
    return Reading(_converted(quotes, kind, frequency), tuple(notes))
