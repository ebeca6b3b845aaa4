"""The questions about the real world."""

from engines.case import Case
from engines.errors import InputError
from vaxl.catalogue.parameter import spelling
from vaxl.formulas.bumps import bump
from vaxl.inputs.cases import read_case, read_settings
from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_real_world
from vaxl.valuation.results import Estimate, LossDensity, Path, RiskMeasures, StateDensity
from vaxl.valuation.risk import measures, states
from vaxl.valuation.risk import path as paths
from vaxl.valuation.risk.losses import Loss
from vaxl.valuation.risk.sensitivity import Point, sensitivity
from vaxl.valuation.settings import Settings


def read_loss(given: Given, case: Case) -> Loss:
    world = read_real_world(given, case.model, case.variance)
    return Loss(world, *map(given.get, ("level", "horizon", "net_of_fees", "floor_at_zero")))


def _risk_inputs(given: Given) -> tuple[Case, Loss, Settings]:
    case = read_case(given)
    return case, read_loss(given, case), read_settings(given)


def value_at_risk(given: Given) -> Estimate:
    return measures.tail_measure(*_risk_inputs(given), "var", given.is_thorough)


def tail_expectation(given: Given) -> Estimate:
    return measures.tail_measure(*_risk_inputs(given), "cte", given.is_thorough)


def risk_measures(given: Given, output: str | None = None) -> RiskMeasures:
    return measures.risk_measures(*_risk_inputs(given), output)


def loss_density(given: Given) -> LossDensity | StateDensity:
    """Of the loss, or of the quantity that `output` names."""
    output = given.get("output") or "loss"
    if spelling(output) == "loss":
        return measures.loss_density(*_risk_inputs(given))
    quantity = next((name for name in states.QUANTITIES if spelling(name) == spelling(output)), None)
    if quantity is None:
        raise InputError(f"output is {output!r}; it must be one of: loss, {', '.join(states.QUANTITIES)}.")
    if "horizon" not in given:
        raise InputError(f"horizon is missing, which output = {quantity} needs. Give the years from now to its date.")
    case = read_case(given)
    world = read_real_world(given, case.model, case.variance)
    return states.state_density(case, world, given.get("horizon"), read_settings(given), quantity)


def path(given: Given) -> Path:
    return paths.path(*_risk_inputs(given))


def risk_sensitivity(given: Given, output: str = "var") -> Estimate:
    case, loss, settings = _risk_inputs(given)
    given, name, value, step = bump(given, case, loss.world)

    def moved(steps: float) -> Point:
        return _risk_inputs(given.replacing(name, value + steps * step))[:2]

    return sensitivity(moved, step, settings, output)
