"""Putting files in place, so that a failed or killed run leaves the old file as it was."""

from __future__ import annotations

import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from .errors import InputError, OutputError

PathLike = str | os.PathLike[str]

_DRAFT = ".splinexport-{}-{}.tmp"


def check_target(path: PathLike) -> Path:
    """The file that writing to `path` would replace, behind any links. Refuses what cannot work."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"the output must be a path, not a {type(path).__name__}")
    try:
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            problem = f"the folder {Path(path).parent} does not exist"
        elif target.exists() and not target.is_file():
            problem = "it is a folder" if target.is_dir() else "it is not a regular file"
        elif target.exists() and not os.access(target, os.W_OK):
            problem = "it is read-only"
        else:
            return target
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", None) or str(error)
    raise OutputError(f"cannot write {path}: {problem}")


def write_atomically(path: PathLike, data: bytes) -> None:
    """Write beside the target, then rename. A replaced file keeps its permissions."""
    target = check_target(path)
    draft = target.with_name(_DRAFT.format(os.getpid(), secrets.token_hex(6)))
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            os.chmod(draft, stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def discard_drafts(folder: PathLike, process: int) -> None:
    """Remove what a process that was killed had begun to write in a folder."""
    for draft in Path(folder).glob(_DRAFT.format(process, "*")):
        with suppress(OSError):
            draft.unlink()


def identity(path: PathLike | int) -> tuple[int, int] | str | None:
    """What is equal for two paths to one file, through links and spellings. None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if status.st_ino:
        return status.st_dev, status.st_ino
    # Some network drives number every file 0. There only the path tells files apart.
    return None if isinstance(path, int) else os.path.normcase(os.path.realpath(path))
