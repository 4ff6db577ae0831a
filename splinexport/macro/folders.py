"""Where FreeCAD looks for a user's macros, found without running it."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

_MACRO_PATH = ".//FCParamGroup[@Name='Preferences']/FCParamGroup[@Name='Macro']/FCText[@Name='MacroPath']"


def macro_folders() -> list[Path]:
    """The macro folder of each of this user's FreeCADs, the last used first. With none, where one would look."""
    roots, found = list(_roots()), []
    for data, config in roots:
        # From 1.1 on, each version has a folder such as v1-1 in both.
        versions = [path.name for path in data.glob("v*") if re.fullmatch(r"v\d+-\d+", path.name)]
        for version in (*sorted(versions, reverse=True), ""):
            settings, usual = config / version / "user.cfg", data / version / "Macro"
            if settings.is_file():
                found.append((settings.stat().st_mtime, _chosen_folder(settings) or usual))
            elif usual.parent.is_dir() and (version or not versions):
                found.append((0.0, usual))
    found.sort(key=lambda entry: -entry[0])
    return list(dict.fromkeys(folder for _, folder in found)) or [roots[0][0] / "Macro"]


def _roots() -> Iterator[tuple[Path, Path]]:
    """FreeCAD's folders for data and for settings, in each way that it can be installed."""
    home = Path.home()
    if custom := os.environ.get("FREECAD_USER_HOME"):
        yield Path(os.environ.get("FREECAD_USER_DATA") or custom), Path(custom)
    elif sys.platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or home / "AppData/Roaming", "FreeCAD")
        yield roaming, roaming
    elif sys.platform == "darwin":
        yield home / "Library/Application Support/FreeCAD", home / "Library/Preferences/FreeCAD"
    else:
        yield (
            Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share", "FreeCAD"),
            Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config", "FreeCAD"),
        )
        for flatpak in (home / ".var/app/org.freecad.FreeCAD", home / ".var/app/org.freecadweb.FreeCAD"):
            yield flatpak / "data/FreeCAD", flatpak / "config/FreeCAD"
        for both in (home / "snap/freecad/common", home / ".FreeCAD"):
            yield both, both


def _chosen_folder(settings: Path) -> Path | None:
    """The macro folder that the user set in FreeCAD's preferences."""
    with suppress(OSError, ElementTree.ParseError):
        if chosen := ElementTree.parse(settings).findtext(_MACRO_PATH, "").strip():
            return Path(chosen)
    return None
