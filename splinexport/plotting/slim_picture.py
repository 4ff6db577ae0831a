"""The picture of a slimmed model: the surfaces of its heaviest part, before and after."""

from __future__ import annotations

from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry import BSplineSurface
from ..geometry.conversion import SurfaceConversion
from ..geometry.joining import in_space
from ..jobs.slimming import SlimReport
from ..support.units import millimetres
from . import style, surface_picture
from .main_panel import Layer, Panel
from .page import PANEL_WIDTH, page
from .subjects import as_subjects
from .view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# More nets than this would hide each other.
MOST_SURFACES, MOST_CURVES = 60, 200


def draw(report: SlimReport, unit: str) -> Figure:
    """Parts are drawn where their own coordinates have them, so only one is shown."""
    kind = "surface" if any(spline.kind == "surface" for spline in report.splines) else "curve"
    every = [spline for spline in report.splines if spline.kind == kind]
    shown = [spline for spline in every if spline.part == every[0].part]
    shown = shown[: MOST_SURFACES if kind == "surface" else MOST_CURVES]
    title = PurePath(report.input or report.output).name
    facts = [
        f"{report.poles_before:,} → {report.poles:,} poles",
        f"{report.bytes_before:,} → {report.bytes:,} bytes",
        f"bound {report.bound / millimetres(unit):.3g} {unit}",
        *[f"showing {len(shown):,} of {style.counted(len(every), kind)}"] * (len(shown) < len(every)),
    ]
    if not shown:
        return page(title, facts, [1.0])[0]
    pairs = [(s.source.transformed(s.scale), s.result.transformed(s.scale), s.bound) for s in shown]
    if kind == "surface":
        results = [
            SurfaceConversion(new, bound, old, report.tolerance)
            for old, new, bound in pairs
            if isinstance(old, BSplineSurface) and isinstance(new, BSplineSurface)
        ]
        figure = surface_picture.draw(results, [], unit)
        # The title and the figures are the model's, and not those of the surfaces shown.
        heading, caption = figure.texts[:2]
        words = style.plain_text(title)
        heading.set(text=words.pop("s"), **words)
        caption.set_text("  ·  ".join(facts))
        return figure
    return _curves(title, facts, [old for old, *_ in pairs], [new for _, new, _ in pairs], unit)


def _curves(title: str, facts: list[str], old: list[Any], new: list[Any], unit: str) -> Figure:
    before, after = ([in_space(curve.poles) for curve in curves] for curves in (old, new))
    view, dots = View.of(np.concatenate(before + after), unit), {"marker": "o", "markeredgewidth": 0}
    layers = [
        Layer("curves", [view(subject.points) for subject in as_subjects(new)], {"color": style.CURVE}),
        Layer("poles before", list(map(view, before)), {**dots, "color": style.SOURCE, "markersize": 3}),
        Layer("poles after", list(map(view, after)), {**dots, "color": style.LIMIT, "markersize": 4}),
    ]
    panel = Panel(layers, view)
    figure, boxes = page(title, facts, [panel.height(PANEL_WIDTH)])
    panel.draw(figure, boxes[0])
    return figure
