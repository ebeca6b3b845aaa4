"""Paths of models built on a square-root process Y, whose index has the volatility a √Y + b / √Y.

    dY = κ (θ − Y) dt + σ √Y dW

The part of the index's return that is correlated with W is not drawn: it follows from Y's own path (Broadie and Kaya,
2006). For Heston's model that is equation (25) of Kouritzin and MacKay (2018). The kernels share these arguments:

    years           [step]: each step's length
    process         κ, θ and σ: the mean reversion, the long-run level and the vol_of_vol
    equity_share    the share of the fund that is kept in the index
    equity_premium  the index's expected return over the risk-free rate, for each unit of variance
    normals         float32 [row, path]: standard normals, in one to three rows for each step
    factor          [time, path]: the model's factor. The first row is given, and the others are filled
    shocks          float32 [step, path]: Y's move over the step, less its mean
    log_returns     float32 [step, path]: filled with the fund's log return over the risk-free rate, without jumps
"""

import math

import numpy as np

from engines.numerics import elementary
from engines.numerics.compiled import inlined, kernel

NORMAL_REACH = 7.0  # the table of chi-square quantiles covers the normals within this
# Andersen's ψ_c. Both of his laws can match the two moments for ψ from 1 to 2. The quadratic one vectorises, and
# with one degree of freedom, where ψ reaches 2, it is the true law.
_CRITICAL_PSI = 2.0
_SCREENING_PSI = 1.99  # below ψ_c, so that a test in single precision misses no path that is above it
_SAME_STEP = 1e-10  # relative: even steps differ only by rounding
_TINY = 1e-35  # keeps a variance that is divided by above zero
_SHORT_STEP = 1e-3  # κ dt
_MOST_SKEW = 0.1  # the weight of Z² in a log return. At 1/2 the fund would have no mean
_MOST_CUBE = 0.02  # the same of Z³, so that the largest normal does not swamp the fund's mean
_single = np.float32
Line = tuple[np.float32, np.float32]  # an intercept and a slope


@inlined
def log_drift(equity_share: float, equity_premium: float) -> float:
    """The fund's mean log return over the risk-free rate, for each unit of the index's variance."""
    return equity_share * (equity_premium - 0.5 * equity_share)


@inlined
def _transition_moments(process: tuple[float, float, float], dt: float) -> tuple[float, float, float]:
    """e^(−κ dt), and the intercept and slope in today's Y of the variance of Y a step later."""
    mean_reversion, level, vol_of_vol = process
    reverted = -math.expm1(-mean_reversion * dt)
    intercept = level * vol_of_vol * vol_of_vol * reverted * reverted / (2 * mean_reversion)
    slope = vol_of_vol * vol_of_vol * (1 - reverted) * reverted / mean_reversion
    return 1 - reverted, intercept, slope


@inlined
def _exponential_draw(mean: float, variance: float, normal: float) -> float:
    """Andersen's law near zero: 0 if U ≤ p, and otherwise log((1 − p) / (1 − U)) / β, where U = Φ(normal)."""
    chance_positive = 2 * mean * mean / (variance + mean * mean)  # 1 − p = 2 / (ψ + 1), and β = (1 − p) / m
    upper_tail = 0.5 * math.erfc(normal / math.sqrt(2))  # 1 − U
    return mean / chance_positive * math.log(chance_positive / upper_tail) if upper_tail < chance_positive else 0.0


