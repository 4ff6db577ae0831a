"""The working forms of the two curve types.

Coordinates come first and are taken about a nearby origin: NumPy is several times faster
along a long last axis, and a far offset then costs no digits.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry import BSplineCurve, PiecewiseCubic
from ...geometry.arrays import BLOCK, Floats, Ints
from ...geometry.basis import bezier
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
    """The part of each cubic in `points` (4, d, n) between the local parameters start and end (n,)."""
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


def bernstein(s: Floats) -> Floats:
    """The four cubic Bernstein polynomials, (4,) + s.shape."""
    rest = 1 - s
    both = 3 * s * rest
    return np.array([rest * rest * rest, both * rest, both * s, s * s * s])


def runs(starts: Ints, counts: Ints) -> Ints:
    """The ranges starts[i] ... starts[i] + counts[i], one after another."""
    return np.arange(counts.sum()) + np.repeat(starts + counts - np.cumsum(counts), counts)


def span_beziers(near: Floats, poles: Floats) -> Floats:
    """Spans as cubic Bézier points (4, d, n), from their knots (2p, n) and poles (p + 1, d, n), p ≤ 3."""
    steps = poles[1:] - poles[:-1]
    if len(steps) == 1:
        return np.array([poles[0], poles[0] + steps[0] / 3, poles[1] - steps[0] / 3, poles[1]])
    if len(steps) == 2:
        b, start, end, c = near
        back, on = (start - end) / (end - b) * steps[0], (end - start) / (c - start) * steps[1]
        return poles[1] + np.array([back, back / 3, on / 3, on])
    a, b, start, end, c, d = near
    before = poles[0] + (start - a) / (end - a) * steps[0]
    first = poles[1] + (start - b) / (c - b) * steps[1]
    second = poles[2] - (c - end) / (c - b) * steps[1]
    after = poles[3] - (d - end) / (d - start) * steps[2]
    head = first - (end - start) / (end - b) * (first - before)
    tail = second + (end - start) / (c - start) * (after - second)
    return np.array([head, first, second, tail])


@dataclass(frozen=True)
class Chain:
    """Cubic segments: `breaks` is (n + 1,), and `points` is (4, d, n)."""

    breaks: Floats
    points: Floats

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
        share, points = (t - self.breaks[index]) / span, self.points.take(index, axis=2)
        points = points[:-1] + share * (points[1:] - points[:-1])
        points = points[:-1] + share * (points[1:] - points[:-1])
        step = points[1] - points[0]
        return points[0] + share * step, step * (3 / span)

    def between(self, start: Floats, end: Floats, inside: Floats | None = None) -> Floats:
        """The Bézier points (4, d, m) of parts, each in the segment that holds `inside`, or else `start`."""
        index = bezier.locate(self.breaks, start if inside is None else inside)
        first, span = self.breaks[index], self.spans[index]
        return cut(self.points.take(index, axis=2), (start - first) / span, (end - first) / span)


@dataclass(frozen=True)
class Spline:
    """A polynomial B-spline of degree 1 to 3, laid out as `BSplineCurve` but with `poles` (d, n)."""

    knots: Floats
    multiplicities: Ints
    poles: Floats
    degree: int
    periodic: bool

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
        return Chain(breaks, span_beziers(near, self.poles_at(index).swapaxes(0, 1)))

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
