"""A case's problem, and the meshes to solve it on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engines.case import Case
from engines.contract.choices import choices_start, values_are_convex
from engines.contract.running.calendar import market_reads
from engines.contract.running.stages import due_bits
from engines.contract.schedule import ON_A_DATE
from engines.contract.withdrawals import total_withdrawn
from engines.grid import mesh
from engines.grid.choices.layers import layers_of
from engines.grid.ladder import Rung
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem, problem_of
from engines.markets.models.processes import Constant

MOST_WORK = 1e9  # in one solve, where a unit is one node's step: several seconds
_LEVELS = (2, 3, 4, 6, 8, 12, 16, 24)
_LAYERS_PER_LEVEL = 10  # where the best amount may lie anywhere
_NO_ROLLUP = {"rollup": 0.0, "rollup_type": "compound", "rollup_base": 0.0, "rollup_cap": math.inf}


class Scaled(NamedTuple):
    problem: Problem
    unit: float  # of money


def _scaled(case: Case, unit: float, base: float) -> Scaled:
    """`base` is in the unit."""
    problem = problem_of(case.with_terms(benefit_base=unit))
    return Scaled(replace(problem, terms=replace(problem.terms, account=1.0, benefit_base=base)), unit)


def for_value(case: Case) -> Scaled:
    base = case.terms.benefit_base
    return _scaled(case, base, 1.0) if base else _scaled(case, max(case.terms.withdrawals), 0.0)


def for_strategy(case: Case) -> Scaled:
    """It starts as early and reaches as high a base as it can, so that other dates and bases share it."""
    terms = case.terms
    start, unit = choices_start(terms), terms.benefit_base
    if terms.elapsed >= terms.withdrawals_start and terms.rollup:
        case, start = case.with_terms(**_NO_ROLLUP), terms.withdrawals_start
    if terms.mortality:
        start = max(start, terms.mortality.first_age - terms.age)
    if terms.withdrawals_cut_base:
        total = total_withdrawn(terms.withdrawals, terms.term) - total_withdrawn(terms.withdrawals, start)
        total = max(total, *terms.withdrawals)
        unit = total * 2.0 ** math.ceil(math.log2(max(unit / total, 1.0)) - 1e-9)
    counts_from_today = case.curve.points or terms.second_mortality or case.terms.rollup
    return _scaled(case if counts_from_today else case.with_terms(elapsed=min(start, terms.elapsed)), unit, 1.0)


def usual_rungs(problem: Problem) -> list[Rung]:
    """Each date puts new kinks along the account, so that axis has most of the nodes."""
    if isinstance(problem.model.process, Constant):
        return [Rung(level, Resolution(1, 120 * level, 2 * mesh.STEPS_PER_LEVEL * level)) for level in _LEVELS]
    return [Rung(level, Resolution(8 * level, 120 * level, mesh.STEPS_PER_LEVEL * level)) for level in _LEVELS]


def splits_by_rung(problem: Problem, rungs: Sequence[Rung], at_any_base: bool = False) -> dict[Rung, int]:
    """One is exact where values are convex, unless they are to be read between the layers."""
    if not problem.terms.withdrawals_cut_base or (values_are_convex(problem.terms) and not at_any_base):
        return dict.fromkeys(rungs, 1)
    per_level = min(_LAYERS_PER_LEVEL / max(layers_of(problem, 1).per_family - 1, 1), 1)
    return {rung: max(round(per_level * rung.level), place) for place, rung in enumerate(rungs, 1)}


def work(problem: Problem, resolution: Resolution, splits: int) -> float:
    """A rough count. Its constants are measured costs, in steps of one node."""
    terms, layers = problem.terms, layers_of(problem, splits)
    families = 1 + (layers.offset > 0)
    lines = 1 if isinstance(problem.model.process, Constant) else resolution.factors
    columns = max(families * layers.per_family * lines, 8) * (1 + terms.pays_on_death)
    jumps = 1 + resolution.accounts / 150 if problem.model.jumps.intensity else 1
    moving = columns * jumps * len(mesh.time_nodes(problem, resolution.steps))
    amounts = (2 * families - 1) * layers.per_family * terms.withdrawal_frequency * terms.years_left
    other_dates = np.count_nonzero(problem.schedule.steps(problem.key_times)["due"] & due_bits(*ON_A_DATE))
    groups = families * layers.per_family * (lines if market_reads(terms, ON_A_DATE) else 1)
    return resolution.accounts * (moving + 25 * other_dates * groups + amounts * (20 + 0.2 * layers.per_family * lines))
