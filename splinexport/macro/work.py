"""What the macro does to a selection and to a document. None of it needs FreeCAD's window."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..formats.common.naming import distinct_names
from ..geometry import BSplineCurve, Curve
from ..geometry.arrays import lengths
from ..jobs.hosts import from_shape
from ..jobs.inputs import as_items, bodies_of
from ..jobs.loft_inputs import sections_in
from ..kernels.freecad.bodies import freecad_shape
from ..kernels.freecad.curves import module
from ..support.errors import InputError
from ..support.notes import note

UNDO_NAME = "Splinexport"

# Objects, each with the paths picked in it ("Sketch.Edge2"), or with none for all of it.
Selection = Iterable[tuple[Any, Sequence[str]]]


def selected_curves(selection: Selection, suffix: str = "reduced") -> list[Curve]:
    """The selection's curves, where they are shown, named after their objects with a word added."""
    return _named(selection, from_shape, f" {suffix}")


def selected_sections(selection: Selection) -> list[Curve]:
    """One curve for each selected wire or point, in the order of picking, named after its object."""
    return _named(selection, sections_in, "")


def add_to_document(results: Sequence[Any], document: Any = None) -> list[Any]:
    """A named object for each body of the results, in one undo step. By default in the active document."""
    app, bodies = module("FreeCAD"), [body for item in as_items(results) for body in bodies_of(item)]
    shapes = list(map(freecad_shape, bodies))
    document = document or app.ActiveDocument or app.newDocument()
    document.openTransaction(UNDO_NAME)
    try:
        features = []
        for body, shape in zip(bodies, shapes, strict=True):
            kind = "Spline" if isinstance(body, BSplineCurve) else shape.ShapeType
            features.append(feature := document.addObject("Part::Feature", kind))
            feature.Label, feature.Shape = body.name or feature.Label, shape
            feature.purgeTouched()
            if not shape.isValid():
                note(f"FreeCAD finds {feature.Label} invalid; Part > Check geometry shows where")
    except BaseException:
        document.abortTransaction()
        raise
    document.commitTransaction()
    return features


def _named(selection: Selection, curves_of: Callable[[Any], Iterable[Curve]], suffix: str) -> list[Curve]:
    """The curves of each object's picks. Picked edges that meet are first joined."""
    part = module("Part")
    picked: dict[str, list[Any]] = {}
    for top, paths in selection:
        for path in paths or [""]:
            owner = top.getSubObject(path, retType=1) or top
            picked.setdefault(owner.Label, []).append(part.getShape(top, path, needSubElement=True))
    curves = []
    for label, shapes in picked.items():
        found = [curve for shape in _with_edges_joined(shapes) for curve in curves_of(shape)]
        if not found:
            note(f"{label} was left out: what is selected of it has no edge")
        curves += [curve.renamed(label + suffix) for curve in found]
    if not curves:
        raise InputError(
            "the selection holds no curve; select edges, wires or sketches, or nothing for a file"
        )
    return distinct_names(curves)


def _with_edges_joined(shapes: list[Any]) -> list[Any]:
    """The shapes in their order, with each chain of edges as one wire in the place of its first pick."""
    part, shapes = module("Part"), [shape for shape in shapes if not shape.isNull()]
    places = {index: shape for index, shape in enumerate(shapes) if shape.ShapeType != "Edge"}
    edges = {index: shape for index, shape in enumerate(shapes) if index not in places}
    if len(edges) < 2:
        return shapes
    # `sortEdges` may give reversed copies, so an edge is known by its centre.
    centres = np.array([tuple(edge.CenterOfMass) for edge in edges.values()])
    indices, ranked = np.array(list(edges)), list(places.items())
    for chain in part.sortEdges(list(edges.values())):
        first = min(lengths(centres - tuple(edge.CenterOfMass)).argmin() for edge in chain)
        ranked.append((indices[first], part.Wire(chain)))
    return [shape for _, shape in sorted(ranked, key=lambda entry: entry[0])]
