"""Walks one policy through its schedule, pricing each date's strip of options and adding up the income between.

Times are policy times, except where they are `years` from the valuation date.
"""

import math

import numpy as np

from engines.contract.running.calendar import Calendar, describe, next_birthday, next_date, stretch
from engines.contract.running.options import Strip, strip_of
from engines.contract.running.stages import blank_cash, blank_policy, blank_step, copy_of, due_bits, for_one_policy
from engines.contract.running.trials import INSTANT, opening_fees, pass_date, pass_step, start_policy
from engines.contract.schedule import ON_A_DATE, Stage
from engines.contract.state import Policy, Step
from engines.contract.terms import SAME_TIME, Terms
from engines.fourier.market import Market
from engines.fourier.put import WORK_SIZE, price_put
from engines.fourier.transform import expected_account
from engines.numerics.compiled import borrowing, inlined, kernel, routine

# The columns of the result. The first five are those of `price_put`, for the guarantee.
GUARANTEE, DELTA, GAMMA, VEGA, RHO, ERROR, INCOME, INCOME_DELTA, INCOME_VEGA, MANAGEMENT = range(10)
COLUMNS = 10

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_OUT_OF_REACH = 1e5  # times the base and the forward: a strike so high is never met
_DATED, _CHARGES = due_bits(*ON_A_DATE), due_bits(Stage.CHARGES)
_leave = for_one_policy(Stage.EXITS, Stage.SHARES)


@routine
def _fee_rates(market: Market, terms: Terms, step: Step, variance: float) -> tuple[float, float]:
    """The rider fee and the management fee on a unit of account, over an instant's step."""
    step.variance, step.vix_squared = variance, market.vix_intercept + market.vix_slope * variance
    rider_fees, management_fees = opening_fees(terms, step, 1.0)
    return rider_fees / INSTANT, management_fees / INSTANT


@routine
def _find_fee_line(market: Market, terms: Terms, step: Step) -> bool:
    """Puts the fees into `market`, and says whether they are a line in the variance."""
    at_zero, market.management_fee = _fee_rates(market, terms, step, 0.0)
    market.fee_intercept, market.fee_slope = at_zero, 0.0
    if terms.multiplier == 0:
        return True
    variance = market.variance
    market.fee_slope = _fee_rates(market, terms, step, 1.0)[0] - at_zero
    today, far = _fee_rates(market, terms, step, variance)[0], _fee_rates(market, terms, step, 100.0)[0]
    gaps = abs(at_zero + market.fee_slope * variance - today) + abs(at_zero + market.fee_slope * 100 - far)
    if gaps <= 1e-12 * far:
        return True
    # Under a constant variance any fee is constant, and its tangent gives vega.
    move = 1e-5 * variance
    rise = _fee_rates(market, terms, step, variance + move)[0] - _fee_rates(market, terms, step, variance - move)[0]
    market.fee_slope = rise / (2 * move) if move > 0 else 0.0
    market.fee_intercept = today - market.fee_slope * variance
    return market.mean_reversion == 0 and market.vol_of_vol == 0


@routine
def _fee_at_no_variance(market: Market, terms: Terms, calendar: Calendar, time: float) -> float:
    step = blank_step()
    describe(step, terms, calendar, time, INSTANT)
    return _fee_rates(market, terms, step, 0.0)[0]


@inlined
def _interest(market: Market, knots: np.ndarray, years: float) -> float:
    """As `Curve.interest`."""
    k = 1
    while knots[0, k] < years:
        k += 1
    share = (years - knots[0, k - 1]) / (knots[0, k] - knots[0, k - 1])
    return market.rate * years + knots[1, k - 1] + share * (knots[1, k] - knots[1, k - 1])


@routine
def _add_strip(
    market: Market, account: float, years: float, interest: float, strip: Strip, out: np.ndarray, work: np.ndarray
) -> None:
    low_puts, high_puts = strip.middle_slope - strip.first_slope, strip.last_slope - strip.middle_slope
    for strike, count in ((strip.low_strike, low_puts), (strip.high_strike, high_puts)):
        if count != 0:
            put = price_put(market, account, strike, years, interest, work)
            for column in range(ERROR):
                out[column] += count * put[column]
            out[ERROR] += abs(count) * put[ERROR]
    if strip.last_slope != 0:
        expected, _, by_variance, _ = expected_account(market, years)
        out[GUARANTEE] += strip.last_slope * expected * account
        out[DELTA] += strip.last_slope * expected
        out[VEGA] += strip.last_slope * expected * account * by_variance
    if strip.cash != 0:
        out[GUARANTEE] += strip.cash * math.exp(-interest)
        out[RHO] -= years * strip.cash * math.exp(-interest)


