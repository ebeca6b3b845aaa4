"""The fair pair of base fee and multiplier with the least expected shortfall.

This is Tang's (2024) problem (19), or (22) for several horizons, under the constraint (20). The paper's a and b are the
base fee and the multiplier. Fair pairs lie on a curve from a fixed fee to a pure multiple of the link. The shortfall
along it is smooth on common random numbers, so a polynomial through a few pairs stands in for it.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from engines.case import Case
from engines.markets.real_world import RealWorld
from engines.numerics import cache
from engines.projection.sample import Sample
from vaxl.valuation import simulated
from vaxl.valuation.fair_fee import fair_fee
from vaxl.valuation.liability import with_fallback
from vaxl.valuation.methods import PLAIN_SIMULATION, choose
from vaxl.valuation.results import OptimalFee
from vaxl.valuation.risk import losses
from vaxl.valuation.risk.horizon import future_method
from vaxl.valuation.settings import Settings, one_per_hundred

_SHARES = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2  # of the largest fair multiplier: Chebyshev's points
_SEARCHED_SHARES = 1001  # at which the polynomial is compared
_SIGNIFICANT = 3.0  # standard errors
_VALUATION_ERROR = 2e-4  # for each 100 of guarantee: differences below this are the valuation's own error


Answer = TypeVar("Answer")


@dataclass(frozen=True)
class _Stored(Generic[Answer]):
    """An answer with the size that the cache asks for."""

    answer: Answer
    nbytes: int = 0


def optimal_fee(case: Case, world: RealWorld, horizons: tuple[float, ...], settings: Settings) -> OptimalFee:
    """The best fair pair for the shortfall averaged over `horizons`, which are years from now."""
    choose(PLAIN_SIMULATION, settings.method, case, "an optimal fee")
    future_method(case)  # refuses before the work is done
    losses.check_horizon(case, max(horizons))
    key = "optimal fee", case, world, horizons, settings
    return cache.remembered(key, lambda: _Stored(_search(case, world, horizons, settings))).answer


def _fair(case: Case, settings: Settings, solve_for: str) -> float:
    """No horizon bears on a fair fee, so the searches of all horizons share it."""
    pricing = replace(settings, method="auto", paths=None, steps_per_year=None)

    def solve() -> _Stored[float]:
        return _Stored(with_fallback(partial(fair_fee, solve_for=solve_for), case, pricing).value)

    return cache.remembered(("fair part", case, pricing, solve_for), solve).answer


def _search(case: Case, world: RealWorld, horizons: tuple[float, ...], settings: Settings) -> OptimalFee:
    largest = _fair(case, settings, "multiplier")

    def fair_pair(share: float) -> Case:
        """The case with this share of the largest fair multiplier, and the base fee that makes it fair."""
        linked = case.with_terms(multiplier=share * largest)
        return linked if share == 1 else linked.with_terms(base_fee=_fair(linked, settings, "base_fee"))

    def shortfalls(pair: Case) -> np.ndarray:
        """By path: the shortfall in money, averaged over the horizons."""
        total = np.zeros(1)
        for horizon in horizons:
            loss = losses.Loss(world, level=0.5, horizon=horizon, net_of_fees=True)  # any level will do
            drawn = losses.draw(pair, loss, settings, "simulation")
            if pair.benefits_follow_account:
                whole = Sample(drawn.rows[0].copy(), index_spread=drawn.index_spread)
                losses.unseen_part(whole, pair, "the shortfall")
            total = total + np.maximum(drawn.rows[0], 0)
        return total / len(horizons)

    pairs = {share: fair_pair(share) for share in _SHARES.tolist()}
    by_path = np.array([shortfalls(pair) for pair in pairs.values()])
    to_polynomial = np.linalg.inv(np.vander(_SHARES))

    def shortfalls_at(share: float) -> np.ndarray:
        """By path: the shortfall at any share, interpolated between the simulated pairs."""
        return np.einsum("k,kn->n", np.polyval(to_polynomial, share), by_path)

    def is_better(share: float, other: float) -> bool:
        """Whether one share's shortfall is below another's by more than the errors can explain."""
        gain = shortfalls_at(other) - shortfalls_at(share)
        sampling_error = _SIGNIFICANT * gain.std() / math.sqrt(len(gain))
        return bool(gain.mean() > sampling_error + _VALUATION_ERROR * one_per_hundred(case.terms))

    shares = np.linspace(0, 1, _SEARCHED_SHARES)
    curve = np.polyval(to_polynomial @ by_path.mean(axis=1), shares)
    best, worst = float(shares[curve.argmin()]), float(shares[curve.argmax()])
    warnings: tuple[str, ...] = ()
    if not is_better(best, worst):
        best = 0.0
        warnings = (
            "The shortfall is flat within its error across the fair pairs, so none is optimal. This is the fixed fee.",
        )
    elif tied := [corner for corner in (0.0, 1.0) if corner != best and not is_better(best, corner)]:
        best = best if best in (0.0, 1.0) else tied[0]
        warnings = ("The shortfall is flat within its error between this pair and others, which do as well.",)
    pair, found = pairs.get(best) or fair_pair(best), shortfalls_at(best)
    error = float(found.std()) / math.sqrt(len(found))
    if best not in pairs:  # the polynomial is then checked where it was used
        direct = float(shortfalls(pair).mean())
        if abs(direct - found.mean()) > _SIGNIFICANT * error + _VALUATION_ERROR * one_per_hundred(case.terms):
            warnings += (f"The pair is rough: its shortfall is interpolated, and is {direct:.4g} when simulated.",)
    return OptimalFee(
        base_fee=pair.terms.base_fee,
        multiplier=pair.terms.multiplier,
        shortfall=max(float(found.mean()), 0.0),
        error=error,
        method="simulation",
        warnings=warnings + simulated.warnings(pair, settings, "simulation", world),
    )
