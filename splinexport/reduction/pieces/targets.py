"""What the pieces must stay near: the sources of many curves, with their tolerances and landmarks.

Each curve keeps its own parameter. To search them all in one call, a parameter goes with its
curve's number as a complex key, which NumPy orders by the real part first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.arrays import Floats, Ints
from ..core.bound import distances
from ..core.landmarks import Landmarks
from ..core.working_forms import Chain, Space, at_once, cut, on_segments, runs


def keyed(owners: Ints, t: Floats) -> Floats:
    """Keys that sort by owner, and then by parameter."""
    keys = np.empty(t.shape, complex)
    keys.real, keys.imag = owners, t
    return keys


@dataclass(frozen=True)
class Segments:
    """The Bézier segments (p + 1, d, n) of several chains in order, each with its owner, start and end."""

    owners: Ints
    starts: Floats
    ends: Floats
    points: Floats
    space: Space

    @cached_property
    def spans(self) -> Floats:
        return self.ends - self.starts

    @cached_property
    def keys(self) -> Floats:
        return keyed(self.owners, self.starts)

    def locate(self, owners: Ints, t: Floats, side: str = "right") -> Ints:
        """The owner's segment that holds each t: at a joint the later one, or with "left" the earlier."""
        if self.owners[0] == self.owners[-1]:
            return self.starts[1:].searchsorted(t, side)  # type: ignore[call-overload]
        return self.keys[1:].searchsorted(keyed(owners, t), side)  # type: ignore[call-overload]

    def at(self, owners: Ints, t: Floats) -> tuple[Floats, Floats]:
        """The points and derivatives at t, each (d,) + t.shape."""
        index = self.locate(owners, t)
        span = self.spans.take(index)
        points, slopes = on_segments(self.points.take(index, axis=2), (t - self.starts.take(index)) / span)
        return points, slopes / span

    def parts(self, index: Ints, starts: Floats, ends: Floats) -> Floats:
        """The Bézier points of the segments `index` between some parameters."""
        first, span = self.starts[index], self.spans[index]
        return cut(self.points.take(index, axis=2), (starts - first) / span, (ends - first) / span)

    def bounds(self, other: Segments, owners: Ints, tolerances: Floats) -> Floats:
        """For each segment, its proven distance in `tolerances` from the chain `owners` of `other`."""
        first = other.locate(owners, self.starts)
        counts = np.maximum(other.locate(owners, self.ends, "left") - first + 1, 1)
        theirs, ours = runs(first, counts), np.repeat(np.arange(len(counts)), counts)
        starts = np.maximum(self.starts[ours], other.starts[theirs])
        ends = np.minimum(self.ends[ours], other.ends[theirs])
        limits, size = np.empty(len(ours)), at_once(self.points.shape[1])
        for block in (slice(i, i + size) for i in range(0, len(ours), size)):
            pair = (s.parts(i[block], starts[block], ends[block]) for s, i in ((self, ours), (other, theirs)))
            limits[block] = distances(next(pair), next(pair), self.space, tolerances[ours[block]])
        return np.maximum.reduceat(limits, counts.cumsum() - counts) / tolerances


@dataclass(frozen=True)
class Targets:
    """The sources, the tolerance of each, and all their landmarks with a key for each."""

    source: Segments
    tolerances: Floats
    landmarks: Landmarks
    marks: Floats

    @classmethod
    def of(
        cls, chains: Sequence[Chain], landmarks: Sequence[Landmarks], tolerances: Sequence[float]
    ) -> Targets:
        numbers = np.arange(len(chains))
        source = Segments(
            np.repeat(numbers, [len(chain.spans) for chain in chains]),
            np.concatenate([chain.breaks[:-1] for chain in chains]),
            np.concatenate([chain.breaks[1:] for chain in chains]),
            np.concatenate([chain.points for chain in chains], axis=2),
            chains[0].space,
        )
        fields = zip(*(vars(own).values() for own in landmarks), strict=True)
        joined = Landmarks(*(np.concatenate(values, axis=-1) for values in fields))
        marks = keyed(np.repeat(numbers, [len(own.t) for own in landmarks]), joined.t)
        return cls(source, np.array(tolerances), joined, marks)
