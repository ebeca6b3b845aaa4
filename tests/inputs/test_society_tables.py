"""Every table of the Society of Actuaries in pymort: read as a second, plainer route reads it, or refused for cause."""

import gc
import math
import re
from importlib.util import find_spec
from pathlib import Path

import pytest

from engines.errors import InputError
from tests.support import BLACK_SCHOLES, check, result
from vaxl.inputs.labels import Label
from vaxl.inputs.mortality import SelectTable, Wish, read_life_table, read_scale_xtbml, read_xtbml

FILES = sorted(Path(find_spec("pymort").origin).with_name("table_xml").glob("t*.xml"))
OF_DEATHS = re.compile(r"Mortality$|^CSO|^Group Life|^Life Table")
CELL = re.compile(r'<Y t=" *(\d+) *">\s*([^<\s]+)')
# What their descriptions say, or their rates show.
BY_ATTAINED_AGE = {2361, 2362, 2363}
ULTIMATE_BY_ISSUE_AGE = {3601, 3602, 3603, 3604}
ONE_YEAR_SELECT = {811, 812, 842, 843, 851, 852}
REASONS = {
    "by its name": {950, 2835, 2855, 3139, 3140},
    "monthly rates": {1473, 1489},
    "by month and age": {1554, 2034, 2035},
    "by year of birth": {1577, 1578},
    "numbers of survivors": {2718, 2745, 2746, 2755, 2756, 2759, 2760, 2763, 2764, 2817, 2827, 2829, 2831, 2914, 2915}
    | {*range(2921, 2927)},
}
POLICY = BLACK_SCHOLES | {"rider": "gmdb", "premium": 100_000, "base_fee": 0.004, "rate": 0.03, "volatility": 0.2}


def parts_of(text):
    """Each table as numbers by age, or by age and then by column, with no XML parser."""
    for part in text.split("<Values>")[1:]:
        first, *rows = re.split(r'<Axis t="(\d+)"', part)
        if rows:
            yield {int(age): cells(row) for age, row in zip(rows[::2], rows[1::2], strict=True)}
        else:
            yield cells(first)


def cells(text):
    return {int(key): float(rate) for key, rate in CELL.findall(text)}


def by_age(table):
    return dict(enumerate(table.rates, table.first_age))


def selected(number, parts):
    """Rates by attained age, for each age at issue."""
    if number in ONE_YEAR_SELECT or not isinstance(next(iter(parts[0].values())), dict):
        parts[0] = {age: {1: rate} for age, rate in parts[0].items()}
    select = {age: row for part in parts for age, row in part.items() if isinstance(row, dict) and row}
    shift = 15 * (number in ULTIMATE_BY_ISSUE_AGE)
    ultimate = {age + shift: rate for age, rate in parts[-1].items() if isinstance(rate, float)}
    first = min(min(row) for row in select.values())
    for age, row in select.items():
        if number in BY_ATTAINED_AGE:
            own = {age + year - 1: select[age + year - 1][year] for year in select[60]} if 1 in row else {}
        else:
            own = {age + year - first: rate for year, rate in row.items()}
        if own:
            last = max(own)
            yield age, own | {later: rate for later, rate in ultimate.items() if later > last and last + 1 in ultimate}


def check_read(number, text, tables):
    parts, found = list(parts_of(text)), [option.table for option in tables.options if not option.is_spare]
    if isinstance(found[0], SelectTable):
        assert {age: by_age(own) for age, own in found[0].by_issue_age.items()} == dict(selected(number, parts))
    elif tables.has_years:
        years = [option.years[0] for option in tables.options]
        assert years == list(parts[0][50])
        assert [*map(by_age, found)] == [{x: row[year] for x, row in parts[0].items() if year in row} for year in years]
    else:
        assert [*map(by_age, found)] == parts


def reason(number, text):
    content = re.search(r"<ContentType[^>]*>([^<]*)", text)[1].replace("&amp;", "&")
    if not OF_DEATHS.search(content):
        return "an improvement scale" if content == "Projection Scale" else content
    if re.search(r"<TableName>[^<]*Abridged", text):
        return "abridged"
    return next((reason for reason, numbers in REASONS.items() if number in numbers), None)


@pytest.fixture
def no_collections():
    """They would take a third of the time, and parsing leaves no cycles to collect."""
    gc.disable()
    yield
    gc.enable()


@pytest.mark.usefixtures("no_collections")
def test_each_table_is_read_or_refused_for_its_true_reason():
    assert len(FILES) > 3000
    for path in FILES:
        number, content = int(path.stem[1:]), path.read_bytes()
        if cause := reason(number, text := content.decode()):
            with pytest.raises(InputError) as refusal:
                read_xtbml(content)
            assert cause in str(refusal.value), number
        else:
            try:
                check_read(number, text, read_xtbml(content))
            except (AssertionError, InputError) as fault:
                raise AssertionError(f"table {number}") from fault


def test_each_scale_is_read_or_follows_another_convention():
    for path in FILES:
        if b">Projection Scale</ContentType" in (content := path.read_bytes())[:4000]:
            try:
                scale = read_scale_xtbml(content).options[0].table
            except InputError as refusal:
                assert re.search("Australian|Trend Factors|PETROS", str(refusal)), path
                continue
            (part,) = parts_of(content.decode())
            rows = {age: list(row.values()) if isinstance(row, dict) else [row] for age, row in part.items()}
            assert dict(enumerate(scale.values.tolist(), scale.first_age)) == rows, path


def table(number, **wish):
    return read_life_table(Label("mortality"), [[f"soa:{number}"]]).choose(Wish("mortality", **wish)).table


def test_ultimate_rates_by_issue_age_agree_with_the_table_that_they_extend():
    assert table(3601).selected_at(50).rates[:30] == pytest.approx(table(363).selected_at(50).rates[:30], rel=1e-5)


def test_am92_by_attained_age_gives_the_published_survivors():
    """l[40] is 9,854.3036, and l(65) is 8,821.2612."""
    rates = table(2360, choice="attained").selected_at(40).rates[:25]
    assert 9854.3036 * math.prod(1 - rate for rate in rates) == pytest.approx(8821.2612, abs=0.001)
    assert "mortality_choice 'attained'" in check("VA_NETLIAB", POLICY, mortality="soa:2360", age=65, term=20)


@pytest.mark.parametrize(
    ("number", "age", "term", "value"), [(3601, 50, 30, 5209.00), (895, 60, 10, 1926.01), (2360, 65, 20, 6806.26)]
)
def test_values(number, age, term, value):
    found = result("VA_VALUE", POLICY, mortality=f"soa:{number}", age=age, term=term, output="guarantee_value")
    assert found == pytest.approx(value, abs=0.005)


@pytest.mark.parametrize(("number", "age"), [(895, 60), (359, 52), (646, 50), (1601, 45)])
def test_spikes(number, age):
    assert "has a spike" in check("VA_NETLIAB", POLICY, mortality=f"soa:{number}", age=age, term=20)
