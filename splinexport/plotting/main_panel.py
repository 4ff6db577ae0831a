"""The main panel: the curves with their sources, control polygons, knots and comb."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry.arrays import Floats, lengths
from ..geometry.conversion import Conversion
from ..geometry.joining import in_space
from ..shaping import Fairing
from . import style
from .comb import combs
from .page import Box
from .subjects import Subject
from .view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# More poles or knots than this, or a comb on more curves or spans, would hide the curves.
MOST_MARKS = 2500
MOST_COMBED_CURVES, MOST_COMBED_SPANS = 50, 2500
# More curves than this are a drawing, and get finer lines.
FEW_CURVES = 12
# A layer of more points is thinned to the cells of a grid, far finer than pixels. If it stays so
# large it is stored as an image, which keeps SVG and PDF files small.
MOST_POINTS, GRID_CELLS = 30_000, 5000
# Matplotlib's rasteriser slows down and then overflows on one long tangled path, so paths are cut.
PATH_POINTS = 500
MARGIN = 0.04


@dataclass(frozen=True, eq=False)
class Layer:
    """Lines, or marks if `look` has a marker. Each part is (m, d), as shown."""

    label: str
    parts: list[Floats]
    look: dict[str, Any]


class Panel:
    """Layers at true scale, flat or in space, with room also for the points `around` (n, 3), in mm."""

    def __init__(self, layers: list[Layer], view: View, around: Floats | None = None) -> None:
        self.view = view
        self.layers = [layer for layer in layers if layer.parts]
        parts = [part for layer in self.layers for part in layer.parts]
        drawn = np.concatenate(parts if around is None else [*parts, view(around)])
        self.centre = (drawn.min(axis=0) + drawn.max(axis=0)) / 2
        extents = np.ptp(drawn, axis=0) * view.stretch
        self.extents = extents + 2 * MARGIN * (extents.max() or 1.0)

    def height(self, width: float) -> float:
        """The height that suits a panel of this width."""
        return width * (
            float(np.clip(self.extents[1] / self.extents[0], 0.22, 0.68)) if self.view.flat else 0.68
        )

    def draw(self, figure: Figure, box: Box, label: str = "shape") -> Any:
        """Add the panel to a figure, and give its axes."""
        labels, extents = self.view.labels(), self.extents
        axes: Any = figure.add_axes(box, projection=None if self.view.flat else "3d", label=label)
        if self.view.flat:
            inches = figure.get_size_inches() * box[2:]
            extents = inches * (extents / inches).max()
            axes.set_aspect(self.view.stretch[1] / self.view.stretch[0])
            style.dress(axes, *labels)
        else:
            extents = np.maximum(extents, 0.25 * extents.max())
            _dress_space(axes, labels, extents)
        for layer in self.layers:
            self._draw_layer(axes, layer)
        for name, centre, half in zip("xyz", self.centre, extents / self.view.stretch / 2, strict=False):
            axes.set(**{f"{name}lim": (centre - half, centre + half)})
        if self.layers:
            corner = box[0] + box[2], box[1] + box[3]
            style.legend(axes, bbox_to_anchor=corner, bbox_transform=figure.transFigure)
        return axes

    def _draw_layer(self, axes: Any, layer: Layer) -> None:
        from matplotlib.collections import LineCollection
        from mpl_toolkits.mplot3d.art3d import Line3DCollection

        parts = layer.parts
        if sum(map(len, parts)) > MOST_POINTS:
            cell = lengths(self.extents) / GRID_CELLS / self.view.stretch
            parts = [_thinned(part, cell) for part in parts]
        look = {**layer.look, "label": layer.label, "rasterized": sum(map(len, parts)) > MOST_POINTS}
        if "marker" in look:
            axes.plot(*np.concatenate(parts).T, linestyle="none", **look)
            return
        paths = [
            part[i : i + PATH_POINTS + 1] for part in parts for i in range(0, len(part) - 1, PATH_POINTS)
        ]
        collection = LineCollection if self.view.flat else Line3DCollection
        axes.add_collection(collection(paths, capstyle="round", joinstyle="round", **look), autolim=False)


class Shape(Panel):
    """The panel of curves."""

    def __init__(self, subjects: list[Subject], view: View, comb: bool) -> None:
        self.view = view
        self.left_out: list[str] = []
        """What was too dense to draw."""
        layers = [
            *(self._comb(subjects) if comb else []),
            *self._sources(subjects),
            *self._controls([s for s in subjects if not isinstance(s.item, Fairing)]),
        ]
        width = 1.5 if len(subjects) <= FEW_CURVES and not self.left_out else 0.9
        look = {"color": style.CURVE, "linewidth": width, "zorder": 4}
        super().__init__([Layer("curve", [view(s.points) for s in subjects], look), *layers], view)

    def _comb(self, subjects: list[Subject]) -> list[Layer]:
        subjects = [subject for subject in subjects if subject.curve.degree > 1]
        if not subjects:
            return []
        # A fairing's comb is worth drawing at any density: being smooth is its purpose.
        spans = sum(len(s.curve.breaks) for s in subjects if not isinstance(s.item, Fairing))
        if len(subjects) > MOST_COMBED_CURVES or spans > MOST_COMBED_SPANS:
            self.left_out.append("comb")
            return []
        teeth, tips = combs(subjects, self.view)
        return [
            Layer(
                "curvature comb", teeth, {"color": style.COMB, "linewidth": 0.5, "alpha": 0.45, "zorder": 1}
            ),
            Layer("_comb tips", tips, {"color": style.COMB, "linewidth": 0.6, "alpha": 0.7, "zorder": 1}),
        ]

    def _sources(self, subjects: list[Subject]) -> list[Layer]:
        sources = [
            self._shown(s.item.source(s.parameters(s.item.source)))
            for s in subjects
            if isinstance(s.item, Conversion)
        ]
        points = [self._shown(s.item.points) for s in subjects if isinstance(s.item, Fairing)]
        width = 4.5 if len(subjects) <= FEW_CURVES else 2.4
        crowded = sum(map(len, points)) > MOST_MARKS
        colour = style.CROWD if crowded else style.LIMIT
        dots = {"marker": "o", "markersize": mark_size(points), "markeredgewidth": 0}
        return [
            Layer("source", sources, {"color": style.SOURCE, "linewidth": width, "zorder": 2}),
            Layer("points", points, {**dots, "color": colour, "zorder": 3 if crowded else 5}),
        ]

    def _controls(self, subjects: list[Subject]) -> list[Layer]:
        curves = [subject.curve for subject in subjects]
        if sum(len(curve.poles) for curve in curves) > MOST_MARKS:
            self.left_out += ["poles", "knots"]
            return []
        poles = [self._shown(curve.poles) for curve in curves]
        polygons = [np.r_[p, p[:1]] if c.periodic else p for p, c in zip(poles, curves, strict=True)]
        knots = [self._shown(curve(curve.breaks)) for curve in curves]
        size = mark_size(poles)
        rings = {"marker": "o", "markersize": size, "markerfacecolor": "white", "markeredgewidth": size / 4.5}
        dots = {"marker": "D", "markersize": 0.7 * size, "markeredgewidth": 0}
        return [
            Layer("control polygon", polygons, {"color": style.POLYGON, "linewidth": size / 6, "zorder": 3}),
            Layer("poles", poles, {**rings, "color": style.POLYGON, "zorder": 5 if size > 3 else 3}),
            Layer("knots", knots, {**dots, "color": style.INK, "zorder": 6}),
        ]

    def _shown(self, points: Floats) -> Floats:
        return self.view(in_space(points))


def mark_size(parts: list[Floats]) -> float:
    """A diameter in points, which shrinks as the marks crowd."""
    return float(np.clip(40 / np.sqrt(1 + sum(map(len, parts))), 1.8, 5.5))


def _thinned(points: Floats, cell: Floats) -> Floats:
    """The ends, and the points that enter a new cell."""
    moved = np.count_nonzero(np.diff(np.floor(points / cell), axis=0), axis=1) > 0
    return points[np.r_[True, moved[:-1], True]]


def _dress_space(axes: Any, labels: list[str], extents: Floats) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.computed_zorder = False
    axes.set_proj_type("ortho")
    axes.set_box_aspect(extents.copy())  # Matplotlib rescales the array that it is given.
    axes.set_facecolor("white")
    axes.tick_params(labelsize=8, colors=style.MUTED)
    for axis, label, extent in zip((axes.xaxis, axes.yaxis, axes.zaxis), labels, extents, strict=True):
        axis.set_label_text(label, fontsize=9, color=style.INK)
        axis.set_major_locator(MaxNLocator(max(3, round(7 * extent / extents.max())), steps=[1, 2, 5, 10]))
        axis.set_pane_color((0.98, 0.98, 0.98, 1))
        axis.line.set_color(style.SOURCE)
    axes.grid(False)
