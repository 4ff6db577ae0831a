"""Geometry to and from the CAD programs that host us: OCP, CadQuery, build123d and FreeCAD."""

from __future__ import annotations

from typing import Any

from ..geometry import BSplineCurve, BSplineSurface
from ..geometry.bodies import Body, Built, PlaneFace, Prism, Shell, Wire
from ..geometry.joining import as_bspline
from ..kernels import host_objects
from ..kernels.freecad.bodies import FreeCadBuilder
from ..kernels.freecad.curves import freecad_curve
from ..kernels.freecad.surfaces import freecad_surface
from ..kernels.occ.bindings import downcast
from ..kernels.occ.bodies import OcpBuilder, occ_shape
from ..kernels.occ.curves import occ_curve, occ_edge
from ..kernels.occ.surfaces import occ_surface
from ..support.dependencies import require
from ..support.errors import InputError
from .inputs import (
    as_curve,
    as_geometry,
    as_items,
    bodies_of,
    is_many,
    shape_curves,
    single_curve,
    single_surface,
)


def to_occ(curve: Any) -> Any:
    """A `Geom_BSplineCurve` or `Geom_BSplineSurface` with the same poles and knots. 2-D lies in z = 0."""
    item = as_geometry(curve)
    return occ_surface(item) if isinstance(item, BSplineSurface) else occ_curve(as_bspline(item))


def to_edge(curve: Any) -> Any:
    """A `TopoDS_Edge` over the whole curve."""
    return occ_edge(as_bspline(as_curve(curve)))


def to_shape(items: Any) -> Any:
    """A `TopoDS_Shape` of a profile, a loft, a surface or a curve. Several bodies give a compound."""
    return OcpBuilder().together(_bodies(items))


def to_cadquery(curve: Any) -> Any:
    """What `to_shape` gives, as a `cadquery` Edge, Wire, Face, Shell, Solid or Compound, with its label."""
    cadquery, bodies = require("cadquery", "to_cadquery"), _bodies(curve)
    if len(bodies) == 1:
        return _labelled(cadquery, bodies[0])
    return cadquery.Compound(OcpBuilder().together(bodies))


def to_build123d(curve: Any) -> Any:
    """What `to_shape` gives, as a labelled `build123d` shape. A Compound has the bodies as its children."""
    build123d = require("build123d", "to_build123d")
    shapes = [_labelled(build123d, body) for body in _bodies(curve)]
    return shapes[0] if len(shapes) == 1 else build123d.Compound(children=shapes)


def to_freecad(curve: Any) -> Any:
    """A `Part.BSplineCurve` or `Part.BSplineSurface`; for a profile, a loft or a list, a `Part.Shape`.

    This works in FreeCAD's own Python.
    """
    if _is_assembled(curve):
        return FreeCadBuilder().together(_bodies(curve))
    item = as_geometry(curve)
    return freecad_surface(item) if isinstance(item, BSplineSurface) else freecad_curve(as_bspline(item))


def from_occ(curve_or_edge: Any, *, surface: bool = False) -> Any:
    """A curve, edge or wire of OCP, CadQuery or build123d as one exact `BSplineCurve`.

    A surface gives a `BSplineSurface`. A face gives its outline, or with `surface` its surface.
    """
    take = single_surface if surface or host_objects.is_bare_surface(curve_or_edge) else single_curve
    return take(curve_or_edge)


def from_freecad(edge_or_wire: Any, *, surface: bool = False) -> Any:
    """`from_occ` for FreeCAD's curves, edges, wires, surfaces and faces."""
    return from_occ(edge_or_wire, surface=surface)


def from_shape(shape: Any) -> list[BSplineCurve]:
    """Any CAD shape's curves. In a wire, each run of lines and cubics is one, and each arc another."""
    return shape_curves(host_objects.outlines_of(shape))


def _is_assembled(items: Any) -> bool:
    return is_many(items) or isinstance(items, (Wire, PlaneFace, Prism, Shell, Built))


def _bodies(items: Any) -> list[Body]:
    listed = as_items(items if _is_assembled(items) else as_geometry(items))
    bodies = [body for item in listed for body in bodies_of(item)]
    if not bodies:
        raise InputError("there is nothing to make a shape of")
    return bodies


def _labelled(library: Any, body: Body) -> Any:
    shape = occ_shape(body)
    kind = shape.ShapeType().name.removeprefix("TopAbs_").title()
    wrapped = getattr(library, kind)(downcast(shape, kind))
    wrapped.label = body.name
    return wrapped
