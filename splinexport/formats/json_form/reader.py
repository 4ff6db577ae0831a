"""Our own JSON form. docs/json.md describes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...geometry import BSplineCurve, BSplineSurface, PiecewiseCubic, arrays
from ...geometry.basis.knots import group
from ...geometry.sources.polygon import KINDS, from_control_polygon
from ...support.errors import InputError
from ...support.limits import MAX_DEGREE
from ...support.notes import note
from ...support.units import MILLIMETRES, unit_symbol
from ..common.loading import require_curves, require_points
from ..common.messages import about
from ..common.points import Curve
from ..common.read_options import Options
from .strict_access import Node, parse
from .writer import FORMAT, VERSION

_START = f'{{"format": "{FORMAT}", "version": 1, "unit": "mm", "curves": [...]}}'
_SHARED_KEYS = ("type", "name", "bound", "tolerance")


def read_json(text: str, options: Options) -> list[Any]:
    """The curves of a document, and then its surfaces."""
    document = parse(text)
    _require_ours(document)
    document.allow("format", "version", "unit", "curves", "surfaces")
    with about("unit"):
        declared = unit_symbol(document.fields["unit"]) if document.has("unit") else None
    factor = MILLIMETRES[options.settle_unit(declared)]
    document = document if factor == 1 else parse(text, factor)
    surfaces = document.nodes("surfaces") if document.has("surfaces") else []
    curves = document.nodes("curves") if document.has("curves") or not surfaces else []
    if surfaces and options.chord is not None:
        raise InputError("--chord measures curves, and this holds a surface; use --scale")
    require_curves(len(curves) + len(surfaces))
    lists = [node.fields.get(key) for node in curves for key in ("points", "poles", "breaks")]
    lists += [row for node in surfaces if isinstance(net := node.fields.get("poles"), list) for row in net]
    require_points(sum(len(values) for values in lists if isinstance(values, list)), "points")
    return [*map(_curve, curves), *map(_surface, surfaces)]


def _require_ours(document: Node) -> None:
    if document.fields.get("format") != FORMAT:
        raise InputError(f'this JSON does not have "format": "{FORMAT}"; our form is {_START}')
    version = document.count("version")
    if version > VERSION:
        raise InputError(
            f"it is of version {version}, and this splinexport reads up to version {VERSION}; "
            "update it with: python -m pip install --upgrade splinexport"
        )


def _name(node: Node, *keys: str) -> str:
    """The name, after a check of the keys that curves and surfaces share."""
    node.allow(*_SHARED_KEYS, *keys)
    for key in ("bound", "tolerance"):
        if node.has(key) and node.numbers(key, 0) < 0:
            raise InputError(f"{node.path}.{key} is negative; it is a distance")
    return node.text("name") if node.has("name") else ""


def _surface(node: Node) -> BSplineSurface:
    name = _name(node, "poles", "knots", "multiplicities", "degrees", "weights", "periodic")
    if node.has("type"):
        node.word("type", ["bspline"])
    poles, weights = node.lengths("poles", 3), node.numbers("weights", 2) if node.has("weights") else None
    degrees = [_degree(node.pair("degrees"), key) for key in "01"] if node.has("degrees") else [3, 3]
    periodic = [node.has("periodic") and node.pair("periodic").flag(key) for key in "01"]
    knots: Any = [node.pair("knots").numbers(key, 1) for key in "01"]
    flat = not node.has("multiplicities") and not any(periodic)
    counts: Any = None if flat else [node.pair("multiplicities").numbers(key, 1) for key in "01"]
    with about(node.path):
        if flat:
            knots, counts = zip(*map(group, knots), strict=True)
        return BSplineSurface(poles, knots, counts, degrees, weights, periodic, name)


def _degree(node: Node, key: str) -> int:
    degree = node.count(key)
    if degree > MAX_DEGREE:
        raise InputError(f"{node.at(key)} is {degree}, but CAD programs take at most {MAX_DEGREE}")
    return degree


def _curve(node: Node) -> Curve:
    keys, arguments = _TYPES[node.word("type", list(_TYPES))]
    name = _name(node, "parameter", *keys)
    parameter = node.word("parameter", ["keep", "free"]) if node.has("parameter") else None
    build = arguments(node)
    with about(node.path), np.errstate(all="ignore"):
        try:
            curve = build()
        except InputError:
            raise
        except ValueError:
            raise InputError("the steps are too uneven for a spline") from None
    return replace(curve, name=name, parameter=arrays.as_parameter(parameter or curve.parameter))


def _hermite(node: Node) -> Callable[[], Curve]:
    t, points, tangents = node.numbers("t", 1), node.lengths("points", 2), node.lengths("tangents", 2)
    return lambda: PiecewiseCubic.from_hermite(t, points, tangents)


def _points(node: Node) -> Callable[[], Curve]:
    points = node.lengths("points", 2)
    given: dict[str, Any] = {key: node.text(key) for key in ("spacing", "ends", "method") if node.has(key)}
    if node.has("t"):
        given["t"] = node.numbers("t", 1)
    if node.has("end_tangents"):
        given["end_tangents"] = node.lengths("end_tangents", 2)
    closed = node.flag("closed")
    node.refuse_both("t", "spacing")
    node.refuse_both("end_tangents", "ends")
    if closed and given.get("ends", "periodic") != "periodic":
        node.refuse_both("closed", "ends")
    return lambda: PiecewiseCubic.from_points(points, closed=closed, **given)


def _bezier(node: Node) -> Callable[[], Curve]:
    points, breaks = node.lengths("points", 2), node.numbers("breaks", 1) if node.has("breaks") else None
    return lambda: PiecewiseCubic.from_bezier(points, breaks)


def _power(node: Node) -> Callable[[], Curve]:
    breaks, coefficients = node.numbers("breaks", 1), node.lengths("coefficients", 3)
    return lambda: PiecewiseCubic.from_power(breaks, coefficients)


def _bspline(node: Node) -> Callable[[], Curve]:
    poles, periodic = node.lengths("poles", 2), node.flag("periodic")
    weights = node.numbers("weights", 1) if node.has("weights") else None
    degree = _degree(node, "degree") if node.has("degree") else 3
    node.refuse_both("knots", "knot_kind")
    if not node.has("knots") and not node.has("multiplicities"):
        kind = node.word("knot_kind", KINDS) if node.has("knot_kind") else "quasi-uniform"
        if not node.has("knot_kind"):
            note(f'{node.path} has no knots, so {kind} ones were assumed; "knot_kind" chooses them')
        return lambda: from_control_polygon(poles, kind, degree=degree, closed=periodic, weights=weights)
    knots = node.numbers("knots", 1)
    if not node.has("multiplicities") and not periodic:
        return lambda: BSplineCurve.from_flat_knots(poles, knots, degree, weights=weights)
    multiplicities = node.numbers("multiplicities", 1)
    return lambda: BSplineCurve(poles, knots, multiplicities, degree, weights, periodic)


# For each type, its own keys, and the function that checks them and returns the call that makes the curve.
_TYPES: dict[str, tuple[tuple[str, ...], Callable[[Node], Callable[[], Curve]]]] = {
    "hermite": (("t", "points", "tangents"), _hermite),
    "points": (("points", "t", "closed", "spacing", "ends", "end_tangents", "method"), _points),
    "bezier": (("points", "breaks"), _bezier),
    "power": (("breaks", "coefficients"), _power),
    "bspline": (("poles", "knots", "multiplicities", "degree", "weights", "periodic", "knot_kind"), _bspline),
}
