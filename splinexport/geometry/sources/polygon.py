"""A curve from a bare control polygon, with a knot vector of a named kind.

Three kinds have even spans of length 1. The other two follow the polygon's legs, on the
domain 0 to 1: span i is shaped by the legs i to i + degree - 1, and Riesenfeld makes it
as long as the middle one, Hartley and Judd as long as their sum.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...support.errors import InputError
from .. import arrays
from ..arrays import Floats, Ints
from ..bspline import BSplineCurve
from ..precision import Precision

KINDS = ("uniform", "quasi-uniform", "piecewise-bezier", "riesenfeld", "hartley-judd")

# Knots on 0 to 1 that are closer than this differ by the rounding of their running sum, so they are one.
EMPTY_SPAN = 1e-13


def from_control_polygon(
    poles: ArrayLike,
    kind: str = "quasi-uniform",
    *,
    degree: int = 3,
    closed: bool = False,
    weights: ArrayLike | None = None,
    name: str | None = None,
) -> BSplineCurve:
    """The B-spline with these poles, (n, 2) or (n, 3), and knots of one of `KINDS`.

    A closed polygon may repeat its first pole at the end, or not. Its curve is periodic,
    except that a piecewise Bézier curve starts and ends on the first pole.
    """
    kind, degree = arrays.as_choice(kind, "kind", KINDS), arrays.as_count(degree, "degree", 1)
    points = arrays.as_points(poles, "poles")
    shares = None if weights is None else arrays.as_numbers(weights, "weights")
    if shares is not None and shares.shape != (len(points),):
        raise InputError(f"{len(points)} poles need {len(points)} weights, not the shape {shares.shape}")
    precision = Precision.of(points)
    if precision.size <= precision.noise:
        raise InputError(f"all {len(points)} poles are the same; a curve needs two different poles")

    periodic = bool(closed) and kind != "piecewise-bezier"
    order = np.arange(len(points))
    repeats_start = arrays.lengths(points[-1] - points[0]) <= precision.noise
    if periodic and repeats_start:
        order = order[:-1]
    elif closed and not periodic and not (repeats_start and (len(points) - 1) % degree == 0):
        order = np.r_[order, 0]
    _require_count(len(order), len(points), kind, degree, bool(closed))

    if kind in ("riesenfeld", "hartley-judd"):
        knots, multiplicities = _knots_from_legs(points[order], kind, degree, periodic)
    else:
        knots, multiplicities = _even_knots(len(order), kind, degree, periodic)
    shares = None if shares is None else shares[order]
    return BSplineCurve(points[order], knots, multiplicities, degree, shares, periodic, name, "free")


def _require_count(count: int, given: int, kind: str, degree: int, closed: bool) -> None:
    """Refuse a curve of `count` poles, made from `given` ones, that the kind has no knots for."""
    if kind == "piecewise-bezier" and (count - 1) % degree:
        counts = ", ".join(str(degree * spans + (not closed)) for spans in (1, 2, 3))
        raise InputError(
            f"{'a closed' if closed else 'an open'} piecewise Bézier curve of degree {degree} has "
            f"{counts}, ... poles, but {given} came; add or remove poles, or choose another kind"
        )
    if closed and count < 3:
        raise InputError(f"a closed polygon needs at least 3 poles before it returns, but {count} came")
    if not closed and count <= degree:
        raise InputError(
            f"an open curve of degree {degree} needs at least {degree + 1} poles, but {given} came; "
            f"add poles, or use degree {given - 1}"
        )


def _even_knots(count: int, kind: str, degree: int, periodic: bool) -> tuple[Floats, Ints]:
    if periodic or kind == "uniform":
        knots = np.arange(0 if periodic else -degree, count + 1.0)
        return knots, np.ones(len(knots), dtype=np.int64)
    inner = degree if kind == "piecewise-bezier" else 1
    spans = (count - degree - 1) // inner + 1
    return np.arange(spans + 1.0), np.r_[degree + 1, np.full(spans - 1, inner), degree + 1]


def _knots_from_legs(poles: Floats, kind: str, degree: int, periodic: bool) -> tuple[Floats, Ints]:
    path = poles[np.arange(len(poles) + degree) % len(poles)] if periodic else poles
    shaping = np.lib.stride_tricks.sliding_window_view(arrays.lengths(np.diff(path, axis=0)), degree)
    if kind == "hartley-judd":
        spans = shaping.sum(axis=1)
    else:
        middle = np.zeros(degree)
        np.add.at(middle, [(degree - 1) // 2, degree // 2], 0.5)
        spans = shaping @ middle
        if not periodic:
            # The end spans also take in the legs outside their middle ones.
            outside = 1 - np.cumsum(middle)
            spans[0] += shaping[0] @ outside
            spans[-1] += shaping[-1] @ outside[::-1]
    ends = np.r_[0.0, np.cumsum(_opened(spans / spans.sum(), degree))]
    knots, multiplicities = np.unique(ends / ends[-1], return_counts=True)
    if not periodic:
        multiplicities[[0, -1]] = degree + 1
    return knots, multiplicities


def _opened(spans: Floats, degree: int) -> Floats:
    """Spans that a knot vector can hold.

    Repeated poles make empty spans, that is multiple knots. Where a knot would count more than
    `degree` times or fall on an end, its empty spans get the mean length, so that every pole stays.
    """
    empty = spans <= EMPTY_SPAN
    run = np.cumsum(~empty)
    too_full = np.bincount(run, weights=empty) >= degree
    too_full[[0, -1]] = True
    return np.where(empty, too_full[run] * spans[~empty].mean(), spans)
