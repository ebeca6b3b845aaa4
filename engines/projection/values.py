"""Risk-neutral values on given time steps, as means of the ledger with a fitted hedge's gains as control variates.

Several cases can be run on the same random numbers and combined path by path, which gives differences with their own
small errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engines.case import Case
from engines.contract.running.calendar import Schedule, has_added_rules
from engines.errors import ConvergenceError
from engines.markets.scenarios import particles
from engines.markets.scenarios.sobol import SCRAMBLINGS
from engines.markets.scenarios.source import CHUNK
from engines.numerics import tails
from engines.numerics.compiled import kernel
from engines.numerics.random import BLOCK
from engines.projection.discounting import check_discounts
from engines.projection.hedged import PILOT_CHUNKS, Hedged, by_path, fit_hedges
from engines.projection.paths import PARTS, Projection
from engines.projection.sampling import Sampling, Simulation, by_chunk
from engines.projection.sharing import KeptSource, SharedSources

_WEIGHTS_COST = 8  # times as much as a plain path
_HEDGED_SIZE = 0.1  # of the base or the account: the usual size of what a hedge leaves
_MOST_KEPT_STEPS = 800  # of the pilot's scenarios, which then take 50 to 80 MB
_KEPT_PER_CHUNK = 48  # largest deviations, which is more than the √paths that the test of the tail reads


@dataclass(frozen=True)
class Estimates:
    """Each array is by result."""

    means: np.ndarray
    errors: np.ndarray
    paths: int

    @property
    def nbytes(self) -> int:
        return 2 * self.means.nbytes


def _is_certain(case: Case) -> bool:
    """Whether all paths give the same, as they do once withdrawals have emptied the account for good."""
    terms = case.terms
    may_refill = terms.deposit > 0 or terms.renewal_term < np.inf or has_added_rules(terms)
    return terms.account == 0 and terms.has_withdrawals and not (may_refill or case.curve.rate_volatility)


class RoughValues:
    """Means on the pilot's paths, with a hedge fitted to those same paths. No error is known.

    It takes any case that differs from the first only in the size of its fees. With `is_reused`, the paths are kept.
    """

    def __init__(self, case: Case, times: np.ndarray, sampling: Sampling, is_reused: bool) -> None:
        self._times, self._source = times, Simulation.of(case, times, sampling).source
        is_kept = is_reused and len(times) <= _MOST_KEPT_STEPS // (3 if case.curve.rate_volatility else 1)
        self._sources = SharedSources([case], [KeptSource(self._source) if is_kept else self._source])

    def parts(self, case: Case) -> np.ndarray:
        simulation = Simulation(Projection(Schedule(case.terms, case.curve), self._times), self._source)
        if _is_certain(case):
            return simulation.projection.run(next(self._source.blocks(0)).scenarios).parts[:, 0].copy()
        return fit_hedges([case], [Hedged.unfitted(case, simulation)], self._sources)[0]


@kernel
def _largest_deviations(rows: np.ndarray, totals: np.ndarray, combinations: np.ndarray, top: np.ndarray) -> None:
    """Fills [result, rank] with the largest distances from the mean, given each case's rows of `by_path`."""
    deviations, last = np.empty(rows.shape[1]), top.shape[1] - 1
    for result in range(len(combinations)):
        deviations[:] = 0
        for column in range(combinations.shape[1]):
            share, first = combinations[result, column], column // PARTS * (PARTS + 1)
            if share != 0:
                row, weight_row = first + column % PARTS, first + PARTS
                amounts, weights, mean = rows[row], rows[weight_row], totals[row] / totals[weight_row]
                for path in range(len(deviations)):
                    deviations[path] += share * (amounts[path] - mean * weights[path])
        largest = top[result]
        for deviation in deviations:
            if abs(deviation) > largest[last]:
                rank = last
                while rank > 0 and largest[rank - 1] < abs(deviation):
                    largest[rank] = largest[rank - 1]
                    rank -= 1
                largest[rank] = abs(deviation)


