"""The distance between shapes, whatever their parameters. It is sampled, and so not proven."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.dependencies import require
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
        self._tree = require("scipy.spatial", "Measuring the distance between shapes").cKDTree(middles)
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
            worst = max(worst, float(self._confirmed(points[block], distances[block]).max()))
        return worst

    def _upper_limits(self, points: Floats) -> Floats:
        near = self._tree.query(points, NEAR_PIECES)[1].ravel()
        found = self._to_pieces(np.repeat(points, NEAR_PIECES, axis=0), near, 0.5, FEW_STEPS)
        return found.reshape(-1, NEAR_PIECES).min(axis=1)

    def _confirmed(self, points: Floats, limits: Floats) -> Floats:
        """The distances, from every piece whose ball comes within the limit."""
        balls = self._tree.query_ball_point(points, limits + self._radii.max())
        near = np.concatenate(balls).astype(np.int64)
        owners = np.repeat(np.arange(len(points)), [len(ball) for ball in balls])
        reached = lengths(points[owners] - self._tree.data[near]) - self._radii[near] <= limits[owners]
        near, owners, limits = near[reached], owners[reached], limits.copy()
        # A piece that turns sharply has a foot on each side of the turn.
        for start in (0.1, 0.9):
            np.minimum.at(limits, owners, self._to_pieces(points[owners], near, start, MANY_STEPS))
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


def _lowered(lifted: Floats) -> Floats:
    return lifted[..., :-1] / lifted[..., -1:]
