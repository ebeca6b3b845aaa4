"""What a column of an in-force file can be called: any parameter, and the dates and sex that stand for some."""

import difflib
import re

from vaxl.catalogue.parameter import spelling
from vaxl.inputs.labels import NAMES, Label, find_label

OWN_NAMES = {
    "issue_date": ("date of issue", "inception date", "start date", "commencement date"),
    "maturity_date": ("date of maturity", "mat date", "expiry date", "end date"),
    "birth_date": ("date of birth", "dob", "birthday"),
    "valuation_date": ("date of valuation", "as at date", "as of date", "current date"),
    "sex": ("gender",),
    "second_birth_date": (
        "second date of birth",
        "second dob",
        "spouse birth date",
        "spouse date of birth",
        "spouse dob",
        "joint birth date",
        "joint date of birth",
        "joint dob",
    ),
    "second_sex": ("second gender", "spouse sex", "spouse gender", "joint sex", "joint gender"),
}
DATES = tuple(name for name in OWN_NAMES if name.endswith("_date"))
_BY_SPELLING = {spelling(alias): name for name, aliases in OWN_NAMES.items() for alias in (name, *aliases)}
_SEXES = dict.fromkeys(("m", "male", "males", "man", "men"), "male")
_SEXES |= dict.fromkeys(("f", "female", "females", "woman", "women"), "female")


def known_as(text: str) -> Label | None:
    own = _BY_SPELLING.get(spelling(re.sub(r"\([dmy/.\- ]+\)$", "", text, flags=re.I)))
    return Label(own) if own else find_label(text)


def nearest(text: str) -> str | None:
    names = NAMES | _BY_SPELLING
    found = difflib.get_close_matches(spelling(text[:60]), names, n=1, cutoff=0.8)
    return names[found[0]] if found else None


def sex_named(text: object) -> str:
    """Male or female, or else the file's own code for it."""
    code = spelling(f"{text:g}" if isinstance(text, float) else str(text or ""))
    return _SEXES.get(code, code)
