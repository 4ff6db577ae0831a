"""The free curves of a STEP file, through OCC's reader, with their names and placements."""

from __future__ import annotations

import re
from io import BytesIO
from typing import Any

from ...kernels.host_objects import explore
from ...kernels.occ.bindings import collection, downcast, occ, text
from ...kernels.occ.curves import from_edge
from ...kernels.occ.translators import translator
from ...support.errors import InputError
from ...support.units import find_unit
from ..common.contents import Contents
from .strings import checked_whole, chosen_name

_SETTINGS = {
    "read.step.product.mode": "ON",
    "read.step.shape.repr": "All",
    "read.step.shape.relationship": "ON",
    "read.step.assembly.level": "all",
    "read.step.codepage": "UTF8",
}


def loads(data: bytes) -> Contents:
    """What the file holds. Damage is an InputError, since OCC would read on past it."""
    data = checked_whole(data)
    with translator("read this STEP file", _SETTINGS):
        reader = occ.STEPControl_Reader()
        status = reader.ReadStream("input", BytesIO(data))
        if status != occ.IFSelect_ReturnStatus.IFSelect_RetDone:
            raise InputError("OpenCascade cannot parse it as STEP; export it again")
        model = reader.StepModel()
        entities = [model.Value(number) for number in range(1, model.NbEntities() + 1)]
        _refuse_damage(model, entities, data)
        reader.TransferRoots()
        contents, shape = Contents(unit=_unit(reader)), reader.OneShape()
        names = _edge_names(reader, entities, contents)
        if not shape.IsNull():
            _collect(shape, names, contents)
    return contents


def _refuse_damage(model: Any, entities: list[Any], data: bytes) -> None:
    check = model.GlobalCheck()
    if check.HasFailed():
        raise InputError(f"the STEP file is damaged ({text(check.Fail(1)).strip()}); export it again")
    for number in filter(model.IsErrorEntity, range(1, len(entities) + 1)):
        check = model.Check(number, True)
        faults = [text(check.Fail(index)).strip() for index in range(1, check.NbFails() + 1)]
        # Rhino leaves names unset, which the standard forbids and which harms no geometry.
        faults = [fault for fault in faults if "(name)" not in fault]
        if faults and isinstance(entities[number - 1], occ.StepGeom_GeometricRepresentationItem):
            labels = re.findall(rb";\s*#(\d+)\s*=", data)
            place = f"entity #{labels[number - 1].decode()}" if len(labels) == len(entities) else "an entity"
            raise InputError(f"{place} is damaged ({faults[0]}); export it again")


def _unit(reader: Any) -> str | None:
    found = [collection("texts")() for _ in range(3)]
    reader.FileUnits(*found)
    if not found[0].Length():
        return None
    word = text(found[0].Value(1))
    return find_unit(word) or word


def _edge_names(reader: Any, entities: list[Any], contents: Contents) -> dict[Any, str]:
    """The name of each edge that came from a curve set. Curves that gave no edge are counted as left out."""
    names: dict[Any, str] = {}
    numbers = {id(entity): number for number, entity in enumerate(entities, 1)}
    for curve_set in (entity for entity in entities if isinstance(entity, occ.StepShape_GeometricSet)):
        for index in range(1, curve_set.NbElements() + 1):
            curve = curve_set.ElementsValue(index).Value()
            if not isinstance(curve, occ.StepGeom_Curve):
                continue
            # A second transfer gives the shape that the first one made.
            reader.ClearShapes()
            if not reader.TransferOne(numbers[id(curve)]):
                contents.left_out["curves that OpenCascade cannot read"] += 1
                continue
            name = _name(curve, curve_set)
            names.update((_identity(edge), name) for edge in explore(reader.Shape(1), "EDGE"))
    return names


def _name(curve: Any, curve_set: Any) -> str:
    basis = curve.BasisCurve() if isinstance(curve, occ.StepGeom_TrimmedCurve) else None
    return chosen_name([text(item.Name()) for item in (curve, basis, curve_set) if item is not None])


def _collect(shape: Any, names: dict[Any, str], contents: Contents) -> None:
    for edge in explore(shape, "EDGE", "FACE"):
        try:
            contents.curves.append(from_edge(edge).renamed(names.get(_identity(edge), "")))
        except InputError:
            contents.left_out["curves with no exact B-spline form"] += 1
    for words, kinds in {
        "solids": ["SOLID"],
        "faces": ["FACE", "SOLID"],
        "points": ["VERTEX", "EDGE"],
    }.items():
        contents.left_out.update(words for _ in explore(shape, *kinds))


def _identity(edge: Any) -> Any:
    """An edge's unplaced curve, which OCC's healing and every placed copy share."""
    return occ.BRep_Tool.Curve_s(downcast(edge, "Edge"), occ.TopLoc_Location(), 0.0, 0.0)
