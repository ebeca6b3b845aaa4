import sys

from tests.interrupting import first_progress, press_ctrl_c, started
from tests.spreadsheets.workbooks import workbook


def test_a_long_run_shows_progress_and_stops_cleanly_on_ctrl_c(tmp_path):
    inputs = '"rate",0.03,"volatility",0.2,"term",50,"base_fee",0.01,"method","simulation","paths",20000000'
    book = tmp_path / "long.xlsx"
    book.write_bytes(content := workbook({"A1": f"=VA_NETLIAB({inputs})"}))
    command = [sys.executable, "-m", "vaxl", "calc", book, "-o", book]
    with started(command) as process:
        assert b"Simulating" in first_progress(process)
        press_ctrl_c(process)
        rest = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert b"interrupted" in rest and b"Traceback" not in rest
    assert book.read_bytes() == content
