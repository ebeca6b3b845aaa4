"""Turns a case into a problem that leaves out today's account, variance and date, so that cells share solves."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engines.case import Case
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule
from engines.contract.terms import Terms
from engines.markets.curve import Curve
from engines.markets.models import Model
from engines.markets.models.processes import Constant
from engines.numerics.arrays import Column, Real
from engines.table import Table

_USUAL_VARIANCES = (0.0025, 0.16)
_VARIANCE_BUCKET = 4.0
_SPAN_BUCKET = 48.0
_MONEY = [field for field in fields(Terms) if field.metadata.get("is_money")]


class Claim(NamedTuple):
    """What to value: so many times the guarantee, less so many times the income and the other outflows of `Values`."""

    guarantee: float
    income: float
    other_outflows: float


POLICYHOLDER = Claim(1, 1, 1)  # the contract's value less the account
NET_LIABILITY = Claim(1, 1, 0)
GUARANTEE = Claim(1, 0, 0)
OTHER_OUTFLOWS = Claim(0, 0, -1)
SURRENDER_OPTION = Claim(0, 0, 0)  # stands for the policyholder's claim with the right, less that without


def is_maximised(claim: Claim, terms: Terms) -> bool:
    """Whether the claim is the policyholder's own, which optimal surrender makes as large as it can be."""
    return claim in (POLICYHOLDER, SURRENDER_OPTION) or (claim == NET_LIABILITY and not terms.has_other_fees)


@dataclass(frozen=True)
class Problem:
    """Money is in the units of `units_of`. The solve stops at the terms' valuation date.

    The terms' account only says whether the lowest node is an empty account (0) or the limit of small ones (1).
    """

    model: Model
    variances: tuple[float, float]  # the range that today's variance may be in
    curve: Curve
    terms: Terms

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.terms, self.curve)

    @cached_property
    def without_surrender(self) -> "Problem":
        return replace(self, terms=replace(self.terms, optimal_surrender=False))

    def fund_variance(self, factor: Real) -> Real:
        """Without jumps."""
        return self.terms.equity_share**2 * self.model.index_variance(factor)

    @cached_property
    def key_times(self) -> np.ndarray:
        """The policy times that steps must not straddle: the schedule's, and those where the forward rate jumps."""
        return self.schedule.key_times(self.terms.elapsed + self.curve.knots[0])


def shares_dates(case: Case) -> bool:
    """Whether one solve serves every valuation date."""
    terms = case.terms
    has_plain_rollup = not terms.rollup_frequency and terms.rollup_type == "compound" and terms.rollup_cap == math.inf
    needs_past = terms.withdrawals or terms.deposit or terms.has_death_base or terms.second_mortality
    return has_plain_rollup and not (needs_past or case.curve.points)


def _amounts(terms: Terms) -> dict[str, float]:
    """The terms in money that the policy has, besides its account, its base and its withdrawals."""
    return {field.name: amount for field in _MONEY if (amount := getattr(terms, field.name)) != field.default}


def _rollup_to_end(terms: Terms, time: float) -> float:
    """What the base is multiplied by from a policy time to the end, without ratchets."""
    if not terms.rollup:
        return 1.0
    return float(trials.certain_path(Schedule(terms), np.array([time, terms.term])).before_date["scale"][0])


def units_of(table: Table) -> np.ndarray:
    """By row of a table whose rows share a problem: the base at maturity, which puts the payoff's kink at 1."""
    if not (shares_dates(table.first) and table.first.terms.rollup):
        return table.column("benefit_base")
    times, places = np.unique(table.column("elapsed"), return_inverse=True)
    return table.column("benefit_base") * np.array([_rollup_to_end(table.first.terms, time) for time in times])[places]


def _variance_bucket(variance: Real) -> Real:
    """0 for usual variances, and one more or less for each factor of 4 beyond them."""
    low, high = _USUAL_VARIANCES
    above = np.ceil(np.log(np.maximum(variance, high) / high) / math.log(_VARIANCE_BUCKET))
    return above - np.ceil(np.log(low / np.clip(variance, low / 60, low)) / math.log(_VARIANCE_BUCKET))


def _span_bucket(term: Column, elapsed: Column) -> np.ndarray:
    """0 until near maturity, where a short span needs a finer mesh of its own."""
    return np.floor(np.log(term / np.maximum(term - elapsed, 1e-7)).clip(0) / math.log(_SPAN_BUCKET))


def moves_on_dates(terms: Terms) -> bool:
    """Whether a date can do more than pay a benefit or ratchet, and so bend the values at accounts not known before."""
    has_flows = terms.fee_frequency or terms.withdrawal_frequency or terms.lapse_frequency
    has_two_strikes = terms.annuity_rate and terms.ratchet_frequency
    return bool(has_flows or has_two_strikes or terms.rollup_frequency or terms.renewal_term < math.inf)


def problem_keys(table: Table) -> list[np.ndarray]:
    """Rows that agree in these, and in their needs, share a problem."""
    case, terms = table.first, table.first.terms
    free = {"account", "benefit_base", "variance", "elapsed"}
    if terms.withdrawals or _amounts(terms):
        free -= {"benefit_base", "elapsed"} if terms.rollup else {"benefit_base"}  # they set the unit of those amounts
    if not shares_dates(case):
        free.discard("elapsed")
    if isinstance(case.model.process, Constant):
        free.discard("variance")
    return [
        *(column for name, column in table.columns.items() if name not in free),
        _variance_bucket(table.column("variance")),
        _span_bucket(table.number("term"), table.column("elapsed")),
        (table.column("account") == 0) & terms.minds_empty_account,
    ]


def problem_of(case: Case) -> Problem:
    terms, unit = case.terms, float(units_of(Table(case))[0])

    def scaled(amount: float) -> float:
        return float(f"{amount / unit:.12g}")  # rounding in the unit must not split a bucket

    start, base = terms.elapsed, 1.0
    if shares_dates(case):
        start = terms.term - terms.term / _SPAN_BUCKET ** float(_span_bucket(terms.term, terms.elapsed))
        base = 1 / _rollup_to_end(terms, start)
    in_units = case.with_terms(
        elapsed=start,
        account=0.0 if terms.account == 0 and terms.minds_empty_account else 1.0,
        benefit_base=base,
        withdrawals=tuple(map(scaled, terms.withdrawals)),
        has_died=False,
        **{name: scaled(amount) for name, amount in _amounts(terms).items()},
    ).terms
    return Problem(case.model, _variances(case), case.curve, in_units)


def _variances(case: Case) -> tuple[float, float]:
    if isinstance(case.model.process, Constant):
        return case.variance, case.variance
    (low, high), bucket = _USUAL_VARIANCES, float(_variance_bucket(case.variance))
    if bucket > 0:
        return high * _VARIANCE_BUCKET ** (bucket - 1), high * _VARIANCE_BUCKET**bucket
    if bucket < 0:
        return low * _VARIANCE_BUCKET**bucket, low * _VARIANCE_BUCKET ** (bucket + 1)
    return low, high
