import signal
import subprocess
import sys

from tests.hosts.workbooks import workbook


def test_a_long_run_shows_progress_and_stops_cleanly_on_ctrl_c(tmp_path):
    inputs = '"rate",0.03,"volatility",0.2,"term",50,"base_fee",0.01,"method","simulation","paths",20000000'
    book = tmp_path / "long.xlsx"
    book.write_bytes(content := workbook({"A1": f"=VA_NETLIAB({inputs})"}))
    command = [sys.executable, "-m", "vaxl", "calc", book, "-o", book]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731 (a background job inherits "ignore")
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=restore) as process:
        assert b"Simulating" in process.stderr.read(20)
        process.send_signal(signal.SIGINT)
        rest = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert b"interrupted" in rest and b"Traceback" not in rest
    assert book.read_bytes() == content
