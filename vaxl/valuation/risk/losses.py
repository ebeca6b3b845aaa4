"""Which loss is measured, and the simulated sample of it."""

from dataclasses import dataclass, replace

import numpy as np

from engines.case import Case
from engines.contract.terms import SAME_TIME
from engines.errors import InputError
from engines.markets.real_world import RealWorld
from engines.numerics import cache, tails
from engines.projection.discounting import check_discounts
from engines.projection.losses import States, at_horizon, lifetime_losses
from engines.projection.sample import Sample
from engines.projection.sampling import Drawn, Simulation
from vaxl.valuation import on_scenarios, simulated
from vaxl.valuation.liability import due_at_end
from vaxl.valuation.risk.horizon import future_method, losses_at, moved_on
from vaxl.valuation.settings import Settings

RISK_PATHS = {"draft": 20_000, "standard": 100_000, "high": 1_000_000}


@dataclass(frozen=True)
class Loss:
    world: RealWorld
    level: float
    horizon: float | None = None
    net_of_fees: bool = False
    floor_at_zero: bool = False

    @property
    def floor(self) -> float:
        return 0.0 if self.floor_at_zero else -np.inf


def check_horizon(case: Case, horizon: float | None) -> None:
    if horizon is not None and horizon > case.terms.years_left + SAME_TIME:
        raise InputError(f"The horizon is {horizon:g}; it must be at most the {case.terms.years_left:g} years left.")


def sample(case: Case, loss: Loss, settings: Settings, method: str) -> Sample:
    """Every level, with or without the floor, shares one sample."""

    def drawn() -> Sample:
        found = draw(case, loss, settings, method)
        return Sample(found.rows[0], found.weights, found.units, found.index_spread)

    key = on_scenarios.cache_key(case), loss.world, loss.horizon, loss.net_of_fees, replace(settings, method=method)
    return cache.remembered(key, drawn)


def step_warnings(case: Case, loss: Loss, settings: Settings, method: str) -> tuple[str, ...]:
    """A scenario set has its own steps, and so no bias."""
    return () if case.scenarios else simulated.warnings(case, settings, method, loss.world)


def unseen_part(drawn: Sample, case: Case, what: str, upper: bool = True) -> float:
    """What the sample may lack of a mean over its large losses, or over its large profits. Too much is an error."""
    follows_account = case.benefits_follow_account if upper else case.charges_follow_account
    if case.scenarios or not (follows_account or case.curve.rate_volatility):
        return 0.0
    paths = len(drawn.losses)
    check_discounts(case, paths, what)
    if follows_account:
        tails.check_reach(drawn.index_spread, paths, what)
    tails.check_shape(drawn.farthest(upper), paths, _usual_size(case), what)
    return tails.unseen_part(drawn.farthest(upper), paths, _usual_size(case))


def has_firm_variance(drawn: Sample, case: Case, loss: Loss) -> bool:
    """Squaring a loss doubles the shape of its tail."""
    has_open_losses = case.benefits_follow_account or case.curve.rate_volatility > 0
    sides = {True: has_open_losses, False: case.charges_follow_account and not loss.floor_at_zero}
    tops = (drawn.farthest(upper) for upper, is_open in sides.items() if is_open)
    return all(2 * tails.pareto_shape(top, len(drawn.losses), _usual_size(case)) <= tails.UNRELIABLE for top in tops)


def _usual_size(case: Case) -> float:
    return max(case.terms.benefit_base, case.terms.account)


def draw(case: Case, loss: Loss, settings: Settings, method: str) -> Drawn:
    """The loss by path, in the order drawn."""
    paths = settings.paths or RISK_PATHS[settings.accuracy]
    check_horizon(case, loss.horizon)
    if case.terms.has_ended:
        return Drawn(due_at_end(case, np.full((1, 2), case.terms.account)))
    if loss.horizon is not None:
        future_method(case)  # refuses before the work is done
    if case.scenarios:
        return on_scenarios.losses(case, paths, settings.seed)
    times, sampling = simulated.prepare(case, replace(settings, paths=paths), method, loss.world, loss.horizon)
    simulation = Simulation.of(case, times, sampling, loss.world)
    if loss.horizon is None:
        return lifetime_losses(simulation, paths, settings.seed)
    found = at_horizon(simulation, paths)
    later = moved_on(case, float(times[-1]), simulation.projection.certain.after_date[-1])
    return replace(found, rows=losses_at(later, States(*found.rows), loss.net_of_fees, settings)[None])
