"""Stops a run in which a default would stand in for a column that the file seems to have."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import spelling
from vaxl.inforce.headings import known_as
from vaxl.inforce.layouts import lookalikes
from vaxl.inputs.labels import Label

_GIVEN_BY = {"issue_date": "elapsed", "maturity_date": "term", "birth_date": "age", "second_birth_date": "second_age"}
_RESULTS = ("guaranteevalue", "feevalue")  # ours, where they stand beside net_liability


def _slot(name: str) -> str:
    name = _GIVEN_BY.get(name, name)
    return (PARAMETERS[name].group or name) if name in PARAMETERS else name


def is_wanted(name: str, present: Collection[str], readable: Collection[str], shared: Collection[str]) -> bool:
    """Whether a column for a parameter or date would tell more than those `present`."""
    slots = set(map(_slot, present))
    if name == "premium" and {"account", "guarantee"} <= slots:
        return False
    if _slot(name) in ("age", "second_age") and "mortality" not in {*shared, *present}:
        return False
    return _GIVEN_BY.get(name, name) in readable and _slot(name) not in slots


def refuse_lookalikes(
    idle: Mapping[str, Sequence[Any]], present: Collection[str], readable: Collection[str], shared: Mapping[str, object]
) -> None:
    """`idle` has, by its heading, some cells of each column that is not used."""
    has_results = "netliability" in map(spelling, idle)
    doubts = {}
    for text, cells in idle.items():
        if has_results and spelling(text) in _RESULTS:
            continue
        label = None if known_as(text) else lookalikes.resembled(text)
        if lookalikes.could_hold("rider", cells):  # under whatever heading
            label = Label("rider")
        if label and is_wanted(label.name, present, readable, shared) and lookalikes.could_hold(label.name, cells):
            default = shared.get(label.name, PARAMETERS[label.name].default if label.name in PARAMETERS else None)
            if not lookalikes.all_equal(label, cells, default):
                doubts[text] = label.name
    if doubts:
        text, name = next(iter(doubts.items()))
        found = ", and ".join(f"the column '{heading}' may be {guess}" for heading, guess in doubts.items())
        raise InputError(
            f'{found}. Say what it is, as in --column "{text}={name}", or leave it out with --ignore "{text}"'
        )
