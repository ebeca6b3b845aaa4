"""The static hedge. Its table, its payoff and its portfolio all come from one fit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engines.case import Case
from engines.contract.running import options, trials
from engines.contract.running.calendar import Schedule
from engines.contract.terms import Terms
from engines.errors import InputError, NoSolutionError, UnsupportedError
from engines.hedging import drag, portfolio
from engines.hedging.index_law import index_law
from engines.hedging.payoffs import Liability
from engines.markets.real_world import RealWorld
from engines.numerics import cache, tails
from engines.projection.sampling import Simulation
from vaxl.valuation import liability as values
from vaxl.valuation import simulated
from vaxl.valuation.methods import HEDGE_METHODS, choose
from vaxl.valuation.results import HedgePayoff, HedgePortfolio, HedgeSummary
from vaxl.valuation.risk.losses import RISK_PATHS
from vaxl.valuation.settings import Settings, one_per_hundred

_FEWEST_PATHS, _MOST_PATHS = 5000, 2_000_000
_FEWEST_STEPS = 36  # to expiry
_PAYOFF_ROWS = 201
_PAYOFF_TAIL = 1e-4  # the chance that the payoff's table leaves out at each end
_MOST_STRIKES = 60
_BUDGET_SLACK = 2e-6  # for each 100 of guarantee: lets a user type a bound's cost as the error message rounds it
_VALUE_ERRORS = 4  # by how many of its own errors the guarantee's value may miss the range of budgets


@dataclass(frozen=True)
class Wanted:
    """What hedge the user asks for."""

    world: RealWorld
    years: float | None  # to expiry; None for the contract's maturity
    budget: float | str | None  # money; text for the mean-square hedge's cost; None for the guarantee's value
    power: float  # of the shortfall: p in Tang's (2024) problem (27)
    lower: float  # the probability levels of the bounds on the payoff
    upper: float


@dataclass(frozen=True)
class _Fit:
    """The liability for one put on the account. `index` and `owed` are by path, on paths that the fit never saw."""

    liability: Liability
    value: float  # of the put, today
    error: float  # of that value
    index: np.ndarray
    owed: np.ndarray

    @property
    def nbytes(self) -> int:
        return 2 * self.index.nbytes + self.liability.quantiles.nbytes


def _puts_owed(terms: Terms) -> tuple[float, float]:
    """The strike of the puts that the insurer owes at the end, and how many for each policy in force today."""
    strip, survival = options.at_maturity(Schedule(terms))
    if strip.at_low_strike or strip.middle_slope or strip.last_slope or strip.first_slope >= 0:
        raise UnsupportedError("A static hedge needs a benefit that is a put on the account.")
    return strip.low_strike, -strip.first_slope * survival


def _has_certain_fees(case: Case) -> bool:
    return case.has_constant_fee and case.terms.fee_barrier == math.inf and not case.terms.fee_resets


def _fit(case: Case, world: RealWorld, settings: Settings) -> _Fit:
    """Simulates twice the paths: half to fit the law of the fees' drag, and half to measure shortfalls on."""
    terms, years = case.terms, case.terms.years_left
    paths = settings.paths or RISK_PATHS[settings.accuracy]
    if not _FEWEST_PATHS <= paths <= _MOST_PATHS:
        raise InputError(f"paths is {paths:,}; a hedge needs from {_FEWEST_PATHS:,} to {_MOST_PATHS:,}.")
    fewest = math.ceil(_FEWEST_STEPS / years)
    steps = settings.steps_per_year or max(simulated.usual_steps(case, settings, world), fewest)
    times, sampling = simulated.prepare(case, replace(settings, steps_per_year=steps, paths=paths), "simulation", world)
    index, account = drag.simulate(Simulation.of(case, times, sampling, world), 2 * paths).rows
    if _has_certain_fees(case):
        (rider_fee,), management_fee = trials.fee_rates(Schedule(terms), case.model, case.variance)
        taken = float(rider_fee + management_fee) * years
        law, account = drag.Drag.certain(taken), index * math.exp(-taken)
    else:
        law = drag.Drag.fit(index[:paths], np.log(index[:paths] / account[:paths]))
    strike, puts = _puts_owed(terms)
    value = values.value(case, replace(settings, method="auto", paths=None, steps_per_year=None))
    return _Fit(
        liability=Liability.of(case, world, years, strike, drag=law, sample=index[:paths]),
        value=value.guarantee_value / puts,
        error=value.error / puts,
        index=index[paths:].copy(),
        owed=np.maximum(strike - account[paths:], 0),
    )


