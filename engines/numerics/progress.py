"""Tells a listener, such as the command line, how a long job is getting on, and when kernels compile."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Advance = Callable[[int], object]  # takes the units done since its last call
Listener = Callable[[str, int, str], AbstractContextManager[Advance]]  # takes a job's name, its size and its unit


@contextmanager
def silent(name: str, total: int, unit: str) -> Iterator[Advance]:
    """The listener that shows nothing."""
    yield lambda count: None


_listener: Listener = silent


def task(name: str, total: int, unit: str) -> AbstractContextManager[Advance]:
    """Announces a job of `total` units to the current listener."""
    return _listener(name, total, unit)


@contextmanager
def reported_to(listener: Listener) -> Iterator[None]:
    """Makes this the whole process's listener, until the block ends."""
    global _listener
    before, _listener = _listener, listener
    try:
        yield
    finally:
        _listener = before


_on_compiling: list[Callable[[str], None]] = []


def compiling(module: str) -> None:
    """Announces that a kernel of a module is not in the cache."""
    for listener in _on_compiling:
        listener(module)


@contextmanager
def compiling_reported_to(listener: Callable[[str], None]) -> Iterator[None]:
    _on_compiling.append(listener)
    try:
        yield
    finally:
        _on_compiling.remove(listener)
