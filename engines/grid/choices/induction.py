"""The contract's schedule in reverse, on layers of a scheme's nodes.

Values are discounted to the start and weighted by the share alive. Lapses depend on the choices made, so they are not
in that weight. Under a death benefit, a second array holds what one death is worth until it is paid.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from engines.contract.choices import choices_start
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule, market_reads
from engines.contract.running.stages import due_bits
from engines.contract.schedule import AFTER_CHOICE, BEFORE_CHOICE, ON_A_DATE, Stage
from engines.contract.terms import SAME_TIME
from engines.errors import UnsupportedError
from engines.grid import mesh, rates
from engines.grid.choices import dates
from engines.grid.choices.layers import layers_of
from engines.grid.choices.outcomes import EMPTYING, Holder, Nodes, cubic_scales
from engines.grid.mesh import Resolution
from engines.grid.problem import Claim, Problem
from engines.grid.schemes.adi import FiniteDifferences
from engines.grid.schemes.scheme import Flows, Move, Scheme
from engines.numerics.lanes import aligned, aligned_copy

_BEFORE, CHOICE, AFTER = due_bits(*BEFORE_CHOICE), due_bits(Stage.CHOSEN_WITHDRAWAL), due_bits(*AFTER_CHOICE)


@dataclass(frozen=True)
class Task:
    """All that one solve depends on, which makes it a key in the cache. The holder maximises the claim."""

    problem: Problem
    claim: Claim
    resolution: Resolution
    splits: int  # of `layers_of`


class _NodeRates(NamedTuple):
    """The continuous rules that are no fixed share of the account. Each is [account, layer and line], a year."""

    rider_fees: np.ndarray
    lapse_charges: np.ndarray
    lapses: np.ndarray


def nodes_of(problem: Problem, scheme: Scheme) -> Nodes:
    """Row 1 is the limit of small accounts, unless an account can drain away between dates."""
    accounts = np.concatenate(([0.0], scheme.accounts[:, 0]))
    accounts[1] = 0.0 if rates.drains_between_dates(problem.terms) else trials.SMALL_ACCOUNT
    variances = vix_squared = np.empty(0)
    if reads := market_reads(problem.terms, (*ON_A_DATE, Stage.CHOSEN_WITHDRAWAL)):
        factors = scheme.factors[: scheme.lines]
        variances = np.array(problem.model.variance(factors))
        vix_squared = problem.model.vix_squared(factors) if "vix_squared" in reads else 0 * variances
    half_cells = np.concatenate(([0.0], scheme.half_cells[:, 0]))
    return Nodes(accounts, half_cells, cubic_scales(accounts), variances, vix_squared)


class Induction:
    """`values` start at the policy's end, and `walk` takes them back to the problem's date."""

    def __init__(self, task: Task) -> None:
        problem, claim, terms = task.problem, task.claim, task.problem.terms
        self._problem, self._claim = problem, claim
        self.scheme = scheme = FiniteDifferences.build(problem, task.resolution)
        self.nodes, self.layers = nodes_of(problem, scheme), layers_of(problem, task.splits)
        self.values = np.zeros((len(self.nodes.accounts), len(self.layers.bases), scheme.lines))
        self._unpaid = np.zeros_like(self.values) if terms.pays_on_death else None

        self._times = times = mesh.time_nodes(problem, task.resolution.steps)
        self._certain = certain = trials.certain_path(problem.schedule, times, 0.0)  # from which nobody lapses
        interest, years = problem.curve.interest(times - times[0]), np.diff(times)
        self._discount = np.exp(-interest)
        self._discounted_years = years * (self._discount[:-1] + self._discount[1:]) / 6
        self._discounted_years += years * np.exp(-(interest[:-1] + interest[1:]) / 2) * 2 / 3  # Simpson's rule
        self._years_alive = (self._discounted_years * certain.before_date["mean_in_force"]).tolist()
        forwards = (np.diff(interest) / years).round(9)  # so that a scheme sees when the drift has not changed
        self._moves = [Move(*move, 0.0, 0.0) for move in zip(years.tolist(), forwards.tolist(), strict=True)]
        self._due = (certain.steps["due"] & (_BEFORE | CHOICE | AFTER)).tolist()
        self._has_choice = (certain.steps["due"] & CHOICE > 0) & (times[:-1] + SAME_TIME > choices_start(terms))
        self._drains = rates.drains_between_dates(terms)
        self._has_node_rates = self._drains or (terms.has_lapses and not terms.lapse_frequency)

    def walk(self, keeps_layers: bool = False) -> Iterator[tuple[float, float]]:
        """Pauses just after each date with a choice, and at the start. It gives the time, and the values' weight.

        Before the first choice only today's layer is left, unless it `keeps_layers`.
        """
        ends = [step for step, due in enumerate(self._due) if due or step == len(self._due) - 1]
        for first, last in reversed(list(zip([0, *(end + 1 for end in ends)], ends, strict=False))):
            alive = self._discount[last + 1] * self._certain.after_date["in_force"][last + 1]
            if self._has_choice[last]:
                yield float(self._times[last + 1]), float(alive)
            self._apply_date(last, alive)
            if self._has_choice[last] and not (keeps_layers or self._has_choice[:last].any()):
                self.values = np.ascontiguousarray(self.values[:, self.layers.today, None])
            for _, steps in groupby(range(last, first - 1, -1), self._shared_by):
                self._move(list(steps))
        yield float(self._times[0]), 1.0

    def _bases(self, certain_base: float) -> np.ndarray:
        return self.layers.bases if self.values.shape[1] > 1 else np.array([certain_base])

    def _apply_date(self, step: int, alive: float) -> None:
        certain, claim, nodes, terms = self._certain, self._claim, self.nodes, self._problem.terms
        bases, scale = self._bases(certain.before_date["benefit_base"][step]), certain.after_date["scale"][step + 1]

        def date(stages: int) -> dates.Date:
            record = certain.steps[step : step + 1].copy()
            record["due"] &= stages
            return dates.Date(self._problem.schedule.record, record, certain.before_date[step : step + 1])

        def holder(weight: float, is_dead: bool = False) -> Holder:
            return Holder(is_dead, float(weight * claim.guarantee), float(weight * claim.income), float(scale))

        def apply(stages: int, choices: int = 1) -> None:
            if self._due[step] & stages:
                dates.choose_among_few(self.values, bases, nodes, date(stages), holder(alive), choices)

        if not terms.withdrawals_cut_base:
            apply(_BEFORE | CHOICE | AFTER, EMPTYING if self._has_choice[step] else 1)
        elif self._has_choice[step]:
            apply(AFTER)
            how = date(CHOICE), holder(alive), bool(terms.minds_empty_account)
            if not dates.choose_any_amount(self.values, self.layers, nodes, *how):
                raise UnsupportedError("The grid cannot value a chosen withdrawal whose terms depend on the base.")
            apply(_BEFORE)
        else:
            apply(_BEFORE | AFTER)
        if self._unpaid is not None:
            dead = holder(self._discount[step + 1], is_dead=True)
            dates.choose_among_few(self._unpaid, bases, nodes, date(_BEFORE | AFTER), dead, 1)

    def _shared_by(self, step: int) -> tuple[object, int]:
        """Steps that agree in this have the same continuous rules."""
        year = int(self._times[step] + SAME_TIME) if self._problem.terms.base_fee_schedule else 0
        return self._rates_key(step), year

    def _rates_key(self, step: int) -> tuple[float, float] | None:
        """The certain base and the time at which to take a step's rates by node."""
        if not self._has_node_rates:
            return None
        terms, certain = self._problem.terms, self._certain
        base = 0.5 * (certain.after_date["benefit_base"][step] + certain.before_date["benefit_base"][step])
        time = 0.5 * (self._times[step] + self._times[step + 1])
        charge_runs_off = terms.has_lapses and (terms.surrender_charge_rate or terms.surrender_charge_slope)
        return float(base), float(time if charge_runs_off else math.floor(time))

    def _node_rates(self, step: int) -> _NodeRates | None:
        if (key := self._rates_key(step)) is None:
            return None
        problem, terms, scheme = self._problem, self._problem.terms, self.scheme
        bases = self._bases(key[0])[: None if self._drains or terms.lapse_multipliers else 1]
        factors = scheme.factors[: scheme.lines if market_reads(terms) else 1, None]
        accounts = np.broadcast_to(self.nodes.accounts[1:, None, None], (scheme.shape[0], 1, len(bases)))
        schedule = Schedule(terms, problem.curve, {"benefit_base": bases})  # its records go with the last axis
        found = trials.in_market(schedule, problem.model, self._times[step : step + 2].mean(), accounts, factors)
        return _NodeRates(
            *(
                np.broadcast_to(rate.transpose(0, 2, 1), self.values[1:].shape).reshape(scheme.shape[0], -1)
                for rate in (found.rider_fees * self._drains, found.lapse_charges, found.lapses)
            )
        )

    def _move(self, steps: list[int]) -> None:
        """Through steps that share their rates. A constant variance leaves lanes spare, and layers fill them."""
        scheme, found = self.scheme, self._node_rates(steps[0])
        if self._problem.terms.base_fee_schedule:
            scheme.set_fees(self._times[steps[0]])
        fee_rates = self._claim.income * scheme.fees.rider + self._claim.other_outflows * scheme.fees.management
        fees = aligned_copy(np.broadcast_to(-fee_rates * scheme.accounts, scheme.shape))
        columns, width = self.values[1:].reshape(scheme.shape[0], -1), scheme.shape[1]
        stride = width if scheme.lines == 1 else scheme.lines
        for start in range(0, columns.shape[1], stride):
            own = slice(start, start + stride)
            block = self._block(columns, own)
            self._move_block(block, steps, fees, found and _NodeRates(*(self._block(rate, own) for rate in found)))
            columns[:, own] = block[:, : columns[:, own].shape[1]]

    def _block(self, columns: np.ndarray, own: slice) -> np.ndarray:
        block = aligned(*self.scheme.shape)
        block[:, : columns[:, own].shape[1]] = columns[:, own]
        return block

    def _move_block(self, block: np.ndarray, steps: list[int], fees: np.ndarray, found: _NodeRates | None) -> None:
        """Half of a step's lapses and deaths come at each end."""
        scheme = self.scheme
        if found:
            fees = fees - self._claim.income * found.rider_fees
            if self._drains:
                scheme.set_outflows(found.rider_fees)
        of_living = fees - self._claim.income * found.lapse_charges if found else fees
        lapses = None
        if found and self._problem.terms.has_lapses:
            lapses = found.lapses if self._drains or self._problem.terms.lapse_multipliers else found.lapses[0, 0]
        unpaid = None if self._unpaid is None else self._block(self._unpaid[1:, 0], slice(None))
        for step in steps:
            move, flows = self._moves[step], Flows(self._years_alive[step], of_living)
            if unpaid is not None:
                later = unpaid.copy()
                scheme.advance(unpaid, Flows(self._discounted_years[step], fees), move)
                deaths = self._certain.before_date["dying"][step]
                flows = Flows(1.0, flows.scale * flows.amounts + deaths * (later + unpaid) / 2)
            staying = None if lapses is None else np.exp(-0.5 * move.years * lapses)
            if staying is not None:
                block *= staying
            scheme.advance(block, flows, move)
            if staying is not None:
                block *= staying
        if self._unpaid is not None and unpaid is not None:
            self._unpaid[1:, 0] = unpaid[:, : scheme.lines]
