"""From matched strips to the skin: shared knots round the sections, and the fewest rows across them.

Whatever was tried on the way, the bound is taken at the end: from the finished skin, at each section's v,
to that section as it came.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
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
from .fitting import Net, straight_knots
from .matching import UNSEEN, Match
from .sections import FLAT, Section, lowered, plane_of
from .self_crossing import find_crossing
from .shared_knots import Fitted

# Where rows can go, the knots round the sections get this share of the tolerance, and the rows the rest.
ROUND_SHARE = 0.6
# That is tried only if the rows then fall to this share, since the knots rise by an eighth.
FEWER_ROWS = 0.88
# A skin that still crosses itself with so many steps made straight does so for another reason.
MOST_STRAIGHT = 4
# A skin that crosses itself is tried again this many times nearer to the sections.
NEARER = 5
# A tolerance is at least this many times what counts as exact, so that a fit can take a share of it.
LEAST_TOLERANCE = 10
# Mending a trailing edge, or flattening an end, may use this share of the tolerance,
# and when all else has failed, the second.
GAP_SHARE, EXACT_GAP = 0.05, 1e-3
# The errors round the sections and across them seldom peak together, so the rows first get this much more.
OVERLAP = 2.0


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

    @property
    def bound(self) -> float:
        """The largest of those."""
        return float(self.bounds.max())

    @cached_property
    def estimate(self) -> float:
        """What samples show of it."""
        rows = self._nets(self.spline(self.v))
        return max(fit.error(net.poles) for fit, net in zip(self.fits, rows, strict=True))

    @cached_property
    def crossing(self) -> tuple[Floats, int] | None:
        """A point where the skin meets itself, and the index of the section before it."""
        found = find_crossing(self.surfaces, self.v, all(section.is_loop for section in self.sections))
        return found and (found[0], int(np.searchsorted(self.v[1:-1], found[1])))

    def faces(self, start: float = 0.0, end: float = 1.0) -> list[list[BSplineSurface]]:
        """The rows of faces between two values of v. A ruled skin is cut wherever it bends."""
        knots, multiplicities, degree = self.spline.basis
        bends = knots[(multiplicities >= degree) & (knots > start) & (knots < end)]
        if (start, end, len(bends)) == (0, 1, 0):
            return [self.surfaces]
        return [[own.trimmed(1, *ends) for own in self.surfaces] for ends in pairwise([start, *bends, end])]

    def _nets(self, rows: Floats) -> list[Net]:
        parts = np.split(rows.swapaxes(0, 1), np.cumsum([fit.count for fit in self.fits])[:-1])
        return [replace(fit.net, poles=part) for fit, part in zip(self.fits, parts, strict=True)]


def joined(curves: Sequence[BSplineCurve]) -> BSplineCurve:
    """The parts of one section as one curve, each lasting 1."""
    return curves[0] if len(curves) == 1 else replace(join(curves), parameter="keep")


def closed_ones(sections: Sequence[Section]) -> Flags:
    """Which sections have no gap."""
    return np.array([section.gap == 0 for section in sections])


@dataclass(frozen=True)
class Skinner:
    """How to skin a match. `rounding` is the distance that counts as exact."""

    match: Match
    tolerance: float | None
    rounding: float
    ruled: bool
    move_knots: bool

    @property
    def limit(self) -> float:
        """What no bound may pass."""
        return self.tolerance or self.rounding

    def sections(self) -> Skin:
        """The sections on their fewest shared knots, joined straight."""
        return replace(self, ruled=True).through(self._fits(sparing=False))

    def skin(self) -> Skin:
        """The lightest skin that is found, and if that crosses itself, one nearer to thin sections."""
        skin = self._tamed()
        if skin.crossing and self.tolerance and self.tolerance > NEARER * LEAST_TOLERANCE * self.rounding:
            nearer = replace(self, tolerance=self.tolerance / NEARER)._tamed()
            return skin if nearer.crossing or nearer.bound > self.tolerance else nearer
        return skin

    def _tamed(self) -> Skin:
        """The skin, running straight wherever that keeps it from swinging through itself."""
        fits = self._fits(sparing=True)
        skin = first = self.lighter(self.through(fits))
        steps: set[int] = set()
        while (
            skin.crossing and not self.ruled and skin.crossing[1] not in steps and len(steps) < MOST_STRAIGHT
        ):
            steps.add(skin.crossing[1])
            skin = self.lighter(self.through(fits, steps))
        return first if skin.crossing else skin

    def _fits(self, sparing: bool) -> list[Fitted]:
        """Each strip on its shared knots. If `sparing`, they leave some tolerance where rows can go."""
        strips, tolerance, share = self.match.strips, self.tolerance, 1.0
        if tolerance is None:
            return [shared_knots.exactly(strip, self.limit) for strip in strips]
        firsts = [shared_knots.first_fit(strip, ROUND_SHARE * tolerance) for strip in strips]
        if sparing:
            full = self.through(firsts)
            if self.reduced(full, (1 - ROUND_SHARE) * tolerance).count <= FEWER_ROWS * full.count:
                share = ROUND_SHARE
        found = [shared_knots.within(first, share * tolerance, self.move_knots) for first in firsts]
        for i, strip in enumerate(strips):
            # Lines and circles are lightest as they are.
            if strip.linear and strip.joint_count < found[i].count:
                found[i] = min(
                    shared_knots.exactly(strip, self.rounding), found[i], key=lambda fit: fit.count
                )
        return found

    def through(self, fits: list[Fitted], straight: Collection[int] = ()) -> Skin:
        """The skin that passes through the fits, and runs `straight` after some of them."""
        rows, v = np.concatenate([fit.net.poles for fit in fits]).swapaxes(0, 1), self.match.v
        if self.ruled:
            return Skin(fits, v, across.straight(v, rows))
        slack = self.tolerance or UNSEEN * max(section.precision.size for section in fits[0].strip.sections)
        slopes = across.calm_slopes(v, lowered(rows), slack) | across.straightened(v, straight)
        spline = across.interpolated(v, rows, slopes)
        if spline.poles[..., 3].min() <= 0:
            raise InputError("the weights of these sections are too unlike for a smooth skin; make it ruled")
        return Skin(fits, v, spline)

    def reduced(self, skin: Skin, tolerance: float | None) -> Skin:
        """The skin on the rows that the engine leaves."""
        poles = skin.spline.poles
        count = poles.shape[1]
        columns = Net(*straight_knots(count), False, poles.swapaxes(0, 1))
        moving = self.move_knots and not self.ruled
        found = nets.reduce_surface(columns.surface(*skin.spline.basis), tolerance, moving, axes=(1,))[0]
        if found.poles.shape[1] >= len(poles):
            return skin
        rows = Net.of(found).poles.swapaxes(0, 1).copy()
        rows[[0, -1]] = poles[[0, -1]]
        return replace(skin, spline=Across(found.flat_knots[1], found.degrees[1], rows))

    def lighter(self, full: Skin) -> Skin:
        """The skin with as few rows as the bound allows, and a sound trailing edge."""

        def attempt(loose: float) -> Skin:
            return self._sealed(self.reduced(full, loose), loose)

        if (tolerance := self.tolerance) is None:
            skin = self._sealed(self.reduced(full, None), GAP_SHARE * self.limit)
            found = skin if skin.bound <= self.limit else None
        else:
            left = max(tolerance - full.estimate, GAP_SHARE * tolerance)
            found = shared_knots.lightest(attempt, OVERLAP * left, tolerance, self.move_knots)
        return found or self._sealed(full, EXACT_GAP * self.limit)

    def _sealed(self, skin: Skin, slack: float) -> Skin:
        """The skin with the same poles on both sides of each crease, and of its seam where that is closed."""
        spline, closed = skin.spline, closed_ones(skin.sections)
        curves = ~np.array([section.is_point for section in skin.sections])
        if closed[curves].all() and not skin.fits[0].net.periodic:
            spline = replace(
                spline, poles=np.concatenate([spline.poles[:, :-1], spline.poles[:, :1]], axis=1)
            )
        elif not closed[curves].all() and all(section.is_loop for section in skin.sections):
            spline = trailing_edge.mended(spline, skin.v, closed, slack)
        poles, starts = spline.poles.copy(), np.cumsum([fit.count for fit in skin.fits])[:-1]
        for row in (poles[0], poles[-1]):
            # An end that is plane but for the digits of its file gets a plane cap.
            middle, normal = plane_of(points := lowered(row))
            heights = (points - middle) @ normal
            if FLAT < np.abs(heights).max() <= min(slack, GAP_SHARE * self.limit):
                row[:, :3] -= heights[:, None] * normal * row[:, 3:]
        poles[:, starts] = poles[:, starts - 1]
        return replace(skin, spline=replace(spline, poles=poles))
