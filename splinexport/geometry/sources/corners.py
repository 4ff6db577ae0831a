"""The corners and straight runs among points (n, d), judged by how the path turns at each.

On a circle, however unevenly sampled, no turn exceeds the sum of the two beside it. A corner is a turn
that far exceeds that sum, or one too sharp for any sampling of a smooth curve. The exception is a nose:
there the turns grow from both sides, while those beside a corner stay as they were.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, lengths

# A hexagon is a polygon, and eight points may be a circle.
SHARP = np.radians(50)
# A corner turns this much, and so many times as much as its two neighbours together.
PLAIN, STANDS_OUT = np.radians(15), 2
# A slighter one must outdo its four neighbours by far more, or noise would be full of them.
SLIGHT, STANDS_ALONE = np.radians(2), 8
# A step is long if it is this many times the next. At this turn it is no tangent of an arc that follows.
LONG, ASKEW = 3, np.radians(30)
# A tangent meets an arc's first chord at half the turn between chords, and a long chord at twice or more.
TANGENT = 1.5
# Beside the nose of a parabola the curvature falls to a quarter in one even step.
NOSE_GROWTH = 1.6
# And the turn falls too: neighbours that turn nearly as much are a polygon's.
NOSE_PEAK = 0.75
# Points of a line turn by less than these, in radians, when printed to many, some or few digits.
FLAT = (1e-7, 1e-4, 4e-3)
# A straight run strays from its chord by less than this share of it, and is this share of the whole path.
STRAYS, LEAST_RUN = 3e-4, 0.005


@dataclass(frozen=True)
class Path:
    """Points joined in order. A `loop` ends on its start, and has m = n - 1 joints; another has m = n."""

    points: Floats
    loop: bool
    bends: Floats
    """The change of direction at each joint, (m, d); none at an end."""
    turns: Floats
    """Its angle, (m,)."""
    before: Floats
    after: Floats
    """The lengths of the steps into and out of each joint, (m,). An end has its only step twice."""

    @classmethod
    def of(cls, points: Floats, loop: bool) -> Path:
        """The path through points of which no two in a row are the same."""
        steps = np.diff(points, axis=0)
        steps = np.concatenate([steps[-1:], steps] if loop else [steps[:1], steps, steps[-1:]])
        sizes = lengths(steps)
        ways = steps / np.where(sizes > 0, sizes, 1)[:, None]
        bends = ways[1:] - ways[:-1]
        turns = 2 * np.arctan2(lengths(bends), lengths(ways[1:] + ways[:-1]))
        return cls(points, loop, bends, turns, sizes[:-1], sizes[1:])

    @property
    def curvatures(self) -> Floats:
        """Each turn over the way in which it is made, (m,)."""
        return 2 * self.turns / np.maximum(self.before + self.after, 1e-300)

    def beside(self, values: np.ndarray, by: int) -> np.ndarray:
        """For each joint, the value `by` joints on; zero beyond an end."""
        cut = by % len(values)
        moved = np.concatenate([values[cut:], values[:cut]])
        if not self.loop:
            moved[slice(-by, None) if by > 0 else slice(-by)] = 0
        return moved

    def same_way(self, first: int, second: int) -> Flags:
        """Whether the joints so far from each joint both turn to one side."""
        return np.einsum("ij,ij->i", self.beside(self.bends, first), self.beside(self.bends, second)) > 0


def find_corners(path: Path) -> tuple[Flags, Flags]:
    """Which joints are corners, and which of these could be nothing else, (m,) each."""
    turns = path.turns
    if turns.max() < SLIGHT:
        return turns > np.inf, turns > np.inf
    far_left, left, right, far_right = (path.beside(turns, by) for by in (-2, -1, 1, 2))
    plain = turns > PLAIN
    # Next to an end, one neighbour's turn is unknown, and is taken to be like the other's.
    around = left + right
    if not path.loop and len(turns) > 2:
        around[[1, -2]] = 2 * around[[1, -2]] if len(turns) > 3 else np.inf
    certain = plain & (turns > STANDS_OUT * around)
    certain |= (turns > SLIGHT) & (turns > STANDS_ALONE * (around + far_left + far_right))
    # A chamfer is two corners in a row.
    pair = np.minimum(turns, right) > np.maximum(PLAIN, STANDS_OUT * (left + far_right))
    if not path.loop:
        pair[:2] = pair[-3:] = False
    certain |= pair | path.beside(pair, -1)
    uneven = np.maximum(path.before, path.after) > LONG * np.minimum(path.before, path.after)
    curvature = path.curvatures
    finer = np.where(path.before < path.after, path.beside(curvature, -1), path.beside(curvature, 1))
    certain |= uneven & (turns > ASKEW) & (curvature > TANGENT * finer)
    certain |= uneven & (turns > ASKEW) & (np.abs(left - turns) + np.abs(right - turns) < SLIGHT)
    possible = ~_noses(path)
    corners = (certain | (turns > SHARP)) & possible
    # A neighbour that is a corner says nothing of how the curve bends.
    smooth = np.where(corners, 0, turns)
    corners |= plain & possible & (turns > STANDS_OUT * (path.beside(smooth, -1) + path.beside(smooth, 1)))
    return corners, certain & corners


def _noses(path: Path) -> Flags:
    """The joints at and beside a peak of curvature, one or two wide, that builds up from both sides."""
    turns = path.turns
    curvature = path.curvatures

    inner = np.ones(len(turns), bool)
    inner[[0, -1]] = path.loop

    def rises(side: int) -> Flags:
        near, far = path.beside(turns, side), path.beside(turns, 2 * side)
        grows = path.beside(curvature, side) > NOSE_GROWTH * path.beside(curvature, 2 * side)
        bent = (far > FLAT[1]) | ~path.beside(inner, 2 * side)
        return grows & bent & (near > SLIGHT) & (near < NOSE_PEAK * turns) & path.same_way(0, side)

    left, right = rises(-1), rises(1)
    pair = left & path.beside(right, 1) & path.same_way(0, 1)
    peaks = (left & right) | pair | path.beside(pair, -1)
    return peaks | path.beside(peaks, -1) | path.beside(peaks, 1)


def find_straights(path: Path, corners: Flags) -> Flags:
    """Which steps are straight, (n - 1,): those among points in line, and lone long ones."""
    turns, count = path.turns, len(path.points) - 1
    ends = corners.copy()
    ends[[0, -1]] |= not path.loop

    def leaves(side: int, own: Floats, other: Floats) -> Flags:
        """Whether the step `own` at each joint may be a line that ends there, as a very long one may."""
        onward = np.where(path.beside(ends, side), np.inf, path.beside(turns, side))
        return (
            ends | (own > LONG**2 * other) | ((own > LONG * other) & (turns <= TANGENT * onward + FLAT[-1]))
        )

    starts, stops = leaves(-1, path.after, path.before), leaves(1, path.before, path.after)
    straight = (starts & path.beside(stops, 1))[:count]
    for flat in FLAT:
        straight |= _in_line(path, ends, flat)
    return straight


def _in_line(path: Path, ends: Flags, flat: float) -> Flags:
    """The steps (n - 1,) of the runs that turn by less than `flat`, and then plainly stop doing so."""
    count = len(path.points) - 1
    bounds = np.flatnonzero(ends | (path.turns > flat))
    if not len(bounds) or len(bounds) == len(ends):
        return np.zeros(count, bool)
    if path.loop:
        bounds = np.append(bounds, bounds[0] + count)
    first, last = bounds[:-1], bounds[1:]
    joints = len(ends)
    points = path.points[np.arange(bounds[0], bounds[-1] + 1) % joints]
    chords = points[last - bounds[0]] - points[first - bounds[0]]
    sizes, run = lengths(chords), np.repeat(np.arange(len(first)), last - first)
    ways = (chords / np.where(sizes > 0, sizes, 1)[:, None])[run]
    offsets = points[:-1] - points[first - bounds[0]][run]
    aside = lengths(offsets - ways * np.einsum("ij,ij->i", offsets, ways)[:, None])
    good = np.maximum.reduceat(aside, first - bounds[0]) < STRAYS * sizes
    last = last % joints
    abrupt = [
        ends[at] | (np.maximum(path.turns, path.beside(path.turns, side))[at] > STANDS_ALONE * flat)
        for at, side in ((first, -1), (last, 1))
    ]
    # Three points are in line at every inflection, too.
    alike = np.einsum("ij,ij->i", path.bends[first], path.bends[last]) > 0
    enough = np.diff(bounds) > np.where(ends[first] | ends[last] | alike, 1, 2)
    long = (ends[first] & ends[last]) | (sizes > LEAST_RUN * path.after.sum())
    return np.roll((good & enough & long & abrupt[0] & abrupt[1])[run], bounds[0])
