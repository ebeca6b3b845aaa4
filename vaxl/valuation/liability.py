"""Risk-neutral values: the guarantee, the fees, the net liability and the contract."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from engines.case import Case, Values
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule, market_reads
from engines.contract.running.options import NOT_OPTIONS
from engines.contract.schedule import ON_A_DATE
from engines.errors import ConvergenceError, InputError, UnsupportedError
from engines.fourier.policies import Policies
from engines.grid.problem import GUARANTEE, NET_LIABILITY, POLICYHOLDER
from engines.grid.rates import RatesByNode
from engines.markets.models import Heston
from engines.markets.models.processes import Constant
from engines.numerics.arrays import Real
from engines.table import Table
from vaxl.valuation import on_grid, on_scenarios, simulated
from vaxl.valuation.methods import SIMULATIONS, VALUE_METHODS, choose
from vaxl.valuation.results import Estimate, Valuation
from vaxl.valuation.settings import Settings

Answer = TypeVar("Answer")

GRID_CLAIMS = GUARANTEE, NET_LIABILITY, POLICYHOLDER
_QUICK_LEVEL = 12  # of the grid. Beyond it, simulating withdrawals or a ratchet is quicker
# Under Heston, in drawn markets, that level was too low for a ratchet with more than so many years to run: beside
# withdrawals above this vol_of_vol, and otherwise below this 2 × mean_reversion × long_run_variance / vol_of_vol².
_LONG_RATCHET, _CALM_VOL_OF_VOL, _LOW_FELLER_RATIO = 20, 0.3, 0.4


def value_method(case: Case, settings: Settings) -> str:
    return choose(VALUE_METHODS, settings.method, case, "a value")


def ratchets_too_long(table: Table) -> np.ndarray:
    """By row: whether the grid would try its quick meshes in vain."""
    case = table.first
    has_ratchet = table.column("ratchet_frequency") > 0
    if not (has_ratchet.any() and isinstance(case.model, Heston)):
        return np.zeros(table.size, bool)
    years = np.minimum(table.column("term"), table.column("ratchet_end")) - table.column("elapsed")
    vol_of_vol, inflow = table.column("vol_of_vol"), table.column("mean_reversion") * table.column("long_run_variance")
    is_rough = (
        vol_of_vol > _CALM_VOL_OF_VOL if case.terms.withdrawals else 2 * inflow < _LOW_FELLER_RATIO * vol_of_vol**2
    )
    return has_ratchet & (years > _LONG_RATCHET) & is_rough


def _grid_is_slow(case: Case) -> bool:
    """Jumps make its steps dense. With a second axis, it also converges slowly where rules bend the values often."""
    terms = case.terms
    bends_often = terms.withdrawal_frequency or RatesByNode.are_needed(terms) or market_reads(terms, ON_A_DATE)
    return case.model.jumps.intensity > 0 or (bool(bends_often) and not isinstance(case.model.process, Constant))


def attempts(case: Case, settings: Settings) -> list[Settings]:
    """The settings to try in turn. Under `auto`, simulation takes over where the grid is slow or does not converge."""
    terms = case.terms
    if settings.method != "auto" or terms.optimal_surrender or settings.grid_points or case.scenarios:
        return [settings]
    if not (terms.withdrawals or terms.base_can_ratchet or terms.fee_meets_base or terms.lapse_multipliers):
        return [settings]
    simulation = replace(settings, method="simulation")
    if _grid_is_slow(case) or ratchets_too_long(Table(case))[0]:
        return [simulation]
    return [replace(settings, highest_level=_QUICK_LEVEL), simulation]


def with_fallback(question: Callable[[Case, Settings], Answer], case: Case, settings: Settings) -> Answer:
    *quick, last = attempts(case, settings)
    for attempt in quick:
        with suppress(ConvergenceError):
            return question(case, attempt)
    try:
        return question(case, last)
    except ConvergenceError:
        may_simulate = last.method == "auto" and not (case.terms.optimal_surrender or settings.grid_points)
        if may_simulate and value_method(case, last) == "grid":
            with suppress(ConvergenceError, InputError):  # then the grid's failure is the one to report
                return question(case, replace(settings, method="simulation"))
        if last.method != settings.method and not (quick or _grid_is_slow(case)):  # the grid was only passed over
            with suppress(ConvergenceError, InputError):
                return question(case, replace(settings, method="grid", highest_level=_QUICK_LEVEL))
        raise


def check_transform(error: float, tolerance: float) -> None:
    if math.isnan(error):
        raise UnsupportedError(
            f"The fourier method cannot value {NOT_OPTIONS}, or a fee that is no line in the variance."
        )
    if error > tolerance:
        raise ConvergenceError(f"The fourier method could not bring its error within {tolerance:.2g} for these inputs.")


def due_at_end(case: Case, accounts: np.ndarray | float) -> np.ndarray:
    """What a policy in force is paid on its last date."""
    return trials.in_market(Schedule(case.terms, case.curve), case.model, case.terms.term, accounts, case.factor).claims


def _values_together(case: Case, settings: Settings, method: str) -> Values[float] | None:
    """All the parts, where one computation gives them. A grid solves for one at a time."""
    if case.terms.has_ended:
        return Values(float(due_at_end(case, case.terms.account)[0]), 0.0, 0.0, 0.0, 0.0)
    if method in on_grid.SCHEMES:
        return None
    if case.scenarios:
        return on_scenarios.values(case)
    if method in SIMULATIONS:
        return simulated.values(case, settings, method)
    tolerance = settings.tolerance("fourier", case.terms)
    values = Policies(Table(case), tolerance).first_values()
    check_transform(values.error, tolerance)
    return values


def value_warnings(case: Case, settings: Settings, method: str) -> tuple[str, ...]:
    """For any method but a grid."""
    return on_scenarios.warnings(case) if case.scenarios else simulated.warnings(case, settings, method)


def outputs_of(values: Values[Real], account: Real) -> dict[str, Real]:
    """The numbers of a `Valuation`."""
    net = values.guarantee - values.income
    return {
        "guarantee_value": values.guarantee,
        "fee_value": values.income,
        "net_liability": net,
        "contract_value": account + (net - values.other_outflows),
        "error": values.error,
    }


def outputs_of_claims(claims: list[Real], errors: list[Real], account: Real) -> dict[str, Real]:
    """The same, from the values of GRID_CLAIMS."""
    guarantee, net, policyholder = claims
    guarantee = np.maximum(guarantee, np.maximum(net, 0))  # neither part is negative
    return {
        "guarantee_value": guarantee,
        "fee_value": guarantee - net,
        "net_liability": net,
        "contract_value": account + policyholder,
        "error": np.max(errors, axis=0),
    }


def net_liability(case: Case, settings: Settings) -> Estimate:
    method = value_method(case, settings)
    if values := _values_together(case, settings, method):
        warnings = value_warnings(case, settings, method)
        return Estimate(
            value=values.guarantee - values.income, error=values.net_error, method=method, warnings=warnings
        )
    return on_grid.claim_value(case, settings, method, NET_LIABILITY)


def value(case: Case, settings: Settings) -> Valuation:
    method, account = value_method(case, settings), case.terms.account
    if values := _values_together(case, settings, method):
        return Valuation(**outputs_of(values, account), method=method, warnings=value_warnings(case, settings, method))
    parts = [on_grid.claim_value(case, settings, method, claim) for claim in GRID_CLAIMS]
    outputs = outputs_of_claims([part.value for part in parts], [part.error for part in parts], account)
    return Valuation(**outputs, method=method, warnings=max(parts, key=lambda part: part.error).warnings)


def contract_value(case: Case, settings: Settings) -> float:
    """As in `value`, without the solves that only the other parts need."""
    method = value_method(case, settings)
    if case.terms.has_ended or method not in on_grid.SCHEMES:
        return value(case, settings).contract_value
    return case.terms.account + on_grid.claim_value(case, settings, method, POLICYHOLDER).value
