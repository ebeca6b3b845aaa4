"""Measures the bias of a simulation's time steps, from paths that are run on coarse steps and on fine ones.

The bias is taken to be proportional to the step. That overstates it where the schemes are of second order, as they
are for smooth contracts. So with steps r times as long, the two results differ by r − 1 times the fine steps' bias.
Where the simulation's steps can be joined in pairs they are the fine ones, which is cheapest. Otherwise they are split.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from engines.contract.running.calendar import Schedule
from engines.markets.scenarios.coupling import Coupling
from engines.markets.scenarios.drawing import ModelSource
from engines.markets.scenarios.source import CHUNK, Block
from engines.numerics.random import BLOCK
from engines.projection import sharing
from engines.projection.hedged import Hedged, aims_of, by_path
from engines.projection.paths import PARTS, Projection
from engines.projection.sampling import (
    FEWEST_STEPS,
    by_chunk,
    has_exact_variance,
    model_source,
    split_steps,
    step_needs,
    steps_per_year,
)
from engines.projection.values import Estimator

_FIRST_BLOCK = 2**30  # numbers that no sample reaches
_UNPAIRED_SHARE = 0.02  # of the time, at most, may be in steps that lie alone between two dates
_THINNING_SLACK = 1.2  # the money invested falls within a year, and its steps stay even
_MOST_PIECES = 16  # that a step is split into
_EVEN_WEIGHTS = np.ones(BLOCK)


class Bias(NamedTuple):
    """Each array is by result."""

    size: np.ndarray  # as measured, without its sign
    noise: np.ndarray  # the standard error of that
    paths: int  # the most for any result

    @property
    def error(self) -> np.ndarray:
        """A bias that is smaller than its noise has not been shown to be."""
        return np.maximum(self.size, self.noise)


def _paired(times: np.ndarray, dates: np.ndarray) -> np.ndarray | None:
    """Which times are left if steps are joined in twos, or a last three, between dates. None if too few can be."""
    ends = np.searchsorted(times, dates)
    is_alone = np.diff(ends) == 1
    if np.diff(dates)[is_alone].sum() > _UNPAIRED_SHARE * (times[-1] - times[0]):
        return None
    starts = (np.arange(first, max(last - 1, first + 1), 2) for first, last in pairwise(ends))
    return np.concatenate((*starts, ends[-1:]))


class _Pairs:
    """Cases on both sets of steps. Each holds one hedge on both, so that its gains add no noise to their difference."""

    def __init__(self, estimator: Estimator, times: np.ndarray, edges: np.ndarray) -> None:
        cases, sampling = estimator.cases, estimator.sampling
        is_exact = has_exact_variance(cases[0], sampling.method)
        self._runs: list[Hedged] = []  # each case's fine run and then its coarse one, as are the sources
        self._sources: list[ModelSource] = []
        for case, hedged in zip(cases, estimator.hedged, strict=True):
            own = hedged.projection
            fine, coarse = (
                own if len(some) == len(own.times) else Projection(own.schedule, some) for some in (times, times[edges])
            )
            on_coarse = Hedged(coarse, aims_of(case, coarse, is_exact), hedged.mix)
            self._runs += on_coarse.held_through(case, fine, edges), on_coarse
            self._sources += (model_source(case, one.times, sampling.seed, is_exact=is_exact) for one in (fine, coarse))
        self._couplings = [
            (group, Coupling(self._sources[2 * group[0]], self._sources[2 * group[0] + 1], edges))
            for group in sharing.groups(cases)
        ]

    def _blocks(self, numbers: range, is_run: np.ndarray) -> Iterator[tuple[int, Block]]:
        for (group, coupling), number in product(self._couplings, numbers):
            if cases := [case for case in group if is_run[case]]:
                for (side, scenarios), case in product(enumerate(coupling.draw(number)), cases):
                    run = 2 * case + side
                    yield run, Block(number, self._sources[run].on_own_curve(scenarios), _EVEN_WEIGHTS)

    def differences(self, blocks: range, is_run: np.ndarray) -> np.ndarray:
        """[case × part, path]. They are 0 for the cases that are not run."""
        rows, found = (
            by_path(self._runs, self._blocks(blocks, is_run)),
            np.zeros((len(is_run), PARTS, len(blocks) * BLOCK)),
        )
        for case in np.flatnonzero(is_run).tolist():
            found[case] = rows[2 * case][:PARTS] - rows[2 * case + 1][:PARTS]
        return found.reshape(-1, found.shape[2])


def _times_too_long(estimator: Estimator) -> float:
    """The most by which any step exceeds the usual one."""
    case, method, years = estimator.cases[0], estimator.sampling.method, np.diff(estimator.times)
    if has_exact_variance(case, method):  # its usual steps lengthen
        needs = step_needs(estimator.hedged[0].projection.certain)
        years = years * (needs / needs[0]) / _THINNING_SLACK
    return float(years.max()) * steps_per_year(case, None, method)


class BiasMeter:
    """For an estimator's results. Steps that are longer than usual are compared with the usual ones."""

    def __init__(self, estimator: Estimator) -> None:
        times, cases, combinations = estimator.times, estimator.cases, estimator.combinations
        pieces = min(math.ceil(_times_too_long(estimator) - 1e-6), _MOST_PIECES)
        may_pair = pieces <= 1 and len(times) > FEWEST_STEPS
        edges = _paired(times, Schedule(cases[0].terms).key_times()) if may_pair else None
        if edges is None:
            pieces = max(pieces, 2)
            times, edges, factor = split_steps(times, pieces), pieces * np.arange(len(times)), pieces / (pieces - 1)
        else:
            factor = 1 / max(int(np.diff(edges).min()) - 1, 1)
        self._pairs = _Pairs(estimator, times, edges)
        self._combinations = factor * combinations
        self._sums, self._paths = np.zeros((2, len(combinations))), 0
        self._counts = np.zeros(len(combinations))  # of paths, by result
        self._reads = np.abs(combinations).reshape(len(combinations), -1, PARTS).sum(axis=2) > 0  # [result, case]
        self.path_steps = (len(times) + len(edges)) * len(cases)  # what a path costs

    def _chunk(self, is_run: np.ndarray, chunk: int, paths: int) -> np.ndarray:
        first = _FIRST_BLOCK + chunk * CHUNK // BLOCK
        parts = self._pairs.differences(range(first, first + paths // BLOCK), is_run)
        results = np.einsum("rk,kn->rn", self._combinations, parts)
        return np.array([results.sum(axis=1), (results * results).sum(axis=1)])

    def measure(self, paths: int, is_wanted: np.ndarray | None = None) -> Bias:
        """On at least so many paths, in whole chunks. Those of earlier calls are kept.

        Only the cases that the wanted results read are run on the new paths. Gamma often needs far more than the rest.
        """
        paths = max(paths, self._paths)
        is_run = np.asarray(self._reads[slice(None) if is_wanted is None else is_wanted].any(axis=0))
        is_served = ~self._reads[:, ~is_run].any(axis=1)
        for sums in by_chunk(partial(self._chunk, is_run), paths, self._paths):
            self._sums[:, is_served] += sums[:, is_served]
        self._counts[is_served] += paths - self._paths
        self._paths, (mean, square) = paths, self._sums / self._counts
        return Bias(np.abs(mean), np.sqrt(np.maximum(square - mean * mean, 0) / (self._counts - 1)), paths)
