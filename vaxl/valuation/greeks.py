"""Sensitivities of the net liability and of the guarantee alone."""

from typing import NamedTuple

import numpy as np

from engines.case import Case, Sensitivities
from engines.contract.running import options
from engines.contract.running.calendar import Schedule
from engines.contract.terms import NO_LAPSES, NOT_GIVEN
from engines.errors import UndefinedError
from engines.fourier.policies import Policies
from engines.grid.problem import GUARANTEE, NET_LIABILITY
from engines.markets.models.processes import Constant
from engines.table import Table
from vaxl.valuation import on_grid, on_scenarios, simulated
from vaxl.valuation.liability import check_transform, due_at_end, value_method, value_warnings
from vaxl.valuation.methods import SIMULATIONS
from vaxl.valuation.results import Greeks, Undefined
from vaxl.valuation.settings import Settings

_JUMP = (
    "The account is empty, so nobody lapses and withdrawals are as for an empty account. Delta and gamma leave out the"
    " jump that any money would bring."
)
_STEEP_VEGA = Undefined(
    "With a rate_correlation the value follows the volatility, so at 0 its slope by variance is infinite."
)


class _Side(NamedTuple):
    """Gross or net."""

    greeks: Sensitivities[float]
    error: float
    warnings: tuple[str, ...] = ()


def standard_moves(table: Table) -> np.ndarray:
    """[Greek, row]: what each is multiplied by to give the effect of a standard move."""
    base = table.column("benefit_base")
    move = 0.1 * np.clip(table.column("account"), 0.01 * base, 10 * base)
    return np.array([move, move * move / 2, np.full(table.size, 0.01), np.full(table.size, 0.01)])


def on_the_grid(table: Table, settings: Settings, method: str, gross: bool) -> tuple[np.ndarray, np.ndarray]:
    """[Greek, row] for rows that share a problem, and by row the largest error in a standard move."""
    grid, moves = (
        on_grid.grid_for(table, settings, method, highest=_smoothness(table.first).highest_level),
        standard_moves(table),
    )
    found, errors = grid.sensitivities(
        GUARANTEE if gross else NET_LIABILITY, settings.tolerances("grid", table) / moves
    )
    return found, (errors * moves).max(axis=0)


def lacks_vega(table: Table) -> np.ndarray:
    """By row, for rows that share their needs."""
    case = table.first
    follows_volatility = case.curve.rate_correlation != 0 and isinstance(case.model.process, Constant)
    return follows_volatility & (table.column("variance") == 0) & (table.column("equity_share") > 0)


def _smoothness(case: Case) -> on_grid.Smoothness:
    return on_grid.ROUGH if case.terms.optimal_surrender or case.terms.fee_barrier < np.inf else on_grid.SMOOTH


def _at_end(case: Case) -> Sensitivities[float]:
    account, base = case.terms.account, case.terms.benefit_base
    if not due_at_end(case, np.array([0.0, account, 2 * max(account, base)])).any():
        return Sensitivities(0.0, 0.0, 0.0, 0.0)
    strip, _ = options.at_maturity(Schedule(case.terms, case.curve))
    if account == strip.low_strike:
        raise UndefinedError("At maturity with the account equal to the base, the payoff has a kink and no delta.")
    above = strip.middle_slope if account < strip.high_strike else strip.last_slope
    return Sensitivities(strip.first_slope if account < strip.low_strike else above, 0.0, 0.0, 0.0)


def _as_if_always_empty(case: Case) -> Case:
    """A policy with the same value when its account is empty, and no jump there."""
    terms = case.terms
    if not terms.has_withdrawals:
        return case.with_terms(**NO_LAPSES)
    amounts = terms.withdrawals
    if terms.exhausted_withdrawal_rate != NOT_GIVEN:
        amounts = tuple(terms.exhausted_withdrawal_rate * terms.benefit_base * (amount > 0) for amount in amounts)
    return case.with_terms(
        **NO_LAPSES,
        withdrawals=amounts,
        withdrawal_start=terms.withdrawal_start if any(amounts) else terms.term,
        withdrawal_utilization=1.0,
        exhausted_withdrawal_rate=NOT_GIVEN,
        death_base=0.0,
        death_rollup_base=0.0,
    )


def _sides(case: Case, settings: Settings, method: str, wanted: tuple[bool, ...]) -> list[_Side]:
    """The sensitivities for each entry of `wanted`: gross if it is true, net if not."""
    if case.terms.has_ended:
        return [_Side(_at_end(case), 0.0)] * len(wanted)
    if case.terms.account == 0 and case.terms.jumps_when_empty and (smooth := _as_if_always_empty(case)) != case:
        return [side._replace(warnings=(*side.warnings, _JUMP)) for side in _sides(smooth, settings, method, wanted)]
    if method in on_grid.SCHEMES:
        sides = []
        for found, (error,) in (on_the_grid(Table(case), settings, method, gross) for gross in wanted):
            warnings = on_grid.accepted(error, case, settings, method, _smoothness(case))
            sides.append(_Side(Sensitivities(*found[:, 0].tolist()), float(error), warnings))
        return sides
    if case.scenarios:
        gross, net, error = on_scenarios.greeks(case, standard_moves(Table(case))[:, 0])
    elif method in SIMULATIONS:
        gross, net, error = simulated.greeks(case, settings, method, standard_moves(Table(case))[:, 0])
    else:
        tolerance = settings.tolerance("fourier", case.terms)
        *by_row, (error,) = Policies(Table(case), tolerance).greeks()
        check_transform(error, tolerance)
        gross, net = (Sensitivities(*np.ravel(side).tolist()) for side in by_row)
    if case.curve.rate_correlation and lacks_vega(Table(case))[0]:
        gross, net = gross._replace(vega=_STEEP_VEGA), net._replace(vega=_STEEP_VEGA)
    return [_Side(gross if is_gross else net, error, value_warnings(case, settings, method)) for is_gross in wanted]


def greeks(case: Case, settings: Settings) -> Greeks:
    method = value_method(case, settings)
    net, gross = _sides(case, settings, method, (False, True))
    return Greeks(
        **net.greeks._asdict(),
        **{f"gross_{name}": number for name, number in gross.greeks._asdict().items()},
        error=float(max(net.error, gross.error)),
        method=method,
        warnings=gross.warnings or net.warnings,
    )


def greek(case: Case, settings: Settings, name: str) -> float:
    """One entry of `greeks`, without the solves that only the other side needs."""
    (side,) = _sides(case, settings, value_method(case, settings), (name.startswith("gross_"),))
    return getattr(side.greeks, name.removeprefix("gross_"))
