"""Whether a file, ours or another program's, holds the shape of some curves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formats.cad_file import stored_curves
from ..geometry.conversion import Conversion
from ..geometry.distance import Shape
from ..geometry.joining import as_bspline, in_space
from ..geometry.precision import Precision
from ..support.errors import InputError
from ..support.files import PathLike
from .inputs import as_curve, as_list
from .settings import checked_tolerance


@dataclass(frozen=True)
class Comparison:
    """How the shape in a file lies to that of its sources. Distances are sampled, and in millimetres."""

    source_curves: int
    file_curves: int
    missing: float
    """The largest distance from a point of the sources to the file's curves."""
    extra: float
    """The largest distance from a point of the file's curves to the sources."""
    allowed: float
    """The tolerance, or rounding."""

    @property
    def deviation(self) -> float:
        """The larger of the two distances."""
        return max(self.missing, self.extra)

    @property
    def ok(self) -> bool:
        """Whether the file holds the shape, and nothing else."""
        return self.missing <= self.allowed and self.extra <= self.allowed


def verify_file(sources: Any, path: PathLike, tolerance: float | None = None) -> Comparison:
    """Measure the distance between the sources and the curves of a file, in both directions.

    Only the shape counts, so the file may have other parameters, or be split at corners.
    Without a tolerance, the distance may be rounding and no more.
    """
    tolerance = checked_tolerance(tolerance)
    wanted = [
        as_bspline(item.original if isinstance(item, Conversion) else item) for item in as_list(sources)
    ]
    if not wanted:
        raise InputError("there is no curve to compare the file with")
    found = [as_bspline(curve) for curve in map(as_curve, stored_curves(path))]
    rounding = Precision.of(np.concatenate([in_space(curve.poles) for curve in wanted])).exact
    ours, theirs = Shape(wanted), Shape(found)
    missing, extra = theirs.furthest(ours.samples), ours.furthest(theirs.samples)
    return Comparison(len(wanted), len(found), missing, extra, max(tolerance or 0.0, rounding))
