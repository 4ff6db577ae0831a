"""Wires, plane faces and curves as a DXF drawing, through ezdxf.

Each edge is one entity of its true kind. A drawing that is parallel to the xy plane has no
mirrored coordinate systems, which many cutting programs ignore: its arcs all run anticlockwise.
"""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.arrays import Floats, lengths
from ...geometry.bodies import Arc, Body, Edge, Line, PlaneFace, Wire
from ...geometry.joining import in_space
from ...geometry.precision import Precision
from ...support.dependencies import require
from ...support.errors import InputError
from ...support.notes import note
from ...support.units import millimetres, unit_symbol
from ..common.contents import timestamp
from ..common.messages import listed
from .entities import WHOLE_TURN

UNIT_CODES = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "km": 7, "um": 13}
# Half-axes, or a sweep and a whole turn, that differ by this share are equal but for rounding.
EQUAL = 1e-13
# AutoCAD takes 255 characters. The rest is room for a number that tells two names apart.
LONGEST_LAYER = 240

# What AutoCAD refuses in a layer's name, the marks that start its escapes (\ and ^), and what is no text.
_NOT_IN_LAYER = re.compile('[<>/\\\\":;?*|,=`^\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]')
_PLANAR = 8


def dumps(bodies: Sequence[Body], unit: str) -> bytes:
    """The drawing of bodies that are in mm, written in `unit`, each on a layer of its name."""
    ezdxf = require("ezdxf", "Writing DXF")
    unit, layers, drawn = unit_symbol(unit), layers_of(bodies), [edges_of(body) for body in bodies]
    changed = {body.name: to for body, to in zip(bodies, layers, strict=True) if body.name not in ("", to)}
    if changed:
        pairs = listed([f"{name[:60]!r} as {layer[:60]!r}" for name, layer in changed.items()], most=3)
        note(f"DXF does not take every name for a layer, so it has {pairs}")
    # R2000 is the oldest version with splines and a unit, and R2007 the oldest in Unicode.
    document = ezdxf.new("R2000" if "".join(layers).isascii() else "R2007", units=UNIT_CODES[unit])
    document.header["$MEASUREMENT"] = int(unit not in ("in", "ft"))
    space, scale = document.modelspace(), millimetres(unit)
    for layer, edges in zip(layers, drawn, strict=True):
        if layer not in document.layers:
            document.layers.add(layer)
        for edge in edges:
            _add(space, edge, scale, {"layer": layer})
    if hulls := [hull(edge) for edges in drawn for edge in edges]:
        box = Precision.of(np.concatenate(hulls) / scale)
        space.dxf.extmin = document.header["$EXTMIN"] = box.low.tolist()
        space.dxf.extmax = document.header["$EXTMAX"] = box.high.tolist()
        document.set_modelspace_vport(box.size, box.centre[:2].tolist())
    return _reproducible(document)


def layers_of(bodies: Sequence[Body]) -> list[str]:
    """Each body's layer. Names that differ stay different, though DXF ignores case."""
    layers, taken = {"": "0", "0": "0"}, {"0", "defpoints"}
    last_number: dict[str, int] = {}
    for name in (body.name for body in bodies):
        if name not in layers:
            layer = stem = _NOT_IN_LAYER.sub("_", name)[:LONGEST_LAYER].strip() or "_"
            while layer.casefold() in taken:
                last_number[stem] = last_number.get(stem, 1) + 1
                layer = f"{stem}_{last_number[stem]}"
            layers[name] = layer
            taken.add(layer.casefold())
    return [layers[body.name] for body in bodies]


def edges_of(body: Body) -> list[Edge]:
    """The edges that become a body's entities, one each, in the order of the file."""
    if isinstance(body, BSplineCurve):
        return _plain(body)
    if isinstance(body, Wire | PlaneFace):
        wires = [body] if isinstance(body, Wire) else [body.outer, *body.holes]
        return [part for wire in wires for edge in wire.edges for part in _plain(edge)]
    raise InputError(
        f"DXF holds outlines, but {repr(body.name) if body.name else 'this'} is a solid or a surface; "
        "end the output's name in .step or .iges"
    )


def hull(edge: Edge) -> Floats:
    """Points (n, 3) whose box holds the edge, and is the smallest that does for a line or an arc."""
    if isinstance(edge, Arc):
        extremes = np.arctan2(edge.minor, edge.major) + np.array([[0.0], [math.pi]])
        inside = np.minimum((extremes.ravel() - edge.first) % math.tau + edge.first, edge.last)
        return on_arc(edge, np.r_[edge.first, edge.last, inside])
    return np.array([edge.start, edge.end]) if isinstance(edge, Line) else in_space(edge.poles)