@inlined
def _payers_and_charges(
    policy: Policy, terms: Terms, calendar: Calendar, whole: Step, time: float
) -> tuple[float, float]:
    """At a time within a step: the share whose accounts still run, and lapse charges a year on a unit of account."""
    later, step, cash = copy_of(policy), copy_of(whole), blank_cash()
    stretch(step, terms, calendar, whole.start, time - whole.start)
    _leave(later, terms, step, cash)
    paying = later.in_force + later.awaiting
    if whole.due & _CHARGES and policy.account > 0:
        later.account = 1.0
        stretch(step, terms, calendar, time, INSTANT)
        pass_step(later, terms, step, cash)
    return paying, cash.surrender_charges / INSTANT


@routine
def _add_income(
    market: Market, terms: Terms, calendar: Calendar, policy: Policy, step: Step, remaining: float, out: np.ndarray
) -> None:
    """Over one step, by Gauss's rule: the income and the management fees on a unit of account.

    All that leaves the account is known exactly, which measures each panel's error.
    """
    left = step.start - terms.elapsed
    end, management_fee = left + step.years, market.management_fee
    before, _, before_slope, _ = expected_account(market, left)
    widest = 2 / (step.lapse_force + terms.surrender_charge_rate + 1e-9)  # for their exponentials
    width = left + 4 / (0.1 + market.mean_reversion + market.vol_of_vol) if market.fee_slope > 0 else step.years
    allowed = 1e-3 * market.tolerance / max(terms.account, terms.benefit_base) + 2e-14
    while left < end:
        right = min(left + min(width, widest), end)
        half = (right - left) / 2
        income = vega = paying_account = outflow = outflow_slope = 0.0
        for node in range(len(_NODES)):
            years = left + half * (1 + _NODES[node])
            account, rate, slope, rate_slope = expected_account(market, years)
            account *= half * _WEIGHTS[node]
            paying, charges = _payers_and_charges(policy, terms, calendar, step, terms.elapsed + years)
            income += account * (paying * rate + charges)
            vega += account * ((paying * rate + charges) * slope + paying * rate_slope)
            paying_account += account * paying
            outflow += account * (rate + management_fee)
            outflow_slope += account * ((rate + management_fee) * slope + rate_slope)
        after, _, after_slope, _ = expected_account(market, right)
        error = 10 * abs(before - after - outflow)  # ten times, since the shares' weights bend it further
        if market.wants_greeks:
            error = max(error, abs(before * before_slope - after * after_slope - outflow_slope))
        error *= max(remaining, 1.0)
        if error > allowed and half > 1e-4:
            width = half
            continue
        _add_unit_income(terms.account, remaining * income, remaining * vega, out)
        out[MANAGEMENT] += remaining * terms.account * management_fee * paying_account
        out[ERROR] += terms.account * (0.1 * error + 1e-16)
        left, width, before, before_slope = right, 5 * half, after, after_slope


@inlined
def _add_unit_income(account: float, income: float, vega: float, out: np.ndarray) -> None:
    out[INCOME] += account * income
    out[INCOME_DELTA] += income
    out[INCOME_VEGA] += account * vega


@inlined
def _add_whole_outflow(market: Market, terms: Terms, paying: float, step: Step, out: np.ndarray) -> None:
    """If nobody leaves and there is no management fee, the income is all that the account loses."""
    before, _, before_slope, _ = expected_account(market, step.start - terms.elapsed)
    after, _, after_slope, _ = expected_account(market, step.start - terms.elapsed + step.years)
    _add_unit_income(
        terms.account, paying * (before - after), paying * (before * before_slope - after * after_slope), out
    )


