"""Our surfaces as OCC's surfaces and faces, and back."""

from __future__ import annotations

from itertools import product, starmap
from typing import Any

import numpy as np

from ...geometry import BSplineSurface
from ...geometry.arrays import Floats
from ...support.errors import InputError
from ..capacity import CONFUSION, check_buildable, label
from .bindings import array, grid, occ
from .curves import coordinates, visiting
from .translators import occ_errors


def occ_surface(surface: BSplineSurface) -> Any:
    """A Geom_BSplineSurface with the same poles, weights and knots, bit for bit."""
    check_buildable(surface)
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
    if not isinstance(geometry, occ.Geom_BSplineSurface):
        raise InputError(f"a {type(geometry).__name__} is not a B-spline surface")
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
