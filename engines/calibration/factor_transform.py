"""Option prices in Black's units (see `black`) under any model of one factor, by a transform found numerically.

With X the log of the index over its forward, φ(t, y) = E[e^(zX)] solves an equation in the factor y alone:

    φ_t = ½ s² φ_yy + (m + z ρ σ s) φ_y + ½ (z² − z) σ² φ,    φ(0, y) = 1,

where m and s are the factor's drift and diffusion, σ is the index's volatility and ρ their correlation. It is solved on
the grid's factor nodes, and φ has no kink to resolve. Lewis's integral along z = ½ + iu, as in `prices`, then gives all
the strikes of a term. That integral needs a martingale, so a model must have no `fault`.
"""

import math

import numpy as np

from engines.calibration.black import black_price
from engines.markets.models import Model
from engines.markets.models.generator import factor_rates, first_difference
from engines.numerics.compiled import inlined, kernel, routine

# Each level doubles the nodes, and widens the integral's period and its reach, so two levels differ by every error.
LEVELS = range(5)
_COARSEST_CELLS = 16
_AROUND_TODAY = 0.5, 2.0  # multiples of the variance that nodes cover, even with no vol_of_vol
_TIME_STEPS = (4, 6, 9, 13, 19)
_PERIOD_DEVIATIONS, _PERIOD_GROWTH = 16.0, 1.7  # of the log index, between the farthest strike and its alias
_MOST_FREQUENCIES, _REACH_GROWTH = 160, 3
_NEGLIGIBLE = 1e-11  # a bound on what the rest of the integral adds to a price
_LANES = 16  # frequencies solved at once, in vector registers
_STENCIL = 6  # nodes through which today's factor is interpolated

# A time step multiplies by Padé's (2, 3) approximation of e^w, which is of fifth order and damps stiff modes. In
# partial fractions it is Σ residue / (pole − w): three tridiagonal solves.
_NUMERATOR, _DENOMINATOR = np.array([1 / 20, 2 / 5, 1]), np.array([-1 / 60, 3 / 20, -3 / 5, 1])
_POLES = np.roots(_DENOMINATOR)
_RESIDUES = -np.polyval(_NUMERATOR, _POLES) / np.polyval(np.polyder(_DENOMINATOR), _POLES)

# The rows of a mesh, each by node: the factor's rates, what a unit of z adds to them, σ², and today's weights.
_DOWN, _UP, _TILT_DOWN, _TILT_UP, _VARIANCE, _TODAY = range(6)


def transform_prices(
    model: Model, variance: float, terms: np.ndarray, x: np.ndarray, level: int, interest_variances: np.ndarray
) -> np.ndarray:
    """By option, at one of LEVELS. Options come in order of their terms, and x is log(forward / strike).

    `interest_variances`, by option, are those of a stochastic rate's integral that is independent of the index.
    """
    today = float(model.factor(variance))
    low, high = sorted(float(model.factor(variance * multiple)) for multiple in _AROUND_TODAY)
    nodes = model.factor_nodes(_COARSEST_CELLS * 2 ** (level + 1) + 1, low, high, float(terms[-1]))
    fine, coarse = _mesh(model, nodes, today), _mesh(model, nodes[::2], today)
    period, most = _PERIOD_DEVIATIONS * _PERIOD_GROWTH**level, _MOST_FREQUENCIES * _REACH_GROWTH**level
    return _prices(fine, coarse, terms, x, interest_variances, _TIME_STEPS[level], period, most)


