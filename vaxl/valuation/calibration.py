"""Fits a market to implied volatilities, and gives a market's implied volatilities."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from engines.calibration import any_model, black, fit
from engines.calibration.factor_transform import LEVELS, transform_prices
from engines.calibration.space import Parameters, Space, build, parameter_names
from engines.errors import ConvergenceError, InputError, UnsupportedError
from engines.fourier.index_puts import index_puts
from engines.fourier.market import market_records
from engines.markets.curve import STOCHASTIC_RATES, Curve
from engines.markets.models import BlackScholes, Model
from engines.markets.short_rate import interest_variance
from engines.numerics import cache
from vaxl.valuation.results import Estimate, MarketFit

_PRICE_ERROR = 1e-12  # in Black's units
_AGREEMENT = 1e-5  # in volatility, between the search's prices and the exact ones
_FARTHEST = 5.0  # log(forward / strike)
_POOR_FIT = 0.03  # in volatility: index surfaces fit to a point or two
_FINENESSES = (1.0, 2.0, 4.0)  # of the search's integral, tried until its prices agree
_OF_DRIFT = "mean_reversion", "long_run_variance", "long_run_level", "variance_drift", "drift_constant", "exponent"
_SAFE_CORRELATION = 0.9  # nearer ±1 the index is all but bounded, and options beyond the bound have no price
_LEVEL_GAIN = 16  # of a numerical transform's error from one level to the next, at its fourth order


def _refuse_far_strikes(x: np.ndarray) -> None:
    if np.abs(x).max() > _FARTHEST:
        multiple = math.exp(-x[np.argmax(np.abs(x))])
        raise InputError(f"A strike is {multiple:.3g} times the forward. Check spot and strike.")


def _exact_prices(
    model: Model, variance: float, terms: np.ndarray, x: np.ndarray, **rates: float
) -> tuple[np.ndarray, np.ndarray]:
    """By option: prices in Black's units (see `black`) and their errors, by the integral that values guarantees."""
    forward, strike = np.exp(x / 2), np.exp(-x / 2)
    puts = index_puts(
        market_records(model, len(x), variance=variance, tolerance=_PRICE_ERROR, **rates), forward, strike, terms
    )
    if not np.isfinite(puts.error).all():
        raise ConvergenceError("The options could not be priced under these parameters.")
    return puts.value - np.maximum(strike - forward, 0), puts.error


def _finer_prices(model: Model, variance: float, curve: Curve, term: float, x: float) -> Iterator[tuple[float, float]]:
    """One option's price and its error, each more accurate than the last."""
    terms, moneyness = np.array([term]), np.array([x])
    if model.affine:
        rates = {name: getattr(curve, name) for name in STOCHASTIC_RATES}
        (price,), (error,) = _exact_prices(model, variance, terms, moneyness, **rates)
        yield price, error
        return
    prices, from_rates = [], interest_variance(curve, terms)
    for level in LEVELS:
        prices.append(float(transform_prices(model, variance, terms, moneyness, level, from_rates)[0]))
        if len(prices) > 2:  # two levels can agree by chance
            earlier, last = np.abs(np.diff(prices[-3:]))
            yield prices[-1], max(last, earlier / _LEVEL_GAIN, _PRICE_ERROR)


def implied_volatility(model: Model, variance: float, curve: Curve, term: float, x: float) -> Estimate:
    """Black's volatility for an option of `term` years, where x is log(forward / strike)."""
    if curve.rate_correlation and not isinstance(model, BlackScholes):
        raise UnsupportedError(f"Implied volatilities under {model.name} need a rate_correlation of 0.")
    _refuse_far_strikes(moneyness := np.array([x]))
    model, variance = any_model.as_affine(model, variance)
    for price, error in _finer_prices(model, variance, curve, term, x):
        if price > 100 * error:
            prices = np.array([[price], [price + error]])
            value, moved = black.implied_deviations(moneyness, prices, np.full(1, 0.2), 0.0)[:, 0] / math.sqrt(term)
            if abs(moved - value) <= _AGREEMENT and price < math.exp(-abs(x) / 2) * (1 - 1e-8):
                return Estimate(value=value, error=abs(moved - value), method="fourier")
    if model.affine:
        raise ConvergenceError("The option's price is too close to its limit for its implied volatility to be found.")
    raise ConvergenceError(
        f"The implied volatility under {model.name} did not converge. The option's price is too close to its limit,"
        " or the volatility ranges too widely by this term, as it does when vol_of_vol is near its own limit."
    )


class _Candidate(NamedTuple):
    """Where a search stands. The gaps are by quote: from the search's own prices, and from better ones."""

    parameters: Parameters
    trial: fit.Trial
    searched: np.ndarray
    gaps: np.ndarray
    at_ends: list[str]
    notes: tuple[str, ...] = ()


def calibrate(
    name: str, rate: float, terms: np.ndarray, x: np.ndarray, volatilities: np.ndarray, held: Mapping[str, float]
) -> MarketFit:
    """Fits the model of this name to quotes, but for the parameters held. The arrays are by quote, with terms in years.

    `x` is log(forward / strike). `rate` is only passed on to the result.
    """
    key = ("calibration", name, rate, terms.tobytes(), x.tobytes(), volatilities.tobytes(), *sorted(held.items()))
    return cache.remembered(key, lambda: _calibrate(Space(name, held), rate, terms, x, volatilities))


