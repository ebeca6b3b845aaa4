import io
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import docx
import pytest

from tests.spreadsheets.workbooks import calculated_template, workbook
from vaxl import __version__
from vaxl.cli import main
from vaxl.spreadsheets.embedded import recalculate
from vaxl.spreadsheets.grid import read_area
from vaxl.spreadsheets.xlsx import patched
from vaxl.templates import shipped
from vaxl.templates.memo import MemoError, write_memo
from vaxl.templates.memo.figures import shown
from vaxl.templates.memo.kinds import OUTLINES
from vaxl.templates.workbooks.riders import SHOCK, SHOCK_ERROR
from vaxl.templates.workbooks.structures import SHARE

OWN = {"A1": "variance", "B1": 0.04, "C1": "=VIX_SQ(A1:B1)", "D1": "{{ 7*7 }} <w:br/> & \f more"}
NAMES = {"Squared": "=S!$C$1", "Remark": "=S!$D$1", "Market": "=S!$A$1:$B$1"}


def text_of(content):
    return "\n".join(part.text for part in docx.Document(io.BytesIO(content)).paragraphs)


def template(*lines):
    document, content = docx.Document(), io.BytesIO()
    for line in lines:
        document.add_paragraph(line)
    document.save(content)
    return content.getvalue()


def with_row(kind, table, label, values):
    """The recalculation, as if one row had come out differently."""
    found = calculated_template(kind)
    sheet, _, address = found.book.find_name(table, None).text.partition("!")
    side = next(cell for cell in read_area(sheet.strip("'"), address).cells() if found.value(cell) == label)
    return replace(found, values=found.values | {side.offset(0, n): value for n, value in enumerate(values, 1)})


@cache
def shipped_memo(kind):
    return write_memo(calculated_template(kind), "book.xlsx")


@pytest.mark.parametrize("kind", shipped.KINDS)
def test_each_kind_fills_its_default_template(kind):
    content = shipped_memo(kind)
    document, text = docx.Document(io.BytesIO(content)), text_of(content)
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    assert not re.search(r"[{}]|None|nan", " ".join([text, *cells]).replace("financ", ""))
    assert all(section.heading in text for section in OUTLINES[kind].sections)
    assert len(document.inline_shapes) == len(OUTLINES[kind].charts) and len(cells) > 30
    assert f"vaxl {__version__}" in text and "The seed is" in text


@pytest.mark.parametrize(
    ("table", "label", "values", "expected"),
    [
        ("ComparisonTable", "Multiplier", [], "charge at least 0.935% + 0.17 × VIX² a year, capped at 2.31%"),
        ("ComparisonTable", "Multiplier", [], "the rate runs from 1.18% to 2.31% a year"),
        ("ComparisonTable", SHOCK, [1.0, 2.0, -3.0, 4.0], "Keep to the fixed fee"),
        ("ComparisonTable", SHOCK, [5.0, 2.0, -3.0, 1.0], "Adopt the VIX fee"),
        ("ComparisonTable", SHOCK, [1.0, 0.91, 0.95, 0.99], "The structures are alike"),
        ("ComparisonTable", SHOCK, [1.0, 0.5, 0.55, 0.99], "Adopt the capped VIX² fee"),
        ("RiskErrorTable", SHOCK_ERROR, [0.2] * 4, "The structures are alike"),
        ("ComparisonTable", SHARE, [0.0, 0.3, 0.5, 0.4], "do not put the linked fees on equal terms"),
        ("ProposedTable", "Net liability", [0.5] * 4, "falls short by 0.500"),
        ("ProposedTable", "Net liability", [-0.5] * 4, "leaves a margin of 0.500"),
        ("ComparisonTable", "Lifetime CTE", [40.0, 0.0, 45.0], "5.00 above the fixed fee's"),
        ("ComparisonTable", "Lifetime CTE", [40.0, 0.0, 40.1], "within two standard errors"),
        ("MethodTable", "The two methods", ["DIFFER"], "two methods disagree for the fixed fee"),
    ],
)
def test_sentences_follow_the_numbers(table, label, values, expected):
    layout = template("{{ decision }} {{ (recommendation + comparison + risk)|join }}")
    assert expected in text_of(write_memo(with_row("gmmb", table, label, values), "book.xlsx", layout))


