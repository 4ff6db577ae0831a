"""The proven bound on the distance between a B-spline and its source.

Between the breaks of both, their difference is one cubic. A cubic lies in the hull of its
Bézier points, so the longest of those bounds it. Splitting the cubic draws the hull in with
the square of the number of parts. Rounding is not included: add `Precision.allowance`.
"""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import BLOCK, Floats
from .working_forms import Chain, Spline, cut, dots

# With 16 parts the hull is within 1% of the true distance in the worst case, and mostly far nearer.
PARTS = 16


def _splitting_matrix() -> Floats:
    edges = np.linspace(0, 1, PARTS + 1)
    parts = cut(np.repeat(np.eye(4)[:, :, None], PARTS, axis=2), edges[:-1], edges[1:])
    return np.concatenate([parts[:3].transpose(2, 0, 1).reshape(-1, 4), parts[3:, :, -1]])


_SPLIT = _splitting_matrix()


def hull_distances(differences: Floats, tighten_above: float = np.inf) -> Floats:
    """An upper limit (n,) of each cubic's length, from Bézier points (4, d, n).

    Limits above `tighten_above` are drawn in by splitting.
    """
    limits = np.sqrt(np.einsum("kin,kin->kn", differences, differences).max(axis=0))
    loose = np.flatnonzero(limits > tighten_above)
    for start in range(0, len(loose), BLOCK // 8):
        index = loose[start : start + BLOCK // 8]
        finer = _SPLIT @ differences[:, :, index].swapaxes(0, 1)
        limits[index] = np.sqrt(dots(finer, finer).max(axis=0))
    return limits


def merged_bounds(result: Chain, source: Chain, tighten_above: float = np.inf) -> tuple[Floats, Floats]:
    """Over the domain of `result`, where each piece between the breaks of both starts, and its limit."""
    low = np.searchsorted(source.breaks, result.breaks[0])
    inside = source.breaks[low : np.searchsorted(source.breaks, result.breaks[-1], side="right")]
    if np.array_equal(inside, result.breaks):
        differences = result.points - source.points[:, :, low : low + len(inside) - 1]
        return inside[:-1], hull_distances(differences, tighten_above)
    merged = np.union1d(inside, result.breaks)
    limits = np.empty(len(merged) - 1)
    for i in range(0, len(limits), BLOCK):
        start, end = merged[:-1][i : i + BLOCK], merged[1:][i : i + BLOCK]
        differences = result.between(start, end) - source.between(start, end)
        limits[i : i + BLOCK] = hull_distances(differences, tighten_above)
    return merged[:-1], limits


def span_bounds(source: Chain, spline: Spline, tighten_above: float = np.inf) -> Floats:
    """For each span of `spline`, an upper limit of |spline(t) - source(t)|. Both have one domain."""
    bounds = np.empty(len(spline.knots) - 1)
    for first in range(0, len(bounds), BLOCK):
        part = spline.chain(slice(first, first + BLOCK))
        starts, limits = merged_bounds(part, source, tighten_above)
        if len(limits) > len(part.spans):
            limits = np.maximum.reduceat(limits, np.searchsorted(starts, part.breaks[:-1]))
        bounds[first : first + BLOCK] = limits
    return bounds