def summary(case: Case, wanted: Wanted, settings: Settings) -> HedgeSummary:
    return _Hedge(case, wanted, settings).summary()


def payoff(case: Case, wanted: Wanted, settings: Settings) -> HedgePayoff:
    return cache.remembered(("hedge payoff", case, wanted, settings), lambda: _Hedge(case, wanted, settings).payoff())


def replication(case: Case, wanted: Wanted, settings: Settings, strikes: tuple[float, ...] | None) -> HedgePortfolio:
    key = "hedge portfolio", case, wanted, settings, strikes
    return cache.remembered(key, lambda: _Hedge(case, wanted, settings).portfolio(strikes))


class _Hedge:
    """A hedge of one put. Its results are for each policy in force today, so they are scaled by the puts owed to it."""

    def __init__(self, case: Case, wanted: Wanted, settings: Settings) -> None:
        terms = case.terms
        self.method = choose(HEDGE_METHODS, settings.method, case, "a static hedge")
        self._years = years = terms.years_left if wanted.years is None else wanted.years
        if not 1e-3 <= years <= terms.years_left + 1e-8:
            raise InputError(f"hedge_term is {years:g}; it must be from 0.001 to the {terms.years_left:g} years left.")
        if wanted.lower >= wanted.upper:
            raise InputError(f"lower_quantile is {wanted.lower:g}; it must be below upper_quantile, {wanted.upper:g}.")
        if terms.account <= 0 or (case.model.name == "black-scholes" and case.variance < 1e-8):
            raise UnsupportedError("With an empty account or no volatility, the index has no density to hedge on.")
        end = terms.elapsed + years
        self._puts = _puts_owed(replace(case.terms, term=end))[1]
        if self._puts <= 0:
            raise InputError(f"hedge_term is {years:g}, but nobody is in force by then.")
        self._case = case = case.with_terms(term=end, mortality=None, lapse_force=0.0)
        self._world, self.warnings = wanted.world, simulated.warnings(case, settings, self.method, wanted.world)
        key = "hedge", case, wanted.world, settings
        self._fit = cache.remembered(key, lambda: _fit(case, wanted.world, settings))
        liability = self._liability = self._fit.liability
        self._lower, self._upper = liability.bound(wanted.lower), liability.bound(wanted.upper)
        self._wanted, self._mean_square = wanted, liability.mean_square()
        self._budget = self._feasible_budget(wanted.budget)
        self._optimal = liability.optimal(self._budget, wanted.power, wanted.lower, wanted.upper)

    def _feasible_budget(self, offered: float | str | None) -> float:
        """The budget for one put, which must lie between the costs of the two bounds."""
        cost, puts = self._liability.cost, self._puts
        if offered is None:
            budget = self._fit.value
        else:
            budget = cost(self._mean_square) if isinstance(offered, str) else offered / puts
        least, most, slack = cost(self._lower), cost(self._upper), _BUDGET_SLACK * one_per_hundred(self._case.terms)
        if least - slack <= budget <= most + slack:
            return budget
        doubt = _VALUE_ERRORS * self._fit.error
        if offered is None and least - doubt <= budget <= most + doubt:
            return min(max(budget, least), most)  # only the value's own error put it outside
        reason = "cannot buy the lower bound" if budget < least else "exceeds the cost of the upper bound"
        raise NoSolutionError(
            f"A budget of {puts * budget:.6g} {reason}. It must be from {puts * least:.7g} to {puts * most:.7g};"
            " lower_quantile and upper_quantile set that range."
        )

    def _shortfalls(self, paid: np.ndarray) -> np.ndarray:
        """By path, for a hedge of one put that pays `paid`."""
        missing = self._fit.owed - paid
        missing = self._puts * missing * (missing > 1e-12 * self._liability.strike)
        # The liability is at most the strike, but a portfolio that is short of the index has no such limit.
        size = self._puts * self._liability.strike
        tails.check_shape(tails.largest(missing), len(missing), size, "the shortfall")
        return missing

    def _at_equal_cost(self) -> tuple[np.ndarray, tuple[str, ...]]:
        """The optimal payoff that costs as much as the mean-square one. A bound that forbids that cost is lifted."""
        liability, wanted = self._liability, self._wanted
        cost, slack = liability.cost(self._mean_square), _BUDGET_SLACK * one_per_hundred(self._case.terms)
        lower, upper, lifted = wanted.lower, wanted.upper, None
        if cost < liability.cost(self._lower) - slack:
            lower, lifted = 0.0, "a lower_quantile of 0"
        elif cost > liability.cost(self._upper) + slack:
            upper, lifted = 1.0, "an upper_quantile of 1"
        note = f"No hedge within the bounds has the mean-square one's cost, so the equal_cost rows take {lifted}."
        return liability.optimal(cost, wanted.power, lower, upper), (note,) if lifted else ()

    def summary(self) -> HedgeSummary:
        liability, index = self._liability, self._fit.index
        rival, notes = self._at_equal_cost()
        optimal, mean_square, equal_cost = (
            self._shortfalls(liability.at(payoff, index)) for payoff in (self._optimal, self._mean_square, rival)
        )
        return HedgeSummary(
            budget=self._puts * self._budget,
            shortfall=float(optimal.mean()),
            shortfall_deviation=float(optimal.std()),
            mean_square_cost=self._puts * liability.cost(self._mean_square),
            mean_square_shortfall=float(mean_square.mean()),
            mean_square_shortfall_deviation=float(mean_square.std()),
            error=float(optimal.std()) / math.sqrt(len(index)),
            equal_cost_shortfall=float(equal_cost.mean()),
            equal_cost_shortfall_deviation=float(equal_cost.std()),
            equal_cost_error=float((mean_square - equal_cost).std()) / math.sqrt(len(index)),
            method=self.method,
            warnings=self.warnings + notes,
        )

    def payoff(self) -> HedgePayoff:
        liability = self._liability
        laws = liability.neutral, liability.real
        ends = [np.interp([_PAYOFF_TAIL, 1 - _PAYOFF_TAIL], law.distribution, liability.levels) for law in laws]
        index = np.geomspace(np.min(ends), np.max(ends), _PAYOFF_ROWS)
        neutral, real = (index_law(self._case, self._years, index, world).density for world in (None, self._world))
        return HedgePayoff(
            index=index,
            lower_bound=self._puts * liability.at(self._lower, index),
            upper_bound=self._puts * liability.at(self._upper, index),
            mean_square_payoff=self._puts * liability.at(self._mean_square, index),
            optimal_payoff=self._puts * liability.at(self._optimal, index),
            real_world_density=real,
            risk_neutral_density=neutral,
            method=self.method,
            warnings=self.warnings,
        )

    def portfolio(self, offered: tuple[float, ...] | None) -> HedgePortfolio:
        liability = self._liability
        if offered and (len(set(offered)) < len(offered) or len(offered) > _MOST_STRIKES):
            count = len(offered)
            raise InputError(f"strikes has {count} entries; it must have at most {_MOST_STRIKES}, and none twice.")
        strikes = np.array(offered) if offered else portfolio.default_strikes(liability, self._lower, self._upper)
        puts = liability.discount * index_law(self._case, self._years, strikes).puts
        prices = np.concatenate(([liability.discount, self._case.terms.account], puts))
        units = portfolio.replicate(liability, self._optimal, strikes, prices)
        paid = units[0] + units[1] * self._fit.index
        for strike, held in zip(strikes, units[2:], strict=True):
            paid += held * np.maximum(strike - self._fit.index, 0)
        return HedgePortfolio(
            strikes=strikes,
            units=self._puts * units,
            prices=prices,
            cost=self._puts * float((units * prices).sum()),
            shortfall=float(self._shortfalls(paid).mean()),
            method=self.method,
            warnings=self.warnings,
        )
