"""Fits a market to implied volatilities, and gives a market's implied volatilities."""

import math

import numpy as np

from engines.calibration import black, fit
from engines.errors import ConvergenceError, InputError, UnsupportedError
from engines.fourier.index_puts import index_puts
from engines.fourier.market import market_records
from engines.markets.curve import STOCHASTIC_RATES, Curve
from engines.markets.models import MODELS, BlackScholes, Model
from engines.numerics import cache
from vaxl.valuation.results import Estimate, MarketFit

_PRICE_ERROR = 1e-12  # in Black's units
_AGREEMENT = 1e-5  # in volatility, between the search's prices and the exact ones
_FARTHEST = 5.0  # log(forward / strike)
_POOR_FIT = 0.03  # in volatility: index surfaces fit to a point or two
_FINENESSES = (1.0, 2.0, 4.0)  # of the search's integral, tried until its prices agree


def _exact_prices(
    model: Model, variance: float, terms: np.ndarray, x: np.ndarray, **rates: float
) -> tuple[np.ndarray, np.ndarray]:
    """By option: prices in Black's units (see `black`) and their errors, by the integral that values guarantees."""
    if np.abs(x).max() > _FARTHEST:
        multiple = math.exp(-x[np.argmax(np.abs(x))])
        raise InputError(f"A strike is {multiple:.3g} times the forward. Check spot and strike.")
    forward, strike = np.exp(x / 2), np.exp(-x / 2)
    puts = index_puts(
        market_records(model, len(x), variance=variance, tolerance=_PRICE_ERROR, **rates), forward, strike, terms
    )
    if not np.isfinite(puts.error).all():
        raise ConvergenceError("The options could not be priced under these parameters.")
    return puts.value - np.maximum(strike - forward, 0), puts.error


def implied_volatility(model: Model, variance: float, curve: Curve, term: float, x: float) -> Estimate:
    """Black's volatility for an option of `term` years, where x is log(forward / strike)."""
    if model.affine is None:
        raise UnsupportedError(f"Implied volatilities are for black-scholes, heston and bates, not {model.name}.")
    if curve.rate_correlation and not isinstance(model, BlackScholes):
        raise UnsupportedError(f"Implied volatilities under {model.name} need a rate_correlation of 0.")
    moneyness, rates = np.array([x]), {name: getattr(curve, name) for name in STOCHASTIC_RATES}
    (price,), (error,) = _exact_prices(model, variance, np.array([term]), moneyness, **rates)
    if price > 100 * error:
        prices = np.array([[price], [price + error]])
        value, moved = black.implied_deviations(moneyness, prices, np.full(1, 0.2), 0.0)[:, 0] / math.sqrt(term)
        if abs(moved - value) <= _AGREEMENT and price < math.exp(-abs(x) / 2) * (1 - 1e-8):
            return Estimate(value=value, error=abs(moved - value), method="fourier")
    raise ConvergenceError("The option's price is too close to its limit for its implied volatility to be found.")


def calibrate(name: str, rate: float, terms: np.ndarray, x: np.ndarray, volatilities: np.ndarray) -> MarketFit:
    """Fits the model of this name to quotes. The arrays are by quote, with terms in years.

    `x` is log(forward / strike). `rate` is only passed on to the result.
    """
    key = ("calibration", name, rate, terms.tobytes(), x.tobytes(), volatilities.tobytes())
    return cache.remembered(key, lambda: _calibrate(name, rate, terms, x, volatilities))


def _calibrate(name: str, rate: float, terms: np.ndarray, x: np.ndarray, volatilities: np.ndarray) -> MarketFit:
    order = np.lexsort((volatilities, x, terms))
    surface = fit.Surface(terms[order], x[order], volatilities[order])
    has_price = surface.quoted_prices > 10 * black.PRICE_FLOOR
    with_jumps = name == "bates"
    count = len(set(zip(surface.terms[has_price], surface.x[has_price], strict=True)))
    needed = fit.parameter_count(with_jumps)
    if count < needed:
        near = "" if has_price.all() else " near enough to the money to have a price. Check spot"
        raise InputError(f"{name} has {needed} parameters, but quotes has only {count} different options{near}.")
    trial = fit.rough_fit(surface, with_jumps)
    for fineness in _FINENESSES:
        trial = fit.polish(surface, trial, fineness)
        parameters = dict(zip(fit.NAMES, trial.parameters.tolist(), strict=False))
        model = MODELS[name](**{key: value for key, value in parameters.items() if key != "variance"})
        prices, _ = _exact_prices(model, parameters["variance"], surface.terms, surface.x)
        gaps = surface.gaps(prices[None])[0]
        searched = surface.model_gaps(trial.parameters[None], fineness)[0]
        if math.sqrt(np.mean((gaps - searched) ** 2)) <= _AGREEMENT:
            return MarketFit(
                model=name,
                rate=rate,
                **parameters,
                fit_error=math.sqrt(np.mean(gaps**2)),
                fitted_volatility=volatilities + gaps[np.argsort(order)],
                method="fourier",
                warnings=_warnings(surface, trial, unpriced=len(x) - int(has_price.sum())),
            )
    raise ConvergenceError(f"The fit of {name} to these quotes cannot be priced accurately. Look for a mistyped quote.")


def _warnings(surface: fit.Surface, trial: fit.Trial, unpriced: int) -> tuple[str, ...]:
    found = []
    if not trial.has_converged:
        found.append("The search was still creeping when it stopped, so fit_error may not be the least.")
    if trial.error > _POOR_FIT:
        found.append(f"The fit misses by {100 * trial.error:.1f} volatility points. Check the quotes and their units.")
    if unpriced:
        found.append(f"{unpriced} quotes are too far from the money to have a price, and carry little weight.")
    if np.ptp(surface.volatilities) < 1e-6:
        return (*found, "The surface is flat, so it settles only the variance.")
    if surface.terms[0] == surface.terms[-1]:
        found.append("Quotes of one term do not settle mean_reversion or long_run_variance.")
    limits = zip(fit.NAMES, trial.parameters, fit.LOWEST, fit.HIGHEST, strict=False)
    if stuck := [name for name, value, low, high in limits if value - low < 1e-6 or high - value < 1e-4]:
        found.append(f"The fit is at the end of the range of {', '.join(stuck)}.")
    return tuple(found)
