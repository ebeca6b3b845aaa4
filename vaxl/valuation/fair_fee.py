"""The smallest base fee or multiplier at which the net liability is zero, or meets some other target.

A higher fee leaves the policyholder less on every path, so the net liability falls and has one root at most. Optimal
surrender and withdrawals are the exception. The net liability can then rise again, or come to rest at zero.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from engines.case import Case
from engines.errors import ConvergenceError, NoSolutionError
from engines.fourier.policies import Policies
from engines.grid.ladder import Rung
from engines.grid.problem import NET_LIABILITY
from engines.numerics import roots
from engines.table import Table
from vaxl.valuation import on_grid, on_scenarios, simulated, surrender, withdrawals
from vaxl.valuation.liability import check_transform, net_liability, value_method
from vaxl.valuation.market import link_today
from vaxl.valuation.methods import SIMULATIONS
from vaxl.valuation.results import Estimate
from vaxl.valuation.settings import Settings, one_per_hundred

_USUAL_FEE = 0.02
_FEW_PATHS = 4096
_NEWTON_REACH = 10  # tolerances from which one last step is safe, as the rough slope is right to a few percent


def _net_liability(case: Case, settings: Settings) -> Estimate:
    return (withdrawals.net_liability if case.terms.chooses_withdrawals else net_liability)(case, settings)


@dataclass(frozen=True)
class _Search:
    case: Case
    solve_for: str
    unit: float  # the unknown's value that adds about 100% a year to the fee
    limit: float
    target: float  # for the net liability

    def at(self, unknown: float) -> Case:
        return self.case.with_terms(**{self.solve_for: unknown})

    def excess(self, unknown: float, settings: Settings) -> Estimate:
        """Of the net liability over its target."""
        net = _net_liability(self.at(unknown), settings)
        return replace(net, value=net.value - self.target)

    @property
    def aim(self) -> str:
        """Words that follow the unknown's name."""
        return f"gives the target_liability of {self.target:.6g}" if self.target else "is fair"

    def failure(self, unknown: float, excess: float) -> NoSolutionError:
        terms, net = self.at(0.0).terms, excess + self.target
        if unknown == 0 and self.target > 0:
            return NoSolutionError(
                f"No {self.solve_for} of 0 or more {self.aim}: the net liability is only {net:.6g} at 0."
            )
        if unknown == 0:
            cause = (
                f"fee_floor, {terms.fee_floor:g}, or the other fees are" if terms.fee_floor else "the other fees are"
            )
            if not terms.fee_floor and (terms.multiplier or terms.base_fee):
                cause = (
                    f"the multiplier, {terms.multiplier:g}, is"
                    if terms.multiplier
                    else f"base_fee, {terms.base_fee:g}, is"
                )
            return NoSolutionError(
                f"No {self.solve_for} of 0 or more {self.aim}: the net liability is {net:.6g} at 0, so {cause} too"
                " high."
            )
        fees = f"Fees capped at {terms.fee_cap:g}" if terms.fee_cap < math.inf else "The fees"
        cost = "the guarantee and that margin" if self.target < 0 else "the guarantee"
        return NoSolutionError(
            f"No {self.solve_for} {self.aim}: the net liability stays at {net:.6g} or more. {fees} cannot pay for"
            f" {cost}."
        )

    def solve(self, liability: Callable[[float], float], error: float) -> tuple[float, float]:
        """The root and the slope there. `error` is how far `liability` may be off."""

        def net(unknown: float) -> float:
            return liability(unknown) - self.target

        terms = self.case.terms
        may_turn = (terms.optimal_surrender or terms.chooses_withdrawals) and terms.has_other_fees
        start = 0.0, net(0.0)
        if start[1] < -error and not may_turn:
            raise self.failure(*start)
        unknown = 0.0
        if abs(start[1]) > error or (start[1] > 0 and not may_turn):
            first, growth = (_USUAL_FEE / 8, 1.5) if may_turn else (_USUAL_FEE, 3.0)
            low, high = roots.bracket(net, start, first * self.unit, self.limit, growth)
            if (high[1] > 0) != (start[1] > 0):
                unknown = roots.root(net, low, high, 1e-3 * error / one_per_hundred(self.case.terms) * self.unit)
            elif abs(start[1]) > error:
                raise self.failure(*high) if start[1] > 0 else self.failure(*start)
        step = 0.01 * unknown + 1e-4 * self.unit
        beyond = net(unknown + step)
        if unknown > 0 and abs(beyond) <= 1e-3 * error:  # it only tends to zero, and rounding did the rest
            limit = "that" if self.target else "zero"
            raise NoSolutionError(
                f"No {self.solve_for} {self.aim}: the net liability tends to {limit} but stays above it."
            )
        return unknown, (beyond - (0.0 if unknown else start[1])) / step


