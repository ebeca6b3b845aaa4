"""Writing the copy so that no existing file is ever left half written."""

import contextlib
import os
import shutil
import stat
import uuid
from pathlib import Path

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
        replace_file(Path(os.path.realpath(destination)), content)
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
    if path.is_dir():
        return "it is a folder"
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    # A spreadsheet refuses a file whose name and content disagree.
    allowed = (source_suffix,) if source_suffix in _SUFFIXES else _SUFFIXES
    if path.suffix.lower() not in allowed:
        return f"the copy is the same kind of file as the workbook, so its name must end in {' or '.join(allowed)}"
    if not os.access(path.parent, os.W_OK):
        return "its folder is read-only"
    if not path.exists():
        return None
    if not path.is_file():
        return "it is not an ordinary file"
    # Replacing a file needs no right to write to it, so its own protection has to be honoured here.
    if not os.access(path, os.W_OK) or not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        return "it is read-only"
    for lock in (f"~${path.name}", f".~lock.{path.name}#"):
        if os.path.exists(path.with_name(lock)):
            return f"it is open in a spreadsheet; close it, or delete {lock} if it is not open"
    return None


def _check_overwrite(recalculation: Recalculation, source: Path) -> None:
    if source.read_bytes() != recalculation.book.source:
        raise WorkbookError("it was changed by another program during the calculation")
    lost = sorted(recalculation.uncalculated & recalculation.book.stored.keys())
    if lost:
        raise WorkbookError(
            f"it holds results that could not be recalculated, as in {lost[0]}, and they would be lost; "
            "write the copy to another file"
        )


def replace_file(path: Path, content: bytes) -> None:
    """The file is either as it was or whole, whenever the process stops."""
    temporary = path.with_name(f".vaxl-{uuid.uuid4().hex}.tmp")
    exists = path.exists()
    try:
        with open(temporary, "xb") as file:
            if exists:
                shutil.copymode(path, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _cannot_write(destination: str | os.PathLike[str], reason: str) -> WorkbookError:
    return WorkbookError(f"cannot write {os.fspath(destination)}: {reason}")
