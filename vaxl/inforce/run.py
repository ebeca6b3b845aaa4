"""One run of `vaxl value`, from the files that it is given to the file of results."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryFile

from engines.numerics import progress
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inforce import workers, writing
from vaxl.inforce.layouts import Purpose
from vaxl.inforce.preparing import Request, Say, prepare
from vaxl.inforce.totals import Totals
from vaxl.inforce.valuing import GREEKS, VALUES, Valuing

_PURPOSE = Purpose((*FORMULAS["VA_NETLIAB"].parameters, "policy_count"))


def value_file(
    request: Request, output: Path, as_workbook: bool, say: Say, with_greeks: bool, scheduler: str | None
) -> Totals:
    greeks = GREEKS if with_greeks else ()
    header, totals = ("policy_id", *VALUES, "message", *greeks), Totals((*VALUES, *greeks))
    with TemporaryFile() as scratch:
        job, spool = prepare(request, _PURPOSE, scratch, as_workbook, say)
        work, chunks = Valuing(job, with_greeks), spool.chunks()
        with (
            writing.to_xlsx(output, header)
            if as_workbook
            else writing.to_csv(output, header, spool.ids_are_ascii) as write,
            progress.task("Valuing", spool.count, "policies") as advance,
            progress.reported_to(progress.silent),  # one bar, rather than one for each simulated policy
            closing(
                workers.on_cluster(work, chunks, scheduler) if scheduler else workers.on_threads(work, chunks)
            ) as results,
        ):
            for valued in results:
                write(valued)
                totals.add(valued)
                advance(len(valued.ids))
    return totals
