"""A put on the account, by one contour integral.

The put is (18) of Cui, Feng and MacKay (2017). One integral takes the place of their two, (19) and (20). With x =
log(forward / strike), and A, B and today's variance v0 as in `transform`,

    E[min(account, strike)] / strike = ∫ e^(z x + A + B v0) / (z (1 − z)) dz / (2 π i),

along any path through z = 1/2. A hyperbola that bends towards where the integrand decays turns slow oscillation into
fast decay (Andersen and Lake, 2018), and the trapezoid rule on it converges exponentially (Boyarchenko and
Levendorskii, 2019). The step is halved until two sums agree. Jumps are a Poisson mixture of such integrals.

A stochastic short rate leaves the discounted account as it is. With the bond that matures with the put as numeraire,
it adds a normal term to the log account, which is exact if the rate is independent or the variance is constant.
"""

import math
from typing import NamedTuple

import numpy as np

from engines.fourier.market import Market
from engines.fourier.transform import (
    NEGLIGIBLE_VOL_OF_VOL,
    Dynamics,
    complex_exp,
    expected_account,
    exponents,
    inverse,
    relaxation,
    riccati_root,
    scaled,
    variance_weight,
)
from engines.markets.short_rate import span_moments
from engines.numerics import elementary
from engines.numerics.compiled import inlined, routine


class _UnitPut(NamedTuple):
    """An undiscounted put, for each unit of strike."""

    value: float
    slope: float  # its derivative by x
    curvature: float  # forward² × its second derivative by the forward
    vega: float  # its derivative by today's variance
    error: float  # infinite if the integral did not converge


class _Option(NamedTuple):
    """The put that one integral prices: the number of jumps is given."""

    years: float
    x: float  # log(forward / strike), before the part of the fee that varies
    added_variance: float  # that those jumps and a stochastic rate add to the log account
    precision: float  # the error allowed, for each unit of strike


class _Sums(NamedTuple):
    """Over some nodes: the integrand of each of a put's four results."""

    value: float
    slope: float
    curvature: float
    vega: float
    peak: float  # the largest term, which sets the rounding error
    last_node: float  # infinite if the terms never decayed


_CHUNK = 16  # nodes evaluated at once, in vector registers
# Rows of the work array. Each quantity takes two, for its real and imaginary parts. D, E and B are the transform's.
_Z, _WEIGHT, _D, _E, _B, _TERM = 0, 2, 4, 6, 8, 10
_WORK_ROWS = 12
WORK_SIZE = _WORK_ROWS * _CHUNK

_MOST_HALVINGS = 11
_FARTHEST = 36.0  # of the hyperbola's parameter: |z| is then 1e15
_DIVERGENT = 1e12  # a term this large shows that the integrand grows along this contour
_NEGLIGIBLE = 1e-3  # a term below this share of the precision is left out
_GREEK_WEIGHT = 0.1  # a derivative may be ten times as far off as the value
_ROUNDING = 4e-16  # relative: two units in the last place
_CERTAIN_EXERCISE = -60  # an x at which the forward is lost in the strike's rounding
# The contour is z(s) = 1/2 + width × (sin(angle) (cosh s − 1) + i cos(angle) sinh s). Turned by its leeway it may cross
# the real axis this far from 1/2, which keeps it clear of the poles at 0 and 1.
_POLE_CLEARANCE = 0.45
_WIDEST = 1.5
# The trapezoid rule's error falls as exp(−2π leeway / step). The first step has 5 for that 2π, as a margin.
_STEP_SCALE = 5.0
_LEAST_LEEWAY = 0.1  # radians
_VERTICAL = (0.0, 0.2)  # the angle and leeway of the last resort, a straight line


@inlined
def _load(work: np.ndarray, row: int, j: int) -> complex:
    return complex(work[row * _CHUNK + j], work[(row + 1) * _CHUNK + j])


@inlined
def _store(work: np.ndarray, row: int, j: int, z: complex) -> None:
    work[row * _CHUNK + j] = z.real
    work[(row + 1) * _CHUNK + j] = z.imag


@inlined
def _failed() -> _UnitPut:
    return _UnitPut(value=math.nan, slope=math.nan, curvature=math.nan, vega=math.nan, error=math.inf)


