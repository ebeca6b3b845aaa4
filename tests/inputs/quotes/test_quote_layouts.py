import csv
import io
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engines.errors import InputError
from tests import chains
from tests.chains import DAYS, DIVIDEND_YIELD, SPOT, STRIKES, TODAY, assert_recovered, pair, refusal
from vaxl import udfs
from vaxl.inputs.cells import as_rows
from vaxl.inputs.labels import Label
from vaxl.inputs.quotes import holds_quotes, read_quotes

LAYOUTS = [
    chains.cboe,
    chains.older_cboe,
    chains.yahoo,
    chains.broker,
    chains.under_a_banner,
    chains.prefixed,
    chains.in_sections,
]
INDEX = ("spot", SPOT, "dividend_yield", DIVIDEND_YIELD)


def read(rows):
    return read_quotes(Label("quotes"), as_rows(rows))


def serial(day):
    return float((day - date(1899, 12, 30)).days)


def each_cell(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def as_lines(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return [[line] for line in text.getvalue().splitlines()]


def in_german(cell):
    if isinstance(cell, float):
        return f"{cell:,.10g}".translate(str.maketrans(",.", ".,"))
    return f"{cell:%d.%m.%Y}" if isinstance(cell, date) else cell


FORMS = {
    "text": lambda rows: each_cell(lambda cell: "" if cell is None else f" {cell} ", rows),
    "serials": lambda rows: each_cell(lambda cell: serial(cell) if isinstance(cell, date) else cell, rows),
    "upper case": lambda rows: each_cell(lambda cell: cell.upper() if isinstance(cell, str) else cell, rows),
    "lower case": lambda rows: each_cell(lambda cell: cell.lower() if isinstance(cell, str) else cell, rows),
    "decimal commas": lambda rows: each_cell(in_german, rows),
    "thousands": lambda rows: each_cell(lambda cell: f"{cell:,.10g}" if isinstance(cell, float) else cell, rows),
    "empty rows": lambda rows: [one for row in rows for one in (row, [None])],
    "a title": lambda rows: [["Index options, for the pricing team"], [None], *rows],
    "a margin": lambda rows: [[None, *row] for row in rows],
    "lines with commas": lambda rows: as_lines(rows, ","),
    "lines with semicolons": lambda rows: as_lines(each_cell(in_german, rows), ";"),
    "lines with tabs": lambda rows: as_lines(rows, "\t"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_back_its_market_with_only_a_rate(layout):
    assert "Put-call parity gives the forward of each expiry" in assert_recovered(layout())


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("form", FORMS)
def test_a_chain_reads_the_same_in_any_form(layout, form):
    plain, changed = read(layout()), read(FORMS[form](layout()))
    assert changed.title == plain.title and changed.columns.keys() == plain.columns.keys()
    for name in plain.columns.keys() - {"row"}:
        np.testing.assert_allclose(changed.columns[name], plain.columns[name], rtol=1e-9, err_msg=name)


SPELLINGS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%d%b%Y",
    "%B %d, %Y",
    "%A, %d %B %Y",
    "%b %d '%y",
]


@settings(max_examples=100)
@given(st.dates(date(1990, 1, 1), date(2070, 1, 1)), st.sampled_from(SPELLINGS), st.sampled_from(["", " 16:15"]))
def test_any_date_in_any_spelling(day, spelling, time):
    text = day.strftime(spelling) + time * (spelling != "%Y%m%d")
    moment = datetime(day.year, day.month, day.day, 16)
    table = read(
        [["Date", text], ["strike", "expiry", "iv"], *([1, one, 0.2] for one in (text, serial(day), moment))][
            : 3 if "." in text else 5
        ]
    )
    assert table.title.day == day and set(table.columns["expiry"]) == {day.toordinal()}


def listed(spell, title=("Date: 2024-03-01",)):
    return [
        list(title),
        ["Strike", "Expiry", "IV"],
        *([c.strike, spell(c.expiry), c.volatility] for c, _ in chains.pairs()),
    ]


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y"])
def test_the_expiries_settle_the_order_of_the_titles_date(spelling):
    assert_recovered("quotes", listed(lambda day: day.strftime(spelling), [TODAY.strftime(spelling)]), *INDEX)


@pytest.mark.parametrize(
    "title",
    [
        ["Spot: 5,000.00", "As of March 1, 2024"],
        ["Underlying price", 5000.0, "Date", 45352.0],
        ["Close 01 Mar 2024", "Index level = 5000"],
        ["Last: 5000", "Date: March 1", "2024 at 4:15 PM EST", "First expiry: 2024-04-19"],
    ],
)
def test_titles(title):
    assert read(listed(str, title)).title[:2] == (SPOT, TODAY)


def test_a_spot_that_is_given_replaces_the_titles():
    assert "replaces the 4000" in assert_recovered("quotes", listed(str, ["Spot: 4000", "2024-03-01"]), *INDEX)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["Bid IV", "Ask IV"], lambda o: [o.volatility - 0.01, o.volatility + 0.01]),
        (["Type", "IV"], lambda o: [o.side, o.volatility if (o.side == "C") == (o.strike > SPOT) else 1e-5]),
        (["Type", "Bid", "Ask", "Vol"], lambda o: [o.side, o.volatility - 0.01, o.volatility + 0.01, o.volatility]),
        (["Type", "Bid", "Ask", "Last Trade"], lambda o: [o.side, o.bid, o.ask, 1.5]),
    ],
)
def test_other_columns_above_a_dated_footer(header, cells):
    body = ([one.strike, one.expiry, *cells(one)] for one in chains.options())
    assert_recovered([["Strike", "Expiry", *header], *body, ["Downloaded as of 1 March 2024"]], *INDEX)


