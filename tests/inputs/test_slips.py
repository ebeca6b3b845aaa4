"""Values that are legal, and almost surely mistakes."""

from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import vaxl
from tests.support import BLACK_SCHOLES, POLICY, check, pairs
from vaxl import udfs
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.parameter import Numbers
from vaxl.cli import main
from vaxl.formulas.slips import slips_in_call

GMWB = {"rider": "gmwb", "premium": 100_000, "accuracy": "draft"}


@pytest.mark.parametrize(
    "inputs, words",
    [
        ({"base_fee": 0.4}, "base_fee is 40%, which is probably a slip: it is usually 0.02% to 8%"),
        ({"management_fee": 0.00012}, "management_fee is 0.012%"),
        (GMWB | {"withdrawal": 0.05}, "withdrawal is 0.05 on a policy of 100,000"),
        (GMWB | {"withdrawals": "0;0.05"}, "withdrawals is 0.05 on a policy of 100,000"),
        ({"premium": 250_000, "guarantee": 0.9}, "guarantee is 0.9 on a policy of 250,000"),
        ({"dividend_yield": 0.02}, "dividend_yield is not used, since the fund earns the index's total return"),
    ],
)
def test_a_slip_is_valued_with_a_warning(inputs, words):
    found = check("VA_NETLIAB", BLACK_SCHOLES, POLICY | inputs)
    assert found.startswith("OK. ") and words in found and found.count(words.split()[0]) == 1
    assert words in " ".join(slips_in_call("VA_NETLIAB", pairs(BLACK_SCHOLES, POLICY | inputs)))


def test_a_block_and_the_typed_interface_warn_too():
    block = [[name, value] for name, value in (BLACK_SCHOLES | POLICY | {"dividend_yield": 0.02}).items()]
    assert "total return" in udfs.VA_CHECK("VA_NETLIAB", block) and "total" in udfs.VA_CHECK("VA_FAIRFEE", block)
    assert udfs.VA_CHECK("VA_IMPLIED_VOL", block, "spot", 1, "strike", 1) == "OK"
    found = vaxl.net_liability(vaxl.Market(**BLACK_SCHOLES), vaxl.Contract(term=5), vaxl.Fee(base_fee=0.4))
    assert "probably a slip" in found.warnings[0]


def test_what_is_not_read_is_no_slip():
    assert "slip" not in check("VA_FAIRFEE", BLACK_SCHOLES, POLICY, base_fee=0.4, level=0.05)
    assert slips_in_call("VA_FAIRFEE", pairs(BLACK_SCHOLES, POLICY, base_fee=0.4, level=0.05)) == []
    assert slips_in_call("VA_NETLIAB", pairs({"base_fee": 0.4}, POLICY, dividend_yield=0)) == []


@given(
    st.sampled_from([name for name, one in PARAMETERS.items() if one.unit and one.usual and not one.usual.of_policy]),
    st.data(),
)
def test_each_usual_range_is_within_the_legal_one_and_parts_slips_from_the_rest(name, data):
    parameter = PARAMETERS[name]
    kind, usual = parameter.kind.item if isinstance(parameter.kind, Numbers) else parameter.kind, parameter.usual
    assert kind.low <= usual.low < usual.high <= kind.high
    value = data.draw(st.floats(kind.low, kind.high))
    formula = "VA_IMPLIED_VOL" if name == "dividend_yield" else "VA_RESERVE"
    assert bool(slips_in_call(formula, [name, value])) == (value != 0 and not usual.low <= value <= usual.high)


def test_the_command_line_prints_them(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with xlsxwriter.Workbook("book.xlsx") as book:
        formula = '=VA_NETLIAB("rate",0.03,"volatility",0.2,"term",5,"base_fee",0.4)'
        book.add_worksheet("Fees").write_column("B2", [formula, formula])
    assert main(["calc", "book.xlsx"]) == 0
    assert "Warning, at Fees!B2 and 1 more: base_fee is 40%" in capsys.readouterr().out

    Path("inputs.csv").write_text("rate,0.25\nvolatility,0.2\ndividend_yield,0.02\npaths,100\n")
    Path("policies.csv").write_text("id,term,premium,base_fee\nA,5,100,0.01\nB,6,100,0.35\nC,7,100,0.02\n")
    for command in ("value", "project"):
        assert main([command, "policies.csv", "--inputs", "inputs.csv", "-o", "out.csv"]) == 0
        printed, rows = capsys.readouterr().out, Path("out.csv").read_text().splitlines()
        assert all(words in printed for words in ("rate is 25%", "total return", "for B: base_fee is 35%"))
        assert ["slip" in row for row in rows[1:]] == [False, True, False]
