from pathlib import Path

import openpyxl
import pytest

from vaxl.cli import main
from vaxl.hosts.embedded import recalculate

GMMB = Path(__file__).parents[2] / "workbooks" / "gmmb.xlsx"


def test_the_readmes_first_command_prints_the_five_formulas(capsys):
    assert main(["calc", str(GMMB)]) == 0
    printed = capsys.readouterr().out
    for formula in ("VA_FAIRFEE", "VA_NETLIAB", "VA_VAR", "VIX_SQ", "VA_SURRENDER_BOUNDARY"):
        assert formula in printed
    assert "1.5338" in printed  # the fair fixed fee of MacKay, Vachon and Cui (2023), Table 4


def test_stored_results_are_current():
    stored, fresh = openpyxl.load_workbook(GMMB, data_only=True), recalculate(GMMB)
    assert len(fresh.values) > 40
    for cell, value in fresh.values.items():
        assert stored[cell.sheet].cell(cell.row, cell.column).value == (
            pytest.approx(value, rel=1e-6, abs=1e-6) if isinstance(value, float) else value
        )
