"""The panels below the shape: deviation, curvature before and after, and the basis functions.

One curve is drawn over its length or its parameter. Several stand side by side, one unit wide each.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry import BSplineCurve
from ..geometry.arrays import Floats, lengths
from ..geometry.basis import deboor
from ..geometry.conversion import Conversion
from . import style
from .subjects import Subject, bending, typical
from .view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A graph of more samples keeps the lowest and the highest in each of so many columns, so no peak is lost.
COLUMNS = 2000
# Samples of the deviation in a whole picture, and the fewest in a span, which fix a cubic.
DEVIATION_SAMPLES, FEWEST_IN_SPAN = 20_000, 4
# Beyond so many times the usual curvature, the scale turns logarithmic.
LINEAR_RANGE = 12
# More basis functions than this cannot be told apart.
MOST_BASIS_SPANS = 100


def draw_deviation(axes: Axes, subjects: list[Subject], view: View) -> None:
    """The distance of each conversion from its source, below its bound and its tolerance."""
    chosen = [(i, s, s.item) for i, s in enumerate(subjects) if isinstance(s.item, Conversion)]
    spans = sum(len(result.source.breaks) for _, _, result in chosen)
    shares = np.linspace(0, 1, np.clip(DEVIATION_SAMPLES // spans, FEWEST_IN_SPAN, 200), endpoint=False)
    lines, bounds, tolerances = [], [], []
    for index, subject, result in chosen:
        breaks = np.union1d(result.source.breaks, result.curve.breaks)
        t = np.r_[(breaks[:-1, None] + np.diff(breaks)[:, None] * shares).ravel(), breaks[-1]]
        along = np.asarray(np.interp(t, subject.t, subject.along))
        x = _places(along * view.scale, index, len(subjects))
        lines.append(np.c_[x, _deviations(result, t) * view.scale])
        bounds.append(np.c_[x[[0, -1]], [result.bound * view.scale] * 2])
        if result.tolerance is not None:
            tolerances.append(np.c_[x[[0, -1]], [result.tolerance * view.scale] * 2])

    _draw(axes, lines, "deviation", color=style.CURVE, linewidth=1)
    for levels, label, look in (
        (bounds, "bound", {"color": style.INK, "linewidth": 0.8}),
        (tolerances, "tolerance", {"color": style.LIMIT, "linewidth": 1.3, "linestyle": (0, (5, 3))}),
    ):
        if levels:
            values = {level[0, 1] for level in levels}
            if len(values) == 1 and len(levels) == len(subjects):
                levels = [np.array([levels[0][0], levels[-1][1]])]
            _draw(axes, levels, f"{label} {'up to ' * (len(values) > 1)}{max(values):.3g}", **look)
    highest = max(line[:, 1].max() for line in lines + bounds + tolerances)
    axes.set_ylim(0, 1.12 * highest or 1)
    if not highest:
        axes.set_yticks([0])
        axes.text(
            0.5, 0.5, "carried over unchanged", ha="center", color=style.MUTED, transform=axes.transAxes
        )
    _finish(axes, len(subjects), f"length along the curve ({view.unit})", f"deviation ({view.unit})")


def _deviations(result: Conversion, t: Floats) -> Floats:
    """|curve(t) - source(t)|, or where the parameter is free, the distance to the source's nearest point."""
    points = result.curve(t)
    offsets = points - result.source(t)
    distances = lengths(offsets)
    if result.parameter == "keep":
        return distances
    velocities = result.source(t, 1)
    steps = (offsets * velocities).sum(axis=1) / np.maximum(lengths(velocities) ** 2, np.finfo(float).tiny)
    return np.minimum(distances, lengths(points - result.source(np.clip(t + steps, t[0], t[-1]))))


def draw_curvature(axes: Axes, subjects: list[Subject], view: View) -> None:
    """Each fairing's curvature before and after. In a flat picture it is positive in a left turn."""
    before: list[Floats] = []
    after: list[Floats] = []
    usual = 0.0
    for index, subject in enumerate(subjects):
        if subject.source is None or isinstance(subject.item, Conversion):
            continue
        x = _places(subject.along * view.scale, index, len(subjects))
        for lines, curve in ((before, subject.source), (after, subject.curve)):
            tangents, bends = (vectors[:, view.columns] for vectors in bending(curve, subject.t))
            y = tangents[:, 0] * bends[:, 1] - tangents[:, 1] * bends[:, 0] if view.flat else lengths(bends)
            lines.append(np.c_[x, y / view.scale])
        usual = max(usual, typical(np.abs(after[-1][:, 1]), np.gradient(subject.along), 0.8))

    highest = max(np.abs(line[:, 1]).max() for line in before + after)
    if 0 < LINEAR_RANGE * usual < highest:
        linear = 10 ** np.ceil(np.log10(usual))
        axes.set_yscale("symlog", linthresh=linear, linscale=max(1, np.log10(highest / linear) / 2))
        axes.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
    crowded = sum(len(subject.curve.breaks) for subject in subjects) > COLUMNS / 4
    _draw(axes, before, "before", color=style.CROWD if crowded else style.LIMIT, linewidth=0.8)
    _draw(axes, after, "after", color=style.CURVE, linewidth=1.5)
    _finish(axes, len(subjects), f"length along the curve ({view.unit})", f"curvature (1/{view.unit})")


