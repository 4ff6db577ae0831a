"""STEP through OCC's writer: one part with a named curve set for each curve, at full precision."""

from __future__ import annotations

from collections import defaultdict
from datetime import datetime
from io import BytesIO
from typing import Any

from ...kernels.occ.bindings import occ
from ...kernels.occ.curves import occ_edge
from ...kernels.occ.translators import translator
from ...support.errors import InputError
from ...support.units import millimetres
from ..common.contents import FLOAT_FORMAT, SCHEMAS, SYSTEM, UNITS, Part, timestamp
from .strings import filled_in, token

_SETTINGS = {
    "write.step.assembly": "Off",
    "write.step.nonmanifold": "Off",
    "write.precision.mode": "Average",
    "write.surfacecurve.mode": "Off",
}


def dumps(part: Part) -> bytes:
    """The file's bytes."""
    builder, compound, now = occ.BRep_Builder(), occ.TopoDS_Compound(), timestamp()
    builder.MakeCompound(compound)
    for curve in part.curves:
        builder.Add(compound, occ_edge(curve))
    settings = {**_SETTINGS, "write.step.schema": SCHEMAS[part.schema], "write.step.unit": UNITS[part.unit]}
    with translator("write STEP", settings):
        writer = occ.STEPControl_Writer()
        model = writer.Model(True)
        # OCC 7.8 would declare the unit of its setting, and leave the numbers in millimetres.
        model.SetLocalLengthUnit(1.0)
        model.SetWriteLengthUnit(millimetres(part.unit))
        writer.Transfer(compound, occ.STEPControl_StepModelType.STEPControl_AsIs)
        entities = defaultdict(list)
        for entity in map(model.Value, range(1, model.NbEntities() + 1)):
            entities[type(entity)].append(entity)
        _name_part(model, entities, _text(token(len(part.curves))), now)
        _name_curves(entities[occ.StepShape_GeometricCurveSet], part)
        _anonymise(entities, now)
        printer, stream = occ.StepData_StepWriter(model), BytesIO()
        printer.FloatWriter().SetFormat(FLOAT_FORMAT)
        printer.SendModel(model.Protocol())
        printer.Print(stream)
    return filled_in(stream.getvalue(), [*(curve.name for curve in part.curves), part.name])


def _text(value: str) -> Any:
    return occ.TCollection_HAsciiString(value)


def _name_part(model: Any, entities: dict[Any, list[Any]], name: Any, now: datetime) -> None:
    header = occ.APIHeaderSection_MakeHeader(model)
    header.SetName(name)
    header.SetTimeStamp(_text(now.isoformat(timespec="seconds")))
    header.SetAuthorValue(1, _text(""))
    header.SetOrganizationValue(1, _text(""))
    header.SetAuthorisation(_text(""))
    header.SetOriginatingSystem(_text(SYSTEM))
    header.SetDescriptionValue(1, _text("B-spline curves"))
    for product in entities[occ.StepBasic_Product]:
        product.SetId(name)
        product.SetName(name)


def _name_curves(sets: list[Any], part: Part) -> None:
    """Receivers look for a name on the set, on the trimmed curve or on the B-spline, so all three get it."""
    if len(sets) != len(part.curves):
        raise InputError(f"OpenCascade could write only {len(sets)} of the {len(part.curves)} curves")
    for index, (curve_set, curve) in enumerate(zip(sets, part.curves, strict=True)):
        trimmed = curve_set.ElementsValue(1).Value()
        spline = trimmed.BasisCurve()
        for item in (curve_set, trimmed, spline):
            item.SetName(_text(token(index)))
        # OCC flags a curve as closed when its ends are within 1e-7, and its reader then joins them.
        if not curve.periodic and (curve.poles[0] != curve.poles[-1]).any():
            spline.SetClosedCurve(occ.StepData_Logical.StepData_LFalse)


def _anonymise(entities: dict[Any, list[Any]], now: datetime) -> None:
    """AP203 demands a person and a date, which OCC takes from the login, the network and the clock."""
    for person in entities[occ.StepBasic_Person]:
        person.SetId(_text("unknown"))
        person.SetFirstName(_text(""))
        person.SetLastName(_text("unknown"))
        person.UnSetMiddleNames()
    for organization in entities[occ.StepBasic_Organization]:
        organization.SetId(_text("unknown"))
    for date in entities[occ.StepBasic_CalendarDate]:
        date.Init(now.year, now.day, now.month)
    for zone in entities[occ.StepBasic_CoordinatedUniversalTimeOffset]:
        zone.Init(0, False, 0, occ.StepBasic_AheadOrBehind.StepBasic_aobAhead)
    for time in entities[occ.StepBasic_LocalTime]:
        time.Init(now.hour, True, now.minute, False, 0.0, time.Zone())