def fair_fee(case: Case, settings: Settings, solve_for: str, target: float = 0.0) -> Estimate:
    linked = case.with_terms(multiplier=1.0) if solve_for == "multiplier" else case
    has_choices = case.terms.chooses_withdrawals
    method = (withdrawals.require_grid if has_choices else value_method)(linked, settings)
    unit = 1.0
    if solve_for == "multiplier":
        unit /= max(link_today(linked), 0.02)
    years = max(case.terms.years_left, 1e-3)
    limit = unit * (max(50 / years, 5) if method == "fourier" else max(5 / years, 0.5))
    search = _Search(linked, solve_for, unit, limit, target)
    if case.terms.has_ended:
        if not math.isclose(due := _net_liability(case, settings).value, target):
            raise NoSolutionError(f"No {solve_for} {search.aim}: the policy has matured, and {due:.6g} is due.")
        return Estimate(value=0.0, error=0.0, method=method)
    if method == "fourier":
        return _by_transform(search, settings)
    if case.scenarios:
        return _on_a_set(search, settings)
    settings = replace(settings, method=method)
    if has_choices:
        tolerance = settings.tolerance("grid", case.terms)
        return _refined(search, settings, lambda x: withdrawals.rough_net_liability(search.at(x), settings), tolerance)
    if method in SIMULATIONS:
        return _by_simulation(search, settings)
    if target < 0 and surrender.is_free_now(case):
        raise NoSolutionError(
            f"No {solve_for} {search.aim}: surrender is free today, so the net liability is never below zero."
        )
    if target == 0 and surrender.is_free_now(case):
        return _where_surrender_starts(search, settings)
    rung = on_grid.grid_for(Table(case), settings, method).rungs()[1]
    return _refined(
        search,
        settings,
        lambda unknown: float(
            on_grid.grid_for(Table(search.at(unknown)), settings, method).value_on(NET_LIABILITY, rung)[0]
        ),
        settings.tolerance("grid", case.terms),
    )


def _by_transform(search: _Search, settings: Settings) -> Estimate:
    tolerance = settings.tolerance("fourier", search.case.terms)
    net_and_error = Policies(Table(search.case), tolerance).net_liability_by(search.solve_for)
    errors = []

    def net(unknown: float) -> float:
        found, error = net_and_error(unknown)
        check_transform(error, tolerance)
        errors.append(error)
        return found

    unknown, slope = search.solve(net, tolerance)
    return Estimate(
        value=unknown, error=(errors[-1] + 0.1 * tolerance) / abs(slope) if slope else 0.0, method="fourier"
    )


def _on_a_set(search: _Search, settings: Settings) -> Estimate:
    """The mean over a scenario set has no noise from one fee to the next, so its root can be found sharply."""

    def mean(unknown: float) -> float:
        values = on_scenarios.values(search.at(unknown))
        return values.guarantee - values.income

    tolerance = settings.tolerance("fourier", search.case.terms)
    unknown, slope = search.solve(mean, tolerance)
    net = search.excess(unknown, settings)
    left_over = net.value if abs(net.value) > 1e3 * tolerance else 0.0  # where one scenario's value jumps past zero
    return replace(net, value=unknown, error=math.hypot(net.error, left_over) / abs(slope) if slope else 0.0)


