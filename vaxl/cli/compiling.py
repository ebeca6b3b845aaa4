"""Says when kernels compile, and meanwhile has other cores compile those that a workbook will probably need next."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from engines.numerics import progress, threads
from vaxl.cli import console

# Steps of `vaxl.hosts.warming`, for each spare core. A process can compile only one kernel at a time.
_FOR_SPARE_CORES = (("simulation", "horizon"), ("grid", "boundary"))
_WARM = "import gc, sys; gc.disable(); from vaxl.hosts.warming import STEPS; [STEPS[name]() for name in sys.argv[1:]]"


@contextmanager
def announced(with_spare_cores: bool) -> Iterator[None]:
    helpers: list[subprocess.Popen[bytes]] = []
    modules: set[str] = set()

    def begin(module: str) -> None:
        if not modules:
            console.complain("compiling numerical kernels, which is done only once and can take a minute")
        if with_spare_cores and module == "engines.fourier.cash_flows" and module not in modules:  # so little is cached
            helpers.extend(_started(_FOR_SPARE_CORES[: threads.thread_count() - 1]))
        modules.add(module)

    try:
        with progress.compiling_reported_to(begin):
            yield
    finally:
        for helper in helpers:  # each file of the cache is written whole, so this loses only unfinished work
            helper.kill()
            helper.wait()


def _started(groups: tuple[tuple[str, ...], ...]) -> Iterator[subprocess.Popen[bytes]]:
    """-P keeps a module in the current folder from passing for one of ours."""
    nowhere = subprocess.DEVNULL
    for steps in groups:
        with suppress(OSError):  # this process then compiles them itself
            yield subprocess.Popen(
                [sys.executable, "-P", "-c", _WARM, *steps], stdin=nowhere, stdout=nowhere, stderr=nowhere
            )
