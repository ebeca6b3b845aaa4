from pathlib import Path

import pytest

from tests.inforce.test_value import HESTON, nets
from tests.inputs.life_tables import AGES, BY_SEX, MALE, q
from tests.support import result

HEADER = "sex,age,term,base_fee,mortality_year\n"


def net(sex, year):
    return result("VA_NETLIAB", HESTON, age=62, term=5, base_fee=0.01, mortality=[[x, q(x, sex, year)] for x in AGES])


def test_each_policy_takes_the_table_of_its_sex_and_year(value):
    Path("table.csv").write_text(BY_SEX["cbs"])
    _, rows, _ = value(HEADER + "M,62,5,0.01,2019\nV,62,5,0.01,2020\nF,62,5,0.01,\n", "--mortality", "table.csv")
    assert nets(rows)[:2] == pytest.approx([net("male", 2019), net("female", 2020)], abs=1e-12)
    assert "#1 Vrouwen, 2019" in nets(rows)[2]


def test_a_choice_follows_the_files_name_or_is_a_column(value):
    Path("table.csv").write_text(MALE["years_across"])
    by_name = value("age,term,base_fee\n62,5,0.01\n", "--mortality", "table.csv#2019")[1]
    by_column = value("age,term,base_fee,mortality_choice\n62,5,0.01,#1\n", "--mortality", "table.csv")[1]
    assert nets(by_name) == nets(by_column) == [pytest.approx(net("male", 2019), abs=1e-12)]


def test_a_spike_is_printed(value):
    status, _, printed = value("age,term,base_fee\n60,10,0.01\n", "--mortality", "soa:895")
    assert status == 0 and "has a spike: q at 64" in printed
