"""Runs the chunks, on this machine's threads or on a Dask cluster. Results come back in order."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from engines.numerics import threads
from vaxl.inforce.files.spool import Chunk
from vaxl.spreadsheets.errors import HostError

Result = TypeVar("Result")
Work = Callable[[Chunk, threading.Event | None], Result]  # it gives up once the event is set
_PATIENCE = 15  # seconds, for a scheduler to answer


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
    """A task holds its own inputs, so the scheduler can run it again if its worker dies."""
    try:
        import distributed
    except ImportError:
        raise HostError('--scheduler needs Dask. Install it with: pip install "vaxl[cluster]"') from None
    waiting: deque[Any] = deque()
    try:
        with distributed.Client(address, timeout=_PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=4 * _PATIENCE)
            for chunk in chunks:
                waiting.append(client.submit(work, chunk, None, pure=False))
                while len(waiting) > 2 * max(sum(client.nthreads().values()), 1):
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
    except Exception as error:  # Dask's own, and whatever a worker raised
        raise HostError(f"the cluster at {address} failed: {str(error) or type(error).__name__}") from None