def _by_simulation(search: _Search, settings: Settings) -> Estimate:
    of_case = simulated.rough_net_liabilities(search.case, settings)

    def rough(unknown: float) -> float:
        return of_case(search.at(unknown))

    try:
        return _refined(search, settings, rough, settings.tolerance("simulation", search.case.terms))
    except NoSolutionError:  # the rough values test no tails, and may have been too wild to show that
        net_liability(search.at(_USUAL_FEE * search.unit), replace(settings, paths=_FEW_PATHS, method="simulation"))
        raise


def _refined(search: _Search, settings: Settings, rough: Callable[[float], float], tolerance: float) -> Estimate:
    """Finds the root of a cheap approximation, then corrects it by Newton's method at full accuracy."""

    def accurate(unknown: float) -> float:
        return _net_liability(search.at(unknown), settings).value

    try:
        unknown, slope = search.solve(rough, tolerance)
    except NoSolutionError:
        nearest = min(abs(rough(end) - search.target) for end in (0.0, search.limit))
        if nearest > 0.3 * one_per_hundred(search.case.terms):
            raise
        unknown, slope = search.solve(accurate, tolerance)  # too close for the approximation to call
    reach = _NEWTON_REACH * tolerance
    for _ in range(8):
        net = search.excess(unknown, settings)
        step = -net.value / slope if slope else 0.0
        if unknown == 0 and step < 0 and abs(net.value) > max(net.error, tolerance):
            raise search.failure(0.0, net.value)
        unknown = min(max(unknown + step, 0.0), search.limit)
        if abs(net.value) <= reach or unknown == 0:
            return replace(
                net,
                value=unknown,
                error=math.hypot(net.error, net.value / (2 * _NEWTON_REACH)) / abs(slope) if slope else 0.0,
            )
    raise ConvergenceError(f"The search for a fair {search.solve_for} did not settle near {unknown:.6g}.")


def _where_surrender_starts(search: _Search, settings: Settings) -> Estimate:
    """With no charge today the net liability is never negative. It first touches zero where surrender is immediate."""
    method, tolerance = settings.method, settings.tolerance("grid", search.case.terms)
    if net_liability(search.at(0.0), settings).value <= 1e-3 * tolerance:
        return Estimate(value=0.0, error=0.0, method=method)
    found: list[float] = []
    lowest = {"draft": 3, "standard": 6, "high": 8}[settings.accuracy]
    for rung in on_grid.grid_for(Table(search.case), settings, method, lowest).rungs(doubling=True)[:2]:

        def distance(unknown: float, rung: Rung = rung) -> float:
            return float(on_grid.grid_for(Table(search.at(unknown)), settings, method).distance_to_region(rung)[0])

        first, growth = (0.97 * found[0], 1.06) if found else (_USUAL_FEE * search.unit, 2)
        low, high = roots.bracket(distance, (0.0, 1.0), first, search.limit, growth)
        if high[1] > 0:
            raise search.failure(high[0], net_liability(search.at(high[0]), replace(settings, accuracy="draft")).value)
        found.append(roots.root(distance, low, high, 5e-6 * search.unit))
    net = net_liability(search.at(found[1]), settings)
    if abs(net.value) > max(net.error, 10 * tolerance):
        raise ConvergenceError(f"Surrender starts near {search.solve_for} = {found[1]:.4g}; the grid cannot place it.")
    note = "Surrender is free today, so this is the lowest fee at which the policyholder leaves at once."
    error = abs(found[1] - found[0]) + 1e-5 * search.unit
    return Estimate(value=found[1], error=error, method=method, warnings=(note,))
