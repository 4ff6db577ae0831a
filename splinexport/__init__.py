"""Cubic splines to light, exact B-splines, in verified STEP and IGES files."""

from .batch import export_batch
from .cad.verification import Verification
from .comparing import Comparison, verify_file
from .converting import convert, remove_knot, split_at_corners, suggest_tolerance
from .errors import DependencyError, InputError, OutputError, SplinexportError, SplinexportWarning
from .exporting import export, verify, write
from .geometry import BSplineCurve, PiecewiseCubic
from .geometry.conversion import Conversion
from .hosts import (
    from_freecad,
    from_occ,
    from_shape,
    to_build123d,
    to_cadquery,
    to_edge,
    to_freecad,
    to_occ,
)
from .notes import collect_notes
from .plotting import plot
from .readers import read
from .report import CurveReport, Report
from .shaping import Fairing, bulge, fair, from_control_polygon
from .version import __version__

__all__ = [
    "BSplineCurve",
    "Comparison",
    "Conversion",
    "CurveReport",
    "DependencyError",
    "Fairing",
    "InputError",
    "OutputError",
    "PiecewiseCubic",
    "Report",
    "SplinexportError",
    "SplinexportWarning",
    "Verification",
    "__version__",
    "bulge",
    "collect_notes",
    "convert",
    "export",
    "export_batch",
    "fair",
    "from_control_polygon",
    "from_freecad",
    "from_occ",
    "from_shape",
    "plot",
    "read",
    "remove_knot",
    "split_at_corners",
    "suggest_tolerance",
    "to_build123d",
    "to_cadquery",
    "to_edge",
    "to_freecad",
    "to_occ",
    "verify",
    "verify_file",
    "write",
]
