"""The whole picture: its title, its panels, and its file."""

from __future__ import annotations

import io
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..geometry.conversion import Conversion
from ..shaping import Fairing
from ..support.dependencies import require
from ..support.errors import InputError
from ..support.files import PathLike, check_target, write_atomically
from ..support.units import unit_symbol
from . import graphs, style
from .main_panel import Shape
from .style import counted
from .subjects import Item, Subject, as_subjects
from .view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each format, and the metadata that keeps the time of writing out of it.
FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
DPI = 130

# The layout, in inches. It is fixed, because true scale needs the panel's size before anything is drawn.
WIDTH, LEFT, RIGHT = 10.0, 0.95, 0.3
HEAD, GRAPH, BETWEEN, FOOT = 0.95, 1.5, 0.8, 0.55


def check_path(path: PathLike) -> Path:
    """The path of a picture, if it can be written and its suffix is .png, .svg or .pdf."""
    check_target(path)
    if Path(path).suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return Path(path)


def plot(
    items: Item | Iterable[Item],
    path: PathLike | None = None,
    *,
    basis: bool = False,
    comb: bool = True,
    unit: str = "mm",
) -> Figure:
    """A Matplotlib figure of one or more curves, conversions or fairings, also written to `path` if given.

    Below the shape come a conversion's deviation, a fairing's curvature before and after, and
    with `basis` the basis functions. The items are in millimetres, and `unit` is the unit shown.
    """
    target, unit = None if path is None else check_path(path), unit_symbol(unit)
    subjects = as_subjects(items)
    figures = require("matplotlib.figure", "Plotting")
    view = View.of(np.concatenate([subject.points for subject in subjects]), unit)
    shape = Shape(subjects, view, comb)
    wanted = {
        "deviation": (graphs.draw_deviation, any(isinstance(s.item, Conversion) for s in subjects)),
        "curvature": (graphs.draw_curvature, any(isinstance(s.item, Fairing) for s in subjects)),
        "basis": (graphs.draw_basis, basis),
    }
    panels = [(label, draw) for label, (draw, shown) in wanted.items() if shown]

    width = WIDTH - LEFT - RIGHT
    below = FOOT + len(panels) * (GRAPH + BETWEEN)
    height = below + shape.height(width) + HEAD
    figure = figures.Figure(figsize=(WIDTH, height), facecolor="white", layout="none")

    def box(bottom: float, tall: float) -> tuple[float, float, float, float]:
        return LEFT / WIDTH, bottom / height, width / WIDTH, tall / height

    shape.draw(figure, box(below, shape.height(width)))
    for row, (label, draw) in enumerate(panels, 1):
        draw(figure.add_axes(box(below - row * (GRAPH + BETWEEN), GRAPH), label=label), subjects, view)
    title = subjects[0].curve.name or "curve" if len(subjects) == 1 else counted(len(subjects), "curve")
    figure.text(LEFT / WIDTH, 1 - 0.32 / height, **style.plain_text(title), size=13, color=style.INK)
    figure.text(LEFT / WIDTH, 1 - 0.55 / height, _caption(subjects, shape), size=9, color=style.MUTED)

    if target is not None:
        kind, content = target.suffix[1:].lower(), io.BytesIO()
        figure.savefig(content, format=kind, dpi=DPI, metadata=FORMATS[kind])
        write_atomically(target, content.getvalue())
    return figure


def _caption(subjects: list[Subject], shape: Shape) -> str:
    """The line of figures below the title."""
    items, view = [subject.item for subject in subjects], shape.view
    facts = [counted(sum(len(subject.curve.poles) for subject in subjects), "pole")]
    conversions = [item for item in items if isinstance(item, Conversion)]
    if len(conversions) == len(items):
        facts[0] = f"{sum(item.poles_before for item in conversions):,} → {facts[0]}"
    if len(items) == 1 and isinstance(fairing := items[0], Fairing):
        facts = [counted(len(fairing.points), "point"), f"energy {fairing.energy * view.scale**2:.4g}"]
        facts.append(f"largest move {fairing.largest_move * view.scale:.3g} {view.unit}")
        if fairing.area is not None and fairing.area_before is not None:
            before, after = (area * view.scale**2 for area in (fairing.area_before, fairing.area))
            facts.append(f"area {before:.6g} → {after:.6g} {view.unit}²")
    elif len(items) == 1:
        curve = subjects[0].curve
        facts += [f"degree {curve.degree}", f"{curve.knot_kind} knots"]
        facts += [word for word in ("rational", "periodic") if getattr(curve, word)]
    if shape.left_out:
        facts.append(f"too dense to show: {', '.join(shape.left_out)}")
    return "  ·  ".join(facts)
