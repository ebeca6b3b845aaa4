"""Builds the market from its parameters."""

from dataclasses import fields, replace

import numpy as np

from engines.errors import InputError, UnsupportedError
from engines.markets.curve import STOCHASTIC_RATES, Curve
from engines.markets.models import MODELS, BlackScholes, Model
from engines.markets.models.heston import vix_line_with
from engines.markets.real_world import RealWorld
from engines.numerics import roots
from engines.numerics.arrays import Column
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Number
from vaxl.inputs.curves.reading import CURVE_PARAMETERS, read_points
from vaxl.inputs.given import Given

FIELDS = {name: tuple(entry.name for entry in fields(model)) for name, model in MODELS.items()}  # type: ignore[arg-type]
_AFFINE = ("black-scholes", "heston", "bates")  # simplest first
_RATES = ("rate", "zero_curve", "rate_shift", *CURVE_PARAMETERS, *STOCHASTIC_RATES)
_STATE_AND_RATES = ("model", "variance", "volatility", "vix", *_RATES)
_REAL_WORLD = ("expected_return", "log_return", "equity_premium", "variance_premium", "jump_premium")
_MODEL_PARAMETERS = tuple(
    name
    for name, parameter in PARAMETERS.items()
    if parameter.section == "Market" and name not in _STATE_AND_RATES + _REAL_WORLD and "scenario" not in name
)


def refuse_scenarios(given: Given) -> None:
    """For a question that is put to a model."""
    if "scenario_set" in given:
        raise UnsupportedError("This formula needs a model, and cannot use a scenario set. Leave scenario_set out.")
    for name in ("scenario_rates", "scenario_vix"):
        if name in given:
            raise InputError(f"{name} is given, but scenario_set is not. Give the index's scenarios too.")
    for name in ("scenario_frequency", "scenario_values"):
        if name in given:
            given.notes.append(f"There is no scenario_set, so {name} is not used.")


def note_unused_model(given: Given) -> None:
    """Beside a scenario set."""
    _note_replaced(given, ("model", "variance", "volatility", "vix", *_MODEL_PARAMETERS, *STOCHASTIC_RATES))


def _note_replaced(given: Given, names: tuple[str, ...]) -> None:
    if unused := [name for name in names if name in given]:
        given.notes.append(f"The scenario set replaces the model, and does not use {', '.join(unused)}.")


def unused_by(model: str) -> list[str]:
    """The parameters that belong only to other models."""
    return [name for name in _MODEL_PARAMETERS if name not in FIELDS[model]]


def model_name(given: Given) -> str:
    if name := given.get("model"):
        if unused := [parameter for parameter in unused_by(name) if parameter in given]:
            given.notes.append(f"The {name} model does not use {', '.join(unused)}.")
        return name
    present = [name for name in _MODEL_PARAMETERS if name in given]
    for name in _AFFINE:
        if all(parameter in FIELDS[name] for parameter in present):
            return name
    other = next(parameter for parameter in present if parameter not in FIELDS["bates"])
    raise InputError(
        f"model is missing, and {other} belongs to none of black-scholes, heston and bates. Name the model."
    )


def read_model(given: Given, only_vix: bool = False) -> Model:
    """With `only_vix`, parameters that the VIX does not depend on may be left out."""
    refuse_scenarios(given)
    name = model_name(given)
    kind = MODELS[name]
    optional = kind.unused_by_vix if only_vix else ()
    reason = f", which the {name} model needs"
    if name == "hull-white" and "rate_volatility" in given:
        reason += " (it is a model of the variance: rate_volatility gives Hull-White rates beside any model)"
    values = {
        field: 0.0 if field in optional and field not in given else given.need(field, reason, name)
        for field in FIELDS[name]
    }
    model = kind(**given.first_row(values))
    if fault := model.fault():
        raise InputError(fault)
    return model


def read_variance(given: Given, model: Model) -> float:
    if "volatility" in given:
        volatility = given.get("volatility", model.name)
        variance = volatility * volatility
    elif "vix" in given:
        variance = _variance_at_vix(given, model, given.get("vix"))
    else:
        variance = given.need("variance", ", and so are volatility and vix", model.name)
    return given.first_row({"variance": variance})["variance"]


