"""The cubic through points that has given corners and straight steps, and is C2 between them."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..arrays import Flags, Floats, lengths
from . import interpolation
from .corners import FLAT, Path


def cornered_chain(t: Floats, path: Path, corners: Flags, straight: Flags, ends: str) -> Floats:
    """The Bézier points (3n - 2, d) for the path's n points at `t`. A curve leaves a line along it.

    `corners` has a flag for each joint, and `straight` for each step. A loop needs a corner, or a
    step of either kind. `ends` is the condition at the ends of a curved piece that no line holds.
    """
    points, count = path.points, len(t) - 1
    sharp = corners[:count].copy()
    sharp[0] |= not path.loop
    # Two lines that meet at an angle which is no corner must give way to a bend.
    kinks = straight & np.roll(straight, 1) & ~sharp & (path.turns[:count] > FLAT[-1])
    straight = straight & ~kinks & ~np.roll(kinks, -1)
    cuts = np.flatnonzero(sharp | (straight != np.roll(straight, 1)))
    spans = np.diff(t)
    slopes = np.diff(points, axis=0) / spans[:, None]
    leaving, arriving = slopes.copy(), slopes.copy()
    if not len(cuts):
        found = interpolation.tangents(t, points, "c2", "periodic", None)
        leaving, arriving = found[:-1], found[1:]
    pieces = [
        np.arange(start, end) % count
        for start, end in pairwise([*cuts.tolist(), *(cuts[:1] + count).tolist()])
        if end > start + 1 or not straight[start]
    ]
    for steps in (steps for steps in pieces if straight[steps[0]]):
        # One direction for the whole line, so that rounded points leave no kinks in it.
        chord = points[steps[-1] + 1] - points[steps[0]]
        leaving[steps] = arriving[steps] = lengths(slopes[steps])[:, None] * chord / lengths(chord)
    for steps in (steps for steps in pieces if not straight[steps[0]]):
        times, own = np.append(0, np.cumsum(spans[steps])), points[np.append(steps, steps[-1] + 1)]
        found = interpolation.tangents(times, own, "c2", ends, None)
        following = (steps[-1] + 1) % count
        if not (sharp[steps[0]] and sharp[following]):
            outer = found[[0, -1]]
            for side, (joint, line) in enumerate([(steps[0], steps[0] - 1), (following, following)]):
                if not sharp[joint]:
                    outer[side] = leaving[line] * lengths(slopes[steps[-side]]) / lengths(leaving[line])
            found = interpolation.tangents(times, own, "c2", ends, outer)
        leaving[steps], arriving[steps] = found[:-1], found[1:]
    chain = np.empty((3 * count + 1, points.shape[1]))
    chain[::3] = points
    chain[1::3] = points[:-1] + spans[:, None] / 3 * leaving
    chain[2::3] = points[1:] - spans[:, None] / 3 * arriving
    return chain
