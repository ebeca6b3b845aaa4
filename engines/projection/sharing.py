"""Lets cases that differ only in the account, or in a certain rate, run on scenarios that are drawn once."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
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
