"""Curves to and from the CAD programs that host us: OCP, CadQuery, build123d and FreeCAD."""

from __future__ import annotations

from typing import Any

from ..geometry import BSplineCurve
from ..geometry.joining import as_bspline
from ..kernels import host_objects
from ..kernels.freecad import curves as freecad
from ..kernels.occ import curves
from ..support.dependencies import require
from .inputs import as_curve, shape_curves, single_curve


def to_occ(curve: Any) -> Any:
    """A `Geom_BSplineCurve` with the curve's own poles and knots. A 2-D curve lies in z = 0."""
    return curves.occ_curve(as_bspline(as_curve(curve)))


def to_edge(curve: Any) -> Any:
    """A `TopoDS_Edge` over the whole curve."""
    return curves.occ_edge(as_bspline(as_curve(curve)))


def to_cadquery(curve: Any) -> Any:
    """A `cadquery.Edge`, labelled with the curve's name."""
    return _labelled_edge("cadquery", curve)


def to_build123d(curve: Any) -> Any:
    """A `build123d.Edge`, labelled with the curve's name."""
    return _labelled_edge("build123d", curve)


def to_freecad(curve: Any) -> Any:
    """A `Part.BSplineCurve`. This works in FreeCAD's own Python."""
    return freecad.freecad_curve(as_bspline(as_curve(curve)))


def from_occ(curve_or_edge: Any) -> BSplineCurve:
    """An OCC curve, or an edge or wire of OCP, CadQuery or build123d, as one exact 3-D B-spline."""
    return single_curve(curve_or_edge)


def from_freecad(edge_or_wire: Any) -> BSplineCurve:
    """A FreeCAD curve, edge or wire as one exact 3-D B-spline."""
    return single_curve(edge_or_wire)


def from_shape(shape: Any) -> list[BSplineCurve]:
    """Any CAD shape's curves. In a wire, each run of lines and cubics is one, and each arc another."""
    return shape_curves(host_objects.outlines_of(shape))


def _labelled_edge(library: str, item: Any) -> Any:
    curve = as_bspline(as_curve(item))
    edge = require(library, f"to_{library}").Edge(curves.occ_edge(curve))
    edge.label = curve.name
    return edge
