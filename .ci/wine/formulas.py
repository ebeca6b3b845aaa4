"""Calls every formula through the installed add-in's DLL and command, and compares each result with Python's."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from connection import Server, launch_held_by
from variants import ErrorCell

from vaxl import udfs

FORMULAS = [name for name in udfs.__all__ if name != "CellError"]
DIVIDE_BY_ZERO = ErrorCell(2007)

# Ranges are tuples of rows. A cell's number is always a float.
MARKET = (
    ("Rate", 0.03),
    ("Variance", 0.03),
    ("Mean reversion", 2.0),
    ("Long-run variance", 0.04),
    ("Vol of vol", 0.2),
    ("Correlation", -0.5),
    ("Expected return", 0.06),
)
POLICY = (
    ("Term", 3.0),
    ("Base fee", 0.03),
    (None, None),
    ("Multiplier", 0.1),
    ("Rollup", None),
    ("Floor at zero", True),
    ("Accuracy", "draft"),
)
QUOTES = (
    ("strike", "term", "implied_vol"),
    *((strike, term, 0.25 - strike / 2000) for strike in (80.0, 90.0, 100.0, 110.0) for term in (0.5, 2.0)),
)
CHOICES = (("Rider", "gmwb"), ("Withdrawal", 40.0), ("Withdrawal frequency", 1.0))
HEDGE = (MARKET, POLICY, "hedge_term", 1.0)
INPUTS: dict[str, tuple[object, ...]] = dict.fromkeys(FORMULAS, (MARKET, POLICY)) | {
    "VA_RISK_SENSITIVITY": (MARKET, POLICY, "with_respect_to", "base_fee"),
    "VA_OPTIMAL_FEE": (MARKET, POLICY, "horizons", 1.0),
    "VA_OPTIMAL_WITHDRAWAL": (MARKET, POLICY, CHOICES, "elapsed", 1.0, "benefit_base", 100.0),
    "VA_HEDGE": HEDGE,
    "VA_HEDGE_PAYOFF": HEDGE,
    "VA_HEDGE_PORTFOLIO": HEDGE,
    "VA_CALIBRATE": (QUOTES, "spot", 100.0, "rate", 0.03),
    "VA_IMPLIED_VOL": (MARKET, "spot", 100.0, "strike", 90.0, "term", 1.0),
    "VA_CHECK": ("VA_NETLIAB", MARKET, POLICY),
    "VA_HELP": (),
}


class Case(NamedTuple):
    """`outcome` is a pattern of what Python must give, so that two failures do not pass as agreement."""

    formula: str
    inputs: tuple[object, ...]
    outcome: str


def cases() -> Iterator[Case]:
    for formula, inputs in INPUTS.items():
        yield Case(formula, inputs, "fine")
        if formula not in ("VA_CHECK", "VA_HELP"):
            yield Case(formula, (*inputs, "rate", 3.0, "variance", -1.0), "#VALUE!")
            yield Case(formula, (*inputs, "rate", DIVIDE_BY_ZERO), "#VALUE!")
            yield Case(formula, (), "#VALUE!")
        yield Case("VA_HELP", (formula,), "fine")
    row, column = ((0.02, 0.04, 0.09),), ((2.0,), (5.0,))
    for formula in ("VA_FAIRFEE", "VA_NETLIAB", "VA_VAR", "VA_CTE", "VA_SURRENDER_OPTION"):
        yield Case(formula, (MARKET, POLICY, "variance", row), "1x3 fine")
        yield Case(formula, (MARKET, POLICY, "term", column), "2x1 fine")
        yield Case(formula, (MARKET, POLICY, "variance", row, "term", column), "2x3 fine")
        yield Case(formula, (MARKET, POLICY, "term", ((2.0,), (-1.0,))), "2x1 #VALUE!")
    yield Case("VA_NETLIAB", (MARKET, POLICY, (("term", "premium"), (2.0, 100.0), (4.0, 250.0))), "2x1 fine")
    yield Case("VA_NETLIAB", (MARKET, POLICY, (("rate",),), ((0.02,),), None), "fine")
    yield Case("VA_NETLIAB", (MARKET, POLICY, "age", 65.0, "mortality", "soa:2581"), "fine")
    yield Case("VA_NETLIAB", (MARKET, POLICY, "variance", ((0.02, DIVIDE_BY_ZERO),)), "1x2 #VALUE!")
    yield Case("VA_FAIRFEE", (MARKET, POLICY, "guarantee", 1000.0), "#NUM!")
    yield Case("VA_SURRENDER_BOUNDARY", (MARKET, POLICY, "base_fee", 0.0, "multiplier", 0.0), "#N/A")
    yield Case("VA_CHECK", ("VA_NETLIAB", MARKET, POLICY, "model", "σ² – Zoë 株式"), "fine")
    yield Case("VA_HELP", ("VA_NOTHING",), "#VALUE!")


def as_python_passes(argument: object) -> object:
    if isinstance(argument, tuple):
        return [as_python_passes(part) for part in argument]
    return "#DIV/0!" if argument is DIVIDE_BY_ZERO else argument


def outcome_of(rows: list[list[object]]) -> str:
    codes = {cell.code for row in rows for cell in row if isinstance(cell, udfs.CellError)}
    return f"{len(rows)}x{len(rows[0])} {' '.join(sorted(codes)) or 'fine'}"


def as_vba_receives(rows: list[list[object]]) -> object:
    """A failure is text that starts with its code, and a single row or cell has no dimension to spare."""
    shown = tuple(tuple(str(cell) if isinstance(cell, udfs.CellError) else cell for cell in row) for row in rows)
    return shown if len(shown) > 1 else shown[0] if len(shown[0]) > 1 else shown[0][0]


def fault_in(case: Case, server: Server) -> str | None:
    result = getattr(udfs, case.formula)(*map(as_python_passes, case.inputs))
    rows = result if isinstance(result, list) else [[result]]
    if not outcome_of(rows).endswith(case.outcome) or "Internal error" in str(rows):
        return f"Python gives {result!a:.300} where {case.outcome} is expected"
    found, expected = server.ask(case.formula, case.inputs), as_vba_receives(rows)
    return None if found == expected else f"COM gives {found!a:.300} and Python {expected!a:.300}"


def main() -> int:
    launch = launch_held_by(Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", "vaxl.xlam"))
    print(f"Calling {len(FORMULAS)} formulas through {launch.dll.name}, which runs {launch.command!a}", flush=True)
    server = Server(launch)
    faults = [(case, fault_in(case, server)) for case in cases()]
    failed = [(case, fault) for case, fault in faults if fault]
    for case, fault in failed:
        print(f"{case.formula}{[part for part in case.inputs if part not in (MARKET, POLICY)]!a:.200}: {fault}")
    print(f"formulas: {len(faults) - len(failed)} passed, {len(failed)} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
