"""One section of a loft: a curve of any kind or a point, ready to be measured and cut anywhere."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np

from ..geometry import BSplineCurve, Curve
from ..geometry.arrays import Floats, Ints, lengths
from ..geometry.basis import bezier
from ..geometry.joining import in_space
from ..geometry.precision import Precision
from ..reduction.core.corners import angles_between, joint_directions

# Lengths and turns are summed over about this many steps, and at least two in each span.
RULER_STEPS = 1024
# With a gap up to this share of its length, a section is still a loop. Flatback airfoils reach 0.11.
BLUNT_SHARE = 0.15
# Points this far from a plane, in mm, are in it: half of what a kernel takes for one point.
FLAT = 5e-8
# Parameters this near are one joint, counted in two ways.
SAME_JOINT = 1e-14
# Speeds that agree to this share at a joint are one speed.
SAME_SPEED = 1e-9
# Evening out the speeds at the joints may stretch one span this many times more than another.
MOST_STRETCH = 1e4


@dataclass(frozen=True, eq=False)
class Section:
    """n Bézier spans: `breaks` is (n + 1,), and `spans` is (n, degree + 1, 4), weighted and with weights.

    A closed section repeats outside its breaks.
    """

    breaks: Floats
    spans: Floats
    closed: bool
    label: str
    """What messages call it."""
    moved: float = 0.0
    """How far it is from the curve that came."""

    @classmethod
    def of(cls, curve: Curve, label: str) -> Section:
        """The curve's shape without its pauses, at a speed that does not jump at the joints."""
        if isinstance(curve, BSplineCurve) and curve.rational:
            lifted = curve.weighted_bezier_points()
            lifted = lifted / lifted[0, 0, -1]
            spans = np.concatenate([in_space(lifted[..., :-1]), lifted[..., -1:]], axis=2)
        else:
            points = in_space(curve.bezier_points())
            spans = np.concatenate([points, np.ones_like(points[..., :1])], axis=2)
        points = lowered(spans)
        legs = lengths(np.diff(points, axis=1))
        moving = legs.max(axis=1) > Precision.of(points.reshape(-1, 3)).noise
        if not moving.any():
            return cls(np.arange(2.0), np.tile(np.r_[points[0, 0], 1.0], (1, 2, 1)), False, label)
        durations = _paced(spans[moving], legs[moving], np.diff(curve.breaks)[moving])
        breaks = np.r_[0.0, np.cumsum(durations)]
        return cls(breaks / breaks[-1], spans[moving], curve.closed, label)

    def reversed(self) -> Section:
        """The same shape from end to start."""
        return replace(self, breaks=1 - self.breaks[::-1], spans=self.spans[::-1, ::-1])

    def shut(self) -> Section:
        """The section with both ends moved to the middle of its gap."""
        spans = self.spans.copy()
        ends = spans[[0, -1], [0, -1]]
        spans[[0, -1], [0, -1], :3] = lowered(ends).mean(axis=0) * ends[:, 3:]
        return replace(self, spans=spans, closed=True, moved=self.gap / 2)

    @property
    def degree(self) -> int:
        """That of its spans."""
        return self.spans.shape[1] - 1

    @cached_property
    def rational(self) -> bool:
        """Whether it has weights."""
        return bool((self.spans[..., 3] != 1).any())

    @cached_property
    def precision(self) -> Precision:
        """What counts as rounding at its size and place."""
        return Precision.of(lowered(self.spans).reshape(-1, 3))

    @property
    def is_point(self) -> bool:
        """Whether it has no extent."""
        return self.precision.size == 0

    @property
    def length(self) -> float:
        """Along the curve."""
        return float(self.ruler[1][-1])

    @property
    def gap(self) -> float:
        """The distance between its ends."""
        return 0.0 if self.closed else float(lengths(lowered(self.spans[-1, -1]) - lowered(self.spans[0, 0])))

    @property
    def is_loop(self) -> bool:
        """Whether it is closed, or open only at a blunt trailing edge."""
        return self.gap <= BLUNT_SHARE * self.length

    @cached_property
    def ruler(self) -> tuple[Floats, Floats]:
        """Close parameters (m,) that include the breaks, and the length up to each."""
        steps = max(2, -(-RULER_STEPS // len(self.spans)))
        t = subdivided(self.breaks, steps)
        return t, np.r_[0.0, np.cumsum(lengths(np.diff(self(t), axis=0)))]

    @cached_property
    def turns(self) -> Floats:
        """The kink at each break in radians, (n + 1,): none at an open end."""
        points = lowered(self.spans).transpose(1, 2, 0)
        return angles_between(*joint_directions(points, self.closed, self.precision.noise))

    @cached_property
    def smoothness(self) -> Ints:
        """How many derivatives agree at each break, (n + 1,). The degree means that it is no knot."""
        durations = np.diff(self.breaks)
        before, after = np.r_[durations[-1], durations], np.r_[durations, durations[0]]
        reach = np.minimum(before, after)
        spans = self.spans - np.r_[self.precision.centre, 0.0] * self.spans[..., 3:]
        spans = spans * [1, 1, 1, self.precision.size]
        found, agree = np.zeros(len(reach), dtype=np.int64), np.ones(len(reach), dtype=bool)
        for order in range(1, self.degree + 1):
            spans = np.diff(spans, axis=1)
            arriving = np.r_[spans[-1:, -1], spans[:, -1]] * (reach / before)[:, None] ** order
            leaving = np.r_[spans[:, 0], spans[:1, 0]] * (reach / after)[:, None] ** order
            agree &= lengths(leaving - arriving) <= 2**order * self.precision.noise
            found += agree
        return found

    def __call__(self, t: Floats) -> Floats:
        """The points at t (m,), (m, 3)."""
        return lowered(self.lifted(t))

    def lifted(self, t: Floats) -> Floats:
        """The weighted points at t (m,) with their weights, (m, 4)."""
        return self._horner(t, False)[0]

    def moving(self, t: Floats) -> tuple[Floats, Floats]:
        """The points and the velocities at t (m,), each (m, 3)."""
        value, slope = self._horner(t, True)
        points = lowered(value)
        return points, (slope[:, :3] - points * slope[:, 3:]) / value[:, 3:]

    def located(self, t: Floats) -> tuple[Ints, Floats]:
        """The span of each t (m,), and t within the breaks."""
        inside = t - np.floor(t) if self.closed else t
        return bezier.locate(self.breaks, inside), inside

    def joints_between(self, start: float, end: float) -> tuple[Floats, Ints]:
        """The breaks strictly between two parameters, also across the seam, and their indices."""
        turns = np.arange(np.floor(start), np.floor(end) + 1) if self.closed else np.zeros(1)
        joints = (turns[:, None] + self.breaks[:-1]).ravel()
        inside = np.flatnonzero((joints > start + SAME_JOINT) & (joints < end - SAME_JOINT))
        return joints[inside], inside % len(self.spans)

    def share_at(self, t: Floats) -> Floats:
        """The share of the length up to each t. It runs on round a closed section."""
        turns = np.floor(t) * self.closed
        return turns + np.interp(t - turns, self.ruler[0], self.ruler[1] / self.length)

    def at_share(self, shares: Floats) -> Floats:
        """The inverse of `share_at`."""
        turns = np.floor(shares) * self.closed
        return turns + np.interp(shares - turns, self.ruler[1] / self.length, self.ruler[0])

    @cached_property
    def _powers(self) -> Floats:
        """Each span's coefficients about its middle, the highest first, (degree + 1, n, 4)."""
        p, differences, found = self.degree, self.spans, []
        for order in range(p + 1):
            middle = bezier.blossom(differences, [np.full(len(differences), 0.5)] * (p - order))
            found.append(comb(p, order) * middle)
            differences = np.diff(differences, axis=1)
        return np.array(found[::-1])

    def _horner(self, t: Floats, slopes: bool) -> tuple[Floats, Floats]:
        index, inside = self.located(t)
        durations = (self.breaks[index + 1] - self.breaks[index])[:, None]
        offset = (inside - self.breaks[index])[:, None] / durations - 0.5
        value, *rest = self._powers.take(index, axis=1)
        slope = np.zeros_like(value)
        for coefficient in rest:
            if slopes:
                slope = slope * offset + value
            value = value * offset + coefficient
        return value, slope / durations


def lowered(lifted: Floats) -> Floats:
    """The points (..., 3) of weighted points with their weights, (..., 4)."""
    return lifted[..., :3] / lifted[..., 3:]


def subdivided(breaks: Floats, steps: int) -> Floats:
    """The breaks, with each span cut into even steps."""
    return np.r_[
        (breaks[:-1, None] + np.diff(breaks)[:, None] * np.arange(steps) / steps).ravel(), breaks[-1]
    ]


def unit(vectors: Floats) -> Floats:
    """Vectors (..., 3) of length 1, or 0 where they have none."""
    sizes = lengths(vectors)[..., None]
    return np.divide(vectors, sizes, out=np.zeros_like(vectors), where=sizes > 0)


def plane_of(points: Floats) -> tuple[Floats, Floats]:
    """The middle of points (n, 3), and the normal of the plane that is nearest to them."""
    middle = points.mean(axis=0)
    return middle, np.linalg.svd(np.r_[points - middle, np.zeros((3, 3))], full_matrices=False)[2][-1]


def _paced(spans: Floats, legs: Floats, durations: Floats) -> Floats:
    """Durations (n,) with which each span starts at the speed that the one before ends at.

    A jump in speed leaves a section smooth, but creases the skin between it and the next.
    """
    weights, degree = spans[..., 3], legs.shape[1]
    ends = degree * legs[:, [0, -1]] * weights[:, [1, -2]] / weights[:, [0, -1]]
    sizes = legs.sum(axis=1)
    speeds = np.where(ends > sizes[:, None] / MOST_STRETCH, ends, sizes[:, None]) / durations[:, None]
    steps = np.log(speeds[1:, 0] / speeds[:-1, 1])
    # The rounding of a far section's short legs is no jump.
    rounding = SAME_SPEED + 16 * np.spacing(np.abs(spans).max()) / (speeds.min(axis=1) * durations)
    stretch = np.r_[0.0, np.cumsum(np.where(np.abs(steps) > rounding[1:] + rounding[:-1], steps, 0.0))]
    paced = durations * np.exp(stretch - stretch.max()) if np.ptp(stretch) else durations
    pace = paced / sizes
    return paced if pace.max() <= MOST_STRETCH * pace.min() or not np.ptp(stretch) else sizes
