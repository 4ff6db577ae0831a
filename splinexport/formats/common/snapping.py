"""Separate entities whose ends nearly meet are given the same end point, so that CAD joins them."""

from __future__ import annotations

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.arrays import lengths
from ...geometry.precision import Precision
from .outlines import Account, Piece, is_rational, with_end, with_poles

# Ends are one point if they are within this share of the drawing's size, as in a file of six digits,
GAP_OF_DRAWING = 1e-6
# and within this share of each curve's size, so that the small details of a large drawing stay apart.
GAP_OF_CURVE = 1e-4
# Ends are sorted along this direction, at a right angle to which no drawing lines its points up.
_ASKEW = np.array([0.7390851332, 0.5671432904, 0.3624388917])


def flattened(pieces: list[Piece]) -> list[Piece]:
    """2-D pieces if the whole drawing lies in z = 0 up to rounding; otherwise the same pieces."""
    poles = np.concatenate([piece.poles for piece in pieces])
    if np.abs(poles[:, 2]).max() > Precision.of(poles).noise:
        return pieces
    return [with_poles(piece, piece.poles[:, :2].copy(), piece.name) for piece in pieces]


def joined(pieces: list[Piece], account: Account) -> list[Piece]:
    """The pieces, with ends that nearly meet made equal bit for bit."""
    owners = [i for i, piece in enumerate(pieces) if not (isinstance(piece, BSplineCurve) and piece.periodic)]
    if not owners:
        return pieces
    poles, stops = (
        np.concatenate([piece.poles for piece in pieces]),
        np.cumsum([len(p.poles) for p in pieces]),
    )
    drawing, starts = Precision.of(poles), np.r_[0, stops[:-1]]
    ends = poles[np.c_[starts, stops - 1][owners].ravel()]
    sizes = lengths(np.maximum.reduceat(poles, starts) - np.minimum.reduceat(poles, starts))[owners].repeat(2)
    points, index = np.unique(ends, axis=0, return_inverse=True)
    index = index.ravel()
    reach = np.full(len(points), max(GAP_OF_DRAWING * drawing.size, drawing.exact))
    np.minimum.at(reach, index, GAP_OF_CURVE * sizes)
    # An arc whose end moved would no longer be an arc, so the others come to it.
    on_arc = np.zeros(len(points), dtype=bool)
    on_arc[index[np.repeat([is_rational(pieces[i]) for i in owners], 2)]] = True

    along, target = (points - drawing.low) @ _ASKEW[: points.shape[1]], np.full(len(points), -1)
    order = np.argsort(along)
    lows, highs = (np.searchsorted(along[order], along + way * (reach + drawing.noise)) for way in (-1, 1))
    crowded = np.flatnonzero(highs - lows > 1)
    for centre in crowded[np.argsort(~on_arc[crowded], kind="stable")]:
        if target[centre] < 0:
            near = order[lows[centre] : highs[centre]]
            close = lengths(points[near] - points[centre]) <= np.minimum(reach[near], reach[centre])
            target[near[close & (target[near] < 0)]] = centre

    pieces = list(pieces)
    for end in np.flatnonzero((target[index] >= 0) & (target[index] != index)):
        owner, point = owners[end // 2], points[target[index[end]]]
        pieces[owner] = with_end(pieces[owner], -int(end % 2), point)
        if (gap := float(lengths(point - ends[end]))) > drawing.exact:
            account.snapped(gap)
    return pieces