def _calibrate(space: Space, rate: float, terms: np.ndarray, x: np.ndarray, volatilities: np.ndarray) -> MarketFit:
    order = np.lexsort((volatilities, x, terms))
    name, surface = space.model, fit.Surface(terms[order], x[order], volatilities[order])
    has_price = surface.quoted_prices > 10 * black.PRICE_FLOOR
    count, needed = len(set(zip(surface.terms[has_price], surface.x[has_price], strict=True))), len(space.free)
    if count < needed:
        near = "" if has_price.all() else " near enough to the money to have a price. Check spot"
        raise InputError(
            f"{name} has {needed} parameters to fit, but quotes has only {count} different options{near}."
            " held_parameters keeps some at the values given."
        )
    _refuse_far_strikes(x)
    is_usual = name in ("heston", "bates") and space.free == parameter_names(name)
    for found in _usual_search(surface, name) if is_usual else _any_search(surface, space):
        if math.sqrt(np.mean((found.gaps - found.searched) ** 2)) <= _AGREEMENT:
            return MarketFit(
                model=name,
                rate=rate,
                **dict.fromkeys(parameter_names("heston"), 0.0) | found.parameters,
                fit_error=math.sqrt(np.mean(found.gaps**2)),
                fitted_volatility=volatilities + found.gaps[np.argsort(order)],
                method="fourier",
                warnings=(*_warnings(surface, space, found, unpriced=len(x) - int(has_price.sum())), *found.notes),
            )
    raise ConvergenceError(
        f"The fit of {name} to these quotes cannot be priced accurately. Look for a mistyped quote, or leave out those"
        " farthest from the money."
    )


def _exact_gaps(surface: fit.Surface, model: Model, variance: float) -> np.ndarray:
    return surface.gaps(_exact_prices(model, variance, surface.terms, surface.x)[0][None])[0]


def _usual_search(surface: fit.Surface, name: str) -> Iterator[_Candidate]:
    """For all of Heston's or Bates's parameters, on ever finer prices."""
    trial = fit.rough_fit(surface, with_jumps=name == "bates")
    for fineness in _FINENESSES:
        trial = fit.polish(surface, trial, fineness)
        parameters = dict(zip(fit.NAMES, trial.parameters.tolist(), strict=False))
        limits = zip(fit.NAMES, trial.parameters, fit.LOWEST, fit.HIGHEST, strict=False)
        yield _Candidate(
            parameters=parameters,
            trial=trial,
            searched=surface.model_gaps(trial.parameters[None], fineness)[0],
            gaps=_exact_gaps(surface, build(name, parameters), parameters["variance"]),
            at_ends=[name for name, value, low, high in limits if value - low < 1e-6 or high - value < 1e-4],
        )


def _any_search(surface: fit.Surface, space: Space) -> Iterator[_Candidate]:
    """For any other parameters. A model with no closed transform is checked by the next level of its numerical one."""
    trial = any_model.rough_fit(surface, space)
    for level in LEVELS[1:-1]:
        trial = any_model.polish(surface, space, trial, level)
        parameters = space.parameters(trial.parameters)
        model, variance = any_model.as_affine(build(space.model, parameters), parameters["variance"])
        if model.affine:
            gaps = _exact_gaps(surface, model, variance)
        else:
            gaps = any_model.gaps(surface, space.model, parameters, level + 1)
        note = "The fit is so near Feller's limit that simulation refuses it. The grid does not."
        yield _Candidate(
            parameters=parameters,
            trial=trial,
            searched=any_model.gaps(surface, space.model, parameters, level),
            gaps=gaps,
            at_ends=space.at_ends(trial.parameters),
            notes=(note,) if space.is_too_near_feller(trial.parameters) else (),
        )
    correlation = parameters.get("correlation", 0.0)
    if abs(correlation) > _SAFE_CORRELATION and "correlation" in space.free and len(space.free) > 1:
        safe = math.copysign(_SAFE_CORRELATION, correlation)
        note = f"correlation is held at {safe:g}. The search went beyond that, where some quotes cannot be priced."
        for found in _any_search(surface, space.holding("correlation", safe)):
            yield found._replace(notes=(*found.notes, note))


def _warnings(surface: fit.Surface, space: Space, found: _Candidate, unpriced: int) -> Iterator[str]:
    if not found.trial.has_converged:
        yield "The search was still creeping when it stopped, so fit_error may not be the least."
    if found.trial.error > _POOR_FIT:
        yield f"The fit misses by {100 * found.trial.error:.1f} volatility points. Check the quotes and their units."
    if unpriced:
        yield f"{unpriced} quotes are too far from the money to have a price, and carry little weight."
    if np.ptp(surface.volatilities) < 1e-6 and space.free != ("variance",):
        yield "The surface is flat, so it settles only the variance."
        return
    if surface.terms[0] == surface.terms[-1] and (unsettled := [name for name in space.free if name in _OF_DRIFT]):
        yield f"Quotes of one term do not settle {' or '.join(unsettled)}."
    if found.at_ends:
        yield f"The fit is at the end of the range of {', '.join(found.at_ends)}."
