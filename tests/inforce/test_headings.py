"""No default stands in for a column that the file seems to have, and a harmless column stops nothing."""

import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inforce.reading import read
from tests.inforce.test_gan_and_valdez import book as synthetic
from vaxl.spreadsheets.errors import HostError

WITH_LIVES = "rate,0.03\nbase_fee,0.01\nmortality,soa:2581\n"
POLICY = {"term": 10, "account": 9000, "benefit_base": 8000, "base_fee": 0.012}


@pytest.mark.parametrize(
    ("heading", "cell", "name", "expected"),
    [
        ("Rider Fee Rate", "1.2%", "base_fee", 0.012),
        ("RIDER_CHG_RATE (bp)", "120", "base_fee", 0.012),
        ("riderfeerate", "0.012", "base_fee", 0.012),
        ("AcctVal", "900", "account", 900),
        ("Account Balance ($)", "900", "account", 900),
        ("BEN_BASE_AMT", "900", "benefit_base", 900),
        ("Entry age", "55", "age", 55),
    ],
)
def test_a_heading_with_one_meaning_is_read(tmp_path, heading, cell, name, expected):
    found = read(tmp_path, f"term,{heading}\n10,{cell}\n", inputs=WITH_LIVES)
    assert found.policies == [{"term": 10, name: expected}] and f"{heading} is read as {name}" in found.notes


@pytest.mark.parametrize(
    ("heading", "cell", "name"),
    [
        *((heading, "900", "account") for heading in ("acount", "Opening AV", "Market Value", "Fund 1", "av_init")),
        *((heading, "1.2%", "base_fee") for heading in ("Fee", "GMWB Charge", "base_fe", "Annual Fee %", "fee_rate")),
        *((heading, "900", "benefit_base") for heading in ("Sum Assured", "benfit_base", "GMAB Base")),
        ("Annual Premium", "900", "premium"),
        ("Attained Age", "61", "age"),
        ("Remaining term (months)", "61", "term"),
        ("duration_mth", "14", "elapsed"),
        ("Issue Dt", "31/12/2020", "issue_date"),
        ("Rollup Pct Annual", "5", "annual_rollup"),
        ("Current lapse rate", "0.05", "lapse_rate"),
        ("Count", "20", "policy_count"),
        ("volatilty", "0.3", "volatility"),
        ("Plan", "GMDB", "rider"),
    ],
)
def test_a_heading_that_may_be_a_parameter_stops_the_run(tmp_path, heading, cell, name):
    content = f"id,multiplier,{heading}\n1,0,{cell}\n"
    with pytest.raises(HostError) as failure:
        read(tmp_path, content, inputs=WITH_LIVES)
    assert f'--column "{heading}={name}"' in str(failure.value)
    assert read(tmp_path, content, "--ignore", heading, inputs=WITH_LIVES).policies == [{"multiplier": 0}]


def test_harmless_columns_stop_nothing(tmp_path):
    numbers = "Account Number,Account #,ACCTNO,Agent,County,State,Zip,Commission rate,Premium tax,Premium term,Policy"
    numbers += " Year,Fees paid,Fee amount,Policy fee,Retirement age,Age band,Maturity value,Withdrawals YTD,Rider code"
    numbers += ",guarantee_value,fee_value,net_liability,Attained age,Remaining term,Annual Premium,Page,Branch,Units"
    others = {"Fund name": "Growth", "Fee": "waived", "Lapsed": "0", "Count": "1", "Plan": "GMAB", "Balance": ""}
    header = ",".join(["term,premium", numbers, *others])
    row = ",".join(["10,100", *["7"] * len(numbers.split(",")), *others.values()])
    assert read(tmp_path, f"{header}\n{row}\n").policies == [{"term": 10, "premium": 100}]


def test_a_parameters_own_column_leaves_no_doubt_and_two_synonyms_do(tmp_path):
    assert read(tmp_path, "base_fee,Rider Fee Rate,Fee\n0.01,2,3\n").policies == [{"base_fee": 0.01}]
    with pytest.raises(HostError, match=r"'Account Balance' may be account, and .*'Fund Balance'"):
        read(tmp_path, "Account Balance,Fund Balance\n1,2\n")


def test_any_heading_can_be_mapped(tmp_path):
    content = "Bestand\nLaufzeit (months),Fund,Wert,Garantie,Gebühr\n120,Growth,9000,8000,120\n"
    flags = "laufzeit=term", "Wert=account", "benefit_base=Garantie", "Gebühr=base_fee (bp)"
    found = read(tmp_path, content, *(f"--column={flag}" for flag in flags))
    assert found.policies == [POLICY] and "Columns not used: Fund." in found.notes
    assert read(tmp_path, "Stocks,FIXED\n1,2\n", "--column=Stocks=us", funds=("US", "FIXED")).funds == ("US", "FIXED")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["A"], "must be HEADING=PARAMETER"),
        (["A=acount"], "Did you mean account"),
        (["C=account"], "no column C"),
        (["A=account", "B=AV"], "two columns are given for account"),
        (["A=account", "a=premium"], "named twice"),
    ],
)
def test_a_bad_mapping_is_refused(tmp_path, flags, message):
    with pytest.raises(HostError, match=message):
        read(tmp_path, "term,A,B\n1,2,3\n", *(f"--column={flag}" for flag in flags))


