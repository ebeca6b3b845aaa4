"""The two laws that stand in for the income, each scaled to a mean of 1 and given by its variance."""

import math
from typing import Any

import numpy as np


class Lognormal:
    name = "lognormal"

    @staticmethod
    def below(ratio: np.ndarray, variance: np.ndarray) -> tuple[Any, Any, Any]:
        """The chance of being below `ratio`, the mean over that event, and the density there."""
        from scipy.special import ndtr  # slow to import, and most formulas never need it

        deviation = np.sqrt(np.log1p(variance))
        score = np.log(ratio) / deviation + deviation / 2
        return (
            ndtr(score),
            ndtr(score - deviation),
            np.exp(-score * score / 2) / (math.sqrt(2 * math.pi) * deviation * ratio),
        )

    @staticmethod
    def square_below(ratio: np.ndarray, variance: np.ndarray) -> Any:
        """The mean square over that event."""
        from scipy.special import ndtr

        deviation = np.sqrt(np.log1p(variance))
        return (1 + variance) * ndtr(np.log(ratio) / deviation - 1.5 * deviation)


class Gamma:
    name = "gamma"

    @staticmethod
    def below(ratio: np.ndarray, variance: np.ndarray) -> tuple[Any, Any, Any]:
        from scipy.special import gammainc, gammaln

        shape = 1 / variance
        # log(shape^shape e^−shape / Γ(shape)), by Stirling's series where the terms would cancel.
        stirling = np.log(shape / (2 * math.pi)) / 2 - variance / 12 + variance**3 / 360
        scale = np.where(shape > 100, stirling, shape * np.log(shape) - shape - gammaln(shape))
        moment = np.exp(scale + shape * (np.log(ratio) - (ratio - 1)))
        chance = gammainc(shape, shape * ratio)
        return chance, chance - moment * variance, moment / ratio

    @staticmethod
    def square_below(ratio: np.ndarray, variance: np.ndarray) -> Any:
        from scipy.special import gammainc

        return (1 + variance) * gammainc(1 / variance + 2, ratio / variance)


Law = type[Lognormal] | type[Gamma]
