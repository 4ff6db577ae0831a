"""The curve of one airfoil, in any plane: a round nose, a sharp trailing edge, and a straight base."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geometry import PiecewiseCubic
from ...geometry.arrays import Floats, lengths
from ...geometry.basis import bezier
from ...geometry.crossing import find_crossing
from ...geometry.precision import Precision
from ...support.notes import collect_notes, note
from ..common.points import Curve, Run, to_curve, without_repeats
from ..common.read_options import AUTO, NO_CORNERS, Options
from ..common.sharpening import shown
from . import likeness

# What may part two sides that the spline makes cross, the gentlest first. The last one always does.
_REMEDIES = (("ends", "natural"), ("spacing", "centripetal"), ("corners", AUTO), ("corners", 0))
# The sides meet at a sharp tail, so this share of the two last segments is not searched for a crossing.
TIP = 0.01


def section_curve(run: Run, options: Options, frame: Floats | None = None, as_table: bool = True) -> Curve:
    """The trailing edge stays a corner, and its base is straight: a spline round it would bulge.

    `frame` (d, 2) holds the directions of chord and thickness, where these are not x and y.
    `as_table` says that the file would give the same points if it were read as a table.
    """
    axes = np.eye(2) if frame is None else frame
    if options.polygon or (options.closed and not likeness.has_edge(run.points @ axes)):
        return to_curve(run, options)
    run = without_repeats(run, Precision.of(run.points))
    flat = run.points @ axes
    before, after = likeness.base_points(flat, likeness.NEAR if frame is None else likeness.SLANT)
    sides = slice(before, len(flat) - after)
    own, rounded = replace(options, closed=False), likeness.nose_points(flat[sides])
    curve = to_curve(run.take(sides), own, rounded)
    assert isinstance(curve, PiecewiseCubic)
    if options.corners != NO_CORNERS:
        _note_crossing(curve, run.take(sides), own, axes)
    if before:
        curve = _continued(curve.reversed(), run.points[0]).reversed()
        curve = replace(curve, breaks=curve.breaks - curve.breaks[0])
    if after:
        curve = _continued(curve, run.points[-1])
    if before or after:
        rows = np.array([0] * before + [-1] * after)
        note(f"the step across the trailing edge, to {run.at(rows)}, was drawn straight")
    if options.closed:
        done = "is closed already, and stays a corner" if curve.closed else "was closed with a straight line"
        note(f"the trailing edge {done}" + "; --input-format table would round it" * as_table)
    return _continued(curve, curve.points[0]) if options.closed and not curve.closed else curve


def _continued(curve: PiecewiseCubic, point: Floats) -> PiecewiseCubic:
    """The curve with a straight segment from its end to `point`, timed like its last segment."""
    line = np.linspace(curve.points[-1], point, 4)[1:]
    breaks = np.r_[curve.breaks, 2 * curve.breaks[-1] - curve.breaks[-2]]
    return replace(curve, breaks=breaks, points=np.r_[curve.points, line])


def _note_crossing(curve: PiecewiseCubic, run: Run, options: Options, axes: Floats) -> None:
    """Near a thin tail the spline may cross itself though the points do not. The remedy is tried first."""

    def crossing(of: Curve) -> Floats | None:
        segments = of.bezier_points() @ axes
        segments[[0, -1]] = bezier.restrict(segments[[0, -1]], np.array([TIP, 0]), np.array([1, 1 - TIP]))
        return find_crossing(segments, closed=False)

    def cures(key: str, value: str | int) -> bool:
        with collect_notes():
            changed = replace(options, **{key: value})  # type: ignore[arg-type]
            return crossing(to_curve(run, changed, likeness.nose_points(run.points @ axes))) is None

    place = crossing(curve)
    if place is None or not cures(*_REMEDIES[-1]):
        return
    key, value = next(remedy for remedy in _REMEDIES if cures(*remedy))
    row = int(lengths(run.points @ axes - place).argmin())
    place = run.points[row] + axes @ (place - run.points[row] @ axes)
    note(
        f"the curve crosses itself at {shown(place)}, near {run.at(row)}, though the points do not; "
        f"with --{key} {value} it does not"
    )
