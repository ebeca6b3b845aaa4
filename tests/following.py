"""Follows the grid's strategy through the forward projection."""

from functools import cache

import numpy as np

from engines.contract.choices import choices_start
from engines.contract.running.calendar import Schedule
from engines.contract.running.stages import across_paths, due_bits
from engines.contract.schedule import AFTER_CHOICE, Stage
from engines.grid.choices import meshes, strategy
from engines.grid.choices.induction import Task
from engines.grid.problem import POLICYHOLDER
from engines.markets.scenarios.sobol import SobolSource
from engines.numerics.compiled import kernel
from engines.projection.paths import Projection
from engines.projection.sampling import model_source
from tests.support import pairs
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.cases import read_case
from vaxl.inputs.given import Given

_from_choice = across_paths(Stage.CHOSEN_WITHDRAWAL, *AFTER_CHOICE)


@kernel
def _finish_date(block, terms, step):
    _from_choice(block, terms[0], step[0])


@cache
def _task(case, time, scale):
    """With its unit. A zero curve counts from the valuation date, which then has to stay."""
    case = case.with_terms(withdrawals=tuple(scale * amount for amount in case.terms.withdrawals))
    problem, unit = meshes.for_strategy(case if case.curve.points else case.with_terms(elapsed=time))
    rung, splits = list(meshes.splits_by_rung(problem, meshes.usual_rungs(problem), at_any_base=True).items())[1]
    return Task(problem, POLICYHOLDER, rung.resolution, splits), unit


def _amounts(case, time, paths, factors):
    accounts, bases, variances = paths.state("account"), paths.state("benefit_base"), case.model.variance(factors)
    if case.terms.withdrawals_cut_base:
        task, unit = _task(case, time, float(paths.state("scale")[0]))
        return unit * strategy.best_amounts(task, time, accounts / unit, bases / unit, variances, 0 * bases).amount
    found = strategy.best_amounts(
        _task(case, time, 1.0)[0], time, accounts / bases, 1 + 0 * bases, variances, 0 * bases
    )
    return bases * found.amount * (1 - 1e-11)  # rounding must not turn the contract amount into a surrender


def followed(inputs, chunks=4, steps_per_year=12):
    """[block, part]: the means of the claims, the income and the other outflows. Up to 32 blocks are independent."""
    case = read_case(Given(read_arguments(pairs(inputs))))
    terms, schedule = case.terms, Schedule(case.terms, case.curve)
    times = schedule.key_times(np.arange(0, terms.term, 1 / steps_per_year))
    projection, steps = Projection(schedule, times), schedule.steps(times)
    has_choice = (steps["due"] & due_bits(Stage.CHOSEN_WITHDRAWAL) > 0) & (times[1:] > choices_start(terms) + 1e-9)
    projection.certain.steps["due"][has_choice] &= ~due_bits(*AFTER_CHOICE)
    source, means = SobolSource(model_source(case, times, 1, None)), []
    for _, scenarios, _ in (block for chunk in range(chunks) for block in source.blocks(chunk)):
        first = 0
        for step in np.flatnonzero(has_choice):
            paths, first = projection.run(scenarios, range(first, step + 1)), step + 1
            factors = scenarios.factor[first] if scenarios.factor.size else np.array(case.factor)
            paths.state("chosen_withdrawal")[:] = _amounts(case, float(times[first]), paths, factors)
            _finish_date(paths.rows, schedule.record, steps[step:first])
        means.append(projection.run(scenarios, range(first, len(steps))).parts.mean(axis=1))
    return np.array(means)
