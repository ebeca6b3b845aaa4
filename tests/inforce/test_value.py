import io
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import HESTON, result
from vaxl.inforce.layouts.dates import years_between
from vaxl.templates import shipped

PLAIN = """policy_id,term,account,benefit_base,base_fee
007,10,1250.5,1000,0.012
Zoë,7.5,880,900,0.015
"""
DATED = """Policy,Gender,Issue date,Maturity date,Date of birth,Base fee
1,M,2020-12-31,2030-12-31,1960-12-31,0.01
2,female,2022-12-31,2042-12-31,1967-12-31,0.01
"""
TODAY = "--valuation-date", "2025-12-31"
NET = [
    result("VA_NETLIAB", HESTON, term=10, account=1250.5, benefit_base=1000, base_fee=0.012),
    result("VA_NETLIAB", HESTON, term=7.5, account=880, benefit_base=900, base_fee=0.015),
]


def nets(rows):
    return [float(row["net_liability"]) if row["net_liability"] else row["message"] for row in rows]


def dated_nets(male, female):
    return [
        result("VA_NETLIAB", HESTON, base_fee=0.01, term=10, elapsed=5, age=60, mortality=male),
        result("VA_NETLIAB", HESTON, base_fee=0.01, term=20, elapsed=3, age=55, mortality=female),
    ]


def test_each_policy_has_the_formulas_digits_in_the_order_given(value):
    status, rows, printed = value(PLAIN, "--greeks")
    assert status == 0 and [row["policy_id"] for row in rows] == ["007", "Zoë"] and nets(rows) == NET
    assert list(rows[0])[:7] == [
        "policy_id",
        "guarantee_value",
        "fee_value",
        "net_liability",
        "error",
        "message",
        "delta",
    ]
    greeks = result("VA_GREEKS", HESTON, term=7.5, account=880, benefit_base=900, base_fee=0.015)
    assert {name: float(rows[1][name]) for name in greeks} == greeks
    assert f"{sum(NET):,.2f}" in printed


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n\r\n"),
        PLAIN.replace(",", ";").replace(".", ",").replace("1000", "1.000").replace("1250", "1.250"),
        PLAIN.replace(",", ";").replace(".", ",").replace("1000", "1.000 €"),
        PLAIN.replace("1000", '"$1,000"'),
        PLAIN.replace("base_fee", "base_fee,note").replace("0.012", '0.012,"Bob" Smith'),
        "sep=|\n" + PLAIN.replace(",", " | "),
        "In force, as at year end\n,,,,\n" + PLAIN.replace("policy_id,term", "POLICY ID,Term (years)"),
        PLAIN.replace("1000", '"1,000"').replace("0.012", "1.2%").replace("1250.5", '"$1,250.50"'),
    ],
)
def test_a_file_saved_another_way_gives_the_same(value, content):
    status, rows, _ = value(content)
    assert status == 0 and [row["policy_id"] for row in rows] == ["007", "Zoë"] and nets(rows) == pytest.approx(NET)


def test_an_ambiguous_number_needs_the_decimal_mark(value):
    content = "id;term;premium;base_fee (bp)\n1;10;1.250;100\n"
    assert "ambiguous" in nets(value(content)[1])[0]
    point, comma = (nets(value(content, "--decimal", mark)[1])[0] for mark in ("point", "comma"))
    assert comma == pytest.approx(1000 * point)


def test_a_bad_row_gets_its_message_and_stops_no_other(value):
    bad = "a,10,x,1,0.01\nb,10,1,1,3\nc,10,1,250.5,1,0.01\nd,10,1\ne,,,,\nTotal,17.5,2130,1900,0.027\nf,10,nan,1,0.01\n"
    header, *good = PLAIN.splitlines(keepends=True)
    status, rows, printed = value(header + good[0] + bad + good[1])
    first, *messages, last = nets(rows)
    assert status == 1 and [first, last] == NET and "Valued 2 of 9" in printed
    expected = (
        "account: 'x'",
        "Did you mean 3%",
        "6 cells",
        "3 cells",
        "no parameter",
        "a total",
        "'nan' is not a number",
    )
    assert all(part in message for part, message in zip(expected, messages, strict=True))


