"""The `vaxl` command. Each subcommand is a module with `add_arguments(parser)` and `run(arguments) -> int`."""

import argparse
import contextlib
import importlib
import signal
import sys
import threading
from collections.abc import Iterator, Sequence

from engines.numerics import progress
from vaxl import __version__
from vaxl.cli import compiling, console
from vaxl.spreadsheets.errors import HostError

# By the name of its module, what each subcommand does. A module is imported only when its subcommand is run.
COMMANDS = {
    "calc": "recalculate a workbook and print its results",
    "new": "copy a template workbook, or list them",
    "memo": "write a pricing memo from a template workbook",
    "value": "value each policy of an in-force file",
    "project": "run a whole book on shared scenarios, for its values, cash flows and reserve",
    "install": "install the formulas in Excel or LibreOffice Calc",
    "uninstall": "remove what `vaxl install` installed",
    "doctor": "report what is installed and what is wrong",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        console.prepare()
        with _terminated_as_interrupted():
            return _run(list(sys.argv[1:] if argv is None else argv))
    except SystemExit as stop:  # argparse has printed the help, the version or a complaint
        with contextlib.suppress(console.Refusal):
            console.say("", end="")  # flushes, where a closed pipe can still be handled
        return int(stop.code or 0)
    except KeyboardInterrupt:
        console.complain("interrupted")
        return console.INTERRUPTED
    except (console.Refusal, HostError) as refusal:
        console.complain(str(refusal))
    except MemoryError:
        console.complain("there is not enough memory")
    except BaseException as error:  # a panic in a compiled library is no Exception
        console.complain(f"internal error ({type(error).__name__}: {error})")
    return console.REFUSED


@contextlib.contextmanager
def _terminated_as_interrupted() -> Iterator[None]:
    """So that `kill` clears temporary files away, as Ctrl-C does."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        yield


def _run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="vaxl", description="Price and risk-manage variable annuity guarantees in a spreadsheet."
    )
    parser.add_argument("--version", action="version", version=f"vaxl {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    chosen = next((word for word in argv if not word.startswith("-")), None)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    if not argv:
        parser.print_help(sys.stderr)
        return console.REFUSED
    arguments = parser.parse_args(argv)
    with progress.reported_to(console.progress_bar), compiling.announced(chosen in ("calc", "memo")):
        return arguments.run(arguments)
