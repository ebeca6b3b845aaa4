"""Prints every ratio as a Markdown table. Words on the command line pick the jobs whose names hold them."""

import sys

from benchmarks import hosts, pricing, surrender
from benchmarks.timing import Comparison

MODULES = (pricing, surrender, hosts)


def _time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def _row(found: Comparison) -> str:
    ratio = found.theirs / found.ours
    verdict = f"{found.target:g}" + ("" if ratio >= found.target else ", missed")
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
