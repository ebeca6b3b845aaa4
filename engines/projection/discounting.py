"""What a stochastic short rate asks of a simulation: how far the benefits follow it, and whether the paths suffice."""

from statistics import NormalDist

import numpy as np

from engines.case import Case
from engines.contract import annuities
from engines.contract.running import trials
from engines.contract.running.calendar import Schedule
from engines.errors import ConvergenceError
from engines.markets import short_rate
from engines.projection.controls import still_to_come
from engines.projection.sampling import step_times

_MOST_SHARE_BEYOND = 0.05  # of a payment's mean discount factor, times the chance that the payment is due
_NORMAL = NormalDist()


def benefit_durations(case: Case, certain: trials.CertainPath, years: np.ndarray) -> np.ndarray:
    """By step: roughly, the slope of the log of the benefits still to come against the short rate."""
    before, on_date = certain.before_date, certain.on_date
    withdrawals = certain.steps["withdrawal"] * certain.steps["years"] * before["mean_in_force"]
    amounts = withdrawals if withdrawals.any() else on_date["living_claims"] + on_date["death_claims"]
    worth = amounts * np.exp(-case.curve.interest(years[1:])) + 1e-200
    waits = still_to_come(worth * years[1:]) / still_to_come(worth) - years[:-1]
    if case.terms.annuity_rate:
        payments = annuities.payments(case.terms)
        waits += (payments * np.arange(len(payments))).sum() / max(payments.sum(), 1)
    return short_rate.moments(case.curve, waits).duration


def check_discounts(case: Case, paths: int, what: str) -> None:
    """Refuses a sample too small for the lognormal discount factors, as `tails.check_reach` does for the index."""
    terms, curve = case.terms, case.curve
    if not curve.rate_volatility or terms.has_ended:
        return
    times = step_times(terms, 1)
    chances = trials.certain_path(Schedule(terms, curve), times).after_date["in_force"][:-1]
    variances = short_rate.interest_variance(curve, times[1:] - terms.elapsed)
    if terms.annuity_rate:  # its later payments are valued on the last date, which takes out their own years' variance
        payments = annuities.payments(terms)
        later = np.arange(len(payments))
        whole, own = (short_rate.interest_variance(curve, years) for years in (terms.years_left + later, later))
        chances, variances = np.append(chances, chances[-1] * payments), np.append(variances, whole - own)
    last_score = _NORMAL.inv_cdf(1 / paths)
    beyond = np.array([_NORMAL.cdf(spread + last_score) for spread in np.sqrt(variances).tolist()])
    if (chances * beyond).max() > _MOST_SHARE_BEYOND:
        raise ConvergenceError(
            f"A few paths of very low interest rates carry {what}, so its standard error cannot be trusted. Lower"
            " rate_volatility, raise rate_mean_reversion, or use more paths."
        )
