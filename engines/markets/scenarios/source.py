"""What a projection asks of a source of scenarios."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

CHUNK = 2048  # paths in one piece of work


class Scenarios(NamedTuple):
    """One block of paths. The path is the last index, so that loops vectorise. Increments are in single precision.

    Over a step, the index grows by exp(log_returns + drift) / discount. Where `growth` is given, it takes their place.
    """

    log_returns: np.ndarray  # float32 [step, path]
    drift: np.ndarray  # [step]
    discount: np.ndarray  # from each step's end to its start: [step, path], or [step, 1] if all paths share it
    factor: np.ndarray  # the model's: [time, path]
    shocks: np.ndarray  # float32 [step, path]: the factor's moves less their mean, for control variates
    variance: np.ndarray  # [time, path], or empty if it was not asked for
    vix_terms: np.ndarray  # the same. The squared VIX is vix_intercept + vix_slope × this
    vix_intercept: float
    vix_slope: float
    growth: np.ndarray = np.empty((0, 0))  # of the fund, in double precision: [step, path]
    annuity: np.ndarray = np.empty(0)  # an income benefit's value for 1 a year, by path, if it is not the curve's
    rate_deviations: np.ndarray = np.empty((0, 0))  # a stochastic short rate less its certain path: [time, path]
    rate_shocks: np.ndarray = np.empty((0, 0), np.float32)  # its Brownian increments, for control variates


class Block(NamedTuple):
    number: int
    scenarios: Scenarios
    weights: np.ndarray  # by path; zero for those that are only padding


class Source(ABC):
    """Scenarios on fixed steps. A chunk's depend only on its number, so any thread may draw any chunk."""

    has_weights = False  # whether its paths count unequally
    is_branching = False  # whether a chunk's paths depend on each other, so that only chunks are independent

    @abstractmethod
    def blocks(self, chunk: int, paths: int = CHUNK) -> Iterator[Block]:
        """A chunk's blocks in turn. Each may reuse the arrays of the one before."""

    @abstractmethod
    def index_spread(self, steps: int) -> float:
        """Of the log index after some steps, as in `tails.upper_spread`."""
