"""Every formula, declared once. The worksheet functions, the add-ins and the help all come from here."""

from dataclasses import dataclass, fields

from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.holding import Holding


@dataclass(frozen=True)
class Formula:
    name: str
    summary: str
    parameters: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()  # what `output` may name
    is_table: bool = False  # whether, without `output`, it gives a table
    other_outputs: tuple[str, ...] = ()  # what it may name too, under the models that have them
    # Where `outputs` is empty, only an `output` typed in the formula counts. It may name these:
    result_names: tuple[str, ...] = ()  # the whole result
    columns: tuple[str, ...] = ()  # one column of the table

    @property
    def choices(self) -> tuple[str, ...]:
        return self.outputs + self.other_outputs or self.result_names or self.columns


OF_BOOKS = tuple(entry.name for entry in fields(Holding))


def _section(*sections: str, without: tuple[str, ...] = ()) -> tuple[str, ...]:
    left_out = (*without, *OF_BOOKS)
    return tuple(name for name, entry in PARAMETERS.items() if entry.section in sections and name not in left_out)


_PREMIUMS = ("expected_return", "log_return", "equity_premium", "variance_premium", "jump_premium")
_RATES = ("rate", "zero_curve", *(name for name in PARAMETERS if name.startswith(("rate_", "curve_"))))
_SETS = ("scenario_set", "scenario_frequency", "scenario_values", "scenario_rates", "scenario_vix")
_VIX = _section("Market", without=(*_PREMIUMS, *_RATES, *_SETS, "correlation"))
_PRICING = _section("Market", "Contract", "Fee", "Method", without=_PREMIUMS)
_SURRENDER = tuple(name for name in _PRICING if name not in _SETS)
_RISK = _section("Market", "Contract", "Fee", "Risk", "Method", without=("horizons",))
_HEDGE = _section("Market", "Contract", "Fee", "Hedge", "Method", without=("strikes", *_SETS))
_BOOK = (*_section("Market", "Contract", "Fee", "Method", without=("grid_points",)), *OF_BOOKS)
_CASH = ("rider_fees", "contract_fees", "surrender_charges", "death_claims", "living_claims", "expenses")
_HOW_CHARGED = ("management_fee", "contract_fee", "fee_basis", "fee_frequency", "fee_fixed_term")
_SHORTFALLS = ("shortfall", "shortfall_deviation")
_MEAN_SQUARE = tuple(f"mean_square_{name}" for name in ("cost", *_SHORTFALLS))
_EQUAL_COST = tuple(f"equal_cost_{name}" for name in (*_SHORTFALLS, "error"))
_DENSITIES = ("real_world_density", "risk_neutral_density")
_HESTON = ("mean_reversion", "long_run_variance", "vol_of_vol", "correlation")
_BATES = (*_HESTON, "jump_intensity", "jump_mean", "jump_volatility")
_OTHER_MODELS = ("long_run_level", "direct_weight", "inverse_weight", "variance_drift", "drift_constant", "exponent")
_FITTED = ("variance", "volatility", *_BATES, *_OTHER_MODELS)
_GREEKS = ("delta", "gamma", "vega", "rho")

