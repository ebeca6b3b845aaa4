"""Writes the reference page from the catalogues: `python docs/generate.py`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from vaxl.inputs.catalogue import PARAMETERS, SECTIONS
from vaxl.inputs.formulas import FORMULAS
from vaxl.inputs.help import PARAMETER_HEADER, parameter_row


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def reference() -> str:
    formulas = ([f"`{name}`", entry.summary, ", ".join(entry.outputs)] for name, entry in FORMULAS.items())
    parts = [
        "# Formulas and parameters",
        "Written by `python docs/generate.py`. `VA_HELP` gives the same in a sheet, and [inputs.md](inputs.md) says how"
        " to pass parameters.",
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


PAGES = {"formulas.md": reference}

if __name__ == "__main__":
    for name, write in PAGES.items():
        Path(__file__).with_name(name).write_text(write(), encoding="utf-8")
