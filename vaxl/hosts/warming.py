"""Small calls that between them use every kernel, so that compiling is over before a spreadsheet has to wait."""

from collections.abc import Callable
from functools import partial
from typing import Any

from vaxl import udfs

_MARKET = [["rate", 0.03], ["volatility", 0.2], ["expected_return", 0.06]]
_HESTON = [["mean_reversion", 2], ["long_run_variance", 0.04], ["vol_of_vol", 0.2], ["correlation", -0.5]]
_JUMPS = [["jump_intensity", 0.1], ["jump_mean", -0.1], ["jump_volatility", 0.1]]
_QUOTES = [["strike", "term", "implied_vol"], *([strike, 1, 0.2] for strike in range(80, 130, 10))]
_LIFE = [[age, 0.1] for age in range(65, 70)]
_CHOICES = [["rider", "gmwb"], ["withdrawal", 50], ["withdrawal_frequency", 1], ["benefit_base", 100]]
_INCOME = "rider", "gmib", "annuity_rate", 0.1, "age", 65, "mortality", _LIFE
_RATES = [["rate_volatility", 0.01], ["rate_mean_reversion", 0.1], ["rate_correlation", 0.3]]
_SCOTT = [["model", "scott"], ["long_run_level", -1.6]]
_POLICY = [["term", 2], ["base_fee", 0.03], ["accuracy", "draft"]]


def _call(formula: Callable[..., Any], *more: Any) -> Callable[[], Any]:
    return partial(formula, _MARKET, _POLICY, *more)


STEPS: dict[str, Callable[[], Any]] = {
    "Fourier": _call(udfs.VA_NETLIAB, _HESTON),
    "grid": _call(udfs.VA_NETLIAB, _HESTON, "method", "grid", "ratchet_frequency", 1),
    "surrender": _call(udfs.VA_SURRENDER_OPTION, _HESTON),
    "boundary": _call(udfs.VA_SURRENDER_BOUNDARY, _HESTON),
    "surrender dates": _call(udfs.VA_SURRENDER_BOUNDARY, _HESTON, "surrender_frequency", 4),
    "optimal withdrawals": _call(udfs.VA_OPTIMAL_WITHDRAWAL, _CHOICES, "elapsed", 1, "fee_frequency", 1),
    "chain": _call(udfs.VA_NETLIAB, "method", "ctmc"),
    "full chain": _call(udfs.VA_NETLIAB, _HESTON, _JUMPS, "method", "ctmc-full"),
    "moments": _call(udfs.VA_VAR),
    "simulation": _call(udfs.VA_NETLIAB, _HESTON, "method", "simulation"),
    "annuity": _call(udfs.VA_NETLIAB, *_INCOME),
    "constant variance": _call(udfs.VA_NETLIAB, "method", "simulation"),
    "horizon": _call(udfs.VA_VAR, _HESTON, "horizon", 1),
    "jumps": _call(udfs.VA_VAR, _HESTON, _JUMPS, "lapse_rate", 0.05),
    "books": _call(udfs.VA_RESERVE, "paths", 100),
    "calibration": partial(udfs.VA_CALIBRATE, _QUOTES, "spot", 100, "rate", 0),
    "stochastic rates": _call(udfs.VA_NETLIAB, _HESTON, _RATES, *_INCOME),
    "books with them": _call(udfs.VA_RESERVE, _RATES, *_INCOME, "paths", 100),
    "variance near zero": _call(udfs.VA_NETLIAB, _HESTON, "vol_of_vol", 1.5, "method", "simulation"),
    "implied volatility": _call(udfs.VA_IMPLIED_VOL, _HESTON, _SCOTT, "spot", 100, "strike", 100),
    "4/2": _call(udfs.VA_VAR, _HESTON, "model", "4/2", "direct_weight", 1, "inverse_weight", 0.001, "multiplier", 0.1),
    "log volatility": _call(udfs.VA_VAR, _HESTON, _SCOTT),
}
