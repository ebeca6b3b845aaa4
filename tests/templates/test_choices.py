"""What a template offers beyond its example: a paper's market, a fee pair of the user's, and two fees on one path."""

import pytest

from tests.spreadsheets.workbooks import calculated_template
from vaxl import udfs
from vaxl.spreadsheets.embedded import recalculate
from vaxl.templates import shipped


def test_the_two_fees_share_one_path():
    found = calculated_template("gmmb")
    fixed_fee = found.named("FairFixedFee")
    linked, fixed = found.named("PathTable")[1:], found.named("FixedPathTable")[1:]
    extra_fees = 0.0
    for before, row, (years, account, income, _) in zip(linked, linked[1:], fixed[1:], strict=False):
        extra_fees += ((before[4] + row[4]) / 2 - fixed_fee) / 12
        assert years == row[0] and income == pytest.approx(fixed_fee * account)
        assert account / row[1] - 1 == pytest.approx(extra_fees, abs=5e-4)


def test_gmwb_loads_its_papers_market():
    found = recalculate(shipped.workbook("gmwb"), ["ChosenMarket=paper", "accuracy=draft"])
    assert not found.failures
    assert found.named("FairFixedFee") == pytest.approx(0.035151, abs=0.00015)  # tests/reference/withdrawals.csv


@pytest.mark.parametrize("settings", [["multiplier=0.1"], ["base_fee=0.4%"], ["base_fee=0.4%", "multiplier=0.05"]])
def test_hedging_takes_the_users_pair(settings):
    found = recalculate(shipped.workbook("hedging"), [*settings, "accuracy=draft"])
    (_, whose), (_, base_fee), (_, multiplier), (_, net), _ = found.named("PairTable")
    assert not found.failures and whose == "Your pair"
    assert base_fee == 0.004 or multiplier == 0.1
    assert net > 1 if len(settings) == 2 else net == pytest.approx(0, abs=1e-3)


def test_gmwb_costs_and_maps_the_optimal_strategy():
    found = calculated_template("gmwb")
    policy = {"rider": "gmwb", "withdrawal": 7, "term": 15, "withdrawal_frequency": 1, "management_fee": 0.0075}
    policy |= {"rate": 0.03, "volatility": found.named("OptimalVolatility"), "base_fee": found.named("FairFixedFee")}
    assert found.named("StaticNet") == pytest.approx(udfs.VA_NETLIAB(policy, "method", "simulation"), abs=0.05)
    assert found.named("OptimalNet") > found.named("StaticNet") + 0.5
    (_, *bases), *rows = found.named("StrategyTable")
    amounts = [(amount, base) for row in rows for amount, base in zip(row[1:], bases, strict=True)]
    assert all(0 <= amount <= base for amount, base in amounts) and len({amount for amount, _ in amounts}) > 5
