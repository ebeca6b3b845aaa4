"""What each release offered, and the files that it wrote, still work. Each folder here was written by its release."""

import csv
import io
from pathlib import Path

import docx
import pytest

from engines.numerics import cache
from engines.projection.sampling import Sampling
from tests.release.surface import public_surface
from vaxl import udfs
from vaxl.cli import main
from vaxl.spreadsheets.embedded import recalculate
from vaxl.valuation import simulated
from vaxl.valuation.settings import TARGETS

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
WORKBOOKS = [path for release in RELEASES for path in sorted(release.glob("*.xlsx"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@each_release
def test_every_public_name_is_kept(release):
    recorded = (release / "surface.txt").read_text("utf-8").splitlines()
    assert len(recorded) > 600
    assert sorted(set(recorded) - set(public_surface())) == []


def with_seed_moved(path, by, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(simulated, "Sampling", lambda method, paths, seed: Sampling(method, paths, seed + by))
        cache.clear()
        values = recalculate(path).values
    cache.clear()
    return {cell: value for cell, value in values.items() if isinstance(value, float)}


def error_of(stored, call):
    """At most, as a finer grid shows it."""
    return abs(getattr(udfs, call.name)(*call.inputs, "accuracy", "high") - stored) + TARGETS["grid"]["high"]


@pytest.mark.parametrize("path", WORKBOOKS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_its_workbooks_give_the_results_that_they_hold(path, monkeypatch):
    """A simulated cell may differ by its sampling noise, which other seeds show.

    One from the grid may move with the mesh, but by no more than the release's own error in it.
    """
    reseeded = [with_seed_moved(path, by, monkeypatch) for by in (1, 2, 3)]
    fresh = recalculate(path)
    assert len(fresh.values) > 40 and not fresh.failures
    calls = {call.cell: call for call in fresh.calls}
    for cell, value in fresh.values.items():
        expected = stored = fresh.book.stored[cell]
        if isinstance(stored, float):
            noise = max(abs(other.get(cell, value) - value) for other in reseeded)
            expected = pytest.approx(stored, rel=1e-4, abs=1e-4 + 3 * noise)
            if value != expected and not noise and cell in calls:
                expected = pytest.approx(stored, rel=0, abs=error_of(stored, calls[cell]))
        assert value == expected, cell


@each_release
def test_its_word_template_gives_a_memo(release, tmp_path):
    memo, template = tmp_path / "memo.docx", release / "portfolio_template.docx"
    assert main(["memo", str(release / "portfolio.xlsx"), "--template", str(template), "-o", str(memo)]) == 0
    text = " ".join(paragraph.text for paragraph in docx.Document(io.BytesIO(memo.read_bytes())).paragraphs)
    assert "net liability" in text and "{{" not in text


@each_release
def test_its_policies_and_inputs_give_the_same_values(release, tmp_path):
    output = tmp_path / "values.csv"
    assert (
        main(["value", str(release / "policies.csv"), "--inputs", str(release / "inputs.csv"), "-o", str(output)]) == 1
    )
    fresh, stored = (
        list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) for path in (output, release / "values.csv")
    )
    for new, old in zip(fresh, stored, strict=True):
        assert list(new)[: len(old)] == list(old)
        assert (new["policy_id"], new["message"]) == (old["policy_id"], old["message"])
        for name in ("guarantee_value", "fee_value", "net_liability") if old["error"] else ():
            assert float(new[name]) == pytest.approx(float(old[name]), abs=float(old["error"]) + 1e-6)
