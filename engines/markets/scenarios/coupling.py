"""The same market on fine steps and on coarse ones, so that the two differ by little more than the steps' bias.

A coarse step's normals are sums of the fine steps' normals, whose weights have squares that add to 1. So each set of
paths has exactly the law that it would have alone (Giles, 2008). The weights only decide how close the two stay:

- The factor's normal weights each fine step by how much of its shock is left at the coarse step's end.
- The index's normal weights each by the path's own volatility, which does not depend on the index's normals. It also
  takes the part of the factor's normals that moves the index and leaves no trace on the factor at the step's end.
- A short rate's first normal is the sum of its increments, less that sum's regression on the index's normal. Its second
  is the area under their Brownian bridge.

A variance that is drawn from its exact law needs no normal of its own on coarse steps, which take the fine path itself.
"""

import numpy as np

from engines.markets.models.processes import SquareRoot
from engines.markets.scenarios.drawing import ModelSource
from engines.markets.scenarios.exact_variance import ExactSource
from engines.markets.scenarios.rates import NORMALS_PER_STEP, RateDraws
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


@kernel
def _sum_rate_row(
    of_market: np.ndarray,
    per_step: int,
    edges: np.ndarray,
    years: np.ndarray,
    variance: np.ndarray,
    fine: RateDraws,
    out: np.ndarray,
) -> None:
    """Where the rate is correlated with an index whose normals are weighted as in `_sum_index_row`."""
    of_rate, of_index, squares, covariance = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    for coarse_step in range(len(edges) - 1):
        of_rate[:], of_index[:], squares[:], covariance[:], span = 0, 0, 0, 0, 0.0
        for step in range(edges[coarse_step], edges[coarse_step + 1]):
            now, later, normal, dt = variance[step], variance[step + 1], of_market[step * per_step + 1], years[step]
            shock, shared, root_dt = fine.shocks[step], fine.shared[step], np.sqrt(dt)
            span += dt
            for path in range(BLOCK):
                square = (now[path] + later[path]) * dt + 1e-20
                weight = np.sqrt(square)
                of_rate[path] += shock[path]
                of_index[path] += weight * normal[path]
                squares[path] += square
                covariance[path] += weight * root_dt * shared[path]
        own = out[coarse_step * NORMALS_PER_STEP]
        for path in range(BLOCK):
            slope = covariance[path] / squares[path]
            left = span - slope * covariance[path]
            if left > 1e-6 * span:  # or it is only rounding, and the even sum serves
                own[path] = (of_rate[path] - slope * of_index[path]) / np.sqrt(left)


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
        # No sum of an exact variance's normals is independent of its path.
        rho = 0.0 if isinstance(coarse, ExactSource) else fine.model.factor_correlation
        traceless = self._even - np.bincount(owner, self._even * self._lasting)[owner] * self._lasting
        traceless *= rho * (np.bincount(owner, traceless * traceless) > 1e-12)[owner]  # or it is only rounding
        own_square = max(1 - rho * rho, 1e-20)
        length = np.sqrt(own_square + np.bincount(owner, traceless * traceless))
        self._index_weights = np.sqrt(own_square) / length, traceless / length[owner]
        # The area's weights on the fine steps' increments, which are orthogonal to even ones, and on their own areas.
        from_middle = (coarse.times[:-1] + coarse.years / 2)[owner] - (fine.times[:-1] + fine.years / 2)
        area = np.array([from_middle * np.sqrt(12), fine.years**1.5]) / coarse.years[owner] ** 1.5
        self._area_weights = area[:, :, None].astype(np.float32)

    def _sum_rates(self, fine: RateDraws, variance: np.ndarray | None, out: np.ndarray) -> None:
        """`variance` is the index's, if it moves and the rate is correlated with the index."""
        market, edges, (by_shock, by_area) = self._fine, self._edges, self._area_weights
        _sum_row(fine.normals, NORMALS_PER_STEP, 0, edges, self._even, out)
        areas = fine.normals[1::NORMALS_PER_STEP][: len(market.years)]
        if variance is None:
            total = by_shock * fine.shocks + by_area * areas
        else:  # the area would not be independent of the first normal, so it is left uncoupled
            _sum_rate_row(market.own_draws().normals, market.normals_per_step, edges, market.years, variance, fine, out)
            total = self._even[:, None].astype(np.float32) * areas
        out[1::NORMALS_PER_STEP][: len(edges) - 1] = np.add.reduceat(total, edges[:-1])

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
            weighting = variance if per_step > 1 and fine.rates.shared else None
            self._sum_rates(fine.rates.own_draws(), weighting, self._coarse.rates.own_draws().normals)
        if isinstance(self._coarse, ExactSource):
            return scenarios, self._coarse.follow_finer(block, draws, scenarios.factor, edges)
        return scenarios, self._coarse.follow_normals(block, draws)
