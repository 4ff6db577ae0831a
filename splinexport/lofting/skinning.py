"""From matched strips to the skin: shared knots round the sections, and the fewest rows across them.

Whatever was tried on the way, the bound is taken at the end: from the finished skin, at each section's v,
to that section as it came.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..geometry import BSplineCurve, BSplineSurface
from ..geometry.arrays import Flags, Floats
from ..geometry.joining import join
from ..reduction import nets
from ..support.errors import InputError
from . import across, shared_knots, trailing_edge
from .across import Across
from .fitting import Net
from .matching import UNSEEN, Match
from .sections import FLAT, Section, lowered, plane_of
from .shared_knots import Fitted

# Where rows can go, the knots round the sections get this share of the tolerance, and the rows the rest.
ROUND_SHARE = 0.6
# That is tried only if the rows then fall to this share, since the knots rise by an eighth.
FEWER_ROWS = 0.88
# Sections of at most this many spans may be lightest as they are, as circles and lines are.
FEW_SPANS = 64
# Mending a trailing edge, or flattening an end, may use this share of the tolerance.
GAP_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Skin:
    """The fits of the strips, and one spline across the columns of them all."""

    fits: list[Fitted]
    v: Floats
    spline: Across

    @property
    def sections(self) -> Sequence[Section]:
        """As they were matched."""
        return self.fits[0].strip.sections

    @property
    def count(self) -> int:
        """The number of poles."""
        return self.spline.poles[..., 0].size

    @cached_property
    def surfaces(self) -> list[BSplineSurface]:
        """One for each strip, with u round the sections and v across them."""
        return [net.surface(*self.spline.basis) for net in self._nets(self.spline.poles)]

    @cached_property
    def curves(self) -> list[list[BSplineCurve]]:
        """For each section, the skin's curve in each strip."""
        rows = self._nets(self.spline(self.v))
        return [[net.curve(k) for net in rows] for k in range(len(self.v))]

    @cached_property
    def bounds(self) -> Floats:
        """The proven distance of each section, (K,)."""
        return np.array(
            [
                max(fit.strip.bound(k, own) for own, fit in zip(row, self.fits, strict=True))
                for k, row in enumerate(self.curves)
            ]
        )

    def faces(self, start: float = 0.0, end: float = 1.0) -> list[list[BSplineSurface]]:
        """The rows of faces between two values of v. A ruled skin is cut wherever it bends."""
        knots, multiplicities, degree = self.spline.basis
        bends = knots[(multiplicities >= degree) & (knots > start) & (knots < end)]
        if (start, end, len(bends)) == (0, 1, 0):
            return [self.surfaces]
        return [[own.trimmed(1, *ends) for own in self.surfaces] for ends in pairwise([start, *bends, end])]

    def _nets(self, rows: Floats) -> list[Net]:
        parts = np.split(rows.swapaxes(0, 1), np.cumsum([len(fit.net.poles) for fit in self.fits])[:-1])
        return [replace(fit.net, poles=part) for fit, part in zip(self.fits, parts, strict=True)]


def joined(curves: Sequence[BSplineCurve]) -> BSplineCurve:
    """The parts of one section as one curve, each lasting 1."""
    return curves[0] if len(curves) == 1 else replace(join(curves), parameter="keep")


def closed_ones(sections: Sequence[Section]) -> Flags:
    """Which sections have no gap."""
    return np.array([section.gap == 0 for section in sections])


def skinned(
    match: Match, tolerance: float | None, limit: float, ruled: bool, move_knots: bool, sections_only: bool
) -> Skin:
    """The lightest skin that is found within the tolerance, or without one within the rounding `limit`."""
    size = max(section.precision.size for section in match.alignment.sections)
    maker = _Maker(
        match.v, ruled or sections_only, move_knots, tolerance or UNSEEN * size, tolerance or limit
    )
    if tolerance is None:
        return maker.lighter(
            maker.through([shared_knots.exactly(strip, limit / 2) for strip in match.strips]), None
        )
    firsts = [shared_knots.first_fit(strip, ROUND_SHARE * tolerance) for strip in match.strips]

    def fits(share: float) -> list[Fitted]:
        found = [shared_knots.within(first, share * tolerance, move_knots) for first in firsts]
        for i, strip in enumerate(match.strips):
            if (
                strip.linear
                and len({u for k in range(len(match.v)) for u in strip.joints(k)[0].round(7)}) <= FEW_SPANS
            ):
                found[i] = min(
                    shared_knots.exactly(strip, limit), found[i], key=lambda fit: len(fit.net.poles)
                )
        return found

    if sections_only:
        return maker.through(fits(1.0))
    full = maker.through(firsts)
    rows = len(maker.reduced(full, (1 - ROUND_SHARE) * tolerance).spline.poles)
    share = ROUND_SHARE if rows <= FEWER_ROWS * len(full.spline.poles) else 1 - GAP_SHARE
    return maker.lighter(maker.through(fits(share)), tolerance)