@routine
def _evaluate(
    market: Market, option: _Option, contour: tuple[float, float], start: float, step: float, work: np.ndarray
) -> None:
    """Puts the integrand at _CHUNK nodes into `work`. `contour` is the hyperbola's real and imaginary half-axes.

    Several short loops keep more of the processor busy than one long one.
    """
    heston = Dynamics(
        mean_reversion=market.mean_reversion,
        long_run_variance=market.long_run_variance,
        vol_of_vol=market.vol_of_vol,
        correlation=market.correlation,
        fee_slope=market.fee_slope,
    )
    years, x, added_variance, _ = option
    variance = market.variance
    across, up = contour
    # This is _CHUNK, hidden so that the compiler vectorises the loops instead of unrolling them.
    count = len(work) // _WORK_ROWS
    for j in range(count):
        grown = elementary.exp(start + step * np.int32(j))
        cosh, sinh = 0.5 * (grown + 1 / grown), 0.5 * (grown - 1 / grown)
        z = complex(0.5 + across * (cosh - 1), up * sinh)
        _store(work, _Z, j, z)
        _store(work, _WEIGHT, j, complex(across * sinh, up * cosh) * inverse(z * (1 - z)))
    for j in range(count):
        _store(work, _D, j, riccati_root(_load(work, _Z, j), heston))
    for j in range(count):
        _store(work, _E, j, relaxation(_load(work, _D, j), years))
    for j in range(count):
        z = _load(work, _Z, j)
        a, b = exponents(z, _load(work, _D, j), _load(work, _E, j), years, heston)
        _store(work, _B, j, b)
        _store(work, _TERM, j, a + scaled(b, variance) + z * (x + scaled(z - 1, 0.5 * added_variance)))
    for j in range(count):
        _store(work, _TERM, j, complex_exp(_load(work, _TERM, j)) * _load(work, _WEIGHT, j))


@routine
def _sweep(
    market: Market,
    option: _Option,
    contour: tuple[float, float],
    start: float,
    step: float,
    end: float,
    work: np.ndarray,
) -> _Sums:
    """Sums over the nodes start, start + step, ... to `end`, or if that is infinite until two terms are negligible."""
    value = slope = curvature = vega = peak = 0.0
    negligible_terms = 0
    while start <= _FARTHEST:
        _evaluate(market, option, contour, start, step, work)
        for j in range(_CHUNK):
            node, term = start + step * j, _load(work, _TERM, j)
            if node == 0:
                term = scaled(term, 0.5)
            size = abs(term.real) + abs(term.imag)
            peak = max(peak, size)
            value += term.imag
            if market.wants_greeks:
                z = _load(work, _Z, j)
                slope += (term * z).imag
                curvature += (term * z * (z - 1)).imag
                vega += (term * _load(work, _B, j)).imag
                size *= 1 + z.real * z.real + z.imag * z.imag
            negligible_terms = negligible_terms + 1 if size < _NEGLIGIBLE * option.precision else 0
            if node + step > end or (end == math.inf and negligible_terms == 2):
                return _Sums(value, slope, curvature, vega, peak, last_node=node)
        if not peak < _DIVERGENT:
            break
        start += _CHUNK * step
    return _Sums(value, slope, curvature, vega, peak, last_node=math.inf)


@routine
def _integrate(market: Market, option: _Option, angle: float, leeway: float, work: np.ndarray) -> _UnitPut:
    """The put, along the hyperbola at `angle` radians from the vertical.

    The integrand should decay in every direction within `leeway` of that angle.
    """
    width = min(_POLE_CLEARANCE / (math.sin(abs(angle)) - math.sin(abs(angle) - leeway)), _WIDEST)
    contour = width * math.sin(angle), width * math.cos(angle)
    step = _STEP_SCALE * max(leeway, _LEAST_LEEWAY) / -math.log(min(option.precision, 1e-6))
    first = _sweep(market, option, contour, start=0.0, step=step, end=math.inf, work=work)
    value, slope, curvature, vega, peak, end = first
    if not end < math.inf or math.isnan(value):
        return _failed()
    for _ in range(_MOST_HALVINGS):
        between = _sweep(market, option, contour, start=step / 2, step=step, end=end, work=work)
        step /= 2
        scale = step / math.pi
        error = scale * abs(between.value - value) + _ROUNDING * max(peak, between.peak, 1.0)
        if market.wants_greeks:
            for new, old in ((between.slope, slope), (between.curvature, curvature), (between.vega, vega)):
                error = max(error, _GREEK_WEIGHT * scale * abs(new - old) / max(1.0, scale * abs(new + old)))
        value, slope = value + between.value, slope + between.slope
        curvature, vega = curvature + between.curvature, vega + between.vega
        if error <= option.precision:
            return _UnitPut(max(1 - scale * value, 0.0), -scale * slope, -scale * curvature, -scale * vega, error)
    return _failed()


@routine
def _black_put(x: float, total_variance: float, weight: float, fee_slope: float) -> _UnitPut:
    """Black's formula, where x is after all fees. `weight` is the derivative of the total variance by today's."""
    forward = math.exp(min(x, 700.0))  # short of overflow
    if total_variance <= 0:
        slope = -forward if x < 0 else 0.0 if x > 0 else math.nan  # at the kink there is no delta
        return _UnitPut(max(1 - forward, 0.0), slope, 0.0 * slope, vega=-fee_slope * weight * slope, error=_ROUNDING)
    deviation = math.sqrt(total_variance)
    d2 = x / deviation - 0.5 * deviation
    slope = -forward * 0.5 * math.erfc((d2 + deviation) / math.sqrt(2))
    curvature = math.exp(-0.5 * d2 * d2) / (math.sqrt(2 * math.pi) * deviation)
    value = max(0.5 * math.erfc(d2 / math.sqrt(2)) + slope, 0.0)
    return _UnitPut(value, slope, curvature, vega=weight * (0.5 * curvature - fee_slope * slope), error=1e-15)


