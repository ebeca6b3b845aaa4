"""The same market on fine steps and on coarse ones, so that the two differ by little more than the steps' bias.

A coarse step's normals are sums of the fine steps' normals, whose weights have squares that add to 1. So each set of
paths has exactly the law that it would have alone (Giles, 2008). The weights only decide how close the two stay:

- The factor's normal weights each fine step by how much of its shock is left at the coarse step's end.
- The index's normal weights each by the path's own volatility, which does not depend on the index's normals. It also
  takes the part of the factor's normals that moves the index and leaves no trace on the factor at the step's end.
- A short rate's first normal weights them evenly. Its second is the area under their Brownian bridge.
"""

import numpy as np

from engines.markets.models.processes import SquareRoot
from engines.markets.scenarios.drawing import ModelSource
from engines.markets.scenarios.rates import NORMALS_PER_STEP, RatePaths
from engines.markets.scenarios.source import Scenarios
from engines.numerics.compiled import kernel
from engines.numerics.random import BLOCK


@kernel
def _sum_row(
    fine: np.ndarray, per_step: int, row: int, edges: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """Fills one row of each coarse step with the weighted sum of that row of its fine steps."""
    for coarse_step in range(len(edges) - 1):
        total = out[coarse_step * per_step + row]
        total[:] = 0
        for step in range(edges[coarse_step], edges[coarse_step + 1]):
            weight, normal = np.float32(weights[step]), fine[step * per_step + row]
            for path in range(BLOCK):
                total[path] += weight * normal[path]


@kernel
def _sum_index_row(
    fine: np.ndarray,
    per_step: int,
    edges: np.ndarray,
    years: np.ndarray,
    variance: np.ndarray,
    own_weights: np.ndarray,
    factor_weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """`own_weights` is by coarse step, for the sum of the index's normals. `factor_weights` is by fine step."""
    squares = np.empty(BLOCK, np.float32)
    for coarse_step in range(len(edges) - 1):
        total, own_weight = out[coarse_step * per_step + 1], np.float32(own_weights[coarse_step])
        total[:], squares[:] = 0, 0
        for step in range(edges[coarse_step], edges[coarse_step + 1]):
            now, later, normal, dt = variance[step], variance[step + 1], fine[step * per_step + 1], years[step]
            for path in range(BLOCK):
                square = np.float32((now[path] + later[path]) * dt + 1e-20)
                total[path] += np.sqrt(square) * normal[path]
                squares[path] += square
        for path in range(BLOCK):
            total[path] *= own_weight / np.sqrt(squares[path])
        for step in range(edges[coarse_step], edges[coarse_step + 1]):
            weight, normal = np.float32(factor_weights[step]), fine[step * per_step]
            for path in range(BLOCK):
                total[path] += weight * normal[path]


class Coupling:
    """`edges` says which of the fine source's times are the coarse source's."""

    def __init__(self, fine: ModelSource, coarse: ModelSource, edges: np.ndarray) -> None:
        self._fine, self._coarse, self._edges = fine, coarse, edges
        owner = np.repeat(np.arange(len(edges) - 1), np.diff(edges))  # each fine step's coarse one

        def normalised(weights: np.ndarray) -> np.ndarray:
            return weights / np.sqrt(np.bincount(owner, weights * weights))[owner]

        reversion = fine.process.mean_reversion if isinstance(fine.process, SquareRoot) else 0.0
        self._even = normalised(np.sqrt(fine.years))
        self._lasting = normalised(self._even * np.exp(-reversion * (coarse.times[1:][owner] - fine.times[1:])))
        rho = fine.model.factor_correlation
        traceless = self._even - np.bincount(owner, self._even * self._lasting)[owner] * self._lasting
        traceless *= rho * (np.bincount(owner, traceless * traceless) > 1e-12)[owner]  # or it is only rounding
        own_square = max(1 - rho * rho, 1e-20)
        length = np.sqrt(own_square + np.bincount(owner, traceless * traceless))
        self._index_weights = np.sqrt(own_square) / length, traceless / length[owner]
        # The area's weights on the fine steps' increments, which are orthogonal to even ones, and on their own areas.
        from_middle = (coarse.times[:-1] + coarse.years / 2)[owner] - (fine.times[:-1] + fine.years / 2)
        area = np.array([from_middle * np.sqrt(12 * fine.years), fine.years**1.5]) / coarse.years[owner] ** 1.5
        self._area_weights = area[:, :, None].astype(np.float32)

    def _sum_rates(self, fine: RatePaths, coarse: RatePaths) -> None:
        steps, (by_increment, by_area) = len(self._even), self._area_weights
        normals, out = fine.own_draws().normals, coarse.own_draws().normals
        _sum_row(normals, NORMALS_PER_STEP, 0, self._edges, self._even, out)
        increments, areas = (normals[row::NORMALS_PER_STEP][:steps] for row in range(NORMALS_PER_STEP))
        if self._fine.normals_per_step == 1:  # only then are the index's normals summed evenly, and so free of the area
            shared, own = fine.weights
            increments = shared * self._fine.own_draws().normals[:steps] + own * increments
        starts = self._edges[:-1]
        out[1::NORMALS_PER_STEP][: len(starts)] = np.add.reduceat(by_increment * increments + by_area * areas, starts)

    def draw(self, block: int) -> tuple[Scenarios, Scenarios]:
        """On the fine steps, and on the coarse."""
        fine, edges, per_step = self._fine, self._edges, self._fine.normals_per_step
        scenarios, normals, draws = fine.draw(block), fine.own_draws().normals, self._coarse.own_draws()
        _sum_row(normals, per_step, 0, edges, self._lasting, draws.normals)
        if per_step > 1:
            variance = fine.model.index_variance(scenarios.factor)
            _sum_index_row(normals, per_step, edges, fine.years, variance, *self._index_weights, draws.normals)
        if per_step > 2:
            _sum_row(normals, per_step, 2, edges, self._even, draws.normals)
        if fine.rates and self._coarse.rates:
            self._sum_rates(fine.rates, self._coarse.rates)
        return scenarios, self._coarse.follow_normals(block, draws)
