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


def is_routine(warning: str) -> bool:
    return bool(_ROUTINE.search(warning))


def _asked_again(calls: Sequence[Call]) -> Iterator[tuple[Formula, Sequence[Any]]]:
    """Each check line that warns, and each formula's first and last call. A table's ends are where its warnings are."""
    by_formula: dict[str, list[Call]] = {}
    for call in calls:
        by_formula.setdefault(call.name, []).append(call)
    for call in by_formula.pop("VA_CHECK", ()):
        try:
            if str(call.result).startswith("OK."):
                yield find_formula(call.inputs[0]), call.inputs[1:]
        except (VaxlError, IndexError):
            continue  # the line itself says that it names no formula
    for name, made in by_formula.items():
        yield from ((FORMULAS[name], call.inputs) for call in (made[:1] + made[1:][-1:]))


def cautions(recalculation: Recalculation) -> list[str]:
    notes: spill.Notes = {}
    for formula, inputs in _asked_again(recalculation.calls):
        if formula.parameters:
            spill.evaluate(formula, inputs, notes)
    found = [*recalculation.slips, *(note for note in notes if not is_routine(note))]
    worded = (printable(in_words(warning)) for warning in found)
    return list(dict.fromkeys(text[:1].upper() + text[1:] for text in worded))