@kernel
def quadratic_exponential(
    years: np.ndarray, process: tuple[float, float, float], normals: np.ndarray, factor: np.ndarray, shocks: np.ndarray
) -> None:
    """Fills `factor` with Y, and `shocks`, by Andersen's (2008) QE scheme. Step k takes its Z from row 2k of `normals`.

    The scheme draws the next Y from a simple law that has the true conditional mean and variance. In his symbols:

        m    `mean`, θ + (Y − θ) e^(−κ dt)
        s²   `variance`, which is linear in Y
        ψ    s² / m², which chooses the law
        a    `scale`, (s² / 2) / (m + a b²). This a and b are not the volatility's weights
        a b² `centre`, √(m² − s² / 2)

    1. Find a and a b² for every path. They are his solution for a and b², in a form that does not divide by ψ.
    2. Draw from the quadratic law a (b + Z)², less m: the shock is 2 a b Z + a (Z² − 1). No large terms cancel in it,
       so single precision is enough however small σ is.
    3. Add m in double precision.
    4. Where ψ > ψ_c, draw again from the exponential law, with the same Z. Only this stage does not vectorise, and
       a step in which no path is near ψ_c skips it.
    """
    level, paths = process[1], factor.shape[1]
    centres = np.empty(paths, _single)
    for step in range(len(years)):
        decay, intercept, slope = _transition_moments(process, years[step])
        now, later, normal, shock = factor[step], factor[step + 1], normals[2 * step], shocks[step]
        scales = shock  # one row holds both in turn
        mean_intercept, mean_slope = _single(level * (1 - decay)), _single(decay)
        half_intercept, half_slope = _single(intercept / 2), _single(slope / 2)
        any_near_zero = np.int32(0)  # as wide as a float32, so that the loop vectorises fully
        for path in range(paths):
            start = _single(now[path])
            mean, half_variance = mean_intercept + mean_slope * start, half_intercept + half_slope * start
            centres[path] = np.sqrt(abs(mean * mean - half_variance))
            scales[path] = half_variance / (mean + centres[path])
            is_near_zero = half_variance > _single(_SCREENING_PSI / 2) * mean * mean
            any_near_zero = np.int32(any_near_zero | np.int32(is_near_zero))
        for path in range(paths):
            scale, z = scales[path], normal[path]
            shock[path] = _single(2) * np.sqrt(centres[path] * scale) * z + scale * (z * z - _single(1))
        for path in range(paths):
            later[path] = abs(level + (now[path] - level) * decay + shock[path])
        if any_near_zero:
            for path in range(paths):
                mean, variance = level + (now[path] - level) * decay, intercept + slope * now[path]
                if variance > _CRITICAL_PSI * mean * mean:
                    later[path] = _exponential_draw(mean, variance, normal[path])
                    shock[path] = later[path] - mean


@inlined
def _integral_weights(mean_reversion: float, dt: float) -> tuple[float, float, float]:
    """1 − e^(−κ dt), and the slopes of a step's ∫ Y dt in the starting Y and in the shock, both in years.

    The first slope is exact. The second is the regression coefficient that holds for a constant diffusion.
    """
    reverted = -math.expm1(-mean_reversion * dt)
    return reverted, reverted / mean_reversion, math.tanh(mean_reversion * dt / 2) / mean_reversion


@inlined
def _step_moments(mean_reversion: float, level: float, dt: float) -> tuple[Line, Line, Line, Line]:
    """The mean of I = ∫ Y dt, and over σ² the shock's variance, its covariance with I, and I's variance.

    Each is exact, and is a line in the starting Y.
    """
    x = mean_reversion * dt
    if x < _SHORT_STEP:  # the exact forms cancel, and the leading terms of their series serve
        inflow = level * x
        return (
            (_single(inflow * dt * (1 / 2 - x / 6)), _single(dt * (1 - x / 2 + x * x / 6))),
            (_single(inflow * dt * (1 - x) / 2 + _TINY), _single(dt * (1 - 1.5 * x))),
            (_single(inflow * dt**2 * (1 - x) / 6), _single(dt**2 * (1 / 2 - 2 * x / 3))),
            (_single(inflow * dt**3 / 12), _single(dt**3 * (1 - x) / 3)),
        )
    reverted, years = -math.expm1(-x), 1 / mean_reversion
    decay = 1 - reverted
    mean = level * years * (x - reverted), years * reverted
    shock = level * years * reverted * reverted / 2, years * reverted * decay
    with_noise = level * years * (reverted - x * decay), dt * decay  # the shock's covariance with σ ∫ √Y dW
    return (
        (_single(mean[0]), _single(mean[1])),
        (_single(shock[0] + _TINY), _single(shock[1])),
        (_single(years * (with_noise[0] - shock[0])), _single(years * (with_noise[1] - shock[1]))),
        (
            _single(years**2 * (mean[0] + shock[0] - 2 * with_noise[0])),
            _single(years**2 * (mean[1] + shock[1] - 2 * with_noise[1])),
        ),
    )


