"""`vaxl value`: value each policy of an in-force file."""

import argparse

from vaxl.cli import console, outputs, policy_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    policy_files.add_arguments(parser)
    parser.add_argument("--greeks", action="store_true", help="add delta, gamma, vega and rho, net and gross")


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that asking for help does not load the calculation.
    from vaxl.inforce.run import value_file

    outputs.check(arguments.output, (".csv", ".xlsx"), True, policy_files.files_read(arguments))
    request, as_workbook = policy_files.request(arguments), arguments.output.suffix.lower() == ".xlsx"
    with outputs.replacing(arguments.output) as temporary:
        totals = value_file(request, temporary, as_workbook, console.say, arguments.greeks, arguments.scheduler)
    console.say("\n".join([*(f"Warning: {note}" for note in totals.notes), *totals.lines()]))
    return console.FAILING_CELLS if totals.failed else console.FINE