def draw_basis(axes: Axes, subjects: list[Subject], view: View) -> None:
    """Each pole's share of its curve, over the parameter."""
    from matplotlib.collections import LineCollection

    lines, colours, knots = [], [], []
    spans, left, shown = sum(len(s.curve.breaks) - 1 for s in subjects), MOST_BASIS_SPANS, 0
    for index, subject in enumerate(subjects):
        if not left:
            break
        breaks = subject.curve.breaks[: left + 1]
        left, shown = left - (len(breaks) - 1), shown + 1
        t = np.linspace(breaks[:-1], breaks[1:], 33, axis=1)
        x = _places(t.ravel(), index, len(subjects)).reshape(t.shape)
        poles, values = _basis(subject.curve, t)
        lines += [np.c_[x[span], values[span, :, k]] for span, k in np.ndindex(poles.shape)]
        colours += [style.BASIS[pole % len(style.BASIS)] for pole in poles.ravel()]
        knots.append(np.r_[x[:, 0], x[-1, -1]])
    label = "basis functions" + f" on the first {MOST_BASIS_SPANS} of {spans:,} spans" * (
        spans > MOST_BASIS_SPANS
    )
    axes.add_collection(LineCollection(lines, colors=colours, linewidth=1.1, label=label))
    at = np.concatenate(knots)
    axes.plot(
        at, 0 * at, "D", color=style.INK, markersize=3.5, markeredgewidth=0, label="knots", clip_on=False
    )
    axes.set_ylim(0, 1.05)
    _finish(axes, len(subjects), "parameter t", "share of each pole")
    axes.set_xlim(at[0], at[-1])


def _basis(curve: BSplineCurve, t: Floats) -> tuple[Floats, Floats]:
    """Each span's poles (n, degree + 1), and their shares (n, m, degree + 1) at its parameters t (n, m)."""
    spans = deboor.find_spans(curve.flat_knots, curve.degree, t[:, 0])
    poles = (spans[:, None] + np.arange(-curve.degree, 1)) % len(curve.poles)
    values = deboor.basis(curve.flat_knots, curve.degree, np.repeat(spans, t.shape[1]), t.ravel())
    values = values.reshape(*t.shape, -1) * (1 if curve.weights is None else curve.weights[poles][:, None])
    return poles, values / values.sum(axis=2, keepdims=True)


def _places(x: Floats, index: int, count: int) -> Floats:
    """Increasing values as they are for a single curve, and else about the curve's number."""
    return x if count == 1 else index + 0.55 + 0.9 * (x - x[0]) / (x[-1] - x[0] or 1)


def _draw(axes: Axes, lines: list[Floats], label: str, **look: Any) -> None:
    """Lines, each (m, 2) with increasing x, as one artist."""
    columns, gap = max(COLUMNS // len(lines), 8), np.full((1, 2), np.nan)
    joined = np.concatenate([part for line in lines for part in (_envelope(line, columns), gap)])
    axes.plot(*joined[:-1].T, label=label, **look)


def _envelope(line: Floats, columns: int) -> Floats:
    """The line's ends, and its lowest and highest point in each column."""
    if len(line) <= 2 * columns:
        return line
    x, y = line.T
    column = np.searchsorted(np.linspace(x[0], x[-1], columns + 1)[1:-1], x)
    order = np.lexsort((y, column))
    starts = np.flatnonzero(np.diff(column[order], prepend=-1))
    return line[np.unique(np.r_[0, order[starts], order[starts - 1], len(line) - 1])]


def _finish(axes: Axes, count: int, x: str, y: str) -> None:
    from matplotlib.ticker import MaxNLocator

    style.dress(axes, x if count == 1 else "curve number", y)
    axes.margins(x=0)
    if count > 1:
        axes.set_xlim(0.5, count + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.legend(axes)
