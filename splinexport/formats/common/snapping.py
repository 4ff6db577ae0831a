"""Separate entities whose ends nearly meet are given the same end point, so that CAD joins them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.arrays import lengths
from ...geometry.precision import Precision
from .outlines import Account, Piece, is_rational, with_end

# Ends are one point if they are within this share of the drawing's size, as in a file of six digits,
GAP_OF_DRAWING = 1e-6
# and within this share of each curve's size, so that the small details of a large drawing stay apart.
GAP_OF_CURVE = 1e-4


def flattened(pieces: list[Piece]) -> list[Piece]:
    """2-D pieces if the whole drawing lies in z = 0 up to rounding; otherwise the same pieces."""
    poles = np.concatenate([piece.poles for piece in pieces])
    if np.abs(poles[:, 2]).max() > Precision.of(poles).noise:
        return pieces
    return [replace(piece, poles=piece.poles[:, :2]) for piece in pieces]


def joined(pieces: list[Piece], account: Account) -> list[Piece]:
    """The pieces, with ends that nearly meet made equal bit for bit."""
    from scipy.spatial import cKDTree

    owners = [i for i, piece in enumerate(pieces) if not (isinstance(piece, BSplineCurve) and piece.periodic)]
    if not owners:
        return pieces
    drawing = Precision.of(np.concatenate([piece.poles for piece in pieces]))
    ends = np.concatenate([pieces[i].poles[[0, -1]] for i in owners])
    sizes = np.repeat([lengths(np.ptp(pieces[i].poles, axis=0)) for i in owners], 2)
    points, index = np.unique(ends, axis=0, return_inverse=True)
    index = index.ravel()
    reach = np.full(len(points), max(GAP_OF_DRAWING * drawing.size, drawing.exact))
    np.minimum.at(reach, index, GAP_OF_CURVE * sizes)
    # An arc whose end moved would no longer be an arc, so the others come to it.
    on_arc = np.zeros(len(points), dtype=bool)
    on_arc[index[np.repeat([is_rational(pieces[i]) for i in owners], 2)]] = True

    tree, target = cKDTree(points), np.full(len(points), -1)
    crowded = np.flatnonzero(tree.query(points, k=2)[0][:, 1] <= reach)
    for centre in crowded[np.argsort(~on_arc[crowded], kind="stable")]:
        if target[centre] < 0:
            near = np.array(tree.query_ball_point(points[centre], reach[centre]))
            near = near[(target[near] < 0) & (lengths(points[near] - points[centre]) <= reach[near])]
            target[near] = centre

    pieces = list(pieces)
    for end in np.flatnonzero((target[index] >= 0) & (target[index] != index)):
        owner, point = owners[end // 2], points[target[index[end]]]
        pieces[owner] = with_end(pieces[owner], -int(end % 2), point)
        if (gap := float(lengths(point - ends[end]))) > drawing.exact:
            account.snapped(gap)
    return pieces