def matrix(corner, term, strike=float, scale=1):
    body = ([strike(k), *(scale * pair(days, k)[0].volatility for days in DAYS)] for k in STRIKES)
    return [[corner, *map(term, DAYS)], *body]


def turned(rows, corner):
    return [[corner, *[row[0] for row in rows[1:]]], *map(list, list(zip(*rows, strict=True))[1:])]


def years(days):
    return days / 365


MATRICES = {
    "years": lambda: matrix("Strike", years),
    "no corner": lambda: matrix(None, years),
    "terms down": lambda: turned(matrix(None, years), "Term"),
    "terms down, no corner": lambda: turned(matrix(None, "{}D".format), None),
    "days in the corner": lambda: matrix("Strike \\ Days", float),
    "days in the title": lambda: [["Implied volatility surface, with terms in days"], *matrix("Strike", float)],
    "dates": lambda: [["2024-03-01"], *matrix("Strike", lambda days: serial(TODAY) + days)],
    "percent of spot": lambda: matrix(None, years, lambda k: f"{100 * k / SPOT:g}%"),
    "moneyness": lambda: matrix("Moneyness", years, lambda k: "ATM" if k == SPOT else k / SPOT),
    "points": lambda: [["Implied volatility"], *matrix("Strike", years, scale=100), ["Source: a broker"]],
    "gaps": lambda: [*matrix("Strike", years), [6000.0, None, "-", None, pair(DAYS[-1], 6000)[0].volatility]],
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_gives_back_its_market(name):
    assert "read as a matrix" in assert_recovered("quotes", MATRICES[name](), *INDEX)


def test_a_matrix_that_names_itself_may_stand_on_its_own():
    assert_recovered(MATRICES["years"](), *INDEX)
    assert_recovered([["Volatility surface"], *MATRICES["no corner"]()], *INDEX)


def changed(rows, row, column, cell):
    rows[row][column] = cell
    return rows


def without(rows, *names):
    return [[cell for cell, name in zip(row, rows[0], strict=True) if name not in names] for row in rows]


REFUSED = {
    "needs the day of the quotes": lambda: listed(str, ["Quotes"]),
    "several dates: 2024": lambda: listed(str, ["2024-03-01", "Printed 2024-03-04"]),
    "several dates, from": lambda: changed(chains.broker(), 5, 1, date(2024, 2, 29)),
    "day or the month first": lambda: listed(lambda day: f"{day:%m}/03/{day:%Y}"),
    "swapped days and months": lambda: changed(listed("{:%m/%d/%Y}".format), 4, 1, date(2024, 6, 5)),
    "with its day and year": lambda: changed(listed(str), 5, 1, "Dec 24"),
    "expiry in row 6 is not the one in its symbol": lambda: changed(chains.cboe(), 5, 0, "2028-04-20"),
    "strike in row 3 is not": lambda: changed(chains.yahoo(), 2, 2, 4e6),
    "expiry in row 6 is a blank": lambda: changed(listed(str), 5, 1, pd.NaT),
    "several underlyings": lambda: changed(chains.broker(), 5, 0, "OTHER"),
    "must be Call or Put": lambda: changed(chains.broker(), 5, 3, "Future"),
    "says Call or Put": lambda: without(chains.broker(), "Call/Put"),
    "Last trades": lambda: without(chains.yahoo(), "bid", "ask", "impliedVolatility"),
    "break put-call parity": lambda: changed(changed(chains.under_a_banner(), 1, 1, "Calls"), 1, 4, "Puts"),
    "'Div %'": lambda: changed(chains.yahoo(), 0, 3, "Div %"),
    "two columns for implied_vol": lambda: changed(chains.yahoo(), 0, 3, "IV"),
    "which way its terms run": lambda: matrix(None, float),
    "months or years": lambda: matrix("Strike", dict(zip(DAYS, (1, 3, 6, 12), strict=True)).get),
    "shares of the spot": lambda: matrix("Strike", years, lambda k: 100 * k / SPOT),
    "says 'price'": lambda: [["Call prices"], *matrix("Strike", years)],
    "says 'Delta'": lambda: matrix("Delta", years, lambda k: (k - 3900) / 2000),
    r"quotes (%)": lambda: matrix("Strike", years, scale=100),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_could_be_misread_is_refused(message):
    assert message in refusal("quotes", REFUSED[message](), "spot", SPOT)


def test_other_ranges_are_not_taken_for_quotes():
    assert not holds_quotes([["strike", "term", "volatility"], [100, 1, 0.2]])
    assert not holds_quotes([["strikes", 80, 90, 100], ["budget", 5, None, None]])
    assert not holds_quotes([["strike", 80, "a note on the bid"], ["term", 5, None]])


JUNK = st.one_of(
    st.none(),
    st.booleans(),
    st.floats(),
    st.dates(),
    st.text(max_size=8),
    st.sampled_from([0.0, -1.0, 1e300, 1e-300, 45000.0, "1,000", "3/4/24", "31 Feb 2024", "5%", "6M", "-", "ATM"]),
    st.sampled_from(["Strike", "Bid", "Puts", "IV", "Vol", "Days", "Forward", "Moneyness", "Rate", "Date", "Type"]),
    st.sampled_from(["IDX241399C00000000", "IDX240419P00000000", "Last: 0", "Spot: 1e9", "Underlying"]),
)


@settings(max_examples=100)
@given(
    st.sampled_from([*LAYOUTS, *MATRICES.values(), lambda: listed(str)]),
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 20), JUNK), min_size=1, max_size=4),
    st.sampled_from([2, 5, 8, 100]),
)
def test_junk_never_gives_a_traceback(layout, changes, length):
    rows = as_rows(layout()[:length])
    for row, column, cell in changes:
        rows[row % len(rows)][column % len(rows[0])] = cell
    holds_quotes(rows)
    try:
        read(rows)
    except InputError as failure:
        assert str(failure)
    else:
        assert "Internal error" not in udfs.VA_CHECK("VA_CALIBRATE", "quotes", rows, "rate", 0.03, *INDEX)
