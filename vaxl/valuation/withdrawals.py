"""Values under optimal withdrawals, and the amounts that give them. Only the grid can, and nothing falls back."""

from dataclasses import replace

import numpy as np

from engines.case import Case, Sensitivities
from engines.contract.choices import choices_start, values_are_convex
from engines.contract.running.calendar import on_date
from engines.contract.terms import SAME_TIME
from engines.errors import ConvergenceError, UndefinedError, UnsupportedError
from engines.grid.choices import meshes, strategy
from engines.grid.choices.induction import Task
from engines.grid.choices.layers import layers_of
from engines.grid.choices.meshes import MOST_WORK, Scaled
from engines.grid.choices.reading import Reading
from engines.grid.ladder import Rung
from engines.grid.problem import GUARANTEE, NET_LIABILITY, POLICYHOLDER, Claim, is_maximised
from engines.table import Table
from vaxl.valuation import on_grid
from vaxl.valuation.greeks import standard_moves
from vaxl.valuation.liability import GRID_CLAIMS, outputs_of_claims
from vaxl.valuation.methods import CHOICE_METHODS, choose
from vaxl.valuation.results import Estimate, Greeks, Undefined, Valuation
from vaxl.valuation.settings import TARGETS, Settings, one_per_hundred

METHOD = "grid"
_FEWEST_MESHES = 3
# What needs many solves, and may settle for a warning, gets this share of MOST_WORK and this level at most.
_ROUGH_SHARE, _ROUGH_LEVEL = 0.1, 8
_DRAFT_SHARE = 0.1
_MOST_NEEDED = 6 * MOST_WORK  # for the fewest meshes that give an error
_NUDGE = 1e-6  # of the base, for the slope of the last benefit
_JUMP = "The account is empty. Delta and gamma are those of a very small account, and leave out any jump between them."


def require_grid(case: Case, settings: Settings) -> str:
    return choose(CHOICE_METHODS, settings.method, case, "results under a withdrawal_strategy of optimal")


def _meshes(
    case: Case, settings: Settings, scaled: Scaled, is_rough: bool = False, at_any_base: bool = False
) -> dict[Rung, int]:
    """Those that can be afforded, each with its splits."""
    problem, rungs = scaled.problem, meshes.usual_rungs(scaled.problem)
    if settings.grid_points:
        rungs = on_grid.grid_for(Table(case.with_terms(benefit_base=scaled.unit)), settings, METHOD).rungs()
    found: dict[Rung, int] = {}
    budget = MOST_WORK * (_ROUGH_SHARE if is_rough else _DRAFT_SHARE if settings.accuracy == "draft" else 1)
    for rung, splits in meshes.splits_by_rung(problem, rungs, at_any_base).items():
        work, is_needed = meshes.work(problem, rung.resolution, splits), len(found) < _FEWEST_MESHES
        if is_needed and work > _MOST_NEEDED:
            advice = "fewer grid_points" if settings.grid_points else "a lower withdrawal_frequency, or grid_points"
            raise UnsupportedError(
                f"With a withdrawal_strategy of optimal, {layers_of(problem, 1).per_family:,} bases on each of"
                f" {problem.terms.withdrawal_frequency} dates a year are too many for the grid. Use {advice}."
            )
        is_too_fine = work > budget or (is_rough and rung.level > _ROUGH_LEVEL)
        if is_too_fine and not is_needed:
            break
        found[rung] = splits
    return found


def _reading(case: Case, settings: Settings, is_rough: bool) -> Reading:
    scaled = meshes.for_value(case)
    return Reading(case, scaled, _meshes(case, settings, scaled, is_rough))


def _tolerance(case: Case, settings: Settings) -> float:
    """A policy with neither base nor account is worth exactly nothing."""
    return settings.tolerance("grid", case.terms) or np.inf


def _accepted(error: float, case: Case, settings: Settings, is_rough: bool) -> tuple[str, ...]:
    if not one_per_hundred(case.terms):
        return ()
    return on_grid.accepted(error, case, settings, METHOD, on_grid.ROUGH if is_rough else on_grid.SMOOTH)


def _at_end(case: Case, claim: Claim, accounts: np.ndarray) -> np.ndarray:
    if not case.terms.withdrawals_cut_base:
        return np.zeros(len(accounts))
    best = strategy.on_last_date(case, accounts, is_applied=True)
    return np.maximum(best.amount - accounts, 0.0) if claim == GUARANTEE else best.value


def _claim_value(case: Case, settings: Settings, claim: Claim) -> Estimate:
    require_grid(case, settings)
    if case.terms.has_ended:
        return Estimate(value=_at_end(case, claim, np.array([case.terms.account])).item(), error=0.0, method=METHOD)
    is_rough = not is_maximised(claim, case.terms)
    value, error = _reading(case, settings, is_rough).value(claim, _tolerance(case, settings))
    error = error if one_per_hundred(case.terms) else 0.0
    return Estimate(value=value, error=error, method=METHOD, warnings=_accepted(error, case, settings, is_rough))


def net_liability(case: Case, settings: Settings) -> Estimate:
    return _claim_value(case, settings, NET_LIABILITY)


def rough_net_liability(case: Case, settings: Settings) -> float:
    """On the coarsest mesh."""
    scaled = meshes.for_value(case)
    splits = _meshes(case, settings, scaled, is_rough=True)
    return Reading(case, scaled, splits).value_on(NET_LIABILITY, next(iter(splits)))


def contract_value(case: Case, settings: Settings) -> float:
    return case.terms.account + _claim_value(case, settings, POLICYHOLDER).value


