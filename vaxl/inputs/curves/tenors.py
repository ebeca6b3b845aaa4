"""Terms as curves give them: 10, "6 Mo", "1Y6M", "ON", and within a series' name or code."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from engines.errors import InputError
from vaxl.catalogue.parameter import YEARS
from vaxl.inputs.numbers import read_number

LONGEST = 150.0  # years
_UNITS = {
    "years": r"y|yrs?|years?|j|jahre?n?|ans?|années?|años?|anni|anno|jaar",
    "months": r"m|mos?|mths?|months?|monate?n?|mois|mes(?:es)?|mes[ei]|maand(?:en)?",
    "weeks": r"w|wks?|weeks?|wochen?",
    "days": r"d|dy|days?|tagen?",
}
_ANY_UNIT = "|".join(_UNITS.values())
_END = r"\.?(?![^\W\d_])"
_TENOR = re.compile(
    rf"(?<![\d.,/])(?<!\d[-–])(?:(?P<whole>\d{{1,3}})[ -]?(?:{_UNITS['years']})[ ,-]*"
    rf"(?=\d{{1,2}}[ -]?(?:{_UNITS['months']}){_END}))?"
    rf"(?P<count>\d{{1,5}}(?:[.,]\d+)?)[ _-]?(?P<unit>{_ANY_UNIT}){_END}"
)
_UNIT_FIRST = re.compile(r"(?P<unit>years?|months?|y)[ _]?(?P<count>\d{1,4})")
_OVERNIGHT = re.compile(r"o/?n|overnight")
_TERM_HEADING = re.compile(
    r"(?:(?:time|term|years?|months?|days) to |residual |remaining )?"
    r"(?:terms?|tenors?|maturit(?:y|ies|é|e)|t|time|(?:rest)?laufzeit|échéance|plazo|scadenza|looptijd)?"
    rf"[ (\[,]*(?:in )?(?P<unit>{_ANY_UNIT})?[)\] :]*"
)
# Publishers' codes: the pattern of each, the years in one of its count, and its meaning in words.
_CODES = (
    (r"dgs(\d+)mo|riflgfcm(\d\d)_n\.\w+", 1 / 12, "Treasury par yield, percent"),
    (r"d?gs(\d+)|riflgfcy(\d\d)_n\.\w+", 1, "Treasury par yield, percent"),
    (r"dswp(\d+)", 1, "swap rate, percent"),
    (r"dfii(\d+)|riflgfcy(\d\d)_xii_n\.\w+", 1, "real yield"),
    (r"sveny(\d\d)", 1, "zero rate, continuously compounded, percent"),
    (r"svenpy(\d\d)", 1, "par yield, percent"),
    (r"sven1?f(\d\d)", 1, "forward rate"),
    (r"zc(\d{3,4})yr", 1 / 100, "zero rate"),
)
_ECB_CODE = re.compile(r"(?<![a-z])(sr|py|if)_(\d+y\d+m|\d+[ym])(?![a-z\d])")
_ECB_WORDS = {"sr": "ECB spot rate", "py": "ECB par yield", "if": "ECB forward rate"}


class Tenor(NamedTuple):
    years: float
    stem: str | None = None  # the words around it, or None where it is a bare number


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:400]).lower().split())


def _per_year(unit: str) -> float:
    return next(YEARS.divisors[name] for name, pattern in _UNITS.items() if re.fullmatch(pattern, unit))


@lru_cache(maxsize=4096)
def units_a_year(heading: str) -> float | None:
    """For a heading of terms: how many of its unit make a year, or 0 if it names no unit. None for another heading."""
    match = _TERM_HEADING.fullmatch(tidy := _tidy(heading).replace("_", " "))
    if match is None or not any(map(str.isalpha, tidy)):
        return None
    unit = match["unit"] or tidy.split()[0]
    return _per_year(unit) if re.fullmatch(_ANY_UNIT, unit) else 0.0


def _years(match: re.Match[str]) -> float:
    whole = float(match.groupdict().get("whole") or 0)
    return whole + float(match["count"].replace(",", ".")) / _per_year(match["unit"])


@lru_cache(maxsize=8192)
def _in_text(text: str) -> Tenor | None:
    tidy = _tidy(text)
    if _OVERNIGHT.fullmatch(tidy):
        return Tenor(1 / YEARS.divisors["days"], "")
    for pattern, size, meaning in _CODES:
        if match := re.fullmatch(rf"(?:h15/h15/)?(?:{pattern})", tidy):
            return Tenor(int(match[match.lastindex or 1]) / (1 / size), meaning)
    if (match := _ECB_CODE.search(tidy)) and (tenor := _TENOR.fullmatch(match[2])):
        issuers = "AAA " if "g_n_a" in tidy else "all issuers " if "g_n_c" in tidy else ""
        return Tenor(_years(tenor), f"{issuers}{_ECB_WORDS[match[1]]}, continuously compounded, percent")
    if match := _UNIT_FIRST.fullmatch(tidy):
        return Tenor(_years(match), "")
    if not (matches := list(_TENOR.finditer(tidy))) or tidy[0] in "-−":
        return None
    last = matches[-1]
    stem = " ".join(f"{tidy[: last.start()]} {tidy[last.end() :]}".split())
    return Tenor(_years(last), stem.strip(" _-,:()*+"))


def number_in(cell: Any) -> tuple[float, str | None] | None:
    """A plain cell's number and its written unit."""
    if type(cell) is float:
        return cell, None
    try:
        return read_number(cell) if isinstance(cell, str) and any(map(str.isdigit, cell[:4])) else None
    except InputError:
        return None


def tenor_in(cell: Any, per_year: float = 0.0) -> Tenor | None:
    """`per_year` is the unit of a bare number, as `units_a_year` gives it. The term may be out of range."""
    number = number_in(cell)
    if number and number[1] is None:
        return Tenor(number[0] / (per_year or 1))
    return _in_text(cell) if isinstance(cell, str) else None
