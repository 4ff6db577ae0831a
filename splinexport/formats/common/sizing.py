"""--scale and --chord: one factor, about the origin, for all curves of a file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...geometry import PiecewiseCubic
from ...geometry.arrays import Floats
from ...geometry.precision import Precision
from ...support.errors import InputError
from ...support.notes import note
from .points import Curve
from .read_options import Options

# Each round keeps a quarter of the interval, and the error of an extreme is the square of what is left.
SAMPLES, ROUNDS = 9, 14


def resized(curves: list[Curve], options: Options, listed: bool, along: Floats | None = None) -> list[Curve]:
    """The curves at their final size. Those through `listed` points are measured at these points.

    `along` (d,) is the direction in which --chord measures these, if it is not x.
    """
    factor = options.scale
    if options.chord is not None:
        if options.scale != 1:
            note("--scale has no effect, because --chord sets the final size")
        low, high = -_reach(curves, -1, listed), _reach(curves, 1, listed)
        if along is not None:
            reach = np.concatenate(
                [_joints(curve) @ along for curve in curves if curve.dimension == len(along)]
            )
            low, high = reach.min(), reach.max()
            note("the airfoil does not lie along x, so --chord was measured along its own chord")
        if high - low <= Precision.of(np.array([[low], [high]])).noise:
            if options.lone_points and not any(
                np.ptp(curve.bezier_points(), axis=(0, 1)).any() for curve in curves
            ):
                return curves
            raise InputError("it has no extent in x for --chord to set; use --scale")
        factor = options.chord / (high - low)
        if len(curves) > 1:
            note(f"--chord was applied to its {len(curves)} curves together, so that they keep their places")
    return curves if factor == 1 else [curve.transformed(factor) for curve in curves]


def _reach(curves: Sequence[Curve], sign: int, listed: bool) -> float:
    """The largest value of sign * x."""
    best = max(float((sign * _joints(curve)[:, 0]).max()) for curve in curves)
    for curve in curves:
        if listed and isinstance(curve, PiecewiseCubic):
            continue
        # A span stays within its Bézier points, so only those that reach further are searched.
        spans = np.flatnonzero((sign * curve.bezier_points()[:, :, 0]).max(axis=1) > best)
        start, end, rows = curve.breaks[spans], curve.breaks[spans + 1], np.arange(len(spans))
        for _ in range(ROUNDS if len(spans) else 0):
            t = np.linspace(start, end, SAMPLES, axis=1)
            values = sign * curve(t)[:, :, 0]
            top = values.argmax(axis=1)
            start, end = t[rows, np.maximum(top - 1, 0)], t[rows, np.minimum(top + 1, SAMPLES - 1)]
            best = max(best, float(values.max()))
    return best


def _joints(curve: Curve) -> np.ndarray:
    return curve.points[::3] if isinstance(curve, PiecewiseCubic) else curve(curve.breaks)
