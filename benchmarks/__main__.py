"""Prints the ratios as two Markdown tables. Words on the command line pick the jobs whose names hold them."""

import sys

from benchmarks import (
    books,
    calibration,
    hedging,
    hosts,
    pricing,
    projection,
    risk,
    simulation,
    surrender,
    withdrawals,
    workbooks,
)
from benchmarks.timing import Comparison

MODULES = (pricing, surrender, withdrawals, simulation, books, risk, hedging, calibration, workbooks, projection, hosts)
# Their peers do the same job. The others' are only yardsticks.
_SAME_JOB = {
    *(pricing.many_policies, pricing.fair_fee, surrender.drawn_options, surrender.drawn_solves, surrender.chain),
    *(simulation.path_step, books.whole_books, risk.moment_matching, calibration.calibration),
}
_HEADERS = {
    True: "Job | Peer | vaxl | Peer's time | Times faster | Target",
    False: "Job | Yardstick | vaxl | Its time | Yardsticks taken | At most",
}


def _time(seconds: float) -> str:
    unit, size = next((item for item in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= item[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}"


def _row(found: Comparison, is_same_job: bool) -> str:
    """Against a peer, how many times faster. Against a yardstick, how many of it the job takes."""
    ratio, power = found.theirs / found.ours, 1 if is_same_job else -1
    verdict = f"{found.target**power:.3g}" + ("" if ratio >= found.target else ", missed") if found.target else ""
    cells = found.job, found.peer, _time(found.ours), _time(found.theirs), f"{ratio**power:.3g}", verdict, found.remark
    return "| " + " | ".join(cells) + " |"


def main(words: list[str]) -> None:
    jobs = [job for module in MODULES for job in module.JOBS]
    jobs = [job for job in jobs if not words or any(word in f"{job.__module__}.{job.__name__}" for word in words)]
    for is_same_job, header in _HEADERS.items():
        print(f"\n| {header} | Remark |\n|---|---|---|---|---|---|---|")
        for job in (job for job in jobs if (job in _SAME_JOB) == is_same_job):
            found = job()
            for one in found if isinstance(found, list) else [found]:
                print(_row(one, is_same_job), flush=True)


main(sys.argv[1:])