@routine
def _add_date(
    market: Market,
    terms: Terms,
    policy: Policy,
    step: Step,
    remaining: float,
    interest: float,
    out: np.ndarray,
    work: np.ndarray,
) -> float:
    """Adds the date's claims and income, and gives the share of the account that it leaves. NaN if it has no strip."""
    years, account = step.start + step.years - terms.elapsed, remaining * terms.account
    reach = _OUT_OF_REACH * max(policy.benefit_base, terms.account * math.exp(interest))
    strip, kept, income = strip_of(policy, terms, step, reach)
    if math.isnan(strip.at_low_strike):
        return math.nan
    value, delta, gamma = out[GUARANTEE], out[DELTA], out[GAMMA]
    _add_strip(market, account, years, interest, strip, out, work)
    value, delta, gamma = out[GUARANTEE] - value, out[DELTA] - delta, out[GAMMA] - gamma
    out[DELTA] += (remaining - 1) * delta
    out[GAMMA] += (remaining * remaining - 1) * gamma
    if terms.annuity_rate and policy.in_force > 0:  # the strike moves with the rate, and the puts scale with it
        out[RHO] += market.annuity_slope * (value - account * delta)
    if income != 0:
        expected, _, by_variance, _ = expected_account(market, years)
        _add_unit_income(terms.account, remaining * income * expected, remaining * income * expected * by_variance, out)
    return kept


@inlined
def _for_fund(market: Market, share: float) -> None:
    """A fund with a share in the index has that share of its volatility, and so a square-root variance of its own."""
    market.variance *= share * share
    market.long_run_variance *= share * share
    market.vol_of_vol *= share
    if market.fee_slope != 0:
        market.fee_slope /= share * share


@borrowing
def _value_policy(
    index: Market, terms: Terms, calendar: Calendar, knots: np.ndarray, out: np.ndarray, work: np.ndarray
) -> None:
    """Steps from one date or birthday to the next. The policy's own account only says whether there is any.

    `remaining` is the share of the account that the fees on dates have left.
    """
    market, policy, step, time, remaining = copy_of(index), blank_policy(), blank_step(), terms.elapsed, 1.0
    describe(step, terms, calendar, time, INSTANT)
    if not _find_fee_line(market, terms, step):
        out[ERROR] = math.nan
        return
    _for_fund(market, terms.equity_share)
    start_policy(policy, terms, step, terms.account)
    fee_so_far = _fee_at_no_variance(market, terms, calendar, time) if len(calendar.base_fees) else 0.0
    while time < terms.term and policy.in_force + policy.awaiting > 0:
        date, birthday = next_date(terms, calendar, time), next_birthday(terms, calendar, time)
        end = birthday if birthday < date - SAME_TIME else date
        describe(step, terms, calendar, time, end - time)
        if len(calendar.base_fees):
            # The transform takes this year's rate to have applied all along, and `remaining` gives back the difference.
            rise = _fee_at_no_variance(market, terms, calendar, time) - fee_so_far
            market.fee_intercept, fee_so_far = market.fee_intercept + rise, fee_so_far + rise
            remaining *= math.exp(rise * (time - terms.elapsed))
        earlier = copy_of(policy)
        pass_step(policy, terms, step, blank_cash())
        if policy.dying + policy.lapsing == 0 and market.management_fee == 0:
            _add_whole_outflow(market, terms, remaining * policy.mean_paying, step, out)
        else:
            _add_income(market, terms, calendar, earlier, step, remaining, out)
        if step.due & _DATED:
            interest, living = _interest(market, knots, end - terms.elapsed), copy_of(policy)
            kept = 1.0
            if policy.awaiting > 0 and terms.has_death_base:  # the dead have strikes of their own
                dead = copy_of(policy)
                dead.in_force = living.awaiting = 0.0
                kept = _add_date(market, terms, dead, step, remaining, interest, out, work)
            if living.in_force + living.awaiting > 0 and not math.isnan(kept):
                kept = _add_date(market, terms, living, step, remaining, interest, out, work)
            remaining *= kept
            if math.isnan(remaining):
                out[ERROR] = math.nan
                return
            pass_date(policy, terms, step, blank_cash())
        policy.account, time = terms.account, end
    out[VEGA] *= terms.equity_share * terms.equity_share
    out[INCOME_VEGA] *= terms.equity_share * terms.equity_share


@kernel
def value_policies(
    markets: np.ndarray, all_terms: np.ndarray, calendar: Calendar, knots: np.ndarray, out: np.ndarray
) -> None:
    """Adds to [policy, column], for MARKET and TERMS records. `knots` are the curve's."""
    work = np.empty(WORK_SIZE)
    for row in range(len(out)):
        _value_policy(markets[row], all_terms[row], calendar, knots, out[row], work)