def on_arc(arc: Arc, angles: Floats) -> Floats:
    """The points (n, 3) at angles (n,)."""
    return arc.centre + np.outer(np.cos(angles), arc.major) + np.outer(np.sin(angles), arc.minor)


def is_whole(arc: Arc) -> bool:
    """Whether the arc is a whole circle or ellipse."""
    return arc.last - arc.first >= math.tau * (1 - EQUAL)


def _plain(edge: Edge) -> list[Edge]:
    """The edge in the forms that programs agree on."""
    if isinstance(edge, Line):
        return [edge]
    if isinstance(edge, BSplineCurve):
        # Programs differ on how a periodic spline is stored, and many take none of degree 1.
        curve = edge.clamped()
        if curve.degree > 1:
            return [curve]
        return [Line(start, end) for start, end in pairwise(in_space(curve.poles)) if (start != end).any()]
    if edge.last < edge.first:
        edge = replace(edge, first=edge.last, last=edge.first)
    normal = np.cross(edge.major, edge.minor)
    if normal[np.abs(normal).argmax()] < 0:
        edge = replace(edge, minor=-np.asarray(edge.minor), first=-edge.last, last=-edge.first)
    if is_whole(edge) or math.degrees(edge.last - edge.first) < 360 - 2 * WHOLE_TURN:
        return [edge]
    # Its two angles would be taken for a whole turn, or for none.
    middle = (edge.first + edge.last) / 2
    return [replace(edge, last=middle), replace(edge, first=middle)]


def _add(space: Any, edge: Edge, scale: float, attributes: dict[str, Any]) -> None:
    if isinstance(edge, Line):
        space.add_line(*(np.array([edge.start, edge.end]) / scale).tolist(), attributes)
    elif isinstance(edge, Arc):
        _add_arc(space, edge, scale, attributes)
    else:
        spline, poles = space.add_spline(degree=edge.degree, dxfattribs=attributes), in_space(edge.poles)
        spline.control_points, spline.knots = (poles / scale).tolist(), edge.flat_knots.tolist()
        if edge.weights is not None and edge.rational:
            spline.weights = edge.weights.tolist()
        spline.dxf.flags = spline.RATIONAL * edge.rational + _PLANAR * bool(np.ptp(poles[:, 2]) == 0)


def _add_arc(space: Any, arc: Arc, scale: float, attributes: dict[str, Any]) -> None:
    from ezdxf.math import OCS, Vec3

    centre, major, minor = np.array([arc.centre, arc.major, arc.minor]) / scale
    radius, normal = math.hypot(*major), np.cross(major, minor)
    ratio, extrusion = math.hypot(*minor) / radius, (normal / lengths(normal) + 0.0).tolist()
    attributes = attributes | {"extrusion": extrusion}
    if ratio < 1 - EQUAL:
        ends = (0.0, math.tau) if is_whole(arc) else (arc.first % math.tau, arc.last % math.tau or math.tau)
        space.add_ellipse(centre.tolist(), major.tolist(), ratio, *ends, attributes)
        return
    system = OCS(extrusion)
    centre, turn = system.from_wcs(Vec3(centre)), system.from_wcs(Vec3(major)).angle
    if is_whole(arc):
        space.add_circle(centre, radius, attributes)
    else:
        start, end = (math.degrees(turn + angle) % 360 for angle in (arc.first, arc.last))
        space.add_arc(centre, radius, start, end, dxfattribs=attributes)


def _reproducible(document: Any) -> bytes:
    """The bytes, without the random identifiers that ezdxf adds, and with our time in place of its own."""
    from ezdxf.tools.juliandate import juliandate

    # ezdxf would add these in the order of a set.
    for kind in sorted(document.entitydb.dxf_types_in_use()):
        document.classes.add_class(kind)
    stream, time = io.StringIO(), timestamp()
    document.write(stream)
    text = stream.getvalue()
    for before, old, new in [
        (r"  9\n\$TDU?(?:CREATE|UPDATE)\n 40\n", ".*", repr(juliandate(time))),
        (r"  9\n\$(?:FINGERPRINT|VERSION)GUID\n  2\n", ".*", "{00000000-0000-0000-0000-000000000000}"),
        (r"\n  1\n\S+ @ ", r"\d{4}-\d\d-\d\dT.*", time.replace(microsecond=0).isoformat()),
    ]:
        text = re.sub(f"({before}){old}", rf"\g<1>{new}", text)
    return text.encode()