@inlined
def _remainder_given(moments: tuple[Line, Line, Line, Line], start: np.float32, shock: np.float32) -> np.float32:
    """Var(ε / σ) given the shock, from `_step_moments`. It is taken to be in proportion to I."""
    mean, of_shock = moments[0][0] + moments[0][1] * start, moments[1][0] + moments[1][1] * start
    covariance, of_integral = moments[2][0] + moments[2][1] * start, moments[3][0] + moments[3][1] * start
    slope = covariance / of_shock
    return abs((of_integral - slope * covariance) / (mean + _single(_TINY)) * (mean + slope * shock))


@inlined
def _skew(process: tuple[float, float, float], independent: float, exposure: float, dt: float) -> np.float32:
    """The weight of Z² − 1 that gives the third moment which `direct_returns` describes."""
    mean_reversion, _, vol_of_vol = process
    remainder = dt * dt / (12 + (mean_reversion * dt) ** 2)  # Var(ε / σ) / I, for short steps and for long ones
    weight = independent * exposure * vol_of_vol * remainder / (2 * (independent + exposure**2 * remainder) + 1e-300)
    return _single(min(max(weight, -_MOST_SKEW), _MOST_SKEW))


@inlined
def _faded(skew: np.float32, share: np.float32) -> np.float32:
    return skew * (share if share < _single(1) else _single(1))


@inlined
def _add_peaked(
    variance: np.ndarray, cube: np.ndarray, skew: np.float32, fading: np.float32, normal: np.ndarray, out: np.ndarray
) -> None:
    """The part of the returns that is drawn. `cube` comes as the variance of `variance`, and is overwritten by k."""
    for path in range(len(out)):
        k = cube[path] / (_single(8) * variance[path] * variance[path] + _single(4) * cube[path] + _single(_TINY))
        most = _single(_MOST_CUBE) / np.sqrt(variance[path] + _single(_TINY))
        cube[path] = k if k < most else most
    for path in range(len(out)):
        own_skew, k, z = _faded(skew, fading * variance[path]), cube[path], normal[path]
        deviation = np.sqrt((variance[path] - _single(2) * own_skew * own_skew) / (_single(1) + _single(6) * k * k))
        out[path] += (deviation * (_single(1) + k * (z * z - _single(3))) + own_skew * z) * z - own_skew