@routine
def _diffusion_put(market: Market, option: _Option, work: np.ndarray) -> _UnitPut:
    """The put for a given number of jumps, on the first of three contours that converges."""
    years, x, added_variance, _ = option
    weight = variance_weight(market.mean_reversion, years)
    integrated = market.variance * weight + market.long_run_variance * max(years - weight, 0.0)
    moneyness, variance = x - market.fee_slope * integrated, integrated + added_variance
    if market.vol_of_vol < NEGLIGIBLE_VOL_OF_VOL or integrated < 1e-24:
        return _black_put(moneyness, variance, weight, market.fee_slope)

    # Near the axis the integrand is Gaussian, and far out it is exponential. Each limits the angles on one side.
    tail = (market.variance + market.mean_reversion * market.long_run_variance * years) / market.vol_of_vol
    far_moneyness = x - market.correlation * tail
    near = math.asin(math.sqrt(3 * variance / (moneyness * moneyness + 6 * variance)))
    far = math.atan2(tail * math.sqrt((1 - market.correlation) * (1 + market.correlation)), abs(far_moneyness))
    right = min(near if moneyness > 0 else math.pi / 4, far if far_moneyness > 0 else math.pi / 4)
    left = min(near if moneyness < 0 else math.pi / 4, far if far_moneyness < 0 else math.pi / 4)
    safe = (right - left) / 2, (right + left) / 2
    downhill = -math.copysign(math.pi / 8, moneyness), math.pi / 8
    choices = (safe, downhill, _VERTICAL) if safe[1] > _LEAST_LEEWAY else (downhill, safe, _VERTICAL)
    for angle, leeway in choices:
        put = _integrate(market, option, angle, leeway, work)
        if put.error < math.inf:
            break
    return put


@routine
def _unit_put(
    market: Market, years: float, x: float, rate_variance: float, precision: float, work: np.ndarray
) -> _UnitPut:
    """The put as a Poisson mixture over the number of jumps. `x` is before the part of the fee that varies."""
    if x < _CERTAIN_EXERCISE:
        return _UnitPut(value=1.0, slope=0.0, curvature=0.0, vega=0.0, error=1e-16)
    expected = market.jump_intensity * years
    spread = 9 * math.sqrt(expected) + 12 if expected > 0 else 0.0  # counts farther from the mean are lost in rounding
    value = slope = curvature = vega = error = 0.0
    for jumps in range(int(max(expected - spread, 0)), int(expected + spread) + 1):
        chance = math.exp(jumps * math.log(expected) - expected - math.lgamma(jumps + 1.0)) if expected > 0 else 1.0
        if chance < _NEGLIGIBLE * precision:
            error += chance
            continue
        # An unlikely number of jumps needs less precision.
        looseness = max(0.5, 0.25 / (chance * spread + 1e-300)) if expected > 0 else 1.0
        option = _Option(
            years=years,
            x=x + jumps * math.log1p(market.jump_mean) - expected * market.jump_mean,
            added_variance=jumps * market.jump_volatility**2 + rate_variance,
            precision=min(precision * looseness, 1e-3),
        )
        part = _diffusion_put(market, option, work)
        value, slope = value + chance * part.value, slope + chance * part.slope
        curvature, vega = curvature + chance * part.curvature, vega + chance * part.vega
        error += chance * part.error
    return _UnitPut(value, slope, curvature, vega, error)


@routine
def _rate_variance(market: Market, years: float) -> tuple[float, float]:
    """What the short rate adds to the variance of the log forward, and the derivative of that by today's variance."""
    _, covariance, variance = span_moments(market.rate_mean_reversion, years)
    shared, volatility = market.rate_correlation * market.rate_volatility * covariance, math.sqrt(market.variance)
    added = market.rate_volatility**2 * variance + 2 * shared * volatility
    return added, shared / volatility if volatility > 0 else 0.0


@routine
def price_put(
    market: Market, account: float, strike: float, years: float, interest: float, work: np.ndarray
) -> tuple[float, float, float, float, float, float]:
    """A put on an account that pays the market's fees: its value, delta, gamma, vega, rho and error, in money.

    `interest` is minus the log of the discount factor, and `work` has WORK_SIZE entries. The error is infinite where
    the integral does not converge.
    """
    drift = interest - (market.fee_intercept + market.management_fee) * years
    positive = max(account, 1e-20 * strike)  # an empty account still has a delta
    precision = max(0.25 * market.tolerance * math.exp(interest) / strike, 3e-15)
    x = math.log(positive / strike) + drift
    rate_variance, by_variance = _rate_variance(market, years) if market.rate_volatility else (0.0, 0.0)
    value, slope, curvature, vega, error = _unit_put(market, years, x, rate_variance, precision, work)
    if by_variance != 0:
        vega += 0.5 * curvature * by_variance
    if account == 0:
        slope, curvature = -expected_account(market, years)[0] * math.exp(interest) * positive / strike, 0.0
    discounted_strike = strike * math.exp(-interest)
    delta, gamma = discounted_strike * slope / positive, discounted_strike * curvature / positive**2
    rho = discounted_strike * years * (slope - value)
    return discounted_strike * value, delta, gamma, discounted_strike * vega, rho, discounted_strike * error
