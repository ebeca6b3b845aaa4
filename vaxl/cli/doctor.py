"""`vaxl doctor`: report what is installed and what is wrong."""

import argparse

from vaxl.cli import console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if nothing is wrong, 1 if something is. On Windows it starts Excel."


def run(arguments: argparse.Namespace) -> int:
    from vaxl.hosts.diagnosis import findings
    from vaxl.templates import shipped

    is_sound = True
    for finding in findings(lambda: shipped.workbook("gmmb")):
        console.say(f"{finding.verdict:6} {finding.subject}: {finding.text}")
        is_sound = is_sound and finding.verdict != "WRONG"
    return console.FINE if is_sound else console.FAILING_CELLS
