"""The picture of a profile: its edges by kind, their joints, and where it is open or crosses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.bodies import Arc, Edge, Line, ends_of
from ..geometry.joining import in_space
from ..jobs.profiling import EDGE_KINDS, Profile, kind_of, tally
from . import style
from .main_panel import MOST_MARKS, Layer, Panel
from .page import PANEL_WIDTH, page
from .view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = dict(zip(EDGE_KINDS, (style.INK, style.POLYGON, style.COMB, style.CURVE), strict=True))
# An arc is drawn in so many steps, and a spline in no fewer, and so many for each span.
ARC_STEPS, SPAN_STEPS = 96, 8


def draw(result: Profile, unit: str) -> Figure:
    """The figure of a profile, with lengths in `unit`."""
    edges = [edge for wire in result.wires for edge in wire.edges]
    drawn: dict[str, list[Floats]] = {kind: [] for kind in EDGE_KINDS}
    for edge in edges:
        drawn[kind_of(edge)].append(_points(edge))
    view = View.of(np.concatenate([points for parts in drawn.values() for points in parts]), unit)
    few = len(edges) <= MOST_MARKS
    layers = [
        Layer(kind, [*map(view, parts)], {"color": COLOURS[kind], "linewidth": 1.8 if few else 0.8})
        for kind, parts in drawn.items()
    ]
    joints = [ends_of(edge)[0] for wire in result.wires if few and len(wire.edges) > 1 for edge in wire.edges]
    marks: list[tuple[str, Floats, dict[str, Any]]] = [
        (
            "joints",
            np.reshape(joints, (-1, 3)),
            {"marker": "o", "ms": 3, "mfc": "white", "mec": style.MUTED, "mew": 0.7},
        ),
        (
            "open ends",
            result.open_ends,
            {"marker": "o", "ms": 9, "mfc": "none", "mec": style.LIMIT, "mew": 1.3},
        ),
        ("crossings", result.crossings, {"marker": "x", "ms": 9, "mec": style.LIMIT, "mew": 1.6}),
    ]
    panel = Panel([*layers, *(Layer(label, [view(at)], look) for label, at, look in marks if len(at))], view)
    counts = [style.counted(count, kind[:-1]) for kind, count in tally(edges).items() if count]
    facts = [*counts, f"bound {result.bound * view.scale:.3g} {unit}"]
    title = f"{result.bodies[0].name}: {result.contents}" if len(result.bodies) == 1 else result.contents
    figure, boxes = page(title, facts, [panel.height(PANEL_WIDTH)])
    panel.draw(figure, boxes[0])
    return figure


def _points(edge: Edge) -> Floats:
    if isinstance(edge, Line):
        return ends_of(edge)
    if isinstance(edge, Arc):
        angles = np.linspace(edge.first, edge.last, ARC_STEPS + 1)[:, None]
        return edge.centre + np.cos(angles) * edge.major + np.sin(angles) * edge.minor
    spans = len(edge.breaks) - 1
    return in_space(
        edge(
            np.interp(
                np.linspace(0, spans, max(SPAN_STEPS * spans, ARC_STEPS) + 1), range(spans + 1), edge.breaks
            )
        )
    )
