"""Reads the scenarios that `--scenarios` names: one file, or a folder with a file for each fund."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from engines.errors import InputError
from engines.markets.scenario_set import ScenarioSet
from vaxl.catalogue.parameter import spelling
from vaxl.inforce.files.small_tables import small_table
from vaxl.inforce.preparing import about
from vaxl.inputs.entries import Entry
from vaxl.inputs.given import Given
from vaxl.inputs.labels import Label
from vaxl.inputs.scenarios.cells import read_cells
from vaxl.inputs.scenarios.sets import read_set
from vaxl.spreadsheets.errors import HostError
from vaxl.spreadsheets.xlsx.reading import explained

_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx")
_LABEL, _ARGUMENT = Label("scenario_set"), -5  # a place that no other entry has


def files_in(folder: Path) -> dict[str, Path]:
    """By name without its suffix. None of them is opened."""
    with explained(str(folder)):
        paths = sorted(folder.iterdir())
    found: dict[str, Path] = {}
    for path in paths:
        if path.suffix.lower() in _SUFFIXES and path.is_file() and not path.name.startswith(("~$", ".")):
            if twin := next((found[name] for name in found if spelling(name) == spelling(path.stem)), None):
                raise HostError(f"{folder} has both {twin.name} and {path.name}, so a column cannot name one")
            found[path.stem] = path
    if not found:
        raise HostError(f"{folder} has no files of scenarios, whose names end in {' or '.join(_SUFFIXES)}")
    return found


def _built(table: object, shared: Sequence[Entry]) -> tuple[Entry, ScenarioSet, list[str]]:
    entry = Entry(_LABEL.name, read_cells(_LABEL, table), _ARGUMENT)
    given = Given([*shared, entry])
    return entry, read_set(given), given.notes


def _read(path: Path, shared: Sequence[Entry], decimal_mark: str | None) -> tuple[Entry, ScenarioSet, list[str]]:
    """Bare numbers are read at once. Anything else, or any fault, is read cell by cell, which can name the row."""
    if path.is_file() and path.suffix.lower() == ".csv" and decimal_mark != ",":
        with suppress(ValueError, OSError, InputError, UserWarning), warnings.catch_warnings(action="error"):
            return _built(np.loadtxt(path, delimiter=",", comments=None, ndmin=2, encoding="utf-8-sig"), shared)
    with about(path):
        return _built(small_table(path, decimal_mark), shared)


def read_funds(
    paths: Sequence[Path], shared: Sequence[Entry], decimal_mark: str | None
) -> tuple[Entry, list[ScenarioSet], list[str]]:
    """The first as a scenario_set among the inputs; each as a set; and what to tell the user."""
    entry, first, own = _read(paths[0], shared, decimal_mark)
    sets, notes = [first], [f"{paths[0]}: {note}" for note in own]
    for path in paths[1:]:
        _, found, own = _read(path, shared, decimal_mark)
        _check_alike(path, found, paths[0], first)
        sets.append(found)
        notes += [f"{path}: {note}" for note in own]
    return entry, sets, notes


def _check_alike(path: Path, found: ScenarioSet, first_path: Path, first: ScenarioSet) -> None:
    (steps, size), (wanted_steps, wanted_size) = found.growth.shape, first.growth.shape
    if size != wanted_size:
        shorter = path if size < wanted_size else first_path
        raise HostError(
            f"{path} has {size:,} rows of scenarios, but {first_path} has {wanted_size:,}: row"
            f" {min(size, wanted_size) + 1:,} is missing from {shorter.name}. Each fund needs the same scenarios"
        )
    if steps != wanted_steps:
        raise HostError(
            f"{path} has {steps:,} steps in row 1 and every other, but {first_path} has {wanted_steps:,}. Each fund"
            " needs the same dates"
        )
