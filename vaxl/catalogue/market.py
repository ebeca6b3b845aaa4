"""The market's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from vaxl.catalogue.parameter import (
    A_YEAR,
    DECIMAL,
    NUMBER,
    POINTS,
    RATE,
    Choice,
    Day,
    Name,
    Number,
    Table,
    Usual,
    declare,
)
from vaxl.catalogue.ranges import FREQUENCY

MODEL_NAMES = Choice(
    {
        "black-scholes": ("bs", "gbm", "black-scholes-merton", "bsm"),
        "heston": (),
        "bates": ("svj", "heston with jumps"),
        "three-halves": ("3/2",),
        "four-halves": ("4/2",),
        "hull-white": (),
        "scott": (),
        "hypergeometric": ("alpha-hypergeometric", "α-hypergeometric"),
    }
)
CURVE_QUOTES = Choice(
    {
        "continuous": ("continuously compounded",),
        "annual": ("annual spot", "annually", "annually compounded", "yearly"),
        "half-yearly": ("half-yearly spot", "semi-annual", "semi-annual spot"),
        "quarterly": ("quarterly spot",),
        "par": ("half-yearly par", "semi-annual par", "par yield", "swap", "CMT", "Treasury"),
        "annual-par": ("annual swap",),
        "quarterly-par": ("quarterly swap",),
        "discount-factors": ("discount factor", "discount"),
    }
)
_NEVER_ZERO = ("three-halves", "four-halves", "hull-white", "scott", "hypergeometric")


@dataclass(frozen=True, kw_only=True)
class Market:
    """The index's model and today's state. Real-world measures also need one of the three expected returns."""

    model: str | None = declare(
        MODEL_NAMES,
        "The index's risk-neutral dynamics",
        fallback="the simplest of black-scholes, heston and bates that uses the parameters given",
        aliases="market model, volatility model",
    )
    rate: float | None = declare(
        Number(RATE, -0.1, 0.3),
        "Risk-free rate, continuously compounded",
        fallback="required, or zero_curve",
        aliases="r, risk-free rate, risk-free, interest rate, risk-free interest rate, riskless rate",
        group="rate",
        usual=Usual(-0.02, 0.15),
    )
    zero_curve: Sequence[Sequence[float | str | date | None]] | None = declare(
        Table("term, zero rate; or a publisher's curves, with terms down or across"),
        "Zero rates or par yields from the valuation date, with flat forward rates between the points and beyond",
        aliases="yield curve, spot curve, zero rates",
        group="rate",
    )
    curve_compounding: str | None = declare(
        CURVE_QUOTES,
        "How zero_curve's zero rates compound, or that it holds par yields (par is half-yearly) or discount factors",
        fallback="as its headings say, or else continuous",
        aliases="curve convention, curve type",
    )
    curve_unit: str | None = declare(
        Choice({"percent": ("%", "per cent"), "decimal": ("decimals",), "bp": ("bps", "basis points")}),
        "The unit of zero_curve's rates",
        fallback="as its headings say",
        aliases="curve units",
    )
    curve_name: str | None = declare(
        Name(),
        "Which of zero_curve's curves to use: its currency, or words of its heading and its sheet's name",
        fallback="required if there are several",
        aliases="curve currency, curve country",
    )
    curve_date: date | str | None = declare(  # noqa: RUF009
        Day(),
        "Which of zero_curve's dates to use: this, or the last in the week before it",
        fallback="the latest",
    )
    rate_shift: float = declare(
        Number(RATE, -0.1, 0.1), "Added to the rate or the whole curve", default=0.0, aliases="rate shock"
    )
    rate_volatility: float = declare(
        Number(RATE, 0, 0.05),
        "Volatility of Hull and White's short rate: 0.01 is 100 basis points a year",
        default=0.0,
        aliases="rate vol, interest rate volatility, short rate volatility",
        usual=Usual(0.0005, 0.03),
    )
    rate_mean_reversion: float | None = declare(
        Number(A_YEAR, 0, 5),
        "Speed at which the short rate reverts",
        fallback="required with a rate_volatility",
        aliases="interest rate mean reversion, short rate mean reversion",
    )
    rate_correlation: float = declare(
        Number(DECIMAL, -1, 1),
        "Correlation of the index with the short rate",
        default=0.0,
        aliases="interest rate correlation, equity-rate correlation",
    )
    variance: float | None = declare(
        Number(DECIMAL, 0, 2.25, by_model=dict.fromkeys(_NEVER_ZERO, (1e-4, 2.25))),
        "Today's variance: 0.04 is a volatility of 20%",
        fallback="required, or volatility or vix",
        aliases="V0, initial variance, spot variance, current variance, instantaneous variance",
        group="variance",
        usual=Usual(0.0004, 0.64),
    )
    volatility: float | None = declare(
        Number(DECIMAL, 0, 1.5, by_model=dict.fromkeys(_NEVER_ZERO, (0.01, 1.5))),
        "Today's volatility, the square root of the variance",
        aliases="vol, initial volatility, spot volatility, current volatility, equity volatility",
        group="variance",
        usual=Usual(0.02, 0.8),
    )
    vix: float | None = declare(
        Number(POINTS, 1, 150),
        "Today's VIX, from which the model finds the variance",
        aliases="VIX level, VIX index, current VIX",
        group="variance",
        usual=Usual(5, 100),
    )
    mean_reversion: float | None = declare(
        Number(A_YEAR, 0.001, 50, by_model={"hypergeometric": (0.001, 200)}),
        "Speed at which the variance factor reverts",
        aliases="mean reversion speed, speed of mean reversion, reversion speed, mean reversion rate",
    )
    long_run_variance: float | None = declare(
        Number(DECIMAL, 1e-6, 2.25),
        "Level that the variance reverts to (heston, bates, four-halves)",
        aliases="long-term variance, mean variance, vbar",
        usual=Usual(0.0004, 0.64),
    )
    long_run_level: float | None = declare(
        Number(NUMBER, -4.6, 0.4, by_model={"three-halves": (0.5, 10_000)}),
        "Level that the factor reverts to: log volatility (scott) or 1/variance (three-halves)",
        aliases="long-term level",
    )
    vol_of_vol: float | None = declare(
        Number(DECIMAL, 0, 5, by_model={"three-halves": (0, 100), "hull-white": (0, 2)}),
        "Volatility of the variance factor",
        aliases="volatility of volatility, volatility of variance, vol of variance, volvol",
    )
    correlation: float | None = declare(
        Number(DECIMAL, -1, 1), "Correlation of the index with its variance", aliases="corr, spot-vol correlation"
    )
    jump_intensity: float | None = declare(
        Number(A_YEAR, 0, 10), "Expected number of jumps (bates)", aliases="jump frequency, jump rate"
    )
    jump_mean: float | None = declare(
        Number(DECIMAL, -0.9, 0.9), "Mean relative jump (bates)", aliases="mean jump, mean jump size"
    )
    jump_volatility: float | None = declare(
        Number(DECIMAL, 0, 1), "Standard deviation of the jump's log (bates)", aliases="jump vol"
    )
    direct_weight: float | None = declare(Number(NUMBER, 0, 3), "a in the volatility a√V + b/√V (four-halves)")
    inverse_weight: float | None = declare(Number(NUMBER, 0, 0.5), "b in the volatility a√V + b/√V (four-halves)")
    variance_drift: float | None = declare(Number(RATE, -0.9, 0.5), "Growth rate of the variance (hull-white)")
    drift_constant: float | None = declare(
        Number(NUMBER, -5, 50), "a in the log volatility's drift a − b e^(cY) (hypergeometric)"
    )
    exponent: float | None = declare(
        Number(NUMBER, 0.1, 4), "c in the log volatility's drift a − b e^(cY) (hypergeometric)"
    )
    expected_return: float | None = declare(
        Number(RATE, -0.5, 0.5),
        "The index's total expected return in the real world",
        fallback="required, or log_return or equity_premium",
        aliases="expected equity return, equity return",
        group="expected_return",
        usual=Usual(-0.1, 0.2),
    )
    log_return: float | None = declare(
        Number(RATE, -0.5, 0.5),
        "Real-world drift of the index's log (black-scholes)",
        aliases="log drift, expected log return",
        group="expected_return",
        usual=Usual(-0.1, 0.2),
    )
    equity_premium: float | None = declare(
        Number(NUMBER, -10, 10),
        "Expected return = rate + this × the index's diffusive variance",
        group="expected_return",
    )
    variance_premium: float = declare(
        Number(A_YEAR, -20, 20),
        "Risk-neutral less real-world mean reversion",
        default=0.0,
        aliases="variance risk premium, volatility risk premium",
    )
    jump_premium: float = declare(
        Number(RATE, -0.5, 0.5),
        "Risk-neutral less real-world value of intensity × E[jump − log(1 + jump)]. Changes the intensity only",
        default=0.0,
        aliases="jump risk premium",
    )
    scenario_set: Sequence[Sequence[float]] | None = declare(
        Table("a row for each scenario, and a column for each date"),
        "The index's paths from the valuation date on, in place of a model",
        aliases="equity scenarios, scenario paths",
    )
    scenario_frequency: int = declare(
        FREQUENCY, "Columns of the scenario set in a year", default=12, aliases="scenario steps per year"
    )
    scenario_values: str = declare(
        Choice({"levels": ("level", "index levels", "accumulation factors"), "returns": ("return", "simple returns")}),
        "Whether the scenario set holds index levels or simple returns",
        default="levels",
    )
    scenario_rates: Sequence[Sequence[float]] | None = declare(
        Table("as scenario_set"),
        "The continuous short rate from each date of the scenario set to the next",
        aliases="interest rate scenarios, rate scenarios",
        group="rate",
    )
    scenario_vix: Sequence[Sequence[float]] | None = declare(
        Table("as scenario_set"), "The VIX in points, on each date of the scenario set", aliases="VIX scenarios"
    )
