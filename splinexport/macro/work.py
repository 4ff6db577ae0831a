"""What the macro does to a selection and to a document. None of it needs FreeCAD's window."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..formats.common.naming import distinct_names
from ..geometry import BSplineCurve
from ..geometry.conversion import Conversion
from ..jobs.hosts import from_shape, to_freecad
from ..kernels.freecad.curves import module
from ..support.errors import InputError
from ..support.notes import note

UNDO_NAME = "Splinexport"


def selected_curves(selection: Iterable[tuple[Any, Sequence[str]]]) -> list[BSplineCurve]:
    """The curves of objects, each given with the paths picked in it ("Sketch.Edge2"), or none for all of it.

    The curves lie where they are shown, and are named after their objects. Picked edges that meet are joined.
    """
    part = module("Part")
    picked: dict[str, list[Any]] = {}
    for top, paths in selection:
        for path in paths or [""]:
            owner = top.getSubObject(path, retType=1) or top
            picked.setdefault(owner.Label, []).append(part.getShape(top, path, needSubElement=True))
    curves = []
    for label, shapes in picked.items():
        shapes = [shape for shape in shapes if not shape.isNull()]
        edges = [shape for shape in shapes if shape.ShapeType == "Edge"]
        wholes = [shape for shape in shapes if shape.ShapeType != "Edge"]
        wires = [part.Wire(chain) for chain in part.sortEdges(edges)] if len(edges) > 1 else edges
        found = [curve for shape in wholes + wires for curve in from_shape(shape)]
        if not found:
            note(f"{label} was left out: what is selected of it has no edge")
        curves += [curve.renamed(f"{label} reduced") for curve in found]
    if not curves:
        raise InputError(
            "the selection holds no curve; select edges, wires or sketches, or nothing for a file"
        )
    return distinct_names(curves)


def add_to_document(results: Sequence[Conversion], document: Any = None) -> list[Any]:
    """A named object for each result, in one undo step. By default in the active document."""
    app, edges = module("FreeCAD"), [to_freecad(result).toShape() for result in results]
    document = document or app.ActiveDocument or app.newDocument()
    document.openTransaction(UNDO_NAME)
    try:
        features = [document.addObject("Part::Feature", "Spline") for _ in results]
        for feature, result, edge in zip(features, results, edges, strict=True):
            feature.Label, feature.Shape = result.curve.name or feature.Label, edge
            feature.purgeTouched()
    except BaseException:
        document.abortTransaction()
        raise
    document.commitTransaction()
    return features