class Estimator:
    """`combinations` is [result, case × part]: each result is that sum of the cases' parts.

    Errors come from independent units: a path, a branching population, or a scrambling of the Sobol points. Those
    points are used where the accuracy chooses the number of paths, which is then a power of 2 that suits them.
    """

    def __init__(self, cases: Sequence[Case], times: np.ndarray, sampling: Sampling, combinations: np.ndarray) -> None:
        self.cases, self.times, self.sampling = cases, times, sampling
        self.combinations, self._terms = np.ascontiguousarray(combinations, dtype=float), cases[0].terms
        simulations = [Simulation.of(case, times, sampling) for case in cases]
        sources = [one.source for one in simulations]
        self._sources = SharedSources(cases, sources, with_sobol_points=not sampling.paths)
        self._source, self._spread = sources[0], simulations[0].index_spread()
        self._is_bounded = not (cases[0].benefits_follow_account or cases[0].charges_follow_account)
        self.hedged = [Hedged.unfitted(*pair) for pair in zip(cases, simulations, strict=True)]
        # A hedge's gains would bring a heavy tail into parts that have none.
        if not (self._is_bounded and tails.is_out_of_reach(self._spread, len(PILOT_CHUNKS) * CHUNK)):
            fit_hedges(cases, self.hedged, SharedSources(cases, sources))
        self.path_steps = len(times) * len(cases) * (_WEIGHTS_COST if self._source.has_weights else 1)  # a path's cost
        self._is_scrambled = self._sources.is_scrambled
        self._paths, self._total, self._top = 0, np.zeros(()), np.empty((len(combinations), 0))

    def on(self, times: np.ndarray) -> "Estimator":
        """A fresh one, on other steps."""
        return Estimator(self.cases, times, self.sampling, self.combinations)

    def _chunk(self, chunk: int, paths: int) -> tuple[np.ndarray, np.ndarray]:
        """What the chunk adds to the total, and its largest deviations.

        A unit's rows are a count of 1, and each case's parts and weight. The total is the sum of their products, except
        that under scrambling it is the rows themselves, since each unit spans many chunks.
        """
        by_case = by_path(self.hedged, self._sources.blocks(chunk, paths))
        top = np.zeros((len(self.combinations), _KEPT_PER_CHUNK))
        if self._source.is_branching:  # each case has its own paths, so the first stands for all
            by_part = np.zeros((PARTS, _KEPT_PER_CHUNK))
            _largest_deviations(np.ascontiguousarray(by_case[0]), by_case[0].sum(axis=1), np.eye(PARTS), by_part)
            top[:] = by_part.max(axis=0)
            return _products(np.vstack([rows.sum(axis=1, keepdims=True) for rows in by_case])), top
        rows = np.vstack([rows[:, :paths] for rows in by_case])
        _largest_deviations(rows, rows.sum(axis=1), self.combinations, top)
        if not self._is_scrambled:
            return _products(rows), top
        by_scrambling, first = np.zeros((len(rows), SCRAMBLINGS)), chunk * CHUNK // BLOCK % SCRAMBLINGS
        by_scrambling[:, first : first + paths // BLOCK] = rows.reshape(len(rows), -1, BLOCK).sum(axis=2)
        return by_scrambling, top

    def _with_tails(self, found: Estimates, top: np.ndarray) -> Estimates:
        """The errors, widened by what the paths drawn may have missed."""
        check_discounts(self.cases[0], found.paths, "this value")
        size = max(self._terms.benefit_base, self._terms.account)
        for row in top:
            tails.check_shape(row, found.paths, size, "this value")
        unseen = [tails.unseen_part(row, found.paths, _HEDGED_SIZE * size) for row in top]
        if not self._is_bounded:
            tails.check_reach(self._spread, found.paths, "this value")
        return replace(found, errors=np.hypot(found.errors, unseen))

    def _summary(self, total: np.ndarray, paths: int) -> Estimates:
        """Each case's parts are ratios to its weights, so their errors come from the ratios' linear terms."""
        units, sums, products = total[0, 0], total[0, 1:].reshape(-1, PARTS + 1), total[1:, 1:]
        if self._source.has_weights:
            for total_weight, squares in zip(sums[:, PARTS], products.diagonal()[PARTS :: PARTS + 1], strict=True):
                particles.check_weights(total_weight, squares, int(units), paths)
        ratios = sums[:, :PARTS] / sums[:, PARTS:]
        mix = self.combinations.reshape(len(self.combinations), -1, PARTS)
        linear = np.concatenate((mix, -(mix * ratios).sum(axis=2, keepdims=True)), axis=2) / sums[:, PARTS:]
        linear = linear.reshape(len(mix), -1)
        variances = np.einsum("ri,ij,rj->r", linear, products, linear) * units / (units - 1)
        return Estimates((mix * ratios).sum(axis=(1, 2)), np.sqrt(np.abs(variances)), paths)

    def estimate(self, paths: int) -> Estimates:
        """With standard errors, on at least so many paths. Earlier calls' are kept, and must be whole chunks."""
        paths, tops = max(paths, self._paths), [self._top]
        for sums, largest in by_chunk(self._chunk, paths, self._paths):
            self._total = self._total + sums
            tops.append(largest)
            if len(tops) * _KEPT_PER_CHUNK > 4 * tails.KEPT:
                tops = [tails.largest(np.hstack(tops))]
        self._paths, self._top = paths, tails.largest(np.hstack(tops))
        total = _products(self._total) if self._is_scrambled else self._total
        found = self._with_tails(self._summary(total, paths), self._top)
        if not np.isfinite(found.errors).all():
            raise ConvergenceError("The simulation overflowed with these inputs.")
        return found


def _products(units: np.ndarray) -> np.ndarray:
    """The sums of the products of the rows of [row, unit], with a row of ones put first."""
    products = np.empty((len(units) + 1,) * 2)
    products[0, 0], products[1:, 1:] = units.shape[1], np.einsum("ik,jk->ij", units, units)
    products[0, 1:] = products[1:, 0] = units.sum(axis=1)
    return products
