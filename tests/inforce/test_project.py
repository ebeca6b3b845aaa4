"""`vaxl project`."""

import csv
import os
import signal
import sys
import threading
import time
import zipfile
from pathlib import Path

import distributed
import numpy as np
import openpyxl
import pytest

from tests.interrupting import first_progress, press_ctrl_c, started
from tests.support import lognormal, pairs
from vaxl import udfs
from vaxl.cli import main

LIFE = [[age, min(0.02 * 1.3 ** (age - 70), 1.0)] for age in range(70, 86)]
INPUTS = {"rate": 0.03, "base_fee": 0.015, "fee_frequency": 4, "expense": 0.5, "contract_fee": 0.01, "lapse_rate": 0.04}
MODEL = {"volatility": 0.2, "rate_volatility": 0.01, "rate_mean_reversion": 0.1, "expected_return": 0.07, "paths": 1500}
BOOK = [
    ["policy_id", "rider", "age", "term", "elapsed", "account", "benefit_base", "withdrawal_rate", "policy_count"],
    ["=1+1", "gmmb", 70, 10, 2.5, 80, 100, None, 3],
    ["b", "glwb", 72, None, 1, 150, 140, 0.15, None],
    ["c", "gmdb", 71, 8, 0, 50, 60, None, 10],
]
US, BONDS = lognormal(40, 16, 12, 0.09), lognormal(40, 16, 12, 0.04, seed=2) ** 0.3


def save(path, rows, **dialect):
    Path(path).parent.mkdir(exist_ok=True)
    with open(path, "w", newline="") as file:
        csv.writer(file, **dialect).writerows(rows)


def load(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))


