"""Prints every ratio as a Markdown table. Words on the command line pick the jobs whose names hold them."""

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


def _time(seconds: float) -> str:
    unit, size = next((item for item in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= item[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}"


def _row(found: Comparison) -> str:
    ratio = found.theirs / found.ours
    verdict = f"{found.target:.3g}" + ("" if ratio >= found.target else ", missed") if found.target else ""
    cells = found.job, found.peer, _time(found.ours), _time(found.theirs), f"{ratio:.3g}", verdict, found.remark
    return "| " + " | ".join(cells) + " |"


def main(words: list[str]) -> None:
    print("| Job | Peer | vaxl | Peer's time | Times faster | Target | Remark |\n|---|---|---|---|---|---|---|")
    for module in MODULES:
        for job in module.JOBS:
            if not words or any(word in f"{module.__name__}.{job.__name__}" for word in words):
                found = job()
                print(*map(_row, found if isinstance(found, list) else [found]), sep="\n", flush=True)


main(sys.argv[1:])
