import pymort
import pytest

from tests.support import BLACK_SCHOLES, check, failure, result
from vaxl import udfs

POLICY = BLACK_SCHOLES | {"rider": "gmmb+gmdb", "term": 5, "base_fee": 0.01, "age": 60}
PLAIN = [[age, (age - 55) / 500] for age in range(58, 90)]
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # pymort's own


def net(mortality, **more):
    return result("VA_NETLIAB", POLICY, mortality=mortality, **more)


def export(*tables, content="Insured Lives Mortality"):
    rows = [["Table Name:", "An invented table"], ["Content Type:", content], []]
    for number, (axes, header, body) in enumerate(tables, 1):
        rows += [["Table # ", number], ["Scaling Factor:", 0], ["Row, Column (if applicable)->id:", *axes], []]
        rows += [["Row\\Column", *header], *body, []]
    return rows


def social_security(years, title):
    rows = [[year, age, q * (2021 - year), 9e4, 12.5] for year in years for age, q in PLAIN]
    return [[title], ["Males"], [None, None, None, "o", ".."], ["Year", "x", "q(x)", "l(x)", "12a(x)"], *rows]


def test_a_table_by_number_is_what_pymort_reads():
    rates = pymort.MortXML.from_id(2581).Tables[0].Values["vals"]
    assert net("soa:2581") == net(" SOA: 2581") == net([list(pair) for pair in rates.items()])
    assert result("VA_NETLIAB", BLACK_SCHOLES, rider="glwb", withdrawal=5, base_fee=0.01, age=70, mortality="soa:2581")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("age", [45, 60.7])
def test_a_select_table_runs_from_the_age_at_issue_into_the_ultimate_rates(age):
    select, ultimate = (part.Values["vals"] for part in pymort.MortXML.from_id(428).Tables)
    rates = [*select[int(age)], *ultimate.loc[int(age) + 15 :]]
    own, more = [[int(age) + year, q] for year, q in enumerate(rates)], {"age": age, "term": 25, "elapsed": 4}
    assert net("soa:428", **more) == pytest.approx(net(own, **more), abs=1e-12)
    assert net("soa:428:2", **more) == net([list(pair) for pair in ultimate.items()], **more) != net("soa:428", **more)


def test_a_spill_over_ages_selects_each_one():
    ages = [40, 61.5, 85, 61, 40.2]
    (found,) = udfs.VA_NETLIAB(POLICY, "mortality", "soa:428", "age", [ages])
    assert "issue ages 0 to 80" in found.pop(2).message
    assert found == [net("soa:428", age=age) for age in ages if age != 85]


@pytest.mark.parametrize(
    "rows",
    [
        export((["Age"], [1], PLAIN)),
        export(
            (["Age", "Duration"], [1, 2], [[60, 0.01, 0.012], [61, 0.5, None]]), (["Age"], [1], [[61, 0.9], *PLAIN[4:]])
        ),
        social_security([2020], "Projected"),
        social_security([2019, 2020], "Based on historical mortality"),
        [["A title"], [], ["Age", "q per mille"], *([age, 1000 * q] for age, q in PLAIN), [], []],
        [
            ["Rates per 1000"],
            ["Age", "qx"],
            *([age, 1000 * q] for age, q in PLAIN),
            ["90+", 1000],
            ["Source: invented"],
        ],
        [["Mortality (%)"], ["Age", "qx"], *([age, 100 * q] for age, q in PLAIN)],
        [["Scaled to 75%"], ["Age", "qx"], *PLAIN],
        [["Age", "l_x", "q_x", "e_x"], *([age, 1e5, q, 20.0] for age, q in PLAIN)],
    ],
)
def test_layouts(rows):
    assert net(rows) == pytest.approx(net(PLAIN), abs=1e-12)
    assert udfs.VA_NETLIAB(POLICY, rows) == net(rows)


def test_period_tables_by_year():
    both = social_security([2019, 2020], "historical")
    assert net(both, mortality_year=2019) == net([[age, 2 * q] for age, q in PLAIN])
    assert "that of 2020" in check("VA_NETLIAB", POLICY, mortality=both)


def test_a_glwb_ends_at_the_last_age_though_its_rate_is_below_one():
    inputs = BLACK_SCHOLES | {"rider": "glwb", "withdrawal": 6, "base_fee": 0.01, "age": 80}
    assert result("VA_NETLIAB", inputs, mortality=PLAIN) == result(
        "VA_NETLIAB", inputs, mortality=[*PLAIN[:-1], [89, 1]]
    )


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"mortality": "soa:2583"}, "an improvement scale"),
        ({"mortality": "soa:1933"}, "not a mortality table"),
        *(({"mortality": f"soa:{number}"}, "not a mortality table") for number in (950, 2855, 3139)),
        *(({"mortality": [["Age", heading], *PLAIN]}, heading) for heading in ("Lapse rate", "mx")),
        ({"mortality": [["Deaths per 100,000"], *PLAIN]}, "per 100,000"),
        ({"mortality": "soa:999999"}, "no table of that number"),
        ({"mortality": "soa:3125"}, "Choose one"),
        ({"mortality": "soa:428:3"}, "no table 3"),
        ({"mortality": "table.csv"}, "a name such as soa:2581"),
        ({"mortality": export((["Age"], [1], PLAIN), content="Projection Scale")}, "an improvement scale"),
        ({"mortality": [["Mortality improvement scale"], *PLAIN]}, "not a mortality table"),
        ({"mortality": [[age, 0.015 if age < 85 else 0.001] for age in range(50, 110)]}, "an improvement scale"),
        ({"mortality": social_security([2019, 2020], "Projected")}, "mortality_year"),
        ({"mortality": social_security([2019, 2020], "Projected"), "mortality_year": 2000}, "2019 to 2020"),
        ({"mortality": PLAIN, "mortality_year": 2000}, "no column of years"),
        ({"mortality": PLAIN, "term": 40}, "runs to age 100"),
        (
            {"mortality": [["Age", "M", "F"], *([age, q, q] for age, q in PLAIN)]},
            "Choose one with sex or mortality_choice",
        ),
    ],
)
def test_what_is_refused(inputs, message):
    assert message in failure("VA_NETLIAB", POLICY, inputs)
