"""What every method is given, and what it returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple

from engines.contract.running.calendar import has_added_rules
from engines.contract.terms import Terms
from engines.markets.curve import Curve
from engines.markets.models import Model
from engines.markets.models.processes import Constant
from engines.markets.scenario_set import ScenarioSet
from engines.numerics.arrays import Real

_FAR_CAP = 100  # times the base: a cap on earnings that is so high does not tame their tail


@dataclass(frozen=True)
class Case:
    """A market and one policy in it."""

    model: Model
    variance: float  # today's
    curve: Curve
    terms: Terms
    # The user's own paths. `model` and `variance` are then stand-ins. Beside the set's rates, `curve` is their shift.
    scenarios: ScenarioSet | None = field(default=None, metadata={"called": "a scenario set"})

    def number(self, name: str) -> float:
        """A number of the terms, the model or the curve, today's "variance", or the curve's flat "rate"."""
        if name in ("variance", "rate"):
            return self.variance if name == "variance" else self.curve.flat
        if hasattr(self.terms, name):
            return getattr(self.terms, name)
        return getattr(self.curve if hasattr(self.curve, name) else self.model, name)

    def with_numbers(self, numbers: Mapping[str, float]) -> "Case":
        """By the names of `number`."""

        def changed(part: Any) -> Any:
            changes = {name: number for name, number in numbers.items() if name in part.__dataclass_fields__}
            return replace(part, **changes) if changes else part

        curve = replace(self.curve, flat=numbers["rate"]) if "rate" in numbers else self.curve
        return replace(changed(self), model=changed(self.model), curve=changed(curve), terms=changed(self.terms))

    def with_terms(self, **changes: Any) -> "Case":
        return replace(self, terms=type(self.terms)(**vars(self.terms) | changes))

    @property
    def factor(self) -> float:
        """The model's, today."""
        return float(self.model.factor(self.variance))

    @property
    def has_constant_fee(self) -> bool:
        """Whether the rider fee's link never moves its rate."""
        return self.terms.multiplier == 0 or isinstance(self.model.process, Constant)

    @property
    def benefits_follow_account(self) -> bool:
        """Whether the insurer's payments can grow with the account, far beyond the base."""
        terms = self.terms
        has_open_earnings = terms.earnings_share > 0 and terms.earnings_cap > _FAR_CAP * terms.benefit_base
        return (
            has_open_earnings or terms.base_can_ratchet or terms.death_ratchet_frequency > 0 or has_added_rules(terms)
        )

    @property
    def charges_follow_account(self) -> bool:
        """Whether what is taken from the account can."""
        terms = self.terms
        has_rider_fee = (
            max(terms.base_fee, terms.multiplier, terms.fee_floor, terms.current_fee, *terms.base_fee_schedule) > 0
        )
        has_charges = terms.has_other_fees or (terms.has_lapses and terms.has_surrender_charges)
        return (has_rider_fee and terms.fee_barrier == math.inf) or has_charges or has_added_rules(terms)


class Values(NamedTuple, Generic[Real]):
    """Present values. Contract value = account + guarantee − income − other outflows."""

    guarantee: Real  # claims
    income: Real  # rider fees and surrender charges
    other_outflows: Real  # management and contract fees, less deposits
    error: Real  # the largest of any of them, or of the contract value
    net_error: Real  # of guarantee − income


class Sensitivities(NamedTuple, Generic[Real]):
    """First and second derivatives by the account, and the derivatives by the variance and the rate."""

    delta: Real
    gamma: Real
    vega: Real
    rho: Real