FORMULAS = {
    formula.name: formula
    for formula in (
        Formula(
            "VA_FAIRFEE",
            "The smallest base fee, or with solve_for the multiplier, at which the net liability is zero or a target",
            (*_PRICING, "solve_for", "target_liability"),
            result_names=("fair_fee",),
        ),
        Formula(
            "VA_NETLIAB",
            "The guarantee's value less the value of the insurer's income to come, risk-neutral",
            _PRICING,
            result_names=("net_liability",),
        ),
        Formula(
            "VA_VAR",
            "Value at risk of the insurer's loss, real-world",
            _RISK,
            result_names=("var",),
        ),
        Formula(
            "VA_CTE",
            "Conditional tail expectation of the insurer's loss, real-world",
            _RISK,
            result_names=("cte",),
        ),
        Formula(
            "VIX_SQ",
            "The model's squared VIX, as a variance: 0.04 is a VIX of 20",
            _VIX,
            result_names=("vix_squared",),
        ),
        Formula(
            "VA_SURRENDER_BOUNDARY",
            "The lowest account value at which surrender is optimal; with output = upper, the top of a band",
            (*_SURRENDER, "output"),
            ("lower", "upper"),
        ),
        Formula(
            "VA_SURRENDER_OPTION",
            "The contract's value with optimal surrender less its value without",
            _SURRENDER,
            result_names=("surrender_option",),
        ),
        Formula(
            "VA_OPTIMAL_WITHDRAWAL",
            "The amount that it is best to withdraw on the date elapsed, from this account and benefit_base",
            _SURRENDER,
            result_names=("optimal_withdrawal",),
        ),
        Formula(
            "VA_VALUE",
            "Table of the guarantee, fee and contract values, with the numerical error and the method",
            (*_PRICING, "output"),
            ("guarantee_value", "fee_value", "net_liability", "contract_value", "error", "method"),
            is_table=True,
        ),
        Formula(
            "VA_GREEKS",
            "Table of delta, gamma, vega (by variance) and rho, of the net liability and of the guarantee alone",
            (*_PRICING, "output"),
            (*_GREEKS, *(f"gross_{name}" for name in _GREEKS)),
            is_table=True,
        ),
        Formula(
            "VA_FEERATE",
            "The rider fee rate at today's variance",
            (*_VIX, "account", "premium", "elapsed", *_section("Fee", without=_HOW_CHARGED)),
            result_names=("fee_rate",),
        ),
        Formula(
            "VA_RISK",
            "Table of the real-world loss's mean, variance, VaR, CTE, chance of being positive and shortfall",
            (*_RISK, "output"),
            ("mean", "variance", "var", "cte", "loss_probability", "shortfall", "var_error", "cte_error", "method"),
            is_table=True,
        ),
        Formula(
            "VA_LOSS_DENSITY",
            "The real-world density and distribution of the loss, or of what output names, in 101 rows under a header",
            tuple(name for name in _RISK if name != "level"),
            result_names=("loss", "account", "variance", "fee_rate"),
            is_table=True,
        ),
        Formula(
            "VA_RISK_SENSITIVITY",
            "The derivative of VaR, or with output = cte of CTE, by the parameter named in with_respect_to",
            (*_RISK, "output", "with_respect_to"),
            ("var", "cte"),
        ),
        Formula(
            "VA_PATH",
            "One real-world path by month: time, account, variance, VIX, fee rate, fee income and net liability",
            tuple(
                name
                for name in _RISK
                if name not in ("level", "net_of_fees", "floor_at_zero", "paths", "grid_points", *_SETS)
            ),
            columns=("time", "account", "variance", "vix", "fee_rate", "fee_income", "net_liability"),
            is_table=True,
        ),
        Formula(
            "VA_CASHFLOWS",
            "Expected cash flows by year, of one policy or of a whole policy table, under a header",
            (*_BOOK, "measure", "year"),
            columns=("year", "in_force", "account", *_CASH, "net", "present_value"),
            is_table=True,
        ),
        Formula(
            "VA_RESERVE",
            "Table of the stochastic reserve of one policy or a whole policy table. level is 0.7 unless it is given",
            (*_BOOK, "level", "output"),
            ("reserve", "mean", "var", "error", "scenarios"),
            is_table=True,
        ),
        Formula(
            "VA_OPTIMAL_FEE",
            "Table of the fair base fee and multiplier with the least shortfall at horizon, or over horizons",
            (
                *_section("Market", "Contract", "Fee", "Method", without=("base_fee", "multiplier", *_SETS)),
                "horizon",
                "horizons",
                "output",
            ),
            ("base_fee", "multiplier", "shortfall", "error"),
            is_table=True,
        ),
        Formula(
            "VA_HEDGE",
            "Table of the cost and shortfall of the optimal static hedge and the mean-square one, and at equal cost",
            (*_HEDGE, "output"),
            ("budget", *_SHORTFALLS, *_MEAN_SQUARE, *_EQUAL_COST),
            is_table=True,
        ),
        Formula(
            "VA_HEDGE_PAYOFF",
            "The hedges' payoffs, their bounds and both densities by index level, in 201 rows under a header",
            _HEDGE,
            columns=("index", "lower_bound", "upper_bound", "mean_square_payoff", "optimal_payoff", *_DENSITIES),
            is_table=True,
        ),
        Formula(
            "VA_HEDGE_PORTFOLIO",
            "The cash, index units and puts that replicate the optimal payoff, then their cost and shortfall",
            (*_HEDGE, "strikes", "output"),
            ("cost", "shortfall"),
            is_table=True,
        ),
        Formula(
            "VA_CALIBRATE",
            "The market of any model that best fits implied volatilities, as a block, with its fit_error",
            (*_section("Calibration", without=("strike",)), "model", *_RATES, *_FITTED, "output"),
            ("model", "rate", "variance", *_BATES, "fit_error"),
            is_table=True,
            other_outputs=_OTHER_MODELS,
        ),
        Formula(
            "VA_IMPLIED_VOL",
            "The implied volatility of an index option under any model",
            (*_section("Market", "Calibration", without=(*_PREMIUMS, *_SETS, "quotes", "held_parameters")), "term"),
            result_names=("implied_vol",),
        ),
        Formula(
            "VA_CHECK", "Takes a formula's name, then its inputs. Gives OK with any warnings, or the error's message"
        ),
        Formula("VA_HELP", "The formulas, or one formula's parameters with their units, ranges and defaults"),
    )
}
