"""Adds paths and shortens the time step until a simulation's error, which covers both, is within its tolerance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engines.errors import ConvergenceError
from engines.markets.scenarios.source import CHUNK
from engines.projection.bias import Bias, BiasMeter
from engines.projection.sampling import MOST_STEPS, split_steps, step_needs
from engines.projection.values import Estimates, Estimator

MOST_PATH_STEPS = 4e9  # that the accuracy may call for
_FIRST_PAIRS = 2 * CHUNK
# Shares of the error that is aimed at. A bias within the first leaves as much again for the standard error, since they
# add in squares. It is measured to within the second, and one that seems too large to within the third.
_LARGEST_BIAS, _USUAL_NOISE, _LEAST_NOISE = 0.7, 0.5, 0.35
_FINEST_AIM = 0.1  # of the tolerance, where the paths that the user has set leave next to no standard error
_MOST_PIECES = 4  # into which a step is split before its bias is measured again


@dataclass(frozen=True)
class Goal:
    tolerance: float
    first_paths: int  # where the user has not set them
    keeps_steps: bool  # the user has set them


def _is_noisy(bias: Bias, aim: float, limit: float) -> np.ndarray:
    """By result, beside the error aimed at."""
    return bias.noise > np.where(bias.size > limit, _LEAST_NOISE, _USUAL_NOISE) * np.maximum(aim, bias.size)


def _is_settled(bias: Bias, aim: float, limit: float) -> bool:
    """Whether it plainly exceeds the limit, or else no result is noisy."""
    return bool((bias.size - 2 * bias.noise > limit).any() or not _is_noisy(bias, aim, limit).any())


def _settled_bias(meter: BiasMeter, aim: float, most_paths: float, limit: float) -> Bias:
    bias = meter.measure(_FIRST_PAIRS)
    while 2 * bias.paths <= most_paths and not _is_settled(bias, aim, limit):
        bias = meter.measure(2 * bias.paths, _is_noisy(bias, aim, limit))
    if not np.isfinite(bias.error).all():
        raise ConvergenceError("The simulation overflowed with these inputs.")
    return bias


def _sampled_within(estimator: Estimator, first_paths: int, allowed: np.ndarray) -> Estimates:
    """Doubles the paths until each standard error is as small as allowed."""
    found = estimator.estimate(first_paths)
    while (excess := float(np.max(found.errors / allowed))) > 1:
        paths = found.paths * 2 ** math.ceil(2 * math.log2(excess))
        if paths * estimator.path_steps > MOST_PATH_STEPS:
            raise ConvergenceError(
                f"The simulation would need about {paths:,} paths for this accuracy. Lower it, or set paths."
            )
        found = estimator.estimate(2 * found.paths)
    return found


def _is_too_large(bias: Bias, limit: float) -> bool:
    return bool(((bias.size > limit) & (bias.size > 2 * bias.noise)).any())


def _finer(estimator: Estimator, bias: Bias, limit: float, paths: int) -> np.ndarray | None:
    """Times for a bias of half the limit, if it falls with the step's square. None if they are too many."""
    certain = estimator.hedged[0].projection.certain
    need = certain.steps["years"] * step_needs(certain)
    most = min(math.ceil(math.sqrt(2 * bias.size.max() / limit)), _MOST_PIECES)
    pieces = np.maximum(np.rint(most * need / need.max()), 1).astype(int)
    is_affordable = pieces.sum() <= min(MOST_STEPS, MOST_PATH_STEPS / paths)
    return split_steps(estimator.times, pieces) if is_affordable else None


def _on_set_paths(estimator: Estimator, paths: int, goal: Goal) -> Estimates:
    """The bias need be known no better than the least certain result is, and its paths cost no more than theirs."""
    while True:
        found, meter = estimator.estimate(paths), BiasMeter(estimator)
        aim = max(float(found.errors.max()), _FINEST_AIM * goal.tolerance)
        limit = math.inf if goal.keeps_steps else _LARGEST_BIAS * max(aim, goal.tolerance)
        bias = _settled_bias(meter, aim, paths * estimator.path_steps / meter.path_steps, limit)
        times = _finer(estimator, bias, limit, paths) if _is_too_large(bias, limit) else None
        if times is None:
            return replace(found, errors=np.hypot(found.errors, bias.error))
        estimator = estimator.on(times)


def _to_tolerance(estimator: Estimator, goal: Goal) -> Estimates:
    limit = math.inf if goal.keeps_steps else _LARGEST_BIAS * goal.tolerance
    while True:
        meter = BiasMeter(estimator)
        bias = _settled_bias(meter, goal.tolerance, goal.first_paths, limit)
        if not _is_settled(bias, goal.tolerance, limit):
            _sampled_within(estimator, goal.first_paths, np.array(goal.tolerance))  # refuses a hopeless case soonest
            bias = _settled_bias(meter, goal.tolerance, MOST_PATH_STEPS / meter.path_steps, limit)
        if not _is_too_large(bias, limit):
            break
        if (times := _finer(estimator, bias, limit, goal.first_paths)) is None:
            raise ConvergenceError(
                f"With {len(estimator.times) - 1:,} time steps the simulation's bias is still {bias.size.max():.2g}."
                " Lower the accuracy, or set steps_per_year."
            )
        estimator = estimator.on(times)
    counted = np.minimum(bias.error, _LARGEST_BIAS * goal.tolerance)  # more paths cannot make up for more
    found = _sampled_within(estimator, goal.first_paths, np.sqrt(goal.tolerance**2 - counted**2))
    return replace(found, errors=np.hypot(found.errors, bias.error))


def estimate(estimator: Estimator, goal: Goal) -> Estimates:
    """Its results, with errors that cover the bias. It may go on to finer steps. What the user has set is kept."""
    paths = estimator.sampling.paths
    return _on_set_paths(estimator, paths, goal) if paths else _to_tolerance(estimator, goal)
