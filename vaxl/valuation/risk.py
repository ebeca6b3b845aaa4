"""Value at risk and conditional tail expectation of the insurer's loss, in the real world."""

from dataclasses import dataclass

from engines.case import Case, RealWorld
from engines.moments.laws import Gamma, Lognormal
from engines.moments.loss import LifetimeLoss
from vaxl.valuation.errors import UnsupportedError
from vaxl.valuation.liability import has_ended, net_liability
from vaxl.valuation.methods import RISK_METHODS, choose
from vaxl.valuation.results import Estimate
from vaxl.valuation.settings import Settings


@dataclass(frozen=True)
class Loss:
    """Which loss to measure."""

    world: RealWorld
    level: float
    horizon: float | None = None
    net_of_fees: bool = False
    floor_at_zero: bool = False


def tail_measure(case: Case, loss: Loss, settings: Settings, name: str) -> Estimate:
    """`var` or `cte`."""
    if loss.horizon is not None:
        raise UnsupportedError("No method gives risk at a horizon yet. Leave horizon out for the lifetime loss.")
    method = choose(RISK_METHODS, settings.method, case, "a risk measure")
    if has_ended(case):
        return net_liability(case, Settings("auto", "standard", None, None, 0, None))
    index = ("var", "cte").index(name)
    by_law = {
        law.name: LifetimeLoss(case, loss.world, law).measures(loss.level, loss.floor_at_zero)[index]
        for law in (Lognormal, Gamma)
    }
    return Estimate(value=by_law[method], error=abs(by_law["lognormal"] - by_law["gamma"]), method=method)
