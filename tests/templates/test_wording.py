"""A memo's words for the contract follow every term in the workbook's blocks."""

import pytest

from tests.spreadsheets.workbooks import workbook
from vaxl.spreadsheets.embedded import recalculate
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds.phrases import decrements, fee_basis
from vaxl.templates.memo.kinds.product import product


def words(contract, fee):
    cells, names = {}, {}
    for name, block in (("Contract", {"term": 10} | contract), ("Fee", {"base_fee": 0.01} | fee)):
        for row, (label, text) in enumerate(block.items(), 1):
            cells |= {f"{name}!A{row}": label, f"{name}!B{row}": text}
        names[name] = f"={name}!$A$1:$B${len(block)}"
    figures = Figures(recalculate(workbook(cells, names)))
    return f"{product(figures)[0]} {decrements(figures)} Charged{fee_basis(figures.terms)}."


@pytest.mark.parametrize(
    ("contract", "fee", "said", "unsaid"),
    [
        ({"equity_share": "80%"}, {}, "keeps 80% in an equity index", "invested in an equity"),
        ({"equity_share": 0}, {}, "keeps 0 in an equity index", "invested in an equity"),
        ({"renewal_term": 5}, {}, "Every 5 years, and after 10 years", "After"),
        (
            {"annual_rollup": "7%", "rollup_type": "Simple", "rollup_term": 0},
            {},
            "7% simple a year, within limits",
            "7% a",
        ),
        ({"rider": "gmdb", "second_age": 60}, {}, "On the second death", "On death"),
        (
            {"rider": "gmwb", "withdrawal_rate": "5%", "withdrawal_start": 3},
            {},
            "5% of the base a year, starting 3",
            "None",
        ),
        ({"rider": "gmwb", "withdrawal": 5, "annual_rollup": "5%"}, {}, "base is used up", "premium is returned"),
        ({"lapse_rates": "0; 5%"}, {}, "depends on the policy year", "No policy lapses"),
        ({"lapse_rate": "5%", "lapse_multipliers": "1: 1; 2: 0.5"}, {}, "It is scaled", "No policy lapses"),
        ({"mortality": "soa:2585", "mortality_factor": 0}, {}, "Actuaries, with a factor", "Nobody dies"),
        ({}, {"fee_basis": "Benefit base"}, "Charged on the benefit base", "table below"),
        (
            {},
            {"fee_frequency": 4, "contract_fee": "1%"},
            "Other inputs set its fee frequency. The base contract",
            "None",
        ),
    ],
)
def test_the_words_follow_the_terms(contract, fee, said, unsaid):
    text = words(contract, fee)
    assert said in text and unsaid not in text
