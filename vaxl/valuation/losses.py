"""Which loss is measured, and the simulated sample of it."""

from dataclasses import dataclass, replace

import numpy as np

from engines import cache
from engines.case import Case, RealWorld
from engines.simulation.losses import Sample, lifetime_losses
from vaxl.valuation import simulated
from vaxl.valuation.errors import UnsupportedError
from vaxl.valuation.liability import has_ended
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


def sample(case: Case, loss: Loss, settings: Settings, method: str, times: np.ndarray | None = None) -> Sample:
    """Every level, with or without the floor, shares one sample. `times` replaces the case's own time steps."""
    settings = replace(settings, method=method, paths=settings.paths or RISK_PATHS[settings.accuracy])
    key = case, loss.world, loss.horizon, loss.net_of_fees, settings, None if times is None else times.tobytes()
    return cache.remembered(key, lambda: _simulate(case, loss, settings, times))


def _simulate(case: Case, loss: Loss, settings: Settings, times: np.ndarray | None) -> Sample:
    contract, paths = case.contract, settings.paths or 0
    if has_ended(case):
        return Sample(np.full(2, contract.benefit(contract.account, contract.base) * contract.pays_at_maturity))
    if loss.horizon is not None:
        raise UnsupportedError("No method gives risk at a horizon yet. Leave horizon out for the lifetime loss.")
    own_times, sampling = simulated.prepare(case, settings, settings.method, loss.world)
    found = lifetime_losses(case, loss.world, own_times if times is None else times, sampling, paths)
    return Sample(found.rows[0], found.weights, found.units)
