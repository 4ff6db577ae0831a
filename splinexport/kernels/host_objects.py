"""The curves and surfaces of objects from OCP, CadQuery, build123d and FreeCAD. None is imported to ask."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..geometry import BSplineCurve, BSplineSurface
from ..geometry.joining import gap_between, join
from ..geometry.precision import Precision
from ..support.errors import InputError
from ..support.notes import note
from .capacity import CONFUSION
from .freecad import curves as freecad
from .freecad.surfaces import from_object
from .occ.bindings import downcast, explore, occ
from .occ.curves import from_edge, from_geometry
from .occ.surfaces import from_face, from_surface

# An edge this near to a side of the domain, as a share of it, is that side. Files hold few digits of it.
ON_BORDER = 1e-6


def is_cad_object(item: Any) -> bool:
    """Whether this is a curve, a shape or a holder of shapes from one of the CAD libraries."""
    packages = {kind.__module__.partition(".")[0] for kind in type(item).__mro__}
    return not isinstance(item, list) and (
        bool(packages & {"OCP", "cadquery", "build123d"}) or freecad.owns(item)
    )


def outlines_of(item: Any) -> list[list[BSplineCurve]]:
    """For each wire and each loose edge of a CAD object, the curves of its edges in order."""
    if freecad.owns(item):
        return freecad.outlines_of(item)
    if isinstance(item, occ.Geom_Curve):
        return [[from_geometry(item)]]
    if isinstance(item, occ.TopoDS_Shape):
        return [
            curves for edges in _edge_runs(item) if (curves := [from_edge(e) for e in edges if _is_real(e)])
        ]
    if isinstance(getattr(item, "wrapped", None), occ.TopoDS_Shape):
        name = getattr(item, "label", None) or ""
        return [[curve.renamed(name) for curve in outline] for outline in outlines_of(item.wrapped)]
    if hasattr(item, "vals"):  # a CadQuery Workplane
        return [outline for value in item.vals() for outline in outlines_of(value)]
    raise InputError(
        f"a {type(item).__name__} is not a curve in space, an edge, a wire or a shape made of them"
    )


def is_bare_surface(item: Any) -> bool:
    """Whether this is a CAD surface, and not a curve or a shape."""
    if not is_cad_object(item):
        return False
    return (
        item.isDerivedFrom("Part::GeomSurface") if freecad.owns(item) else isinstance(item, occ.Geom_Surface)
    )


def surface_of(item: Any) -> BSplineSurface | None:
    """The surface of a CAD object that is a surface or one curved face."""
    if freecad.owns(item):
        found = from_object(item)
    elif isinstance(item, occ.Geom_Surface):
        return from_surface(item)
    elif isinstance(item, occ.TopoDS_Shape):
        found = from_face(item)
    elif isinstance(getattr(item, "wrapped", None), occ.TopoDS_Shape):
        surface = surface_of(item.wrapped)
        return surface and surface.renamed(getattr(item, "label", None) or "")
    else:
        values = item.vals() if hasattr(item, "vals") else []
        return surface_of(values[0]) if len(values) == 1 else None
    if found is None:
        return None
    surface, border = found
    if (np.minimum(np.abs(border), np.abs(1 - border)).min(axis=1) > ON_BORDER).any():
        note(
            "this face is trimmed, and its surface was taken without the trimming; slim keeps a model's edges"
        )
    return surface


def merged_runs(outline: list[BSplineCurve]) -> list[BSplineCurve]:
    """The edges of one outline, with each run of polynomial edges up to degree 3 joined into one curve."""
    runs = [[outline[0]]]
    for curve in outline[1:]:
        last = runs[-1][-1]
        if _is_reducible(last) and _is_reducible(curve) and meet(last, curve):
            runs[-1].append(curve)
        else:
            runs.append([curve])
    return [run[0] if len(run) == 1 else join(run) for run in runs]


def meet(before: BSplineCurve, after: BSplineCurve) -> bool:
    """Whether OCC takes the end of one curve for the start of the other. More than rounding is noted."""
    gap, rounding = gap_between(before, after), Precision.of(before.poles).exact
    if rounding < gap <= CONFUSION:
        note(f"two edges that were {gap:.2g} mm apart were joined")
    return gap <= max(rounding, CONFUSION)


def _edge_runs(shape: Any) -> Iterator[Iterable[Any]]:
    if shape.IsNull():
        return
    for wire in explore(shape, "WIRE"):
        walker, ordered = occ.BRepTools_WireExplorer(downcast(wire, "Wire")), []
        while walker.More():
            ordered.append(walker.Current())
            walker.Next()
        edges = list(explore(wire, "EDGE"))
        # The walk misses edges of a wire that branches.
        yield ordered if len(ordered) == len(edges) else edges
    for edge in explore(shape, "EDGE", "WIRE"):
        yield [edge]


def _is_real(edge: Any) -> bool:
    return not occ.BRep_Tool.Degenerated_s(downcast(edge, "Edge"))


def _is_reducible(curve: BSplineCurve) -> bool:
    return curve.degree <= 3 and not curve.rational
