"""The warnings that a workbook raised, as far as they matter to whoever signs its memo."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from engines.errors import VaxlError
from vaxl.catalogue.formulas import FORMULAS, Formula
from vaxl.formulas import spill
from vaxl.formulas.questions import find_formula
from vaxl.spreadsheets.recalculation import Call, Recalculation
from vaxl.templates.memo.figures import printable
from vaxl.templates.memo.wording import in_words

# Blocks are shared, so most formulas are handed inputs that they have no use for. The rest only describe the inputs.
_ROUTINE = re.compile(
    r"\b(?:do|does) not use\b|\b(?:is|are) not used\b"
    "|^mortality is not given|^The block's rate is|^The death benefit has"
)
_SENTENCE = re.compile(r"(?:^|\. )[a-z]")


def is_routine(warning: str) -> bool:
    return bool(_ROUTINE.search(warning))


def _asked_again(calls: Sequence[Call]) -> Iterator[tuple[Formula, Sequence[Any], str]]:
    """Each check line that warns, and each formula's first and last call. A table's ends are where its warnings are.

    Such a cell may only try an input out, so its warning says where it is.
    """
    by_formula: dict[str, list[Call]] = {}
    for call in calls:
        by_formula.setdefault(call.name, []).append(call)
    for call in by_formula.pop("VA_CHECK", ()):
        try:
            if str(call.result).startswith("OK."):
                yield find_formula(call.inputs[0]), call.inputs[1:], ""
        except (VaxlError, IndexError):
            continue  # the line itself says that it names no formula
    for name, made in by_formula.items():
        yield from ((FORMULAS[name], call.inputs, f" (At {call.cell}.)") for call in (made[:1] + made[1:][-1:]))


def cautions(recalculation: Recalculation) -> list[str]:
    places = dict.fromkeys(recalculation.slips, "")
    for formula, inputs, place in _asked_again(recalculation.calls):
        notes: spill.Notes = {}
        if formula.parameters:
            spill.evaluate(formula, inputs, notes)
        places |= {note: place for note in notes if note not in places and not is_routine(note)}
    return [
        printable(_SENTENCE.sub(lambda start: start[0].upper(), in_words(warning)) + place)
        for warning, place in places.items()
    ]
