"""Hull and White's short rate: its closed forms, and the law of its paths from each source."""

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from engines.markets import short_rate
from engines.markets.curve import Curve
from engines.markets.models import BlackScholes, Heston
from engines.markets.models.inverse import ThreeHalves
from engines.markets.models.lognormal import Scott
from engines.markets.real_world import RealWorld
from engines.markets.scenarios.coupling import Coupling
from engines.markets.scenarios.drawing import ModelSource
from engines.markets.scenarios.particles import ParticleSource
from engines.markets.scenarios.sobol import SobolSource

POINTS = ((1, 0.01), (5, 0.035), (20, 0.025))
HESTON = Heston(2, 0.04, 0.3, -0.6)
MODELS = [BlackScholes(), HESTON, ThreeHalves(5.7, 46, 8, -0.6), Scott(2, -1.7, 0.3, -0.6)]
reversions = st.sampled_from([0.0, 1e-12, 5.0]) | st.floats(0, 5)


def source(curve, times, model=MODELS[0], world=None, share=1.0):
    times = np.array(times, float)
    return ModelSource(
        model=model, variance=0.04, curve=curve, world=world, times=times, seed=3, reads=(), equity_share=share
    )


def gathered(blocks, *names):
    """Each named array of the scenarios, with the blocks side by side."""
    copies = [[getattr(block, name).astype(float) for name in names] for block in blocks]
    return [np.hstack(arrays) for arrays in zip(*copies, strict=True)]


def drawn(one, *names, chunks=8):
    return gathered((block.scenarios for chunk in range(chunks) for block in one.blocks(chunk)), *names)


def assert_means(samples, expected):
    errors = samples.std(axis=-1) / np.sqrt(samples.shape[-1])
    assert (np.abs(samples.mean(axis=-1) - expected) <= 4.5 * errors + 1e-12).all()


@given(reversions, st.floats(1e-6, 150))
def test_the_moments_are_their_integrals(reversion, years):
    def duration(time):
        return -np.expm1(-reversion * time) / reversion if reversion * time > 1e-100 else time

    bends = [min(time / max(reversion, 1e-9), years) for time in (1, 30)]
    integrals = [quad(lambda time, n=n: duration(time) ** n, 0, years, points=bends, epsabs=0)[0] for n in (1, 2)]
    found = short_rate.moments(Curve(0, (), 0.01, reversion), np.array([years]))
    assert np.ravel(found) == pytest.approx([duration(years), *integrals], rel=1e-10, abs=0)


@pytest.mark.parametrize("reversion, volatility, years", [(0.07, 0.011, 10), (1.5, 0.04, 0.5), (0.001, 0.005, 30)])
def test_later_bond_prices_are_quantlibs(reversion, volatility, years):
    flat = ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed())
    model = ql.HullWhite(ql.YieldTermStructureHandle(flat), reversion, volatility)
    curve, deviation, payments = Curve(0.03, (), volatility, reversion), -0.013, np.linspace(1, 0.1, 25)
    rate = 0.03 + (volatility * -np.expm1(-reversion * years) / reversion) ** 2 / 2 + deviation
    prices = np.array([model.discountBond(years, years + term, rate) for term in range(25)])
    annuity = short_rate.Annuity(curve, payments, years).values(np.array([deviation]))
    assert annuity == pytest.approx([payments @ prices], rel=1e-9)
    later = short_rate.curve_after(curve, years, deviation, np.arange(1.0, 25))
    assert np.exp(-later.interest(np.arange(25.0))) == pytest.approx(prices, rel=1e-9)


