"""The OpenCascade at hand: OCP's, or inside FreeCAD that program's own."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import Protocol

from ..geometry import BSplineCurve
from ..geometry.arrays import Floats
from . import iges_reader, iges_writer, step_reader, step_writer
from .bindings import array, occ
from .contents import Contents, Part
from .curves import coordinates, occ_curve, point_array, poles_of
from .freecad_kernel import FreeCadKernel
from .settings import occ_errors

Remover = Callable[[int, int, float], bool]


class Kernel(Protocol):
    """What writing and verifying ask of OpenCascade. `format` is "step" or "iges"."""

    def dumps(self, part: Part, format: str) -> bytes:
        """A file's bytes, with all the digits of every number."""

    def loads(self, data: bytes, format: str) -> Contents:
        """What a file holds."""

    def evaluate(self, curve: BSplineCurve, t: Floats, slopes_at: Floats) -> tuple[Floats, Floats]:
        """The points (m, 3) at `t`, and the derivatives (k, 3) at `slopes_at`."""

    def editable(self, poles: Floats, knots: Floats) -> tuple[Remover, Callable[[], Floats]]:
        """A cubic on triple knots, as its RemoveKnot and a call that gives its present poles (n, 3)."""


class OcpKernel:
    """OpenCascade through OCP."""

    def dumps(self, part: Part, format: str) -> bytes:
        return (step_writer if format == "step" else iges_writer).dumps(part)

    def loads(self, data: bytes, format: str) -> Contents:
        return (step_reader if format == "step" else iges_reader).loads(data)

    def evaluate(self, curve: BSplineCurve, t: Floats, slopes_at: Floats) -> tuple[Floats, Floats]:
        geometry, point, vector = occ_curve(curve), occ.gp_Pnt(), occ.gp_Vec()
        with occ_errors("evaluate the curve"):
            points = (geometry.D0(u, point) or point.Coord() for u in t.tolist())
            slopes = (geometry.D1(u, point, vector) or vector.Coord() for u in slopes_at.tolist())
            return coordinates(points), coordinates(slopes)

    def editable(self, poles: Floats, knots: Floats) -> tuple[Remover, Callable[[], Floats]]:
        geometry = occ.Geom_BSplineCurve(
            point_array(poles),
            array("reals", knots.tolist(), len(knots)),
            array("integers", [4, *[3] * (len(knots) - 2), 4], len(knots)),
            3,
        )
        return geometry.RemoveKnot, lambda: poles_of(geometry)


def current_kernel() -> Kernel:
    """OCP wherever it is installed, since it needs no second process and reads more."""
    if "FreeCAD" in sys.modules and "OCP" not in sys.modules and find_spec("OCP") is None:
        return FreeCadKernel()
    return OcpKernel()
