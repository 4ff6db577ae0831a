"""Where plane pieces lie and how far they reach, for the notes that a drawing gets."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...geometry.arrays import Floats
from ..common.outlines import Piece, finished

# A curve that passes an edge by this share of the size merely touches it.
TOUCHING = 1e-6
# This many points of a curve, and at least two of each span, give its size to the digits of a note.
SAMPLES = 2048


def boxes(pieces: Sequence[Piece], firsts: Sequence[int]) -> tuple[Floats, Floats]:
    """The low and high corners (n, 2) of the poles of n groups of pieces, which start at `firsts`."""
    poles = np.concatenate([piece.poles for piece in pieces])
    starts = np.cumsum([0, *(len(piece.poles) for piece in pieces)])[list(firsts)]
    return np.minimum.reduceat(poles, starts), np.maximum.reduceat(poles, starts)


def size(pieces: Sequence[Piece]) -> Floats:
    """The width and height of the curves themselves. Only those whose poles reach further are sampled."""
    low, high = boxes(pieces, range(len(pieces)))
    limits, found = np.c_[high, -low], np.full(4, -np.inf)
    slack = TOUCHING * (high.max(axis=0) - low.min(axis=0)).max()
    for side in range(4):
        for index in np.argsort(-limits[:, side]):
            if limits[index, side] <= found[side] + slack:
                break
            (curve,) = finished([pieces[index]])
            steps = max(SAMPLES // len(curve.breaks), 2)
            points = curve(np.linspace(curve.breaks[:-1], curve.breaks[1:], steps + 1).ravel())
            found = np.maximum(found, np.c_[points, -points].max(axis=0))
    sides = found[:2] + found[2:]
    return np.where(sides > slack, sides, 0.0)


def overflows(pieces: Sequence[Piece], square: Floats) -> bool:
    """Whether a joint or the middle of a span lies outside the image of the unit square."""
    if not np.isfinite(square).all() or np.linalg.det(square) == 0:
        return False
    for curve in finished(pieces):
        points = curve(np.r_[curve.breaks, (curve.breaks[1:] + curve.breaks[:-1]) / 2])
        local = np.linalg.solve(square[:2, :2], (points - square[:2, 2]).T)
        if (np.abs(local - 0.5) > 0.5 + TOUCHING).any():
            return True
    return False
