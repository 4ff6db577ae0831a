"""The poles of all sections of a strip on given knots, by least squares.

A plain fit keeps each point at its parameter. A sliding fit counts the distance along a section far less
than that across it, and then re-times the section to the feet of the fitted points.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry import BSplineCurve, BSplineSurface
from ..geometry.arrays import Floats, Ints, lengths
from ..geometry.basis import deboor
from ..geometry.basis import knots as knot_vectors
from ..reduction.core.banded_solver import BandedSystem, folded
from .sections import lowered, subdivided, unit
from .strips import Strip

# The weight of a distance along a section. Points then slide by some ten tolerances, which bends the skin
# between the sections only by the square of that.
SLIDE_WEIGHT = 0.005
# Rounds of sliding and reweighting, and the steps of conjugate gradients in each.
SLIDES, STEPS = 8, 6
# Samples in each span: at least enough to see its largest error, and at most this many to see the source's.
FEWEST_SAMPLES, MOST_SAMPLES = 10, 32
# Neighbouring samples keep this share of the distance between them, so that a re-timing never stalls.
LEAST_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Net:
    """K curves on one knot vector from 0 to 1. `poles` is (n, K, 4): weighted, and with their weights."""

    knots: Floats
    multiplicities: Ints
    degree: int
    periodic: bool
    poles: Floats

    @classmethod
    def of(cls, surface: BSplineSurface) -> Net:
        """The rows of a surface's poles."""
        weights = np.ones(surface.poles.shape[:2]) if surface.weights is None else surface.weights
        poles = np.dstack([surface.poles * weights[..., None], weights])
        return cls(
            surface.knots[0], surface.multiplicities[0], surface.degrees[0], surface.periodic[0], poles
        )

    def surface(self, knots: Floats, multiplicities: Ints, degree: int, name: str = "") -> BSplineSurface:
        """The surface that has these rows of poles on these knots in v."""
        weights = self.poles[..., 3] if (self.poles[..., 3] != 1).any() else None
        bases = (self.knots, knots), (self.multiplicities, multiplicities), (self.degree, degree)
        return BSplineSurface(lowered(self.poles), *bases, weights, (self.periodic, False), name)

    def ruled(self) -> BSplineSurface:
        """The rows joined straight, so that a bound for the surface is one for every row."""
        return self.surface(*straight_knots(self.poles.shape[1]))

    def curve(self, k: int) -> BSplineCurve:
        """Row k as a curve of u."""
        row = self.poles[:, k]
        weights = row[:, 3] if (row[:, 3] != 1).any() else None
        return BSplineCurve(
            lowered(row), self.knots, self.multiplicities, self.degree, weights, self.periodic
        )


class Basis:
    """The B-splines of a knot vector at `per_span` even samples in each span, `u`."""

    def __init__(
        self, knots: Floats, multiplicities: Ints, degree: int, periodic: bool, per_span: int
    ) -> None:
        self.form = knots, multiplicities, degree, periodic
        self.count = knot_vectors.pole_count(multiplicities, degree, periodic)
        self.u = subdivided(knots, per_span)[:-1]
        flat = knot_vectors.flatten(*self.form)
        spans = deboor.find_spans(flat, degree, knots[:-1])
        values = deboor.basis(flat, degree, np.repeat(spans, per_span), self.u)
        self.blocks = values.reshape(len(spans), per_span, degree + 1)
        self.ids = (spans[:, None] + np.arange(-degree, 1)) % self.count
        self.free = np.ones(self.count, dtype=bool)
        self.free[[0, -1]] = periodic

    def at(self, poles: Floats) -> Floats:
        """The values at the samples, (m, ...), for poles (n, ...)."""
        return (self.blocks @ poles.reshape(self.count, -1)[self.ids]).reshape(-1, *poles.shape[1:])

    def fit(self, values: Floats, ends: Floats) -> Floats:
        """The poles (n, ...) nearest to values (m, ...). Unless periodic, the first and last are `ends`."""
        poles = np.zeros((self.count, *values.shape[1:]))
        if not self.form[3]:
            poles[[0, -1]] = ends - ends[0]
        sides = self._sides(values - ends[0] - self.at(poles))
        order = np.arange(self.count)
        places = np.where(self.free, folded(self.count, order) if self.form[3] else order, -1)
        if self.free.any():
            found = BandedSystem(places[self.ids]).solve(self._grams, sides, places)
            poles[self.free] = found.reshape(poles.shape)[self.free]
        poles += ends[0]
        if not self.form[3]:
            poles[-1] = ends[1]
        return poles

    def gathered(self, values: Floats) -> Floats:
        """The transpose of `at`."""
        return (self._gather @ self._sides(values).reshape(self.ids.size, -1)).reshape(-1, *values.shape[1:])

    def solved(self, sides: Floats) -> Floats:
        """The plain fit's answer to right sides (n, ...), with no move at fixed ends."""
        return (self._inverse @ sides.reshape(self.count, -1)).reshape(sides.shape)

    def _sides(self, values: Floats) -> Floats:
        return self.blocks.swapaxes(1, 2) @ values.reshape(*self.blocks.shape[:2], -1)

    @cached_property
    def _grams(self) -> Floats:
        return self.blocks.swapaxes(1, 2) @ self.blocks

    @cached_property
    def _gather(self) -> Floats:
        return (np.arange(self.count)[:, None] == self.ids.ravel()).astype(np.float64)

    @cached_property
    def _inverse(self) -> Floats:
        gram, inverse = np.zeros((2, self.count, self.count))
        np.add.at(gram, (self.ids[:, :, None], self.ids[:, None]), self._grams)
        free = np.ix_(self.free, self.free)
        inverse[free] = np.linalg.inv(gram[free])
        return inverse


