"""Functions that the engine gets wrong, said in terms of others, or refused."""

import re

from vaxl.hosts.book import Book
from vaxl.hosts.grid import Area
from vaxl.hosts.syntax import Function, Literal, Node, Operation, Unsupported

_SUBTOTAL = re.compile(r"\b(?:SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)
_TO_MULTIPLES = {"CEILING", "FLOOR", "CEILING.MATH", "FLOOR.MATH", "CEILING.PRECISE", "FLOOR.PRECISE", "ISO.CEILING"}
# By function, the place of the range whose cells are added up or compared.
_CONDITIONAL = {"SUMIF": 2, "AVERAGEIF": 2, "SUMIFS": 0, "AVERAGEIFS": 0, "MINIFS": 0, "MAXIFS": 0}
_ZERO = Literal("0")

FIFTEEN_DIGITS = "~"  # an operator that only rewritten formulas have


class _Final(Function):
    """A call that is not to be rewritten again."""


def rewritten(call: Function) -> Node | None:
    """What the engine must be given in place of the call, or None if the call will do."""
    if isinstance(call, _Final) or not call.arguments:
        return None
    if call.name in ("IFS", "SWITCH"):
        return as_nested_ifs(call)
    if call.name == "SEQUENCE" and call.arguments[0] == Literal(""):
        return Function(call.name, (Literal("1"), *call.arguments[1:]))
    if call.name == "TAKE" and len(call.arguments) <= 3:
        return _taking_no_more_than_all(call)
    if call.name in _TO_MULTIPLES and len(call.arguments) > 1 and call.arguments[1] != Literal(""):
        return _in_whole_steps(call)
    if _CONDITIONAL.get(call.name, len(call.arguments)) < len(call.arguments):
        return _passing_on_errors(call)
    return None


def _taking_no_more_than_all(call: Function) -> Node:
    """The engine's TAKE fails when asked for more than there is, and takes a count that is left out for 0."""
    array, *counts = call.arguments
    limited: list[Node] = []
    for count, measure in zip(counts, ("ROWS", "COLUMNS"), strict=False):
        size = Function(measure, (array,))
        within = Function("MAX", (Operation("-", (size,)), Function("MIN", (size, count))))
        limited.append(size if count == Literal("") else within)
    return _Final(call.name, (array, *limited))


def _in_whole_steps(call: Function) -> Node:
    """The engine takes 0.07 for a shade over seven steps of 0.01, and so rounds it up to 0.08."""
    number, step, *mode = call.arguments
    size, sign = Function("ABS", (step,)), Function("SIGN", (step,))
    steps = _Final(call.name, (Operation(FIFTEEN_DIGITS, (Operation("/", (number, size)),)), sign, *mode))
    rounded = Operation(FIFTEEN_DIGITS, (Operation("*", (steps, size)),))
    with_no_step = Literal("#DIV/0!") if call.name == "FLOOR" else _ZERO
    return Function("IF", (Operation("=", (size, _ZERO)), with_no_step, rounded))


def _passing_on_errors(call: Function) -> Node:
    """The engine's SUMIF and its kin skip a failing cell that meets the condition, and give a total without it."""
    place, arguments = _CONDITIONAL[call.name], list(call.arguments)
    total, original = Function("SUM", (arguments[place],)), _Final(call.name, call.arguments)
    # VSTACK changes nothing, but has its argument calculated on arrays in any formula.
    arguments[place] = Function("VSTACK", (Operation("*", (Function("ISERROR", (arguments[place],)), Literal("1"))),))
    errors_met = _Final("SUMIF" if place else "SUMIFS", tuple(arguments))
    return Function("IF", (Function("ISERROR", (total,)), Function("IF", (errors_met, total, original)), original))


def as_nested_ifs(call: Function) -> Node:
    """IFS, SWITCH or CHOOSE as IFs, which the engine applies to arrays and through which ranges pass whole."""
    first, *rest = call.arguments
    otherwise: Node = Literal("#N/A")
    if call.name == "IFS":
        if len(call.arguments) % 2:
            raise Unsupported("IFS needs a value for each condition")
        cases = list(zip(call.arguments[::2], call.arguments[1::2], strict=True))
    elif call.name == "SWITCH":
        otherwise = rest.pop() if len(rest) % 2 else otherwise
        cases = [(Operation("=", (first, key)), value) for key, value in zip(rest[::2], rest[1::2], strict=True)]
    else:
        otherwise, chosen = Literal("#VALUE!"), Function("INT", (first,))
        cases = [(Operation("=", (chosen, Literal(str(number)))), value) for number, value in enumerate(rest, 1)]
    for condition, value in reversed(cases):
        otherwise = Function("IF", (condition, value, otherwise))
    return otherwise


def position(function: str, area: Area, filled: Area) -> tuple[str, bool]:
    """ROW, COLUMN, ROWS or COLUMNS of a known area, and whether that is an array.

    The engine takes ROWS(A$1:A5) in A5 for a circular reference, and gives one number for ROW(A1:A5).
    """
    if function in ("ROWS", "COLUMNS"):
        return str(area.height if function == "ROWS" else area.width), False
    if function == "ROW":
        return (f"SEQUENCE({filled.height},1,{area.top})", True) if area.height > 1 else (str(area.top), False)
    return (f"SEQUENCE(1,{filled.width},{area.left})", True) if area.width > 1 else (str(area.left), False)


def check_subtotal(function: str, area: Area, book: Book) -> None:
    """Subtotals leave out hidden rows and other subtotals, and the engine is told of neither."""
    if any(area.top <= row <= area.bottom for row in book.sheets[area.sheet.lower()].hidden_rows):
        raise Unsupported(f"{function} over hidden rows is not supported")
    cells = area.cells() if area.size < len(book.formulas) else filter(area.holds, book.formulas)
    if any(cell in book.formulas and _SUBTOTAL.search(book.formulas[cell].text) for cell in cells):
        raise Unsupported(f"{function} over other subtotals is not supported")


def check_text_format(call: Function) -> None:
    code = call.arguments[-1]
    if isinstance(code, Literal) and re.search(r"[0#]E[+-]|\?/", code.text, re.IGNORECASE):
        raise Unsupported("TEXT with a scientific or fraction format is not supported")
