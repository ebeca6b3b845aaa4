"""Cases' present values by path, with most of their noise hedged away by the control variates."""

from collections.abc import Iterable, Sequence

import numpy as np

from engines.case import Case
from engines.markets.scenarios.exact_variance import ExactSource
from engines.markets.scenarios.source import CHUNK, Block
from engines.numerics import threads
from engines.numerics.random import BLOCK
from engines.projection import controls, variance_controls
from engines.projection.discounting import benefit_durations
from engines.projection.paths import PARTS, Projection
from engines.projection.sampling import Simulation, step_needs
from engines.projection.sharing import SharedSources

PILOT_CHUNKS = range(2**24, 2**24 + 2)  # numbers that no sample reaches


def aims_of(case: Case, projection: Projection, has_exact_variance: bool) -> np.ndarray:
    model, years, certain = case.model, projection.times - case.terms.elapsed, projection.certain
    typical = model.index_variance(model.process.typical(case.factor, years[-1] / 2))
    fund_variance = case.terms.equity_share**2 * typical
    discount = np.exp(-case.curve.interest(years))
    if case.curve.rate_volatility:
        durations = benefit_durations(case, certain, years)
        variance = fund_variance + (case.curve.rate_volatility * durations.mean()) ** 2
        return np.column_stack((controls.aims(certain, discount, variance), discount[:-1], durations))
    if has_exact_variance:
        return variance_controls.aims(case, certain, controls.strikes(certain, discount), step_needs(certain) ** 3)
    return controls.aims(certain, discount, fund_variance)


def _follows_variance(aims: np.ndarray) -> bool:
    return aims.shape[1] == variance_controls.COLUMNS


class Hedged:
    """A projection and its hedge. `mix` is [part, gain], and holds nothing unless it is given."""

    def __init__(self, projection: Projection, aims: np.ndarray, mix: np.ndarray | None = None) -> None:
        count = variance_controls.GAINS if _follows_variance(aims) else controls.gain_count(aims)
        self.projection, self.aims, self.mix = projection, aims, np.zeros((PARTS, count)) if mix is None else mix

    @classmethod
    def unfitted(cls, case: Case, simulation: Simulation) -> "Hedged":
        projection = simulation.projection
        return cls(projection, aims_of(case, projection, isinstance(simulation.source, ExactSource)))

    def no_gains(self) -> np.ndarray:
        return np.zeros((self.mix.shape[1], BLOCK), np.float32)

    def held_through(self, case: Case, fine: Projection, edges: np.ndarray) -> "Hedged":
        """The same hedge on finer steps, of which those numbered `edges` start one of its own."""
        aims = controls.held_through(self.aims, edges)
        if _follows_variance(aims):
            aims[:, variance_controls.OF_THE_STEP] = aims_of(case, fine, True)[:, variance_controls.OF_THE_STEP]
        return Hedged(fine, aims, self.mix)

    def normal_equations(self, block: Block) -> np.ndarray:
        gains = self.no_gains()
        parts = self.projection.run(block.scenarios, aims=self.aims, gains=gains).parts
        return controls.normal_equations(parts, gains, block.weights)

    def fit(self, case: Case, equations: np.ndarray) -> np.ndarray:
        """Sets the mix from summed `normal_equations`, and gives the parts' means on their paths."""
        self.mix, means = controls.best_fit(equations)
        if _follows_variance(self.aims) and not case.benefits_follow_account:  # the claims are to stay bounded
            bounded = controls.best_fit(equations, variance_controls.IS_UNBOUNDED)
            self.mix[0], means[0] = bounded.mix[0], bounded.means[0]
        return means


def fit_hedges(cases: Sequence[Case], hedges: Sequence[Hedged], sources: SharedSources) -> list[np.ndarray]:
    """On the pilot's paths. It gives each case's parts there."""

    def of_chunk(chunk: int) -> np.ndarray:
        sums: list[np.ndarray] = [np.zeros(())] * len(cases)
        for number, block in sources.blocks(chunk):
            sums[number] = sums[number] + hedges[number].normal_equations(block)
        return np.array(sums)

    equations = np.sum(list(threads.in_order(of_chunk, PILOT_CHUNKS)), axis=0)
    return [hedge.fit(case, own) for case, hedge, own in zip(cases, hedges, equations, strict=True)]


def by_path(hedges: Sequence[Hedged], blocks: Iterable[tuple[int, Block]]) -> list[np.ndarray]:
    """For each case, [row, path]: the weighted parts, then the weight. Padding is left in, with a weight of 0."""
    rows, filled = [np.empty((PARTS + 1, CHUNK)) for _ in hedges], [0] * len(hedges)
    gains = hedges[0].no_gains()
    for number, block in blocks:
        hedge = hedges[number]
        if filled[number] == rows[number].shape[1]:  # a branching population has grown
            rows[number] = np.hstack((rows[number], rows[number]))
        parts = hedge.projection.run(block.scenarios, aims=hedge.aims, gains=gains).parts
        controls.settle(parts, hedge.mix, gains, block.weights, rows[number], filled[number])
        filled[number] += BLOCK
    return [own[:, :count] for own, count in zip(rows, filled, strict=True)]
