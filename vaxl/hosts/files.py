"""Writing a file so that no existing one is ever left half written."""

import contextlib
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from pathlib import Path


def obstacle(path: Path) -> str | None:
    """Why the file cannot be written, if it cannot."""
    if path.is_dir():
        return "it is a folder"
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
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


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file beside `path`, which takes its place if all goes well."""
    temporary = path.with_name(f".vaxl-{uuid.uuid4().hex}.tmp")
    try:
        temporary.touch(exist_ok=False)
        if path.exists():
            shutil.copymode(path, temporary)
        yield temporary
        with open(temporary, "r+b") as file:
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def replace_file(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