def test_columns_that_are_not_used_are_listed(value):
    status, _, printed = value("term,base_fee,account,premium,acount,level,\n10,0.01,4,4,5,0.9,x\n")
    assert status == 0 and "Columns not used: acount (did you mean account?), level, column 7." in printed


@pytest.mark.parametrize(
    "spelling",
    [
        "{d}/{m}/{y}",
        "{m}/{d}/{y}",
        "{d}.{m}.{y}",
        "{y}{m}{d}",
        "{d}-Dec-{y}",
        '"December {d}, {y}"',
        "{y}-{m}-{d} 00:00:00",
    ],
)
def test_dates_and_a_table_for_each_sex(value, spelling):
    content = DATED
    for year in (2020, 2030, 1960, 2022, 2042, 1967):
        content = content.replace(f"{year}-12-31", spelling.format(y=year, m=12, d=31))
    status, rows, _ = value(content, *TODAY, "--mortality", "male=soa:2581", "F=soa:428")
    assert status == 0 and nets(rows) == dated_nets("soa:2581", "soa:428")


def test_day_or_month_first_is_never_guessed(value):
    content = "issue_date,term,base_fee\n01/02/2020,10,0.01\n"
    status, rows, printed = value(content, *TODAY)
    assert status == 2 and not rows and "01/02/2020" in printed and "--date-order" in printed
    expected = result("VA_NETLIAB", HESTON, term=10, base_fee=0.01, elapsed=5 + 333 / 365)
    assert nets(value(content, *TODAY, "--date-order", "dmy")[1]) == [pytest.approx(expected)]


def test_impossible_dates_fail_their_rows(value):
    rows = (
        "3,M,2026-01-01,2030-01-01,1960-01-01,0\n4,M,2010-01-01,2020-01-01,1960-01-01,0\n5,M,2020-02-30,2030-01-01,,0\n"
    )
    rows += "6,X,2020-01-01,2030-01-01,1960-01-01,0\n7,M,01-Jan-20,2030-01-01,1960-01-01,0\n"
    found = nets(value(DATED + rows, *TODAY, "--mortality", "M=soa:2581,F=soa:2582")[1])[2:]
    expected = "after the valuation", "before the valuation", "'2020-02-30'", "sex is 'X'", "four-digit year"
    assert all(part in message for part, message in zip(expected, found, strict=True))


@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)), st.integers(0, 40_000))
def test_years_between_dates(start, days):
    first = np.array([start], dtype="datetime64[D]")
    years, later = (years_between(first, first + np.timedelta64(more, "D"))[0] for more in (days, days + 1))
    end = date.fromordinal(start.toordinal() + days)
    assert abs(years - days / 365.2425) < 0.008 and later > years
    assert (years % 1 == 0) == ((end.month, end.day) == (start.month, start.day)) or (start.month, start.day) == (2, 29)


def test_mortality_files(value):
    male, female = ([[age, age / scale] for age in range(50, 90)] for scale in (4000, 8000))
    cells = "".join(f'<Y t="{age}">{q}</Y>' for age, q in male)
    Path("m.xml").write_text(
        f'<XTbML><Table><MetaData><AxisDef id="Age"/></MetaData><Values><Axis>{cells}</Axis></Values></Table></XTbML>'
    )
    Path("f.csv").write_text(
        "Table Name:,Invented – female\n\nRow\\Column,1\n" + "".join(f"{a},{q}\n" for a, q in female), "cp1252"
    )
    both = "".join(f"{age};{age / 4:.3f};{age / 8:.3f}\n".replace(".", ",") for age in range(50, 90))
    Path("both.csv").write_text("Age;Male (per 1000);Female (per 1000)\n" + both + "90;0,5;0,5\n")
    groups = "".join(f"{age},0.5,{age / 4000},0.5,{age / 8000}\n" for age in range(50, 90))
    Path("groups.csv").write_text("Age,Males,,Females,\n,mx,qx,mx,qx\n" + groups)
    long = "".join(f"{age},M,{age / 4000}\n{age},F,{age / 8000}\n" for age in range(50, 90))
    Path("long.csv").write_text("Age,Sex,qx\n" + long)
    Path("short.csv").write_text("Age,M,F\n" + groups.replace(",0.5,", ","))
    for tables in (["M=m.xml", "F=f.csv"], ["both.csv"], ["groups.csv"], ["long.csv"], ["short.csv"]):
        assert nets(value(DATED, *TODAY, "--mortality", *tables)[1]) == pytest.approx(dated_nets(male, female))


