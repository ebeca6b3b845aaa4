"""Generated inputs, as name-to-value dicts."""

import math

from hypothesis import strategies as st

from tests.support import table


def between(low, high):
    return st.floats(low, high, allow_subnormal=False)


def log_between(low, high):
    return between(math.log(low), math.log(high)).map(lambda x: min(max(math.exp(x), low), high))


def inputs(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


MAKEHAM = [[age, min(0.0005 + 0.00003 * 1.1**age, 1.0)] for age in range(20, 121)]
SHORT_TABLE = table("life_table_65.csv")

# The whole accepted range.
any_heston = inputs(
    {
        "rate": between(-0.05, 0.3),
        "variance": st.just(0.0) | log_between(1e-4, 2.25),
        "mean_reversion": log_between(0.001, 50),
        "long_run_variance": log_between(1e-4, 2.25),
        "vol_of_vol": between(0, 5),
        "correlation": st.sampled_from([-1.0, 1.0]) | between(-1, 1),
    }
)
any_jumps = inputs(
    {"jump_intensity": between(0, 3), "jump_mean": between(-0.6, 0.5), "jump_volatility": between(0, 0.6)}
)
any_policy = inputs(
    {"term": log_between(1 / 365, 50), "premium": st.just(100.0), "base_fee": between(0, 0.2)},
    account=log_between(1, 10_000),
    multiplier=between(0, 5),
    management_fee=between(0, 0.05),
    rollup=between(0, 0.06),
    fee_link=st.sampled_from(["vix2", "variance"]),
)

# Markets and policies that a grid or a simulation values in a moment.
usual_black_scholes = inputs({"rate": between(-0.01, 0.08), "volatility": between(0.05, 0.5)})
usual_heston = inputs(
    {
        "rate": between(-0.01, 0.08),
        "variance": log_between(0.004, 0.3),
        "mean_reversion": log_between(0.3, 8),
        "long_run_variance": log_between(0.01, 0.12),
        "vol_of_vol": between(0, 1.2),
        "correlation": between(-1, 0.5),
    }
)
_STATE = {"rate": between(-0.01, 0.08), "variance": log_between(0.005, 0.25), "correlation": between(-0.95, 0)}


def _within_feller(level):
    """vol_of_vol is drawn as a share of its limit."""
    return lambda market: (
        market | {"vol_of_vol": market["vol_of_vol"] * (2 * market["mean_reversion"] * market[level]) ** 0.5}
    )


def _market(model, **parameters):
    return inputs(_STATE | {"model": st.just(model)} | parameters)


other_markets = st.one_of(
    _market(
        "three-halves", mean_reversion=between(0.5, 8), long_run_level=between(15, 80), vol_of_vol=between(0, 0.7)
    ).map(_within_feller("long_run_level")),
    _market(
        "four-halves",
        mean_reversion=between(0.5, 5),
        long_run_variance=between(0.02, 0.08),
        vol_of_vol=between(0, 0.7),
        direct_weight=between(0.3, 1),
        inverse_weight=between(0, 0.01),
    ).map(_within_feller("long_run_variance")),
    _market("hull-white", variance_drift=between(-0.1, 0.05), vol_of_vol=between(0, 0.8)),
    _market("scott", mean_reversion=between(0.3, 6), long_run_level=between(-2.5, -1), vol_of_vol=between(0, 1)),
    _market(
        "hypergeometric",
        drift_constant=between(0.1, 1),
        mean_reversion=between(2, 10),
        exponent=between(0.8, 2),
        vol_of_vol=between(0, 0.8),
    ),
)
usual_policy = inputs(
    {"term": log_between(0.1, 40), "premium": st.just(100.0), "base_fee": between(0, 0.05)},
    account=log_between(40, 250),
    multiplier=between(0, 0.6),
    management_fee=between(0, 0.02),
    rollup=between(0, 0.03),
)
lives = st.just({}) | inputs({"age": between(30, 65), "mortality": st.just(MAKEHAM)})
