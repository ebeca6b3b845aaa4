"""`vaxl project` on thousands of lifetime riders, against lifelib's savings model."""

import contextlib
import csv
import io
import random
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.timing import Comparison, one_core, seconds
from vaxl.cli import main

_SCENARIOS, _LAST_AGE, _AGES = 1000, 99, (65, 75)  # so the policies run for 25 to 35 years
_MONTHS = 12 * (_LAST_AGE + 1 - _AGES[0])
_PRODUCT = {"rate": 0.03, "rider": "glwb+gmdb", "ratchet_frequency": 1, "management_fee": 0.01}
_PRODUCT |= {"base_fee": 0.012, "fee_basis": "base", "fee_frequency": 4, "lapse_rate": 0.04}
_PRODUCT |= dict.fromkeys(("withdrawal_frequency", "death_benefit_frequency", "lapse_frequency"), 12)


def _save(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows(rows)


def write_book(folder: Path, policies: int, scenarios: int = _SCENARIOS) -> tuple[list[str], int]:
    """The command that projects a drawn book, and how many policy-scenario-months that is."""
    draw, shocks = random.Random(policies), np.random.default_rng(1).normal(0.0012, 0.05, (scenarios, _MONTHS))
    np.savetxt(folder / "index.csv", np.exp(np.c_[np.zeros(scenarios), shocks].cumsum(axis=1)), "%.6g", ",")
    _save(folder / "life.csv", ([age, min(0.008 * 1.11 ** (age - 65), 1)] for age in range(_AGES[0], _LAST_AGE + 1)))
    _save(folder / "inputs.csv", _PRODUCT.items())
    ages = [draw.randint(12 * _AGES[0], 12 * _AGES[1]) / 12 for _ in range(policies)]
    rows = ([n, age, draw.randint(20, 500) * 1000, draw.randint(40, 70) / 1000] for n, age in enumerate(ages))
    _save(folder / "book.csv", [["policy_id", "age", "premium", "withdrawal_rate"], *rows])
    files = {"--inputs": "inputs.csv", "--mortality": "life.csv", "--scenarios": "index.csv", "-o": "out.csv"}
    options = [part for flag, name in files.items() for part in (flag, str(folder / name))]
    months = sum(round(12 * (_LAST_AGE + 1 - age)) for age in ages)
    return ["project", str(folder / "book.csv"), *options], months * scenarios


def run(command: list[str]) -> None:
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(printed):
        if main(command):
            raise RuntimeError(printed.getvalue())


def _lifelib_seconds(folder: Path) -> float:
    """For each policy, scenario and month of CashValue_ME_EX4's present values, once the model is loaded."""
    import lifelib
    import modelx

    if not (library := folder / "savings").exists():
        lifelib.create("savings", str(library))
    model = modelx.read_model(library / "CashValue_ME_EX4")
    times = []
    for _ in range(3):
        model.clear_all()
        start = time.perf_counter()
        rows = len(model.Projection.result_pv())
        times.append((time.perf_counter() - start) / rows / model.Projection.max_proj_len())
    model.close()
    return min(times)


def whole_books() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command, size = write_book(folder, 4000)
        run(command)
        rounds = []
        for _ in range(3):
            both = seconds(lambda: run(command)) / size
            written = (folder / "out.csv").read_bytes()
            with one_core():
                rounds.append((seconds(lambda: run(command)) / size, both, _lifelib_seconds(folder)))
            assert (folder / "out.csv").read_bytes() == written
    one, two, theirs = np.min(rounds, axis=0)
    job = "`vaxl project`, for each policy, scenario and month"
    return [
        Comparison(f"{job}, one core", "lifelib's `CashValue_ME_EX4`", one, theirs, 100, "4,000 policies"),
        Comparison(f"{job}, two cores", "itself on one core", two, one, 1.7, "the same digits"),
    ]


JOBS = (whole_books,)
