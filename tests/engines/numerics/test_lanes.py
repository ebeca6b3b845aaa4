import numpy as np

from engines.grid.schemes import tridiagonal
from engines.numerics.compiled import kernel
from engines.numerics.lanes import after, aligned, at_most, before, larger, load, store


def test_lanes_agree_with_numpy():
    @kernel
    def compute(x, out):
        a, b = load(x, 0), load(x, 8)
        for row, found in enumerate(((a + 1.0) * b - 2.0 / a, larger(a, b), at_most(a, b), before(a, b), after(a, b))):
            store(out, 8 * row, found)

    x, out = np.array([1, -2, 3, np.nan, 5, 6, 7, 8, 8, 7, 3, 5, 4, -3, 2, 1]), aligned(5, 8)
    compute(x, out)
    a, b = x[:8], x[8:]
    np.testing.assert_allclose(out, [(a + 1) * b - 2 / a, np.maximum(a, b), a <= b, x[7:15], x[1:9]], rtol=1e-15)
    assert out.ctypes.data % 64 == 0


@kernel
def solve(x, rates):
    tridiagonal.solve_factors(x, rates, 0.3)


def test_the_factor_solve_for_any_number_of_rows():
    random = np.random.default_rng(1)
    rates = random.uniform(0, 5, (2, 16))
    rates[0, 0] = rates[1, -1] = 0
    generator = np.diag(rates[0, 1:], -1) + np.diag(rates[1, :-1], 1) - np.diag(rates.sum(axis=0))
    for rows in (1, 7, 8, 19):
        space = random.normal(size=(rows + 1, 16))
        expected = np.vstack([np.linalg.solve(np.eye(16) - 0.3 * generator, space[:rows].T).T, space[rows:]])
        solve(space[:rows], rates)
        np.testing.assert_allclose(space, expected, atol=1e-13)
