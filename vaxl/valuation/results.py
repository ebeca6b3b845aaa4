"""What the typed interface returns. Every result says how it was computed and how far it may be off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from engines.calibration.space import parameter_names

if TYPE_CHECKING:
    from pandas import DataFrame


def _frame(rows: Sequence[Sequence[Any]], warnings: tuple[str, ...]) -> "DataFrame":
    from pandas import DataFrame  # slow to import

    frame = DataFrame(list(rows[1:]), columns=rows[0])
    frame.attrs["warnings"] = warnings
    return frame


class Undefined(float):
    """A NaN in place of one number of a result whose others stand. A cell shows it as #N/A, with its reason."""

    reason: str

    def __new__(cls, reason: str) -> "Undefined":
        number = super().__new__(cls, "nan")
        number.reason = reason
        return number


@dataclass(frozen=True, kw_only=True)
class Result:
    """The method that gave a result, and what its user should know about it."""

    method: str
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> "DataFrame":
        """One row, so that several results can be stacked. The warnings are in its `attrs`."""
        found = {name: value for name, value in vars(self).items() if name not in ("method", "warnings")}
        return _frame([[*found, "method"], [*found.values(), self.method]], self.warnings)


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """One number. `error` is in the same units: a bound, or a standard error for simulation."""

    value: float
    error: float

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, specification: str) -> str:
        return format(self.value, specification)


@dataclass(frozen=True, kw_only=True)
class Valuation(Result):
    """Risk-neutral present values. `error` is the largest of their errors."""

    guarantee_value: float
    fee_value: float
    net_liability: float
    contract_value: float
    error: float


@dataclass(frozen=True, kw_only=True)
class Greeks(Result):
    """The derivatives of the net liability, and then as `gross_` those of the guarantee alone.

    `error` is the largest error in the effect of a standard move: 10% of the account, 0.01 of variance, 1% of rate.
    On a scenario set, both vegas are NaN.
    """

    delta: float
    gamma: float
    vega: float
    rho: float
    gross_delta: float
    gross_gamma: float
    gross_vega: float
    gross_rho: float
    error: float


@dataclass(frozen=True, kw_only=True)
class RiskMeasures(Result):
    """Measures of the insurer's loss L in the real world. `shortfall` is the mean of max(L, 0).

    The errors are standard errors for simulation, and the gap between the two laws for moment matching.
    """

    mean: float
    variance: float
    var: float
    cte: float
    loss_probability: float
    shortfall: float
    var_error: float
    cte_error: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Columns:
    """A table whose columns are the arrays among its fields."""

    method: str
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for column in self._columns().values():
            column.flags.writeable = False  # cells that each pick one entry of the table share it

    def _columns(self) -> dict[str, np.ndarray]:
        return {name: column for name, column in vars(self).items() if isinstance(column, np.ndarray)}

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self._columns().values())

    def rows(self) -> list[list[float | str]]:
        """The table as a sheet shows it, with a header row."""
        columns = {name: column.tolist() for name, column in self._columns().items()}
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def to_frame(self) -> "DataFrame":
        """The same table. The warnings are in its `attrs`."""
        return _frame(self.rows(), self.warnings)


@dataclass(frozen=True, kw_only=True, eq=False)
class LossDensity(Columns):
    """The law of the loss, by row. The density is the mean over a row's width, so an atom shows as a spike."""

    loss: np.ndarray
    density: np.ndarray
    distribution: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class StateDensity(Columns):
    """The law at a horizon of the account, the variance or the fee rate, by row as in `LossDensity`.

    `quantity` says which of them `value` holds. `error` is the standard error of `distribution` at the median.
    """

    quantity: str
    value: np.ndarray
    density: np.ndarray
    distribution: np.ndarray
    error: float

    def rows(self) -> list[list[float | str]]:
        header, *rows = super().rows()
        return [[self.quantity, *header[1:]], *rows]


@dataclass(frozen=True, kw_only=True, eq=False)
class Path(Columns):
    """One simulated path, by row, for a policy in force.

    Times are years since issue, the VIX is in points, and fee income is a year.
    """

    time: np.ndarray
    account: np.ndarray
    variance: np.ndarray
    vix: np.ndarray
    fee_rate: np.ndarray
    fee_income: np.ndarray
    net_liability: np.ndarray


@dataclass(frozen=True, kw_only=True)
class OptimalFee(Result):
    """The fair fee pair with the least expected shortfall. `error` is that shortfall's standard error."""

    base_fee: float
    multiplier: float
    shortfall: float
    error: float