@kernel
def direct_returns(
    years: np.ndarray,
    process: tuple[float, float, float],
    direct_weight: float,
    correlation: float,
    equity_share: float,
    equity_premium: float,
    with_kurtosis: bool,
    normals: np.ndarray,
    factor: np.ndarray,
    shocks: np.ndarray,
    log_returns: np.ndarray,
) -> None:
    """Fills `log_returns` for a volatility of a √Y, given Y and its shocks. Step k takes row 2k + 1 of `normals`.

    I = ∫ Y dt is its mean plus its regression on the shock, plus a remainder ε, and σ ∫ √Y dW = ΔY − κ θ dt + κ I. So
    the return is a known part, a multiple of ε, and an independent normal whose variance is a multiple of I. The last
    two are drawn together, as a normal Z that has their variance. Since ε also moves the normal's variance they are
    skewed, which a term in Z² − 1 matches to leading order. The return's mean, its variance and its covariance with the
    next Y are exact for any step.

    Near Y = 0, ε is as large as I, and that normal is far from one. `with_kurtosis` adds k (Z³ − 3Z) to Z. With v the
    relative variance of the normal's own variance, k = v / 8 matches the fourth moment to leading order. It levels off
    below 1/3, so that the return always rises with Z.
    """
    (mean_reversion, level, vol_of_vol), held = process, equity_share * direct_weight
    drift = direct_weight * direct_weight * log_drift(equity_share, equity_premium)  # for each unit of I
    independent = held * held * (1 - correlation * correlation)  # the same, of the variance
    exposure = correlation * held * mean_reversion + drift * vol_of_vol  # to ε / σ
    by_shock, by_surprise = _single(correlation * held / vol_of_vol), _single(exposure / vol_of_vol)
    by_mean, own_variance, exposure_squared = _single(drift), _single(independent), _single(exposure * exposure)
    variance, unevenness, dt = np.empty(factor.shape[1], _single), np.empty(factor.shape[1], _single), 0.0
    by_remainder = _single((independent * vol_of_vol) ** 2)
    for step in range(len(years)):
        if abs(years[step] - dt) > _SAME_STEP * dt:
            dt = years[step]
            means, shock_variances, covariances, variances = moments = _step_moments(mean_reversion, level, dt)
            skew = _skew(process, independent, exposure, dt)
            fading = _single(1 / (4 * skew * skew + 1e-30))  # the term in Z² takes at most half of the variance
        now, normal, shock, out = factor[step], normals[2 * step + 1], shocks[step], log_returns[step]
        for path in range(len(now)):  # short loops overlap better than one long one
            out[path] = now[path]
        if with_kurtosis:  # a branch within the next loop would stop it from being vectorised
            for path in range(len(now)):
                unevenness[path] = by_remainder * _remainder_given(moments, out[path], shock[path])
        for path in range(len(now)):
            start = out[path]
            mean, covariance = means[0] + means[1] * start, covariances[0] + covariances[1] * start
            slope = covariance / (shock_variances[0] + shock_variances[1] * start)
            surprise, remainder = slope * shock[path], variances[0] + variances[1] * start - slope * covariance
            variance[path] = abs(own_variance * (mean + surprise) + exposure_squared * remainder)
            out[path] = by_mean * mean + by_shock * shock[path] + by_surprise * surprise
        if with_kurtosis:
            _add_peaked(variance, unevenness, skew, fading, normal, out)
            continue
        for path in range(len(now)):
            own_skew, z = _faded(skew, fading * variance[path]), normal[path]
            deviation = np.sqrt(variance[path] - _single(2) * own_skew * own_skew)
            out[path] += (deviation + own_skew * z) * z - own_skew


@kernel
def constant_returns(
    years: np.ndarray,
    variance: float,
    equity_share: float,
    equity_premium: float,
    normals: np.ndarray,
    log_returns: np.ndarray,
) -> None:
    """Fills `log_returns` under Black-Scholes, exactly. Step k takes row k of `normals`."""
    for step in range(len(years)):
        normal, out, integrated_variance = normals[step], log_returns[step], variance * years[step]
        drift = log_drift(equity_share, equity_premium) * integrated_variance
        deviation = equity_share * math.sqrt(integrated_variance)
        for path in range(len(out)):
            out[path] = drift + deviation * normal[path]


@inlined
def _inverse_integral_moments(nu: float, z: float) -> tuple[float, float]:
    """The mean of a step's ∫ dt / Y given both ends, times σ² / 4, and its variance, times (ν σ² / 4)².

    Its Laplace transform at λ is I_μ(z) / I_ν(z), with μ² = ν² + 8 λ / σ². So both moments are derivatives of the
    Bessel function's log by its order. They are taken from Debye's expansion in 1 / √(ν² + z²), whose coefficients give
    the whole numbers here.
    """
    inverse_radius = 1 / math.sqrt(nu * nu + z * z)
    p_squared = (nu * inverse_radius) ** 2
    leading = elementary.log((nu + 1 / inverse_radius) / z) / nu
    mean_correction = inverse_radius**2 * (0.5 + (13 - 15 * p_squared) * inverse_radius / 24)
    variance = abs(
        leading - inverse_radius + p_squared * inverse_radius**2 * (1 + (69 - 75 * p_squared) * inverse_radius / 24)
    )
    return leading + mean_correction, variance


