"""The checks behind `vaxl doctor`."""

import json
import math
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

from vaxl import __version__, udfs
from vaxl.hosts.errors import HostError
from vaxl.hosts.excel import addin, trial
from vaxl.hosts.installation import installations
from vaxl.hosts.libreoffice import bundle, office, profile
from vaxl.hosts.xlsx import read_book

_CALL = ("rate", 0.03, "volatility", 0.2, "term", 15)
_FAIR_FEE = 0.009094  # MacKay, Vachon and Cui (2023), Table 8


class Finding(NamedTuple):
    verdict: str  # ok, note or WRONG
    subject: str
    text: str


def _is_fair_fee(found: object) -> bool:
    return isinstance(found, float) and math.isclose(found, _FAIR_FEE, abs_tol=1e-6)


def findings(template: Callable[[], bytes]) -> Iterator[Finding]:
    """`template` gives a workbook to try in Excel."""
    yield Finding("ok", f"vaxl {__version__}", f"Python {platform.python_version()} at {sys.executable}")
    versions = (f"{name} {metadata.version(name)}" for name in ("numba", "numpy", "scipy", "xlwings", "formualizer"))
    yield Finding("ok", "libraries", ", ".join(versions))
    fee = udfs.VA_FAIRFEE(*_CALL)
    yield Finding("ok" if _is_fair_fee(fee) else "WRONG", "engines", f"a fair fee known to be {_FAIR_FEE} is {fee}")
    entries = installations()
    for host, subject in (("excel", "Excel"), ("libreoffice", "LibreOffice")):
        paths = [Path(entry.path) for entry in entries if entry.host == host]
        if not paths:
            yield Finding("note", subject, f"not installed; `vaxl install {host}` installs it")
        for path in paths:
            try:
                yield Finding("ok", subject, _excel(path, template) if host == "excel" else _libreoffice(path))
            except HostError as fault:
                yield Finding("WRONG", subject, f"{fault}. Run: vaxl install {host}")


def _excel(path: Path, template: Callable[[], bytes]) -> str:
    if not addin.is_ours(path):
        raise HostError(f"{path} is missing or damaged")
    if not addin.is_current(path):
        raise HostError(f"{path} was built for another Python, xlwings or vaxl")
    if sys.platform != "win32":
        return f"{path} is current. It was not tried, as that needs Windows"
    if not (dll := addin.dll_folder() / addin.dll_name(64)).exists():
        raise HostError(f"{dll} is missing; reinstall xlwings")
    import xlwings

    try:
        with tempfile.TemporaryDirectory(prefix="vaxl-") as folder, xlwings.App(visible=False, add_book=True) as app:
            (book := Path(folder, "trial.xlsx")).write_bytes(template())
            faults = trial.faults_in_excel(app, path, book)
    except Exception as error:  # COM has many ways to fail
        raise HostError(f"Excel could not be driven: {error}") from None
    if faults:
        raise HostError(f"{'; '.join(faults)}. Excel from the Microsoft Store cannot start the server")
    return f"{path} gave a number, a spill and an error in Excel"


def _libreoffice(path: Path) -> str:
    settings = profile.worker_settings(path)
    if settings is None or not profile.has_current_module(path):
        raise HostError(f"the extension or its Basic module in {path} is missing or out of date")
    if (command := json.loads(settings.read_text("utf-8"))["command"]) != bundle.WORKER_COMMAND:
        raise HostError(f"the extension calls another Python, {command[0]}")
    if (path / ".lock").exists():
        return f"{path} is current. It was not tried, as LibreOffice is open"
    with tempfile.TemporaryDirectory(prefix="vaxl-") as folder:
        with xlsxwriter.Workbook(source := Path(folder, "trial.xlsx")) as book:
            book.add_worksheet().write_formula("A1", f"=VA_FAIRFEE({json.dumps(_CALL)[1:-1]})", value="")
        arguments = "--headless", "--convert-to", "xlsx", "--outdir", str(saved := Path(folder, "out")), str(source)
        office.run("soffice", path, *arguments, seconds=120)
        found = next(iter(read_book(saved / source.name).stored.values()), None) if saved.exists() else None
    if not _is_fair_fee(found):
        raise HostError(f"a formula gave {found}. LibreOffice needs its Python support (python3-uno on Debian)")
    return f"{path} calculated a formula"
