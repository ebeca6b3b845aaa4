"""What a claim pays and receives between dates, at each node and in each step."""

import numpy as np

from engines.contract.running import trials
from engines.contract.running.trials import CertainPath
from engines.grid import rates
from engines.grid.problem import Claim, Problem
from engines.grid.schemes.scheme import Flows, Move, Scheme
from engines.grid.state import State
from engines.numerics.lanes import aligned, aligned_copy


class StepFlows:
    """For the steps between `times`, at which the discount factors are `discount`.

    With `has_only_fees`, a step's flows are its `years_in_force` × `fees`, and nothing else happens in it.
    """

    def __init__(
        self,
        problem: Problem,
        claim: Claim,
        scheme: Scheme,
        certain: CertainPath,
        times: np.ndarray,
        discount: np.ndarray,
    ) -> None:
        self._problem, self._claim, self._scheme, terms = problem, claim, scheme, problem.terms
        start, end = discount[:-1], discount[1:]
        mean_discount = (start + 4 * np.sqrt(start * end) + end) / 6  # Simpson's rule
        self._discounted_years = certain.steps["years"] * mean_discount
        self.years_in_force = self._discounted_years * certain.before_date["mean_in_force"]
        self._deaths = certain.before_date["dying"]
        self._deposits = None
        if terms.deposit:
            self._deposits = claim.other_outflows * mean_discount * rates.deposits_of_living(certain)
        self._take_fees()
        self._by_node: rates.RatesByNode | None = None
        self._node_rates: rates.NodeRates | None = None
        self._lapse_charges = None  # [step, factor or 1]: a year, for each unit of account
        if rates.RatesByNode.are_needed(terms):
            self._by_node = rates.RatesByNode(problem, certain, scheme.factors, scheme.accounts)
        elif terms.has_lapses and terms.has_surrender_charges and not terms.lapse_frequency:
            middles = (times[:-1] + times[1:]) / 2
            self._lapse_charges = claim.income * rates.at_times(problem, scheme.factors, middles).lapse_charges

        # Where the lowest node is only the limit of the others, it needs nothing of its own.
        self.lowest = self.emptied = None
        if terms.account == 0 or rates.drains_between_dates(terms):
            small = trials.SMALL_ACCOUNT * terms.account
            self.lowest = rates.empty_account(problem, claim, certain, times, mean_discount, small)
        if terms.empties_on_dates and terms.minds_empty_account and terms.account and not terms.deposit:
            self.emptied = rates.empty_account(problem, claim, certain, times, mean_discount, 0.0)
        has_more = terms.pays_on_death or terms.deposit or self.lowest or self._by_node
        self.has_only_fees = not has_more and self._lapse_charges is None
        self._flows = np.empty(0) if self.has_only_fees else aligned(*scheme.shape)

    def _take_fees(self) -> None:
        claim, scheme = self._claim, self._scheme
        self._fee_rates = scheme.fees
        taken = claim.income * scheme.fees.rider + claim.other_outflows * scheme.fees.management
        self.fees = np.multiply(-taken, scheme.accounts, out=aligned(*scheme.shape))

    def meet_listed_fee(self, time: float) -> None:
        """Sets the fees of the steps that start in the policy year of `time`, under a base_fee_schedule."""
        self._scheme.set_fees(time)
        if self._scheme.fees is not self._fee_rates:
            self._take_fees()

    def meet_node_rates(self, state: State, step: int, move: Move) -> np.ndarray | None:
        """Sets the step's rates by node. Half of its extra lapses come at each end: this gives the share that stays."""
        if self._by_node is None:
            return None
        found = self._by_node.at(step)
        if found is not self._node_rates:
            self._node_rates = found
            self._scheme.set_outflows(found.rider_fees)
        staying = np.exp(-0.5 * move.years * found.extra_lapses)
        if self.lowest:
            staying[0] = 1.0
        state.values *= staying
        return staying

    def during(self, state: State, step: int, move: Move) -> Flows:
        """What is paid and received during a step. Moves the value of a death back through it too."""
        years_in_force, fees, claim = float(self.years_in_force[step]), self.fees, self._claim
        if self.has_only_fees:
            return Flows(years_in_force, fees)
        if self._node_rates:
            fees = aligned_copy(fees - claim.income * self._node_rates.rider_fees * (self._scheme.accounts > 0))
        flows = np.multiply(fees, years_in_force, out=self._flows)
        if self._deposits is not None:
            flows += self._deposits[step]
        if self._node_rates:
            flows -= years_in_force * claim.income * self._node_rates.lapse_charges
        elif self._lapse_charges is not None:
            flows -= years_in_force * self._lapse_charges[step] * self._scheme.accounts
        if self.lowest:
            flows[0] = self.lowest.cash[step] + self.lowest.extra_survival[step] * state.values[0]
        if state.unpaid.size:  # half of the step's deaths are valued at each end
            if deposit := claim.other_outflows * self._problem.terms.deposit:
                fees = aligned_copy(fees + deposit)
            self._add_deaths(flows, state.unpaid, step)
            self._scheme.advance(state.unpaid, Flows(self._discounted_years[step], fees), move)
            self._add_deaths(flows, state.unpaid, step)
        return Flows(1.0, flows)

    def _add_deaths(self, flows: np.ndarray, unpaid: np.ndarray, step: int) -> None:
        flows += self._deaths[step] / 2 * unpaid
        if self.lowest:
            flows[0] += (self.lowest.deaths[step] - self._deaths[step]) / 2 * unpaid[0]

    def move_emptied(self, state: State, step: int) -> None:
        """Takes the value of an account that a date has emptied back through a step."""
        if own := self.emptied:
            on_death = state.unpaid[0, 0] if state.unpaid.size else 0.0
            state.emptied += own.cash[step] + own.extra_survival[step] * state.emptied + own.deaths[step] * on_death
