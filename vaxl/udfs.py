"""The worksheet formulas, as xlwings functions and for calling from Python.

Each takes any sequence of blocks, policy tables and name, value pairs, as scalars and lists of rows. It returns a
number, text or a list of rows. A failure comes back as a `CellError`; nothing is raised.
"""

import sys
from collections import UserDict
from collections.abc import Callable
from functools import cached_property
from typing import Any

from vaxl.catalogue.formulas import FORMULAS
from vaxl.formulas import help, spill
from vaxl.inputs.cells import CellError

__all__ = ["CellError", *FORMULAS]


def _errors_as_text(value: Any, options: Any) -> Any:
    """xlwings' own wrapper cannot return an error value, so there a failure is text that starts with its code."""

    def shown(cell: Any) -> Any:
        return str(cell) if isinstance(cell, CellError) else cell

    return [[shown(cell) for cell in row] for row in value] if isinstance(value, list) else shown(value)


class _XlwingsDescription(UserDict[str, Any]):
    """What xlwings' decorators record about a function, worked out only when xlwings reads it.

    Importing xlwings registers an exit hook, which on Windows kills each Excel process that shows no workbook, and on
    macOS runs a macro in each. So this module leaves that import to a program that wants it.
    """

    def __init__(self, name: str, summary: str) -> None:
        self._name, self._summary = name, summary

    @property
    def data(self) -> dict[str, Any]:  # type: ignore[override]
        return self._recorded if "xlwings" in sys.modules else {}  # a debugger may look too

    @cached_property
    def _recorded(self) -> dict[str, Any]:
        import xlwings
        from xlwings.conversion import Converter

        class ErrorsAsText(Converter):
            write_value = staticmethod(_errors_as_text)

        def signature(*inputs: Any) -> None: ...

        signature.__name__, signature.__doc__ = self._name, self._summary
        signature.__annotations__ = {}  # xlwings reads annotations as converters
        reading = xlwings.arg("*inputs", ndim=2, err_to_str=True, doc="Blocks, policy tables and name, value pairs")
        described = xlwings.func(category="vaxl")(xlwings.ret(ErrorsAsText)(reading(signature)))
        return getattr(described, "__xlfunc__", {})  # its decorators record nothing where it cannot serve functions


def _publish(name: str, answer: Callable[[Any], Any] | None = None) -> Callable[..., Any]:
    formula = FORMULAS[name]

    def function(*inputs: Any) -> Any:
        try:
            return answer(inputs) if answer else spill.evaluate(formula, inputs)
        except MemoryError:
            return CellError("#NUM!", "There is not enough memory for this calculation.")
        except Exception as fault:  # a host would lose the whole recalculation, or show a traceback
            return CellError("#VALUE!", f"Internal error, please report it: {type(fault).__name__}: {fault}")

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{formula.summary}."
    vars(function)["__xlfunc__"] = _XlwingsDescription(name, function.__doc__)
    return function


VA_FAIRFEE = _publish("VA_FAIRFEE")
VA_NETLIAB = _publish("VA_NETLIAB")
VA_VAR = _publish("VA_VAR")
VA_CTE = _publish("VA_CTE")
VIX_SQ = _publish("VIX_SQ")
VA_SURRENDER_BOUNDARY = _publish("VA_SURRENDER_BOUNDARY")
VA_SURRENDER_OPTION = _publish("VA_SURRENDER_OPTION")
VA_OPTIMAL_WITHDRAWAL = _publish("VA_OPTIMAL_WITHDRAWAL")
VA_VALUE = _publish("VA_VALUE")
VA_GREEKS = _publish("VA_GREEKS")
VA_FEERATE = _publish("VA_FEERATE")
VA_RISK = _publish("VA_RISK")
VA_LOSS_DENSITY = _publish("VA_LOSS_DENSITY")
VA_RISK_SENSITIVITY = _publish("VA_RISK_SENSITIVITY")
VA_PATH = _publish("VA_PATH")
VA_CASHFLOWS = _publish("VA_CASHFLOWS")
VA_RESERVE = _publish("VA_RESERVE")
VA_OPTIMAL_FEE = _publish("VA_OPTIMAL_FEE")
VA_HEDGE = _publish("VA_HEDGE")
VA_HEDGE_PAYOFF = _publish("VA_HEDGE_PAYOFF")
VA_HEDGE_PORTFOLIO = _publish("VA_HEDGE_PORTFOLIO")
VA_CALIBRATE = _publish("VA_CALIBRATE")
VA_IMPLIED_VOL = _publish("VA_IMPLIED_VOL")
VA_CHECK = _publish("VA_CHECK", help.check)
VA_HELP = _publish("VA_HELP", help.help_table)