def value(case: Case, settings: Settings) -> Valuation:
    parts = [_claim_value(case, settings, claim) for claim in GRID_CLAIMS]
    outputs = outputs_of_claims([part.value for part in parts], [part.error for part in parts], case.terms.account)
    return Valuation(**outputs, method=METHOD, warnings=max(parts, key=lambda part: part.error).warnings)


def _sensitivities(case: Case, settings: Settings, is_gross: bool) -> dict[str, tuple[float, float]]:
    """By name: each Greek of one side, and its error in a standard move."""
    require_grid(case, settings)
    terms, claim = case.terms, GUARANTEE if is_gross else NET_LIABILITY
    names = ["gross_" * is_gross + name for name in Sensitivities._fields]
    if terms.has_ended:
        return dict.fromkeys(names, (0.0, 0.0)) | {names[0]: (_delta_at_end(case, claim), 0.0)}
    moves = standard_moves(Table(case.with_terms(benefit_base=terms.benefit_base or terms.account or 1.0)))
    found, errors = _reading(case, settings, is_rough=True).sensitivities(claim, _tolerance(case, settings) / moves)
    errors = errors * moves if one_per_hundred(terms) else np.zeros_like(moves)
    return dict(zip(names, zip(found[:, 0].tolist(), errors[:, 0].tolist(), strict=True), strict=True))


def _delta_at_end(case: Case, claim: Claim) -> float:
    nudge = _NUDGE * (case.terms.benefit_base or 1.0)
    accounts = max(case.terms.account, nudge) + nudge * np.array([-1.0, 0.0, 1.0])
    below, above = np.diff(_at_end(case, claim, accounts)) / nudge
    if abs(above - below) > 1e-3:
        raise UndefinedError("At term, with the account equal to the base less its penalty, there is no delta.")
    return round(float(above), 6)


def greeks(case: Case, settings: Settings) -> Greeks:
    """The guarantee jumps where the best choice changes, so a Greek may fail alone."""
    numbers: dict[str, float] = {}
    errors, failure = [], None
    for name, (number, error) in (_sensitivities(case, settings, False) | _sensitivities(case, settings, True)).items():
        try:
            _accepted(error, case, settings, is_rough=True)
        except ConvergenceError as fault:
            numbers[name], failure = Undefined(f"{name} does not converge. {fault}"), fault
        else:
            numbers[name] = number
            errors.append(error)
    if failure and not errors:
        raise failure
    may_jump = case.terms.account == 0 and case.terms.minds_empty_account
    warnings = _accepted(max(errors), case, settings, is_rough=True) + (_JUMP,) * may_jump
    return Greeks(**numbers, error=max(errors), method=METHOD, warnings=warnings)


def greek(case: Case, settings: Settings, name: str) -> float:
    """One entry of `greeks`, without the solves that only the other side needs."""
    number, error = _sensitivities(case, settings, name.startswith("gross_"))[name]
    _accepted(error, case, settings, is_rough=True)
    return number


def _refuse_other_dates(case: Case) -> None:
    terms = case.terms
    if terms.has_ended and not terms.withdrawals_cut_base:
        raise UndefinedError("The policy has ended, so there is nothing to choose.")
    start, count = choices_start(terms), terms.withdrawal_frequency
    if terms.elapsed < start + SAME_TIME or not (terms.has_ended or on_date(terms.elapsed, count)):
        following = (np.floor(max(terms.elapsed, start) * count + SAME_TIME) + 1) / count
        raise UndefinedError(
            f"elapsed = {terms.elapsed:g} is not a withdrawal date. The next is {min(following, terms.term):g}."
        )


def amounts(table: Table, settings: Settings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For rows that differ only in the account: the best amounts, their errors, and whether those are settled.

    An amount is settled once the last mesh's would lose no more than the tolerance on the next.
    """
    case, accounts = table.first, table.column("account")
    require_grid(case, settings)
    _refuse_other_dates(case)
    errors, is_settled = np.zeros(table.size), np.zeros(table.size, bool)
    if case.terms.has_ended:
        return strategy.on_last_date(case, accounts, is_applied=False).amount, errors, ~is_settled
    problem, unit = scaled = meshes.for_strategy(case)
    policies = accounts / unit, table.column("benefit_base") / unit, table.column("variance")
    tolerances = TARGETS["grid"][settings.accuracy] / 100 * np.maximum(1, 0.1 * policies[0])
    found = np.full(table.size, np.nan)
    for rung, splits in _meshes(case, settings, scaled, at_any_base=True).items():
        task = Task(problem, POLICYHOLDER, rung.resolution, splits)
        best = strategy.best_amounts(task, case.terms.elapsed, *policies, np.nan_to_num(found))
        spacing = 0.0 if values_are_convex(case.terms) else layers_of(problem, splits).spacing
        errors = np.where(is_settled, errors, np.maximum(np.abs(best.amount - found), spacing))
        has_settled = (best.regret <= tolerances) & np.isfinite(found)
        found, is_settled = np.where(is_settled, found, best.amount), is_settled | has_settled
        if is_settled.all():
            break
    return _rounded(found * unit), errors * unit, is_settled


def _rounded(amounts: np.ndarray) -> np.ndarray:
    """The change of unit leaves dust in the last digits, and a sheet will compare these with the contract amount."""
    return np.array([float(f"{amount:.11g}") for amount in amounts.tolist()])


def optimal_withdrawal(case: Case, settings: Settings) -> Estimate:
    (amount,), (error,), (is_settled,) = amounts(Table(case), settings)
    if not np.isfinite(amount):
        raise ConvergenceError("The grid method is unstable for these inputs.")
    doubt = "The best amount changes near this account, and the finest meshes disagree on which side it is."
    found = Estimate(value=float(amount), error=float(error), method=METHOD)
    return found if is_settled else replace(found, warnings=(doubt,))
