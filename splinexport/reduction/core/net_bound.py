"""The proven bound between two nets: that of curves, or for surfaces the same hull on each patch."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import BLOCK, Floats
from .bound import hull_limits, span_bounds, splitting
from .net_form import Net
from .working_forms import Space, Spline, elevated

# A patch whose limit is more than this factor above a distance really reached is split in four, so often.
LOOSE, SPLITTINGS = 1.01, 4


def net_bound(source: Net, result: Net, tighten_above: float) -> float:
    """An upper limit of the distance at equal parameters, less rounding. Both nets have one domain."""
    if len(source.bases) == 1:
        return float(span_bounds(source.along(0).chain(), result.along(0), tighten_above).max())
    u, v = (np.union1d(source.bases[axis][0], result.bases[axis][0]) for axis in (0, 1))
    p, q = (max(source.bases[axis][2], result.bases[axis][2]) for axis in (0, 1))
    splines, bound = (source.along(0), result.along(0)), 0.0
    size = max(32 * BLOCK // (len(v) * (p + 1) * (q + 1)), 1)
    for first in range(0, len(u) - 1, size):
        own, other = (
            _patches(net, spline, u[first : first + size + 1], v, p, q)
            for net, spline in zip((source, result), splines, strict=True)
        )
        pair = np.array([other - own, own] if source.rational else [other - own])
        bound = max(bound, _tightened(pair, max(tighten_above, bound / LOOSE)))
    return bound


def _patches(net: Net, spline: Spline, u: Floats, v: Floats, p: int, q: int) -> Floats:
    """The Bézier patches (p + 1, q + 1, d, n) between some breaks. `spline` is the net along u."""
    first, last = spline.knots.searchsorted(u[0], "right") - 1, spline.knots.searchsorted(u[-1])
    strips = elevated(spline.chain(slice(first, last)).between(u[:-1], u[1:]), p)
    rows = strips.reshape(p + 1, len(net.points), -1, len(u) - 1).swapaxes(2, 3)
    knots, multiplicities, degree, periodic = net.bases[1]
    across = Spline(knots, multiplicities, rows.reshape(-1, rows.shape[-1]), degree, periodic, Space())
    patches = elevated(across.chain().between(v[:-1], v[1:]), q)
    return patches.reshape(q + 1, p + 1, len(net.points), -1).swapaxes(0, 1)


def _limits(pair: Floats) -> Floats:
    flat = pair.reshape(len(pair), -1, *pair.shape[3:])
    return hull_limits(flat[0], flat[1] if len(flat) > 1 else None)


def _tightened(pair: Floats, enough: float) -> float:
    """The largest limit of some patches of the difference and, if it is rational, of the source."""
    bound = 0.0
    for left in range(SPLITTINGS, -1, -1):
        limits = _limits(pair)
        enough = max(enough, float(_limits(pair[:, :1, :1]).max()))
        loose = (limits > LOOSE * enough) & (left > 0)
        bound = max(bound, float(limits.max(initial=0, where=~loose)))
        if not loose.any():
            break
        pair = pair[..., loose]
        for _ in range(2):
            # Halve the first direction, and exchange the two.
            halves = np.tensordot(splitting(pair.shape[1] - 1, 2), pair, (2, 1)).transpose(2, 3, 0, 4, 1, 5)
            pair = halves.reshape(*halves.shape[:4], -1)
    return bound