def _mesh(model: Model, nodes: np.ndarray, today: float) -> np.ndarray:
    variances = model.index_variance(nodes)
    tilts = model.factor_correlation * np.sqrt(variances) * model.process.diffusion(nodes) * first_difference(nodes)
    tilts[:, [0, -1]] = 0
    first = min(max(int(np.searchsorted(nodes, today)) - _STENCIL // 2, 0), len(nodes) - _STENCIL)
    near, others, weights = nodes[first : first + _STENCIL], ~np.eye(_STENCIL, dtype=bool), np.zeros(len(nodes))
    gaps = np.where(others, near[:, None] - near, 1.0)
    weights[first : first + _STENCIL] = np.prod((today - near) / gaps, axis=1, where=others)  # Lagrange's
    return np.vstack((factor_rates(model.process, nodes, damped=True), tilts, variances, weights))


@inlined
def _get(array: np.ndarray, node: int, lane: int) -> complex:
    """Complex numbers are kept as [node, real or imaginary part, lane], which the compiler can vectorise."""
    return complex(array[node, 0, lane], array[node, 1, lane])


@inlined
def _put(array: np.ndarray, node: int, lane: int, value: complex) -> None:
    array[node, 0, lane], array[node, 1, lane] = value.real, value.imag


@routine
def _factorise(mesh: np.ndarray, u: np.ndarray, years: float, pole: complex, factors: np.ndarray) -> None:
    """Thomas's elimination of pole − years × the generator. Node n is row n + 1 of each factor."""
    inverses, lowers, uppers = factors[0], factors[1], factors[2]
    for node in range(mesh.shape[1]):
        tilt_down, tilt_up = years * mesh[_TILT_DOWN, node], years * mesh[_TILT_UP, node]
        rate_down, rate_up = years * mesh[_DOWN, node] + 0.5 * tilt_down, years * mesh[_UP, node] + 0.5 * tilt_up
        half_variance = 0.5 * years * mesh[_VARIANCE, node]
        for lane in range(len(u)):
            down, up = complex(rate_down, u[lane] * tilt_down), complex(rate_up, u[lane] * tilt_up)
            pivot = pole + down + up + half_variance * (u[lane] * u[lane] + 0.25) - down * _get(uppers, node, lane)
            scale = 1 / (pivot.real * pivot.real + pivot.imag * pivot.imag)
            inverse = complex(pivot.real * scale, -pivot.imag * scale)
            _put(inverses, node + 1, lane, inverse)
            _put(lowers, node + 1, lane, down * inverse)
            _put(uppers, node + 1, lane, up * inverse)


@routine
def _add_solution(factors: np.ndarray, known: np.ndarray, residue: complex, work: np.ndarray, out: np.ndarray) -> None:
    inverses, lowers, uppers = factors[0], factors[1], factors[2]
    count, lanes = len(known) - 2, known.shape[2]
    for row in range(1, count + 1):
        for lane in range(lanes):
            carried = _get(lowers, row, lane) * _get(work, row - 1, lane)
            _put(work, row, lane, _get(known, row, lane) * _get(inverses, row, lane) + carried)
    for row in range(count, 0, -1):
        for lane in range(lanes):
            value = _get(work, row, lane) + _get(uppers, row, lane) * _get(work, row + 1, lane)
            _put(work, row, lane, value)
            _put(out, row, lane, _get(out, row, lane) + residue * value)


@routine
def _transform(mesh: np.ndarray, u: np.ndarray, term: float, steps: int) -> np.ndarray:
    """φ at today's factor, for each z = ½ + iu."""
    shape = mesh.shape[1] + 2, 2, len(u)  # with a row of zeros at each end
    factors, values, work = np.zeros((len(_POLES), 3, *shape)), np.zeros(shape), np.zeros(shape)
    for number in range(len(_POLES)):
        _factorise(mesh, u, term / steps, _POLES[number], factors[number])
    values[:, 0] = 1.0
    for _ in range(steps):
        later = np.zeros(shape)
        for number in range(len(_POLES)):
            _add_solution(factors[number], values, _RESIDUES[number], work, later)
        values = later
    found = np.zeros(len(u), np.complex128)
    for node in range(mesh.shape[1]):
        if mesh[_TODAY, node]:
            for lane in range(len(u)):
                found[lane] += mesh[_TODAY, node] * _get(values, node + 1, lane)
    return found


@routine
def _price_term(
    fine: np.ndarray,
    coarse: np.ndarray,
    term: float,
    x: np.ndarray,
    interest_variance: float,
    steps: int,
    period: float,
    most: int,
    out: np.ndarray,
) -> None:
    """Black's transform, which is the control, is given the total variance that matches φ at u = 0."""
    at_zero = _transform(fine, np.zeros(1), term, steps)[0].real
    control = -8 * math.log(min(max(at_zero, 1e-8), 1 - 1e-12)) + interest_variance
    reach = 0.0
    for k in range(len(x)):
        out[k], reach = black_price(x[k], math.sqrt(control)), max(reach, abs(x[k]))
    step, u = 2 * math.pi / (reach + period * math.sqrt(control)), np.empty(_LANES)
    phases, turns = np.empty(len(x), np.complex128), np.empty(len(x), np.complex128)
    for k in range(len(x)):
        phases[k] = complex(math.cos(0.5 * step * x[k]), math.sin(0.5 * step * x[k]))
        turns[k] = phases[k] * phases[k]
    for first in range(0, most, _LANES):
        for lane in range(_LANES):
            u[lane] = (first + lane + 0.5) * step
        on_fine, on_coarse, rest = _transform(fine, u, term, steps), _transform(coarse, u, term, steps), 0.0
        for lane in range(_LANES):
            square = u[lane] * u[lane] + 0.25
            transform = on_fine[lane] + (on_fine[lane] - on_coarse[lane]) * (1 / 3)  # Richardson's extrapolation
            gap = math.exp(-0.5 * control * square) - transform * math.exp(-0.5 * interest_variance * square)
            rest = max(rest, (abs(gap.real) + abs(gap.imag)) / (math.pi * u[lane]))
            gap *= step / (math.pi * square)
            for k in range(len(x)):
                out[k] += (gap * phases[k]).real
                phases[k] *= turns[k]
        if not rest > _NEGLIGIBLE:
            break


@kernel
def _prices(
    fine: np.ndarray,
    coarse: np.ndarray,
    terms: np.ndarray,
    x: np.ndarray,
    interest_variances: np.ndarray,
    steps: int,
    period: float,
    most: int,
) -> np.ndarray:
    out, start = np.empty(len(x)), 0
    for end in range(1, len(x) + 1):
        if end == len(x) or terms[end] != terms[start]:
            own = x[start:end]
            _price_term(fine, coarse, terms[start], own, interest_variances[start], steps, period, most, out[start:end])
            start = end
    return out
