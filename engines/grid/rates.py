"""The contract's continuous rules, as the rates that a grid needs at its nodes and in its steps."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engines.contract.fees import bends_in_link
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule, market_reads
from engines.contract.running.trials import SMALL_ACCOUNT, CertainPath
from engines.contract.terms import SAME_TIME, Terms
from engines.grid.cells import cell_mean
from engines.grid.problem import Claim, Problem


class FeeRates(NamedTuple):
    """Those that come off the return: a year, for each unit of account."""

    rider: np.ndarray  # [account, factor], or one row if the account does not matter
    management: float


def listed_fee(terms: Terms, time: float) -> float:
    listed = terms.base_fee_schedule
    return listed[min(int(time + SAME_TIME), len(listed) - 1)] if listed else 0.0


def fee_rates(problem: Problem, factors: np.ndarray, accounts: np.ndarray, time: float) -> FeeRates:
    """At the nodes, at a policy time. `accounts` has one column, or one for each factor."""
    schedule, terms = problem.schedule, problem.terms
    found = trials.in_market(schedule, problem.model, time, SMALL_ACCOUNT, factors)
    rider, management = found.rider_fees, float(found.management_fees[0]) / SMALL_ACCOUNT
    if not terms.fee_is_from_return:
        return FeeRates(np.zeros((1, len(factors))), management)

    def at_links(links: np.ndarray) -> np.ndarray:
        vix_squared = links * links if terms.links_to_vix else links
        return trials.instant(schedule, time, SMALL_ACCOUNT, links, vix_squared).rider_fees

    if bends := bends_in_link(terms, listed_fee(terms, time)):
        rider = cell_mean(at_links, found.link, bends)
    rider = rider[None] / SMALL_ACCOUNT
    if terms.fee_barrier < math.inf:
        rider = rider * cell_mean(
            lambda at: trials.instant(schedule, terms.elapsed, at).share_charged, accounts, [terms.fee_barrier]
        )
    return FeeRates(rider, management)


def at_times(problem: Problem, factors: np.ndarray, times: np.ndarray) -> trials.Instant[np.ndarray]:
    """[time, factor], or one column where the surrender charge does not depend on the factor."""
    variances = problem.model.variance(factors) if problem.terms.surrender_charge_slope else 0.0
    return trials.instant(problem.schedule, times[:, None], variance=variances)


def _ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(len(top), otherwise), where=bottom > 0)


def inflows(funded: CertainPath) -> np.ndarray:
    """By step: deposits less withdrawals a year, for one account that has money."""
    net = funded.flows["deposits"] - funded.flows["withdrawals"]
    return _ratio(net, funded.before_date["mean_paying"] * funded.steps["years"], 0.0)


def deposits_of_living(path: CertainPath) -> np.ndarray:
    """By step. Those of the dead are part of the value of a death."""
    return path.flows["deposits"] * _ratio(path.before_date["mean_in_force"], path.before_date["mean_paying"], 0.0)


class EmptyAccount(NamedTuple):
    """By step, how an account that is empty, or nearly, differs from the others. All is weighted by their share."""

    cash: np.ndarray  # the claim's, discounted
    deaths: np.ndarray
    extra_survival: np.ndarray  # how many more stay through the step, for each that stays at the other nodes
    accounts: np.ndarray  # at the step's end: 0, or a small one that nothing has yet emptied


def empty_account(
    problem: Problem, claim: Claim, funded: CertainPath, times: np.ndarray, mean_discount: np.ndarray, account: float
) -> EmptyAccount:
    """For an account that starts at 0 or at SMALL_ACCOUNT."""
    empty = trials.certain_path(problem.schedule, times, account)
    own, others = (path.after_date["in_force"] for path in (empty, funded))
    weight = _ratio(others, own, 0.0)
    cash = claim.guarantee * empty.flows["living_claims"] + claim.other_outflows * deposits_of_living(empty)
    return EmptyAccount(
        cash=weight[:-1] * mean_discount * cash,
        deaths=weight[:-1] * empty.before_date["dying"],
        extra_survival=_ratio(weight[:-1], weight[1:], 1.0) - 1,
        accounts=np.minimum(empty.before_date["account"], SMALL_ACCOUNT),
    )


def drains_between_dates(terms: Terms) -> bool:
    """Whether an account can be emptied between dates. The lowest node is then an empty one."""
    return (terms.has_withdrawals and not terms.withdrawal_frequency) or _has_continuous_base_fee(terms)


def _has_continuous_base_fee(terms: Terms) -> bool:
    return terms.fee_meets_base and not terms.fee_frequency


class NodeRates(NamedTuple):
    """Continuous rules that are neither certain nor a share of the account. Each is [account, factor or 1], a year."""

    rider_fees: np.ndarray
    lapse_charges: np.ndarray
    extra_lapses: np.ndarray  # their force, beyond that of the certain path


class RatesByNode:
    """Tries the rules at every node, with the base that the certain path has in each step."""

    def __init__(self, problem: Problem, certain: CertainPath, factors: np.ndarray, accounts: np.ndarray) -> None:
        self._problem, self._steps, self._factors = problem, certain.steps, factors
        self._accounts = np.maximum(accounts, SMALL_ACCOUNT)
        self._bases = 0.5 * (certain.after_date["benefit_base"][:-1] + certain.before_date["benefit_base"])
        self._known: tuple[tuple[float, float], NodeRates] | None = None

    @staticmethod
    def are_needed(terms: Terms) -> bool:
        lapses_by_node = (terms.lapse_multipliers or terms.charged_premium) and not terms.lapse_frequency
        return bool(terms.has_lapses and lapses_by_node) or _has_continuous_base_fee(terms)

    def at(self, step: int) -> NodeRates:
        """The same object for as long as nothing changes."""
        problem, terms = self._problem, self._problem.terms
        time = self._steps["start"][step] + 0.5 * self._steps["years"][step]
        charge_runs_off = terms.surrender_charge_rate or terms.surrender_charge_slope
        key = float(self._bases[step]), time if charge_runs_off else math.floor(time)
        if self._known is None or self._known[0] != key:
            schedule = Schedule(replace(terms, benefit_base=key[0]))
            factors = self._factors if market_reads(terms) else self._factors[:1]
            found = trials.in_market(schedule, problem.model, time, self._accounts, factors)
            self._known = (
                key,
                NodeRates(
                    rider_fees=found.rider_fees * _has_continuous_base_fee(terms),
                    lapse_charges=found.lapse_charges,
                    extra_lapses=found.lapses - trials.instant(schedule, time, trials.FUNDED).lapses,
                ),
            )
        return self._known[1]
