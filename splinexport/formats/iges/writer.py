"""IGES through OCC's writer: one independent, named entity 126 for each curve, at full precision."""

from __future__ import annotations

import re
import unicodedata
from io import BytesIO
from typing import Any

import numpy as np

from ...kernels.capacity import CONFUSION, label
from ...kernels.occ.bindings import occ
from ...kernels.occ.curves import occ_curve
from ...kernels.occ.translators import translator
from ...support.errors import InputError
from ...support.units import millimetres
from ..common.contents import ALL_DIGITS, FLOAT_FORMAT, SYSTEM, UNITS, Part, timestamp

# The header has fields for short plain names only; the full ones are in the name properties.
LABEL_LENGTH, HEADER_LENGTH = 8, 60


def dumps(part: Part) -> bytes:
    """The file's bytes."""
    geometries = [occ_curve(curve.unrolled()) for curve in part.curves]
    with translator("write IGES", {}):
        writer = occ.IGESControl_Writer(UNITS[part.unit], 0)
        model = writer.Model()
        _fill_header(model, part)
        maker = occ.GeomToIGES_GeomCurve()
        maker.SetModel(model)
        for curve, geometry in zip(part.curves, geometries, strict=True):
            entity = maker.TransferCurve(geometry, *curve.domain)
            if entity is None:
                raise InputError(f"OpenCascade could not write {label(curve)}")
            name = occ.IGESBasic_Name()
            name.Init(1, occ.TCollection_HAsciiString(curve.name))
            entity.AddProperty(name)
            entity.SetLabel(occ.TCollection_HAsciiString(plain_name(curve.name, LABEL_LENGTH)))
            writer.AddEntity(entity)
        writer.ComputeModel()
        printer, stream = occ.IGESData_IGESWriter(model), BytesIO()
        printer.FloatWriter().SetFormat(FLOAT_FORMAT)
        printer.SendModel(model.Protocol())
        printer.Print(stream)
    return stream.getvalue()


def _fill_header(model: Any, part: Part) -> None:
    header, unit = model.GlobalSection(), millimetres(part.unit)
    now = occ.TCollection_HAsciiString(timestamp().strftime("%Y%m%d.%H%M%S"))
    for setter in (header.SetSendName, header.SetReceiveName, header.SetFileName):
        setter(occ.TCollection_HAsciiString(plain_name(part.name, HEADER_LENGTH)))
    header.SetSystemId(occ.TCollection_HAsciiString(SYSTEM))
    header.SetAuthorName(occ.TCollection_HAsciiString(""))
    header.SetCompanyName(occ.TCollection_HAsciiString(""))
    header.SetDate(now)
    header.SetLastChangeDate(now)
    header.SetMaxDigitsDouble(ALL_DIGITS)
    header.SetCascadeUnit(1.0)
    header.SetResolution(CONFUSION / unit)
    header.SetMaxCoord(max(float(np.abs(curve.poles).max()) for curve in part.curves) / unit)
    model.SetGlobalSection(header)


def plain_name(name: str, length: int) -> str:
    """The start of a name in letters, digits and a few signs, which no reader takes for a delimiter."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub("[^A-Za-z0-9 ._-]", "_", unaccented)[:length]
