"""Late imports of the libraries that only some jobs need."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType

from .errors import DependencyError


def require(module: str, job: str) -> ModuleType:
    """Import `module`, or say that `job` ("Reading DXF") needs it and how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        python = "FreeCAD's Python" if "FreeCAD" in sys.modules else "this Python"
        raise DependencyError(
            f"{job} needs the library {package}, which {python} cannot load ({error}). "
            f"Install it there with: python -m pip install {package}"
        ) from error


def optional(module: str) -> ModuleType | None:
    """Import `module` for a job that can do without it."""
    try:
        return import_module(module)
    except ImportError:
        return None
