"""Money, parameters and choices as a reader who has never seen vaxl would have them."""

import math
import re

from vaxl.catalogue import PARAMETERS

# Where a name with spaces for its underscores is not yet English.
_NAMES = {
    "rate": "risk-free rate",
    "rate_shift": "shift in rates",
    "rate_volatility": "volatility of the short rate",
    "rate_mean_reversion": "mean reversion of the short rate",
    "rate_correlation": "correlation of the index and the short rate",
    "variance": "variance today",
    "vix": "VIX today",
    "mean_reversion": "speed of mean reversion",
    "long_run_variance": "long-run variance",
    "long_run_level": "long-run level",
    "vol_of_vol": "volatility of variance",
    "correlation": "correlation of the index and its variance",
    "jump_intensity": "expected number of jumps",
    "jump_mean": "mean jump",
    "log_return": "drift of the log index",
    "elapsed": "time since issue",
    "age": "age at issue",
    "second_age": "second life's age at issue",
    "equity_share": "share in equities",
    "earnings_share": "share of gains added",
    "earnings_cap": "cap on gains added",
    "rollup": "continuous roll-up",
    "annual_rollup": "yearly roll-up",
    "annuitization": "share who take the annuity",
    "certain_years": "years certain",
    "withdrawal_start": "deferral of withdrawals",
    "withdrawal_start_age": "age when withdrawals start",
    "withdrawal_utilization": "share of the allowance taken",
    "exhausted_withdrawal_rate": "withdrawal rate once the account is empty",
    "improvement": "mortality improvement",
    "improvement_from": "base year of the mortality table",
    "expense": "expense for each policy",
    "expense_rate": "expense on the account",
    "fee_link": "what the fee follows",
    "fee_basis": "what the fee is charged on",
    "fee_max_step": "largest move at a reset",
    "fee_fixed_term": "period before the first reset",
    "level": "confidence level",
    "loss_power": "power of the shortfall",
    "steps_per_year": "number of steps a year",
    "grid_points": "size of the grid",
}
_CHOICES = {
    "heston": "Heston",
    "bates": "Bates",
    "black-scholes": "Black–Scholes",
    "three-halves": "3/2",
    "four-halves": "4/2",
    "hull-white": "Hull–White",
    "scott": "Scott",
    "vix2": "VIX²",
    "vix": "VIX",
    "fourier": "Fourier",
    "ctmc": "Markov chain",
}
_RIDER = re.compile(r"\b(?:gm[mdwia]b|glwb)\b")
IDENTIFIER = re.compile(r"\b[a-z]+(?:_[a-z]+)+\b")


def places_for(size: float) -> int:
    """Decimal places for amounts of this size: none from 1,000, two from 1, and three digits below that."""
    size = abs(size)
    if size >= 999.995:
        return 0
    return 2 if size >= 0.9995 or size == 0 else min(2 - math.floor(math.log10(size)), 8)


def money(amount: float, error: float = 0.0) -> str:
    """With its sign and separators. Given its error, it stops at that error's second digit."""
    places = places_for(amount)
    if error > 0:
        places = min(places, 1 - math.floor(math.log10(error)))
    return f"{round(amount, places):z,.{max(places, 0)}f}".replace("-", "−")


def parameter_in_words(name: str) -> str:
    """As it would stand inside a sentence."""
    return _NAMES.get(name) or name.replace("_", " ").replace("rollup", "roll-up").replace("vix", "VIX")


def in_words(text: str) -> str:
    """A message or a cell's text, with no identifier left in it."""
    if text in _CHOICES:
        return _CHOICES[text]
    text = IDENTIFIER.sub(lambda found: parameter_in_words(found[0]), text)
    text = re.sub(r"\bsoa:(\d+)", r"Society table \1", text)
    text = re.sub(r"(?<=,\d{3})\.00$", "", text)
    return _RIDER.sub(lambda found: found[0].upper(), text)


def label_in_words(text: str) -> str:
    words = parameter_in_words(text) if text in PARAMETERS else in_words(text)
    return words[:1].upper() + words[1:]
