"""`vaxl project`: run every policy of an in-force file on the same scenarios."""

import argparse
from contextlib import ExitStack
from pathlib import Path

from vaxl.cli import console, outputs, policy_files

_TABLES = {
    "cash_flows": "the yearly cash flows",
    "reserve": "the reserve",
    "scenario_results": "each scenario's result",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    policy_files.add_arguments(parser)
    meaning = (
        "a file of scenarios, or a folder with one for each fund. Without it they are drawn from the inputs' market"
    )
    parser.add_argument("--scenarios", metavar="FILE_OR_FOLDER", type=Path, help=meaning)
    for name, holds in _TABLES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="CSV", type=Path, help=f"write {holds} to this file")


def _check_outputs(arguments: argparse.Namespace, tables: dict[str, Path]) -> None:
    scenarios = arguments.scenarios
    read = (
        *policy_files.files_read(arguments),
        *(scenarios.iterdir() if scenarios and scenarios.is_dir() else [scenarios]),
    )
    outputs.check(arguments.output, (".csv", ".xlsx"), True, read)
    written = [arguments.output.resolve()]
    for path in tables.values():
        outputs.check(path, (".csv",), True, read)
        if path.resolve() in written:
            raise console.Refusal(f"cannot write {path}: it is named for two of the results")
        written.append(path.resolve())


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that asking for help does not load the calculation.
    from vaxl.inforce.project.run import project_file
    from vaxl.inforce.project.tables import write_csv

    tables = {name: path for name in _TABLES if (path := getattr(arguments, name))}
    _check_outputs(arguments, tables)
    request, as_workbook = policy_files.request(arguments), arguments.output.suffix.lower() == ".xlsx"
    with ExitStack() as drafts:  # no file is replaced until all are whole
        draft = drafts.enter_context(outputs.replacing(arguments.output))
        report = project_file(
            request, arguments.scenarios, draft, as_workbook, console.say, arguments.scheduler, "reserve" in tables
        )
        for name, path in tables.items():
            write_csv(drafts.enter_context(outputs.replacing(path)), report.table(name))
    console.say("\n".join(report.lines()))
    return console.FAILING_CELLS if report.totals.failed else console.FINE
