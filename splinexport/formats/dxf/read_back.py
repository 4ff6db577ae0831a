"""Checking a written DXF file against its bodies, by reading it with our own reader and not with ezdxf's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.arrays import lengths
from ...geometry.bodies import Arc, Body, Edge, Line
from ...geometry.precision import Precision
from ...support.errors import InputError
from ...support.units import millimetres, unit_symbol
from ..common.outlines import Account
from . import entities
from .records import File, Record
from .writer import UNIT_CODES, edges_of, hull, is_whole, layers_of, on_arc


def compare(bodies: Sequence[Body], unit: str, data: bytes) -> tuple[list[float | None], list[str]]:
    """Each body's distance from its copy in the file, in mm, and one sentence for each check that failed."""
    try:
        return _compare(bodies, unit_symbol(unit), data)
    except InputError as error:
        return [None] * len(bodies), [f"the file cannot be read back: {error}"]


def _compare(bodies: Sequence[Body], unit: str, data: bytes) -> tuple[list[float | None], list[str]]:
    account, drawn = Account("DXF"), [edges_of(body) for body in bodies]
    file, scale, problems = File(data, account), millimetres(unit), []
    if (code := file.header.get("$INSUNITS")) != str(UNIT_CODES[unit]):
        problems.append(f"the file's $INSUNITS is {code}, which is not {unit}")
    records, count = file.sections.get("ENTITIES", []), sum(map(len, drawn))
    if len(records) != count:
        return [None] * len(bodies), [*problems, f"the file holds {len(records)} entities, not {count}"]
    deviations: list[float | None] = []
    remaining = iter(records)
    for body, layer, edges in zip(bodies, layers_of(bodies), drawn, strict=True):
        own = list(islice(remaining, len(edges)))
        if others := {file.decoded(record.text(8)) for record in own} - {layer}:
            problems.append(f"{body.name!r} is on the layer {min(others)!r} in the file")
        pairs = [(_distance(e, record, scale, account), e) for e, record in zip(edges, own, strict=True)]
        deviations.append(max((distance for distance, _ in pairs), default=0.0))
        if not all(distance == 0 or distance <= _rounding(edge) for distance, edge in pairs):
            problems.append(f"{body.name!r} reads back from the file {deviations[-1]:.3g} mm off")
    return deviations, problems


def _distance(edge: Edge, record: Record, scale: float, account: Account) -> float:
    """How far an entity lies from its edge. One of another kind is infinitely far."""
    read = entities.reader(record)
    pieces = read(record, account) if read else []
    if len(pieces) != 1:
        return math.inf
    copy = pieces[0]
    if isinstance(edge, Arc):
        is_conic = isinstance(copy, BSplineCurve) and record.kind in ("ARC", "CIRCLE", "ELLIPSE")
        return _from_arc(edge, copy.transformed(scale)) if is_conic else math.inf  # type: ignore[union-attr]
    poles = hull(edge)
    alike = record.kind == "LINE" if isinstance(edge, Line) else _same_basis(edge, copy)
    return float(lengths(copy.poles * scale - poles).max()) if alike else math.inf


def _same_basis(curve: BSplineCurve, copy: object) -> bool:
    return (
        isinstance(copy, BSplineCurve)
        and (curve.degree, curve.rational) == (copy.degree, copy.rational)
        and np.array_equal(curve.flat_knots, copy.flat_knots)
        and (not curve.rational or np.array_equal(curve.weights, copy.weights))  # type: ignore[arg-type]
    )


def _from_arc(arc: Arc, copy: BSplineCurve) -> float:
    """Nine points settle a conic, and the ends and the middle say which part of it is meant."""
    points = copy(np.linspace(*copy.domain, 9))
    if copy.periodic != is_whole(arc):
        return math.inf
    x, y = ((points - arc.centre) @ axis / np.dot(axis, axis) for axis in (arc.major, arc.minor))
    angles = np.arctan2(y, x)
    if not copy.periodic:
        angles[::4] = arc.first, (arc.first + arc.last) / 2, arc.last
    return float(lengths(on_arc(arc, angles) - points).max())


def _rounding(edge: Edge) -> float:
    """How far a faithful copy can be. An arc's ends are angles, so they are as exact as its whole ellipse."""
    if not isinstance(edge, Arc):
        return Precision.of(hull(edge)).allowance
    return Precision.of(hull(Arc(edge.centre, edge.major, edge.minor))).exact
