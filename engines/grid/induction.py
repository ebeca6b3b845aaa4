"""Backward induction: the contract's schedule in reverse, on any scheme's nodes.

Values are discounted to the start of the span and weighted by the share in force, so that a scheme only takes
expectations. Under a death benefit, a second array holds what one death is worth until it is paid.
"""

from dataclasses import dataclass

import numpy as np

from engines.contract.running import trials
from engines.contract.running.calendar import market_reads
from engines.contract.running.stages import due_bits
from engines.contract.schedule import ON_A_DATE
from engines.grid import cells, rates
from engines.grid.dates import Claimant, Nodes, apply_date
from engines.grid.problem import Claim, Problem, moves_on_dates
from engines.grid.schemes import exercise
from engines.grid.schemes.scheme import Flows, Move, Scheme
from engines.numerics.lanes import aligned, aligned_copy

_LEAST_GAIN = 1e-7  # from surrender, as a share of the account a year
_DATED = due_bits(*ON_A_DATE)


@dataclass
class State:
    """Arrays of [account, factor]. All but `values` are empty where the contract has no need of them."""

    values: np.ndarray
    multipliers: np.ndarray  # Lagrange's, of the right to surrender at any time
    unpaid: np.ndarray  # the value of one death
    emptied: np.ndarray  # one entry: the value of an account that a date has emptied

    def copy(self) -> "State":
        return State(self.values.copy(), self.multipliers.copy(), self.unpaid.copy(), self.emptied.copy())

    def working_copy(self) -> "State":
        return State(*map(aligned_copy, (self.values, self.multipliers, self.unpaid, self.emptied)))

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + self.multipliers.nbytes + self.unpaid.nbytes


