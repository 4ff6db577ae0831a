"""Fairing measured points, with the enclosed area held if asked (Jiang, Li and Cai).

The curve is a C2 cubic with one span from each point to the next. Among those with the given
area it minimises  Σ α |joint - point|² + β ∫ |r''|² + γ ∫ |r'''|².  All three terms grow with
the square of the size, so a weight α means the same in any unit.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..geometry import BSplineCurve, PiecewiseCubic, arrays
from ..geometry.arrays import Floats
from ..geometry.crossing import find_crossing
from ..geometry.precision import Precision
from ..support.errors import InputError
from ..support.notes import note
from . import section, weighting
from .area import AREA_ERROR, enclosed_area, hold_area, placed
from .energy import Energy, Smoother
from .section import Plane


@dataclass(frozen=True, eq=False)
class Fairing:
    """A faired curve, and what the fairing did."""

    curve: BSplineCurve
    area: float | None
    """The enclosed area, positive in either direction of travel. None unless closed and plane."""
    energy: float
    """β ∫ |r''|² + γ ∫ |r'''|²."""
    multiplier: float
    """Lagrange's λ: above 0 where the area was held down, below where it was held up, 0 where it was free."""
    largest_move: float
    """The largest distance from a point to its joint on the curve."""
    weight: float | Floats
    """The weight that was used: one, or one for each of `points`."""
    points: Floats = field(repr=False)
    """The points without their repeats, (n, d). The joint of points[i] is at curve.breaks[i]."""
    source: PiecewiseCubic = field(repr=False)
    """The curve before fairing: the spline through the points, on the same parameter."""
    area_before: float | None
    """The area of `source`."""


def fair(
    points: ArrayLike,
    area: float | Literal["keep"] | None = None,
    weight: ArrayLike | None = None,
    closed: bool = True,
    *,
    max_distance: float | None = None,
    beta: float = 0.5,
    gamma: float = 0.5,
    spacing: str = "uniform",
    name: str | None = None,
) -> Fairing:
    """A smooth curve near `points`, (n, 2) or (n, 3). A loop may repeat its first point or not.

    `area` is what a closed plane section shall enclose; "keep" is that of the spline through the points.
    `weight`, one or one a point, pulls the curve to the points. It is 100 by default, or less where the
    area needs that. `max_distance` instead asks for the smoothest curve that moves no point further.
    `spacing` is "uniform", or "chord" for unevenly spaced points.
    """
    given, name, closed = arrays.as_points(points, "points", 3), arrays.as_name(name), bool(closed)
    if weight is not None and max_distance is not None:
        raise InputError("give a weight or a largest distance, not both: the distance chooses the weight")
    if area is not None and not closed:
        raise InputError("an open curve encloses no area; close it, or leave out the area")
    kept = section.distinct(given, closed)
    energy = Energy(section.breaks_for(given[kept], spacing, closed), closed, *_as_shares(beta, gamma))
    problem = _Problem(given[kept], energy)
    if area is not None:
        problem.plane.require_section(problem.precision, kept)
        problem.target = _as_area(area, problem.area_before)

    if weight is not None:
        weights = section.as_weights(weight, len(given), kept)
        weighting.require_hold(energy, weights)
        return problem.result(weights, name)
    if max_distance is not None:
        limit = _as_distance(max_distance, problem.precision)
        return problem.result(weighting.smallest_weight(energy, problem.move, limit), name)
    steady = problem.steady_weight()
    if steady < weighting.DEFAULT_WEIGHT:
        note(f"the weight was lowered to {steady:g}, so that the area can change this much without loops")
    return problem.result(steady, name)


class _Problem:
    """Points (n, d), and an area if `target` is set. The work is done about the points' mean."""

    def __init__(self, points: Floats, energy: Energy) -> None:
        self.points, self.energy, self.precision = arrays.frozen(points), energy, Precision.of(points)
        self.centre = self.precision.centre + (points - self.precision.centre).mean(axis=0)
        self.local = points - self.centre
        # The centre is rounded, so it may lie a little off the plane.
        self.plane = Plane.of(self.local - self.local.mean(axis=0))
        self.planar = self.plane.holds(self.precision)
        loop = np.r_[self.local, self.local[:1]] if energy.closed else self.local
        self.source = PiecewiseCubic.from_points(loop, energy.breaks, energy.closed)
        self.area_before = self._area(self.source)
        self.target: float | None = None

    def steady_weight(self) -> float:
        """The default weight."""
        if self.target is None or self.area_before is None:
            return weighting.DEFAULT_WEIGHT
        return weighting.steady_weight(self.energy, self.local, self.target - self.area_before)

    def move(self, weight: float) -> float:
        """The largest move at this weight, with room for the rounding of the finished curve."""
        solved = self._solve(weight)
        if solved is None:
            return np.inf
        return float(arrays.lengths(solved[0][0] - self.local).max()) + self.precision.exact

    def result(self, weight: float | Floats, name: str) -> Fairing:
        """The checked curve at this weight, in the user's place."""
        solved = self._solve(weight)
        if solved is None:
            raise InputError(
                f"the area cannot be met without curling the curve into loops; {self._advice(weight)}"
            )
        state, multiplier = solved
        curve = self.energy.curve(state)
        self._check_crossing(curve, weight)
        if self.target is None:
            curve = curve.transformed(offset=self.centre)
        else:
            curve = placed(curve, self.centre, self.plane.turn, self.target)

        local = curve.transformed(offset=-self.centre)
        area = self._area(local)
        if self.target is not None and area is not None and abs(area / self.target - 1) > AREA_ERROR:
            note(f"the coordinates' digits hold the area only to {abs(area / self.target - 1):.1e} of itself")
        return Fairing(
            curve=replace(curve, name=name, parameter="free"),
            area=area,
            energy=self.energy(state),
            multiplier=multiplier,
            largest_move=float(arrays.lengths(local(curve.breaks[: len(self.local)]) - self.local).max()),
            weight=weight,
            points=self.points,
            source=self.source.transformed(offset=self.centre).renamed(name),
            area_before=self.area_before,
        )

    def _solve(self, weight: float | Floats) -> tuple[Floats, float] | None:
        """The state and the multiplier, or None if the area would curl the curve."""
        weights = np.broadcast_to(weight, len(self.local))
        smoother = Smoother(self.energy, weights)
        points = self.local if self.target is None else self.local - self.plane.heights
        # A limp curve shrinks towards the weighted mean, and keeps its digits only about that.
        mean = np.average(points, axis=0, weights=weights)
        free = smoother.fit(points - mean)
        solved = (
            (free, 0.0) if self.target is None else hold_area(smoother, free, self.plane.turn, self.target)
        )
        if solved is not None:
            solved[0][0] += mean
        return solved

    def _area(self, curve: BSplineCurve | PiecewiseCubic) -> float | None:
        return abs(enclosed_area(curve, self.plane.turn)) if self.energy.closed and self.planar else None

    def _check_crossing(self, curve: BSplineCurve, weight: float | Floats) -> None:
        """Refuse a crossing where an area was asked for, and tell of it elsewhere."""
        if not self.planar:
            return
        axes, closed = self.plane.axes, self.energy.closed
        crossing = find_crossing(curve.bezier_points() @ axes.T, closed)
        if crossing is None:
            return
        place = crossing @ axes + self.centre
        found = f"the faired curve crosses itself near ({', '.join(f'{x:.6g}' for x in place)})"
        if self.target is not None:
            raise InputError(f"{found}, so it does not enclose the area; {self._advice(weight)}")
        note(f"{found}; if that is not meant, check the points' order, or try another weight or distance")

    def _advice(self, weight: float | Floats) -> str:
        steady = self.steady_weight()
        if steady < min(float(np.max(weight)), weighting.DEFAULT_WEIGHT):
            return f"lower the weight to about {steady:g}, or ask for an area nearer {self.area_before:.6g}"
        return (
            "check the points' order, smooth noisy points more and thin shapes less, "
            f"or ask for another area (the points have {self.area_before:.6g})"
        )


def _as_shares(beta: float, gamma: float) -> tuple[float, float]:
    shares = arrays.as_number(beta, "beta"), arrays.as_number(gamma, "gamma")
    if min(shares) < 0 or max(shares) == 0:
        raise InputError(f"beta and gamma must not be negative or both zero, but they are {beta} and {gamma}")
    return shares


def _as_area(area: float | str, own: float | None) -> float | None:
    if isinstance(area, (str, bool)):
        if area != "keep":
            raise InputError(f"area must be a number or 'keep', not {area!r}")
        return own
    target = arrays.as_number(area, "area")
    if target <= 0:
        raise InputError(
            f"the area {target:g} cannot be met; it must be above zero, in either direction of travel"
        )
    return target


def _as_distance(distance: float, precision: Precision) -> float:
    limit = arrays.as_number(distance, "max_distance")
    if limit <= 2 * precision.exact:
        raise InputError(
            f"the largest distance is {limit:g}; it must be above rounding, {2 * precision.exact:.2g}"
        )
    return limit
