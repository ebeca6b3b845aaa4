"""The diffusions that a model's factor can follow."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

TAIL = 14.0  # nodes reach to where the probability is about e^-TAIL


def mean_decay(exponent: Any) -> Any:
    """(1 − e^−x) / x: the mean of e^−u over u from 0 to x."""
    safe = exponent + (exponent == 0) * 1e-300
    return -np.expm1(-safe) / safe


def stretched(low: float, centre: float, high: float, width: float, count: int) -> np.ndarray:
    """Nodes from low to high that are densest within `width` of the centre (Tavella and Randall, 2000)."""
    ends = math.asinh((low - centre) / width), math.asinh((high - centre) / width)
    return centre + width * np.sinh(np.linspace(*ends, count))


class Process(ABC):
    """d factor = drift dt + diffusion dW."""

    @abstractmethod
    def drift(self, factor: Any) -> Any: ...

    @abstractmethod
    def diffusion(self, factor: Any) -> Any: ...

    @abstractmethod
    def typical(self, start: float, years: float) -> float:
        """A central value of the factor, some years after a start."""

    @abstractmethod
    def nodes(self, count: int, low: float, high: float, years: float) -> np.ndarray:
        """Rising grid nodes that cover where the factor can go from any start between low and high."""


@dataclass(frozen=True)
class Constant(Process):
    def drift(self, factor: Any) -> Any:
        return 0 * factor

    def diffusion(self, factor: Any) -> Any:
        return 0 * factor

    def typical(self, start: float, years: float) -> float:
        return start

    def nodes(self, count: int, low: float, high: float, years: float) -> np.ndarray:
        return np.array([low])


@dataclass(frozen=True)
class SquareRoot(Process):
    """dY = speed (level − Y) dt + noise √Y dW."""

    speed: float
    level: float
    noise: float

    def drift(self, factor: Any) -> Any:
        return self.speed * (self.level - factor)

    def diffusion(self, factor: Any) -> Any:
        return self.noise * np.sqrt(factor)

    def typical(self, start: float, years: float) -> float:
        return self.level + (start - self.level) * math.exp(-self.speed * years)

    def tail_scale(self, years: float, slowing: float = 0.0) -> float:
        """The scale of the transition law's exponential tail, if the reversion were `slowing` slower."""
        return 0.5 * self.noise**2 * years * mean_decay(max((self.speed - slowing) * years, -4))

    def highest(self, high: float, years: float, slowing: float = 0.0) -> float:
        return (1.05 * math.sqrt(max(high, self.level)) + math.sqrt(TAIL * self.tail_scale(years, slowing))) ** 2

    def nodes(self, count: int, low: float, high: float, years: float, slowing: float = 0.0) -> np.ndarray:
        # Even in the root near zero, so that the one-sided difference there is second order in the count.
        centre = self.typical(math.sqrt(max(low, high / 64) * high), years / 2)
        width = 1.2 * math.sqrt(centre) * (1 + self.tail_scale(years) / centre) ** -0.25
        return stretched(0, 0, math.sqrt(self.highest(high, years, slowing)), width, count) ** 2
