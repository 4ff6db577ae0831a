"""OpenCascade's own knot removal on the triple-knot form, and how far its result really is.

RemoveKnot can report success and move the curve, so each knot is lowered one step at a time until
the first refusal, and the result is measured. Each call copies the whole curve, so a long curve
is swept in overlapping windows; removal is local, and each window answers for its middle.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry import BSplineCurve, PiecewiseCubic
from ...geometry.arrays import BLOCK, Floats, Ints, lengths
from ...geometry.basis import bezier, deboor
from ...geometry.joining import in_space
from ...kernels.interface import Kernel

# Curves of up to this many segments are swept whole; that takes a tenth of a second.
WHOLE_SWEEP = 2000
# Exact removal looks only at a joint's neighbours. With a tolerance, spans grow long and need room.
EXACT_WINDOW, TOLERANT_WINDOW, MARGIN = 30, 250, 2

# The shares of a segment at which the deviation is sampled, as the cubic Bernstein polynomials there.
_SHARES = np.linspace(0, 1, 9)[:, None]
_SAMPLING = np.array([1, 3, 3, 1]) * _SHARES ** np.arange(4) * (1 - _SHARES) ** np.arange(3, -1, -1)
# Which of the blossom's three arguments are a segment's end, for each of its four Bézier points.
_AT_END = (np.arange(3)[:, None] + np.arange(4) >= 3)[..., None]


@dataclass(frozen=True)
class Sweep:
    """What OCC made of a source."""

    poles: int
    deviation: float
    pole_gap: float | None
    """The largest distance between OCC's poles and ours, where the knots agree."""


def sweep(kernel: Kernel, source: PiecewiseCubic, ours: BSplineCurve, tolerance: float | None) -> Sweep:
    """Lower every knot of the source as far as OCC agrees to, and compare with our curve."""
    precision, count = source.precision, source.segments
    # In exact mode OCC gets a part of our own thresholds, so that what it removes we must have removed too.
    limits = (precision.smooth / 4, precision.noise / 4) if tolerance is None else (tolerance, tolerance)
    size = count if count <= WHOLE_SWEEP else EXACT_WINDOW if tolerance is None else TOLERANT_WINDOW
    # About the first point, OCC's rounding is that of the curve's size, as ours is.
    points = in_space(source.points) - in_space(source.points[0])
    starts = np.arange(0, count, size)
    firsts, lasts = np.maximum(starts - MARGIN, 0), np.minimum(starts + size + MARGIN, count)
    levels: list[int] = []
    poles: list[Floats] = []
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        remove, present_poles = kernel.editable(
            points[3 * first : 3 * last + 1], source.breaks[first : last + 1]
        )
        index = 2
        levels.append(4)
        for _ in range(last - first - 1):
            level = 3
            while level and remove(index, level - 1, limits[level == 1]):
                level -= 1
            levels.append(level)
            index += level > 0
        levels.append(4)
        # Four more rows keep the poles in step with the windows' knot vectors laid end to end.
        poles += [present_poles(), np.zeros((4, 3))]

    joints = np.concatenate([np.arange(first, last + 1) for first, last in zip(firsts, lasts, strict=True)])
    own = (joints // size == np.repeat(np.arange(len(starts)), lasts - firsts + 1)) & (joints < count)
    found, theirs = np.array(levels), np.concatenate(poles)
    flat, spans = np.repeat(source.breaks[joints], found), np.cumsum(found)[own] - 1
    deviation = 0.0
    for first in range(0, count, BLOCK):
        block = slice(first, first + BLOCK)
        ends = np.where(_AT_END, source.breaks[1:][block], source.breaks[:-1][block]).reshape(3, -1)
        segments = deboor.blossom(flat, theirs, 3, np.tile(spans[block], 4), list(ends)).reshape(4, -1, 3)
        errors = _SAMPLING @ (segments - bezier.cubic_segments(points)[block].swapaxes(0, 1)).reshape(4, -1)
        deviation = float(np.maximum(deviation, lengths(errors.reshape(-1, 3)).max()))
    gap = _pole_gap(source, ours, joints, found, theirs) if tolerance is None else None
    return Sweep(int(found[own].sum()), deviation, gap)


def _pole_gap(
    source: PiecewiseCubic, ours: BSplineCurve, joints: Ints, found: Ints, theirs: Floats
) -> float | None:
    if ours.degree != 3 or not np.isin(ours.knots, source.breaks).all():
        return None
    levels = np.zeros(len(source.breaks), dtype=np.int64)
    levels[np.searchsorted(source.breaks, ours.knots)] = ours.multiplicities
    if ((levels[joints] != found) & (found < 4)).any():
        return None
    flat, plain = np.repeat(source.breaks[joints], found), ours.unrolled()
    mine = deboor.refine(plain.flat_knots, in_space(plain.poles) - in_space(source.points[0]), 3, flat)
    window = np.repeat((np.cumsum(found == 4) - 1) // 2, found)
    return float(lengths(mine - theirs[:-4])[window[:-4] == window[4:]].max())
