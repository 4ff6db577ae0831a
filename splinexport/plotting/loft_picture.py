"""The picture of a loft: the shaded skin with its sections, and how far each section is from it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..geometry.arrays import lengths
from ..jobs.lofting import Loft
from ..lofting.sections import subdivided
from . import style
from .main_panel import Layer, Panel
from .page import GRAPH, PANEL_WIDTH, page
from .surface_picture import grid_of, shade
from .view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# More sections than this would hide the skin, so only some are drawn.
MOST_SECTIONS = 60
# The points of one section.
SAMPLES = 600


def draw(result: Loft, unit: str) -> Figure:
    """The figure of one loft."""
    grids = [surface.on_grid(*grid_of(surface, len(result.surfaces))) for surface in result.surfaces]
    points = np.concatenate([grid.reshape(-1, 3) for grid in grids])
    view, count = View.of(points, unit), len(result.conversions)
    shown = [
        result.conversions[k]
        for k in np.linspace(0, count - 1, min(count, MOST_SECTIONS)).round().astype(int)
    ]
    breaks = shown[0].curve.breaks
    u = subdivided(breaks, max(SAMPLES // len(breaks), 2))
    sources = [own.source(u) for own in shown]
    name = style.counted(len(result.sections), "section")
    layers = [
        Layer(
            name + ", not all drawn" * (count > MOST_SECTIONS),
            [view(source) for source in sources],
            {"color": style.CURVE, "linewidth": 1.0, "zorder": 4},
        ),
        Layer(
            "seam and creases",
            [view(grid[side]) for grid in grids for side in (0, -1)],
            {"color": style.POLYGON, "linewidth": 1.0, "zorder": 3},
        ),
    ]
    panel = Panel(layers, view, points)
    figure, boxes = page(
        result.bodies[0].name or "loft", _caption(result, view), [panel.height(PANEL_WIDTH), GRAPH]
    )
    shade(panel.draw(figure, boxes[0]), view, grids)

    axes = figure.add_axes(boxes[1], label="deviation")
    style.dress(axes, "u, round the sections", f"deviation ({view.unit})")
    deviations = np.array(
        [lengths(own.curve(u) - source) for own, source in zip(shown, sources, strict=True)]
    )
    lines = axes.plot(u, deviations.T * view.scale, color=style.CURVE, linewidth=0.6, alpha=0.6)
    lines[0].set_label("each section")
    axes.axhline(result.bound * view.scale, color=style.LIMIT, linewidth=1, linestyle="--", label="bound")
    axes.set(xlim=(u[0], u[-1]), ylim=(0, 1.1 * result.bound * view.scale))
    style.legend(axes)
    return figure


def _caption(result: Loft, view: View) -> list[str]:
    surfaces = result.surfaces
    if len(surfaces) == 1:
        facts = [
            "{:,} × {:,} poles".format(*surfaces[0].poles.shape),
            "degrees {} × {}".format(*surfaces[0].degrees),
        ]
    else:
        facts = [
            style.counted(len(surfaces), "face"),
            style.counted(sum(own.count for own in surfaces), "pole"),
        ]
    limits = {"bound": result.bound, "tolerance": result.tolerance}
    facts += [
        f"{key} {value * view.scale:.3g} {view.unit}" for key, value in limits.items() if value is not None
    ]
    return facts + [style.counted(len(result.faults), "fault")] * bool(result.faults)