def test_ids_stay_text(value):
    ids = ["007", "=1+1", "@SUM(A1)", "-2", "http://example.com", "{=1}"]
    content = "id,term,base_fee\n" + "".join(f"{text},10,0.01\n" for text in ids)
    assert [row["policy_id"] for row in value(content)[1]] == ["007", "'=1+1", "'@SUM(A1)", "'-2", *ids[4:]]
    assert value(content, output="out.xlsx")[0] == 0
    cells = openpyxl.load_workbook("out.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(text, "s", None) for text in ids]


def test_a_workbook_of_policies(value):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Book")
    for row in (
        ["Title"],
        ["id", "issue date", "term", "base_fee"],
        [7, date(2020, 12, 31), 10, 0.01],
        [8, 44196, "=5*2", 0.01],
    ):
        sheet.append(row)
    sheet["A3"].number_format = "00000"
    book.save(content)
    _, rows, _ = value(content.getvalue(), *TODAY, name="policies.xlsx")
    assert rows[0]["policy_id"] == "00007" and "no stored result" in nets(rows)[1]
    assert nets(rows)[0] == result("VA_NETLIAB", HESTON, term=10, elapsed=5, base_fee=0.01)


def test_the_portfolio_workbook_gives_its_own_total(value):
    status, rows, _ = value(shipped.workbook("portfolio"), "--inputs", "book.xlsx", name="book.xlsx")
    total = openpyxl.load_workbook("book.xlsx", data_only=True)["Summary"]["F11"].value
    assert status == 0 and sum(nets(rows)) == pytest.approx(total)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", [], "no header row"),
        ("term,base_fee\n", [], "no policies"),
        (b"\x00\x01\x00\x00\x02\x00\x00\x00" * 9, [], "neither text"),
        ('id,term\n"1,10\n2,10\n', [], "quotation mark"),
        (b"PK\x03\x04 cut short", [], "damaged"),
        (DATED, [], "--valuation-date"),
        (PLAIN, ["--mortality", "M=soa:2581"], "no column headed sex"),
        (PLAIN, ["--mortality", "soa:2581", "soa:2582"], "one for each sex"),
        (PLAIN, ["--mortality", "absent.csv"], "no such file"),
        (PLAIN, ["--inputs", "policies.csv"], "table of policies"),
        (PLAIN, ["-o", "policies.csv"], "one of the inputs"),
        (PLAIN, ["--ignore", "nothing"], "no column nothing"),
    ],
)
def test_a_fault_of_the_whole_run_writes_nothing(value, content, options, message):
    status, rows, printed = value(content, *options)
    assert status == 2 and not rows and message in printed


def test_inputs_with_their_values_first_and_an_empty_column(value):
    Path("inputs.csv").write_text("Value;;Name\n" + "".join(f"{number};;{name}\n" for name, number in HESTON.items()))
    assert nets(value(PLAIN)[1]) == NET


def test_a_templates_premium_does_not_stand_in_for_a_real_amount(value):
    Path("inputs.csv").write_text("rate,0.03\nvolatility,0.2\npremium,100\nterm,10\nbase_fee,0.01\n")
    status, rows, printed = value("id,account,benefit_base,term\n1,90000,,5\n2,,100000,5\n3,90,,\n")
    assert status == 1 and all("from the inputs" in message for message in nets(rows)[:2])
    assert nets(rows)[2] == result(
        "VA_NETLIAB", rate=0.03, volatility=0.2, premium=100, term=10, base_fee=0.01, account=90
    )
    assert "Policies with no term take that of the inputs" in printed


def test_a_bad_shared_input_is_refused_once(value):
    Path("inputs.csv").write_text("rate,3\nvolatility,0.2\n")
    status, _, printed = value(PLAIN)
    assert status == 2 and printed.count("Did you mean 3%") == 1
