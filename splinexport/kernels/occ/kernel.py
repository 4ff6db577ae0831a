"""The `Kernel` of OCP."""

from __future__ import annotations

from collections.abc import Callable

from ...geometry import BSplineCurve
from ...geometry.arrays import Floats
from .bindings import array, occ
from .bodies import OcpBuilder
from .curves import coordinates, occ_curve, point_array, poles_of
from .translators import occ_errors


class OcpKernel(OcpBuilder):
    """OpenCascade through OCP."""

    def evaluate(self, curve: BSplineCurve, t: Floats, slopes_at: Floats) -> tuple[Floats, Floats]:
        geometry, point, vector = occ_curve(curve), occ.gp_Pnt(), occ.gp_Vec()
        with occ_errors("evaluate the curve"):
            points = (geometry.D0(u, point) or point.Coord() for u in t.tolist())
            slopes = (geometry.D1(u, point, vector) or vector.Coord() for u in slopes_at.tolist())
            return coordinates(points), coordinates(slopes)

    def editable(
        self, poles: Floats, knots: Floats
    ) -> tuple[Callable[[int, int, float], bool], Callable[[], Floats]]:
        geometry = occ.Geom_BSplineCurve(
            point_array(poles),
            array("reals", knots.tolist(), len(knots)),
            array("integers", [4, *[3] * (len(knots) - 2), 4], len(knots)),
            3,
        )
        return geometry.RemoveKnot, lambda: poles_of(geometry)
