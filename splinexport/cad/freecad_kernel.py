"""The `Kernel` of FreeCAD's own OpenCascade.

FreeCAD's translators round numbers and drop names. So `freecad_step` and `freecad_iges` fill both
into what it writes, and look up the unit and the names in what it reads.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry import BSplineCurve
from ..geometry.arrays import Floats
from ..notes import note
from . import freecad_iges, freecad_process, freecad_step
from .contents import SCHEMAS, UNITS, Contents, Part
from .freecad import freecad_curve, from_edge, module

# By default the IGES reader cuts a curve at its corners.
_READING = {"read.iges.bspline.continuity": "0"}
_LEFT_OUT = {"Solid": "solids", "Face": "faces", "Vertex": "points"}


class FreeCadKernel:
    """OpenCascade through FreeCAD's Part module."""

    def dumps(self, part: Part, format: str) -> bytes:
        edges = [freecad_curve(curve.unrolled()).toShape() for curve in part.curves]
        settings = {
            f"write.{format}.unit": UNITS[part.unit],
            "write.step.schema": SCHEMAS[part.schema],
            "write.step.assembly": "Off",
        }
        draft = freecad_process.exported(module("Part").Compound(edges), format, settings)
        return (freecad_step if format == "step" else freecad_iges).completed(draft, part)

    def loads(self, data: bytes, format: str) -> Contents:
        data, unit, names, in_order = (freecad_step if format == "step" else freecad_iges).survey(data)
        contents = Contents(unit=unit)
        leaves = list(_leaves(freecad_process.imported(data, format, _READING)))
        contents.left_out.update(_LEFT_OUT[leaf.ShapeType] for leaf in leaves if leaf.ShapeType != "Edge")
        edges = [leaf.Edges[0] for leaf in leaves if leaf.ShapeType == "Edge"]
        if len(edges) < len(names):
            contents.left_out["curves that FreeCAD does not read"] = len(names) - len(edges)
        if len(edges) != len(names) or not in_order:
            if any(names):
                note("FreeCAD cannot tell which curve has which name; the splinexport command keeps them")
            names = [""] * len(edges)
        for edge, name in zip(edges, names, strict=True):
            try:
                contents.curves.append(from_edge(edge).renamed(name))
            except InputError:
                contents.left_out["curves with no exact B-spline form"] += 1
        return contents

    def evaluate(self, curve: BSplineCurve, t: Floats, slopes_at: Floats) -> tuple[Floats, Floats]:
        geometry = freecad_curve(curve)
        points = [tuple(geometry.getD0(u)) for u in t.tolist()]
        slopes = [tuple(geometry.getD1(u)[1]) for u in slopes_at.tolist()]
        return np.reshape(points, (-1, 3)), np.reshape(slopes, (-1, 3))

    def editable(
        self, poles: Floats, knots: Floats
    ) -> tuple[Callable[[int, int, float], bool], Callable[[], Floats]]:
        geometry = freecad_curve(BSplineCurve(poles, knots, [4, *[3] * (len(knots) - 2), 4]))
        return geometry.removeKnot, lambda: np.array([tuple(pole) for pole in geometry.getPoles()])


def _leaves(shape: Any) -> Iterator[Any]:
    """The solids, and the faces, edges and vertices that are part of nothing larger, each in its place."""
    if shape.isNull():
        return
    if shape.ShapeType in ("Edge", *_LEFT_OUT):
        yield shape
    else:
        for child in shape.childShapes():
            yield from _leaves(child)
