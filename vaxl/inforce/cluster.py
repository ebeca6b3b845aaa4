"""Runs chunks on a Dask cluster. Only a run that asks for one imports this."""

import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import distributed

from vaxl.inforce.files.spool import Chunk

Result = TypeVar("Result")
_PATIENCE = 15  # seconds, for a scheduler to answer


class _Shared(distributed.WorkerPlugin):
    """The work, with its inputs and scenarios. Dask sends it once to each worker, and to any that joins later."""

    def __init__(self, work: Callable[[Chunk, None], object]) -> None:
        self.work = work


def _run(name: str, chunk: Chunk) -> object:
    shared = distributed.get_worker().plugins[name]
    assert isinstance(shared, _Shared)
    return shared.work(chunk, None)


def in_order(work: Callable[[Chunk, None], Result], chunks: Iterable[Chunk], address: str) -> Iterator[Result]:
    name = f"vaxl-{uuid.uuid4()}"
    waiting: deque[Any] = deque()
    with distributed.Client(address, timeout=_PATIENCE, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=4 * _PATIENCE)
        try:
            client.register_plugin(_Shared(work), name=name)
            for chunk in chunks:
                waiting.append(client.submit(_run, name, chunk, pure=False))
                while len(waiting) > 2 * max(sum(client.nthreads().values()), 1):
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            with suppress(Exception):  # the cluster may have gone
                client.cancel(list(waiting))
                client.unregister_worker_plugin(name)
