"""The distance between shapes, whatever their parameters. It is sampled, and so not proven."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import bezier
from .arrays import Floats, lengths
from .bspline import BSplineCurve
from .joining import in_space

# Shapes are cut into about this many pieces of even length, more if they have more segments.
PIECES = 4000
# The foot of a point is sought on this many near pieces, and on many more if it seems to be the worst.
FEW_PIECES, MANY_PIECES = 4, 256
NEWTON_STEPS = 6


class Shape:
    """Curves as short, nearly straight rational Bézier pieces, for nearest-point questions."""

    def __init__(self, curves: Sequence[BSplineCurve], pieces: int = PIECES) -> None:
        from scipy.spatial import cKDTree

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
        self._tree = cKDTree(middles)

    def furthest(self, points: Floats) -> float:
        """The largest distance from any of the points (n, 3) to this shape."""
        blocks = np.array_split(points, len(points) // 4096 + 1)
        distances = np.concatenate([self._distances(block, FEW_PIECES) for block in blocks])
        # The other side of a thin wedge may have hidden the true foot, so confirm from the worst down.
        order, worst = np.argsort(-distances), 0.0
        rounding = 16 * np.spacing(np.abs(points).max())
        for block in np.array_split(order, len(order) // 32 + 1):
            if distances[block[0]] <= max(worst, rounding):
                return max(worst, float(distances[block[0]]))
            worst = max(worst, float(self._distances(points[block], MANY_PIECES).max()))
        return worst

    def _distances(self, points: Floats, tries: int) -> Floats:
        tries = min(tries, len(self.pieces))
        pieces = self.pieces[self._tree.query(points, tries)[1].ravel()]
        targets, share = np.repeat(points, tries, axis=0), np.full(len(pieces), 0.5)
        best = np.full(len(pieces), np.inf)
        for _ in range(NEWTON_STEPS):
            pair = pieces
            while pair.shape[1] > 2:
                pair = pair[:, :-1] + share[:, None, None] * np.diff(pair, axis=1)
            step = pair[:, 1] - pair[:, 0]
            lifted = pair[:, 0] + share[:, None] * step
            place = _lowered(lifted)
            velocity = (pieces.shape[1] - 1) * (step[:, :-1] - place * step[:, -1:]) / lifted[:, -1:]
            best = np.minimum(best, lengths(targets - place))
            speed = np.maximum(lengths(velocity) ** 2, np.finfo(float).tiny)
            share = (share + (((targets - place) * velocity).sum(axis=1)).clip(-speed, speed) / speed).clip(
                0, 1
            )
        ends = lengths(_lowered(pieces[:, [0, -1]]) - targets[:, None]).min(axis=1)
        return np.minimum(best, ends).reshape(-1, tries).min(axis=1)


def _lowered(lifted: Floats) -> Floats:
    return lifted[..., :-1] / lifted[..., -1:]
