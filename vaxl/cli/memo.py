"""`vaxl memo`: recalculate a workbook and fill a Word template."""

import argparse
from pathlib import Path

from vaxl.cli import console, outputs
from vaxl.templates import shipped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("book", nargs="?", metavar="BOOK", type=Path, help="a workbook")
    source.add_argument(
        "--export-template", metavar="KIND", choices=shipped.KINDS, help="write a default template, to restyle"
    )
    parser.add_argument("-o", "--output", metavar="FILE", type=Path, help="the memo (default: BOOK's name, as .docx)")
    parser.add_argument("--template", metavar="FILE", type=Path, help="a Word template of your own")
    parser.add_argument("--force", action="store_true", help="replace the memo if it exists")
    parser.epilog = (
        "Exit status: 0 if the memo was written, 1 if a result fails, 2 if a file or the command is at fault."
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that asking for help does not load the calculation.
    from vaxl.cli.report import slip_lines
    from vaxl.spreadsheets.embedded import recalculate
    from vaxl.templates import memo

    book, template = arguments.book, arguments.template
    if book is None and template:
        raise console.Refusal("--export-template writes a default template, so it cannot go with --template")
    default = f"{book.stem}.docx" if book else f"{arguments.export_template}-template.docx"
    path = arguments.output or (book.parent if book else Path()) / default
    outputs.check(path, (".docx",), arguments.force, inputs=(book, template))
    if book is None:
        outputs.write(path, memo.default_template(arguments.export_template), arguments.force)
        return console.FINE
    try:
        layout = template.read_bytes() if template else None
    except OSError as error:
        raise console.Refusal(f"cannot read {template}: {error.strerror}") from None
    recalculation = recalculate(book)
    if warning := recalculation.warning_of_differences(str(book)):
        console.say(warning)
    for line in slip_lines(recalculation):
        console.say(line)
    try:
        outputs.write(path, memo.write_memo(recalculation, book.name, layout), arguments.force)
    except memo.FailingResult as failure:
        console.complain(str(failure))
        return console.FAILING_CELLS
    return console.FINE
