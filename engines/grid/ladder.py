"""Solves on ever finer meshes until the extrapolated result stands still."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engines.grid import mesh
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem
from engines.grid.schemes.scheme import Scheme
from engines.numerics.arrays import Column

MOST_WORK = 4e8  # node-steps in one solve that the ladder chooses: a few seconds
_USER_LEVEL = 5  # the level that the user's own mesh counts as; extrapolation needs only the ratios of levels
_FEWEST_FACTORS = 4

# Only the extrapolation is derived: it removes the error that falls as 1/level². What is left has no known order, since
# kinks and the surrender boundary fall differently on each mesh. So these four are safety margins, and prove no bound.
#
# On the change between the last two limits. Even if the error left fell only as 1/level, it would be 3 times that
# change for levels in the ratio 4:3, the closest that a scheme lists.
_LAST_CHANGE_MARGIN = 3
# Two limits can agree by chance, so a share of the last extrapolation's own correction is not trusted,
_CORRECTION_MARGIN = 0.1
# and the error is at least this share of the change before the last.
_EARLIER_CHANGE_MARGIN = 0.7
# The fourth is the scheme's `erratic_share` of the tolerance.


class Rung(NamedTuple):
    """One mesh of a ladder."""

    level: float  # the error falls as 1/level²
    resolution: Resolution


@dataclass(frozen=True)
class Ladder:
    """The meshes to try: the scheme's levels from `lowest` to `highest`.

    `size` is the user's own finest mesh. If it is given, it and two coarser copies replace those levels.
    """

    scheme: type[Scheme]
    lowest: float = 0
    highest: float = np.inf
    size: Resolution | None = None

    def rungs(self, problem: Problem, doubling: bool = False) -> Iterator[Rung]:
        """The meshes from coarse to fine: at least three, and then more while a solve stays within MOST_WORK.

        With `doubling` there are at least two, and each is twice as fine as the last.
        """
        least = 2 if doubling else 3
        if self.size:
            factors, accounts, steps = self.size
            for share in (0.5, 1.0) if doubling else self.scheme.own_shares:
                resolution = Resolution(
                    factors=max(round(factors * share), _FEWEST_FACTORS),
                    accounts=round(accounts * share),
                    steps=steps * share ** (2 / self.scheme.time_order),
                )
                yield Rung(_USER_LEVEL * share, resolution)
            return
        levels = [level for level in self.scheme.levels if self.lowest <= level <= self.highest]
        for count, level in enumerate(levels[:: 2 if doubling else 1]):
            resolution = self.scheme.resolution(problem, level)
            if count >= least and work(problem, self.scheme, resolution) > MOST_WORK:
                return
            yield Rung(level, resolution)


def work(problem: Problem, scheme: type[Scheme], resolution: Resolution) -> float:
    """A rough count of the node-steps in a solve.

    Its constants are rough relative costs. Lanes make few factors cost as much as several, a death benefit needs a
    second array, and jumps couple every account to many others.
    """
    nodes = max(resolution.factors, 6) * resolution.accounts * (1 + problem.terms.pays_on_death)
    jumps = 1 + resolution.accounts / 150 if problem.model.jumps.intensity else 1
    return nodes * jumps * scheme.cost(resolution) * len(mesh.time_nodes(problem, resolution.steps))


def extrapolate(
    rungs: Iterator[Rung],
    measure: Callable[[Rung], np.ndarray],
    tolerance: Column,
    erratic_share: float = Scheme.erratic_share,
) -> tuple[np.ndarray, np.ndarray]:
    """Richardson's extrapolation of `measure` and its error, each [quantity, row] and in the units of `measure`.

    `tolerance` broadcasts to that shape. Each row stops at the first rung where all its quantities are within
    tolerance, whatever the other rows need.
    """
    levels: list[float] = []
    raw: list[np.ndarray] = []
    limits: list[np.ndarray] = []
    value = error = np.empty(0)
    done: np.ndarray | np.bool_ = np.False_
    for rung in rungs:
        levels.append(rung.level)
        raw.append(measure(rung))
        if len(raw) > 1:
            limits.append(raw[-1] + (raw[-1] - raw[-2]) / ((levels[-1] / levels[-2]) ** 2 - 1))
        if len(limits) < 2:
            continue
        estimate = _error_estimate(limits, raw[-1], erratic_share * tolerance)
        if len(limits) == 2:
            value, error = limits[-1], estimate
        else:
            value, error = np.where(done, value, limits[-1]), np.where(done, error, estimate)
        done = (error <= tolerance).all(axis=0)
        if done.all():
            break
    return value, error


def _error_estimate(limits: list[np.ndarray], finest: np.ndarray, least: Column) -> np.ndarray:
    """The error of the last of two or more extrapolated limits. `finest` is the last mesh's own result."""
    last_change, correction = np.abs(limits[-1] - limits[-2]), np.abs(limits[-1] - finest)
    estimate = _LAST_CHANGE_MARGIN * last_change + _CORRECTION_MARGIN * correction + least
    if len(limits) > 2:
        return np.maximum(estimate, _EARLIER_CHANGE_MARGIN * np.abs(limits[-2] - limits[-3]))
    return estimate
