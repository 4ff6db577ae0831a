"""Putting the macro and a copy of this package in FreeCAD's macro folder, which is on its Python's path."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ..support.errors import OutputError
from ..support.files import PathLike, write_atomically
from ..support.notes import note
from .folders import macro_folders

PACKAGE = Path(__file__).parent.parent
MACRO = PACKAGE / "macro" / "Splinexport.FCMacro"

# The copy lists its files here, so that an update removes those and no others.
RECORD = "installed-files.txt"
_SIGNATURE = b'__Author__ = "The splinexport project"'


def install_macro(folder: PathLike | None = None) -> Path:
    """Install or update the macro in `folder`, by default that of the FreeCAD used last, and give its path.

    Raises OutputError rather than replace a macro or a `splinexport` folder that it did not install.
    """
    target, *others = macro_folders() if folder is None else [Path(folder).expanduser()]
    macro, copy = target.absolute() / MACRO.name, target.absolute() / "splinexport"
    try:
        if macro.is_symlink() or (macro.exists() and _SIGNATURE not in macro.read_bytes()):
            raise _in_the_way(macro)
        _update(copy)
        write_atomically(macro, MACRO.read_bytes())
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(f"cannot install the macro in {target}: {error.strerror or error}") from error
    for other in others:
        note(f"another FreeCAD keeps its macros in {other}; name that folder to install there too")
    return macro


def _update(copy: Path) -> None:
    record = copy / RECORD
    if copy.is_symlink() or (
        copy.exists() and not record.is_file() and (copy.is_file() or any(copy.iterdir()))
    ):
        raise _in_the_way(copy)
    old = set(record.read_text(encoding="utf-8").splitlines()) if record.is_file() else set()
    sources = [*PACKAGE.rglob("*.py"), MACRO]
    new = {source.relative_to(PACKAGE).as_posix(): source.read_bytes() for source in sources}
    copy.mkdir(parents=True, exist_ok=True)
    # Recorded first, so that the next run can finish one that was cut short.
    write_atomically(record, "\n".join(sorted(old | new.keys())).encode())
    for name, data in new.items():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_bytes(data)
    for path in list(copy.rglob("*")):
        if path.relative_to(copy).as_posix() in old - new.keys():
            _remove(path, copy)
    write_atomically(record, "\n".join(sorted(new)).encode())


def _remove(path: Path, copy: Path) -> None:
    """A module, its compiled forms, and the folders that this empties, which could still be imported."""
    cache = path.parent / "__pycache__"
    for file in (path, *cache.glob(f"{path.stem}.*.pyc")):
        file.unlink()
    for folder in (cache, *(copy / name for name in path.relative_to(copy).parents)):
        with suppress(OSError):
            folder.rmdir()


def _in_the_way(path: Path) -> OutputError:
    return OutputError(f"{path} was not put there by install-macro; move it away, or name another folder")
