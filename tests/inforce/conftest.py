import csv
from pathlib import Path

import pytest

from tests.support import HESTON
from vaxl.cli import main


@pytest.fixture
def value(tmp_path, monkeypatch, capsys):
    """Runs `vaxl value` on a file's text or bytes, and gives the exit status, the rows and what was printed."""
    monkeypatch.chdir(tmp_path)
    Path("inputs.csv").write_text("name,value\n" + "".join(f"{name},{number}\n" for name, number in HESTON.items()))

    def run(content, *options, name="policies.csv", output="out.csv"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        Path("out.csv").unlink(missing_ok=True)
        status = main(["value", name, "--inputs", "inputs.csv", "-o", output, *options])
        lines = Path("out.csv").read_text("utf-8-sig").splitlines() if Path("out.csv").exists() else []
        assert not list(tmp_path.glob(".vaxl-*"))
        return status, list(csv.DictReader(lines)), "".join(capsys.readouterr())

    return run
