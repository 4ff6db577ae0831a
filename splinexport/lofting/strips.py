"""The parts of all sections between two creases, on one common parameter u from 0 to 1.

Each section's own parameter is a rising cubic spline of u. That re-timing moves no point of the shape, and
a span of degree p becomes spans of degree 3p, against which the skin's bound is proven.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np

from ..geometry import BSplineCurve
from ..geometry.arrays import Floats
from ..geometry.basis import bezier, deboor
from ..geometry.sources import interpolation
from ..reduction import nets
from .sections import Section, lowered

# A slope lies between these multiples of its neighbouring steps: the cubic then rises, and never stops.
LEAST_SLOPE, MOST_SLOPE = 0.2, 2.8
# Values of u this near are one break, found in two ways.
SAME_BREAK = 1e-13
# Newton's steps within a bracket, to find the u of a joint; they end early at rounding.
MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Strip:
    """K sections and their re-timings: the parameters `t` and `slopes` (K, m) at the nodes `u` (m,)."""

    sections: Sequence[Section]
    u: Floats
    t: Floats
    slopes: Floats
    periodic: bool

    @classmethod
    def through(cls, sections: Sequence[Section], u: Floats, t: Floats, periodic: bool) -> Strip:
        """The strip whose re-timings are the splines through these nodes."""
        whole = t[:, -1:] - t[:, :1]
        ends = "periodic" if periodic and len(u) > 3 else "not-a-knot"
        slopes = whole + interpolation.tangents(u, (t - t[:, :1] - whole * u).T, "c2", ends, None).T
        steps = np.diff(t) / np.diff(u)
        outer = (steps[:, -1:], steps[:, :1]) if periodic else (steps[:, :1], steps[:, -1:])
        least = np.minimum(np.c_[outer[0], steps], np.c_[steps, outer[1]])
        return cls(sections, u, t, slopes.clip(LEAST_SLOPE * least, MOST_SLOPE * least), periodic)

    @property
    def linear(self) -> bool:
        """Whether each section's parameter is only scaled."""
        return len(self.u) == 2

    @property
    def joint_count(self) -> int:
        """At how many different values of u some section has a joint."""
        return len(np.unique(np.concatenate([self.joints(k)[0] for k in range(len(self.t))]).round(7)))

    def only(self, chosen: Sequence[int]) -> Strip:
        """The strip of some of the sections."""
        rows = list(chosen)
        return replace(
            self, sections=[self.sections[k] for k in rows], t=self.t[rows], slopes=self.slopes[rows]
        )

    def times(self, u: Floats) -> Floats:
        """Each section's own parameter at u (n,), (K, n)."""
        index = bezier.locate(self.u, u)
        step = np.diff(self.u)[index]
        s = (u - self.u[index]) / step
        start, rise = self.t[:, index], np.diff(self.t)[:, index]
        first, last = self.slopes[:, index] * step - rise, self.slopes[:, index + 1] * step - rise
        return start + s * (rise + (1 - s) * ((1 - s) * first - s * last))

    def lifted(self, u: Floats) -> Floats:
        """The weighted points and weights at u (n,), (n, K, 4)."""
        return np.stack(
            [section.lifted(t) for section, t in zip(self.sections, self.times(u), strict=True)], 1
        )

    def points(self, u: Floats) -> Floats:
        """The points at u (n,), (n, K, 3)."""
        return lowered(self.lifted(u))

    def moving(self, t: Floats) -> tuple[Floats, Floats]:
        """The points and velocities, each (n, K, 3), at the sections' own parameters (K, n)."""
        both = [section.moving(own) for section, own in zip(self.sections, t, strict=True)]
        return np.stack([pair[0] for pair in both], 1), np.stack([pair[1] for pair in both], 1)

    def joints(self, k: int) -> tuple[Floats, np.ndarray]:
        """The u of section k's joints within the strip, and their indices among its breaks."""
        joints, indices = self.sections[k].joints_between(*self.t[k, [0, -1]])
        index = bezier.locate(self.t[k], joints)
        step, rise = np.diff(self.u)[index], np.diff(self.t[k])[index]
        goal = (joints - self.t[k, index]) / rise
        first, last = self.slopes[k, index] * step / rise - 1, self.slopes[k, index + 1] * step / rise - 1
        s, low, high = goal, np.zeros_like(goal), np.ones_like(goal)
        for _ in range(MOST_STEPS):
            miss = s * (1 + (1 - s) * ((1 - s) * first - s * last)) - goal
            if not (np.abs(miss) > 1e-15).any():
                break
            low, high = np.where(miss <= 0, s, low), np.where(miss >= 0, s, high)
            s = s - miss / (1 + first * (1 - s) * (1 - 3 * s) + last * s * (3 * s - 2))
            s = np.where((s >= low) & (s <= high), s, (low + high) / 2)
        return self.u[index] + s * step, indices

    @cached_property
    def retimed(self) -> list[BSplineCurve]:
        """Each section's part as a curve of u: the same points, up to rounding."""
        return [self._retimed(k) for k in range(len(self.sections))]

    def bound(self, k: int, curve: BSplineCurve) -> float:
        """A proven limit of the distance from section k's part, as it came, to a curve of u."""
        section, source = self.sections[k], self.retimed[k]
        if source.rational and not curve.rational:
            curve = _weighted_like(source, curve)
        return nets.bound_between(curve, source) + section.precision.noise + section.moved

    def _retimed(self, k: int) -> BSplineCurve:
        section, own = self.sections[k], self.only([k])
        breaks = np.union1d(self.u, self.joints(k)[0])
        breaks = np.r_[breaks[:-1][np.diff(breaks) > SAME_BREAK], 1.0]
        breaks[0] = 0.0
        middles = (breaks[:-1] + breaks[1:]) / 2
        piece = bezier.locate(self.u, middles)
        step, t, slopes = np.diff(self.u), self.t[k], self.slopes[k]
        inner = [] if self.linear else [t[:-1] + slopes[:-1] * step / 3, t[1:] - slopes[1:] * step / 3]
        shares = ((ends - self.u[piece]) / step[piece] for ends in (breaks[:-1], breaks[1:]))
        timing = bezier.restrict(np.stack([t[:-1], *inner, t[1:]], axis=1)[piece, :, None], *shares)[..., 0]
        at = own.times(middles)[0]
        span, inside = section.located(at)
        local = (timing - (at - inside + section.breaks[span])[:, None]) / np.diff(section.breaks)[span, None]
        columns = 4 if section.rational else 3
        return _curve(breaks, _composed(section.spans[span, :, :columns], local))


