"""One case's present values by path, with most of their noise hedged away by the control variates."""

from collections.abc import Iterable

import numpy as np

from engines.case import Case
from engines.markets.scenarios.source import CHUNK, Block
from engines.numerics import threads
from engines.numerics.random import BLOCK
from engines.projection import controls
from engines.projection.discounting import benefit_durations
from engines.projection.paths import PARTS, Projection
from engines.projection.sampling import Simulation

PILOT_CHUNKS = range(2**24, 2**24 + 2)  # numbers that no sample reaches


def aims_of(case: Case, projection: Projection) -> np.ndarray:
    model, years = case.model, projection.times - case.terms.elapsed
    typical = model.index_variance(model.process.typical(case.factor, years[-1] / 2))
    fund_variance = case.terms.equity_share**2 * typical
    discount = np.exp(-case.curve.interest(years))
    if not case.curve.rate_volatility:
        return controls.aims(projection.certain, discount, fund_variance)
    durations = benefit_durations(case, projection.certain, years)
    variance = fund_variance + (case.curve.rate_volatility * durations.mean()) ** 2
    return np.column_stack((controls.aims(projection.certain, discount, variance), discount[:-1], durations))


def regression(case: Case, simulation: Simulation, chunks: Iterable[int]) -> np.ndarray:
    """The summed `controls.normal_equations` of the parts on the hedge's gains."""
    projection = simulation.projection
    aims = aims_of(case, projection)

    def of_block(block: Block) -> np.ndarray:
        gains = controls.no_gains(aims)
        parts = projection.run(block.scenarios, aims=aims, gains=gains).parts
        return controls.normal_equations(parts, gains, block.weights)

    def of_chunk(chunk: int) -> np.ndarray:
        return np.sum([of_block(block) for block in simulation.source.blocks(chunk)], axis=0)

    return np.sum(list(threads.in_order(of_chunk, chunks)), axis=0)


class Hedged:
    """A projection and its hedge. `mix` is [part, gain]."""

    def __init__(self, projection: Projection, aims: np.ndarray, mix: np.ndarray) -> None:
        self.projection, self.aims, self.mix = projection, aims, mix

    @classmethod
    def fitted(cls, case: Case, simulation: Simulation, with_hedge: bool) -> "Hedged":
        aims = aims_of(case, simulation.projection)
        mix = np.zeros((PARTS, controls.gain_count(aims)))
        if with_hedge:
            mix = controls.best_fit(regression(case, simulation, PILOT_CHUNKS)).mix
        return cls(simulation.projection, aims, mix)

    def by_path(self, blocks: Iterable[Block]) -> np.ndarray:
        """[row, path]: the weighted parts, then the weight. Padding is left in, with a weight of 0."""
        rows, gains, filled = np.empty((PARTS + 1, CHUNK)), controls.no_gains(self.aims), 0
        for block in blocks:
            if filled == rows.shape[1]:  # a branching population has grown
                rows = np.hstack((rows, rows))
            parts = self.projection.run(block.scenarios, aims=self.aims, gains=gains).parts
            controls.settle(parts, self.mix, gains, block.weights, rows, filled)
            filled += BLOCK
        return rows[:, :filled]
