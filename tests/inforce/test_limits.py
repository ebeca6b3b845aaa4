"""A file past a limit is refused before its rows are read, and one at the limit is not."""

import csv
import io
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.spreadsheets.workbooks import workbook
from vaxl.inforce import preparing
from vaxl.inforce.files import delimited, small_tables, spool
from vaxl.spreadsheets.xlsx.streaming import Sheets

HEADER = "policy_id,premium,term,base_fee,note\n"


@pytest.fixture
def work(monkeypatch):
    """The slow steps that have been started."""
    started = []

    def watch(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *inputs: started.append(name) or real(*inputs))

    watch(spool.Spool, "_chunk")
    watch(preparing, "read_assumptions")
    return started


@pytest.mark.parametrize(
    "written",
    [
        lambda rows: HEADER + rows,
        lambda rows: (HEADER + rows).rstrip(),
        lambda rows: (HEADER + rows).replace("\n", "\r"),
        lambda rows: (HEADER + rows).replace("\n", "\r\n").encode("utf-16"),
        lambda rows: "sep=,\nIn force\n\n" + HEADER + rows.replace("\n", "\n,,,\n\n") + "\x1a",
        lambda rows: HEADER + rows.replace("x", '"two\nlines"'),
        lambda rows: HEADER + rows.replace("x", '5" pipe'),
    ],
    ids=["plain", "no last newline", "CR", "UTF-16", "titles and blanks", "quoted lines", "stray quotes"],
)
def test_policies_are_counted_before_any_is_read(value, work, monkeypatch, written):
    monkeypatch.setattr(spool, "MOST_POLICIES", 3)
    status, _, said = value(written("1,100,10,0.01,x\n" * 4))
    assert (status, said, work) == (2, "vaxl: policies.csv: it has more than 3 policies\n", [])
    status, rows, _ = value(written("1,100,10,0.01,x\n" * 3))
    assert (status, len(rows)) == (0, 3)


def test_more_policies_than_a_sheet_holds_are_refused_before_any_is_read(value, work):
    status, _, said = value(HEADER + "1,1,1,\n" * 1_048_576, output="out.xlsx")
    assert (status, work) == (2, [])
    assert "a sheet holds 1,048,575 policies" in said


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_a_long_mortality_file_is_refused_before_its_rows_or_the_inputs_are_read(value, work, monkeypatch, name):
    def unread(*_):
        work.append("rows")
        yield from ()

    monkeypatch.setattr(small_tables, "_MOST_ROWS", 20)
    monkeypatch.setattr(Sheets, "rows", unread)
    monkeypatch.setattr(delimited.Delimited, "rows", unread)
    Path("table.csv").write_text("1,0.01\n" * 21)
    Path("table.xlsx").write_bytes(workbook({f"A{row}": row for row in range(1, 22)}))
    status, _, said = value(HEADER + "1,100,10,0.01,x\n", "--mortality", name)
    assert (status, said, work) == (2, f"vaxl: cannot read {name}: it has more than 20 rows\n", [])


CELLS = st.sampled_from(["", " ", "1", "é", "a,b", "a;b", "two\nlines", "\n\nx\r\n", 'say "x"'])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=3), max_size=12),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.integers(1, 80),
)
def test_the_quick_count_is_that_of_reading(tmp_path_factory, rows, separator, quoting, block):
    csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting).writerows(rows)
    (path := tmp_path_factory.getbasetemp() / "counted.csv").write_bytes(f"sep={separator}\n{text.getvalue()}".encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "BLOCK", block)
        assert sum(delimited.Delimited(path).filled_row_counts()) == sum(bool("".join(row).strip()) for row in rows)
