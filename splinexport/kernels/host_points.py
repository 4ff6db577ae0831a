"""The point that an object from OCP, CadQuery, build123d or FreeCAD stands for."""

from __future__ import annotations

from typing import Any

from .freecad import curves as freecad
from .occ.bindings import downcast, explore, occ


def point_of(item: Any) -> tuple[float, ...] | None:
    """The coordinates of a vector, a point, or a shape that is one vertex. None for anything else."""
    if type(item).__name__ == "Vector" and hasattr(item, "Length") and hasattr(item, "x"):
        return item.x, item.y, item.z
    if freecad.owns(item):
        shape = getattr(item, "Shape", item)
        vertices = list(getattr(shape, "Vertexes", ()))
        return tuple(vertices[0].Point) if len(vertices) == 1 and not shape.Edges else None
    if type(item).__module__.partition(".")[0] not in ("OCP", "cadquery", "build123d"):
        return None
    if hasattr(item, "vals"):  # a CadQuery Workplane
        return point_of(item.val()) if len(item.vals()) == 1 else None
    own = getattr(item, "wrapped", item)
    if isinstance(own, (occ.gp_Pnt, occ.gp_Vec)):
        return own.X(), own.Y(), own.Z()
    if not isinstance(own, occ.TopoDS_Shape) or own.IsNull() or next(iter(explore(own, "EDGE")), None):
        return None
    vertices = list(explore(own, "VERTEX"))
    return point_of(occ.BRep_Tool.Pnt_s(downcast(vertices[0], "Vertex"))) if len(vertices) == 1 else None
