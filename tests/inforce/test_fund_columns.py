import pytest

from tests.inforce.reading import read
from vaxl.spreadsheets.errors import HostError

FILES = ("BALANCED", "FIXED", "US", "Fund", "Long Bond")


@pytest.mark.parametrize("headings", ["US,FIXED", "us.csv, Fixed.CSV", "U S ($),fixed_"])
def test_a_column_named_after_a_file_holds_that_funds_value(tmp_path, headings):
    found = read(tmp_path, f'id,premium,{headings}\na,90,60,40\nb,90,,"$1,250.50"\nc,90,,\n', funds=FILES)
    assert found.funds == ("US", "FIXED") and found.money.tolist() == [[60, 40], [0, 1250.5], [0, 0]]
    assert [policy["account"] for policy in found.policies] == [100, 1250.5, 0] and "not used" not in found.notes


def test_a_files_name_wins_over_an_alias_and_marks_the_header(tmp_path):
    found = read(tmp_path, "Policy,\nFUND,long_bond\n70,5\n", funds=FILES)
    assert found.funds == ("Fund", "Long Bond") and found.policies == [{"account": 75}]


def test_a_bad_amount_or_total_fails_its_policy_alone(tmp_path):
    rows = "60,40,100.01\n60,40,\n60000.4,40000.4,100000\n60,40,101\n-1,40,39\nx,40,40\n,,5\n1e999,1,1\n1e308,1e308,\n"
    found = read(tmp_path, "US,FIXED,account\n" + rows, funds=FILES)
    assert [policy["account"] for policy in found.policies[:3]] == [100, 100, pytest.approx(100000.8)]
    expected = "101.00, but the funds add up to 100.00", "US is negative", "'x' is not", "add up to 0.00", "US is #NUM!"
    expected += ("US is too large",)
    assert all(part in fault for part, fault in zip(expected, found.policies[3:], strict=True))


def test_a_folders_only_file_serves_all(tmp_path):
    found = read(tmp_path, "account,premium\n90,100\n", funds=("US",))
    assert found.funds == () and found.policies == [{"account": 90, "premium": 100}] and "follows US" in found.notes


@pytest.mark.parametrize(
    ("content", "funds", "message"),
    [
        ("account,premium\n90,100\n", FILES, "no column is named .* BALANCED, FIXED, US"),
        ("US,us.csv\n1,2\n", FILES, "two columns for the fund US"),
        ("us1,term\n1,2\n", ("US_1", "US 1"), "any of the scenario files US_1, US 1"),
        ("US,SMALL,premium\n1,2,3\n", FILES, "under SMALL, with no file"),
        ("US,FIXED,premium\n1,2,3\n", (), "under US, FIXED, with no file .* headed account"),
    ],
)
def test_funds_and_files_that_do_not_match_stop_the_run(tmp_path, content, funds, message):
    with pytest.raises(HostError, match=message):
        read(tmp_path, content, funds=funds)


def test_without_a_folder_no_account_is_taken_quietly(tmp_path):
    assert "its premium. It takes nothing from the numbers under Equity, Bonds." in (
        read(tmp_path, "premium,Equity,Bonds,Agent\n100,60,50,Ann\n").notes
    )
    assert read(tmp_path, "account,US,FIXED\n100,60,40\n").policies == [{"account": 100}]