def numbers(path):
    return np.array([row[1:5] for row in load(path)[1:]], float)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the exit status and what was printed."""
    monkeypatch.chdir(tmp_path)
    save("life.csv", LIFE)
    for name, levels in (("US", US), ("FIXED", BONDS)):
        save(f"funds/{name}.csv", levels.tolist())
    save("funds/UST_1y.csv", [["never", "opened"]])

    def command(*options, book=BOOK, name="project", output="out.csv", **inputs):
        save("book.csv", book)
        save("inputs.csv", (INPUTS | inputs).items())
        status = main([name, "book.csv", "--inputs", "inputs.csv", "--mortality", "life.csv", "-o", output, *options])
        assert not list(tmp_path.glob(".vaxl-*"))
        return status, "".join(capsys.readouterr())

    return command


def test_rows_are_those_of_vaxl_value_on_the_same_set(run):
    status, printed = run("--scenarios", "funds/US.csv")
    assert run("--table", "scenario_set=funds/US.csv", name="value", output="value.csv")[0] == status == 0
    assert load("out.csv")[0] == load("value.csv")[0] and load("out.csv")[1][0] == "'=1+1"
    ours, theirs = numbers("out.csv"), numbers("value.csv")
    assert ours[:, :3] == pytest.approx(theirs[:, :3], rel=1e-10)
    nets = (udfs.VA_RISK(*pairs(INPUTS, scenario_set=US, term=3), "lapse_rate", 0, "output", "variance") / 39) ** 0.5
    assert (ours[:, 3] <= theirs[:, 3] * (1 + 1e-10)).all()  # theirs covers the contract's value too
    run(
        "--scenarios",
        "funds/US.csv",
        book=[["age", "term"], [70, 3]],
        lapse_rate=0,
        mortality_factor=1e-12,
        output="one.csv",
    )
    assert numbers("one.csv")[0, 3] == pytest.approx(nets)
    assert f"{numbers('out.csv')[:, 2] @ [3, 1, 10]:,.2f}" in printed and "policy_count of 14" in printed
    assert "no martingale" in printed


@pytest.mark.parametrize("on_model", [False, True])
def test_the_books_tables_are_those_of_the_formulas(run, on_model):
    options, market = ([], MODEL) if on_model else (["--scenarios", "funds/US.csv"], {})
    tables = "--cash-flows", "flows.csv", "--reserve", "reserve.csv", "--scenario-results", "each.csv"
    status, printed = run(*options, *tables, level=0.8, **market)
    inputs = *pairs(INPUTS, market or {"scenario_set": US}, mortality=LIFE), BOOK
    flows, reserve = udfs.VA_CASHFLOWS(*inputs), dict(udfs.VA_RESERVE(*inputs, "level", 0.8))
    assert status == 0 and load("flows.csv")[0] == flows[0]
    assert np.array(load("flows.csv")[1:], float) == pytest.approx(np.array(flows[1:]), rel=1e-6)
    assert {name: float(cell) for name, cell in load("reserve.csv")[1:]} == pytest.approx(reserve | {"level": 0.8})
    assert f"{reserve['reserve']:,.2f}" in printed
    each = np.array(load("each.csv")[1:], float)
    assert each[:, 5].mean() == pytest.approx(reserve["mean"])
    assert each[:, 1:4].mean(axis=0) == pytest.approx([3, 1, 10] @ numbers("out.csv")[:, :3])


def test_values_on_a_model_are_risk_neutral_and_within_their_errors(run):
    status, printed = run(volatility=0.2)
    assert status == 0 and "There is no reserve" in printed
    without_return = numbers("out.csv")
    assert run(volatility=0.2, expected_return=0.1)[0] == 0 and (numbers("out.csv") == without_return).all()
    run(name="value", output="value.csv", volatility=0.2)
    assert (np.abs(without_return - numbers("value.csv"))[:, :3] < 4 * without_return[:, 3:]).all()
    status, printed = run("--reserve", "reserve.csv", volatility=0.2)
    assert status == 2 and "no real-world return" in printed and not Path("reserve.csv").exists()


def in_funds(*amounts):
    header = ["policy_id", "rider", "age", "benefit_base", "withdrawal", "us", "Fixed"]
    return [header, *([n, "glwb", 71, 100, 12, *own] for n, own in enumerate(amounts))]


def test_funds_are_not_rebalanced_and_pay_in_proportion(run):
    amounts = (70, 30), (0, 90), (120, None), (0, 0)
    assert run("--scenarios", "funds", book=in_funds(*amounts))[0] == 0
    for found, (stocks, bonds) in zip(numbers("out.csv"), amounts, strict=True):
        mix = stocks * US + (bonds or 0) * BONDS + 1e-30
        policy = {"rider": "glwb", "age": 71, "benefit_base": 100, "withdrawal": 12, "account": stocks + (bonds or 0)}
        expected = dict(udfs.VA_VALUE(*pairs(INPUTS, policy, scenario_set=mix, mortality=LIFE)))
        assert found[:2] == pytest.approx([expected["guarantee_value"], expected["fee_value"]], rel=1e-10)


def test_a_funds_file_may_have_a_header_and_decimal_commas(run):
    run("--scenarios", "funds", book=in_funds((70, 30)))
    expected = numbers("out.csv")
    rows = ([n, *(repr(level).replace(".", ",") for level in row)] for n, row in enumerate(BONDS.tolist(), 1))
    save("funds/FIXED.csv", [["Scenario", *range(BONDS.shape[1])], *rows], delimiter=";")
    assert run("--scenarios", "funds", book=in_funds((70, 30)))[0] == 0 and (numbers("out.csv") == expected).all()


def changed(row, column, cell):
    rows = BONDS.tolist()
    rows[row - 1][column - 1 : None if cell is None else column] = [] if cell is None else [cell]
    return rows


@pytest.mark.parametrize(
    "rows, words",
    [
        (BONDS[:39].tolist(), "row 40 is missing from FIXED.csv"),
        (BONDS[:, :100].tolist(), "99 steps in row 1"),
        (changed(7, 12, ""), "row 7, column 12, is a blank"),
        (changed(8, 50, None), "row 8, column 50, is a blank"),
        (changed(9, 3, 0), "row 9, column 3, is 0"),
        (changed(40, 2, -1.5), "row 40, column 2, is -1.5"),
        (changed(2, 2, "nan"), "row 2, column 2"),
        ([], "no numbers"),
    ],
)
def test_a_fault_in_a_fund_names_the_file_and_row(run, rows, words):
    save("funds/FIXED.csv", rows)
    status, printed = run("--scenarios", "funds", book=in_funds((70, 30)))
    assert status == 2 and "FIXED.csv" in printed and words in printed and not Path("out.csv").exists()


def test_a_bad_policy_is_left_out_and_the_rest_go_on(run):
    good = run("--scenarios", "funds/US.csv")[1]
    bad = [["long", "gmmb", 70, 30, 0, 1, 1, None, 1], ["neg", "gmmb", 70, 5, 0, 1, 1, None, -2]]
    status, printed = run("--scenarios", "funds/US.csv", book=[*BOOK[:2], *bad, *BOOK[2:]])
    rows = load("out.csv")
    assert status == 1 and "leave out the other 2" in printed and rows[2][1:5] == [""] * 4
    assert "shorter than the policy" in rows[2][5] and "policy_count is -2" in rows[3][5]
    assert [line for line in good.splitlines() if line.startswith("  ")] == [
        line for line in printed.splitlines() if line.startswith("  ") and "first" not in line
    ]
    assert run("--scenarios", "funds/US.csv", book=[BOOK[0], *bad], output="out.xlsx")[0] == 1


def test_a_policy_that_overflows_does_not_spoil_the_book(run):
    save("wild.csv", [[1, 1, 1e300], [1, 1, 1]])
    book = [["age", "term", "premium"], [70, 0.25, 100], [70, 0.5, 100]]
    status, printed = run("--scenarios", "wild.csv", book=book, scenario_frequency=4)
    assert status == 1 and "overflowed" in load("out.csv")[2][5] and "nan" not in printed


def test_policies_may_not_have_markets_of_their_own(run):
    status, printed = run(book=[["term", "volatility"], [5, 0.1]], **MODEL)
    assert status == 2 and "column for volatility" in printed


def test_a_workbook_has_the_tables_and_charts(run):
    run("--cash-flows", "flows.csv", "--reserve", "reserve.csv", output="out.xlsx", **MODEL)
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames == ["Values", "Reserve", "Cash flows", "Scenarios"]
    assert (book["Values"]["A2"].value, book["Values"]["A2"].data_type) == ("=1+1", "s")
    flows = [row for row in book["Cash flows"].values if isinstance(row[0], int)]
    assert np.array(flows) == pytest.approx(np.array(load("flows.csv")[1:], float))
    assert dict(row[:2] for row in book["Reserve"].values)["reserve"] == pytest.approx(float(load("reserve.csv")[1][1]))
    assert sum(isinstance(row[0], int) for row in book["Scenarios"].values) == 1500
    assert sum("xl/charts/chart" in name for name in zipfile.ZipFile("out.xlsx").namelist()) == 3


def test_an_output_may_not_replace_an_input_or_another_output(run):
    for options in (("--scenarios", "funds", "--reserve", "funds/US.csv"), ("--cash-flows", "out.csv")):
        status, printed = run(*options, book=in_funds((1, 1)), **MODEL)
        assert status == 2 and "cannot write" in printed


def many(count):
    return [["id", "rider", "age", "term"], *([n, "gmdb", 70 + n % 5, 2 + n % 8] for n in range(count))]


@pytest.mark.filterwarnings("ignore")
def test_threads_and_a_cluster_that_loses_a_worker_give_the_same_digits(run, monkeypatch):
    def results(*options):
        tables = "--cash-flows", "flows.csv", "--scenario-results", "each.csv"
        assert run("--scenarios", "funds/US.csv", *tables, *options, book=many(800))[0] == 0
        return [Path(name).read_text() for name in ("out.csv", "flows.csv", "each.csv")]

    def values(*options):
        assert run(*options, book=many(30), name="value", volatility=0.2)[0] == 0
        return load("out.csv")

    monkeypatch.setenv("VAXL_THREADS", "1")
    expected = results()
    monkeypatch.setenv("VAXL_THREADS", "3")
    assert results() == expected
    addresses = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **addresses) as cluster,
        distributed.Client(cluster) as client,
    ):
        (address, process), scheduler, task_sizes = next(iter(client.run(os.getpid).items())), cluster.scheduler, []

        def kill_it_at_work():
            for _ in range(60_000):
                if scheduler.n_tasks > 6 and (tasks := list(scheduler.workers[address].processing)):
                    task_sizes.append(len(distributed.protocol.pickle.dumps(tasks[0].run_spec)))
                    return os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
                time.sleep(0.001)

        threading.Thread(target=kill_it_at_work, daemon=True).start()
        assert results("--scheduler", cluster.scheduler_address) == expected
        assert values("--scheduler", cluster.scheduler_address) == values()
        assert not [name for name in scheduler.worker_plugins if name.startswith("vaxl")]
    assert task_sizes and task_sizes[0] < US.nbytes / 10  # the scenarios do not travel with each task


def test_an_interrupted_run_leaves_the_old_results(run):
    run(**MODEL | {"paths": 100})
    save("book.csv", many(6400))
    save("inputs.csv", (INPUTS | MODEL | {"paths": 3000}).items())
    old = Path("out.csv").read_text()
    options = "--inputs", "inputs.csv", "-o", "out.csv", "--cash-flows", "flows.csv"
    with started([sys.executable, "-m", "vaxl", "project", "book.csv", *options]) as process:
        assert b"Projecting" in first_progress(process)
        press_ctrl_c(process)
        rest = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and b"Traceback" not in rest
    assert Path("out.csv").read_text() == old and not [*Path().glob(".vaxl-*"), *Path().glob("flows.csv")]