@kernel
def inverse_paths(
    years: np.ndarray,
    process: tuple[float, float, float],
    weights: tuple[float, float],
    correlation: float,
    equity_share: float,
    equity_premium: float,
    quantiles: np.ndarray,
    normals: np.ndarray,
    factor: np.ndarray,
    shocks: np.ndarray,
    log_returns: np.ndarray,
) -> None:
    """Fills `factor` with log Y, `shocks` and `log_returns`, for `weights` (a, b) with b > 0.

    Y is drawn from its own law, a scaled noncentral chi-square: a shifted normal squared (row 3k of `normals`), plus a
    central chi-square (row 3k + 2). `quantiles` are the latter's, at even steps of a normal within ±NORMAL_REACH.

    By Itô's formula, σ ∫ dW / √Y = Δ log Y + κ dt − (ν σ² / 2) ∫ dt / Y, where ν = 2 κ θ / σ² − 1. The trapezoid rule
    would overstate the spikes of 1 / Y, so that integral is its mean given both ends. The variance that this leaves out
    is added to the independent normal's (row 3k + 1). The shocks are divided by Y + θ.
    """
    (mean_reversion, level, vol_of_vol), (a, b), rho = process, weights, correlation
    nu, paths = 2 * mean_reversion * level / vol_of_vol**2 - 1, factor.shape[1]
    # The squared slope of the return's correlated part in ∫ dt / Y, in the units of `_inverse_integral_moments`.
    exposure = (2 * rho * b * (nu * vol_of_vol + equity_share * rho * b) / (nu * vol_of_vol**2)) ** 2
    now, later, chi_square = np.full(paths, math.exp(factor[0, 0])), np.empty(paths), np.empty(paths)
    for step in range(len(years)):
        dt = years[step]
        reverted, by_start, by_shock = _integral_weights(mean_reversion, dt)
        scale = vol_of_vol**2 * reverted / (4 * mean_reversion)
        for path in range(paths):
            place = (normals[3 * step + 2, path] + NORMAL_REACH) * ((len(quantiles) - 1) / (2 * NORMAL_REACH))
            cell = np.uint64(place)
            chi_square[path] = quantiles[cell] + (place - cell) * (quantiles[cell + np.uint64(1)] - quantiles[cell])
        factor_normal, log_now, log_later = normals[3 * step], factor[step], factor[step + 1]
        for path in range(paths):
            shifted = factor_normal[path] + math.sqrt(now[path] * (1 - reverted) / scale)
            later[path] = scale * (shifted**2 + chi_square[path])
            log_later[path] = elementary.log(later[path])
        index_normal, relative_shock, out = normals[3 * step + 1], shocks[step], log_returns[step]
        for path in range(paths):
            shock = later[path] - (now[path] + (level - now[path]) * reverted)
            direct_integral = abs(level * dt + (now[path] - level) * by_start + by_shock * shock)
            z = math.sqrt(now[path] * (1 - reverted) * later[path]) / scale
            scaled_mean, scaled_variance = _inverse_integral_moments(nu, z)
            inverse_integral = 4 / vol_of_vol**2 * scaled_mean
            correlated = a * (1 + mean_reversion * by_shock) * shock  # σ ∫ (a √Y + b / √Y) dW, in two parts
            correlated += b * (
                log_later[path] - log_now[path] + mean_reversion * dt - 0.5 * nu * vol_of_vol**2 * inverse_integral
            )
            integrated_variance = a * a * direct_integral + 2 * a * b * dt + b * b * inverse_integral
            residual_variance = (1 - rho * rho) * integrated_variance + exposure * scaled_variance
            diffusion = rho * correlated / vol_of_vol + math.sqrt(residual_variance) * index_normal[path]
            out[path] = log_drift(equity_share, equity_premium) * integrated_variance + equity_share * diffusion
            relative_shock[path] = shock / (now[path] + level)
        now, later = later, now
