"""`read`: from paths to named curves in millimetres."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry import BSplineCurve, PiecewiseCubic
from ..units import millimetres, unit_symbol
from .naming import distinct_names

FORMATS = ("table", "airfoil", "xlsx", "npy", "json", "svg", "dxf", "step", "iges")
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".xyz", ".pts", ".sldcrv", ".xlsx", ".npy", ".json"),
    *(".svg", ".svgz", ".dxf", ".step", ".stp", ".iges", ".igs"),
)
_DRAWINGS = {".svg": "svg", ".dxf": "dxf", ".step": "step", ".stp": "step", ".iges": "iges", ".igs": "iges"}


def read(
    paths: Any,
    *,
    unit: str | None = None,
    scale: float = 1.0,
    chord: float | None = None,
    closed: bool = False,
    columns: Any = None,
    format: str | None = None,
    polygon: str | None = None,
    degree: int = 3,
    spacing: str | None = None,
    ends: str | None = None,
) -> list[PiecewiseCubic | BSplineCurve]:
    """The curves in one file or several, in millimetres."""
    if any(option is not None for option in (columns, format, polygon, spacing, ends)):
        raise InputError("columns, format, polygon, spacing and ends are not read yet")
    curves = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        try:
            data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        kind = _DRAWINGS.get(Path(path).suffix.lower())
        if kind:
            module = import_module(".cad_file" if kind in ("step", "iges") else f".{kind}", __package__)
            found = getattr(module, f"read_{kind}")(data, str(path), unit and unit_symbol(unit))
        else:
            found = [_table(data.decode(), closed).transformed(millimetres(unit or "mm"))]
        for curve in found:
            factor = chord / np.ptp(curve(curve.breaks)[:, 0]) if chord else scale
            curves.append(curve.transformed(factor).renamed(curve.name or Path(path).stem))
    return distinct_names(curves)


def _table(text: str, closed: bool) -> PiecewiseCubic:
    head, *lines = text.splitlines()
    rows = np.array([line.replace(",", " ").split() for line in lines if line.strip()], float)
    if "," not in head:
        return PiecewiseCubic.from_points(rows, closed=closed, name=head.strip())
    table = dict(zip(head.split(","), rows.T, strict=True))
    points = np.array([table[axis] for axis in "xyz" if axis in table]).T
    if "dx" not in table:
        return PiecewiseCubic.from_points(points, table.get("t"), closed)
    tangents = np.array([table["d" + axis] for axis in "xyz" if axis in table]).T
    return PiecewiseCubic.from_hermite(table["t"], points, tangents)
