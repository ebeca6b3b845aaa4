"""The value of the right to surrender, and where it is used."""

from dataclasses import replace

import numpy as np

from engines.case import Case
from engines.contract.running import options, trials
from engines.contract.running.calendar import Schedule
from engines.errors import ConvergenceError, UndefinedError
from engines.grid.problem import SURRENDER_OPTION
from engines.grid.reading import Grid
from engines.table import Table
from vaxl.valuation import on_grid
from vaxl.valuation.methods import SURRENDER_METHODS, choose
from vaxl.valuation.results import Estimate
from vaxl.valuation.settings import Settings

# By accuracy: the relative error allowed in the boundary, and the level to start from.
BOUNDARY_TARGETS = {"draft": (0.02, 2), "standard": (0.005, 4), "high": (0.002, 8)}
_ERROR_ON_OWN_GRID = 0.1  # relative: the most that is accepted under grid_points
_FAR_LINK = 1e100


def is_free_now(case: Case) -> bool:
    if not case.terms.optimal_surrender:
        return False
    today = trials.instant(Schedule(case.terms), case.terms.elapsed, variance=case.variance)
    return bool(today.may_surrender and today.surrender_charge == 0)


def never_pays(case: Case) -> bool:
    """Whether the charge runs off at least as fast as the fees can take from the account."""
    if case.terms.surrender_charges or not case.terms.fee_is_from_return:
        return False
    terms = case.with_terms(surrender_frequency=0).terms
    schedule, moment = Schedule(terms), 1e-3  # years before the end
    link = case.variance if case.has_constant_fee else _FAR_LINK
    times = np.maximum(np.arange(len(terms.base_fee_schedule) or 1), terms.elapsed)  # one in each year of a schedule
    dearest = trials.instant(schedule, times, trials.SMALL_ACCOUNT, link, link)
    run_off = -np.log1p(-trials.instant(schedule, terms.term - moment).surrender_charge) / moment
    return bool((dearest.rider_fees + dearest.management_fees).max() / trials.SMALL_ACCOUNT <= run_off + 1e-10)


def surrender_option(case: Case, settings: Settings) -> Estimate:
    case = case.with_terms(optimal_surrender=True)
    method = choose(SURRENDER_METHODS, settings.method, case, "the value of surrender")
    if case.terms.has_ended or never_pays(case):
        return Estimate(value=0.0, error=0.0, method=method)
    option = on_grid.claim_value(case, settings, method, SURRENDER_OPTION)
    return replace(option, value=max(option.value, 0.0))  # extrapolation can overshoot a true zero


def edges(
    table: Table, settings: Settings, method: str, upper: bool
) -> tuple[Grid, np.ndarray, np.ndarray, np.ndarray]:
    """For rows that share a problem: their grid, their edges, the relative errors, and whether those are accepted."""
    tolerance, lowest = BOUNDARY_TARGETS[settings.accuracy]
    grid = on_grid.grid_for(table, settings, method, lowest, on_grid.ROUGH.highest_level)
    edge, error = grid.edge(upper, tolerance)
    return grid, edge, error, ~(error > (_ERROR_ON_OWN_GRID if settings.grid_points else tolerance))


def surrender_boundary(case: Case, settings: Settings, upper: bool = False) -> Estimate:
    case = case.with_terms(optimal_surrender=True)
    terms, method = case.terms, choose(SURRENDER_METHODS, settings.method, case, "a surrender boundary")
    if never_pays(case):
        raise UndefinedError("Surrender is never optimal: the surrender charge runs off at least as fast as the fees.")
    if terms.has_ended:
        return _at_maturity(case, method, upper)
    if not trials.instant(Schedule(terms), terms.elapsed).may_surrender:
        raise UndefinedError(
            f"elapsed = {terms.elapsed:g} is not one of the {terms.surrender_frequency} surrender dates a year."
        )
    tolerance = BOUNDARY_TARGETS[settings.accuracy][0]
    grid, (edge,), (error,), (is_accepted,) = edges(Table(case), settings, method, upper)
    if not is_accepted:
        raise ConvergenceError(
            f"The boundary cannot be placed within {tolerance:.1%} at elapsed = {terms.elapsed:g} and variance ="
            f" {case.variance:g}, where the region appears or recedes quickly."
            + (" Try a lower accuracy." if settings.accuracy != "draft" else "")
        )
    if edge == np.inf:
        if upper and grid.edge(False, tolerance)[0][0] < np.inf:
            raise UndefinedError("The surrender region has no top: surrender is optimal at every higher account.")
        raise UndefinedError(f"Surrender is optimal at no account at elapsed = {terms.elapsed:g} and this variance.")
    return Estimate(value=float(edge), error=float(error * edge), method=method, warnings=band_warning(grid, upper))


def band_warning(grid: Grid, upper: bool) -> tuple[str, ...]:
    is_band = not upper and (grid.edge(True, np.inf)[0] < np.inf).any()
    return ("The surrender region is a band. output = upper gives its top.",) if is_band else ()


def _at_maturity(case: Case, method: str, upper: bool) -> Estimate:
    """Taking the account is as good as the benefit from the base up, unless earnings are added."""
    if case.terms.pays_at_maturity and not upper:
        strip, _ = options.at_maturity(Schedule(case.terms))
        if not (strip.at_low_strike or strip.middle_slope):
            return Estimate(value=strip.low_strike, error=0.0, method=method)
    raise UndefinedError("The policy has ended, so there is no such boundary.")