def straight_knots(count: int) -> tuple[Floats, Ints, int]:
    """The knots, multiplicities and degree that join so many poles by straight lines."""
    return np.arange(float(count)), np.r_[2, np.ones(count - 2, dtype=np.int64), 2], 1


def samples_per_span(strip: Strip, spans: int) -> int:
    """Enough for two or three in each span of the most detailed section."""
    detail = max(
        len(section.spans) * (t[-1] - t[0]) for section, t in zip(strip.sections, strip.t, strict=True)
    )
    return int(np.clip(2.5 * detail / spans, FEWEST_SAMPLES, MOST_SAMPLES))


def plain_fit(strip: Strip, basis: Basis, weighted: bool = False) -> tuple[Net, Floats]:
    """The fit, and its error at each sample, (m, K, 3). It has weights only if it is `weighted`."""
    values = strip.lifted(np.r_[basis.u, 1.0])
    if not weighted:
        values = _with_weights(lowered(values))
    poles = basis.fit(values[:-1], values[[0, -1]])
    return Net(*basis.form, poles), lowered(basis.at(poles)) - lowered(values[:-1])


def sliding_fit(strip: Strip, basis: Basis, tolerance: float) -> tuple[Net, Strip]:
    """A polynomial fit with a small largest distance, and the strip re-timed to it."""
    u = np.r_[basis.u, 1.0]
    t = first = strip.times(u)
    points, velocities = strip.moving(t)
    poles = basis.fit(points[:-1], points[[0, -1]])
    tangents = unit(velocities)
    # Round a tight bend the tangent is no guide for long.
    bends = lengths(np.diff(tangents, axis=0)) / np.maximum(
        lengths(np.diff(points, axis=0)), 1e-6 * tolerance
    )
    along = np.minimum(SLIDE_WEIGHT + tolerance * bends, 1.0)[..., None]
    weights, anchors = np.ones_like(along), points[:-1]
    best, best_poles, best_t = np.full(len(t), np.inf), poles.copy(), t.copy()
    for _ in range(SLIDES):
        tangents = unit(velocities[:-1])
        goals = points[:-1] + _dots(anchors - points[:-1], tangents) * tangents
        poles = _descended(basis, poles, goals, tangents, weights, along)
        fitted = basis.at(poles)
        for _ in range(2):
            speeds = np.maximum(_dots(velocities[:-1], velocities[:-1]), np.finfo(float).tiny)
            t = _moved(
                t, first, (_dots(fitted - points[:-1], velocities[:-1]) / speeds)[..., 0].T, strip.periodic
            )
            points, velocities = strip.moving(t)
        errors = lengths(fitted - points[:-1])
        better = errors.max(axis=0) < best
        best[better], best_poles[:, better], best_t[better] = (
            errors.max(axis=0)[better],
            poles[:, better],
            t[better],
        )
        # Lawson's weights lead from the least squares to the least largest distance.
        weights = weights * (0.2 + errors / np.maximum(errors.max(axis=0), 1e-6 * tolerance))[..., None]
        weights = np.maximum(weights / weights.mean(axis=0), 0.05)
    return Net(*basis.form, _with_weights(best_poles)), Strip.through(
        strip.sections, u, best_t, strip.periodic
    )


def _with_weights(points: Floats) -> Floats:
    return np.concatenate([points, np.ones_like(points[..., :1])], axis=-1)


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("mkd,mkd->mk", a, b)[..., None]


def _descended(
    basis: Basis, poles: Floats, goals: Floats, tangents: Floats, weights: Floats, along: Floats
) -> Floats:
    """Steps of conjugate gradients for each section, with the plain fit as the preconditioner."""
    eased = (1 - along) * tangents

    def pulled(offsets: Floats) -> Floats:
        return basis.gathered(weights * (offsets - _dots(offsets, tangents) * eased))

    def totals(a: Floats, b: Floats) -> Floats:
        return np.einsum("nkd,nkd->k", a, b)[:, None] + np.finfo(float).tiny

    residual = pulled(goals - basis.at(poles))
    direction = basis.solved(residual)
    size = totals(residual, direction)
    for _ in range(STEPS):
        answer = pulled(basis.at(direction))
        step = size / totals(direction, answer)
        poles, residual = poles + step * direction, residual - step * answer
        plain = basis.solved(residual)
        size, before = totals(residual, plain), size
        direction = plain + size / before * direction
    return poles


def _moved(t: Floats, first: Floats, steps: Floats, periodic: bool) -> Floats:
    """Parameters (K, m + 1) after steps (K, m), still rising. The ends stay, or on a loop move together."""
    reach = 2 * np.diff(first)
    steps = steps.clip(-reach, reach)
    steps[:, 0] *= periodic
    floor = LEAST_STEP * first
    above = t + np.c_[steps, steps[:, 0]] - floor
    above = above.clip(above[:, :1], above[:, -1:])
    rising = np.maximum.accumulate(above, axis=1) + np.minimum.accumulate(above[:, ::-1], axis=1)[:, ::-1]
    moved = floor + rising / 2
    if not periodic:
        moved[:, [0, -1]] = t[:, [0, -1]]
    return moved
