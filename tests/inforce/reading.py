"""Reads a run's files as both commands do, and values nothing."""

import argparse
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np

from vaxl.catalogue.formulas import FORMULAS
from vaxl.cli import policy_files
from vaxl.inforce.job import read_chunk
from vaxl.inforce.layouts import Purpose
from vaxl.inforce.preparing import prepare
from vaxl.inputs.entries import Varying

PARAMETERS = (*FORMULAS["VA_NETLIAB"].parameters, "policy_count")


@dataclass
class Read:
    policies: list  # for each, its own parameters or its fault
    funds: tuple
    money: np.ndarray | None
    warnings: list
    notes: str


def _own(entries, row):
    found = {}
    for entry in entries:
        if isinstance(column := entry.value, Varying):
            code = column.codes[row, 0]
            found[entry.name] = column.others[code] if code else float(column.numbers[row, 0])
    faults = [value.message for value in found.values() if hasattr(value, "message")]
    return (
        faults[0] if faults else {name: value for name, value in found.items() if name != "note" and value is not None}
    )


def read(folder: Path, content, *options, funds=(), inputs="rate,0.03\nvolatility,0.2\n", name="policies.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "shared.csv").write_text(inputs)
    parser, notes = argparse.ArgumentParser(), []
    policy_files.add_arguments(parser)
    arguments = parser.parse_args([str(folder / name), "--inputs", str(folder / "shared.csv"), "-o", "-", *options])
    job, spool = prepare(policy_files.request(arguments), Purpose(PARAMETERS, funds), BytesIO(), False, notes.append)
    chunks = [(len(chunk.ids), read_chunk(job, chunk)) for chunk in spool.chunks()]
    return Read(
        [_own(chunk.entries, row) for size, chunk in chunks for row in range(size)],
        job.layout.funds,
        np.vstack([chunk.funds for _, chunk in chunks]) if job.layout.funds else None,
        [chunk.warnings.get(row, "") for size, chunk in chunks for row in range(size)],
        "\n".join([*notes, *(note for _, chunk in chunks for note in chunk.notes)]),
    )
