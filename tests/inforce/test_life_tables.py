from pathlib import Path

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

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


def test_a_table_of_both_sexes_among_the_inputs_follows_the_policies(value):
    book = openpyxl.Workbook()
    book.active.title, table = "Inputs", book.create_sheet("Lives")
    for row in HESTON.items():
        book.active.append(row)
    for row in [["age", "male", "female"], *([x, q(x, "male", 2019), q(x, "female", 2019)] for x in AGES)]:
        table.append(row)
    book.defined_names["Market"] = DefinedName("Market", attr_text=f"Inputs!$A$1:$B${len(HESTON)}")
    book.defined_names["Mortality"] = DefinedName("Mortality", attr_text=f"Lives!$A$1:$C${len(AGES) + 1}")
    book.save("inputs.xlsx")
    rows = value("sex,age,term,base_fee\nM,62,5,0.01\nF,62,5,0.01\n", "--inputs", "inputs.xlsx")[1]
    assert nets(rows) == pytest.approx([net("male", 2019), net("female", 2019)], abs=1e-12)


def test_a_choice_may_be_a_bare_number_and_its_file_is_never_the_output(value):
    Path("table.csv").write_text(MALE["years_across"])
    rows = value("age,term,base_fee,mortality_choice\n62,5,0.01,2019\n", "--mortality", "table.csv")[1]
    assert nets(rows) == [pytest.approx(net("male", 2019), abs=1e-12)]
    assert "one of the inputs" in value("age,term\n62,5\n", "--mortality", "table.csv#2019", output="table.csv")[2]


def test_a_published_table_typed_into_a_template_takes_the_place_of_its_own(value):
    book = openpyxl.Workbook()
    book.active.title = "Inputs"
    for row in [*HESTON.items(), ["mortality", "soa:2585"], ["age", "q"], *([x, 0.2] for x in AGES)]:
        book.active.append(row)
    last = len(HESTON)
    rows = {"Market": (1, last), "PublishedMortality": (last + 1,) * 2, "Mortality": (last + 2, last + 2 + len(AGES))}
    for name, (top, bottom) in rows.items():
        book.defined_names[name] = DefinedName(name, attr_text=f"Inputs!$A${top}:$B${bottom}")
    book.save("inputs.xlsx")
    expected = result("VA_NETLIAB", HESTON, age=62, term=5, base_fee=0.01, mortality="soa:2585")
    assert nets(value("age,term,base_fee\n62,5,0.01\n", "--inputs", "inputs.xlsx")[1]) == [pytest.approx(expected)]
