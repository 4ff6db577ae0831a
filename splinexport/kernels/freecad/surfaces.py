"""Our surfaces as FreeCAD's, and back. This runs in FreeCAD's own Python."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geometry import BSplineSurface
from ...geometry.arrays import Floats
from ...support.errors import InputError
from ..capacity import EDGE_SAMPLES, check_buildable, evaluable, label
from .curves import ENDLESS, module


def freecad_surface(surface: BSplineSurface) -> Any:
    """A Part.BSplineSurface with the same poles, weights and knots."""
    check_buildable(surface := evaluable(surface))
    part, vector = module("Part"), module("FreeCAD").Vector
    poles, built = [[vector(*pole) for pole in row] for row in surface.poles.tolist()], part.BSplineSurface()
    basis = [values.tolist() for values in (*surface.multiplicities, *surface.knots)]
    weights = [] if surface.weights is None else [surface.weights.tolist()]
    try:
        built.buildFromPolesMultsKnots(poles, *basis, *surface.periodic, *surface.degrees, *weights)
    except part.OCCError as error:
        raise InputError(f"FreeCAD cannot build {label(surface)}: {error}") from error
    return built


def copied_surface(geometry: Any) -> BSplineSurface:
    """A Part.BSplineSurface as ours, bit for bit."""
    return BSplineSurface(
        [[tuple(pole) for pole in row] for row in geometry.getPoles()],
        (geometry.getUKnots(), geometry.getVKnots()),
        (geometry.getUMultiplicities(), geometry.getVMultiplicities()),
        (geometry.UDegree, geometry.VDegree),
        geometry.getWeights() if geometry.isURational() or geometry.isVRational() else None,
        (geometry.isUPeriodic(), geometry.isVPeriodic()),
    )


def from_object(item: Any) -> tuple[BSplineSurface, Floats] | None:
    """The placed surface of a surface or of one curved face, and points (n, 2) of the face's edges.

    Those are in shares of the surface's domain.
    """
    part = module("Part")
    if isinstance(item, part.BSplineSurface):
        return copied_surface(item), np.empty((0, 2))
    if item.isDerivedFrom("App::DocumentObject"):
        found = from_object(part.getShape(item))
        return found and (found[0].renamed(item.Label), found[1])
    bare = item.isDerivedFrom("Part::GeomSurface")
    if bare and max(map(abs, item.bounds())) >= ENDLESS:
        raise InputError(f"this {type(item).__name__} has no ends; trim it first")
    shape = item.toShape() if bare else item
    faces = shape.Faces if isinstance(shape, part.Shape) and not shape.isNull() else []
    if len(faces) != 1 or len(shape.Edges) > len(faces[0].Edges) or isinstance(faces[0].Surface, part.Plane):
        return None
    face, geometry = faces[0], faces[0].Surface
    if isinstance(geometry, part.OffsetSurface):
        raise InputError("an offset surface has no exact B-spline form; approximate it in FreeCAD first")
    spline = isinstance(geometry, part.BSplineSurface)
    # The surface's own toBSpline approximates; the shape's toNurbs is exact.
    surface = copied_surface(geometry if spline else face.toNurbs().Faces[0].Surface)
    curves = filter(None, map(face.curveOnSurface, face.Edges))
    places = [curve.value(t) for curve, a, b in curves for t in np.linspace(a, b, EDGE_SAMPLES).tolist()]
    low, high = np.reshape(surface.domain if spline else face.ParameterRange, (2, 2)).T
    return surface, (np.reshape([(place.x, place.y) for place in places], (-1, 2)) - low) / (high - low)
