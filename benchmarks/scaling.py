"""`python -m benchmarks.scaling`: time and peak memory at a usual size and at ten times that, each in a new process."""

import contextlib
import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import xlsxwriter

from benchmarks.books import write_book
from benchmarks.peer import MARKET
from benchmarks.timing import seconds
from vaxl import cli, udfs

Job = Callable[[], object]
_POLICY = [["term", 10], ["base_fee", 0.015], ["expected_return", 0.06]]


def _terms(count: int) -> list[list[float]]:
    return [[1 + 29 * n / count] for n in range(count)]


def _command(*arguments: object) -> Job:
    def run() -> None:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            assert cli.main(list(map(str, arguments))) == 0

    return run


def _spill(count: int, folder: Path) -> Job:
    terms = _terms(count)
    return lambda: udfs.VA_NETLIAB(MARKET, _POLICY, "term", terms)


def _grid(count: int, folder: Path) -> Job:
    return lambda: udfs.VA_SURRENDER_OPTION(MARKET, _POLICY, "grid_points", [[40, count // 40, 100]])


def _workbook(count: int, folder: Path, spills: bool) -> Job:
    with xlsxwriter.Workbook(path := folder / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(MARKET + _POLICY):
            sheet.write_row(row, 0, cells)
        sheet.write_column(0, 3, [term for (term,) in _terms(count)])
        cells = ["D:D"] if spills else [f"D{row}" for row in range(1, count + 1)]
        sheet.write_column(0, 4, [f'=VA_NETLIAB($A$1:$B$9,"term",{cell})' for cell in cells])
    return _command("calc", path, "-o", folder / "copy.xlsx")


def _in_force(count: int, folder: Path) -> Job:
    (folder / "inputs.csv").write_text("".join(f"{name},{value}\n" for name, value in MARKET))
    with open(folder / "policies.csv", "w") as file:
        file.write("policy_id,age,term,account,benefit_base,base_fee\n")
        file.writelines(
            f"{n:08},{50 + n % 20},{1 + n % 2900 / 100},{60_000 + n % 90_001},100000,0.012\n" for n in range(count)
        )
    files = folder / "policies.csv", "--inputs", folder / "inputs.csv", "-o", folder / "values.csv"
    return _command("value", *files, "--mortality", "soa:2581")


JOBS: dict[str, tuple[int, Callable[[int, Path], Job]]] = {
    "Cells in a spill": (10_000, _spill),
    "Paths for a value": (200_000, lambda n, _: lambda: udfs.VA_NETLIAB(MARKET, _POLICY, "method", "mc", "paths", n)),
    "Paths for a VaR": (200_000, lambda n, _: lambda: udfs.VA_VAR(MARKET, _POLICY, "paths", n)),
    "Grid nodes": (8_000, _grid),
    "Formulas under `vaxl calc`": (2_000, lambda n, folder: _workbook(n, folder, spills=False)),
    "Spilled cells under `vaxl calc`": (10_000, lambda n, folder: _workbook(n, folder, spills=True)),
    "Policies under `vaxl value`": (100_000, _in_force),
    "Policies under `vaxl project`, on 1,000 scenarios": (
        19_000,
        lambda n, folder: _command(*write_book(folder, n)[0]),
    ),
    "Scenarios under it, for 2,000 policies": (1_000, lambda n, folder: _command(*write_book(folder, 2000, n)[0])),
}


def _measure(name: str, count: int) -> None:
    usual, make = JOBS[name]
    with tempfile.TemporaryDirectory() as folder:
        make(usual // 4, Path(folder))()  # loads the kernels
        elapsed = seconds(make(count, Path(folder)))
    print(elapsed, _peak_bytes() / 2**20)


def _peak_bytes() -> int:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 2**10)


def main() -> None:
    print("| What grows | Usual size | Seconds | At ten times | Peak MB | At ten times |\n|---|---|---|---|---|---|")
    for name, (usual, _) in JOBS.items():
        runs = (
            subprocess.check_output([sys.executable, "-m", __spec__.name, name, str(n)]) for n in (usual, 10 * usual)
        )
        (short, small), (long, large) = (map(float, printed.split()) for printed in runs)
        print(f"| {name} | {usual:,} | {short:.2g} | {long:.3g} | {small:.0f} | {large:.0f} |", flush=True)


if __name__ == "__main__":
    _measure(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
