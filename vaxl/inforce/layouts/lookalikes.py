"""Headings that are not our names but resemble one. A few can mean only that, and are read. The rest are doubts.

A heading resembles a name if it has the name's words, and any others only qualify it: "Opening account value" does, and
"Account number" does not.
"""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import DECIMAL, MONEY, MONEY_A_YEAR, RATE, YEARS, Choice, Number, spelling
from vaxl.inforce.headings import OWN_NAMES
from vaxl.inforce.layouts.dates import read_date
from vaxl.inputs.entries import read_cell
from vaxl.inputs.labels import Label, split_unit
from vaxl.inputs.numbers import looks_like_number, unit_named

_SYNONYMS = {
    "account": "account balance, account amount, current account value, total account value, current account balance,"
    " fund balance, current fund value, total fund value, accumulation value, current av, total av",
    "premium": "premium amount, single premium amount, initial premium amount",
    "guarantee": "guarantee amount",
    "benefit_base": "benefit base, benefit base amount, benefit base value, income base, guaranteed benefit base",
    "base_fee": "rider fee rate, rider charge rate, annual rider fee rate, guarantee fee rate",
    "management_fee": "management fee rate, fund fee rate, fund management fee rate",
    "contract_fee": "contract fee rate, M&E rate, M&E fee rate, M&E charge rate",
    "age": "age at entry, entry age",
}
_HINTS = {
    "account": "balance, market value, policy value, contract value, unit value, assets",
    "premium": "purchase payment",
    "benefit_base": "base, sum assured, sum insured, face amount, benefit amount, guaranteed value, gb,"
    " gmxb amount, gmdb amount",
    "base_fee": "fee, rider cost, guarantee fee, guarantee charge, gmxb charge, gmdb charge, rider rate",
    "management_fee": "management charge, fund charge, expense ratio, mer, amc",
    "elapsed": "duration, month in force",
    "term": "tenor",
    "policy_count": "count, policies, lives",
    "issue_date": "entry date, effective date, issue year",
    "birth_date": "birth year",
}
_SHORT = {
    "account": "acct acc accnt",
    "amount": "amt",
    "balance": "bal",
    "benefit": "ben",
    "charge": "chg chrg",
    "count": "cnt",
    "current": "cur curr",
    "date": "dt",
    "duration": "dur",
    "frequency": "freq",
    "gmxb": "gmab gmmb gmib gmwb glwb",
    "guarantee": "guaranteed guar gtee gtd",
    "initial": "init",
    "issue": "iss",
    "management": "mgmt mgt",
    "maturity": "mat",
    "month": "mth mo",
    "number": "no num nbr nr #",
    "percent": "pct percentage %",
    "policy": "pol",
    "premium": "prem",
    "total": "tot",
    "value": "val",
    "withdrawal": "wd wdl",
    "year": "yr",
}
_IN_FULL = {short: word for word, shorts in _SHORT.items() for short in shorts.split()}

