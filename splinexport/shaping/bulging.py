"""Changing a curve's shape without moving a pole (Rahma, Abdullah and Abdul-Hussen).

De Boor's scheme starts by mixing a span's first two poles as (1 - λ) d₀ + λ d₁. With τ running
from 0 to 1 over the span, λ becomes λ + amount · τ, and 1 - λ becomes 1 - λ + partner · τ. The
later steps multiply that change by a constant and (1 - τ) ** (degree - 1), so it is the same as
moving the span's second Bézier point.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..geometry import BSplineCurve, PiecewiseCubic, arrays
from ..geometry.arrays import Floats, Ints
from ..geometry.basis import bezier, deboor
from ..geometry.precision import Precision
from ..support.errors import InputError
from ..support.notes import note

_Curve = TypeVar("_Curve", BSplineCurve, PiecewiseCubic)

# A joint whose tangent turns by less than this many degrees more than before has no new corner.
NEW_CORNER = 1e-6


def bulge(curve: _Curve, amount: ArrayLike, *, partner: ArrayLike | None = None) -> _Curve:
    """The curve with its spans pushed out (amount > 0) or in, and its joints where they were.

    `amount` and `partner` are each one number, or one a span. `partner` is -amount by default;
    with any other, the result depends on where the origin is. The result has the type of `curve`.
    """
    spline = _as_polynomial(curve)
    breaks, degree = spline.breaks, spline.degree
    own = _per_span(amount, "amount", len(breaks) - 1)
    other = -own if partner is None else _per_span(partner, "partner", len(breaks) - 1)
    if not (own.any() or other.any()):
        return curve

    flat = spline.flat_knots
    spans = deboor.find_spans(flat, degree, breaks[:-1])
    first, second = (spline.poles[(spans - degree + k) % len(spline.poles)] for k in (0, 1))
    reaches = breaks[1:, None] - flat[spans[:, None] - np.arange(degree - 1)]
    factors = np.prod(np.diff(breaks)[:, None] / reaches, axis=1, keepdims=True) / degree
    before = spline.bezier_points()
    after = before.copy()
    after[:, 1] += factors * (own * (second - first) + (own + other) * first)
    _note_rougher_joints(before, after, breaks, spline.closed)

    poles = bezier.chain(after)
    if isinstance(curve, PiecewiseCubic):
        return replace(curve, points=poles)
    multiplicities = np.full(len(breaks), degree)
    multiplicities[[0, -1]] += not spline.periodic
    poles = poles[:-1] if spline.periodic else poles
    return replace(curve, poles=poles, knots=breaks, multiplicities=multiplicities, weights=None)


def _as_polynomial(curve: object) -> BSplineCurve:
    if isinstance(curve, PiecewiseCubic):
        return curve.to_bspline()
    if not isinstance(curve, BSplineCurve):
        hint = "; pass its .curve" if hasattr(curve, "curve") else ""
        raise InputError(
            f"bulge takes a BSplineCurve or a PiecewiseCubic, not a {type(curve).__name__}{hint}"
        )
    if curve.rational:
        raise InputError("a rational curve cannot be bulged; change its weights instead")
    if curve.degree == 1:
        raise InputError(
            "a polyline cannot be bulged with its joints in place; "
            "make a curve of its poles with from_control_polygon first"
        )
    return curve


def _per_span(values: ArrayLike, what: str, count: int) -> Floats:
    """One number for each span, (count, 1)."""
    array = arrays.as_numbers(values, what)
    if array.shape not in ((), (count,)):
        raise InputError(f"{what} must be one number, or {count}, one a span, not the shape {array.shape}")
    return np.broadcast_to(array, count)[:, None]


def _note_rougher_joints(before: Floats, after: Floats, breaks: Floats, closed: bool) -> None:
    """Tell of the joints that lost smoothness between two sets of Bézier points (n, degree + 1, d)."""
    rounding = Precision.of(bezier.chain(before)).exact
    (old_orders, old_angles), (orders, angles) = (_joints(p, breaks, rounding) for p in (before, after))
    cornered = angles > old_angles + NEW_CORNER
    rougher = (orders < old_orders) | cornered
    rougher[0] &= closed
    if rougher.any():
        corner = angles[rougher & cornered].max(initial=0)
        corners = f", with corners of up to {corner:.3g}°" if corner else ""
        note(
            f"bulging made {rougher.sum()} of {len(rougher) - (not closed)} joints less smooth: "
            f"the curve is only C{orders[rougher].min()} there{corners}"
        )


def _joints(points: Floats, breaks: Floats, rounding: float) -> tuple[Ints, Floats]:
    """The order of continuity, and the tangent's turn in degrees, at the start of each span."""
    later = np.diff(breaks)[:, None]
    earlier = np.roll(later, 1)
    shorter = np.minimum(earlier, later)
    smooth = []
    for order in range(1, points.shape[1] - 1):
        differences = np.diff(points, order, axis=1)
        arriving = np.roll(differences[:, -1], 1, axis=0) * (shorter / earlier) ** order
        smooth.append(arrays.lengths(differences[:, 0] * (shorter / later) ** order - arriving) <= rounding)

    leaving, arriving = points[:, 1] - points[:, 0], np.roll(points[:, -1] - points[:, -2], 1, axis=0)
    a, b = leaving * arrays.lengths(arriving)[:, None], arriving * arrays.lengths(leaving)[:, None]
    angles = np.degrees(2 * np.arctan2(np.hypot.reduce(a - b, axis=1), np.hypot.reduce(a + b, axis=1)))
    return np.cumprod(smooth, axis=0).sum(axis=0), angles
