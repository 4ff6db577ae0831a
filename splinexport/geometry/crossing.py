"""Whether a smooth plane curve crosses or touches itself, decided on its Bézier points and not on samples.

The spans are halved until each piece is nearly straight, so that neither a piece nor two neighbours
can cross. A tree of boxes over runs of pieces finds the other pairs that come near. Those are halved
until a box or a strip parts them, or until they are as small as rounding.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .arrays import Floats, Ints, lengths
from .basis import bezier
from .precision import Precision

# Every leg of a nearly straight piece is within 40° of its chord. Two neighbours then stay within 80°
# of the tangent that they share, and cannot turn back.
STRAIGHT = np.cos(np.radians(40))
# A piece that still bends after so many halvings holds a cusp.
CUSP_DEPTH = 20
# Two pieces that stay together through so many halvings are within 1e-9 of their length of each other.
TOUCH_DEPTH = 30
# Pairs are taken depth first, so many at a time: a scribble ends the search early, in little memory.
BATCH = 8192


def find_crossing(segments: Floats, closed: bool) -> Floats | None:
    """A point where the cubic segments (n, 4, 2) meet themselves, or None."""
    slack = Precision.of(segments[:, 0]).noise
    pieces = _straightened(segments)
    for first, second in _near_pairs(pieces):
        gaps = second - first
        apart = (gaps > 1) & ~(closed & (gaps == len(pieces) - 1))
        point = _meeting(pieces[first[apart]], pieces[second[apart]], slack)
        if point is not None:
            return point
    return None


def _halves(pieces: Floats) -> Floats:
    """Each piece's two halves, (n, 2, 4, 2)."""
    start, middle, end = (np.full(len(pieces), share) for share in (0.0, 0.5, 1.0))
    return np.stack([bezier.restrict(pieces, start, middle), bezier.restrict(pieces, middle, end)], axis=1)


def _straightened(pieces: Floats) -> Floats:
    """The same curve in nearly straight pieces, in order."""
    starts = np.arange(len(pieces), dtype=np.float64)
    done: list[tuple[Floats, Floats]] = []
    for depth in range(1, CUSP_DEPTH + 1):
        legs, chords = np.diff(pieces, axis=1), pieces[:, 3:] - pieces[:, :1]
        bent = ((legs * chords).sum(axis=2) < STRAIGHT * lengths(legs) * lengths(chords)).any(axis=1)
        bent |= ~chords.any(axis=(1, 2)) & legs.any(axis=(1, 2))
        done.append((pieces[~bent], starts[~bent]))
        pieces = _halves(pieces[bent]).reshape(-1, 4, 2)
        starts = (starts[bent, None] + [0, 0.5**depth]).ravel()
    pieces, starts = (np.concatenate(parts) for parts in zip(*done, (pieces, starts), strict=True))
    return pieces[np.argsort(starts)]


def _near_pairs(pieces: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Batches of the indices i <= j of pieces whose boxes meet."""
    levels = [(pieces.min(axis=1), pieces.max(axis=1))]
    while len(levels[-1][0]) > 1:
        low, high = levels[-1]
        pairs = np.arange(0, len(low), 2)
        levels.append((np.minimum.reduceat(low, pairs), np.maximum.reduceat(high, pairs)))
    root: Ints = np.zeros(1, dtype=np.int64)
    stack = [(len(levels) - 1, root, root)]
    while stack:
        level, first, second = stack.pop()
        if level == 0:
            yield first, second
            continue
        low, high = levels[level - 1]
        first, second = (
            (2 * first[:, None] + [0, 0, 1, 1]).ravel(),
            (2 * second[:, None] + [0, 1, 0, 1]).ravel(),
        )
        exist = (first <= second) & (second < len(low))
        first, second = first[exist], second[exist]
        meet = np.flatnonzero(((low[first] <= high[second]) & (low[second] <= high[first])).all(axis=1))
        stack += [(level - 1, first[batch], second[batch]) for batch in _batches(meet)]


def _meeting(first: Floats, second: Floats, slack: float) -> Floats | None:
    """A point that some pair of these pieces shares."""
    stack = [(0, first, second)]
    while stack:
        depth, first, second = stack.pop()
        near = np.flatnonzero(~(_parted(first, second, slack) | _parted(second, first, slack)))
        if len(near) and depth == TOUCH_DEPTH:
            return first[near[0], 0]
        for batch in _batches(near, BATCH // 16):
            halves = _halves(first[batch])[:, [0, 0, 1, 1]], _halves(second[batch])[:, [0, 1, 0, 1]]
            stack.append((depth + 1, halves[0].reshape(-1, 4, 2), halves[1].reshape(-1, 4, 2)))
    return None


def _parted(own: Floats, other: Floats, slack: float) -> Floats:
    """Whether each other piece lies outside the box that is set along its own piece's chord."""
    chords = own[:, 3] - own[:, 0]
    angles = np.arctan2(chords[:, 1], chords[:, 0])
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    x, y = np.moveaxis(np.concatenate([own, other], axis=1) - own[:, :1], 2, 0)
    turned = np.stack([cos * x + sin * y, cos * y - sin * x])
    inner, outer = turned[..., :4], turned[..., 4:]
    gaps = np.maximum(outer.min(axis=2) - inner.max(axis=2), inner.min(axis=2) - outer.max(axis=2))
    return (gaps > slack).any(axis=0)


def _batches(indices: Ints, size: int = BATCH) -> list[Ints]:
    return [indices[start : start + size] for start in range(0, len(indices), size)]