@pytest.mark.parametrize(
    ("kind", "settings", "expected"),
    [
        ("surrender", ["premium=1", "accuracy=draft"], "The structures are alike"),
        ("surrender", ["surrender_charge_rate=2%", "accuracy=draft"], "no value to allow for"),
        ("hedging", ["fee_link=VIX squared", "accuracy=draft"], "× VIX² a year"),
        ("calibration", ["Term=18 months"], "covers the contract's term"),
    ],
)
def test_sentences_follow_the_inputs(kind, settings, expected):
    found = recalculate(shipped.workbook(kind), settings)
    assert expected in text_of(write_memo(found, "book.xlsx", template("{{ (recommendation + risk)|join }}")))


def test_a_workbooks_text_stays_text():
    layout = template("{{ values.Remark }}", "{{ numbers.Squared * 100 }} {{ blocks.Market[0].label }} {{ workbook }}")
    memo = write_memo(recalculate(workbook(OWN, NAMES)), "<a>.xlsx", layout)
    assert text_of(memo) == "{{ 7*7 }} <w:br/> & more\n4.0 Variance <a>.xlsx"


@pytest.mark.parametrize(
    ("field", "reason"),
    [
        ("{{ version.__class__.__mro__ }}", "not allowed"),
        ("{{ charts.cte._image.tpl }}", "not allowed"),
        ("{{ tables._find('x') }}", "not allowed"),
        ("{{ recommendation.append(1) }}", "not allowed"),
        ("{{ 'x' * 9999999999 }}", "not allowed"),
        ("{{ 9 ** (9 ** 9) }}", "cannot be filled"),
        ("{% include 'other.txt' %}", "cannot be filled"),
        ("{{ recomendation }}", "'recomendation' is undefined"),
        ("{{ values.Nothing }}", "does not define the name Nothing"),
        ("{{ charts.nothing }}", "There are: fee_rate"),
        ("{% for x in risk %}", "cannot be filled"),
    ],
)
def test_a_template_is_confined_and_its_faults_are_named(field, reason):
    with pytest.raises(MemoError, match=reason):
        write_memo(calculated_template("gmmb"), "book.xlsx", template(field))


def test_a_failing_result_stops_the_memo(tmp_path, capsys):
    (tmp_path / "book.xlsx").write_bytes(patched(recalculate(shipped.workbook("gmmb"), ["rate=3"])))
    assert main(["memo", str(tmp_path / "book.xlsx")]) == 1
    assert re.search(r"Summary!C\d+ shows #VALUE!: rate is 3.*Did you mean 3%", capsys.readouterr().err)
    assert not (tmp_path / "book.docx").exists()


def test_a_company_exports_restyles_and_uses_a_template(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "hedging"]) == main(["memo", "--export-template", "hedging", "-o", "ours.docx"]) == 0
    ours = docx.Document("ours.docx")
    ours.styles["Normal"].font.name = "Georgia"
    ours.add_paragraph("Multiplier {{ values.BestMultiplier }}")
    ours.save("ours.docx")
    assert main(["memo", "hedging.xlsx", "--template", "ours.docx"]) == 0
    memo = docx.Document("hedging.docx")
    assert memo.styles["Normal"].font.name == "Georgia" and memo.paragraphs[-1].text == "Multiplier 0.1940"
    Path("own.xlsx").write_bytes(workbook(OWN, NAMES))
    for arguments, reason in (
        (["hedging.xlsx"], "--force"),
        (["hedging.xlsx", "--template", "ours.docx", "-o", "ours.docx", "--force"], "one of the inputs"),
        (["own.xlsx"], "no default memo"),
        (["own.xlsx", "--template", "own.xlsx"], "not a Word document"),
        (["own.xlsx", "--template", "absent.docx"], "cannot read"),
    ):
        assert main(["memo", *arguments]) == 2 and reason in capsys.readouterr().err


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (0.015338, "0.000%", "1.534%"),
        (-1234.5, "#,##0.00", "−1,234.50"),
        (-1e-9, "0.00", "0.00"),
        (10.0, "General", "10"),
        (0.025, "0.00\\ %", "2.50%"),
        (0.0123, "0.0#%", "1.23%"),
        (46022.0, "dd/mm/yyyy", "2025-12-31"),
        (1234567.891, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\)', "1,234,567.89"),
    ],
)
def test_numbers_read_as_on_the_sheet(value, number_format, text):
    assert shown(value, number_format) == text


def test_a_memo_lists_only_the_parameters_of_its_model():
    tables = docx.Document(io.BytesIO(write_memo(calculated_template("gmmb"), "gmmb.xlsx"))).tables
    labels = {row.cells[0].text for table in tables for row in table.rows}
    assert "Volatility of variance" in labels and "Jump volatility" not in labels
