"""Curves in our own JSON form, which `read` gives back bit for bit, in any unit."""

from __future__ import annotations

import json
from collections.abc import Iterable
from decimal import Context, Decimal

import numpy as np
from numpy.typing import ArrayLike

from ...geometry import BSplineCurve, PiecewiseCubic
from ...geometry.conversion import Conversion
from ...support.errors import InputError
from ...support.units import MILLIMETRES, unit_symbol

FORMAT = "splinexport"
VERSION = 1

# A quotient of 17 digits is off by less than half the spacing of float64, so the exact product rounds back.
_QUOTIENT = Context(prec=17, traps=[])
_PRODUCT = Context(prec=60, traps=[])


def dumps(items: Iterable[PiecewiseCubic | BSplineCurve | Conversion], unit: str = "mm") -> bytes:
    """The document for curves given in millimetres, with its lengths in `unit`, as UTF-8."""
    unit = unit_symbol(unit)
    curves = [_object(_fields(item, MILLIMETRES[unit]), "    ") for item in items]
    if not curves:
        raise InputError("there are no curves to write")
    top = {"format": json.dumps(FORMAT), "version": str(VERSION), "unit": json.dumps(unit)}
    text = _object({**top, "curves": _lines(curves, "  ")}, "") + "\n"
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
        fields["bound"] = _length(float(item.bound), factor)
        fields["tolerance"] = "null" if item.tolerance is None else _length(float(item.tolerance), factor)
    if isinstance(curve, PiecewiseCubic):
        return {**fields, "breaks": _list(curve.breaks), "points": _points(curve.points, factor)}
    fields.update(degree=str(curve.degree), periodic=json.dumps(curve.periodic))
    fields.update(knots=_list(curve.knots), multiplicities=_list(curve.multiplicities))
    if curve.weights is not None:
        fields["weights"] = _list(curve.weights)
    return {**fields, "poles": _points(curve.poles, factor)}


def _length(value: float, factor: float) -> str:
    text = repr(value / factor)
    if factor == 1 or in_millimetres(Decimal(text), factor) == value:
        return text
    return str(_QUOTIENT.divide(Decimal(value), Decimal(repr(factor))))


def _list(values: ArrayLike) -> str:
    return json.dumps(np.asarray(values).tolist())


def _points(points: ArrayLike, factor: float) -> str:
    rows = np.asarray(points).tolist()
    return _lines([f"[{', '.join([_length(value, factor) for value in row])}]" for row in rows], "      ")


def _lines(entries: list[str], indent: str, brackets: str = "[]") -> str:
    return f"{brackets[0]}\n{indent}  " + f",\n{indent}  ".join(entries) + f"\n{indent}{brackets[1]}"


def _object(fields: dict[str, str], indent: str) -> str:
    return _lines([f'"{key}": {value}' for key, value in fields.items()], indent, "{}")
