"""Where a search may go under each model, and where it starts."""

import math
from collections.abc import Mapping
from dataclasses import fields

import numpy as np

from engines.calibration import fit
from engines.markets.models import MODELS, Model
from engines.markets.models.processes import LogSquareRoot

Parameters = dict[str, float]  # a model's fields, and today's "variance"

# As in `fit.RANGES`. The search is even in asinh(value / size), so a small size makes it even in the log.
_RANGES = fit.RANGES | {
    "variance": (1e-4, 2.25, 1e-4),
    "mean_reversion": (0.001, 50.0, 0.1),
    "long_run_variance": (1e-5, 2.25, 1e-4),
    "long_run_level": (-4.6, 0.4, 2.0),
    "direct_weight": (0.0, 3.0, 0.1),
    "inverse_weight": (1e-6, 0.5, 0.003),
    "variance_drift": (-0.9, 0.5, 0.5),
    "drift_constant": (-5.0, 50.0, 0.3),
    "exponent": (0.1, 4.0, 1.0),
}
_NOT_POSITIVE = -0.999, 0.0, 0.5  # a correlation under which the discounted index is sure to be a martingale
_OWN_RANGES = {
    "black-scholes": {"variance": (1e-6, 2.25, 1e-4)},
    "three-halves": {
        "long_run_level": (0.5, 10_000.0, 1.0),
        "vol_of_vol": (1e-4, 100.0, 1.0),
        "correlation": _NOT_POSITIVE,
    },
    "hull-white": {"vol_of_vol": (1e-4, 2.0, 0.7), "correlation": _NOT_POSITIVE},
    "scott": {"correlation": _NOT_POSITIVE},
    "hypergeometric": {"mean_reversion": (0.001, 200.0, 0.1), "correlation": _NOT_POSITIVE},
}
_INVERSE_MODELS = {"three-halves": "long_run_level", "four-halves": "long_run_variance"}  # and their factors' levels
_FELLER_SHARE = 0.666  # vol_of_vol² over Feller's limit. Simulation refuses more than 2/3
_SHARE_RANGE = 1e-4, 1.0, 1.0
# Scaling V by c², direct_weight by 1/c and inverse_weight by c leaves the 4/2 model as it is. Any of these fixes c.
_SCALES = {"variance", "long_run_variance", "vol_of_vol", "direct_weight", "inverse_weight"}
_STARTS = (5.0, 1.5), (0.7, 0.5)  # the mean reversion, and the volatility of the index's volatility
_AT_END = 1e-4  # as a share of a coordinate's range


def parameter_names(model: str) -> tuple[str, ...]:
    return "variance", *(entry.name for entry in fields(MODELS[model]))  # type: ignore[arg-type]


def build(model: str, parameters: Parameters) -> Model:
    return MODELS[model](**{name: value for name, value in parameters.items() if name != "variance"})


