"""Scenarios whose broad shape comes from scrambled Sobol points, and whose detail is pseudo-random.

The steps are cut into a few spans. Each span's normals are shifted so that their sum is the one that the Sobol point
gives, along the principal components of a random walk. What is left within a span is a Brownian bridge, so each path
has exactly the model's law. The points of one scrambling depend on each other, and only scramblings are independent.

scipy has these points too, but importing them takes longer than most simulations.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from statistics import NormalDist

import numpy as np

from engines.markets.scenarios import rates
from engines.markets.scenarios.drawing import ModelSource
from engines.markets.scenarios.source import CHUNK, Block, Source
from engines.numerics import random
from engines.numerics.compiled import inlined, kernel
from engines.numerics.random import BLOCK, Stream

SCRAMBLINGS = 32  # block n belongs to scrambling n % SCRAMBLINGS
DIMENSIONS = 32
_FADING_YEARS = 20  # spans lengthen by e in this time, since deaths and withdrawals leave less to move
_BITS, _BLOCK_BITS = 32, BLOCK.bit_length() - 1
_SCRAMBLING_BLOCK = 2**29  # a block number that no sample reaches
_STREAM = Stream.MARKET.value
_EVEN_WEIGHTS = np.ones(BLOCK)
# The table of normal quantiles has 2^7 cells for each power of 2 in the chance. They are read off a float32's bits.
_CELL_SHIFT, _LEAST_CHANCE_BITS = 23 - 7, (127 - _BITS - 1) << 23

# From the second dimension on: the primitive polynomial, then the first direction numbers (Joe and Kuo, 2008).
_JOE_KUO = """
3,1 7,1,3 11,1,3,1 13,1,1,1 19,1,1,3,3 25,1,3,5,13 37,1,1,5,5,17 41,1,1,5,5,5 47,1,1,7,11,19 55,1,1,5,1,1
59,1,1,1,3,11 61,1,3,5,5,31 67,1,3,3,9,7,49 91,1,1,1,15,21,21 97,1,3,1,13,27,49 103,1,1,1,15,7,5 109,1,3,1,15,13,25
115,1,1,5,5,19,61 131,1,3,7,11,23,15,103 137,1,3,7,13,13,15,69 143,1,1,3,13,7,35,63 145,1,3,5,9,1,25,53
157,1,3,1,13,9,35,107 167,1,3,1,5,27,61,31 171,1,1,5,11,19,41,61 185,1,3,5,3,3,13,69 191,1,1,7,13,1,19,1
193,1,3,7,5,13,19,59 203,1,1,3,9,25,29,41 211,1,3,5,13,23,1,55 213,1,3,7,3,13,59,17
"""


@cache
def direction_numbers() -> np.ndarray:
    """[dimension, bit of the point's number], as binary fractions of 32 bits, by Sobol's recurrence."""
    rows = [[1] * _BITS]
    for entry in _JOE_KUO.split():
        polynomial, *row = map(int, entry.split(","))
        degree = len(row)
        while len(row) < _BITS:
            number = row[-degree]
            for back in range(1, degree + 1):
                number ^= (polynomial >> (degree - back) & 1) * row[-back] << back
            row.append(number)
        rows.append(row)
    return np.array(rows) << np.arange(_BITS - 1, -1, -1)


@kernel
def _scramble(seed: int, directions: np.ndarray, out: np.ndarray) -> None:
    """Matoušek's (1998) scrambling: a random triangular matrix mixes each bit into the lower ones. Then a shift."""
    for scrambling in range(len(out)):
        for dimension in range(len(directions)):
            plain, mixed = directions[dimension], out[scrambling, dimension]
            for bit in range(_BITS):
                word, shift, _, _ = random.words(seed, _STREAM, _SCRAMBLING_BLOCK + scrambling, dimension, bit)
                column = (1 << bit) | (np.int64(word) & ((1 << bit) - 1))
                for n in range(_BITS):
                    mixed[n] ^= column if plain[n] & (1 << bit) else 0
                mixed[_BITS] = shift


@lru_cache(maxsize=4)
def _scrambled(seed: int) -> np.ndarray:
    """[scrambling, dimension, bit]: the direction numbers, and last the shift."""
    out = np.zeros((SCRAMBLINGS, DIMENSIONS, _BITS + 1), np.int64)
    _scramble(seed, direction_numbers(), out)
    return out


@cache
def _normal_quantiles() -> np.ndarray:
    """At the chances up to 1/2 that start a cell. A line between them errs by under 2e-6."""
    bits = _LEAST_CHANCE_BITS + (np.arange((_BITS << 23 - _CELL_SHIFT) + 2, dtype=np.int32) << _CELL_SHIFT)
    return np.array(list(map(NormalDist().inv_cdf, bits.view(np.float32).tolist())), np.float32)


@inlined
def _normal(point: int, quantiles: np.ndarray) -> float:
    """The normal quantile of a binary fraction."""
    upper = point >> (_BITS - 1)
    tail = (point ^ -upper) & (2**_BITS - 1)
    chance = np.float32((tail + 0.5) * 2.0**-_BITS)
    place = chance.view(np.int32) - _LEAST_CHANCE_BITS
    cell = np.uint64(place >> _CELL_SHIFT)
    within = np.float32(place & (2**_CELL_SHIFT - 1)) * np.float32(2.0**-_CELL_SHIFT)
    low, high = quantiles[cell], quantiles[cell + np.uint64(1)]
    return (low + within * (high - low)) * np.float32(1 - 2 * upper)


@kernel
def _fill_points(directions: np.ndarray, first: int, quantiles: np.ndarray, out: np.ndarray) -> None:
    """Fills [dimension, path] with the normals of a block of points, from a multiple of BLOCK."""
    points = np.empty(BLOCK, np.int64)
    for dimension in range(len(out)):
        own, normals = directions[dimension], out[dimension]
        points[0] = own[_BITS]
        for bit in range(_BLOCK_BITS, _BITS):
            points[0] ^= own[bit] if first >> bit & 1 else 0
        for bit in range(_BLOCK_BITS):
            later, direction = points[1 << bit :], own[bit]
            for path in range(1 << bit):
                later[path] = points[path] ^ direction
        for path in range(BLOCK):
            normals[path] = _normal(points[path], quantiles)


def points(seed: int, block: int, dimensions: int) -> np.ndarray:
    """float32 [dimension, path]: standard normals."""
    turn, scrambling = divmod(block, SCRAMBLINGS)
    out = np.empty((dimensions, BLOCK), np.float32)
    _fill_points(_scrambled(seed)[scrambling], turn * BLOCK, _normal_quantiles(), out)
    return out


@kernel
def _set_span_sums(normals: np.ndarray, per_step: int, edges: np.ndarray, loadings: np.ndarray, at: np.ndarray) -> None:
    """`loadings` is [span, row of a step, dimension]. With the points `at`, it gives each sum as a standard normal."""
    shift = np.empty(BLOCK, np.float32)
    for span in range(len(loadings)):
        steps = edges[span + 1] - edges[span]
        for row in range(loadings.shape[1]):
            shift[:] = 0
            for dimension in range(len(at)):
                loading, point = np.float32(loadings[span, row, dimension] * math.sqrt(steps)), at[dimension]
                for path in range(BLOCK):
                    shift[path] += loading * point[path]
            for step in range(edges[span], edges[span + 1]):
                normal = normals[step * per_step + row]
                for path in range(BLOCK):
                    shift[path] -= normal[path]
            share = np.float32(1 / steps)
            for step in range(edges[span], edges[span + 1]):
                normal = normals[step * per_step + row]
                for path in range(BLOCK):
                    normal[path] += share * shift[path]


def _principal_components(steps: int) -> np.ndarray:
    """[step, component]: the orthogonal matrix that gives a random walk's increments, largest component first."""
    odd = 2 * np.arange(steps) + 1
    return 2 / math.sqrt(2 * steps + 1) * np.cos(np.outer(odd, odd) * (math.pi / (4 * steps + 2)))


class SobolSource(Source):
    """The spans depend only on the times, so that cases which share those also share their random numbers."""

    def __init__(self, market: ModelSource) -> None:
        self._market, rho = market, market.model.factor_correlation
        # The first of each pair of dimensions moves the index, and the second only the factor.
        rest = math.sqrt(1 - rho * rho)
        turn = np.array([[rho, rest], [rest, -rho]]) if market.normals_per_step > 1 else np.ones((1, 1))
        rows = len(turn)
        if market.rates:  # one more dimension in each group moves the rate alone
            turn = np.pad(turn, (0, 1))
            turn[-1, -1] = 1
        reached = -np.expm1(-market.times[1:] / _FADING_YEARS)
        inner = np.searchsorted(reached, np.linspace(0, reached[-1], DIMENSIONS // len(turn), endpoint=False))
        self._edges = np.unique(np.append(inner, len(reached)))
        spans = len(self._edges) - 1
        loadings = np.kron(_principal_components(spans), turn).reshape(spans, len(turn), -1)
        self._loadings, self._rate_loadings = loadings[:, :rows].copy(), loadings[:, rows:].copy()

    def blocks(self, chunk: int, paths: int = CHUNK) -> Iterator[Block]:
        """Whole blocks only."""
        market, draws = self._market, self._market.own_draws()
        for number in range(chunk * CHUNK // BLOCK, (chunk * CHUNK + paths) // BLOCK):
            market.fill_normals(number, draws)
            at = points(market.seed, number, self._loadings.shape[2])
            _set_span_sums(draws.normals, market.normals_per_step, self._edges, self._loadings, at)
            if market.rates:
                normals = market.rates.own_draws().normals
                _set_span_sums(normals, rates.NORMALS_PER_STEP, self._edges, self._rate_loadings, at)
            yield Block(number, market.follow_normals(number, draws), _EVEN_WEIGHTS)

    def index_spread(self, steps: int) -> float:
        return self._market.index_spread(steps)
