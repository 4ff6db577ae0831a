"""The distance between shapes, whatever their parameters. It is sampled, and so not proven."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Ints, lengths
from .basis import bezier
from .bspline import BSplineCurve
from .joining import in_space

# Shapes are cut into about this many pieces of even length, more if they have more segments.
PIECES = 4000
# The foot of a point is first sought on this many near pieces, with a few Newton steps.
NEAR_PIECES, FEW_STEPS = 4, 6
# Where a curve stops, at a cusp or a handle of no length, a step only halves the error, or less.
MANY_STEPS = 40


class Shape:
    """Curves as short, nearly straight rational Bézier pieces, for nearest-point questions."""

    def __init__(self, curves: Sequence[BSplineCurve], pieces: int = PIECES) -> None:
        degree = max(curve.degree for curve in curves)
        lifted = [bezier.elevate(curve.weighted_bezier_points(), degree) for curve in curves]
        segments = np.concatenate([np.concatenate([in_space(p[..., :-1]), p[..., -1:]], -1) for p in lifted])
        sizes = lengths(np.diff(_lowered(segments), axis=1)).sum(axis=1)
        counts = np.maximum(np.ceil(sizes / sizes.sum() * max(pieces, len(sizes))), 4).astype(int)
        owners = np.repeat(np.arange(len(counts)), counts)
        index = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
        self.pieces = bezier.restrict(segments[owners], index / counts[owners], (index + 1) / counts[owners])
        middles = _lowered(bezier.blossom(self.pieces, [np.full(len(owners), 0.5)] * degree))
        self.samples = np.r_[
            middles, _lowered(self.pieces[:, 0]), _lowered(self.pieces[index + 1 == counts[owners], -1])
        ]
        self._middles, self._tree = middles, _Tree(middles)
        self._radii = lengths(_lowered(self.pieces) - middles[:, None]).max(axis=1)

    def furthest(self, points: Floats) -> float:
        """The largest distance from any of the points (n, 3) to this shape."""
        blocks = np.array_split(points, len(points) // 4096 + 1)
        distances = np.concatenate([self._upper_limits(block) for block in blocks])
        # A crowd of short pieces may have hidden the true foot, so confirm from the worst down.
        order, worst = np.argsort(-distances), 0.0
        rounding = 16 * np.spacing(np.abs(points).max())
        for block in np.array_split(order, len(order) // 64 + 1):
            if distances[block[0]] <= max(worst, rounding):
                return max(worst, float(distances[block[0]]))
            found = self._confirmed(points[block], distances[block], max(worst, rounding))
            worst = max(worst, float(found.max()))
        return worst

    def _upper_limits(self, points: Floats) -> Floats:
        near = self._tree.near(points, NEAR_PIECES).ravel()
        found = self._to_pieces(np.repeat(points, NEAR_PIECES, axis=0), near, 0.5, FEW_STEPS)
        return found.reshape(-1, NEAR_PIECES).min(axis=1)

    def _confirmed(self, points: Floats, limits: Floats, enough: float) -> Floats:
        """The distances, from every piece whose ball comes within the limit, or limits that are `enough`."""
        owners, near = self._tree.within(points, limits + self._radii.max())
        reached = lengths(points[owners] - self._middles[near]) - self._radii[near] <= limits[owners]
        near, owners, limits = near[reached], owners[reached], limits.copy()
        # A piece that turns sharply has a foot on each side of the turn.
        for start, steps in ((0.5, FEW_STEPS), (0.1, MANY_STEPS), (0.9, MANY_STEPS)):
            near, owners = near[limits[owners] > enough], owners[limits[owners] > enough]
            if len(near):
                np.minimum.at(limits, owners, self._to_pieces(points[owners], near, start, steps))
        return limits

    def _to_pieces(self, points: Floats, index: Ints, start: float, steps: int) -> Floats:
        """The distance of each point from its piece."""
        pieces, share = self.pieces[index], np.full(len(index), start)
        best = lengths(_lowered(pieces[:, [0, -1]]) - points[:, None]).min(axis=1)
        for _ in range(steps):
            pair = pieces
            while pair.shape[1] > 2:
                pair = pair[:, :-1] + share[:, None, None] * np.diff(pair, axis=1)
            step = pair[:, 1] - pair[:, 0]
            lifted = pair[:, 0] + share[:, None] * step
            place = _lowered(lifted)
            velocity = (pieces.shape[1] - 1) * (step[:, :-1] - place * step[:, -1:]) / lifted[:, -1:]
            best = np.minimum(best, lengths(points - place))
            speed = np.maximum(lengths(velocity) ** 2, np.finfo(float).tiny)
            # No step reaches an end, where the velocity may be zero and the search would stay.
            along = ((points - place) * velocity).sum(axis=1)
            share = share + along.clip(-0.99 * share * speed, 0.99 * (1 - share) * speed) / speed
        return best


class _Tree:
    """A k-d tree of places (n, 3), searched for many points at once. Some FreeCADs have no SciPy."""

    def __init__(self, places: Floats) -> None:
        depth = (len(places) - 1).bit_length()
        # Repeats fill the last level, so that the children of node i are 2i and 2i + 1.
        order = np.arange(2**depth) * len(places) >> depth
        for level in range(depth):
            order = order.reshape(2**level, -1)
            columns = places.T[:, order]
            widest = columns[np.ptp(columns, axis=2).argmax(axis=0), np.arange(len(order))]
            order = np.take_along_axis(order, widest.argpartition(order.shape[1] // 2), axis=1)
        self._order = order.ravel()
        own = np.unique(self._order, return_index=True)[1]
        low, high = np.full((3, 2**depth), np.inf), np.full((3, 2**depth), -np.inf)
        low[:, own] = high[:, own] = places.T
        # The boxes of each level below the root. That of a repeat is empty.
        self._levels: list[tuple[Floats, Floats]] = []
        for _ in range(depth):
            self._levels.insert(0, (low, high))
            low, high = np.minimum(low[:, ::2], low[:, 1::2]), np.maximum(high[:, ::2], high[:, 1::2])

    def near(self, points: Floats, count: int) -> Ints:
        """For each point `count` near places, (m, count). They are most often the nearest."""
        nodes = np.zeros((len(points), 1), dtype=np.int64)
        for level in self._levels:
            nodes = np.hstack([2 * nodes, 2 * nodes + 1])
            if nodes.shape[1] > count:
                squares = self._squares(points.T[..., None], level, nodes)
                nodes = np.take_along_axis(nodes, squares.argsort()[:, :count], axis=1)
        return self._order[nodes]

    def within(self, points: Floats, reaches: Floats) -> tuple[Ints, Ints]:
        """The indices of points, and of all the places within their reach."""
        owners, nodes = np.arange(len(points)), np.zeros(len(points), dtype=np.int64)
        for level in self._levels:
            owners, nodes = np.tile(owners, 2), np.r_[2 * nodes, 2 * nodes + 1]
            kept = np.sqrt(self._squares(points.T[:, owners], level, nodes)) <= reaches[owners]
            owners, nodes = owners[kept], nodes[kept]
        return owners, self._order[nodes]

    @staticmethod
    def _squares(columns: Floats, level: tuple[Floats, Floats], nodes: Ints) -> Floats:
        """The squared distances of points, by coordinate, from the boxes of their nodes."""
        gaps = (
            np.maximum(low[nodes] - x, x - high[nodes]) for x, low, high in zip(columns, *level, strict=True)
        )
        return np.add.reduce([np.maximum(gap, 0) ** 2 for gap in gaps])


def _lowered(lifted: Floats) -> Floats:
    return lifted[..., :-1] / lifted[..., -1:]
