"""Curves and surfaces in our own JSON form, which `read` gives back bit for bit, in any unit."""

from __future__ import annotations

import json
from collections.abc import Iterable
from decimal import Context, Decimal

import numpy as np
from numpy.typing import ArrayLike

from ...geometry import BSplineCurve, BSplineSurface, PiecewiseCubic
from ...geometry.conversion import Conversion, SurfaceConversion
from ...support.errors import InputError
from ...support.units import MILLIMETRES, unit_symbol

FORMAT = "splinexport"
# Version 2 adds surfaces. A document without any is written as version 1, which every release reads.
VERSION = 2

Item = PiecewiseCubic | BSplineCurve | Conversion | BSplineSurface | SurfaceConversion

# A quotient of 17 digits is off by less than half the spacing of float64, so the exact product rounds back.
_QUOTIENT = Context(prec=17, traps=[])
_PRODUCT = Context(prec=60, traps=[])


def dumps(items: Iterable[Item], unit: str = "mm") -> bytes:
    """The document for items given in millimetres, with its lengths in `unit`, as UTF-8."""
    unit = unit_symbol(unit)
    lists: dict[str, list[str]] = {"curves": [], "surfaces": []}
    for item in items:
        if isinstance(item, BSplineSurface | SurfaceConversion):
            lists["surfaces"].append(_object(_surface_fields(item, MILLIMETRES[unit]), "    "))
        else:
            lists["curves"].append(_object(_fields(item, MILLIMETRES[unit]), "    "))
    if not any(lists.values()):
        raise InputError("there are no curves to write")
    version = VERSION if lists["surfaces"] else 1
    top = {"format": json.dumps(FORMAT), "version": str(version), "unit": json.dumps(unit)}
    text = _object(top | {key: _lines(entries, "  ") for key, entries in lists.items() if entries}, "") + "\n"
    # A lone surrogate in a name becomes its JSON escape.
    return text.encode(errors="backslashreplace")


def in_millimetres(number: Decimal | int, factor: float) -> float:
    """A written length of `factor` millimetres a unit, rounded once."""
    return float(_PRODUCT.multiply(number, Decimal(repr(factor))))


def _fields(item: PiecewiseCubic | BSplineCurve | Conversion, factor: float) -> dict[str, str]:
    curve = item.curve if isinstance(item, Conversion) else item
    if not isinstance(curve, PiecewiseCubic | BSplineCurve):
        raise InputError(f"only curves and conversions can be written, not this {type(item).__name__}")
    fields = {
        "name": json.dumps(curve.name, ensure_ascii=False),
        "type": '"bezier"' if isinstance(curve, PiecewiseCubic) else '"bspline"',
        "parameter": json.dumps(curve.parameter),
    }
    if isinstance(item, Conversion):
        fields |= _proof(item, factor)
    if isinstance(curve, PiecewiseCubic):
        return {**fields, "breaks": _list(curve.breaks), "points": _points(curve.points, factor)}
    fields.update(degree=str(curve.degree), periodic=json.dumps(curve.periodic))
    fields.update(knots=_list(curve.knots), multiplicities=_list(curve.multiplicities))
    if curve.weights is not None:
        fields["weights"] = _list(curve.weights)
    return {**fields, "poles": _points(curve.poles, factor)}


def _surface_fields(item: BSplineSurface | SurfaceConversion, factor: float) -> dict[str, str]:
    surface = item.surface if isinstance(item, SurfaceConversion) else item
    fields = {"name": json.dumps(surface.name, ensure_ascii=False), "type": '"bspline"'}
    if isinstance(item, SurfaceConversion):
        fields |= _proof(item, factor)
    fields.update(degrees=_list(surface.degrees), periodic=_list(surface.periodic))
    for key in ("knots", "multiplicities", "weights"):
        if (rows := getattr(surface, key)) is not None:
            fields[key] = _lines(list(map(_list, rows)), "      ")
    return {**fields, "poles": _lines([_points(row, factor, "        ") for row in surface.poles], "      ")}


def _proof(result: Conversion | SurfaceConversion, factor: float) -> dict[str, str]:
    tolerance = "null" if result.tolerance is None else _length(float(result.tolerance), factor)
    return {"bound": _length(float(result.bound), factor), "tolerance": tolerance}


def _length(value: float, factor: float) -> str:
    text = repr(value / factor)
    if factor == 1 or in_millimetres(Decimal(text), factor) == value:
        return text
    return str(_QUOTIENT.divide(Decimal(value), Decimal(repr(factor))))


def _list(values: ArrayLike) -> str:
    return json.dumps(np.asarray(values).tolist())


def _points(points: ArrayLike, factor: float, indent: str = "      ") -> str:
    rows = np.asarray(points).tolist()
    return _lines([f"[{', '.join([_length(value, factor) for value in row])}]" for row in rows], indent)


def _lines(entries: list[str], indent: str, brackets: str = "[]") -> str:
    return f"{brackets[0]}\n{indent}  " + f",\n{indent}  ".join(entries) + f"\n{indent}{brackets[1]}"


def _object(fields: dict[str, str], indent: str) -> str:
    return _lines([f'"{key}": {value}' for key, value in fields.items()], indent, "{}")
