"""The free curves of a STEP file, through OCC's reader, with their names and placements."""

from __future__ import annotations

from io import BytesIO
from typing import Any

from ..errors import InputError
from ..units import find_unit
from .bindings import collection, downcast, occ, text
from .contents import Contents
from .curves import from_edge
from .settings import translator
from .shapes import explore

_SETTINGS = {
    "read.step.product.mode": "ON",
    "read.step.shape.repr": "All",
    "read.step.shape.relationship": "ON",
    "read.step.assembly.level": "all",
    "read.step.codepage": "UTF8",
}

# What writers put where they have no name.
_NO_NAMES = {"", "NONE", "none", "$"}


def loads(data: bytes) -> Contents:
    """What the file holds. Damage is an InputError, since OCC would read on past it."""
    if b"END-ISO-10303-21" not in data[data.rfind(b"ENDSEC") :]:
        raise InputError("the STEP file is cut short: END-ISO-10303-21 is missing; export or copy it again")
    with translator("read this STEP file", _SETTINGS):
        reader = occ.STEPControl_Reader()
        status = reader.ReadStream("input", BytesIO(data.removeprefix(b"\xef\xbb\xbf")))
        if status != occ.IFSelect_ReturnStatus.IFSelect_RetDone:
            raise InputError("OpenCascade cannot parse it as STEP; export it again")
        model = reader.StepModel()
        _refuse_damage(model)
        sets = [e for e in map(model.Value, range(1, model.NbEntities() + 1)) if isinstance(e, occ.StepShape_GeometricSet)]
        reader.TransferRoots()
        contents = Contents(unit=_unit(reader))
        names = _edge_names(reader.WS().TransferReader(), sets, contents)
        if reader.NbShapes():
            _collect(reader.OneShape(), names, contents)
    return contents


def _refuse_damage(model: Any) -> None:
    check = model.GlobalCheck()
    if check.HasFailed():
        raise InputError(f"the STEP file is damaged ({text(check.Fail(1)).strip()}); export it again")
    for number in range(1, model.NbEntities() + 1):
        if model.IsErrorEntity(number) and isinstance(model.Value(number), occ.StepGeom_GeometricRepresentationItem):
            fault = text(model.Check(number, True).Fail(1)).strip()
            raise InputError(f"entity #{model.IdentLabel(model.Value(number))} is damaged ({fault}); export it again")


def _unit(reader: Any) -> str | None:
    found = [collection("texts")() for _ in range(3)]
    reader.FileUnits(*found)
    if not found[0].Length():
        return None
    word = text(found[0].Value(1))
    return find_unit(word) or word


def _edge_names(transfer: Any, sets: list[Any], contents: Contents) -> dict[Any, str]:
    """The name of each edge that came from a curve set. Curves that gave no edge are counted as left out."""
    names = {}
    for curve_set in sets:
        for index in range(1, curve_set.NbElements() + 1):
            curve = curve_set.ElementsValue(index).Value()
            if not isinstance(curve, occ.StepGeom_Curve):
                continue
            shape = transfer.ShapeResult(curve) if transfer.RecordResult(curve) else None
            if shape is None or shape.IsNull():
                contents.left_out["curves that OpenCascade cannot read"] += 1
                continue
            basis = curve.BasisCurve() if isinstance(curve, occ.StepGeom_TrimmedCurve) else None
            offers = [text(item.Name()) for item in (curve, basis, curve_set) if item is not None]
            # If the set has that name too, it is meant.
            name = next((n for n in offers if n not in _NO_NAMES or offers.count(n) == 3 and n), "")
            names.update((_identity(edge), name) for edge in explore(shape, "EDGE"))
    return names


def _collect(shape: Any, names: dict[Any, str], contents: Contents) -> None:
    for edge in explore(shape, "EDGE", "FACE"):
        try:
            contents.curves.append(from_edge(edge).renamed(names.get(_identity(edge), "")))
        except InputError:
            contents.left_out["curves with no exact B-spline form"] += 1
    for words, kinds in {"solids": ["SOLID"], "faces": ["FACE", "SOLID"], "points": ["VERTEX", "EDGE"]}.items():
        contents.left_out.update(words for _ in explore(shape, *kinds))


def _identity(edge: Any) -> Any:
    """An edge's unplaced curve, which OCC's healing and every placed copy share."""
    return occ.BRep_Tool.Curve_s(downcast(edge, "Edge"), occ.TopLoc_Location(), 0.0, 0.0)
