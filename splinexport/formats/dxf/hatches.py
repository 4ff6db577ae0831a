"""The boundaries of a HATCH as pieces."""

from __future__ import annotations

import math
from itertools import dropwhile, takewhile
from typing import Any

import numpy as np

from ...geometry.sources.conics import cos_sin
from ...support.dependencies import require
from ...support.errors import InputError
from ..common.outlines import Account, Piece, Run
from . import entities, splines
from .records import Record, as_float

_PATH_START, _SOURCE_HANDLE = 92, 330


def read_hatch(record: Record, account: Account) -> list[Piece]:
    """Every boundary path. Arcs run anticlockwise, whichever way their path does."""
    pieces: list[Piece] = []
    for path in _paths(record):
        if hasattr(path, "edges"):
            pieces += [piece for edge in path.edges for piece in _edge(edge, account)]
        else:
            pieces += entities.polyline(path.vertices, closed=True)
    return entities.in_space(pieces, record, record.number(30, 0.0))


def _paths(record: Record) -> Any:
    require("ezdxf", "Reading the hatches of a DXF")
    from ezdxf.entities.boundary_paths import BoundaryPaths
    from ezdxf.entities.polygon import PATH_CODES
    from ezdxf.lldxf.const import DXFError
    from ezdxf.lldxf.tagger import tag_compiler
    from ezdxf.lldxf.tags import Tags
    from ezdxf.lldxf.types import DXFTag

    from_first_path = dropwhile(lambda tag: tag[0] != _PATH_START, record.tags)
    codes = {*PATH_CODES, 20, 21, 22, 23}
    tags = [
        DXFTag(code, value if code == _SOURCE_HANDLE else as_float(code, value))
        for code, value in takewhile(lambda tag: tag[0] in codes, from_first_path)
    ]
    if not tags:
        return []
    try:
        # The compiler looks one tag past a point, and would drop one that came last.
        return BoundaryPaths.load_tags(Tags(tag_compiler(iter([*tags, DXFTag(999, "")]))))
    except (DXFError, IndexError):
        raise InputError("its boundary data is incomplete") from None


def _edge(edge: Any, account: Account) -> list[Piece]:
    kind = edge.type.name
    if kind == "LINE":
        return [Run.of([[tuple(edge.start), tuple(edge.end)]])]
    if kind == "SPLINE":
        poles, closed = np.array([tuple(pole) for pole in edge.control_points]), bool(edge.periodic)
        if len(poles):
            return splines.from_poles(poles, edge.knot_values, edge.weights, edge.degree, closed, account)
        tangents = [
            (0.0, 0.0) if end is None else tuple(end) for end in (edge.start_tangent, edge.end_tangent)
        ]
        points = np.array([tuple(point) for point in edge.fit_points])
        return splines.from_fit_points(points, np.array(tangents), closed, account)
    (x, y), ratio = ((edge.radius, 0.0), 1.0) if kind == "ARC" else (edge.major_axis, edge.ratio)
    start, end = (_parameter(angle, ratio) for angle in (edge.start_angle, edge.end_angle))
    return entities.conic(tuple(edge.center), (x, y), (-y * ratio, x * ratio), start, end)


def _parameter(angle: float, ratio: float) -> float:
    """A hatch gives the true angle of an ellipse's end. This is its parameter, in the same turn."""
    cos, sin = cos_sin(angle)
    return angle + math.degrees(math.atan2((1 - ratio) * sin * cos, ratio * cos**2 + sin**2))
