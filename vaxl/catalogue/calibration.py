"""The parameters of index options: the quotes to fit, and the option to price."""

from collections.abc import Sequence
from dataclasses import dataclass

from vaxl.catalogue.parameter import MONEY, RATE, Name, Number, Table, Usual, declare
from vaxl.catalogue.ranges import MOST_MONEY


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Option quotes to fit a model to."""

    quotes: Sequence[Sequence[float | str]] | None = declare(
        Table("a header row, then strike, term and implied_vol; a matrix of volatilities; or an option chain"),
        "Implied volatilities, or bids and asks",
        fallback="required",
        aliases="option quotes, option chain, volatility surface",
    )
    spot: float | None = declare(
        Number(MONEY, 1e-6, MOST_MONEY), "Today's index level", fallback="required", aliases="spot price, index level"
    )
    strike: float | None = declare(
        Number(MONEY, 1e-6, MOST_MONEY), "Of the option whose implied volatility is wanted", fallback="required"
    )
    dividend_yield: float = declare(
        Number(RATE, -0.1, 0.3),
        "Of the index that the options are on",
        default=0.0,
        aliases="dividend rate",
        usual=Usual(-0.02, 0.1),
        if_unused="the fund earns the index's total return, dividends included",
    )
    held_parameters: str | None = declare(
        Name(),
        "The model's parameters that a fit keeps at the values given, with commas between",
        fallback="all are fitted",
        aliases="fixed parameters",
    )
