"""What every memo has, whatever its kind."""

import io
import re
from dataclasses import replace

import docx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.spreadsheets.workbooks import workbook
from tests.templates.test_memo import shipped_memo, template, text_of
from vaxl.catalogue import PARAMETERS
from vaxl.spreadsheets.embedded import recalculate
from vaxl.templates import shipped
from vaxl.templates.memo import write_memo
from vaxl.templates.memo.kinds import OUTLINES
from vaxl.templates.memo.outline import Opening
from vaxl.templates.memo.wording import IDENTIFIER, in_words, label_in_words, money

each_kind = pytest.mark.parametrize("kind", shipped.KINDS)


def memo(kind, write=shipped_memo):
    return docx.Document(io.BytesIO(write(kind)))


def lines(document):
    """With the text of fields, and of tables."""
    return ["".join(paragraph.xpath(".//w:t/text()")) for paragraph in document.element.xpath("//w:p")]


@each_kind
def test_no_identifier_is_left(kind):
    assert not IDENTIFIER.findall(" ".join(lines(memo(kind))))


@each_kind
def test_tables_charts_and_pages_are_numbered(kind):
    document = memo(kind)
    tables = [table for table in document.tables if table.style.name == "Memo Table"]
    for series, count in (("Table", len(tables)), ("Figure", len(document.inline_shapes))):
        numbers = [int(found[1]) for line in lines(document) if (found := re.match(rf"{series} (\d+)\. \w", line))]
        assert numbers == list(range(1, count + 1))
    assert 'w:instr="PAGE"' in document.sections[0].footer._element.xml


def test_a_memo_opens_with_its_decision_and_figures(monkeypatch):
    opening = Opening("Do <this>.", {"One": "1", "Two": "2", "Three": "3"})
    monkeypatch.setitem(OUTLINES, "portfolio", replace(OUTLINES["portfolio"], opening=lambda _: opening))
    document = memo("portfolio", shipped_memo.__wrapped__)
    assert lines(document)[2:9] == ["Do <this>.", "1", "One", "2", "Two", "3", "Three"]


def test_warnings_are_listed_in_words_without_the_routine_ones():
    found = recalculate(shipped.workbook("portfolio"), ["management_fee=15%"])
    text = text_of(write_memo(found, "book.xlsx"))
    assert text.count("Management fee is 15%, which is probably a slip") == 1 and "does not use" not in text
    assert "probably a slip" in text_of(write_memo(found, "book.xlsx", template("{{ assumptions|join }}")))


def test_a_results_warning_is_listed_though_no_cell_checks_it():
    call = '=VA_CTE("rate",0.03,"volatility",0.2,"expected_return",0.07,"term",5,"base_fee",0.01,"level",0.999,'
    found = recalculate(workbook({"A1": call + '"method","simulation","paths",4096)'}))
    assert "Use more paths" in text_of(write_memo(found, "book.xlsx", template("{{ warnings|join }}")))


@pytest.mark.parametrize(
    ("amount", "error", "text"),
    [
        (1234567.891, 0, "1,234,568"),
        (-999.999, 0, "−1,000"),
        (12.345678, 0, "12.35"),
        (0.00123456, 0, "0.00123"),
        (-1e-12, 0, "0.00000000"),
        (0, 0, "0.00"),
        (1234567.891, 4321, "1,234,600"),
        (12.345678, 1.5, "12.3"),
    ],
)
def test_money_has_sensible_digits(amount, error, text):
    assert money(amount, error) == text


@given(st.floats(1e-5, 1e13), st.sampled_from([-1, 1]))
def test_money_keeps_three_digits_at_any_size(size, sign):
    assert float(money(sign * size).replace(",", "").replace("−", "-")) == pytest.approx(sign * size, rel=0.0051)


def test_an_input_reads_as_words():
    texts = ("250,000.00", "100.00", "soa:2585", "vix2")
    assert list(map(in_words, texts)) == ["250,000", "100.00", "Society table 2585", "VIX²"]


def test_every_parameter_has_words():
    assert not any("_" in label_in_words(name) + in_words(f"Give {name}.") for name in PARAMETERS)
