"""Tables in and out of the typed interface."""

import pydoc
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import vaxl
from tests.support import BLACK_SCHOLES, HESTON, LIFE, pairs
from vaxl import udfs
from vaxl.catalogue import PARAMETERS
from vaxl.cli import main

MARKET, FEE = vaxl.Market(**HESTON, expected_return=0.06), vaxl.Fee(base_fee=0.015)
AGES, RATES = np.array([row for row in LIFE["mortality"] if not isinstance(row[0], str)]).T
POLICIES = pd.DataFrame(
    {
        "Policy ID": ["007", "b", None, "d"],
        "term": [10, -1, None, 4],
        "premium": [1e5, 1, None, 300],
        "base_fee": [None, 0.01, None, 0.02],
    },
    index=["x", "y", "blank", "x"],
)


def test_a_frame_is_valued_as_a_file_is(tmp_path, monkeypatch):
    found = vaxl.value_policies(POLICIES, MARKET, fee=FEE, greeks=True)
    monkeypatch.chdir(tmp_path)
    POLICIES.to_csv("in.csv", index=False)
    pd.Series(HESTON | {"base_fee": 0.015}).to_csv("inputs.csv", header=False)
    main(["value", "in.csv", "--inputs", "inputs.csv", "-o", "out.csv", "--greeks"])
    written = pd.read_csv("out.csv", dtype={"policy_id": str}).fillna({"message": ""})
    assert found.index.equals(POLICIES.index) and "no policy" in found.loc["blank", "message"]
    pd.testing.assert_frame_equal(found.drop("blank").reset_index(drop=True), written, check_dtype=False)
    assert "take that of the inputs" in " ".join(found.attrs["warnings"])


def test_dates_other_headings_and_a_table_for_each_sex():
    life = pd.DataFrame({"male": RATES, "female": RATES / 2}, pd.Index(AGES, name="age"))
    dates = {"issue_date": "2024-06-30", "birth_date": "1959-06-30", "maturity_date": "2030-06-30"}
    frame = pd.DataFrame(
        {"sex": ["M", "F"], "Pot": 90.0, "agent": 7, "premium": 100}
        | {name: pd.Timestamp(day) for name, day in dates.items()}
    )
    with pytest.warns(UserWarning, match="Columns not used: agent"):
        found = vaxl.value_policies(
            frame, MARKET, vaxl.Contract(mortality=life), FEE, valuation_date="2025-06-30", columns={"Pot": "account"}
        )
    for net, sex in zip(found["net_liability"], life, strict=True):
        contract = vaxl.Contract(term=6, elapsed=1, age=65, account=90, premium=100, mortality=life[sex].rename(None))
        assert net == pytest.approx(vaxl.net_liability(MARKET, contract, FEE).value, abs=1e-9)


def test_an_empty_frame_and_a_fault_of_all():
    assert list(vaxl.value_policies(POLICIES[:0], MARKET)) == [
        "guarantee_value",
        "fee_value",
        "net_liability",
        "error",
        "message",
    ]
    with pytest.raises(vaxl.InputError, match="rate is 3"):
        vaxl.value_policies(POLICIES, vaxl.Market(rate=3, volatility=0.2))


@pytest.mark.parametrize(
    "table",
    [
        pd.Series(RATES, AGES),
        pd.Series(RATES, pd.Index(AGES.astype(int), name="Age"), name="qx"),
        pd.DataFrame({"q": RATES}, AGES),
        pd.DataFrame({"age": AGES, "qx": RATES}),
        pd.DataFrame({"age": AGES, "qx": RATES}, index=np.arange(len(AGES)) + 40),
        pd.DataFrame({"lx": 1000.0, "qx": RATES}, AGES),
        pd.DataFrame(np.c_[AGES, RATES]),
    ],
)
def test_a_life_table_may_be_a_series_or_a_frame(table):
    found = vaxl.net_liability(MARKET, vaxl.Contract(term=8, age=65, mortality=table), FEE)
    assert found.value == udfs.VA_NETLIAB(*pairs(HESTON, LIFE, term=8, base_fee=0.015))


def test_an_index_that_only_counts_rows_is_not_taken_for_ages():
    with pytest.raises(vaxl.InputError, match="index named age"):
        vaxl.net_liability(MARKET, vaxl.Contract(term=2, age=3, mortality=pd.Series(RATES)), FEE)


@pytest.mark.parametrize("name, expected", [(None, 9.8877), ("Annual spot rate", 10.1182), ("Swap rate", 10.0039)])
def test_a_curve_may_be_a_series_whose_name_says_how_it_compounds(name, expected):
    market = vaxl.Market(zero_curve=pd.Series(0.04, [1, 10], name=name), volatility=0.2)
    found = vaxl.value(market, vaxl.Contract(term=10), vaxl.Fee(base_fee=0.01))
    assert found.guarantee_value == pytest.approx(expected, abs=1e-4)


def test_every_result_gives_a_frame():
    market, quick = vaxl.Market(**BLACK_SCHOLES, expected_return=0.06), vaxl.Method(accuracy="draft")
    inputs = market, vaxl.Contract(term=2), FEE
    flows = vaxl.cash_flows(*inputs, quick)
    assert list(flows.to_frame()) == flows.rows()[0] and (flows.to_frame()["net"] == flows.net).all()
    value = vaxl.value(*inputs)
    assert value.to_frame().loc[0, ["net_liability", "method"]].tolist() == [value.net_liability, "fourier"]
    holdings = vaxl.hedge_portfolio(*inputs, method=quick)
    assert holdings.to_frame()["value"].sum() == pytest.approx(holdings.cost)
    kinds = [
        kind for name in vaxl.__all__ if isinstance(kind := getattr(vaxl, name), type) and hasattr(kind, "warnings")
    ]
    assert len(kinds) > 10 and all(hasattr(kind, "to_frame") for kind in kinds)


def test_a_book_may_be_a_frame():
    frame, few = pd.DataFrame({"term": [2, 3], "base_fee": [0.02, None]}), vaxl.Method(paths=500)
    contracts, fees = [vaxl.Contract(term=2), vaxl.Contract(term=3)], [vaxl.Fee(base_fee=0.02), FEE]
    assert vaxl.reserve(MARKET, frame, FEE, method=few) == vaxl.reserve(MARKET, contracts, fees, method=few)


def test_an_estimate_formats_like_its_number():
    fee = vaxl.fair_fee(vaxl.Market(**BLACK_SCHOLES), vaxl.Contract(term=15))
    assert f"{fee:.2%}" == "0.91%" and f"{fee}" == f"{fee.value}"


@pytest.mark.parametrize(
    "kind", [vaxl.Market, vaxl.Contract, vaxl.Fee, vaxl.Risk, vaxl.Hedge, vaxl.Calibration, vaxl.Method]
)
def test_help_lists_each_field(kind):
    text = pydoc.plain(pydoc.render_doc(kind))
    assert all(PARAMETERS[field.name].help in text and PARAMETERS[field.name].unit in text for field in fields(kind))
    assert text.count("Default: ") == len(fields(kind))
