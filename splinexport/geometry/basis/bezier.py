"""Bézier segments in bulk. `points` is (n, degree + 1, d): n segments of dimension d."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints


def mix(a: Floats, b: Floats, share: Floats) -> Floats:
    """`a + share * (b - a)`, taken from the nearer end: exact at 0, at 1, and where a equals b."""
    far = share > 0.5
    return np.where(far, b, a) + (share - far) * (b - a)


def blossom(points: Floats, arguments: Sequence[Floats]) -> Floats:
    """Each segment's polar form at `degree` local arguments, each (n,). Gives (n, d)."""
    # NumPy is several times faster along a long last axis.
    columns = np.ascontiguousarray(points.transpose(1, 2, 0))
    for share in arguments:
        columns = mix(columns[:-1], columns[1:], share)
    return np.ascontiguousarray(columns[0].T)


def restrict(points: Floats, start: Floats, end: Floats) -> Floats:
    """The control points of each segment's part between the local parameters start and end, both (n,)."""
    degree = points.shape[1] - 1
    return np.stack([blossom(points, [start] * (degree - k) + [end] * k) for k in range(degree + 1)], axis=1)


def elevate(points: Floats, degree: int) -> Floats:
    """The same segments, written in a degree at least as high."""
    while (order := points.shape[1]) <= degree:
        inner = mix(points[:, 1:], points[:, :-1], (np.arange(1, order) / order)[:, None])
        points = np.concatenate([points[:, :1], inner, points[:, -1:]], axis=1)
    return points


def chain(points: Floats) -> Floats:
    """Segments joined end to end, (degree * n + 1, d). Each joint is the later segment's start."""
    count, order, dimension = points.shape
    joined = np.empty((count * (order - 1) + 1, dimension))
    joined[:-1].reshape(count, order - 1, dimension)[:] = points[:, :-1]
    joined[-1] = points[-1, -1]
    return joined


def cubic_segments(joined: Floats) -> Floats:
    """A read-only (n, 4, d) view of a cubic chain (3n + 1, d)."""
    shape, (row, column) = (len(joined) // 3, 4, joined.shape[1]), joined.strides
    return np.lib.stride_tricks.as_strided(joined, shape, (3 * row, row, column), writeable=False)


def locate(breaks: Floats, t: Floats) -> Ints:
    """The segment that holds each t: at a joint the later one, and outside the domain the nearest."""
    return np.searchsorted(breaks[1:-1], t, side="right")