def test_rows_with_no_amount_of_their_own_say_so(tmp_path):
    content = "term,account,premium\n10,,\n10,0,\n10,,90\n"
    found = read(tmp_path, content)
    assert "default premium of 100" in found.warnings[0] and found.warnings[1:] == ["", ""]
    assert found.warnings[0] in found.notes and "Policies with no account take their premium" in found.notes
    assert "of the inputs" in read(tmp_path, content, inputs="premium,5000\n").warnings[0]


@pytest.mark.parametrize(
    ("units", "row"),
    [
        (",years,USD,USD,decimal", "A,10,9000,8000,0.012"),
        ("text,(months),[€],-,% p.a.", "A,120,9000,8000,1.2"),
        (",-,-,-,-", "A,10,9000,8000,0.012"),
        ("Units:,,,,bp\n", "A,10,9000,8000,120"),
    ],
)
def test_a_row_of_units_is_used(tmp_path, units, row):
    assert read(tmp_path, f"id,term,account,benefit_base,base_fee\n{units}\n{row}\n").policies == [POLICY]


def test_a_row_of_units_may_give_the_order_of_dates(tmp_path):
    found = read(tmp_path, "issue_date\nMM/DD/YYYY\n02/01/2020\n", "--valuation-date", "2025-02-01")
    assert found.policies == [{"elapsed": 5}]


@pytest.mark.parametrize(
    ("units", "message"),
    [("$000,", r"'\$000' under account"), ("%,", "account cannot be in '%'"), ("USD,bp", "another unit")],
)
def test_units_that_cannot_be_used_stop_the_run(tmp_path, units, message):
    with pytest.raises(HostError, match=message):
        read(tmp_path, f"account,base_fee (%)\n{units}\n9,1\n")


@pytest.mark.parametrize("heading", ["Rider Fee (%)", "base_fee"])
def test_a_cell_is_the_percentage_that_it_shows(tmp_path, heading):
    cells = [(0.012, "0.00%"), (0.012, "0.0 %;[Red]-0.0 %"), (1.2, '0.00"%"'), (1.2, r"0.0\%"), ("1.2%", "General")]
    cells.append((1.2 if "%" in heading else 0.012, "0.000_%"))
    for shown in (cells, cells[:1]):
        book, content = openpyxl.Workbook(), io.BytesIO()
        book.active.append([heading])
        for row, (number, code) in enumerate(shown, 2):
            book.active.cell(row, 1, number).number_format = code
        book.save(content)
        assert read(tmp_path, content.getvalue(), name="p.xlsx").policies == [{"base_fee": 0.012}] * len(shown)


FILES = [
    "id,term,account,Rider Fee Rate,issue_date,sex\na,10,90,1%,2010-01-01,M\n",
    "US,FIXED,account,lapse_rates (%),rider\n1,2,3,4;5,gmmb\n",
    "product_id,entry_date,policy_term,fund_index,sum_assured,duration_mth,premium_pp\nGMAB,2014-06-01,9,US,9,0,8\n",
    *(synthetic(code, funds=(100, 0)) for code in ("WBRU", "IBSU", "ABRP")),
]
LIKELY = ["", "0", "1", "0.05", "-1", "1e308", "9999", "nan", "#N/A", "%", "years", "US", "F", "GMAB", "2020-01-01"]
LIKELY += ["2040-01-01", "0001-01-01", "9999-12-31", "dd/mm/yyyy", "WBRU", "IBSU", "ABRP", "1;2"]
JUNK = st.sampled_from(LIKELY) | st.text(max_size=8)


@given(
    st.sampled_from(FILES),
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 99), JUNK), min_size=1, max_size=4),
    st.sampled_from([(), ("US",), ("US", "FIXED")]),
)
def test_junk_gives_a_message_and_never_a_traceback(tmp_path, content, changes, funds):
    header, policy = content.splitlines()
    rows = [[*line.split(","), "7"] for line in (header, policy, policy)]
    for row, place, junk in changes:
        rows[row][place % len(rows[row])] = junk
    content = "\n".join(map(",".join, rows)).encode("utf-8", "replace")
    try:
        found = read(tmp_path, content, "--valuation-date", "2014-06-01", funds=funds)
    except HostError as failure:
        assert "policies.csv" in str(failure)
    else:
        assert found.policies and all(policy != "" for policy in found.policies)
