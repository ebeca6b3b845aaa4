import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from docs import generate
from vaxl.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_examples_run(page):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_generated_pages_are_current():
    for name, write in generate.PAGES.items():
        assert (ROOT / "docs" / name).read_text("utf-8") == write(), "run python -m docs.generate"


def commands(page):
    """The vaxl commands in a page's shell blocks, but for those that install."""
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.S))
    return re.findall(r"(?:^|&& )vaxl ((?:calc|new|memo|value).*)", blocks, re.M)


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "workbooks", "workbooks")
    for name, content in re.findall(r"```csv (\S+)\n(.*?)```", page.read_text("utf-8"), re.S):
        Path(name).write_text(content)
    for command in commands(page):
        assert main(shlex.split(command, comments=True)) == 0, command


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