class Induction:
    """Steps a claim back through `times`, which start at the problem's date. Its holder surrenders to maximise it."""

    def __init__(
        self, problem: Problem, claim: Claim, scheme: Scheme, times: np.ndarray, with_edges: bool = False
    ) -> None:
        self._problem, self._claim, self._scheme = problem, claim, scheme
        self._accounts = np.ascontiguousarray(np.broadcast_to(scheme.accounts, scheme.shape))
        self._certain = trials.certain_path(problem.schedule, times)
        self.discount = np.exp(-problem.curve.interest(times - times[0]))
        self.weights = self.discount * self._certain.after_date["in_force"]
        self._lay_out_dates()
        self._lay_out_moves(times)
        self._lay_out_flows(times)
        self._lay_out_surrender(times)
        self.edges = np.full((len(times) - 1 if with_edges else 0, 2, scheme.shape[1]), np.inf)

    def _lay_out_moves(self, times: np.ndarray) -> None:
        curve, years = self._problem.curve, np.diff(times)
        forwards = np.diff(np.interp(times - times[0], *curve.knots)) / years
        # Rounding lets a scheme see that the drift has not changed from one step to the next.
        drift = curve.flat + forwards.round(10), rates.inflows(self._certain).round(10)
        self._moves = list(map(Move._make, np.transpose((years, *drift, _LEAST_GAIN * self.weights[:-1])).tolist()))

    def _lay_out_flows(self, times: np.ndarray) -> None:
        problem, claim, certain, terms = self._problem, self._claim, self._certain, self._problem.terms
        start, end = self.discount[:-1], self.discount[1:]
        mean_discount = (start + 4 * np.sqrt(start * end) + end) / 6  # Simpson's rule
        self._discounted_years = certain.steps["years"] * mean_discount
        self._years_in_force = (self._discounted_years * certain.before_date["mean_in_force"]).tolist()
        self._deaths = certain.before_date["dying"]
        self._deposits = claim.other_outflows * mean_discount * rates.deposits_of_living(certain)
        self._take_fees()
        self._by_node: rates.RatesByNode | None = None
        self._node_rates: rates.NodeRates | None = None
        self._lapse_charges = None  # [step, factor or 1]: a year, for each unit of account
        if rates.RatesByNode.are_needed(terms):
            self._by_node = rates.RatesByNode(problem, certain, self._scheme.factors, self._scheme.accounts)
        elif terms.has_lapses and terms.has_surrender_charges and not terms.lapse_frequency:
            self._lapse_charges = claim.income * self._at_times((times[:-1] + times[1:]) / 2).lapse_charges

        # Where the lowest node is only the limit of the others, it needs nothing of its own.
        self._lowest = self._emptied = None
        if terms.account == 0 or rates.drains_between_dates(terms):
            small = trials.SMALL_ACCOUNT * terms.account
            self._lowest = rates.empty_account(problem, claim, certain, times, mean_discount, small)
        if terms.empties_on_dates and terms.minds_empty_account and terms.account and not terms.deposit:
            self._emptied = rates.empty_account(problem, claim, certain, times, mean_discount, 0.0)
        has_more = terms.pays_on_death or terms.deposit or self._lowest or self._by_node
        self._has_only_fees = not has_more and self._lapse_charges is None
        self._flows = aligned(*self._scheme.shape)

    def _take_fees(self) -> None:
        claim, fees = self._claim, self._scheme.fees
        self._fee_rates = fees
        self._fees = aligned_copy(
            -(claim.income * fees.rider + claim.other_outflows * fees.management) * self._accounts
        )

    def _lay_out_dates(self) -> None:
        problem, scheme = self._problem, self._scheme
        self._has_date = (self._certain.steps["due"] & _DATED).tolist()
        variances = vix_squared = np.empty(0)
        if reads := market_reads(problem.terms, ON_A_DATE):
            variances = problem.model.variance(scheme.factors)
            vix_squared = problem.model.vix_squared(scheme.factors) if "vix_squared" in reads else 0 * variances
        self._nodes = Nodes(
            scheme.accounts, scheme.half_cells, variances, vix_squared, not moves_on_dates(problem.terms)
        )

    def _lay_out_surrender(self, times: np.ndarray) -> None:
        terms = self._problem.terms
        self._any_time = terms.optimal_surrender and not terms.surrender_frequency
        self._may_surrender = [False] * len(times)
        if terms.optimal_surrender:
            found = self._at_times(times)
            self._may_surrender, self._charges = (found.may_surrender[:, 0] > 0).tolist(), found.surrender_charge
            # What the claim is worth on surrender, for each unit of account: [time, factor].
            self._payouts = -self._claim.income * self.weights[:, None] * self._charges * np.ones(self._scheme.shape[1])

    def _at_times(self, times: np.ndarray) -> trials.Instant[np.ndarray]:
        """[time, factor], or one column where the surrender charge does not depend on the factor."""
        problem = self._problem
        variances = problem.model.variance(self._scheme.factors) if problem.terms.surrender_charge_slope else 0.0
        return trials.instant(problem.schedule, times[:, None], variance=variances)

    def at_end(self) -> State:
        """Once the last benefits are paid, nothing is left."""
        shape, nothing = self._scheme.shape, (0,)
        return State(
            values=aligned(*shape),
            multipliers=aligned(*(shape if self._any_time else nothing)),
            unpaid=aligned(*(shape if self._problem.terms.pays_on_death else nothing)),
            emptied=aligned(1 if self._emptied else 0),
        )

    def step_back(self, state: State, step: int) -> None:
        """From just after the date at `times[step + 1]` to just after that at `times[step]`."""
        if self._has_date[step]:
            self._apply_date(state, step)
        if self._any_time:
            self._meet_last_chance(state, step)
        if self._problem.terms.base_fee_schedule:
            self._scheme.set_fees(self._certain.steps["start"][step])
            if self._scheme.fees is not self._fee_rates:
                self._take_fees()
        staying = self._meet_node_rates(state, step)
        flows, move = self._flows_in(state, step), self._moves[step]
        if self._any_time:
            self._scheme.advance_with_surrender(state.values, flows, move, self._payouts[step], state.multipliers)
            if self.edges.size:
                self.edges[step] = self._scheme.edges(state.values, move, self._payouts[step], state.multipliers)
        else:
            self._scheme.advance(state.values, flows, move)
        if staying is not None:
            state.values *= staying
        if self._emptied:
            own, on_death = self._emptied, state.unpaid[0, 0] if state.unpaid.size else 0.0
            state.emptied += own.cash[step] + own.extra_survival[step] * state.emptied + own.deaths[step] * on_death
        if self._may_surrender[step] and not self._any_time:
            self.edges[step : step + 1] = self._choose(state.values, self._payouts[step], smooth=step > 0)

    def _apply_date(self, state: State, step: int) -> None:
        certain, claim, discount = self._certain, self._claim, self.discount[step + 1]
        lowest = self._lowest.accounts[step] if self._lowest else trials.SMALL_ACCOUNT
        date = self._problem.schedule.record, certain.steps, certain.before_date, certain.after_date, step
        living = discount * certain.before_date["in_force"][step]
        claimant = Claimant(is_dead=False, per_claim=living * claim.guarantee, per_income=living * claim.income)
        apply_date(state.values, state.emptied, lowest, claimant, self._nodes, *date)
        if state.unpaid.size:
            claimant = Claimant(is_dead=True, per_claim=discount * claim.guarantee, per_income=discount * claim.income)
            apply_date(state.unpaid, state.emptied[:0], 0.0, claimant, self._nodes, *date)

    def _meet_node_rates(self, state: State, step: int) -> np.ndarray | None:
        """Sets the step's rates by node. Half of its extra lapses come at each end: this gives the share that stays."""
        if self._by_node is None:
            return None
        found = self._by_node.at(step)
        if found is not self._node_rates:
            self._node_rates = found
            self._scheme.set_outflows(found.rider_fees)
        staying = np.exp(-0.5 * self._moves[step].years * found.extra_lapses)
        if self._lowest:
            staying[0] = 1.0
        state.values *= staying
        return staying

    def _flows_in(self, state: State, step: int) -> Flows:
        """What is paid and received during a step. Moves the value of a death back through it too."""
        years_in_force, fees, claim = self._years_in_force[step], self._fees, self._claim
        if self._has_only_fees:
            return Flows(years_in_force, fees)
        if self._node_rates:
            fees = aligned_copy(fees - claim.income * self._node_rates.rider_fees * (self._accounts > 0))
        flows = np.multiply(fees, years_in_force, out=self._flows)
        if self._deposits[step]:
            flows += self._deposits[step]
        if self._node_rates:
            flows -= years_in_force * claim.income * self._node_rates.lapse_charges
        elif self._lapse_charges is not None:
            flows -= years_in_force * self._lapse_charges[step] * self._accounts
        if self._lowest:
            flows[0] = self._lowest.cash[step] + self._lowest.extra_survival[step] * state.values[0]
        if state.unpaid.size:  # half of the step's deaths are valued at each end
            if deposit := claim.other_outflows * self._problem.terms.deposit:
                fees = aligned_copy(fees + deposit)
            self._add_deaths(flows, state.unpaid, step)
            self._scheme.advance(state.unpaid, Flows(self._discounted_years[step], fees), self._moves[step])
            self._add_deaths(flows, state.unpaid, step)
        return Flows(1.0, flows)

    def _add_deaths(self, flows: np.ndarray, unpaid: np.ndarray, step: int) -> None:
        flows += self._deaths[step] / 2 * unpaid
        if self._lowest:
            flows[0] += (self._lowest.deaths[step] - self._deaths[step]) / 2 * unpaid[0]

    def _choose(self, values: np.ndarray, payouts: np.ndarray, smooth: bool) -> np.ndarray:
        """Surrender now, or not until the next date. Smoothing the kink is for the steps that follow."""
        gain = payouts * self._accounts - values
        if smooth:
            values += cells.positive_mean(gain)
        return exercise.crossings(gain, self._scheme.accounts)

    def _meet_last_chance(self, state: State, step: int) -> None:
        """Where a listed charge changes at the step's end, or a date takes money, the surrender region jumps."""
        terms = self._problem.terms
        earlier, later = self._charges[step if terms.surrender_charges else step + 1], self._charges[step + 1]
        is_taken = self._has_date[step] and moves_on_dates(terms)
        if is_taken or earlier[0] != later[0]:
            state.multipliers[:] = 0
        if is_taken or earlier[0] < later[0]:
            self._choose(state.values, -self._claim.income * self.weights[step + 1] * earlier, smooth=True)
