"""Writing the copy so that no existing file is ever left half written."""

import os
from pathlib import Path

from vaxl.hosts import files
from vaxl.hosts.book import WorkbookError
from vaxl.hosts.recalculation import Recalculation
from vaxl.hosts.xlsx.patching import patched

_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm")


def write_copy(
    recalculation: Recalculation, destination: str | os.PathLike[str], source: str | os.PathLike[str] | None = None
) -> None:
    """Write the workbook with its fresh values. Give `source`, the file that was read, if it may be the same file."""
    check_destination(destination, source)
    try:
        content = patched(recalculation)
        if source and Path(destination).exists() and Path(source).exists() and Path(destination).samefile(source):
            _check_overwrite(recalculation, Path(source))
        files.replace_file(Path(os.path.realpath(destination)), content)
    except WorkbookError as error:
        raise _cannot_write(destination, str(error)) from None
    except PermissionError:
        raise _cannot_write(destination, "permission is denied, or another program has it open") from None
    except OSError as error:
        raise _cannot_write(destination, error.strerror or str(error)) from None


def check_destination(destination: str | os.PathLike[str], source: str | os.PathLike[str] | None = None) -> None:
    """Raise WorkbookError if the copy cannot go there. It is cheap, so it can come before a long calculation."""
    try:
        obstacle = _obstacle(Path(os.path.realpath(destination)), Path(source).suffix.lower() if source else "")
    except OSError as error:
        obstacle = error.strerror or str(error)
    if obstacle:
        raise _cannot_write(destination, obstacle)


def _obstacle(path: Path, source_suffix: str) -> str | None:
    # A spreadsheet refuses a file whose name and content disagree.
    allowed = (source_suffix,) if source_suffix in _SUFFIXES else _SUFFIXES
    if path.suffix.lower() not in allowed and not path.is_dir():
        return f"the copy is the same kind of file as the workbook, so its name must end in {' or '.join(allowed)}"
    return files.obstacle(path)


def _check_overwrite(recalculation: Recalculation, source: Path) -> None:
    if source.read_bytes() != recalculation.book.source:
        raise WorkbookError("it was changed by another program during the calculation")
    lost = sorted(recalculation.uncalculated & recalculation.book.stored.keys())
    if lost:
        raise WorkbookError(
            f"it holds results that could not be recalculated, as in {lost[0]}, and they would be lost; "
            "write the copy to another file"
        )


def _cannot_write(destination: str | os.PathLike[str], reason: str) -> WorkbookError:
    return WorkbookError(f"cannot write {os.fspath(destination)}: {reason}")
