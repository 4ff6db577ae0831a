"""Least-squares poles for a spline that has lost some knots. Only poles near those knots change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geometry.arrays import BLOCK, Flags, Floats
from ..core.banded_solver import BandedSystem, folded
from ..core.bound import hull_distances
from ..core.landmarks import Landmarks
from ..core.working_forms import Chain, Spline, bernstein, cut, runs, span_beziers

# Four Gauss points integrate the product of two cubics exactly.
_NODES, _WEIGHTS = (np.array(values)[:, None] / 2 for values in np.polynomial.legendre.leggauss(4))
_NODES += 0.5
_AT_NODES = bernstein(_NODES[:, 0])
_PRODUCTS = _AT_NODES @ (_WEIGHTS * _AT_NODES.T)


def refit(
    source: Chain, spline: Spline, removed: Flags, landmarks: Landmarks, tolerance: float
) -> tuple[Spline, Floats]:
    """`spline` less one copy of each `removed` knot, and for each of its spans a bound, or 0 if unchanged.

    Every knot must be a break of the source. Bounds are tightened only above `tolerance`, and are
    infinite where a tangent at a landmark could not be kept.
    """
    thinner, free = _without(spline, removed)
    changed = np.flatnonzero(free.take(thinner.around(slice(None))[1], mode="wrap").any(axis=0))
    legs = landmarks.legs(thinner)
    legs = legs[free[legs.tips]]
    _hold_landmarks(spline, thinner, free, landmarks)
    fit = _Fit(source, thinner, changed)
    fit.solve(free)
    while len((straying := legs[legs.straying(thinner.poles) & free[legs.tips]]).tips):
        straying.confine(thinner.poles, tolerance)
        free[straying.tips] = False
        fit.solve(free)

    bounds = np.zeros(len(thinner.knots) - 1)
    bounds[changed] = fit.bounds(tolerance)
    if (lost := legs.straying(thinner.poles)).any():
        bounds[changed[np.isin(fit.index, legs.tips[lost]).any(axis=0)]] = np.inf
    return thinner, bounds


def _without(spline: Spline, removed: Flags) -> tuple[Spline, Flags]:
    """The spline on fewer knots with its old poles, and which of those need a new value.

    Here a pole is filed under the first knot inside its support, which is its entry in the knot list.
    """
    degree, periodic = spline.degree, spline.periodic
    own = slice(None, -1) if periodic else slice(None)
    entries = np.cumsum(spline.multiplicities[own])
    alive = np.ones(entries[-1], dtype=bool)
    alive[(entries - 1)[removed[own]]] = False
    kept, multiplicities = np.flatnonzero(alive), spline.multiplicities - removed
    count = spline.count - (len(alive) - len(kept))
    entry = np.arange(count) + (multiplicities[0] - degree)
    gaps = ~alive.take(kept + 1, mode="wrap")
    # The support reaches from one entry back to `degree` on; one more at each side eases the fit.
    free = gaps.take(entry + np.arange(-2, degree + 1)[:, None], mode="wrap" if periodic else "clip").any(
        axis=0
    )
    poles = spline.poles_at(kept.take(entry, mode="wrap") + (degree - spline.multiplicities[0]))
    left = multiplicities > 0
    return replace(spline, knots=spline.knots[left], multiplicities=multiplicities[left], poles=poles), free


def _hold_landmarks(old: Spline, new: Spline, free: Flags, landmarks: Landmarks) -> None:
    """Fix the poles that place each end and corner at their old values."""
    before, after = np.searchsorted(old.knots, landmarks.t), np.searchsorted(new.knots, landmarks.t)
    multiplicities = new.multiplicities[after]
    counts = np.maximum(new.degree + 1 - multiplicities, 1)
    first = [
        np.maximum(s.last_copies[k] - multiplicities - counts + 1, 0)
        for s, k in ((old, before), (new, after))
    ]
    held = runs(first[1], counts) % new.count
    new.poles[:, held] = old.poles_at(runs(first[0], counts))
    free[held] = False


class _Fit:
    """The distance between some spans of a spline and the source. Each span weighs the same, however long."""

    def __init__(self, source: Chain, spline: Spline, spans: Floats) -> None:
        self.source, self.spline = source, spline
        self.near, index = spline.around(spans)
        self.index = index % spline.count
        start, end = spline.knots[spans], spline.knots[spans + 1]
        first = np.searchsorted(source.breaks, start)
        counts = np.searchsorted(source.breaks, end) - first
        self.segments, self.owners = runs(first, counts), np.repeat(np.arange(len(spans)), counts)
        self.offsets = np.cumsum(counts) - counts
        self.ends = (source.breaks[self.segments + [[0], [1]]] - start[self.owners]) / (end - start)[
            self.owners
        ]
        self.blocks = [slice(i, i + BLOCK) for i in range(0, len(self.segments), BLOCK)]
        moments = np.concatenate([self._moments(block) for block in self.blocks], axis=2)
        self.moments = np.add.reduceat(moments, self.offsets, axis=2)

    def _moments(self, block: slice) -> Floats:
        """The integrals (4, d, m) of some source segments times their span's Bernstein polynomials."""
        start, end = self.ends[:, block]
        values = np.tensordot(_AT_NODES.T, self.source.points.take(self.segments[block], axis=2), 1)
        shapes = bernstein(start + _NODES * (end - start)) * (_WEIGHTS * (end - start))
        return np.einsum("kgm,gim->kim", shapes, values)

    def _beziers(self) -> Floats:
        return span_beziers(self.near, self.spline.poles.take(self.index, axis=1).swapaxes(0, 1))

    def solve(self, free: Flags) -> None:
        """Give the `free` poles their best values, in place."""
        spline = self.spline
        places = folded(spline.count) if spline.periodic else np.arange(spline.count)
        ids = np.where(free, places, -1)
        identity = np.eye(spline.degree + 1)[:, :, None].repeat(self.index.shape[1], axis=2)
        shapes = span_beziers(self.near, identity).transpose(2, 1, 0)
        residuals = (self.moments - np.tensordot(_PRODUCTS, self._beziers(), 1)).transpose(2, 0, 1)
        blocks = shapes @ _PRODUCTS @ shapes.swapaxes(1, 2)
        spline.poles[:, free] += (
            BandedSystem(ids[self.index.T]).solve(blocks, shapes @ residuals, ids[free]).T
        )

    def bounds(self, tighten_above: float) -> Floats:
        """Each span's proven distance from the source."""
        beziers, limits = self._beziers(), np.empty(len(self.segments))
        for block in self.blocks:
            parts = cut(beziers.take(self.owners[block], axis=2), *self.ends[:, block])
            parts -= self.source.points.take(self.segments[block], axis=2)
            limits[block] = hull_distances(parts, tighten_above)
        return np.maximum.reduceat(limits, self.offsets)
