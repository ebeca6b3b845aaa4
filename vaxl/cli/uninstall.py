"""`vaxl uninstall`: remove what `vaxl install` recorded."""

import argparse
from pathlib import Path

from vaxl.cli import console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("host", nargs="?", choices=("excel", "libreoffice"), help="only this one")
    parser.add_argument("--to", metavar="DIR", type=Path, help="only what was installed with this --to")


def run(arguments: argparse.Namespace) -> int:
    from vaxl.hosts import installation

    chosen = [entry for entry in installation.installations() if arguments.host in (None, entry.host)]
    if arguments.to:
        chosen = [entry for entry in chosen if arguments.to.resolve() in (Path(entry.path), Path(entry.path).parent)]
    for entry in reversed(chosen):
        console.say(installation.uninstall(entry))
    if not chosen:
        console.say("Nothing is installed.")
    return console.FINE
