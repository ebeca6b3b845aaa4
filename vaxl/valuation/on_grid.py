"""Puts cases on the grid, and holds its results to the accuracy asked for."""

from typing import NamedTuple

import numpy as np

from engines.case import Case
from engines.errors import ConvergenceError, InputError
from engines.grid import problem
from engines.grid.ladder import MOST_WORK, Ladder, work
from engines.grid.mesh import Resolution
from engines.grid.problem import Claim, Problem
from engines.grid.reading import Grid
from engines.grid.schemes.adi import FiniteDifferences
from engines.grid.schemes.chain import FullChain, SplitChain
from engines.grid.schemes.scheme import Scheme
from engines.markets.models import BlackScholes
from engines.table import Table
from vaxl.valuation.results import Estimate
from vaxl.valuation.settings import Settings, one_per_hundred

SCHEMES: dict[str, type[Scheme]] = {scheme.name: scheme for scheme in (FiniteDifferences, SplitChain, FullChain)}
_SMALLEST = Resolution(8, 40, 8)
_MOST_NODES = 2_000_000
_LARGEST_ERROR = 1.0  # for each 100. Beyond it even the user's own grid gives no number


class Smoothness(NamedTuple):
    highest_level: float  # to try
    slack: float  # how many times the target error is accepted there, with a warning


# Parts of the value, and gamma, are not smooth at the surrender boundary, and near it they converge slowly.
SMOOTH, ROUGH = Smoothness(np.inf, 1), Smoothness(16, 50)


def grid_for(table: Table, settings: Settings, method: str, lowest: float = 0, highest: float = np.inf) -> Grid:
    """For rows that share a problem."""
    size = _own_size(table.first, settings.grid_points) if settings.grid_points else None
    grid = Grid(table, Ladder(SCHEMES[method], lowest, min(highest, settings.highest_level), size))
    if size and _is_too_large(grid.problem, SCHEMES[method], size):
        raise InputError(
            f"grid_points is {', '.join(map(str, size))}, which is too large. The limits are {_MOST_NODES:,} nodes,"
            f" 2,000 accounts under jumps, and {20 * MOST_WORK:,.0f} nodes × steps, and less for ctmc-full."
        )
    return grid


def _own_size(case: Case, points: tuple[int, ...]) -> Resolution:
    if isinstance(case.model, BlackScholes) and len(points) in (2, 3):
        points = (_SMALLEST.factors, *points[-2:])  # a constant variance has one node, whatever the first entry
    if len(points) != 3 or any(count < least for count, least in zip(points, _SMALLEST, strict=True)):
        raise InputError(
            f"grid_points is {', '.join(map(str, points))}; it must be three counts, for variance, account and time,"
            f" of at least {', '.join(map(str, _SMALLEST))}."
        )
    return Resolution(*points)


def _is_too_large(scaled: Problem, scheme: type[Scheme], size: Resolution) -> bool:
    nodes = size.factors * size.accounts * (size.factors / 10 if scheme.is_bulky else 1)
    most_accounts = 2000 if scaled.model.jumps.intensity else np.inf
    return nodes > _MOST_NODES or size.accounts > most_accounts or work(scaled, scheme, size) > 20 * MOST_WORK


def accepted(error: float, case: Case, settings: Settings, method: str, smoothness: Smoothness) -> tuple[str, ...]:
    """Any warning that an error deserves. One that is too large raises."""
    tolerance = settings.tolerance("grid", case.terms)
    limit = _LARGEST_ERROR * one_per_hundred(case.terms) if settings.grid_points else smoothness.slack * tolerance
    if error <= tolerance:
        return ()
    if not np.isfinite(error):
        raise ConvergenceError(f"The {method} method is unstable for these inputs. Try another method.")
    found = (
        f"The {method} method's error is about {error:.2g}, above the {tolerance:.2g} of {settings.accuracy} accuracy"
    )
    if error <= limit:
        cause = "grid_points sets the grid" if settings.grid_points else "the value is not smooth near this account"
        return (f"{found}, because {cause}.",)
    lower = "" if settings.accuracy == "draft" else "a lower accuracy, "
    advice = "Use more grid_points" if settings.grid_points else f"Use {lower}another method or grid_points"
    raise ConvergenceError(f"{found}. {advice}.")


def _smoothness(case: Case, claim: Claim) -> Smoothness:
    """Under optimal surrender, only the claim that the policyholder maximises is smooth."""
    return ROUGH if case.terms.optimal_surrender and not problem.is_maximised(claim, case.terms) else SMOOTH


def claim_values(table: Table, settings: Settings, method: str, claim: Claim) -> tuple[np.ndarray, np.ndarray]:
    """By row, for rows that share a problem: the value and its error."""
    grid = grid_for(table, settings, method, highest=_smoothness(table.first, claim).highest_level)
    return grid.value(claim, settings.tolerances("grid", table))


def claim_value(case: Case, settings: Settings, method: str, claim: Claim) -> Estimate:
    value, error = (float(by_row[0]) for by_row in claim_values(Table(case), settings, method, claim))
    warnings = accepted(error, case, settings, method, _smoothness(case, claim))
    return Estimate(value=value, error=error, method=method, warnings=warnings)
