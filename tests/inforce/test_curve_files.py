"""Publishers' curves as files for `vaxl value`."""

import csv
import io
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from tests.inputs.curves.published import ANNUAL, BANK_OF_ENGLAND, CONTINUOUS, EIOPA, LAYOUTS
from tests.support import HESTON, result

MARKET = {name: number for name, number in HESTON.items() if name != "rate"}


def assert_values(value, file, curves, **column):
    """A policy for each curve, with any column that chooses it."""
    rows = zip(["term", *[7] * len(curves)], *([name, *cells] for name, cells in column.items()), strict=True)
    policies = "base_fee," + "\n0.01,".join(",".join(map(str, row)) for row in rows)
    status, rows, printed = value(policies, "--table", f"zero_curve={file}")
    assert status == 0 and "zero_curve is read as" in printed
    expected = [result("VA_NETLIAB", MARKET, term=7, base_fee=0.01, zero_curve=curve) for curve in curves]
    assert [float(row["net_liability"]) for row in rows] == pytest.approx(expected, abs=1e-9)


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read the notes first."])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


@pytest.mark.parametrize(
    "separator, mark, encoding", [(",", ".", "utf-8"), (";", ",", "cp1252"), ("\t", ".", "utf-16")]
)
@pytest.mark.parametrize("name", ["treasury", "eiopa", "h15", "ecb", "swaps", "german", "bank of england"])
def test_a_text_file_gives_its_curve(value, name, separator, mark, encoding):
    def written(cell):
        if isinstance(cell, datetime):
            return f"{cell:%d %b %y}"
        return f"{cell:g}".replace(".", mark) if isinstance(cell, float | int) else cell

    (rows, curve), text = LAYOUTS[name], io.StringIO()
    csv.writer(text, delimiter=separator).writerows(map(written, row) for row in rows)
    Path("curve.csv").write_bytes(text.getvalue().encode(encoding))
    assert_values(value, "curve.csv", [curve])


def test_each_policy_may_choose_its_currency_and_sheet(value):
    adjusted = [*EIOPA[:6], [None, 1, 0.02, 0.06]]
    save("eiopa.xlsx", RFR_spot_no_VA=EIOPA, RFR_spot_with_VA=adjusted)
    curves = [ANNUAL, [["Term", "Annual spot"], [1, 0.05]], [["Term", "Annual spot"], [1, 0.02]]]
    assert_values(value, "eiopa.xlsx", curves, curve_name=["EUR", "United States", "Euro with VA"])


def test_the_whole_spot_curve_is_found_among_its_publishers_sheets(value):
    forwards = [
        [None, "UK instantaneous nominal forward curve"],
        *BANK_OF_ENGLAND[1:5],
        [datetime(2025, 3, 4), 5, 5, 5],
    ]
    short = [[None, "UK nominal spot curve, short end"], ["months:", 6, 12], ["years:", 0.5, 1], forwards[-1][:3]]
    save("boe.xlsx", **{"2. fwd curve": forwards, "3. spot, short end": short, "4. spot curve": BANK_OF_ENGLAND})
    assert_values(value, "boe.xlsx", [CONTINUOUS])
    assert_values(value, "boe.xlsx", [[(0.5, 0.02), (2, 0.03), (10, 0.035)]], curve_date=["2025-03-03"])


def test_sheets_that_nothing_ranks_must_be_chosen(value):
    save("own.xlsx", EUR=[["Term", "Zero"], [1, 0.01]], USD=[["Term", "Zero"], *CONTINUOUS])
    status, rows, _ = value("term,base_fee\n7,0.01", "--table", "zero_curve=own.xlsx")
    assert status and "curve_name: EUR Zero; USD Zero" in rows[0]["message"]
    assert_values(value, "own.xlsx", [CONTINUOUS], curve_name=["USD"])


def test_the_valuation_date_chooses_among_a_files_days(value):
    save("boe.xlsx", spot=BANK_OF_ENGLAND)
    options = "term,base_fee\n7,0.01", "--table", "zero_curve=boe.xlsx", "--valuation-date"
    expected = result("VA_NETLIAB", MARKET, term=7, base_fee=0.01, zero_curve=[(0.5, 0.02), (2, 0.03), (10, 0.035)])
    assert float(value(*options, "2025-03-03")[1][0]["net_liability"]) == pytest.approx(expected, abs=1e-9)
    assert "no curve of that day" in value(*options, "2025-12-31")[1][0]["message"]
