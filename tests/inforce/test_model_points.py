"""lifelib's model points."""

from pathlib import Path

import pytest

from tests.inforce.reading import read
from vaxl.spreadsheets.errors import HostError

SAVINGS = "point_id,age_at_entry,sex,policy_term,policy_count,sum_assured,duration_mth,premium_pp"
APPLIED = f"""{SAVINGS},av_pp_init,product_id,entry_date,fund_index
p,60,M,10,3,900,0,800,850,GMDB,2021/10/15,FUND2
q,65,F,12,4,700,0,600,0,GMAB,2025/01/20,FUND1
r,65,F,12,4,700,0,600,0,GMAB,2025/02/01,FUND1
"""
TODAY = "--valuation-date", "2024-12-31"


def test_new_business_has_the_value_of_its_put(value):
    Path("inputs.csv").write_text("rate,0.03\nvolatility,0.2\nbase_fee,0\n")
    status, rows, _ = value(f"{SAVINGS}\n11,45,F,10,20,200000,0,180000\n12,50,M,10,5,100000,0,70000\n")
    found = {row["policy_id"]: float(row["guarantee_value"]) for row in rows}
    assert status == 0 and found == pytest.approx({"11": 26_645.13, "12": 19_988.68}, abs=0.005)  # Black and Scholes


def test_a_policy_in_force_has_its_own_account(tmp_path):
    rows = "1,45,F,10,20,900,18,800,850,0.01\n2,45,F,9999,1,900,0,9,0,0\n3,45,F,10,1,900,-2,9,0,0\n"
    policy, for_life, future = read(tmp_path, f"{SAVINGS},av_pp_init,base_fee\n{rows}").policies
    expected = {"age": 45, "term": 10, "policy_count": 20, "benefit_base": 900, "elapsed": 1.5, "premium": 800}
    assert policy == expected | {"account": 850, "base_fee": 0.01} and "whole-life" in for_life and "negative" in future
    assert "no column av_pp_init" in read(tmp_path, f"{SAVINGS}\n1,45,F,10,20,900,18,800\n").policies[0]


def test_entry_dates_products_and_funds(tmp_path):
    found = read(tmp_path, APPLIED, *TODAY, funds=("FUND1", "FUND2", "FUND3"))
    terms = [(policy["rider"], policy["elapsed"], policy["account"]) for policy in found.policies[:2]]
    assert terms == [("gmdb", 3.25, 850), ("gmmb+gmdb", 0, 600)] and "after the valuation" in found.policies[2]
    assert found.funds == ("FUND2", "FUND1") and found.money[:2].tolist() == [[850, 0], [0, 600]]
    with pytest.raises(HostError, match="--valuation-date"):
        read(tmp_path, APPLIED)
    with pytest.raises(HostError, match="no scenario file FUND2, which fund_index names"):
        read(tmp_path, APPLIED, *TODAY, funds=("FUND1", "US"))