def _curve(breaks: Floats, spans: Floats) -> BSplineCurve:
    """The curve of Bézier spans (n, degree + 1, 3), or with weights (n, degree + 1, 4)."""
    lifted, degree = bezier.chain(spans), spans.shape[1] - 1
    multiplicities = np.r_[degree + 1, np.full(len(spans) - 1, degree), degree + 1]
    poles, weights = (lowered(lifted), lifted[:, 3]) if spans.shape[2] == 4 else (lifted, None)
    return BSplineCurve(poles, breaks, multiplicities, degree, weights)


def _weighted_like(source: BSplineCurve, curve: BSplineCurve) -> BSplineCurve:
    """A polynomial curve written over the source's denominator, where the bound between them is tight."""
    breaks = np.union1d(source.breaks, curve.breaks)
    weights = deboor.bezier_points(source.flat_knots, np.c_[source.weights], source.degree, breaks)
    plain = curve.clamped()
    spans = deboor.bezier_points(
        plain.flat_knots, np.c_[plain.poles, np.ones(len(plain.poles))], curve.degree, breaks
    )
    p, q = source.degree, curve.degree
    product = np.zeros((len(spans), p + q + 1, 4))
    for i, j in np.ndindex(p + 1, q + 1):
        product[:, i + j] += comb(p, i) * comb(q, j) / comb(p + q, i + j) * weights[:, i] * spans[:, j]
    return _curve(breaks, product)


def _composed(spans: Floats, timing: Floats) -> Floats:
    """Bézier spans (n, p + 1, d) at parameters that are Bézier functions (n, q + 1): (n, pq + 1, d).

    It is de Casteljau's scheme on polynomials. With the binomials taken in, a product is a convolution.
    """
    q = timing.shape[1] - 1
    origin = spans[:, 0].T
    points = (spans.transpose(1, 2, 0) - origin)[:, None]
    for _ in range(spans.shape[1] - 1):
        order, steps = points.shape[1], np.diff(points, axis=0)
        product = np.zeros((len(steps), order + q, *origin.shape))
        for j in range(q + 1):
            product[:, j : j + order] += comb(q, j) * (points[:-1] + timing[:, j] * steps)
        points = product
    binomials = np.array([comb(points.shape[1] - 1, j) for j in range(points.shape[1])], dtype=np.float64)
    return (points[0] / binomials[:, None, None] + origin).transpose(2, 0, 1)
