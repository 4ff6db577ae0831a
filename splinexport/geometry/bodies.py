"""Wires, faces and solids as plain descriptions, which either kernel can build. Points are (3,), in mm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from .arrays import Floats
from .bspline import BSplineCurve
from .conversion import Conversion, SurfaceConversion
from .surface import BSplineSurface
from .value import Value


@dataclass(frozen=True, eq=False)
class Line(Value):
    """A straight edge."""

    start: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Arc(Value):
    """The points centre + major cos a + minor sin a, for a from `first` to `last`, in radians.

    `minor` is at a right angle to `major`, and no longer. A circle's are equally long.
    """

    centre: Floats
    major: Floats
    minor: Floats
    first: float = 0.0
    last: float = 2 * math.pi


Edge = Line | Arc | BSplineCurve


@dataclass(frozen=True)
class Wire:
    """Edges in order, each starting where the one before ends, up to rounding."""

    edges: tuple[Edge, ...]
    name: str = ""


@dataclass(frozen=True)
class PlaneFace:
    """The plane region inside one closed wire and outside some others. Each wire may run either way."""

    outer: Wire
    holes: tuple[Wire, ...] = ()
    name: str = ""


@dataclass(frozen=True, eq=False)
class Prism(Value):
    """The solid that a face sweeps along a vector."""

    face: PlaneFace
    vector: Floats
    name: str = ""


@dataclass(frozen=True)
class Shell:
    """Faces whose edges meet up to rounding, sewn together. With `solid`, the volume that they enclose."""

    faces: tuple[BSplineSurface | PlaneFace, ...]
    solid: bool = False
    name: str = ""


Body = BSplineCurve | BSplineSurface | Wire | PlaneFace | Prism | Shell


@runtime_checkable
class Built(Protocol):
    """A job's result that is written, and handed to a host, as named bodies."""

    @property
    def bodies(self) -> Sequence[Body]:
        """What goes into the file."""

    @property
    def conversions(self) -> Sequence[Conversion | SurfaceConversion]:
        """The reductions behind the bodies, which an export verifies."""

    def facts(self, unit: str) -> dict[str, Any]:
        """The job's own keys of the JSON report, with lengths in `unit`."""
