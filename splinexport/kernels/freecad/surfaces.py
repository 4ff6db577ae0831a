"""Our surfaces as FreeCAD's, and back. This runs in FreeCAD's own Python."""

from __future__ import annotations

from typing import Any

from ...geometry import BSplineSurface
from ...support.errors import InputError
from ..capacity import check_buildable, label
from .curves import module


def freecad_surface(surface: BSplineSurface) -> Any:
    """A Part.BSplineSurface with the same poles, weights and knots."""
    check_buildable(surface)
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
