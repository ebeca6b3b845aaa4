"""Writes the reference pages from the code: `python -m docs.generate`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from docs import support
from vaxl.catalogue import PARAMETERS, SECTIONS
from vaxl.catalogue.formulas import FORMULAS
from vaxl.formulas.help import PARAMETER_HEADER, parameter_row


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def reference() -> str:
    formulas = (
        [f"`{name}`", entry.summary, ", ".join(entry.outputs + entry.other_outputs)] for name, entry in FORMULAS.items()
    )
    parts = [
        "# Formulas and parameters",
        "Written by `python -m docs.generate`. `VA_HELP` gives the same in a sheet, and [inputs.md](inputs.md) says"
        " how to pass parameters.",
        table(["Formula", "Returns", "`output`"], formulas),
    ]
    used = {name for formula in FORMULAS.values() for name in formula.parameters}
    for section in SECTIONS:
        rows = [
            parameter_row(entry)
            for entry in PARAMETERS.values()
            if entry.section == section.__name__ and entry.name in used
        ]
        if rows:
            parts += [f"## {section.__name__}", table(PARAMETER_HEADER, ([f"`{row[0]}`", *row[1:]] for row in rows))]
    return "\n\n".join(parts) + "\n"


def supported() -> str:
    groups = (
        [name, ", ".join(f"`{one}`" for one in formulas.split())] for name, (formulas, _) in support.GROUPS.items()
    )
    parts = [
        "# What is supported",
        "Written by `python -m docs.generate`. Each row changes one thing in a maturity guarantee with a fixed fee"
        " under Heston, and gives the method that `auto` tries first. A case marked no gets `#VALUE!`, with the cause.",
        table(["Kind", "Feature", *support.GROUPS], support.single_rows()),
        table(["Heading", "Formulas"], groups),
        "The lifetime risk formulas but `VA_PATH` count under At a horizon when they are given `horizon`."
        " `VIX_SQ` and `VA_FEERATE`"
        " take every model and fee. `VA_CALIBRATE` takes Heston and Bates, and `VA_IMPLIED_VOL` Black-Scholes too.",
        "## Pairs that are refused",
        table(["Features", "Refused for"], support.refused_pairs()),
        "## By method",
        "A method refuses whatever it does not list. The terms that every method lists are left out here.",
        table(["A case with", *support.LISTS], support.listed_rows()),
        table(["Method", "Also refuses"], support.not_together_rows()),
    ]
    return "\n\n".join(parts) + "\n"


PAGES = {"formulas.md": reference, "support.md": supported}

if __name__ == "__main__":
    for name, write in PAGES.items():
        Path(__file__).with_name(name).write_text(write(), encoding="utf-8")
