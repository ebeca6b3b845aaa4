"""Lets the cases of a Greek, or the fees of a search, run on scenarios that are drawn once."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

from engines.case import Case
from engines.markets.scenarios.drawing import ModelSource
from engines.markets.scenarios.sobol import SobolSource
from engines.markets.scenarios.source import CHUNK, Block, Source


def groups(cases: Sequence[Case]) -> list[list[int]]:
    """The numbers of the cases that have the same returns over the risk-free rate."""
    found: dict[Hashable, list[int]] = defaultdict(list)
    for number, case in enumerate(cases):
        curve = case.curve if case.curve.rate_volatility else replace(case.curve, flat=0.0)
        found[replace(case.with_terms(account=0.0), curve=curve)].append(number)
    return list(found.values())


class KeptSource(Source):
    """Draws each chunk of another source once. It is for a few chunks that are run again and again."""

    def __init__(self, source: Source) -> None:
        self._source, self._chunks = source, dict[tuple[int, int], list[Block]]()

    def blocks(self, chunk: int, paths: int = CHUNK) -> Iterator[Block]:
        if (chunk, paths) not in self._chunks:
            self._chunks[chunk, paths] = [deepcopy(block) for block in self._source.blocks(chunk, paths)]
        return iter(self._chunks[chunk, paths])

    def index_spread(self, steps: int) -> float:
        return self._source.index_spread(steps)


class SharedSources:
    """A risk-neutral source for each case, on the same steps. Only the first of each group is drawn from."""

    def __init__(self, cases: Sequence[Case], sources: Sequence[Source], with_sobol_points: bool = False) -> None:
        self._markets = [source for source in sources if isinstance(source, ModelSource)]
        self._groups = groups(cases) if self._markets else [[number] for number in range(len(cases))]
        self.is_scrambled = with_sobol_points and bool(self._markets)
        self._drawn = [
            SobolSource(self._markets[first]) if self.is_scrambled else sources[first] for first, *_ in self._groups
        ]

    def blocks(self, chunk: int, paths: int = CHUNK) -> Iterator[tuple[int, Block]]:
        """Each with its case's number."""
        for (first, *others), source in zip(self._groups, self._drawn, strict=True):
            for block in source.blocks(chunk, paths):
                yield first, block
                for other in others:
                    yield other, block._replace(scenarios=self._markets[other].on_own_curve(block.scenarios))