@settings(max_examples=25)
@given(st.floats(1e-6, 0.05), reversions, st.floats(-1, 1), st.lists(st.floats(1e-3, 1), min_size=1, max_size=6))
def test_simulated_bonds_reproduce_the_curve_on_any_steps(volatility, reversion, correlation, lengths):
    times = np.append(0, np.cumsum(lengths)) * min(0.1 / volatility, 10)
    curve = Curve(0.002, POINTS, volatility, reversion, correlation)
    discounts, deviations = drawn(source(curve, times), "discount", "rate_deviations", chunks=4)
    discounts = discounts.cumprod(axis=0)
    assert_means(discounts, np.exp(-curve.interest(times[1:])))
    assert np.log(discounts).var(axis=1) == pytest.approx(short_rate.interest_variance(curve, times[1:]), rel=0.07)
    annuity = short_rate.Annuity(curve, np.ones(5), times[-1]).values(deviations[-1])
    assert_means(discounts[-1] * annuity, np.exp(-curve.interest(times[-1] + np.arange(5))).sum())


def coarse_blocks(curve, times, model):
    """The coarse side of a coupling, whose steps are two or three uneven fine ones."""
    edges = np.array([edge for edge in range(len(times)) if edge % 5 in (0, 2)])
    coupling = Coupling(source(curve, times, model), source(curve, times[edges], model), edges)
    return times[edges], (coupling.draw(block)[1] for block in range(48))


@pytest.mark.parametrize("kind", ["plain", "sobol", "coupled"])
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_the_rate_moves_with_the_index_and_not_with_the_variance(model, kind):
    curve, times = Curve(0.0, POINTS, 0.02, 0.3, 0.5), np.linspace(0, 1, 31) ** 1.3 / 2
    if kind == "coupled":
        times, blocks = coarse_blocks(curve, times, model)
    else:
        one = source(curve, times, model)
        one = SobolSource(one) if kind == "sobol" else one
        blocks = (block.scenarios for chunk in range(6) for block in one.blocks(chunk))
    discounts, shocks, returns, of_variance = gathered(blocks, "discount", "rate_shocks", "log_returns", "shocks")
    normals = shocks / np.sqrt(np.diff(times))[:, None]
    assert normals.std() == pytest.approx(1, abs=0.01)
    assert np.corrcoef(normals[0], returns[0])[0, 1] == pytest.approx(0.5, abs=0.03)
    assert_means((normals * of_variance).sum(axis=0), 0)
    assert_means(discounts.prod(axis=0), np.exp(-curve.interest(times[-1])))
    by_step = short_rate.interest_variance(curve, times[1:2])
    assert np.log(discounts[0]).var() == pytest.approx(by_step[0], rel=0.05)


def test_weighted_paths_reproduce_the_curve():
    curve = Curve(0.0, POINTS, 0.02, 0.1, 0.5)
    (discounts,) = drawn(ParticleSource(source(curve, np.arange(11), HESTON), False), "discount", chunks=4)
    assert_means(discounts.prod(axis=0), np.exp(-curve.interest(10.0)))


def test_coupled_steps_have_the_same_discount_factors():
    curve, times, edges = Curve(0.03, (), 0.01, 0.0, -0.7), np.array([0, 0.3, 1, 2, 2.5, 4]), np.array([0, 2, 5])
    fine, coarse = Coupling(source(curve, times), source(curve, times[edges]), edges).draw(0)
    assert coarse.discount.prod(axis=0) == pytest.approx(fine.discount.prod(axis=0), rel=1e-6)


@pytest.mark.parametrize("world, exposure", [(RealWorld(0.07), 0.4), (RealWorld(equity_premium=2), 1.0)])
def test_an_expected_return_does_not_follow_the_rate_and_a_premium_does(world, exposure):
    certain, stochastic = (
        source(Curve(0.03, (), volatility, 0.1), [0, 2, 5], world=world, share=0.6).draw(0) for volatility in (0, 0.02)
    )
    growth = [one.log_returns + one.drift[:, None] - np.log(one.discount) for one in (certain, stochastic)]
    assert growth[1] - growth[0] == pytest.approx(exposure * np.log(certain.discount / stochastic.discount), abs=1e-6)
