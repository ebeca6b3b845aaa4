import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from tests.interrupting import IS_WINDOWS, first_progress, press_ctrl_c, started
from vaxl.inforce import workers

RIDERS = ("gmmb", "gmdb", "gmmb+gmdb")


def policies(count, *more):
    header = ",".join(["id,rider,age,term,base_fee", *more[:1]])
    rows = (",".join([f"{n},{RIDERS[n % 3]},{50 + n % 20},{2 + n % 97 / 20},0.01", *more[1:]]) for n in range(count))
    return "\n".join([header, *rows])


def test_digits_do_not_depend_on_the_threads(value, monkeypatch):
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("VAXL_THREADS", threads)
        found.append(value(policies(2000), "--mortality", "soa:428")[:2])
    assert found[0] == found[1] and found[0][0] == 0 and len(found[0][1]) == 2000


def test_no_chunk_is_still_at_work_once_a_run_has_stopped(monkeypatch):
    began, ended = threading.Event(), []

    def work(is_slow, stop):
        if is_slow:
            began.set()
            stop.wait()
            time.sleep(0.05)
            ended.append(is_slow)

    monkeypatch.setenv("VAXL_THREADS", "2")
    results = workers.on_threads(work, [False, True])
    next(results)
    began.wait()
    results.close()
    assert ended


@pytest.mark.parametrize("stop", [press_ctrl_c, subprocess.Popen.terminate])
def test_an_interrupted_run_leaves_the_old_results(value, stop):
    if IS_WINDOWS and stop is not press_ctrl_c:
        pytest.skip("Windows has no SIGTERM: it ends a process with no chance to tidy up")
    Path("slow.csv").write_text(policies(5000, "method", "simulation"))
    Path("out.csv").write_text("old")
    command = [sys.executable, "-m", "vaxl", "value", "slow.csv", "--inputs", "inputs.csv", "-o", "out.csv"]
    with started(command) as process:
        assert b"Valuing" in first_progress(process)
        stop(process)
        rest = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and b"Traceback" not in rest
    assert Path("out.csv").read_text() == "old" and not list(Path().glob(".vaxl-*"))
