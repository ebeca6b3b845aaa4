"""One run of `vaxl value`, from the files that it is given to the file of results."""

from pathlib import Path
from tempfile import TemporaryFile

from engines.numerics import progress
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inforce import workers, writing
from vaxl.inforce.layouts import Purpose
from vaxl.inforce.preparing import Request, Say, prepare
from vaxl.inforce.totals import Totals
from vaxl.inforce.valuing import GREEKS, VALUES, Valuing

PURPOSE = Purpose((*FORMULAS["VA_NETLIAB"].parameters, "policy_count"))


def value_file(
    request: Request, output: Path, as_workbook: bool, say: Say, with_greeks: bool, scheduler: str | None
) -> Totals:
    greeks = GREEKS if with_greeks else ()
    header, totals = ("policy_id", *VALUES, "message", *greeks), Totals((*VALUES, *greeks))
    with TemporaryFile() as scratch:
        job, spool = prepare(request, PURPOSE, scratch, as_workbook, say)
        with (
            writing.values_to(output, header, as_workbook, spool.ids_are_ascii) as (write, _),
            progress.task("Valuing", spool.count, "policies") as advance,
            progress.reported_to(progress.silent),  # one bar, rather than one for each simulated policy
            workers.in_order(Valuing(job, with_greeks), spool.chunks(), scheduler) as results,
        ):
            for valued in results:
                write(valued)
                totals.add(valued)
                advance(len(valued.ids))
    return totals
