"""Backward induction: the contract's schedule in reverse, on any scheme's nodes.

Values are discounted to the start of the span and weighted by the share in force, so that a scheme only takes
expectations. Under a death benefit, a second array holds what one death is worth until it is paid.
"""

import numpy as np

from engines.contract.running import trials
from engines.contract.running.calendar import market_reads
from engines.contract.running.stages import due_bits
from engines.contract.schedule import ON_A_DATE
from engines.grid import rates
from engines.grid.dates import Claimant, Nodes, apply_date
from engines.grid.flows import StepFlows
from engines.grid.problem import Claim, Problem, moves_on_dates
from engines.grid.schemes import exercise
from engines.grid.schemes.scheme import Move, Scheme
from engines.grid.state import State
from engines.numerics.lanes import aligned

_LEAST_GAIN = 1e-7  # from surrender, as a share of the account a year
_DATED = due_bits(*ON_A_DATE)


class Induction:
    """Steps a claim back through `times`, which start at the problem's date. Its holder surrenders to maximise it."""

    def __init__(
        self, problem: Problem, claim: Claim, scheme: Scheme, times: np.ndarray, with_edges: bool = False
    ) -> None:
        self._problem, self._claim, self._scheme = problem, claim, scheme
        self._certain = trials.certain_path(problem.schedule, times)
        self.discount = np.exp(-problem.curve.interest(times - times[0]))
        self.weights = self.discount * self._certain.after_date["in_force"]
        self._flows = StepFlows(problem, claim, scheme, self._certain, times, self.discount)
        self.edges = np.full((len(times) - 1 if with_edges else 0, 2, scheme.shape[1]), np.inf)
        self._lay_out_dates()
        self._lay_out_moves(times)
        self._lay_out_surrender(times)
        self._lay_out_runs()

    def _lay_out_moves(self, times: np.ndarray) -> None:
        """[step, field of a `Move`]."""
        curve, years = self._problem.curve, times[1:] - times[:-1]
        self._moves = np.zeros((len(years), len(Move._fields)))
        self._moves[:, 0], self._moves[:, 1], self._moves[:, 3] = years, curve.flat, _LEAST_GAIN * self.weights[:-1]
        # Rounding lets a scheme see that the drift has not changed from one step to the next.
        if curve.points:
            self._moves[:, 1] += (np.diff(np.interp(times - times[0], *curve.knots)) / years).round(10)
        self._moves[:, 2] = rates.inflows(self._certain).round(10)

    def _lay_out_dates(self) -> None:
        problem, scheme = self._problem, self._scheme
        self._has_date = self._certain.steps["due"] & _DATED > 0
        variances = vix_squared = np.empty(0)
        if reads := market_reads(problem.terms, ON_A_DATE):
            variances = problem.model.variance(scheme.factors)
            vix_squared = problem.model.vix_squared(scheme.factors) if "vix_squared" in reads else 0 * variances
        self._nodes = Nodes(
            scheme.accounts, scheme.half_cells, variances, vix_squared, not moves_on_dates(problem.terms)
        )

    def _lay_out_surrender(self, times: np.ndarray) -> None:
        terms, factors = self._problem.terms, self._scheme.factors
        self._any_time = terms.optimal_surrender and not terms.surrender_frequency
        self._is_surrender_date, self._payouts = np.zeros(len(times), bool), np.empty((len(times), 0))
        if terms.optimal_surrender:
            found = rates.at_times(self._problem, factors, times)
            self._charges = found.surrender_charge
            # What the claim is worth on surrender, for each unit of account: [time, factor].
            self._payouts = -self._claim.income * self.weights[:, None] * self._charges * np.ones(len(factors))
            if not self._any_time:
                self._is_surrender_date = found.may_surrender[:, 0] > 0

    def _lay_out_runs(self) -> None:
        """By step: the earliest of those that a scheme can take with it at one call, since nothing falls between."""
        is_first = np.ones(len(self._moves), bool)
        by_step = self._flows.emptied or self._problem.terms.base_fee_schedule or (self._any_time and self.edges.size)
        if self._flows.has_only_fees and not by_step:
            new_drift = (self._moves[1:, 1:3] != self._moves[:-1, 1:3]).any(axis=1)
            is_first[1:] = new_drift | self._has_date[:-1] | self._is_surrender_date[1:-1]
            if self._any_time and self._problem.terms.surrender_charges:
                is_first[1:] |= self._charges[:-2, 0] != self._charges[1:-1, 0]
        self.is_one_run = not is_first[1:].any()
        self._run_starts = np.maximum.accumulate(np.arange(len(is_first)) * is_first).tolist()

    def at_end(self) -> State:
        """Once the last benefits are paid, nothing is left."""
        shape, nothing = self._scheme.shape, (0,)
        return State(
            values=aligned(*shape),
            multipliers=aligned(*(shape if self._any_time else nothing)),
            unpaid=aligned(*(shape if self._problem.terms.pays_on_death else nothing)),
            emptied=aligned(1 if self._flows.emptied else 0),
        )

    def run_back(self, state: State, last: int, first: int) -> None:
        """From just after the date at `times[last]` to just after that at `times[first]`."""
        while last > first:
            step = last - 1
            last = max(self._run_starts[step], first)
            if self._has_date[step]:
                self._apply_date(state, step)
            if self._any_time:
                self._meet_last_chance(state, step)
            if self._problem.terms.base_fee_schedule:
                self._flows.meet_listed_fee(self._certain.steps["start"][step])
            if last == step:
                self._step_back(state, step)
            else:
                run, flows = slice(last, step + 1), self._flows
                by_step = flows.years_in_force[run], self._moves[run], self._payouts[run]
                self._scheme.advance_through(state.values, flows.fees, *by_step, state.multipliers)
            if self._is_surrender_date[last]:
                self._meet_surrender_date(state, last)

    def _step_back(self, state: State, step: int) -> None:
        move = Move._make(self._moves[step].tolist())
        staying = self._flows.meet_node_rates(state, step, move)
        flows = self._flows.during(state, step, move)
        if self._any_time:
            self._scheme.advance_with_surrender(state.values, flows, move, self._payouts[step], state.multipliers)
            if self.edges.size:
                self.edges[step] = self._scheme.edges(state.values, move, self._payouts[step], state.multipliers)
        else:
            self._scheme.advance(state.values, flows, move)
        if staying is not None:
            state.values *= staying
        self._flows.move_emptied(state, step)

    def _apply_date(self, state: State, step: int) -> None:
        certain, claim, discount = self._certain, self._claim, self.discount[step + 1]
        lowest = self._flows.lowest.accounts[step] if self._flows.lowest else trials.SMALL_ACCOUNT
        date = self._problem.schedule.record, certain.steps, certain.before_date, certain.after_date, step
        living = discount * certain.before_date["in_force"][step]
        claimant = Claimant(is_dead=False, per_claim=living * claim.guarantee, per_income=living * claim.income)
        apply_date(state.values, state.emptied, lowest, claimant, self._nodes, *date)
        if state.unpaid.size:
            claimant = Claimant(is_dead=True, per_claim=discount * claim.guarantee, per_income=discount * claim.income)
            apply_date(state.unpaid, state.emptied[:0], 0.0, claimant, self._nodes, *date)

    def _gain(self, values: np.ndarray, payouts: np.ndarray) -> np.ndarray:
        """From surrender now, over waiting for the next date."""
        return payouts * self._scheme.accounts - values

    def _meet_surrender_date(self, state: State, node: int) -> None:
        """Today's choice is left to whoever reads the values: a cell's mean is for the steps that follow."""
        gain = self._gain(state.values, self._payouts[node])
        if self.edges.size:
            self.edges[node] = exercise.crossings(gain, self._scheme.accounts)
        if node:
            exercise.add_cell_gains(state.values, gain)

    def _meet_last_chance(self, state: State, step: int) -> None:
        """Where a listed charge changes at the step's end, or a date takes money, the surrender region jumps."""
        terms = self._problem.terms
        earlier, later = self._charges[step if terms.surrender_charges else step + 1], self._charges[step + 1]
        is_taken = self._has_date[step] and moves_on_dates(terms)
        if is_taken or earlier[0] != later[0]:
            state.multipliers[:] = 0
        if is_taken or earlier[0] < later[0]:
            payouts = -self._claim.income * self.weights[step + 1] * earlier
            exercise.add_cell_gains(state.values, self._gain(state.values, payouts))
