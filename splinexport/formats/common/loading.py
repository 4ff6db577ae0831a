"""From a path to bytes, within the size limit."""

from __future__ import annotations

import glob
import gzip
import io
import os
import sys
import zlib
from pathlib import PurePath
from typing import Any

from ...support import limits
from ...support.errors import InputError

STANDARD_INPUT = "-"


def as_paths(paths: Any) -> list[str]:
    """One path or several, as a list of text. A pattern that names no file stands for its matches."""
    try:
        if hasattr(paths, "read"):
            raise TypeError
        single = isinstance(paths, str | bytes | os.PathLike)
        found = [os.fsdecode(path) for path in ([paths] if single else paths)]
    except TypeError:
        raise InputError(
            f"read takes a path or a list of paths, not this {type(paths).__name__}; "
            "for points in memory use PiecewiseCubic.from_points"
        ) from None
    if not found or "" in found:
        raise InputError("no file is named; give a path, or - for standard input")
    if found.count(STANDARD_INPUT) > 1:
        raise InputError("standard input can be read only once; give - once")
    return [match for path in found for match in _matches(path)]


def as_path(path: Any) -> str:
    """The one file that a path or a pattern names."""
    first, *others = as_paths(path)
    if others:
        raise InputError(f"one file is needed, but {path} names {len(others) + 1}, such as {first}")
    return first


def _matches(path: str) -> list[str]:
    """What a POSIX shell would make of a path, since those of Windows leave that to the program."""
    if not _is_pattern(path) or "\0" in path or os.path.lexists(path):
        return [path]
    # On Windows only * and ? are wild, and "parts [old]" is a common name for a folder.
    return sorted(glob.glob(path.replace("[", "[[]")) or glob.glob(path)) or [path]


def _is_pattern(path: str) -> bool:
    return glob.escape(path) != path


def names_of(path: str) -> tuple[str, str, str]:
    """The label for messages, the stem for unnamed curves, and the suffix in lower case."""
    if path == STANDARD_INPUT:
        return "standard input", "stdin", ""
    # Bytes of a file name that are not valid text could be neither printed nor written as a name.
    label = path.encode(errors="replace").decode()
    pure = PurePath(label[:-3] if label.lower().endswith(".gz") else label)
    return label, pure.stem, pure.suffix.lower()


def load(path: str) -> bytes:
    """The content of a file or of standard input, unpacked if it is gzip."""
    data = _stored(path)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"this gzip file is damaged ({error}); pack or fetch it again") from None
        require_size(len(data), "unpacked, it")
    if not data or data.isspace():
        raise InputError("it is empty; save or export it again")
    return data


def require_size(size: int, what: str = "it") -> None:
    """Refuse `what` if it has more bytes than one file may."""
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{what} is larger than the limit of {limits.MAX_FILE_BYTES / 2**20:g} MiB; "
            "split it into several files"
        )


def require_points(count: int, what: str = "rows") -> None:
    """Refuse more rows or points than one file may have."""
    if count > limits.MAX_POINTS:
        raise InputError(
            f"it has more {what} than the limit of {limits.MAX_POINTS:,}; thin it out, or split it"
        )


def require_cells(count: int) -> None:
    """Refuse more cells than one table may have."""
    if count > limits.MAX_CELLS:
        raise InputError(
            f"it has more cells than the limit of {limits.MAX_CELLS:,}; delete the unused columns"
        )


def require_columns(count: int) -> None:
    """Refuse more columns than one table may have."""
    if count > limits.MAX_COLUMNS:
        raise InputError(
            f"it has more columns than the limit of {limits.MAX_COLUMNS:,}; give each point a row of its own"
        )


def require_curves(count: int) -> None:
    """Refuse more curves than one file may have."""
    if count > limits.MAX_CURVES:
        raise InputError(f"it has {count:,} curves, but the limit is {limits.MAX_CURVES:,}; split it")


def _stored(path: str) -> bytes:
    if os.path.isdir(path) and path != STANDARD_INPUT:
        raise InputError("this is a folder; name the files in it")
    try:
        if path == STANDARD_INPUT:
            data = getattr(sys.stdin, "buffer", sys.stdin).read(limits.MAX_FILE_BYTES + 1)
        else:
            require_size(os.path.getsize(path))
            with open(path, "rb") as file:
                data = file.read(limits.MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except (OSError, ValueError, AttributeError) as error:
        # Windows calls a name with a wildcard invalid, not missing.
        if _is_pattern(path) and not os.path.lexists(path):
            raise InputError(
                "there is no such file, and none that matches; check its name and folder"
            ) from None
        if isinstance(error, FileNotFoundError):
            raise InputError("there is no such file; check its name and folder") from None
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', None) or error}") from None
    require_size(len(data))
    return data.encode(errors="replace") if isinstance(data, str) else data
