import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vaxl
from engines.calibration import arbitrage
from tests import chains, strategies
from tests.chains import DAYS, DIVIDEND_YIELD, RATE, SPOT, STRIKES, assert_recovered, cboe, pair, pairs, refusal
from vaxl import udfs

INDEX = ("spot", SPOT, "dividend_yield", DIVIDEND_YIELD)


def with_puts(changes):
    """A chain in which the puts of the third expiry are changed, by strike."""
    expiry = pair(DAYS[2], STRIKES[0])[0].expiry
    return cboe([(c, p._replace(**changes.get(p.strike, {})) if p.expiry == expiry else p) for c, p in pairs()])


def scaled(option, factor):
    return option._replace(bid=factor * option.bid, ask=factor * option.ask)


def test_the_check_says_what_was_read_and_implied():
    said = assert_recovered("quotes", cboe(), "dividend_yield", 0.05)
    for part in ("spot is 5000", "from 2024-03-01", "yield is 1.50%", "dividend_yield is not used", "36 in the money"):
        assert part in said


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"bid": 0.0}, "with no bid"),
        ({"ask": "-"}, "with no ask"),
        ({"bid": 140.0, "ask": 120.0}, "crossed"),
        ({"bid": 20.0, "ask": 400.0}, "with too wide a spread"),
        ({"bid": 9000.0, "ask": 9001.0}, "with an absurd volatility"),
        ({"bid": 1500.0, "ask": 1501.0}, "with an absurd volatility"),
        ({"bid": 170.0, "ask": 171.0}, "stale, with a price out of line with its neighbours'"),
        ({"bid": 60.0, "ask": 61.0}, "stale, with a price out of line with its neighbours'"),
    ],
)
def test_a_bad_quote_is_dropped_by_name(change, reason):
    assert f"1 {reason} (row 25)" in assert_recovered("quotes", with_puts({4400: change}))


def test_a_stale_option_in_the_money_does_not_move_the_forward():
    assert_recovered("quotes", with_puts({5200: {"bid": 250.0, "ask": 251.0}}))


def test_short_expiries_and_a_second_series_are_dropped():
    short = [tuple(scaled(one, 1.3) for one in pair(7, strike)) for strike in (4900, 5000, 5100)]
    weekly = [tuple(scaled(one, 1.02)._replace(root="IDXW") for one in pair(DAYS[0], k)) for k in (4800, 5000)]
    said = assert_recovered("quotes", cboe([*short, *weekly, *pairs(), pairs()[4]]))
    assert "6 expiring within 14 days; 4 of a second series on the same expiry; 2 listed twice" in said


def test_options_that_do_not_trade_are_dropped():
    rows = chains.yahoo()
    rows[22][1], rows[24][7] = "2024-01-05 15:00:00", 0.0
    for row in (rows[22], rows[24]):
        row[4:6] = 1.03 * row[4], 1.03 * row[5]
    said = assert_recovered("quotes", rows)
    assert "no trade for 14 days (row 23)" in said and "no volume or open interest (row 25)" in said


def test_an_expiry_with_no_pairs_takes_its_forward_from_the_others():
    lone = {pair(days, STRIKES[0])[0].expiry for days in DAYS[1::2]}
    listed = [(c._replace(bid=0.0) if c.expiry in lone else c, p) for c, p in pairs()]
    assert "2 of 4 expiries" in assert_recovered("quotes", cboe(listed))


def test_puts_alone_take_the_dividend_yield_that_is_given():
    rows = [row for row in chains.broker() if row[3] != "C"]
    assert "too few pairs" in assert_recovered("quotes", rows, *INDEX)


def test_prices_that_break_parity_give_way_to_the_chains_volatilities():
    same = [tuple(one._replace(bid=1.0, ask=1.1, volatility=one.volatility - 0.04) for one in two) for two in pairs()]
    rows = cboe(same)
    for row, (call, _) in zip(rows[4:], pairs(), strict=True):
        row[7] = row[-3] = 100 * call.volatility
    said = assert_recovered("quotes", rows, "dividend_yield", DIVIDEND_YIELD)
    assert "break put-call parity" in said and "read as percentages" in said


def test_a_weekends_download_has_fridays_prices():
    rows = cboe()
    rows[2][0] = "Date: March 3 2024, 8:09 PM EST"
    assert f"from {date(2024, 3, 1)}, which is the Friday" in assert_recovered("quotes", rows)


def test_a_rate_or_a_spot_that_prices_deny():
    assert "rate near 3.0%" in udfs.VA_CHECK("VA_CALIBRATE", "quotes", cboe(), "rate", 0.0)
    assert "Check spot" in refusal("quotes", cboe(), "spot", 100)


def test_a_chain_with_nothing_usable_says_why():
    assert "72 with no bid" in refusal("quotes", cboe([(c._replace(bid=0.0), p._replace(bid=0.0)) for c, p in pairs()]))


@pytest.mark.parametrize("place", [0, 8, 13, 27, 35])
@pytest.mark.parametrize("volatility", [3.1, 2.9, 0.9, 0.02, 0.0])
def test_an_absurd_quote_in_a_list_is_dropped(place, volatility):
    rows = [[c.strike, (c.expiry - chains.TODAY).days, c.volatility] for c, _ in pairs()]
    rows[place][2] = volatility
    rows = [["strike", "days", "implied_vol"], *rows]
    assert f"1 dropped: 1 with an absurd volatility (row {place + 2})" in assert_recovered(rows, *INDEX)
    quotes = vaxl.Calibration(quotes=rows, spot=SPOT, dividend_yield=DIVIDEND_YIELD)
    assert np.flatnonzero(np.isnan(vaxl.calibrate(quotes, vaxl.Market(rate=RATE)).fitted_volatility)) == [place]


@settings(max_examples=25)
@given(strategies.usual_heston, st.floats(0.02, 10), st.sets(st.integers(-12, 6), min_size=3, max_size=8))
def test_no_quote_of_a_models_own_is_dropped(market, term, steps):
    x = -0.05 * math.sqrt(term) * np.array(sorted(steps), dtype=float)
    strikes = [(100 * np.exp(market["rate"] * term - x)).tolist()]
    (found,) = udfs.VA_IMPLIED_VOL(market, "spot", 100, "term", term, "strike", strikes)
    priced = [isinstance(one, float) for one in found]
    deviations = math.sqrt(term) * np.array([one for one in found if isinstance(one, float)])
    assert not len(arbitrage.spikes(x[priced], deviations))
    assert not len(arbitrage.out_of_line(x[priced], deviations, deviations))


def test_the_dip_of_a_short_smile_under_jumps_is_kept():
    x, volatilities = -np.log([0.5, 0.7, 1, 1.3]), np.array([1.891484, 1.320086, 0.169852, 0.968963])
    assert not len(arbitrage.spikes(x, 0.1 * volatilities))
