"""The working forms of curves: Bézier chains and B-splines of any degree and dimension.

Coordinates come first and are taken about a nearby origin: NumPy is several times faster
along a long last axis, and a far offset then costs no digits.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from ...geometry import BSplineCurve, PiecewiseCubic
from ...geometry.arrays import BLOCK, Floats, Ints
from ...geometry.basis import bezier, deboor
from ...geometry.basis.knots import flatten


def norms(vectors: Floats) -> Floats:
    """The lengths of vectors (d, ...)."""
    return np.sqrt(np.einsum("i...,i...->...", vectors, vectors))


def dots(a: Floats, b: Floats) -> Floats:
    """The dot products of vectors (d, ...)."""
    return np.einsum("i...,i...->...", a, b)


def foot_steps(offsets: Floats, velocities: Floats) -> Floats:
    """Newton's step in the parameter towards the feet of points that lie `offsets` (d, ...) off a curve."""
    return dots(offsets, velocities) / np.maximum(dots(velocities, velocities), np.finfo(float).tiny)


def cut(points: Floats, start: Floats, end: Floats) -> Floats:
    """The part of each segment in `points` (p + 1, d, n) between the local parameters start and end (n,)."""
    if len(points) != 4:
        # A Bézier segment is a B-spline span on the knots 0 and 1.
        degree = len(points) - 1
        return _clamped_span(np.repeat([[0.0], [1.0]], degree, axis=0), points, start, end)
    steps = points[1:] - points[:-1]
    early, late = points[:-1] + start * steps, points[:-1] + end * steps
    early = early[:-1] + start * (early[1:] - early[:-1])
    late = late[:-1] + end * (late[1:] - late[:-1])
    early_step, late_step = early[1] - early[0], late[1] - late[0]
    return np.array(
        [
            early[0] + start * early_step,
            early[0] + end * early_step,
            late[0] + start * late_step,
            late[0] + end * late_step,
        ]
    )


def bernstein(s: Floats, degree: int = 3) -> Floats:
    """The Bernstein polynomials, (degree + 1,) + s.shape."""
    return np.array([comb(degree, k) * s**k * (1 - s) ** (degree - k) for k in range(degree + 1)])