class Space:
    """A box of coordinates, one for each parameter that is not held.

    Where the model's conditions limit vol_of_vol, its coordinate is a share of that limit, so the whole box meets them.
    """

    def __init__(self, model: str, held: Mapping[str, float]) -> None:
        self.model, self._held = model, dict(held)
        if model == "four-halves" and _SCALES.isdisjoint(held):
            self._held["direct_weight"] = 1.0
        ranges = _RANGES | _OWN_RANGES.get(model, {})
        if model == "hypergeometric" and held.get("exponent", 0) > 1:
            ranges["correlation"] = _RANGES["correlation"]
        if model == "hypergeometric" and held.get("correlation", 0) > 0:
            ranges["exponent"] = 1.001, *_RANGES["exponent"][1:]
        self._has_share = model in _INVERSE_MODELS and "vol_of_vol" not in held and held.get("inverse_weight") != 0
        self._most_vol_of_vol = ranges["vol_of_vol"][1]
        if self._has_share:
            ranges["vol_of_vol"] = _SHARE_RANGE
        self.free = tuple(name for name in parameter_names(model) if name not in self._held)
        self._least, self._most, self._sizes = np.array([ranges[name] for name in self.free]).reshape(-1, 3).T
        self.lowest, self.highest = np.arcsinh(self._least / self._sizes), np.arcsinh(self._most / self._sizes)

    def holding(self, name: str, value: float) -> "Space":
        return Space(self.model, self._held | {name: value})

    def parameters(self, point: np.ndarray) -> Parameters:
        values = np.clip(self._sizes * np.sinh(point), self._least, self._most).tolist()
        found = self._held | dict(zip(self.free, values, strict=True))
        if self._has_share:
            found["vol_of_vol"] *= self._vol_of_vol_limit(found)
        return found

    def _vol_of_vol_limit(self, found: Parameters) -> float:
        """By Feller's condition, and under the 4/2 model by the condition for a martingale."""
        feller = 2 * found["mean_reversion"] * found[_INVERSE_MODELS[self.model]]
        tilt = found["correlation"] * found.get("inverse_weight", 0.0)
        martingale = (tilt + math.sqrt(tilt * tilt + feller)) * (1 - 1e-6)
        return min(math.sqrt(_FELLER_SHARE * feller), martingale, self._most_vol_of_vol)

    def _point(self, wanted: Parameters) -> np.ndarray:
        """The nearest that is a little inside the box."""
        values = wanted | self._held
        if self._has_share:
            values["vol_of_vol"] = min(values["vol_of_vol"] / self._vol_of_vol_limit(values), 0.9)
        point = np.arcsinh(np.array([values[name] for name in self.free]) / self._sizes)
        margin = 10 * _AT_END * (self.highest - self.lowest)
        return np.clip(point, self.lowest + margin, self.highest - margin)

    def fault(self, point: np.ndarray) -> str | None:
        """Only held parameters can lead to one."""
        return build(self.model, self.parameters(point)).fault()

    def at_ends(self, point: np.ndarray) -> list[str]:
        """The parameters that can go no further."""
        shares = (point - self.lowest) / (self.highest - self.lowest)
        return [name for name, share in zip(self.free, shares, strict=True) if min(share, 1 - share) < _AT_END]

    def is_too_near_feller(self, point: np.ndarray) -> bool:
        """For simulation, which a held vol_of_vol can bring about."""
        process = build(self.model, self.parameters(point)).process
        return isinstance(process, LogSquareRoot) and process.feller_margin < 0.5

    def starts(self, now: float, later: float, correlation: float) -> list[np.ndarray]:
        """From the variances at the money of the shortest and the longest term, and the sign of the skew."""
        wanted = [self._guess(now, later, *speeds) | {"correlation": correlation} for speeds in _STARTS]
        if self.model == "bates":
            names = fit.NAMES[fit.parameter_count(with_jumps=False) :]
            wanted = [one | dict(zip(names, jumps, strict=True)) for one in wanted for jumps in fit.JUMP_STARTS]
        return [self._allowed(one) for one in wanted[: 1 if self.model == "black-scholes" else None]]

    def _allowed(self, wanted: Parameters) -> np.ndarray:
        """A held vol_of_vol may need a stronger pull on the factor than was guessed."""
        pulls = "mean_reversion", _INVERSE_MODELS.get(self.model, "mean_reversion")
        for name in (name for name in pulls for _ in range(12)):
            if not self.fault(self._point(wanted)):
                break
            wanted = wanted | {name: 2 * wanted[name]}
        return self._point(wanted)

    def _guess(self, now: float, later: float, reversion: float, noise: float) -> Parameters:
        """The parameters under which the variance goes from `now` to about `later`, with this much noise."""
        root = math.sqrt(later)
        guess = {"variance": now, "mean_reversion": reversion, "long_run_variance": later, "vol_of_vol": noise}
        if self.model in ("heston", "bates"):
            return guess | {"vol_of_vol": 2 * noise * root}
        if self.model == "three-halves":
            return guess | {"long_run_level": 1.5 / later, "vol_of_vol": 2 * noise / root}
        if self.model == "four-halves":  # b / √V is a tenth of the volatility
            weights = {"direct_weight": 1.0, "inverse_weight": 0.09 * later, "vol_of_vol": 1.8 * noise * root}
            return guess | weights | {"variance": 0.81 * now, "long_run_variance": 0.81 * later}
        if self.model == "hull-white":
            return guess | {"variance_drift": 0.0}
        if self.model == "scott":
            return guess | {"long_run_level": math.log(root) - noise * noise / (2 * reversion)}
        if self.model == "hypergeometric":
            exponent = self._held.get("exponent", 1.0)
            drift = reversion / exponent
            return guess | {"drift_constant": drift, "mean_reversion": drift / root**exponent, "exponent": exponent}
        return guess
