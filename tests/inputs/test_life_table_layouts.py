"""Life tables and scales in any layout: read back, listed for a choice, or refused."""

import csv
import io
import pickle

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engines.errors import InputError
from tests.inputs.life_tables import AGES, BY_SEX, MALE, f, lines, long, q
from tests.support import BLACK_SCHOLES, check, failure, result
from vaxl import udfs
from vaxl.inforce.table_files import read_by_sex
from vaxl.inputs.labels import Label
from vaxl.inputs.mortality import Wish, read_life_table, read_scale

POLICY = BLACK_SCHOLES | {"rider": "gmdb", "term": 5, "base_fee": 0.01, "age": 62}


CASES = [(name, sex) for name in BY_SEX for sex in ("male", "female")] + [(name, "male") for name in MALE]


def rates(tables, sex=None, choice=None, year=2020):
    table = tables.choose(Wish("mortality", choice, sex, year, choice_name="mortality_choice")).table
    return dict(enumerate(table.rates, table.first_age))


def expected(sex="male", year=2020):
    return pytest.approx({age: q(age, sex, year) for age in AGES}, rel=1e-12)


def pasted(text):
    separator = ";" if ";" in text else "\t" if text.count("\t") > 1 else ","
    rows = list(csv.reader(io.StringIO(text), delimiter=separator))
    return [[*row, *[None] * (max(map(len, rows)) - len(row))] for row in rows]


def read(text):
    return read_life_table(Label("mortality"), pasted(text))


@pytest.mark.parametrize(("name", "sex"), CASES)
def test_a_publishers_layout_as_a_file_and_as_a_range(tmp_path, name, sex):
    text = (BY_SEX | MALE)[name]
    for change, encoding in ((str, "utf-8"), (str.upper, "utf-16"), (lambda text: "\n" + text + "\n\n", "cp1252")):
        (tmp_path / "table.csv").write_text(change(text), encoding)
        found = pickle.loads(pickle.dumps(read_by_sex("mortality", [str(tmp_path / "table.csv")], None)))
        assert rates(found[sex if name in BY_SEX else ""]) == expected(sex)
    assert rates(read_life_table(Label("mortality"), [[line] for line in text.splitlines()]), sex) == expected(sex)
    assert name == "spaces_and_commas" or rates(read(text), sex) == expected(sex)


@pytest.mark.parametrize("name", ["ons", "insee", "canada", "stacked", "hmd", "cdc", "istat"])
def test_a_range_that_stands_on_its_own(name):
    own = result("VA_NETLIAB", POLICY, mortality=[[age, q(age)] for age in AGES])
    year = ["mortality_year", 2020] * (name == "canada")
    assert udfs.VA_NETLIAB(POLICY, pasted((BY_SEX | MALE)[name]), "sex", "M", *year) == pytest.approx(own, abs=1e-12)


