"""Their 19 product types, against a plain monthly projection of their rules."""

from pathlib import Path

import numpy as np
import pytest

from tests.inforce.reading import read
from tests.support import HESTON, result
from vaxl.spreadsheets.errors import HostError

TYPES = [code + growth for code in ("DB", "AB", "IB", "MB", "WB") for growth in ("RP", "RU", "SU")]
TYPES += ["DBAB", "DBIB", "DBMB", "DBWB"]
HEADER = "recordID,survivorShip,gender,productType,issueDate,matDate,birthDate,currentDate,baseFee,riderFee,"
HEADER += "rollUpRate,gbAmt,gmwbBalance,wbWithdrawalRate,withdrawal,FundValue1,FundValue7,FundFee1,FundFee7\n"
RATE, BASE_FEE, RIDER_FEE, FUND_FEE = 0.03, 0.02, 0.006, 0.005
MONTHS_ELAPSED, MONTHS_OF_TERM, MONTHS_OLD = 52, 216, 712
AGES = np.arange(40, 111)
Q = np.append(0.0004 * 1.1 ** (AGES[:-1] - 40), 1.0)
GROWTH = np.exp(np.random.default_rng(5).normal((RATE - 0.02) / 12, 0.2 / 12**0.5, (40, 360)))


def book(*codes, funds=(75, 25), weight=1):
    row = "{0},{1},F,{0},1/02/2010,1/02/2028,1/02/1955,1/06/2014,{2},{3},{4},120,96,0.05,24,{5},{6},0.004,0.008\n"
    return HEADER + "".join(row.format(c, weight, BASE_FEE, RIDER_FEE, 0.05 * c.endswith("RU"), *funds) for c in codes)


def alive(months):
    """From today. Deaths are uniform within each year of age."""
    living = np.interp((MONTHS_OLD + np.append(0, months)) / 12, [*AGES, 111], np.cumprod([1, *(1 - Q)]))
    return living[1:] / living[0]


def projected(code):
    """The guarantee's value and the fees'. Lines marked * depart from their rules, as the manual lists."""
    living, growth = (code[2:], "SU") if code[2:] in ("AB", "IB", "MB", "WB") else (code[:2], code[2:])
    last = 360 if living == "AB" else MONTHS_OF_TERM - MONTHS_ELAPSED
    account, base, balance = (np.full(len(GROWTH), amount) for amount in (100.0, 120.0, 96.0))
    claims = fees = 0.0
    for month in range(1, last + 1):
        before, after = np.exp(-RATE * month / 12) * alive([month - 1, month])
        is_anniversary = (MONTHS_ELAPSED + month) % 12 == 0
        account = account * GROWTH[:, month - 1] * np.exp(-(FUND_FEE + BASE_FEE) / 12)  # *
        if is_anniversary:
            fees += (before if code[:2] == "DB" else after) * RIDER_FEE * account * (balance > 0)  # *
            account *= 1 - RIDER_FEE
            base *= 1.05 if growth == "RU" else 1
            if growth == "SU" and living != "WB" and month < last:  # *
                base = np.maximum(base, account)
        if code[:2] == "DB":
            owed = balance * (account > 0) if living == "WB" else base  # *
            claims += (before - after) * np.maximum(owed - account, 0)
        if living == "WB" and is_anniversary:
            taken = np.minimum(0.05 * base, balance)
            claims += after * np.maximum(taken - account, 0)  # *
            account, balance = np.maximum(account - taken, 0), balance - taken
        if living == "IB" and month == last:
            years = np.arange(60)
            market, guaranteed = (alive(last + 12 * years) @ np.exp(-rate * years) for rate in (RATE, 0.05))
            claims += after * np.maximum(base * market / guaranteed - account, 0)
        if living in ("MB", "AB") and (month == last or (MONTHS_ELAPSED + month) % MONTHS_OF_TERM == 0):
            claims += after * np.maximum(base - account, 0)
            account = np.maximum(account, base)
            base = account.copy()
    return np.mean(claims), np.mean(fees)