# Words that leave a heading's subject as it is: for any parameter, and by its unit.
_ANY = "current initial original opening closing ending starting gross net rider gmxb gmdb base"
_ANY += " as at of the in force per pp"
_OF_MONEY = "amount value balance annual yearly monthly policy contract market end start eop bop usd eur gbp cad chf"
_OF_RATES = "rate percent bp annual yearly monthly quarterly pa total"
_QUALIFIERS = {
    "": _ANY,
    MONEY.name: f"{_ANY} {_OF_MONEY} total valuation guarantee",
    MONEY_A_YEAR.name: f"{_ANY} {_OF_MONEY} guarantee",
    RATE.name: f"{_ANY} {_OF_RATES}",
    DECIMAL.name: f"{_ANY} {_OF_RATES}",
    YEARS.name: f"{_ANY} year month day policy contract remaining left to maturity attained nearest last birthday",
    "date": f"{_ANY} policy contract",
    "count": f"{_ANY} policy contract number total",
}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[#%]|[^\W\d_]+")
_LONGEST = 80


def _stem(word: str) -> str:
    singular = word.removesuffix("s") if len(word) > 2 and word not in _IN_FULL else word
    return _IN_FULL.get(singular, singular)


def _plain_words(text: str) -> tuple[str, ...]:
    return tuple(_stem(word.lower()) for word in _WORD.findall(re.sub(r"(?i)\b(roll|step)[ _-]up", r"\1up", text)))


def _phrases(table: dict[str, str]) -> Iterator[tuple[tuple[str, ...], str]]:
    return ((_plain_words(phrase), name) for name, phrases in table.items() for phrase in phrases.split(","))


@cache
def _names() -> dict[tuple[str, ...], str]:
    """By its words, what each name, alias and hint stands for. Any rate may be headed "rate", so that is left out."""
    aliases = {name: one.aliases for name, one in PARAMETERS.items() if isinstance(one.kind, Number | Choice)}
    aliases |= {name: others for name, others in OWN_NAMES.items() if name.endswith("_date")}
    ours = {_plain_words(alias): name for name, others in aliases.items() for alias in (name, *others)}
    found = dict(_phrases(_HINTS)) | dict(_phrases(_SYNONYMS)) | ours
    return {words: name for words, name in found.items() if words not in (("rate",), ("r",), ("v",))}


@cache
def _vocabulary() -> dict[str, str]:
    words = [*(word for phrase in _names() for word in phrase), *_plain_words(" ".join(_QUALIFIERS.values()))]
    return {word: word for word in words} | _IN_FULL


def _mistyped(text: str, known: Collection[str]) -> str | None:
    """Short words are left alone, since one letter parts count from county."""
    near = [one for one in known if len(one) >= 7 and one[0] == text[:1] and abs(len(one) - len(text)) <= 1]
    return next(iter(difflib.get_close_matches(text, near, n=1, cutoff=0.85)), None)


@lru_cache(maxsize=4096)
def _run_together(text: str) -> tuple[str, ...] | None:
    """The words of ACCTVALUE."""
    if _stem(text) in _vocabulary():
        return (_stem(text),)
    for end in range(len(text) - 2, 1, -1):
        if text[:end] in _vocabulary() and (rest := _run_together(text[end:])):
            return _stem(text[:end]), *rest
    return None


def _words(text: str) -> tuple[str, ...]:
    return tuple(part for word in _plain_words(text) for part in _run_together(word) or (word,))


def _stem_and_unit(text: str) -> tuple[str, str | None]:
    stem, unit = split_unit(text)
    return (stem, unit) if unit is None or unit_named(unit) else (text, None)


@lru_cache(maxsize=4096)
def synonym(text: str) -> Label | None:
    """The parameter that a heading can only mean."""
    stem, unit = _stem_and_unit(text)
    if len(text) > _LONGEST or re.search(r"\d", stem):
        return None
    name = _synonyms().get(_words(stem))
    return Label(name, unit) if name else None


@cache
def _synonyms() -> dict[tuple[str, ...], str]:
    also = {"account": "account value", "management_fee": "management fee"}  # which may be abbreviated
    return dict(_phrases(_SYNONYMS)) | dict(_phrases(also))


def resembled(text: str) -> Label | None:
    """The parameter or date whose name shares the most words with a heading."""
    if len(text) > _LONGEST:
        return None
    stem, unit = _stem_and_unit(text)
    written = _words(stem)
    words = {word if word in _vocabulary() else _mistyped(word, _vocabulary()) or word for word in written}
    fitting = [
        (len(phrase), name)
        for phrase, name in _names().items()
        if words.issuperset(phrase) and words <= {*phrase, *_qualifiers(name)}
    ]
    if fitting:
        return Label(max(fitting, key=lambda fit: fit[0])[1], unit)
    joined = {"".join(phrase): name for phrase, name in _names().items()}
    nearest = None if words <= _vocabulary().keys() else _mistyped("".join(written), joined)
    return Label(joined[nearest], unit) if nearest else None


@cache
def _qualifiers(name: str) -> tuple[str, ...]:
    unit = PARAMETERS[name].unit if name in PARAMETERS else "date"
    return _plain_words(_QUALIFIERS.get(unit, _ANY))


def could_hold(name: str, cells: Sequence[Any]) -> bool:
    """Whether most of a column's different cells are of the parameter's kind."""
    return 2 * sum(_is_of_kind(name, cell) for cell in cells) >= len(cells) > 0


def _is_of_kind(name: str, cell: Any) -> bool:
    kind = PARAMETERS[name].kind if name in PARAMETERS else None
    if isinstance(kind, Choice):
        return isinstance(cell, str) and spelling(cell) in kind.by_spelling
    if isinstance(kind, Number) and isinstance(cell, str) and spelling(cell) in kind.words:
        return True
    for order in () if kind else ("dmy", "mdy"):
        with suppress(InputError):
            return bool(read_date(cell, order))
    return looks_like_number(cell) if isinstance(cell, str) else type(cell) is float


def all_equal(label: Label, cells: Sequence[Any], value: object) -> bool:
    """Whether reading a column would change nothing."""
    return label.name in PARAMETERS and all(read_cell(label, cell, blank_allowed=True) == value for cell in cells)
