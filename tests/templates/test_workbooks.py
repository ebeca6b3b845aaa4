import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.formula.translate import Translator

from tests.spreadsheets.workbooks import calculated_template
from vaxl.cli import main
from vaxl.spreadsheets.embedded import recalculate
from vaxl.spreadsheets.xlsx import read_book
from vaxl.templates import shipped
from vaxl.templates.workbooks import BUILDERS

FOLDER = Path(__file__).parents[2] / "workbooks"
each_kind = pytest.mark.parametrize("kind", shipped.KINDS)


def opened(kind, **options):
    return openpyxl.load_workbook(FOLDER / f"{kind}.xlsx", **options)


def is_switched(sheet, reference):
    """Whether the cells wait for a switch, as the slow tables of `papers` do."""
    return all(cell.value.endswith(',"off")') for (cell,) in sheet[reference.partition("!")[2].replace("$", "")])


def drop_down_choices():
    for kind in shipped.KINDS:
        sheet = opened(kind)["Inputs"]
        for rule in sheet.data_validations.dataValidation:
            address = str(rule.sqref)
            for option in rule.formula1.strip('"').split(",") if rule.type == "list" else ():
                if option != sheet[address].value:
                    yield pytest.param(kind, f"Inputs!{address}={option}", id=f"{kind}-{option}")


def test_the_readmes_first_command_prints_the_five_formulas(capsys):
    assert main(["calc", str(FOLDER / "gmmb.xlsx")]) == 0
    printed = capsys.readouterr().out
    for formula in ("VA_FAIRFEE", "VA_NETLIAB", "VA_VAR", "VIX_SQ", "VA_SURRENDER_BOUNDARY"):
        assert formula in printed
    assert "1.5338" in printed  # the fair fixed fee of MacKay, Vachon and Cui (2023), Table 4
    assert "Capped VIX²" in printed.splitlines()[2]


def test_every_workbook_has_its_code():
    assert set(BUILDERS) == set(shipped.KINDS) == {path.stem for path in FOLDER.glob("*.xlsx")}


@each_kind
def test_the_committed_workbook_matches_the_code(kind):
    written, fresh = read_book(BUILDERS[kind]().bare()), calculated_template(kind)
    stored = fresh.book
    advice = "run python -m vaxl.templates workbooks"
    for part in ("constants", "names", "number_formats"):
        assert getattr(stored, part) == getattr(written, part), advice
    assert {cell: one.text for cell, one in stored.formulas.items()} == {
        cell: one.text for cell, one in written.formulas.items()
    }, advice
    archives = [zipfile.ZipFile(io.BytesIO(book.source)) for book in (stored, written)]
    assert sorted(archives[0].namelist()) == sorted(archives[1].namelist()), advice
    assert len(fresh.values) > 40 and not fresh.failures and "DIFFER" not in fresh.values.values()
    for cell, value in fresh.values.items():
        expected = pytest.approx(value, rel=1e-6, abs=1e-6) if isinstance(value, float) else value
        assert stored.stored[cell] == expected, cell


@pytest.mark.parametrize(("kind", "setting"), list(drop_down_choices()))
def test_each_drop_down_choice_calculates(kind, setting):
    found = recalculate(FOLDER / f"{kind}.xlsx", [setting])
    assert found.changes and not found.failures and "DIFFER" not in found.values.values()


@each_kind
def test_the_workbook_is_ready_to_read_and_print(kind):
    book = opened(kind)
    assert book.sheetnames[:2] == ["Summary", "Inputs"] and book.active.title == "Summary" and book["Summary"]._charts
    assert not any("vba" in name.lower() for name in zipfile.ZipFile(FOLDER / f"{kind}.xlsx").namelist())
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        for chart in sheet._charts:
            assert chart.title and chart.x_axis.title and chart.y_axis.title
            assert all(one.yVal.numRef.numCache.pt or is_switched(sheet, one.yVal.numRef.f) for one in chart.series)


def test_a_check_line_says_why_a_result_fails():
    found = recalculate(FOLDER / "gmmb.xlsx", ["rate=3"])
    lines = [value for cell, value in found.values.items() if cell.sheet == "Summary" and isinstance(value, str)]
    assert any(line.startswith("Check:") and "Did you mean 3%" in line for line in lines)


def test_new_lists_copies_and_never_overwrites_unasked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(shipped.KINDS)
    assert main(["new", "gmxb"]) == 2 and "surrender" in capsys.readouterr().err
    assert main(["new", "GMWB"]) == 0 and Path("gmwb.xlsx").read_bytes() == (FOLDER / "gmwb.xlsx").read_bytes()
    Path("mine.xlsx").write_text("mine")
    assert main(["new", "gmmb", "-o", "mine.xlsx"]) == 2 and Path("mine.xlsx").read_text() == "mine"
    assert main(["new", "gmmb", "-o", "mine.xlsx", "--force"]) == 0 and zipfile.is_zipfile("mine.xlsx")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["gmwb.xlsx", "mine.xlsx"]


def test_a_policy_added_below_the_last_counts():
    book, content = opened("portfolio"), io.BytesIO()
    for cell in book["Policies"][book["Policies"].max_row]:
        is_formula = cell.data_type == "f"
        cell.offset(1).value = (
            Translator(cell.value, cell.coordinate).translate_formula(row_delta=1) if is_formula else cell.value
        )
    book.save(content)
    found = recalculate(content.getvalue())
    by_rows, at_once = (row[1] for row in found.named("RiskErrorTable")[1:3])
    assert found.named("PolicyCount") == 25 and by_rows == pytest.approx(at_once)
