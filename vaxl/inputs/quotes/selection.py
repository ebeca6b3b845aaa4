"""From a table of quotes and the market's rates to the volatilities that are fitted."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np

from engines.calibration import arbitrage
from engines.errors import InputError
from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_curve
from vaxl.inputs.quotes.chains import Chain
from vaxl.inputs.quotes.figures import TERM, VOLATILITY
from vaxl.inputs.quotes.table import MOST_QUOTES, QuoteTable, refuse_size
from vaxl.inputs.quotes.tally import Tally

_FRIDAY = 4


class Selection(NamedTuple):
    """The arrays are by quote, dropped ones included. `x` is log(forward / strike)."""

    terms: np.ndarray
    rates: np.ndarray
    x: np.ndarray
    volatilities: np.ndarray
    tally: Tally


def select(given: Given) -> Selection:
    table: QuoteTable = given.need("quotes")
    given.notes += table.notes
    columns, tally = table.columns, Tally(table.columns["row"])
    terms = _terms(given, table)
    tally.drop(terms < TERM.low, "expired")
    terms = np.maximum(terms, TERM.low)
    rates = _rates(given, columns, terms)
    spot = _spot(given, table)

    if table.is_matrix and "strike" in columns and spot is not None:
        _refuse_percentages(columns["strike"], float(np.median(spot)))

    def log_moneyness() -> np.ndarray:
        """By the forwards that the inputs state, where prices imply none."""
        if "forward" in columns and "strike" in columns:
            return np.log(columns["forward"] / columns["strike"])
        if "forward" in columns:
            return np.log(columns["forward"] / (columns["moneyness"] * (given.need("spot") if spot is None else spot)))
        carry = (rates - _column_or_value(given, columns, "dividend_yield")) * terms
        if "moneyness" in columns:
            return carry - np.log(columns["moneyness"])
        return np.log((given.need("spot") if spot is None else spot) / columns["strike"]) + carry

    if table.is_chain:
        x, volatilities = Chain(given, columns, terms, rates, tally).screen(spot, log_moneyness)
    else:
        x, volatilities = log_moneyness(), columns["implied_vol"]
        tally.drop((volatilities < VOLATILITY.low) | (volatilities > VOLATILITY.high), "with an absurd volatility")
        for own in tally.groups(terms):
            spikes = arbitrage.spikes(x[own], volatilities[own] * np.sqrt(terms[own]))
            tally.drop_at(own[spikes], "with an absurd volatility")
    if not tally.kept.any():
        raise InputError(f"quotes has none that can be fitted. {tally.summary()}")
    refuse_size(int(tally.kept.sum()), MOST_QUOTES, "usable options")
    return Selection(terms, rates, x, volatilities, tally)


def _column_or_value(given: Given, columns: dict[str, np.ndarray], name: str) -> Any:
    if name not in columns:
        return given.get(name)
    if name in given and not np.allclose(columns[name], given.get(name), rtol=1e-9, atol=0):
        raise InputError(f"{name} is {given.get(name):g}, but quotes has another in its own column. Keep one.")
    return columns[name]


def _spot(given: Given, table: QuoteTable) -> float | np.ndarray | None:
    spot, titled = _column_or_value(given, table.columns, "spot"), table.title.spot
    if spot is None and titled:
        given.notes.append(f"The spot is {titled:.10g}, from the quotes' title.")
        return titled
    if titled and np.any(spot != titled):
        given.notes.append(f"The spot that is given replaces the {titled:.10g} in the quotes' title.")
    return spot


def _refuse_percentages(strikes: np.ndarray, spot: float) -> None:
    low, high = strikes.min(), strikes.max()
    if not low <= spot <= high and (low <= 100 <= high or low <= 1 <= high):
        raise InputError(
            f"quotes has strikes from {low:g} to {high:g}, but spot is {spot:g}. If they are shares of the spot, put"
            " 'Moneyness' above the first column."
        )


def _rates(given: Given, columns: dict[str, np.ndarray], terms: np.ndarray) -> np.ndarray:
    if "rate" in columns:
        if "rate" in given or "zero_curve" in given:
            given.notes.append("The quotes have their own rates, which are used in place of the market's.")
        return columns["rate"] + given.get("rate_shift")
    curve = read_curve(given)
    return curve.interest(terms) / terms if curve.points else np.full(len(terms), curve.flat)


def _terms(given: Given, table: QuoteTable) -> np.ndarray:
    columns = table.columns
    days = np.unique(columns.get("quote_date", []))
    if len(days) > 1:
        first, last = (date.fromordinal(int(day)) for day in days[[0, -1]])
        raise InputError(f"quotes has the quotes of several dates, from {first} to {last}. Keep those of one.")
    if "term" in columns:
        return columns["term"]
    day, source = _quote_date(given, table)
    if "bid" in columns and day.weekday() > _FRIDAY:
        day, source = date.fromordinal(day.toordinal() + _FRIDAY - day.weekday()), f"the Friday before {source}"
    given.notes.append(f"Terms run from {day}, which is {source}.")
    terms = (columns["expiry"] - day.toordinal()) / 365
    if terms.max() > TERM.high:
        place = columns["row"][terms.argmax()]
        raise InputError(f"quotes: the expiry in row {place:.0f} is over {TERM.high:g} years after {day}.")
    return terms


def _quote_date(given: Given, table: QuoteTable) -> tuple[date, str]:
    """The day of the quotes, and where it was found."""
    columns = table.columns
    if "quote_date" in columns:
        return date.fromordinal(int(columns["quote_date"][0])), "the date in the quotes' column"
    if table.title.day:
        return table.title.day, "the date in the quotes' title"
    if not table.title.doubt and np.isfinite(columns.get("last_trade", np.nan)).any():
        return date.fromordinal(int(np.nanmax(columns["last_trade"]))), "the day of the latest trade"
    raise InputError(
        "quotes has expiry dates, so it needs the day of the quotes. Put it in a row above the header, as in"
        f" 'Date: 2025-12-19', or in a column headed Date. {table.title.doubt}".rstrip()
    )
