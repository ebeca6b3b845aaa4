"""Runs the chunks, on this machine's threads or on a Dask cluster. Results come back in order."""

import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import TypeVar

from engines.numerics import threads
from vaxl.inforce.files.spool import Chunk
from vaxl.spreadsheets.errors import HostError

Result = TypeVar("Result")
Work = Callable[[Chunk, threading.Event | None], Result]  # it gives up once the event is set


def on_threads(work: Work[Result], chunks: Iterable[Chunk]) -> Generator[Result, None, None]:
    """No chunk is at work once this is closed, so none can start a progress bar that Ctrl-C has left locked."""
    stop = threading.Event()  # a chunk of slow policies would otherwise outlast Ctrl-C by minutes
    at_work: set[threading.Event] = set()

    def watched(chunk: Chunk) -> Result:
        at_work.add(done := threading.Event())
        try:
            return work(chunk, stop)
        finally:
            done.set()
            at_work.discard(done)

    try:
        yield from threads.in_order(watched, chunks)
    finally:
        stop.set()
        for done in at_work.copy():
            done.wait()


def on_cluster(work: Work[Result], chunks: Iterable[Chunk], address: str) -> Generator[Result, None, None]:
    """A task holds only its chunk, and the scheduler runs it again if its worker dies."""
    try:
        from vaxl.inforce import cluster
    except ImportError:
        raise HostError('--scheduler needs Dask. Install it with: pip install "vaxl[cluster]"') from None
    try:
        yield from cluster.in_order(work, chunks, address)
    except Exception as error:  # Dask's own, and whatever a worker raised
        raise HostError(f"the cluster at {address} failed: {str(error) or type(error).__name__}") from None


def in_order(
    work: Work[Result], chunks: Iterable[Chunk], scheduler: str | None
) -> closing[Generator[Result, None, None]]:
    return closing(on_cluster(work, chunks, scheduler) if scheduler else on_threads(work, chunks))
