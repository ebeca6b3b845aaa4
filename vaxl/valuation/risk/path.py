"""One real-world path, with the fee income beside the net liability (Cui, Feng and MacKay, 2017, Figure 5)."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engines.case import Case
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule, on_date
from engines.contract.terms import SAME_TIME
from engines.errors import ConvergenceError, UndefinedError
from engines.grid.ladder import Ladder
from engines.grid.problem import NET_LIABILITY, shares_dates
from engines.grid.reading import Grid
from engines.grid.schemes.adi import FiniteDifferences
from engines.markets import short_rate
from engines.markets.curve import Curve
from engines.markets.scenarios.source import CHUNK
from engines.numerics import cache
from engines.projection.hedged import PILOT_CHUNKS
from engines.projection.losses import one_path
from engines.projection.sampling import Sampling, Simulation, step_times
from engines.table import Table
from vaxl.valuation import simulated
from vaxl.valuation.liability import net_liability, with_fallback
from vaxl.valuation.methods import PATH_METHODS, PLAIN_SIMULATION, choose
from vaxl.valuation.results import Path
from vaxl.valuation.risk.horizon import moved_on
from vaxl.valuation.risk.losses import Loss, check_horizon
from vaxl.valuation.settings import Settings

_MONTHS = 12
_ANNUITY_YEARS = np.arange(1.0, 151)  # after the term, to the end of any life
_FEW_PATHS = len(PILOT_CHUNKS) * CHUNK  # as many as a rough value has
_HIGHEST_LEVEL = 6  # of the one solve. Dates that need more are solved alone


def path(case: Case, loss: Loss, settings: Settings) -> Path:
    """Monthly, or at each of `steps_per_year`, to the horizon or the policy's end."""
    return cache.remembered(("path", case, loss, settings), lambda: _path(case, loss, settings))


def _from_one_solve(
    case: Case, settings: Settings, times: np.ndarray, accounts: np.ndarray, variances: np.ndarray
) -> np.ndarray:
    """Today's problem holds every later date too. NaN where its meshes are too coarse, as they are near the end.

    The accounts are those of a policy with the certain path's base, and are either all empty or none.
    """
    first = case.with_terms(account=float(accounts.max()))
    table = Table(first, {"elapsed": times, "account": accounts, "variance": variances}, len(times))
    reach = float(variances.min()), float(variances.max())
    tolerance = settings.tolerance("grid", case.terms)
    values, errors = Grid(table, Ladder(FiniteDifferences, highest=_HIGHEST_LEVEL), reach).value(
        NET_LIABILITY, tolerance
    )
    return np.where(errors <= tolerance, values, np.nan)


def _simulated(cases: list[Case], settings: Settings) -> Iterator[float]:
    """From few paths. Their error is measured on every twelfth date, and NaN stands for those where it is too large."""
    few, is_enough = replace(settings, paths=_FEW_PATHS), False
    for row, case in enumerate(cases):
        if case.terms.has_ended:
            yield math.nan
            continue
        if row % _MONTHS == 0:
            is_enough = False
            with suppress(ConvergenceError):
                is_enough = net_liability(case, few).error <= settings.tolerance("simulation", case.terms)
        yield simulated.rough_net_liability(case, settings) if is_enough else math.nan


def _times(case: Case, loss: Loss, settings: Settings) -> tuple[np.ndarray, np.ndarray, Sampling]:
    """The policy times to simulate, and which of them to show."""
    times, sampling = simulated.prepare(case, replace(settings, paths=None), "simulation", loss.world, loss.horizon)
    if settings.steps_per_year:
        return times, np.ones(len(times), dtype=bool), sampling
    per_year = _MONTHS * math.ceil(simulated.usual_steps(case, settings, loss.world) / _MONTHS)
    times = step_times(case.terms, per_year, loss.horizon, fewest=1, also_on=_MONTHS)
    shown = np.array(on_date(times, _MONTHS))
    shown[[0, -1]] = True
    return times, shown, sampling


def _fee(later: Case, vix_squared: float) -> tuple[float, float]:
    """The rider fee's rate, and what it comes to in a year at this pace."""
    terms = later.with_terms(fee_frequency=0).terms
    market = terms.elapsed, terms.account, later.variance, vix_squared
    found = trials.instant(Schedule(terms), *market)
    return float(found.fee_rate) * (terms.account < terms.fee_barrier), float(found.rider_fees)


def _curves_along(case: Case, times: np.ndarray, deviations: np.ndarray) -> Iterator[Curve]:
    """Each day's curve under a stochastic rate. It is exact on the policy's dates, and at least monthly between."""
    terms = case.terms
    dates = np.append(step_times(terms, _MONTHS), terms.term + _ANNUITY_YEARS)
    for time, deviation in zip(times.tolist(), deviations.tolist(), strict=True):
        ahead = dates[dates > time + SAME_TIME] - time
        yield short_rate.curve_after(case.curve, time - terms.elapsed, deviation, ahead)


def _path(case: Case, loss: Loss, settings: Settings) -> Path:
    choose(PLAIN_SIMULATION, settings.method, case, "a path")
    method, model = choose(PATH_METHODS, "auto", case, "the net liability along a path"), case.model
    check_horizon(case, loss.horizon)
    if case.terms.has_ended:
        raise UndefinedError("The policy has ended, so it has no path.")
    times, shown, sampling = _times(case, loss, settings)
    simulation = Simulation.of(case, times, sampling, loss.world)
    times, (policies, factors, deviations) = times[shown], (found[shown] for found in one_path(simulation))
    accounts, variances, vix_squared = policies["account"].copy(), model.variance(factors), model.vix_squared(factors)
    cases = [
        replace(moved_on(case, time, policy), variance=variance)
        for time, policy, variance in zip(times.tolist(), policies, variances.tolist(), strict=True)
    ]
    if case.curve.rate_volatility:
        curves = _curves_along(case, times, deviations)
        cases = [replace(later, curve=curve) for later, curve in zip(cases, curves, strict=True)]

    # A path is for looking at, so a grid or a simulation need only be of draft accuracy.
    quick = replace(settings, method="auto", accuracy="draft", paths=None, steps_per_year=None, grid_points=None)
    liabilities = np.full(len(times), np.nan)
    if method == "grid" and not shares_dates(case):
        copies = policies["scale"] / simulation.projection.certain.after_date["scale"][shown]
        is_apart = (accounts == 0) & case.terms.minds_empty_account
        for rows in map(np.flatnonzero, (is_apart[:-1], ~is_apart[:-1])):
            if len(rows):
                found = _from_one_solve(case, quick, times[rows], accounts[rows] / copies[rows], variances[rows])
                liabilities[rows] = copies[rows] * found
    if method == "simulation":
        liabilities[:] = list(_simulated(cases, quick))
    for row in np.flatnonzero(np.isnan(liabilities)).tolist():
        liabilities[row] = with_fallback(net_liability, cases[row], quick).value
    rates, income = np.transpose(list(map(_fee, cases, vix_squared.tolist())))
    return Path(
        time=times,
        account=accounts,
        variance=variances,
        vix=100 * np.sqrt(vix_squared),
        fee_rate=rates,
        fee_income=income,
        net_liability=liabilities,
        method=method,
    )
