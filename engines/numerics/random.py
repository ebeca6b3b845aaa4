"""Counter-based random numbers: Philox4x32-7, which Salmon et al. (2011) show to pass BigCrush.

A number depends only on the seed, its stream, its block, its row and its path. So blocks can be drawn in any order on
any thread, and two cases that share a seed share their random numbers. NumPy's Philox is not vectorised across paths.
"""

import math
from enum import IntEnum

import numpy as np

from engines.numerics.compiled import inlined, kernel
from engines.numerics.elementary import polynomial, single_log

BLOCK = 256  # paths that are drawn and projected together
Word = np.uint64  # holds 32 bits, so that the product of two fits
Words = tuple[Word, Word, Word, Word]

_ROUNDS = 7
_LOW_HALF, _HALF_BITS = np.uint64(0xFFFFFFFF), np.uint64(32)
_MULTIPLIERS = np.uint64(0xD2511F53), np.uint64(0xCD9E8D57)  # these and the key's steps define Philox4x32
_KEY_STEPS = np.uint64(0x9E3779B9), np.uint64(0xBB67AE85)
_ALL_BUT_SIGN = 0x7FFFFFFF
_single = np.float32
# Taylor coefficients in x², enough for single precision within ±π/2.
_SIN = tuple(_single((-1) ** n / math.factorial(2 * n + 1)) for n in range(6))
_COS = tuple(_single((-1) ** n / math.factorial(2 * n)) for n in range(6))


class Stream(IntEnum):
    """What numbers are drawn for. Streams are independent, so adding a use changes no other's numbers."""

    MARKET = 0
    JUMPS = 1
    LIVES = 2
    PARTICLES = 3
    BRANCHING = 4
    RATES = 5


@inlined
def philox(counter: Words, key: tuple[Word, Word], rounds: int) -> Words:
    """The four random words that a counter has under a key."""
    (a, b, c, d), (first_key, second_key) = counter, key
    for _ in range(rounds):
        first, second = _MULTIPLIERS[0] * (a & _LOW_HALF), _MULTIPLIERS[1] * (c & _LOW_HALF)
        a, b, c, d = (second >> _HALF_BITS) ^ b ^ first_key, second, (first >> _HALF_BITS) ^ d ^ second_key, first
        first_key, second_key = first_key + _KEY_STEPS[0], second_key + _KEY_STEPS[1]
    return a & _LOW_HALF, b & _LOW_HALF, c & _LOW_HALF, d & _LOW_HALF


@inlined
def words(seed: int, stream: int, block: int, row: int, path: int) -> Words:
    """Four random words for one row of one path. The block's number may take 64 bits, and the others 32."""
    counter = Word(path), Word(row), Word(block) & _LOW_HALF, Word(block) >> _HALF_BITS
    return philox(counter, (Word(seed), Word(stream)), _ROUNDS)


@inlined
def uniform(word: Word) -> float:
    """The uniform that a word stands for, strictly between 0 and 1."""
    return (word + 0.5) * 2.0**-32


@inlined
def _squared_radius(radial: np.int32) -> np.float32:
    """−2 log U, for the uniform U that a word's lower 31 bits stand for."""
    return _single(-2) * single_log((_single(np.int32(radial & _ALL_BUT_SIGN)) + _single(0.5)) * _single(2.0**-31))


@inlined
def _on_circle(squared_radius: np.float32, radial: np.int32, angular: np.int32) -> tuple[np.float32, np.float32]:
    """The point at a uniform angle. `angular` covers half a turn, and the sign of `radial` makes that a whole one."""
    angle = (_single(angular) + _single(0.5)) * _single(math.pi * 2.0**-32)
    radius = -np.sqrt(squared_radius) if radial < 0 else np.sqrt(squared_radius)
    return radius * polynomial(angle * angle, _COS), radius * (angle * polynomial(angle * angle, _SIN))


@inlined
def normal_pair(radial: np.int32, angular: np.int32) -> tuple[np.float32, np.float32]:
    """Box and Muller's two normals from two words. Single precision doubles the speed, and errs by about 1e-6."""
    return _on_circle(_squared_radius(radial), radial, angular)


@kernel
def fill_normals(seed: int, stream: int, block: int, out: np.ndarray) -> None:
    """Fills float32 [row, path] with standard normals. Each counter gives four, so the rows must be a multiple of 4."""
    paths = out.shape[1]
    drawn = np.empty((4, paths), np.int32)
    a, b, c, d = drawn[0], drawn[1], drawn[2], drawn[3]
    for row in range(0, len(out), 4):
        for path in range(paths):
            a[path], b[path], c[path], d[path] = words(seed, stream, block, row >> 2, path)
        for pair in (0, 2):
            radial, angular, first, second = drawn[pair], drawn[pair + 1], out[row + pair], out[row + pair + 1]
            for path in range(paths):  # two short loops overlap better than one long one
                first[path] = _squared_radius(radial[path])
            for path in range(paths):
                first[path], second[path] = _on_circle(first[path], radial[path], angular[path])


@kernel
def uniforms(seed: int, stream: int, block: int, row: int, count: int) -> np.ndarray:
    """Two independent uniforms for each of `count` paths, as [2, path]."""
    out = np.empty((2, count))
    for path in range(count):
        first, second, _, _ = words(seed, stream, block, row, path)
        out[0, path], out[1, path] = uniform(first), uniform(second)
    return out


def normals_buffer(rows: int, paths: int = BLOCK) -> np.ndarray:
    """An empty array for `fill_normals`, with at least so many rows."""
    return np.empty((4 * math.ceil(rows / 4), paths), np.float32)