@dataclass(frozen=True, eq=False)
class _Maker:
    """The steps across the sections. Ripples below `slack` are let be, and no bound may pass `limit`."""

    v: Floats
    ruled: bool
    move_knots: bool
    slack: float
    limit: float

    def through(self, fits: list[Fitted]) -> Skin:
        """The skin that passes through the fits."""
        rows = np.concatenate([fit.net.poles for fit in fits]).swapaxes(0, 1)
        if self.ruled:
            return Skin(fits, self.v, across.straight(self.v, rows))
        spline = across.interpolated(self.v, rows, across.calm_slopes(self.v, lowered(rows), self.slack))
        weights = spline.poles[..., 3]
        if weights.min() <= 0:
            raise InputError(
                "the weights of these sections are too unlike for one exact skin; give a tolerance"
            )
        return Skin(fits, self.v, spline)

    def reduced(self, skin: Skin, tolerance: float | None) -> Skin:
        """The skin on the rows that the engine leaves."""
        poles = skin.spline.poles
        count = poles.shape[1]
        columns = Net(
            np.arange(float(count)),
            np.r_[2, np.ones(count - 2, dtype=np.int64), 2],
            1,
            False,
            poles.swapaxes(0, 1),
        )
        moving = self.move_knots and not self.ruled
        found = nets.reduce_surface(columns.surface(*skin.spline.basis), tolerance, moving, axes=(1,))[0]
        if found.poles.shape[1] >= len(poles):
            return skin
        rows = Net.of(found).poles.swapaxes(0, 1).copy()
        rows[[0, -1]] = poles[[0, -1]]
        return replace(skin, spline=Across(found.flat_knots[1], found.degrees[1], rows))

    def lighter(self, full: Skin, tolerance: float | None) -> Skin:
        """The skin with as few rows as the bound allows, and a sound trailing edge."""

        def attempt(loose: float | None) -> tuple[Skin, float, int]:
            skin = self._sealed(self.reduced(full, loose))
            return skin, float(skin.bounds.max()), skin.count

        if tolerance is None:
            skin, bound, _ = attempt(None)
            return skin if bound <= self.limit else self._sealed(full)
        left = tolerance - max(fit.bound for fit in full.fits)
        trials = shared_knots.TRIALS if self.move_knots else shared_knots.FAST_TRIALS
        return shared_knots.lightest(attempt, 1.5 * left, tolerance, trials) or self._sealed(full)

    def _sealed(self, skin: Skin) -> Skin:
        """The skin with the same poles on both sides of each crease, and of its seam where that is closed."""
        spline, closed = skin.spline, closed_ones(skin.sections)
        curves = ~np.array([section.is_point for section in skin.sections])
        if closed[curves].all() and not skin.fits[0].net.periodic:
            spline = replace(
                spline, poles=np.concatenate([spline.poles[:, :-1], spline.poles[:, :1]], axis=1)
            )
        elif not closed[curves].all() and all(section.is_loop for section in skin.sections):
            spline = trailing_edge.mended(spline, self.v, closed, GAP_SHARE * self.limit)
        poles, starts = spline.poles.copy(), np.cumsum([len(fit.net.poles) for fit in skin.fits])[:-1]
        for row in (poles[0], poles[-1]):
            # An end that is plane but for the digits of its file gets a plane cap.
            middle, normal = plane_of(points := lowered(row))
            if FLAT < np.abs(heights := (points - middle) @ normal).max() <= GAP_SHARE * self.limit:
                row[:, :3] -= heights[:, None] * normal * row[:, 3:]
        poles[:, starts] = poles[:, starts - 1]
        return replace(skin, spline=replace(spline, poles=poles))
