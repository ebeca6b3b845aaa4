"""What VA_HELP, VA_CHECK and Python's own help say."""

from collections.abc import Sequence
from typing import Any

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import FORMULAS, Formula
from vaxl.catalogue.parameter import Number, Parameter
from vaxl.formulas.questions import find_formula
from vaxl.formulas.spill import Notes, evaluate, first_failure
from vaxl.inputs.cells import CellError, Rows, as_rows, cell_error, describe, plain
from vaxl.inputs.labels import find_label
from vaxl.inputs.slips import usual_range

_MOST_NOTES = 12
PARAMETER_HEADER = ["Parameter", "Meaning", "Unit", "Accepts", "Default", "Also written as"]


def parameter_row(parameter: Parameter, formula: Formula | None = None) -> list[str]:
    accepts, default = parameter.accepts(), parameter.default
    if isinstance(parameter.kind, Number):
        by_range: dict[str, list[str]] = {}
        for model in parameter.kind.by_model:
            by_range.setdefault(parameter.kind.accepts(model).removeprefix("a number "), []).append(model)
        accepts += "".join(f"; {span} under {', '.join(models)}" for span, models in by_range.items())
    accepts += f"; usually {usual_range(parameter)}" if parameter.usual else ""
    if formula and parameter.name == "output":
        accepts = ", ".join(formula.outputs + formula.other_outputs)
    shown = parameter.fallback if default is None else describe(default).strip("'")
    return [parameter.name, parameter.help, parameter.unit, accepts, shown, ", ".join(parameter.aliases)]


def with_fields(section: type) -> str:
    """An input class's docstring, and then each of its fields."""
    lines = [section.__doc__ or "", ""]
    for parameter in (one for one in PARAMETERS.values() if one.section == section.__name__):
        name, meaning, unit, accepts, default, _ = parameter_row(parameter)
        facts = [f"Unit: {unit}"] * bool(unit) + [f"Default: {default or 'none'}", f"Accepts: {accepts}"]
        lines += [name, f"    {meaning}.", f"    {'. '.join(facts)}."]
    return "\n".join(lines)


def _single(argument: Any) -> Any:
    rows = as_rows(argument)
    return plain(argument) if rows is None else plain(rows[0][0]) if len(rows) == len(rows[0]) == 1 else "a range"


def help_table(arguments: Sequence[Any]) -> Rows | CellError:
    topics = [topic for topic in map(_single, arguments) if topic is not None]
    if not topics:
        return [["Formula", "Returns"], *([formula.name, formula.summary] for formula in FORMULAS.values())]
    if len(topics) > 1:
        return CellError("#VALUE!", "VA_HELP takes one name: a formula's or a parameter's.")
    label = find_label(topics[0]) if isinstance(topics[0], str) else None
    if label and label.name in PARAMETERS:
        return [PARAMETER_HEADER, parameter_row(PARAMETERS[label.name])]
    try:
        formula = find_formula(topics[0])
    except InputError as failure:
        return cell_error(failure)
    if not formula.parameters:
        return [["Formula", "Returns"], [formula.name, formula.summary]]
    return [PARAMETER_HEADER, *(parameter_row(PARAMETERS[name], formula) for name in formula.parameters)]


def _shown(notes: Notes) -> list[str]:
    more = len(notes) - _MOST_NOTES
    return [*list(notes)[:_MOST_NOTES], *([f"There are {more:,} more warnings."] if more > 0 else [])]


def check(arguments: Sequence[Any]) -> str:
    """Always text, so that it can be read where the formula itself shows only an error value."""
    try:
        formula = find_formula(_single(arguments[0]) if arguments else None)
    except InputError as failure:
        return str(failure)
    notes: Notes = {}
    if formula.name == "VA_CHECK":
        return check(arguments[1:])
    result = evaluate(formula, arguments[1:], notes) if formula.parameters else help_table(arguments[1:])
    if failure_found := first_failure(result):
        others_stand = formula.is_table and failure_found[0].code == "#N/A"  # so their warnings still matter
        return " ".join([failure_found[0].message + failure_found[1], *(_shown(notes) if others_stand else ())])
    return " ".join(["OK.", *_shown(notes)]) if notes else "OK"
