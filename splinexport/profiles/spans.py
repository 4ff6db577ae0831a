"""The form in which outlines are worked on: Bézier spans in space, all of one degree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..geometry import BSplineCurve, Curve, PiecewiseCubic
from ..geometry.arrays import Flags, Floats, Ints, lengths
from ..geometry.basis import bezier
from ..geometry.precision import Precision
from ..geometry.strands import Strands, lifted, lowered, units
from ..reduction.core.corners import angles_between

# CAD kernels take points within 1e-7 mm as one. A shorter edge than this, or a thinner slit, fails.
KERNEL_RESOLUTION = 5e-7
# A drawing may be so small that this is real detail; then only this share of its size counts as nothing.
UNRESOLVED_SHARE = 1e-7


def resolution(precision: Precision) -> float:
    """The distance below which two points of a drawing are one."""
    return max(precision.exact, min(KERNEL_RESOLUTION, UNRESOLVED_SHARE * precision.size))


@dataclass(frozen=True, eq=False)
class Spans:
    """n spans. A straight one has evenly spaced points and equal weights."""

    points: Floats
    """(n, degree + 1, 3)."""
    weights: Floats
    """(n, degree + 1)."""
    straight: Flags
    degrees: Ints
    """The degree (n,) that each came in."""
    durations: Floats
    """In proportion to the source's within one curve, and about the lengths on the whole."""
    moved: Floats
    """A proven limit (n,) of how far each has been moved from the source."""

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> tuple[Spans, Ints, Precision]:
        """The spans of some curves, the curve that each belongs to, and the whole drawing's rounding."""
        strands = Strands.of(curves, least_degree=3)
        points, weights, owners, precision = (
            strands.points,
            strands.weights,
            strands.owners,
            strands.precision,
        )
        straying = distances_to_segments(points, points[:, :1], points[:, -1:]).max(axis=1)
        straight = straying <= precision.smooth
        points[straight], weights[straight] = evenly(points[straight]), 1.0
        degrees = np.where(straight, 1, np.array([getattr(curve, "degree", 3) for curve in curves])[owners])
        breaks = [curve.breaks for curve in curves]
        durations = np.concatenate([t[1:] for t in breaks]) - np.concatenate([t[:-1] for t in breaks])
        sizes = lengths(np.diff(points, axis=1)).sum(axis=1)
        durations *= (np.bincount(owners, sizes) / np.bincount(owners, durations))[owners]
        return (
            cls(points, weights, straight, degrees, durations, np.where(straight, straying, 0)),
            owners,
            precision,
        )

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: slice | Ints | Flags) -> Spans:
        return Spans(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @cached_property
    def sizes(self) -> Floats:
        """The length (n,) of each control polygon."""
        return lengths(np.diff(self.points, axis=1)).sum(axis=1)

    @cached_property
    def vertices(self) -> Floats:
        """The ends of spans that follow each other, (n + 1, 3)."""
        return np.concatenate([self.points[:, 0], self.points[-1:, -1]])

    @cached_property
    def rational(self) -> Flags:
        """Which spans have weights that differ."""
        return np.ptp(self.weights, axis=1) > 0

    @cached_property
    def tangents(self) -> Floats:
        """The direction of travel at each span's start and end, (n, 2, 3)."""
        found = []
        for points in (self.points, self.points[:, ::-1]):
            legs = points[:, 1:] - points[:, :1]
            # A handle as short as rounding has no direction, and passes the question on.
            least = 1e-9 * self.sizes + 64 * np.spacing(np.abs(points[:, 0]).max(axis=1))
            found.append(units(legs[np.arange(len(legs)), (lengths(legs) > least[:, None]).argmax(axis=1)]))
        return np.stack([found[0], -found[1]], axis=1)

    @cached_property
    def turns(self) -> Floats:
        """The angle (n,) from the span before into each span; for the first, from the last."""
        return angles_between(np.roll(self.tangents[:, 1], 1, axis=0).T, self.tangents[:, 0].T)

    def reversed(self, chosen: Flags) -> Spans:
        """The spans in the same order, of which the chosen ones run the other way."""
        points = np.where(chosen[:, None, None], self.points[:, ::-1], self.points)
        return replace(
            self, points=points, weights=np.where(chosen[:, None], self.weights[:, ::-1], self.weights)
        )

    def curve(self, name: str) -> Curve:
        """Spans that follow each other as one curve, in the least degree that holds them."""
        durations = self.sizes if self.straight.all() else self.durations
        breaks = np.r_[0, np.cumsum(np.maximum(durations, 1e-12 * durations.sum()))]
        rational = bool(self.rational.any())
        degree = int(self.degrees.max()) if rational else max(int(self.degrees.max()), 3)
        scales = np.cumprod(np.r_[1, self.weights[:-1, -1] / self.weights[1:, 0]])
        origin = self.points[0, 0] if degree < self.points.shape[1] - 1 else 0.0
        own = lifted(self.points - origin, self.weights * scales[:, None] if rational else self.weights**0)
        own = bezier.chain(in_degree(own, degree))
        poles = lowered(own) + origin
        poles[::degree] = self.vertices
        if degree == 3 and not rational:
            return PiecewiseCubic(breaks, poles, name, "free")
        multiplicities = np.r_[degree + 1, np.full(len(self) - 1, degree), degree + 1]
        return BSplineCurve(
            poles, breaks, multiplicities, degree, own[:, -1] if rational else None, False, name, "free"
        )


@dataclass(frozen=True, eq=False)
class Outline:
    """Spans that follow each other."""

    spans: Spans
    closed: bool
    name: str


def strands_of(outlines: Sequence[Outline]) -> Strands:
    """Outlines in the form that the crossing tests take."""
    return Strands(
        np.concatenate([outline.spans.points for outline in outlines]),
        np.concatenate([outline.spans.weights for outline in outlines]),
        np.repeat(np.arange(len(outlines)), [len(outline.spans) for outline in outlines]),
    )


def evenly(points: Floats) -> Floats:
    """Straight spans between the ends of these, (n, degree + 1, 3)."""
    return bezier.mix(points[:, :1], points[:, -1:], np.linspace(0, 1, points.shape[1])[:, None])


def in_degree(points: Floats, degree: int) -> Floats:
    """Spans that were raised from a lower degree, in that degree again."""
    while (order := points.shape[1]) > degree + 1:
        lower = np.concatenate([points[:, :-2], points[:, -1:]], axis=1)
        # Each half is solved from its own end, where the recurrence damps rounding.
        for low, high in ((lower, points), (lower[:, ::-1], points[:, ::-1])):
            for k in range(1, order // 2):
                low[:, k] = high[:, k] + k / (order - 1 - k) * (high[:, k] - low[:, k - 1])
        points = lower
    return points


def distances_to_segments(points: Floats, start: Floats, end: Floats) -> Floats:
    """The distance of points (..., 3) from the straight segments between two others."""
    along, offsets = units(end - start), points - start
    shadows = np.clip((offsets * along).sum(axis=-1), 0, lengths(end - start))
    return lengths(offsets - shadows[..., None] * along)
