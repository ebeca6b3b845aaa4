"""The arguments that `vaxl value` and `vaxl project` share."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vaxl.inforce.preparing import Request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("policies", metavar="POLICIES", type=Path, help="a CSV or .xlsx file with one policy in each row")
    add("--inputs", metavar="FILE", type=Path, required=True, help="a workbook, or a CSV file of names and values")
    add("-o", "--output", metavar="OUT", type=Path, required=True, help="a .csv or .xlsx file, which is replaced")
    for name, holds, example in (
        ("--mortality", "a life table", "M=soa:2581 F=soa:2582"),
        ("--improvement", "a scale", "M=soa:2583 F=soa:2584"),
    ):
        meaning = f"{holds} as a file or soa:N, for everybody or for each sex, as in {example}"
        add(name, metavar="[SEX=]TABLE", nargs="+", action="extend", default=[], help=meaning)
    add("--table", metavar="NAME=FILE", action="append", default=[], help="any other table, as in zero_curve=curve.csv")
    add("--valuation-date", metavar="DATE", help="for policies that have dates, as in 2025-12-31")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add("--blocks", metavar="NAMES", default="", help="the ranges of FILE to read, as in Market,Fee,CappedFee")
    add("--sheet", help="the sheet that holds the policies")
    add("--ignore", metavar="COLUMN", action="append", default=[], help="a column not to read")
    meaning = 'read a column as a parameter, as in "Chg=base_fee (bp)"'
    add("--column", metavar="HEADING=PARAMETER", action="append", default=[], help=meaning)
    add("--date-order", choices=("dmy", "mdy"), help="where the file leaves it open")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where the file leaves it open")
    add("--encoding", help="of a CSV file of policies that is neither Unicode nor Windows-1252")
    parser.epilog = "Exit status: 0 if all is well, 1 if a policy fails, 2 if a file or the command is at fault."


def _by_sex(texts: list[str]) -> list[str]:
    return [part for text in texts for part in re.split(r",\s*(?=\w{1,12}=)", text)]


def files_read(arguments: argparse.Namespace) -> tuple[Path, ...]:
    """Those that an output must not replace."""
    texts = (*_by_sex(arguments.mortality), *_by_sex(arguments.improvement), *arguments.table)
    texts += tuple(cut(text, "#")[0] for text in texts for cut in (str.partition, str.rpartition))  # less any choice
    tables = (Path(name) for text in texts for name in (text, text.partition("=")[2]))
    return arguments.policies, arguments.inputs, *tables


def request(arguments: argparse.Namespace) -> "Request":
    # Imported here, so that asking for help does not load the calculation.
    from vaxl.inforce.preparing import Request

    return Request(
        policies=arguments.policies,
        inputs=arguments.inputs,
        mortality=_by_sex(arguments.mortality),
        improvement=_by_sex(arguments.improvement),
        tables=arguments.table,
        valuation_date=arguments.valuation_date,
        blocks=re.findall(r"[^,\s]+", arguments.blocks),
        sheet=arguments.sheet,
        ignored=arguments.ignore,
        columns=arguments.column,
        date_order=arguments.date_order,
        decimal_mark={"point": ".", "comma": ","}.get(arguments.decimal),
        encoding=arguments.encoding,
    )