def _variance_at_vix(given: Given, model: Model, vix: Column) -> Column:
    kind = PARAMETERS["variance"].kind
    assert isinstance(kind, Number)
    low, high = kind.limits(model.name)
    target = (vix / 100) * (vix / 100)

    def out_of_reach(least: Column, most: Column) -> str:
        span = f"from {100 * np.sqrt(least):.4g} to {100 * np.sqrt(most):.4g}"
        return f"vix is {vix:g}; with these parameters the {model.name} model gives {span}."

    if model.affine:
        intercept, slope = vix_line_with(model, given.columns)
        variance = (target - intercept) / slope
        is_outside = (variance < low - 1e-15) | (variance > high)
        given.refuse(is_outside, lambda: out_of_reach(intercept + slope * low, intercept + slope * high))
        return np.maximum(variance, low)
    # The VIX can fall as the variance rises from near zero (four-halves), so take the rising branch.
    variances = np.geomspace(low, high, 120)
    squares = model.vix_squared(model.factor(variances))
    if not squares.min() <= target <= squares[-1]:
        raise InputError(out_of_reach(squares.min(), squares[-1]))
    at = min(np.flatnonzero(squares <= target)[-1], len(squares) - 2)
    left, right = ((variances[index], squares[index] - target) for index in (at, at + 1))
    return float(roots.root(lambda v: float(model.vix_squared(model.factor(v)) - target), left, right, 1e-15))


def read_curve(given: Given) -> Curve:
    """For a question that takes interest rates to be certain."""
    if "scenario_set" not in given and given.get("rate_volatility"):
        raise UnsupportedError("This formula cannot use stochastic interest rates. Set rate_volatility to 0.")
    return _todays_curve(given)


def read_interest(given: Given, model: Model) -> Curve:
    """Today's curve, and the short rate's dynamics beside a model of the index."""
    curve, volatility = _todays_curve(given), given.get("rate_volatility")
    if not (volatility.any() if type(volatility) is np.ndarray else volatility):
        if unused := given.among(STOCHASTIC_RATES[1:]):
            given.notes.append(f"Without a rate_volatility, rates are certain and do not use {', '.join(unused)}.")
        return curve
    reversion, correlation = (
        given.need("rate_mean_reversion", ", which rate_volatility needs"),
        given.get("rate_correlation"),
    )
    with_variance = given.columns.get("correlation", model.correlation)
    given.refuse(
        correlation * correlation + with_variance * with_variance > 1 + 1e-12,
        lambda: (
            f"rate_correlation is {correlation:g} and correlation is {with_variance:g}. The rate is independent of the"
            f" variance, so their squares must add to at most 1: rate_correlation may be within"
            f" ±{np.sqrt(1 - with_variance**2):.4g}."
        ),
    )
    dynamics = dict(zip(STOCHASTIC_RATES, (volatility, reversion, correlation), strict=True))
    return replace(curve, **given.first_row(dynamics))


def _todays_curve(given: Given) -> Curve:
    flat = given.get("rate_shift") + (0.0 if "zero_curve" in given or "scenario_rates" in given else given.need("rate"))
    return Curve(given.first_row({"rate": flat})["rate"], read_points(given))


def market_keys(given: Given) -> dict[str, np.ndarray]:
    """The columns that rows must share to be read as one table. Only the affine models take their numbers by row."""
    varying = given.varying()
    keys = {"rate_volatility": varying["rate_volatility"] != 0} if "rate_volatility" in varying else {}
    if model_name(given) in _AFFINE:
        return keys
    return keys | {name: column for name, column in varying.items() if name in (*_MODEL_PARAMETERS, "vix")}


def read_real_world(given: Given, model: Model, variance: float) -> RealWorld:
    if "scenario_set" in given:  # its paths are the real world
        _note_replaced(given, _REAL_WORLD)
        return RealWorld()
    expected, premium = given.get("expected_return"), 0.0
    if "log_return" in given:
        if not isinstance(model, BlackScholes):
            raise InputError(f"log_return is for black-scholes only. Under {model.name}, give expected_return instead.")
        expected = given.get("log_return") + variance / 2
    elif "equity_premium" in given:
        premium = given.get("equity_premium")
    elif expected is None:
        raise InputError("A real-world measure needs one of expected_return, log_return and equity_premium.")
    return RealWorld(expected, premium, _variance_premium(given, model), _real_jump_intensity(given, model))


def _variance_premium(given: Given, model: Model) -> float:
    premium = given.get("variance_premium")
    reversion = getattr(model.process, "mean_reversion", None)
    if premium and reversion is None:
        raise InputError(f"variance_premium is {premium:g}; it must be 0, as {model.name} has no level to revert to.")
    if premium and reversion is not None and reversion - premium < 0.001:
        raise InputError(
            f"variance_premium is {premium:g}; it must be below mean_reversion, {reversion:g}, or the real-world"
            " variance does not revert."
        )
    return premium


def _real_jump_intensity(given: Given, model: Model) -> float:
    premium, jumps = given.get("jump_premium"), model.jumps
    if premium and "jump_intensity" not in FIELDS[model.name]:
        given.notes.append(f"The {model.name} model does not use jump_premium.")
        return 0.0
    if not premium:
        return jumps.intensity
    low, high = (jumps.intensity - 20) * jumps.convexity, jumps.intensity * jumps.convexity
    if not low <= premium <= high:
        raise InputError(
            f"jump_premium is {premium:g}; with these jumps it must be from {low:.6g} to {high:.6g}, where the"
            " real-world intensity falls to zero."
        )
    return jumps.intensity - premium / jumps.convexity