@dataclass(frozen=True, kw_only=True)
class HedgeSummary(Result):
    """The optimal static hedge beside the mean-square hedge.

    Costs are today's. Shortfalls are at expiry, in the real world, and `error` is the first one's standard error.
    The `equal_cost_` fields are of the optimal hedge that costs `mean_square_cost`. Their error is the standard error
    of the gap between its shortfall and the mean-square hedge's.
    """

    budget: float
    shortfall: float
    shortfall_deviation: float
    mean_square_cost: float
    mean_square_shortfall: float
    mean_square_shortfall_deviation: float
    error: float
    equal_cost_shortfall: float = np.nan
    equal_cost_shortfall_deviation: float = np.nan
    equal_cost_error: float = np.nan


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketFit(Columns):
    """A market fitted to implied volatilities.

    `fit_error` is the root mean square gap in volatility. `fitted_volatility` has one entry for each quote, which is
    NaN for one that was dropped. A parameter that the model does not have is 0, and is not among `parameters`.
    """

    model: str
    rate: float
    variance: float
    mean_reversion: float
    long_run_variance: float
    vol_of_vol: float
    correlation: float
    jump_intensity: float = 0.0
    jump_mean: float = 0.0
    jump_volatility: float = 0.0
    long_run_level: float = 0.0
    direct_weight: float = 0.0
    inverse_weight: float = 0.0
    variance_drift: float = 0.0
    drift_constant: float = 0.0
    exponent: float = 0.0
    fit_error: float
    fitted_volatility: np.ndarray

    @property
    def parameters(self) -> dict[str, Any]:
        """The keyword arguments that make `vaxl.Market` the fitted market."""
        return {name: getattr(self, name) for name in ("model", "rate", *parameter_names(self.model))}

    def rows(self) -> list[list[float | str]]:
        return [*([name, value] for name, value in self.parameters.items()), ["fit_error", self.fit_error]]

    def to_frame(self) -> "DataFrame":
        """One row, of the parameters and the fit's error."""
        return _frame(list(zip(*self.rows(), strict=True)), self.warnings)


@dataclass(frozen=True, kw_only=True, eq=False)
class HedgePayoff(Columns):
    """By level of the index at expiry: the hedges' payoffs and their bounds in money, and the index's densities."""

    index: np.ndarray
    lower_bound: np.ndarray
    upper_bound: np.ndarray
    mean_square_payoff: np.ndarray
    optimal_payoff: np.ndarray
    real_world_density: np.ndarray
    risk_neutral_density: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class HedgePortfolio(Columns):
    """Holdings that stand in for the optimal payoff.

    `units` and `prices` are for cash at expiry, the index, and then a put at each strike.
    """

    strikes: np.ndarray
    units: np.ndarray
    prices: np.ndarray
    cost: float
    shortfall: float

    def rows(self) -> list[list[float | str]]:
        names: list[list[float | str]] = [["cash", ""], ["index", ""]]
        names += [["put", strike] for strike in self.strikes.tolist()]
        numbers = np.transpose([self.units, self.prices, self.units * self.prices]).tolist()
        return [
            ["instrument", "strike", "units", "price", "value"],
            *(name + row for name, row in zip(names, numbers, strict=True)),
            ["cost", "", "", "", self.cost],
            ["shortfall", "", "", "", self.shortfall],
        ]

    def to_frame(self) -> "DataFrame":
        """A row for each holding, so that its values add up to the cost."""
        return _frame([[np.nan if cell == "" else cell for cell in row] for row in self.rows()[:-2]], self.warnings)


@dataclass(frozen=True, kw_only=True, eq=False)
class CashFlows(Columns):
    """Expected amounts by year from the valuation date. Only `present_value`, which is that of `net`, is discounted.

    `in_force` and `account` are those of the living at the year's end. `net` is income less outgo. `error` is the
    standard error of the sum of `present_value`.
    """

    year: np.ndarray
    in_force: np.ndarray
    account: np.ndarray
    rider_fees: np.ndarray
    contract_fees: np.ndarray
    surrender_charges: np.ndarray
    death_claims: np.ndarray
    living_claims: np.ndarray
    expenses: np.ndarray
    net: np.ndarray
    present_value: np.ndarray
    error: float

    def of_year(self, year: int) -> "CashFlows":
        """One row. After the last year all is 0."""
        row: dict[str, Any] = {
            name: np.append(column[year - 1 : year], 0.0)[:1] for name, column in self._columns().items()
        }
        row["year"][0] = year
        return replace(self, **row)


@dataclass(frozen=True, kw_only=True)
class Reserve(Result):
    """Of each real-world scenario's greatest present value of outgo less income: its CTE, its mean and its quantile.

    `error` is the reserve's standard error.
    """

    reserve: float
    mean: float
    var: float
    error: float
    scenarios: int