def test_a_sheet_for_each_period(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    book.active.append([1, "The age is exact"])
    for year in range(2016, 2021):
        sheet = book.create_sheet(f"{year - 1}-{year + 1}")
        for row in (["Age", "Males", "Females"], *([age, q(age, year=year), f(age, year)] for age in AGES)):
            sheet.append(row)
    book.save(path := tmp_path / "tables.xlsx")
    women = read_by_sex("mortality", [str(path)], None)["female"]
    assert rates(women, year=2018) == expected("female", 2018) and rates(women, year=2021) == expected("female")
    assert rates(read_by_sex("mortality", [f"{path}#men 2016-2018"], None)[""], year=None) == expected(year=2017)
    with pytest.raises(InputError, match=r"2015-2017 to 2019-2021. Choose one with mortality_year"):
        rates(women, year=None)


SEVERAL = lines(
    ",Männer,,Frauen,\nAlter,Nichtraucher qx,Raucher qx,Nichtraucher qx,Raucher qx",
    lambda x: f"{x},{q(x)},{q(x, year=2018)},{f(x)},{f(x, 2018)}",
)


def test_the_message_lists_the_tables_and_a_choice_takes_one(tmp_path):
    message = failure("VA_NETLIAB", POLICY, mortality=pasted(SEVERAL), sex="female")
    assert "#1 Frauen, Nichtraucher qx (female); #2 Frauen, Raucher qx (female)" in message
    (path := tmp_path / "a#b.csv").write_text(SEVERAL, "utf-8")
    for choice in ("#2", "raucher", "Raucher, female"):
        assert rates(read(SEVERAL), "female", choice) == expected("female", 2018)
        found = read_by_sex("mortality", [f"F={path}#{choice.lstrip('#')}"], None)
        assert rates(found["female"]) == expected("female", 2018)
    for choice, fault in (("#3", "no table #3"), ("select", "with the words"), ("male raucher", "no female table")):
        assert fault in failure("VA_NETLIAB", POLICY, mortality=pasted(SEVERAL), sex="F", mortality_choice=choice)


def test_each_life_takes_its_own_sex():
    men, women = ([[age, q(age, sex)] for age in AGES] for sex in ("male", "female"))
    both = POLICY | {"second_age": 61, "mortality": pasted(BY_SEX["ons"]), "sex": "male"}
    own = result("VA_NETLIAB", POLICY, second_age=61, mortality=men, second_mortality=women)
    assert result("VA_NETLIAB", both, second_sex="female") == own
    for more in ({}, {"mortality_choice": "#1"}):
        assert "second_sex" in failure("VA_NETLIAB", both, more)
    (spilled,) = udfs.VA_NETLIAB(POLICY, "mortality", both["mortality"], "sex", [["F", "M"]])
    assert spilled == [result("VA_NETLIAB", POLICY, mortality=table) for table in (women, men)]
    assert "used for a female life" in check("VA_NETLIAB", POLICY, mortality=pasted(MALE["cdc"]), sex="female")


@pytest.mark.parametrize(
    ("header", "choice", "later"),
    [
        ("Age,0,1,2", "attained", [0.0631, 0.0642, 0.0652]),
        ("Attained age,Duration 0,Duration 1,Durations 2+", None, [0.0631, 0.0642, 0.0652]),
        ("Age x,q[x],q[x-1]+1,qx", None, [0.0631, 0.0642, 0.0652]),
        ("Issue age,1,2,Ultimate", None, [0.0621, 0.0622, 0.0632]),
        ("x,q[x],q[x]+1,qx+2", None, [0.0621, 0.0622, 0.0632]),
    ],
)
def test_durations_across(header, choice, later):
    tables = read(lines(header, lambda x: f"{x},0.0{x}0,0.0{x}1,0.0{x}2"))
    assert list(tables.choose(Wish("mortality", choice)).table.selected_at(62).rates[:4]) == [0.062, *later]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("Age,0,1,2", lambda x: f"{x},{q(x)},{q(x + 1)},{q(x + 2)}"), "#1 attained ages down.*#2 issue ages"),
        (lines("Age,nqx", lambda x: f"{x}-{x + 4} years,{q(x)}", range(60, 90, 5)), "abridged"),
        (lines("Age,nqx", lambda x: f"{x},{q(x)}", range(60, 90, 5)), "abridged"),
        (lines("Age,5qx", lambda x: f"{x},{q(x)}"), "over several years"),
        (lines("indic_de,age,OBS_VALUE", lambda x: f"DEATHRATE,Y{x},{q(x)}"), "central"),
        (lines("Alter,lx,mx", lambda x: f"{x},9000,{q(x)}"), "'lx' above survivors.*'mx' above central"),
        (lines("Edad,Probabilidad de supervivencia", lambda x: f"{x},0.5"), "survival"),
        (lines("Age,Male,Female", lambda x: f"{x},{1 - q(x)},{1 - f(x)}"), "looks like survival"),
        (lines("Death rates (period 1x1)\nYear,Age,Female,Male", lambda x: f"2020,{x},{f(x)},{q(x)}"), "central"),
        (lines("Improvement scale\nAge,Male,Female", lambda x: f"{x},0.01,0.01"), "not a mortality table"),
        (lines("Age,lx,Dødshyppighed", lambda x: f"{x},9000,{q(x)}"), "no heading that settles"),
        (lines("Age,qx,Smoker", lambda x: f"{x},{q(x)},{2 * q(x)}"), "#1 qx; #2 Smoker"),
        (lines("Age,qx (%)", lambda x: f"{x},{q(x)}", range(60, 100)), "take the unit out"),
        (lines("Age,qx", lambda x: f"{x},{1000 * q(x)}"), "from 0 to 1"),
        (lines("Age,qx,lx", lambda x: f"{x},{'' if x == 64 else q(x)},9000"), "row 6 is a blank"),
        (lines("Age,qx", lambda x: f"{x},{q(x)}") + "seventy,0.03\n", "'seventy' in row 12"),
        (lines("Age qx lx", lambda x: f"{x} {'' if x == 64 else q(x)} 9000"), "a row of 2 columns"),
        (lines("Issue age,Duration,qx", lambda x: f"{x},1,{q(x)}\n{x},2,{q(x)}"), "select table"),
        (lines("Land,Age,qx", lambda x: f"AT,{x},{q(x)}\nBE,{x},{f(x)}"), "#1 AT, qx; #2 BE, qx"),
        (lines("Cohort,Age,qx", lambda x: f"1960,{x},{q(x)}\n2020,{x},{f(x)}"), "#1 Cohort 1960"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        rates(read(text))


def test_a_year_in_a_title_binds_no_other_table():
    titled, by_year = (
        [["Edition of 2021"], ["Age", "qx"], *([age, q(age)] for age in AGES)],
        pasted(MALE["years_across"]),
    )
    own = result("VA_NETLIAB", POLICY, mortality=titled, second_age=61)
    assert (
        result("VA_NETLIAB", POLICY, mortality=titled, second_age=61, second_mortality=by_year, mortality_year=2020)
        == own
    )
    assert "no column of years" in failure("VA_NETLIAB", POLICY, mortality=titled, mortality_year=2020)


def test_a_spike_is_warned_of():
    table = [[age, 0.07 if age == 64 else q(age)] for age in AGES]
    assert "q at 64 is 0.07, between 0.013 and 0.015" in check("VA_NETLIAB", POLICY, mortality=table)
    assert check("VA_NETLIAB", POLICY, mortality=[[age, q(age)] for age in AGES]) == "OK"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (lines(",Mortality,,Projection Scale,\nANB,qx,qy,G2x,G2y", lambda x: f"{x},0.2,0.1,0.015,0.013"), [0.013]),
        (lines("Alter;Männer (%);Frauen (%)", lambda x: f"{x};1,5;1,3"), [0.013]),
        (lines("Scale MP\nSex,Age,2019,2020", lambda x: f"M,{x},0.01,0.02\nF,{x},0.011,0.012"), [0.011, 0.012]),
        (
            long(
                "Age,Sex,Year,Improvement",
                lambda x, sex, year, _: f"{x},{sex},{year},{year / 1e5 * len(sex)}",
                "Men",
                "F",
            ),
            [0.02019, 0.0202],
        ),
        (lines("Age,qx,Improvement", lambda x: f"{x},{q(x)},0.013"), [0.013]),
    ],
)
def test_scales_are_found_alike(text, values):
    scale = read_scale(Label("improvement"), pasted(text)).choose(Wish("improvement", sex="female")).table
    assert (scale.first_age, scale.first_year) == (60, 2019 if len(values) > 1 else None)
    assert scale.values.tolist() == [pytest.approx(values)] * len(AGES)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.integers(0, 100),
    st.lists(st.integers(10, 7000), min_size=3, max_size=12).map(sorted),
    st.sampled_from(["Age", "x", "Alter", "Âge", "Edad", "Età", "Leeftijd", "Exact age (years)"]),
    st.sampled_from(
        ["qx", "q(x)", "Sterbewahrscheinlichkeit", "Quotient de mortalité", "Sterftekans", "Riesgo de muerte"]
    ),
    st.sampled_from([("", 1), (" (%)", 100), (" per 1000", 1000), (" (‰)", 1000), (" pour 100 000", 100_000)]),
    st.sampled_from(["{0}", "{0}–{1}", "{0} years", "{0} ans", "Y{0}"]),
    st.permutations(range(5)),
    st.lists(st.sampled_from(["", "Life table", "Tabelle 3", "Loaded by 10%"]), max_size=3),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("|", ".")]),
)
def test_a_table_reads_back_from_any_layout(
    tmp_path_factory, first, counts, age, name, unit, form, order, titles, marks
):
    own = {first + place: count / 10_000 for place, count in enumerate(counts)}
    rows = [[age, name + unit[0], "mx", "lx", "e(x)"]]
    rows += [[form.format(x, x + 1), f"{rate * unit[1]:.4f}", "0.25", "90000", "20.5"] for x, rate in own.items()]
    body = [marks[0].join(row[place] for place in order).replace(".", marks[1]) for row in rows]
    (path := tmp_path_factory.getbasetemp() / "drawn.csv").write_text(
        "\n".join([*titles, *body, "", "A note"]), "utf-8"
    )
    try:
        assert rates(read_by_sex("mortality", [str(path)], None)[""]) == pytest.approx(own)
    except InputError as refusal:  # old ages with the rates of young ones
        assert first + len(counts) > 60 and counts[-1] <= 1000, refusal


WORDS = ["Age", "qx", "q[x]", "Ult", "Male", "F", "Sex", "Year", "Improvement", "60+", "1-4", "%", ":", "Row\\Column"]
NUMBERS = [0.0, 1.0, 2.0, 3.0, 0.01, 0.5, -1.0, 2019.0, 2020.0, 1e300]
JUNK = st.sampled_from([None, None, True, "#N/A", "60 0.1", "a,b\\c", '1,"2', *WORDS, *NUMBERS])


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.sampled_from(sorted(BY_SEX | MALE)), st.lists(st.tuples(st.integers(0, 7), st.integers(0, 6), JUNK), max_size=25)
)
def test_junk_gives_a_table_or_a_message(name, changes):
    rows = pasted((BY_SEX | MALE)[name])[:8]
    for row, column, cell in changes:
        rows[row % len(rows)][column % len(rows[0])] = cell
    for reader in (read_life_table, read_scale):
        try:
            assert reader(Label("mortality"), rows).choose(Wish("mortality", sex="male")).table
        except InputError as refusal:
            assert "mortality" in str(refusal)
