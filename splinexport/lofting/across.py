"""The way across the sections: the v of each, and the spline through their rows of poles.

The spline is the C2 cubic with one row for each section. Beside a sudden change it would ripple on through
sections that are calm. There it takes its slope from the calm side, at the price of one row and a C1 joint.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints, lengths
from ..geometry.basis import deboor
from ..geometry.basis import knots as knot_vectors
from .aligning import area_vector
from .sections import subdivided, unit

# A slope ripples if it is this many times further from the calm side's than that side's own bends explain.
RIPPLE = 2.5
# A wrong slope lifts a cubic span by at most this share of the slope times the span.
LIFT = 4 / 27
# Sections are stacked if their middles advance along one normal by at least this share of their distance.
LEAST_ADVANCE = 0.02
# Ripples are judged on at most this many columns of poles.
COLUMNS = 64


@dataclass(frozen=True, eq=False)
class Across:
    """A spline in v whose poles are rows: `poles` is (rows, n, d)."""

    flat: Floats
    degree: int
    poles: Floats

    @property
    def basis(self) -> tuple[Floats, Ints, int]:
        """Its knots, multiplicities and degree."""
        return (*knot_vectors.group(self.flat), self.degree)

    def __call__(self, v: Floats) -> Floats:
        """The rows at v (m,), (m, n, d)."""
        values = deboor.evaluate(self.flat, self.poles.reshape(len(self.poles), -1), self.degree, v)
        return values.reshape(len(v), *self.poles.shape[1:])


def spacings(rows: Floats) -> list[Floats]:
    """The ways to give rows of points (K, m, 3) a v from 0 to 1: by their planes, and by distance."""
    distances = lengths(np.diff(rows, axis=0)).mean(axis=1)
    normal = unit(np.sum([area_vector(row) for row in rows], axis=0))
    advances = np.diff(rows.mean(axis=1) @ normal)
    advances *= np.sign(advances.sum())
    by_planes, by_distance = (np.r_[0.0, np.cumsum(steps)] for steps in (advances, distances))
    by_distance /= by_distance[-1]
    if not (advances > LEAST_ADVANCE * distances).all():
        return [by_distance]
    # By distance, a sudden change of size can make the skin run past a section and come back.
    heights = interpolated(by_distance, by_planes[:, None, None], {})(subdivided(by_distance, 8)).ravel()
    falls = (np.maximum.accumulate(heights) - heights).max() > LEAST_ADVANCE * advances.min()
    return [by_planes / by_planes[-1], *[by_distance] * (not falls)]


def table(flat: Floats, degree: int, v: Floats, derivative: int = 0) -> Floats:
    """Each pole's share of the spline at v (m,), (m, poles)."""
    spans = deboor.find_spans(flat, degree, v)
    found = np.zeros((len(v), len(flat) - degree - 1))
    columns = spans[:, None] + np.arange(-degree, 1)
    np.put_along_axis(found, columns, deboor.basis(flat, degree, spans, v, derivative), axis=1)
    return found


def straight(v: Floats, rows: Floats) -> Across:
    """The rows (K, n, d) joined by straight lines."""
    return Across(np.r_[v[0], v, v[-1]], 1, rows)


def interpolated(v: Floats, rows: Floats, calm: dict[int, Floats]) -> Across:
    """The spline through rows (K, n, d). `calm` holds the slopes that are set, as shares (K,) of the rows."""
    count, degree = len(v), 3 if calm else min(3, len(v) - 1)
    held = np.array(sorted(calm), dtype=np.int64)
    ends = [end for end, beside in ((0, 1), (-1, count - 2)) if beside in calm]
    inner = np.r_[v[held], v[np.union1d(held, np.arange(2, count - 2))]]
    flat = np.sort(np.r_[[v[0]] * (degree + 1), inner, [v[-1]] * (degree + 1)])
    # An end span that a set slope cuts off is a parabola.
    matrix = np.vstack(
        [table(flat, degree, v), table(flat, degree, v[held], 1), table(flat, degree, v[ends], 3)]
    )
    shares = np.vstack([np.eye(count), *(calm[k] for k in held), np.zeros((len(ends), count))])
    scale = np.abs(matrix).max(axis=1, keepdims=True)
    weights = np.linalg.solve(matrix / scale, shares / scale)
    poles = rows[0] + np.tensordot(weights, rows - rows[0], 1)
    poles[[0, -1]] = rows[[0, -1]]
    return Across(flat, degree, poles)


def calm_slopes(v: Floats, rows: Floats, slack: float) -> dict[int, Floats]:
    """The slopes to set so that no ripple through calm sections of rows (K, n, 3) is higher than `slack`."""
    count, steps = len(v), np.diff(v)
    if count < 5:
        return {}
    rows = rows[:, :: rows.shape[1] // COLUMNS + 1]
    normals = unit(np.cross(np.gradient(rows, axis=0), np.gradient(rows, axis=1)))

    def height(vectors: Floats, at: slice) -> Floats:
        """Their mean size out of the skin. Within it a ripple does not show."""
        return np.sqrt(((vectors * normals[at]).sum(axis=2) ** 2).mean(axis=1))

    bends = (
        np.diff(np.diff(rows, axis=0) / steps[:, None, None], axis=0)
        / (steps[1:] + steps[:-1])[:, None, None]
    )
    roughness, whole = (
        np.maximum(own[1:], own[:-1]) for own in (height(bends, slice(1, -1)), lengths(bends).mean(axis=1))
    )
    shares, explained = np.zeros((count, count)), np.full(count, np.inf)
    for k in range(1, count - 1):
        starts = np.arange(max(k - 3, 0), min(k, count - 4) + 1)
        start = starts[(roughness + whole)[starts].argmin()]
        near = v[start : start + 4]
        shares[k, start : start + 4] = np.linalg.inv(np.vander((near - v[k]) / np.ptp(near)))[-2] / np.ptp(
            near
        )
        explained[k] = RIPPLE * roughness[start] * np.ptp(near) / 3
    wanted = np.tensordot(shares, rows - rows[0], 1)
    reach = LIFT * np.maximum(np.r_[steps, 0], np.r_[0, steps])
    calm: dict[int, Floats] = {}
    while True:
        spline = interpolated(v, rows, calm)
        off = height(
            np.tensordot(table(spline.flat, 3, v, 1), spline.poles - rows[0], 1) - wanted, slice(None)
        )
        heights = np.where(off > explained, off * reach, 0.0)
        heights[list(calm)] = 0
        # A ripple dies away within a few sections, so the highest of each neighbourhood is its source.
        near = np.lib.stride_tricks.sliding_window_view(np.pad(heights, 3), 7).max(axis=1)
        sources = np.flatnonzero((heights > slack) & (heights == near))
        if not len(sources):
            return calm
        calm.update({int(k): shares[k] for k in sources})


def straightened(v: Floats, steps: Collection[int]) -> dict[int, Floats]:
    """The slopes to set so that the skin runs straight from section k to the next, for each k in `steps`."""
    chords = np.diff(np.eye(len(v)), axis=0) / np.diff(v)[:, None]
    beside = {k: [j for j in (k - 1, k) if j in steps] for k in range(1, len(v) - 1)}
    return {k: chords[own].mean(axis=0) for k, own in beside.items() if own}
