"""One run of `vaxl project`, from the files that it is given to its results."""

import math
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from engines.errors import InputError
from engines.markets.scenario_set import ScenarioSet
from engines.numerics import progress
from engines.projection.books.book import added
from engines.projection.books.ledger import RESULTS, Ledger
from engines.projection.books.outcome import Outcome
from engines.projection.books.scenarios import GivenScenarios
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inforce import workers, writing
from vaxl.inforce.job import Job
from vaxl.inforce.layouts import Purpose
from vaxl.inforce.preparing import Request, Say, about, prepare
from vaxl.inforce.project import funds, sheets
from vaxl.inforce.project.basis import NO_RESERVE, Basis, read_basis
from vaxl.inforce.project.projecting import Projecting
from vaxl.inforce.project.tables import Report
from vaxl.inforce.totals import Totals
from vaxl.inforce.valuing import VALUES
from vaxl.inputs.book import is_of_the_book
from vaxl.inputs.entries import Entry
from vaxl.inputs.given import Given
from vaxl.spreadsheets.errors import HostError
from vaxl.valuation import on_scenarios

_PARAMETERS = (*(name for name in FORMULAS["VA_RESERVE"].parameters if name != "output"), "measure")


def _refuse_own_markets(job: Job) -> None:
    if names := [label.name for label in job.layout.parameters.values() if is_of_the_book(label.name)]:
        raise InputError(
            f"it has a column for {names[0]}, but all of a book's policies share their scenarios. Give it among the"
            " inputs, and drop the column with --ignore"
        )


def _files_used(scenarios: Path, in_folder: dict[str, Path], job: Job, say: Say) -> list[Path]:
    if not in_folder:
        return [scenarios]
    names = job.layout.funds or tuple(in_folder)
    say(f"Funds are from {', '.join(in_folder[name].name for name in names)}.")
    return [in_folder[name] for name in names]


def _settle(request: Request, job: Job, files: list[Path], rows: int, say: Say) -> tuple[Job, Basis]:
    """With the scenarios read, and among the job's inputs."""
    shared = [*job.entries, *(Entry(name, one[""], -1) for name, one in job.tables.items() if "" in one)]
    sets: list[ScenarioSet] = []
    notes: list[str] = []
    if files:
        if "scenario_set" in job.tables:
            raise HostError("scenario_set is given by both --table and --scenarios. Keep one")
        entry, sets, notes = funds.read_funds(files, shared, request.decimal_mark)
        if any(other.name == entry.name for other in shared):
            notes.append("--scenarios replaces the scenario_set of the inputs.")
        job, shared = replace(job, entries=[*job.entries, entry]), [*shared, entry]
    with about(request.inputs):
        given = Given(shared)
        basis = read_basis(given, sets, rows)
    for note in dict.fromkeys([*notes, *given.notes, basis.description]):
        say(note)
    return job, basis


def _report(basis: Basis, totals: Totals, ledgers: list[Ledger], warnings: list[str]) -> Report:
    by_result = np.array(RESULTS) @ ledgers[0].values
    totals.error = float(by_result.std(axis=1).max()) / math.sqrt(max(basis.size - 1, 1))
    outcomes = [Outcome.of([ledger]) for ledger in ledgers]
    return Report(basis, totals, by_result, outcomes, warnings)


def project_file(
    request: Request,
    scenarios: Path | None,
    output: Path,
    as_workbook: bool,
    say: Say,
    scheduler: str | None,
    needs_reserve: bool,
) -> Report:
    in_folder = funds.files_in(scenarios) if scenarios and scenarios.is_dir() else {}
    totals = Totals(VALUES)
    ledgers: list[Ledger] = []
    with TemporaryFile() as scratch:
        job, spool = prepare(request, Purpose(_PARAMETERS, tuple(in_folder)), scratch, as_workbook, say)
        with about(request.policies):
            _refuse_own_markets(job)
        files = _files_used(scenarios, in_folder, job, say) if scenarios else []
        job, basis = _settle(request, job, files, spool.count, say)
        if needs_reserve and basis.reserve is None:
            raise HostError(f"--reserve cannot be written. {NO_RESERVE}")
        with writing.values_to(output, ("policy_id", *VALUES, "message"), as_workbook, spool.ids_are_ascii) as opened:
            with (
                progress.task("Projecting", spool.count, "policies") as advance,
                workers.in_order(Projecting(job, basis), spool.chunks(), scheduler) as results,
            ):
                for found in results:
                    opened.write(found.valued)
                    totals.add(found.valued)
                    ledgers = list(map(added, ledgers, found.ledgers)) if ledgers else found.ledgers
                    advance(len(found.valued.ids))
            with np.errstate(all="ignore"):  # a scenario may overflow after the policies have ended
                report = _report(basis, totals, ledgers, _martingale_warnings(basis, files, len(ledgers[0].outgo)))
            if opened.workbook:
                sheets.add_sheets(opened.workbook, report)
    return report


def _martingale_warnings(basis: Basis, files: list[Path], years: int) -> list[str]:
    scenarios = basis.scenarios[0]
    if not isinstance(scenarios, GivenScenarios) or not years:
        return []
    names = [f"{path.name}: " for path in files] if len(files) > 1 else [""]
    return [
        name + warning
        for name, one in zip(names, scenarios.sets, strict=True)
        for warning in on_scenarios.martingale_warnings(
            one, scenarios.curve, min(years * one.frequency, len(one.growth))
        )
    ]
