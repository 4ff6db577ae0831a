"""Curves end to end as one curve, and the part of a curve that a CAD edge uses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arrays import Floats, lengths
from .basis import bezier
from .bspline import BSplineCurve
from .piecewise import PiecewiseCubic

# An edge's range this near to a knot, as a share of the domain, is that knot written with fewer digits.
ON_KNOT = 1e-11


def as_bspline(curve: BSplineCurve | PiecewiseCubic) -> BSplineCurve:
    """A B-spline as it is, and a piecewise cubic on triple knots."""
    return curve if isinstance(curve, BSplineCurve) else curve.to_bspline()


def as_cubic(curve: BSplineCurve | PiecewiseCubic) -> PiecewiseCubic:
    """A piecewise cubic as it is, and a polynomial B-spline of degree 3 or less split at its knots."""
    return PiecewiseCubic.from_bspline(curve) if isinstance(curve, BSplineCurve) else curve


def in_space(points: Floats) -> Floats:
    """Points (..., 2 or 3) as (..., 3), in the plane z = 0 if they were 2-D."""
    return (
        points if points.shape[-1] == 3 else np.concatenate([points, np.zeros((*points.shape[:-1], 1))], -1)
    )


def part_between(curve: BSplineCurve, first: float, last: float) -> BSplineCurve:
    """The curve from one parameter to another, which on a periodic curve may lie across the seam."""
    start, end = curve.domain
    near = ON_KNOT * (end - start) + 2 * np.spacing(max(abs(start), abs(end)))
    if curve.periodic:
        shift = np.floor((first + near - start) / (end - start)) * (end - start)
        first, last = first - shift, last - shift
    if abs(first - start) <= near and abs(last - end) <= near:
        return curve
    if curve.periodic and last > end + near:
        curve = replace(
            curve,
            poles=np.r_[curve.poles, curve.poles],
            weights=None if curve.weights is None else np.r_[curve.weights, curve.weights],
            knots=np.r_[curve.knots, curve.knots[1:] + (end - start)],
            multiplicities=np.r_[curve.multiplicities, curve.multiplicities[1:]],
        )
    ends = np.clip([first, last], *curve.domain)
    knots = curve.knots[np.abs(curve.knots - ends[:, None]).argmin(axis=1)]
    return curve.trimmed(*np.where(np.abs(knots - ends) <= near, knots, ends))


def join(curves: Sequence[BSplineCurve]) -> BSplineCurve:
    """One curve, in the highest degree among them. Those of that degree keep their own knots and poles.

    Each curve is taken to end where the next starts. The parameter runs on from curve to curve.
    """
    degree = max(curve.degree for curve in curves)
    pieces = [curve.clamped() if curve.degree == degree else _elevated(curve, degree) for curve in curves]
    starts = np.cumsum([0.0, *(piece.knots[-1] - piece.knots[0] for piece in pieces)])
    knots = [start + (p.knots[:-1] - p.knots[0]) for start, p in zip(starts[:-1], pieces, strict=True)]
    multiplicities = np.concatenate([np.r_[degree, piece.multiplicities[1:-1]] for piece in pieces])
    weights = [np.ones(1)]
    for piece in pieces:
        own = np.ones(len(piece.poles)) if piece.weights is None else piece.weights
        weights.append(own[1:] / own[0] * weights[-1][-1])
    return BSplineCurve(
        np.concatenate([pieces[0].poles[:1], *(piece.poles[1:] for piece in pieces)]),
        np.concatenate([*knots, starts[-1:]]),
        np.r_[degree + 1, multiplicities[1:], degree + 1],
        degree,
        np.concatenate(weights) if any(piece.rational for piece in pieces) else None,
        name=curves[0].name,
        parameter="free",
    )


def gap_between(before: BSplineCurve, after: BSplineCurve) -> float:
    """The distance from the end of one curve to the start of another."""
    return float(lengths(after(after.domain[0]) - before(before.domain[1])))


def _elevated(curve: BSplineCurve, degree: int) -> BSplineCurve:
    lifted = bezier.chain(bezier.elevate(curve.weighted_bezier_points(), degree))
    multiplicities = [degree + 1, *[degree] * (len(curve.breaks) - 2), degree + 1]
    return BSplineCurve(lifted[:, :-1] / lifted[:, -1:], curve.breaks, multiplicities, degree, lifted[:, -1])