def on_segments(points: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The points and local derivatives (d, ...) of segments (p + 1, d, ...), by de Casteljau's scheme."""
    degree = len(points) - 1
    for _ in range(degree):
        steps = points[1:] - points[:-1]
        points = steps * shares + points[:-1]
    return points[0], degree * steps[0]


def elevated(points: Floats, degree: int) -> Floats:
    """Segments (p + 1, d, n) in a degree at least as high."""
    if len(points) > degree:
        return points
    return bezier.elevate(points.transpose(2, 0, 1), degree).transpose(1, 2, 0)


def runs(starts: Ints, counts: Ints) -> Ints:
    """The ranges starts[i] ... starts[i] + counts[i], one after another."""
    return np.arange(counts.sum()) + (starts + counts - counts.cumsum()).repeat(counts)


def span_beziers(near: Floats, poles: Floats) -> Floats:
    """Spans as Bézier points (p + 1, d, n), from their knots (2p, n) and poles (p + 1, d, n)."""
    if (degree := len(poles) - 1) != 3:
        return _clamped_span(near, poles, near[degree - 1], near[degree])
    steps = poles[1:] - poles[:-1]
    a, b, start, end, c, d = near
    before = poles[0] + (start - a) / (end - a) * steps[0]
    first = poles[1] + (start - b) / (c - b) * steps[1]
    second = poles[2] - (c - end) / (c - b) * steps[1]
    after = poles[3] - (d - end) / (d - start) * steps[2]
    head = first - (end - start) / (end - b) * (first - before)
    tail = second + (end - start) / (c - start) * (after - second)
    return np.array([head, first, second, tail])


def _clamped_span(near: Floats, poles: Floats, start: Floats, end: Floats) -> Floats:
    """The Bézier points from start to end within each span, by inserting first one and then the other."""
    degree, points = len(poles) - 1, np.array(poles)
    near = near[:, None]
    for level in range(degree, 0, -1):
        low, high = near[degree - level : degree], near[degree : degree + level]
        falling, rising = (high - start) / (high - low), (start - low) / (high - low)
        points[:level] = falling * points[:level] + rising * points[1 : level + 1]
    for level in range(degree, 0, -1):
        high = near[degree : degree + level]
        reach = np.maximum(high - start, np.finfo(float).tiny)
        rising = np.where(end > start, (end - start) / reach, 0.0)
        points[-level:] = (1 - rising) * points[-level - 1 : -1] + rising * points[-level:]
    return points


def at_once(dimension: int) -> int:
    """How many spans of this dimension fit the processor's cache together."""
    return max(3 * BLOCK // max(dimension, 3), 1)


@dataclass(frozen=True)
class Space:
    """What the d coordinates of a point mean, and so how far apart two points are.

    A surface is a curve whose points are whole rows of poles: the x of all `rows`, then their y, and so
    on. Its distance is the largest of any row. In a `rational` space the last coordinate is the weight.
    """

    rows: int = 1
    rational: bool = False

    def places(self, points: Floats) -> Floats:
        """Points (d, ...) as those of ordinary space, (2 or 3, rows, ...)."""
        apart = points.reshape(-1, self.rows, *points.shape[1:])
        return apart[:-1] / apart[-1] if self.rational else apart

    def lengths(self, vectors: Floats) -> Floats:
        """The longest row of each vector (d, ...), with a weight taken for one more coordinate."""
        if self.rows == 1:
            return norms(vectors)
        return norms(vectors.reshape(len(vectors) // self.rows, self.rows, *vectors.shape[1:])).max(axis=0)


@dataclass(frozen=True)
class Chain:
    """Bézier segments: `breaks` is (n + 1,), and `points` is (p + 1, d, n)."""

    breaks: Floats
    points: Floats
    space: Space = Space()

    @classmethod
    def of(cls, source: PiecewiseCubic) -> Chain:
        segments, origin = source.bezier_points().transpose(1, 2, 0), source.precision.origin[:, None]
        points = np.empty(segments.shape)
        for start in range(0, source.segments, BLOCK):
            np.subtract(segments[..., start : start + BLOCK], origin, out=points[..., start : start + BLOCK])
        return cls(source.breaks, points)

    @cached_property
    def spans(self) -> Floats:
        return self.breaks[1:] - self.breaks[:-1]

    def at(self, t: Floats) -> tuple[Floats, Floats]:
        """The points and derivatives at t, each (d,) + t.shape."""
        index = bezier.locate(self.breaks, t)
        span = self.spans[index]
        points, slopes = on_segments(self.points.take(index, axis=2), (t - self.breaks[index]) / span)
        return points, slopes / span

    def between(self, start: Floats, end: Floats, inside: Floats | None = None) -> Floats:
        """The Bézier points of m parts, each in the segment that holds `inside`, or else `start`."""
        index = bezier.locate(self.breaks, start if inside is None else inside)
        first, span = self.breaks[index], self.spans[index]
        return cut(self.points.take(index, axis=2), (start - first) / span, (end - first) / span)


@dataclass(frozen=True)
class Spline:
    """A B-spline of any dimension, laid out as `BSplineCurve` but with `poles` (d, n)."""

    knots: Floats
    multiplicities: Ints
    poles: Floats
    degree: int
    periodic: bool
    space: Space = Space()

    def __post_init__(self) -> None:
        # `take` would copy all of any other layout at every call.
        object.__setattr__(self, "poles", np.ascontiguousarray(self.poles))

    @property
    def count(self) -> int:
        """The number of poles."""
        return self.poles.shape[1]

    @cached_property
    def flat(self) -> Floats:
        return flatten(self.knots, self.multiplicities, self.degree, self.periodic)

    @cached_property
    def last_copies(self) -> Ints:
        """The index in `flat` of each knot's last copy, which is that of the span after it."""
        return np.cumsum(self.multiplicities) + (self.degree - self.multiplicities[0])

    def poles_at(self, index: Ints) -> Floats:
        """The poles (d,) + index.shape, counted on round a period."""
        return self.poles.take(index, axis=1, mode="wrap" if self.periodic else "clip")

    def around(self, spans: Ints | slice) -> tuple[Floats, Ints]:
        """The knots (2p, n) and the indices of the poles (p + 1, n) that shape some spans."""
        index, degree = self.last_copies[:-1][spans], self.degree
        near = self.flat[index + np.arange(1 - degree, degree + 1)[:, None]]
        return near, index + np.arange(-degree, 1)[:, None]

    def chain(self, spans: slice = slice(None)) -> Chain:
        """A run of spans as Bézier segments."""
        near, index = self.around(spans)
        breaks = np.append(near[self.degree - 1], near[self.degree, -1])
        return Chain(breaks, span_beziers(near, self.poles_at(index).swapaxes(0, 1)), self.space)

    def clamped(self) -> Spline:
        """The same curve, not periodic, starting and ending on a pole."""
        order = self.degree + 1
        if self.multiplicities[0] == self.multiplicities[-1] == order:
            return self
        inside = (self.knots >= self.flat[self.degree]) & (self.knots <= self.flat[-order])
        knots, multiplicities = self.knots[inside], np.r_[order, self.multiplicities[inside][1:-1], order]
        unrolled = self.poles_at(np.arange(len(self.flat) - order)).T
        poles = deboor.refine(self.flat, unrolled, self.degree, knots.repeat(multiplicities))
        if self.periodic:
            poles[-1] = poles[0]
        return Spline(knots, multiplicities, poles.T, self.degree, False, self.space)

    def curve(self, like: PiecewiseCubic) -> BSplineCurve:
        """The public form, with the origin, name and parameter of `like`."""
        poles = (self.poles + like.precision.origin[:, None]).T
        return BSplineCurve(
            poles,
            self.knots,
            self.multiplicities,
            self.degree,
            None,
            self.periodic,
            like.name,
            like.parameter,
        )
