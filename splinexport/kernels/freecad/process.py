"""FreeCAD's STEP and IGES translators, run in a `freecadcmd` of their own.

Their settings are global, and FreeCAD's Python can set them but not read them, so they could not
be put back. They also print banners, and a crash in them would take the user's unsaved work along.
A second process with an empty profile has none of these faults. Shapes cross in OCC's binary format.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...support.errors import DependencyError, InputError, OutputError
from .curves import module

_JOB = """\
import Part
for name, value in {settings!r}.items():
    Part.setStaticValue(name, value)
shape = Part.Shape()
{work}
open("done", "w").close()
"""
_PROFILE_VARIABLES = ("FREECAD_USER_HOME", "FREECAD_USER_DATA", "FREECAD_USER_TEMP")


def imported(data: bytes, format: str, settings: Mapping[str, str]) -> Any:
    """The shape in a "step" or "iges" file, which may be null."""
    with _scratch() as folder:
        (folder / f"file.{format}").write_bytes(data)
        work = f"shape.read('file.{format}'); shape.isNull() or shape.exportBinary('shape')"
        log = _run(folder, work, settings, f"read this {format.upper()} file")
        # OCC reads on past what it cannot parse, and only says so.
        if re.search(rb"Fails Count *: *[1-9]", log):
            raise InputError(f"the {format.upper()} file is damaged; export it again")
        shape = module("Part").Shape()
        if (folder / "shape").exists():
            shape.importBinary(str(folder / "shape"))
        return shape


@contextmanager
def _scratch() -> Iterator[Path]:
    try:
        with TemporaryDirectory(prefix="splinexport-") as folder:
            yield Path(folder)
    except OSError as error:
        raise OutputError(f"FreeCAD's translator could not be run in a temporary folder: {error}") from error


def _run(folder: Path, work: str, settings: Mapping[str, str], job: str) -> bytes:
    """What the process printed. Its exit status is 0 even after an exception, so it leaves a file instead."""
    script = folder / "splinexport_job.py"
    script.write_text(_JOB.format(settings=dict(settings), work=work), encoding="ascii")
    process = subprocess.run(
        [_program(), script],
        cwd=folder,
        env=os.environ | dict.fromkeys(_PROFILE_VARIABLES, str(folder)),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if not (folder / "done").exists():
        said = process.stderr.decode(errors="replace").strip().splitlines()
        reason = said[-1] if said and not process.returncode else f"it ended with status {process.returncode}"
        raise InputError(f"FreeCAD cannot {job} ({reason.replace(str(script), 'its job')})")
    return process.stdout + process.stderr


def _program() -> Path:
    """The console program of the running FreeCAD, which packagers spell in several ways."""
    for folder in (Path(module("FreeCAD").getHomePath(), "bin"), Path(sys.executable).parent):
        for path in sorted(folder.glob("[Ff]ree[Cc][Aa][Dd][Cc]md*")):
            if path.is_file() and os.access(path, os.X_OK):
                return path
    if found := shutil.which("freecadcmd") or shutil.which("FreeCADCmd"):
        return Path(found)
    raise DependencyError("STEP and IGES need FreeCAD's program freecadcmd; put its folder on the PATH")
