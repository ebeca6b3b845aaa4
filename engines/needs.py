"""What a case asks of a method. A method values only those cases whose every need it lists.

A need is the name of a term that is not at its default, such as "ratchet_frequency", or a choice, such as "rider=gmwb"
or "model=heston". They are found from the fields themselves, so a new term or model is a need that no method has yet.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, fields
from functools import cache

import numpy as np

from engines.case import Case
from engines.contract.running.records import AllTerms
from engines.markets.curve import Curve
from engines.markets.models import MODELS, Model
from engines.table import Table

_CHOICE_WORDS = {
    "model": "the {} model",
    "rider": "the {} rider",
    "fee_link": "a fee linked to {}",
    "fee_basis": "a fee on {}",
}
_LINK_WORDS = {"vix": "the VIX itself", "vix2": "the squared VIX", "variance": "the variance"}
_LINK_WORDS |= {"base": "the base", "greater": "the greater of the account and the base"}


def _find_defaults(kind: type) -> dict[str, object]:
    """Every term counts. Of a market's fields only the optional ones do, since the rest come with its model."""
    found = [field for field in fields(kind) if kind is AllTerms or field.default is not MISSING]
    return {field.name: field.default for field in found}


_defaults: Callable[[type], dict[str, object]] = cache(_find_defaults)


def _model_name(model: Model) -> str:
    """A subclass may change anything, so it does not pass for the model whose name it inherits."""
    return model.name if MODELS.get(model.name) is type(model) else type(model).__name__


def needs_of(case: Case) -> frozenset[str]:
    found = [f"model={_model_name(case.model)}"]
    for part in (case, case.model, case.curve, case.terms):
        if defaults := _defaults(type(part)):
            found += [
                f"{name}={value}" if type(value) is str else name
                for name, value in vars(part).items()
                if name in defaults and value != defaults[name]
            ]
    return frozenset(found)


def need_keys(table: Table) -> list[np.ndarray]:
    """Rows that agree in these have the same needs."""
    defaults = _defaults(AllTerms) | _defaults(Curve) | _defaults(type(table.first.model))
    optional = (name for name in table.columns if defaults.get(name, MISSING) is not MISSING)
    return [table.columns[name] != defaults[name] for name in optional]


def in_words(need: str) -> str:
    name, _, choice = need.partition("=")
    if choice:
        return _CHOICE_WORDS.get(name, f"a {name} of {{}}").format(_LINK_WORDS.get(choice, choice))
    described: list[Field[object]] = [
        field for kind in (AllTerms, Curve, Case) for field in fields(kind) if field.name == name
    ]
    return described[0].metadata.get("called", name) if described else name
