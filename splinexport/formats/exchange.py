"""STEP and IGES through the kernel at hand. `format` is "step" or "iges".

FreeCAD's translators round numbers and drop names. So each format's `in_freecad` fills both
into what it writes, and looks up the unit and the names in what it reads.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..kernels.freecad import process
from ..kernels.freecad.curves import freecad_curve, from_edge, module
from ..kernels.interface import uses_freecad
from ..support.errors import InputError
from ..support.notes import note
from .common.contents import SCHEMAS, UNITS, Contents, Part
from .iges import in_freecad as freecad_iges
from .iges import reader as iges_reader
from .iges import writer as iges_writer
from .step import in_freecad as freecad_step
from .step import reader as step_reader
from .step import writer as step_writer

# By default the IGES reader cuts a curve at its corners.
_READING = {"read.iges.bspline.continuity": "0"}
_LEFT_OUT = {"Solid": "solids", "Face": "faces", "Vertex": "points"}


def dumps(part: Part, format: str) -> bytes:
    """A file's bytes, with all the digits of every number."""
    if uses_freecad():
        return _freecad_dumps(part, format)
    return (step_writer if format == "step" else iges_writer).dumps(part)


def loads(data: bytes, format: str) -> Contents:
    """What a file holds."""
    if uses_freecad():
        return _freecad_loads(data, format)
    return (step_reader if format == "step" else iges_reader).loads(data)


def _freecad_dumps(part: Part, format: str) -> bytes:
    edges = [freecad_curve(curve.unrolled()).toShape() for curve in part.curves]
    settings = {
        f"write.{format}.unit": UNITS[part.unit],
        "write.step.schema": SCHEMAS[part.schema],
        "write.step.assembly": "Off",
    }
    draft = process.exported(module("Part").Compound(edges), format, settings)
    return (freecad_step if format == "step" else freecad_iges).completed(draft, part)


def _freecad_loads(data: bytes, format: str) -> Contents:
    data, unit, names, in_order = (freecad_step if format == "step" else freecad_iges).survey(data)
    contents = Contents(unit=unit)
    leaves = list(_leaves(process.imported(data, format, _READING)))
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


def _leaves(shape: Any) -> Iterator[Any]:
    """The solids, and the faces, edges and vertices that are part of nothing larger, each in its place."""
    if shape.isNull():
        return
    if shape.ShapeType in ("Edge", *_LEFT_OUT):
        yield shape
    else:
        for child in shape.childShapes():
            yield from _leaves(child)
