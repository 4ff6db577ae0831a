"""Our surfaces as OCC's surfaces and faces, and back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product, starmap
from typing import Any

import numpy as np

from ...geometry import BSplineSurface
from ...geometry.arrays import Floats
from ...support.errors import InputError
from ..capacity import CONFUSION, EDGE_SAMPLES, PARAMETER_CONFUSION, check_buildable, evaluable, label
from .bindings import array, downcast, explore, grid, occ
from .curves import coordinates, visiting
from .translators import occ_errors


def occ_surface(surface: BSplineSurface) -> Any:
    """A Geom_BSplineSurface with the same poles, weights and knots, bit for bit."""
    check_buildable(surface := evaluable(surface))
    shape = surface.poles.shape[:2]
    parts = [grid("point grid", visiting(surface.poles.reshape(-1, 3)), *shape)]
    if surface.weights is not None:
        parts.append(grid("real grid", surface.weights.ravel().tolist(), *shape))
    parts += [array("reals", knots.tolist(), len(knots)) for knots in surface.knots]
    parts += [array("integers", counts.tolist(), len(counts)) for counts in surface.multiplicities]
    with occ_errors(f"build {label(surface)}"):
        return occ.Geom_BSplineSurface(*parts, *surface.degrees, *surface.periodic)


def occ_face(surface: BSplineSurface) -> Any:
    """A TopoDS_Face over the whole surface, with a seam where it closes."""
    with occ_errors(f"make a face of {label(surface)}"):
        return occ.BRepBuilderAPI_MakeFace(occ_surface(surface), CONFUSION).Face()


def net_of(geometry: Any) -> tuple[Floats, Floats | None]:
    """The poles (nu, nv, 3) and the weights (nu, nv) of a Geom_BSplineSurface."""
    shape = geometry.NbUPoles(), geometry.NbVPoles()
    indices = [range(1, count + 1) for count in shape]
    poles = coordinates(map(occ.gp_Pnt.Coord, starmap(geometry.Pole, product(*indices)))).reshape(*shape, 3)
    if not (geometry.IsURational() or geometry.IsVRational()):
        return poles, None
    return poles, np.fromiter(starmap(geometry.Weight, product(*indices)), float).reshape(shape)


def copied_surface(geometry: Any) -> BSplineSurface:
    """A Geom_BSplineSurface as ours, bit for bit."""
    u, v = range(1, geometry.NbUKnots() + 1), range(1, geometry.NbVKnots() + 1)
    poles, weights = net_of(geometry)
    return BSplineSurface(
        poles,
        (list(map(geometry.UKnot, u)), list(map(geometry.VKnot, v))),
        (list(map(geometry.UMultiplicity, u)), list(map(geometry.VMultiplicity, v))),
        (geometry.UDegree(), geometry.VDegree()),
        weights,
        (geometry.IsUPeriodic(), geometry.IsVPeriodic()),
    )


def from_surface(geometry: Any, bounds: Sequence[float] | None = None) -> BSplineSurface:
    """A Geom_Surface. One that is no spline becomes an exact B-spline over `bounds`, (u0, u1, v0, v1)."""
    basis, kind = geometry, type(geometry).__name__
    while isinstance(basis, occ.Geom_RectangularTrimmedSurface):
        basis = basis.BasisSurface()
    if isinstance(geometry, occ.Geom_BSplineSurface):
        return copied_surface(geometry)
    swept = basis.BasisCurve() if isinstance(basis, occ.Geom_SweptSurface) else None
    if isinstance(basis, occ.Geom_OffsetSurface) or isinstance(swept, occ.Geom_OffsetCurve):
        raise InputError("an offset surface has no exact B-spline form; approximate it in CAD first")
    if any(map(occ.Precision.IsInfinite_s, bounds or geometry.Bounds())):
        raise InputError(f"this {kind} has no ends; trim it first")
    with occ_errors(f"convert a {kind}"):
        if bounds is not None and not isinstance(geometry, occ.Geom_BezierSurface):
            geometry = occ.Geom_RectangularTrimmedSurface(basis, *_within_a_turn(basis, bounds), True, True)
        return copied_surface(occ.GeomConvert.SurfaceToBSplineSurface_s(geometry))


def _within_a_turn(basis: Any, bounds: Sequence[float]) -> Iterator[float]:
    """Bounds that OCC trims rightly. Of a turn and a rounding error, it would keep only the error."""
    turns = np.reshape(basis.Bounds(), (2, 2)).tolist()
    periodic = basis.IsUPeriodic(), basis.IsVPeriodic()
    for (first, last), (start, end), closed in zip((bounds[:2], bounds[2:]), turns, periodic, strict=True):
        if closed and last - first > end - start - PARAMETER_CONFUSION:
            first, last = start, end
        yield from (start if abs(first - start) < PARAMETER_CONFUSION else first, last)


def from_face(shape: Any) -> tuple[BSplineSurface, Floats] | None:
    """The placed surface of a shape that is one curved face, and points (n, 2) of its edges.

    Those are in shares of the surface's domain.
    """
    faces = [] if shape.IsNull() else list(islice(explore(shape, "FACE"), 2))
    if len(faces) != 1 or next(explore(shape, "EDGE", "FACE"), None) is not None:
        return None
    face = downcast(faces[0], "Face")
    geometry = occ.BRep_Tool.Surface_s(face)
    if geometry is None or occ.BRepAdaptor_Surface(face).GetType() == occ.GeomAbs_SurfaceType.GeomAbs_Plane:
        return None
    bounds = occ.BRepTools.UVBounds_s(face)
    surface, border = from_surface(geometry, bounds), []
    for edge in explore(face, "EDGE"):
        curve = occ.BRepAdaptor_Curve2d(downcast(edge, "Edge"), face)
        places = np.linspace(curve.FirstParameter(), curve.LastParameter(), EDGE_SAMPLES).tolist()
        border += [curve.Value(t).Coord() for t in places]
    spline = isinstance(geometry, (occ.Geom_BSplineSurface, occ.Geom_BezierSurface))
    low, high = np.reshape(surface.domain if spline else bounds, (2, 2)).T
    return surface, (np.reshape(border, (-1, 2)) - low) / (high - low)