def test_every_type_follows_their_rules(value):
    np.savetxt("set.csv", np.cumprod(np.c_[np.ones(len(GROWTH)), GROWTH], axis=1), delimiter=",")
    Path("q.csv").write_text("age,q\n" + "".join(f"{age},{q}\n" for age, q in zip(AGES, Q, strict=True)))
    Path("inputs.csv").write_text(f"rate,{RATE}\nfee_frequency,1\nwithdrawal_frequency,1\ndeath_benefit_frequency,12\n")
    status, rows, printed = value(book(*TYPES), "--mortality", "q.csv", "--table", "scenario_set=set.csv")
    assert status == 0 and "their timing" not in printed
    for code, row in zip(TYPES, rows, strict=True):
        found = float(row["guarantee_value"]), float(row["fee_value"])
        assert found == pytest.approx(projected(code), rel=1e-9), code


def test_types_without_a_table_or_their_timing(value):
    status, rows, printed = value(book("MBRP", "DBRU", "WBRP", "IBRP", "XXRP").replace("1/06/2014", "1/02/2014"))
    policy = {"term": 18, "elapsed": 4, "age": 55, "account": 100, "benefit_base": 120}
    policy |= {"base_fee": RIDER_FEE, "management_fee": BASE_FEE + FUND_FEE}
    withdrawing = {"rider": "gmwb", "benefit_base": 96, "withdrawal": 6}
    expected = [result("VA_NETLIAB", HESTON, policy | own) for own in ({}, {"rider": "gmdb"}, withdrawing)]
    assert [float(row["net_liability"]) for row in rows[:3]] == pytest.approx(expected, abs=1e-7)
    assert status == 1 and float(rows[3]["guarantee_value"]) > 0 and "'XXRP' is none of" in rows[4]["message"]
    assert all(part in printed for part in ("1996 IAM", "priced at 5%", "fee_frequency 1", "not used: withdrawal."))


def test_their_annuity_follows_each_policys_age_and_scaled_table(tmp_path):
    (tmp_path / "q.csv").write_text("age,q\n" + "".join(f"{age},{q}\n" for age, q in zip(AGES, Q, strict=True)))
    content = book("IBRP") + book("DBIB", "MBRP").removeprefix(HEADER).replace("1/02/1955", "1/08/1951")
    inputs = "rate,0.03\nmortality_factor,0.8\ncertain_years,5\n"
    *income, other = read(tmp_path, content, "--mortality", str(tmp_path / "q.csv"), inputs=inputs).policies
    for policy in income:
        whole, part = divmod(policy["age"] + 18, 1)
        q = np.append(0.8 * Q[:-1], 1)[int(whole) - 40 :]
        survival = np.cumprod([1, *(1 - q[:-1])]) * (1 - part * q) / (1 - part * q[0])
        survival[:5] = 1
        assert policy["annuity_rate"] == pytest.approx(1 / (survival @ np.exp(-0.05 * np.arange(len(q)))), rel=1e-12)
    assert not other.keys() & {"annuity_rate", "certain_years"}


def test_the_inputs_override_their_values_only_for_the_types_that_use_them(tmp_path):
    inputs = "rate,0.03\nrenewal_term,6\nterm,24\nannuity_rate,0.06\n"
    renewing, maturing, income = read(tmp_path, book("ABRP", "MBRP", "IBRP"), inputs=inputs).policies
    assert (renewing["term"], renewing["renewal_term"], maturing["term"], income["annuity_rate"]) == (24, 6, 18, 0.06)
    assert not maturing.keys() & {"renewal_term", "annuity_rate"}
    for inputs in ("term,10\n", "renewal_term,none\n"):
        (once,) = read(tmp_path, book("ABRP"), inputs=inputs).policies
        assert once["term"] == 18 and "renewal_term" not in once


@pytest.mark.parametrize(
    ("files", "amounts", "funds", "money"),
    [
        (("BALANCED", "int", "US"), (75, 25), ("US", "int"), [175, 25]),
        (("FIXED", "US"), (75, 0), ("US",), [150]),
        (("fundvalue7", "FundValue1", "US"), (75, 25), ("FundValue1", "fundvalue7"), [150, 50]),
    ],
)
def test_their_funds_follow_their_own_files_or_the_indices(tmp_path, files, amounts, funds, money):
    found = read(tmp_path, book("MBRP", funds=amounts, weight=2), funds=files)
    assert found.funds == funds and found.money.tolist() == [money] and found.policies[0]["account"] == sum(money)


@pytest.mark.parametrize(
    ("files", "message"),
    [(("US", "FIXED"), "no scenario file INT, .* for FundValue7"), (("FundValue1",), "no scenario file FundValue7")],
)
def test_a_file_that_the_policies_need_is_named(tmp_path, files, message):
    with pytest.raises(HostError, match=message):
        read(tmp_path, book("MBRP"), funds=files)
