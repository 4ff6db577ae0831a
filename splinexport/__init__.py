"""Cubic splines to light, exact B-splines, in verified STEP and IGES files."""

from importlib import import_module
from typing import Any

from .errors import DependencyError, InputError, OutputError, SplinexportError, SplinexportWarning
from .geometry import BSplineCurve, PiecewiseCubic
from .geometry.conversion import Conversion
from .notes import collect_notes
from .version import __version__

_HOMES = {
    "converting": ["convert", "remove_knot", "split_at_corners", "suggest_tolerance"],
    "hosts": "to_occ to_edge from_occ to_freecad from_freecad from_shape to_cadquery to_build123d".split(),
    "exporting": ["write", "export", "verify", "Verification", "Report", "CurveReport"],
    "comparing": ["verify_file"],
    "readers": ["read"],
    "shaping": ["fair", "Fairing", "bulge", "from_control_polygon"],
    "plotting": ["plot"],
    "batch": ["export_batch"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(name)


__all__ = [
    "BSplineCurve",
    "Conversion",
    "DependencyError",
    "InputError",
    "OutputError",
    "PiecewiseCubic",
    "SplinexportError",
    "SplinexportWarning",
    "__version__",
    "collect_notes",
]
