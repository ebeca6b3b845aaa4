"""Reads and checks all the files of a run, before any policy is valued."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, NamedTuple

from engines.errors import InputError
from vaxl.inforce import table_files
from vaxl.inforce.assumptions import Assumptions, one_date, read_assumptions
from vaxl.inforce.files import numerals
from vaxl.inforce.files.sources import Source, open_policies
from vaxl.inforce.files.spool import Spool, check_count
from vaxl.inforce.job import Job
from vaxl.inforce.layouts import Conventions, Purpose
from vaxl.inforce.layouts.choosing import Headings, layout_of
from vaxl.inputs.curves.choosing import Curves
from vaxl.inputs.entries import Entry
from vaxl.inputs.given import Given
from vaxl.spreadsheets.errors import HostError

Say = Callable[[str], None]


@dataclass(frozen=True, kw_only=True)
class Request:
    policies: Path
    inputs: Path
    mortality: Sequence[str]
    improvement: Sequence[str]
    tables: Sequence[str]
    valuation_date: str | None
    blocks: Sequence[str]
    sheet: str | None
    ignored: Sequence[str]
    date_order: str | None
    decimal_mark: str | None
    encoding: str | None
    columns: Sequence[str] = ()


class Spooling(NamedTuple):
    scratch: IO[bytes]
    to_sheet: bool  # whether the results must fit one
    date_order: str | None  # these two settle what the policies leave open
    decimal_mark: str | None


@contextmanager
def about(subject: object) -> Iterator[None]:
    try:
        yield
    except InputError as failure:
        raise HostError(f"{subject}: {failure}") from None


def _read_tables(request: Request) -> dict[str, dict[str, object]]:
    with about("--table"):
        tables = table_files.read_named(request.tables, request.decimal_mark)
    for name, texts in (("mortality", request.mortality), ("improvement", request.improvement)):
        with about(f"--{name}"):
            tables |= {name: table_files.read_by_sex(name, texts, request.decimal_mark)} if texts else {}
    return tables


def prepare(request: Request, purpose: Purpose, scratch: IO[bytes], as_workbook: bool, say: Say) -> tuple[Job, Spool]:
    # The inputs come last, since a workbook of them may be slow to recalculate and a refusal should not wait for it.
    tables = _read_tables(request)
    with about("--column"):
        headings = Headings(request.columns, request.ignored, purpose)
    with about(request.policies):
        source = open_policies(request.policies, request.sheet, request.encoding, headings.count_known)
        for count in source.counts:
            check_count(count, as_workbook)
    with about(request.inputs):
        shared = read_assumptions(
            request.inputs, purpose.parameters, request.blocks, request.date_order, request.decimal_mark
        )
    with about("--valuation-date"):
        today = one_date("it", request.valuation_date, request.date_order) or shared.valuation_date
    if today and Given(shared.entries).get("valuation_year") not in (None, today.year):
        raise HostError(f"{request.inputs}: valuation_year is not that of the valuation date, {today}. Leave it out")
    with about(request.policies):
        spooling = Spooling(scratch, as_workbook, request.date_order, request.decimal_mark)
        return lay_out(source, headings, replace(shared, valuation_date=today), tables, spooling, say)


def lay_out(
    source: Source,
    headings: Headings,
    shared: Assumptions,
    tables: dict[str, dict[str, object]],
    spooling: Spooling,
    say: Say,
) -> tuple[Job, Spool]:
    """Once the inputs are read: what each column is, and the policies set aside."""
    today = shared.valuation_date
    given = {entry.name: entry.value for entry in shared.entries if entry.value is not None}
    header = headings.as_meant(source.header)
    by_sex = [name for name, own in tables.items() if "" not in own]
    layout = layout_of(header)(header, today is not None, by_sex, given | tables, headings.purpose)
    spool = Spool(source, layout, spooling.scratch, spooling.to_sheet)
    layout.settle(spool.samples)
    order = spooling.date_order or spool.dates.order(layout.dates_on_the_first)
    notes = [*shared.notes, source.note, *layout.notes]
    if unused := layout.unused([*source.header, ""], spool.filled):
        notes.append(f"Columns not used: {', '.join(unused)}.")
    curve = tables.get("zero_curve", {}).get("") or given.get("zero_curve")
    dates_curve = today and "curve_date" not in given and isinstance(curve, Curves) and curve.has_history
    if today and "issue_date" not in layout.places and not layout.has_improvement and not dates_curve:
        notes.append("The valuation date is not used, because the policies have no dates.")
    if "policy_id" not in layout.places:
        notes.append("The policies have no policy_id, so they are numbered from 1.")
    if spool.repeated_ids:
        notes.append(f"Warning: {spool.repeated_ids:,} of the rows repeat an earlier policy_id. Each row is valued.")
    for note in filter(None, notes):
        say(note)
    conventions = Conventions(
        order, spooling.decimal_mark or numerals.decimal_mark(spool.marks, source.separator), today
    )
    entries = [entry for entry in shared.entries if entry.name not in layout.by_product]
    entries += [Entry("curve_date", today, 0)] if dates_curve else []
    return Job(entries, tables, layout, conventions), spool
