"""SPLINE data as curves. Knots and poles decide the shape; flags count only where those leave it open."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ...geometry import BSplineCurve, PiecewiseCubic
from ...geometry.arrays import Floats, as_count, as_points, lengths
from ...geometry.basis.knots import group
from ...geometry.periods import rolled
from ...geometry.precision import SAME_KNOT_ULPS, Precision
from ...geometry.sources import interpolation
from ...support.errors import InputError
from ...support.limits import MAX_DEGREE
from ...support.notes import collect_notes
from ..common.outlines import Account, Piece, Run
from .records import Record

_CLOSED, _PERIODIC = 1, 2
# Ends further apart than this share of the size are not closed by any reading of the digits.
OPEN_ENDS = 1e-4


def read_spline(record: Record, account: Account) -> list[Piece]:
    """A SPLINE, or the spline that a HELIX holds."""
    poles, knots = record.points(10), record.numbers(40)
    closed = bool(record.integer(70) & (_CLOSED | _PERIODIC))
    if not poles:
        tangents = [record.point(code, (0.0, 0.0, 0.0)) for code in (12, 13)]
        return from_fit_points(np.array(record.points(11)), np.array(tangents), closed, account)
    degree = record.integer(71, len(knots) - len(poles) - 1 if len(knots) > len(poles) + 1 else 3)
    return from_poles(np.array(poles), knots, record.numbers(41), degree, closed, account)


def from_poles(
    poles: Floats, knots: list[float], weights: list[float], degree: int, closed: bool, account: Account
) -> list[Piece]:
    """One curve, or several where the knots break it. `poles` is (n, d)."""
    count = len(poles)
    if as_count(degree, "the degree", 1) > MAX_DEGREE:
        raise InputError(f"the degree is {degree}, but CAD takes at most {MAX_DEGREE}")
    if weights and len(weights) != count:
        raise InputError(f"{count} poles need {count} weights, but {len(weights)} came")
    if min(weights, default=1) <= 0:
        raise InputError(f"a weight is {min(weights)}; every weight must be above zero")
    shares = np.array(weights or [1.0] * count)
    if not knots:
        account.count("evenly spaced knots were assumed where none are given", "SPLINE")
        return [uniform(poles, shares, degree, closed)]
    flat = _tidied(np.array(knots))
    if len(flat) == count + 1 and closed:
        return [_periodic(poles, flat, shares, degree)]
    if len(flat) != count + degree + 1:
        raise InputError(
            f"{count} poles of degree {degree} need {count + degree + 1} knots "
            f"({count + 1} if flagged periodic), but {len(flat)} knots came"
        )
    curves = [_periodic_or_clamped(curve) for curve in _parts(poles, flat, shares, degree)]
    if len(curves) > 1:
        account.count("split where the knots break the curve", "SPLINE")
    gap = lengths(curves[0].poles[0] - curves[-1].poles[-1])
    if closed and not curves[0].periodic and gap > OPEN_ENDS * Precision.of(poles).size:
        account.count("flagged closed, but left open as the knots and poles have it", "SPLINE")
    return list(curves)


def uniform(poles: Floats, weights: Floats, degree: int, closed: bool) -> BSplineCurve:
    """The curve on evenly spaced knots: periodic, or clamped."""
    if closed:
        return _periodic(poles, np.arange(len(poles) + 1.0), weights, degree)
    flat = np.clip(np.arange(-degree, len(poles) + 1.0), 0, len(poles) - degree)
    return _open(as_points(poles, "poles", degree + 1), flat, weights, degree)


def from_fit_points(points: Floats, tangents: Floats, closed: bool, account: Account) -> list[Piece]:
    """The chord-length cubic through `points` (n, d), as AutoCAD builds it.

    An end whose tangent (2, d) is zero is natural. A closed curve is periodic unless it has
    tangents; one of them serves for both sides of the seam.
    """
    if len(points) < 2:
        raise InputError(f"there are no poles and {len(points)} fit points; a spline needs two or more")
    # A repeated fit point adds nothing to the shape, and needs no note of its own.
    with collect_notes():
        breaks, joints = interpolation.spaced(points, "chord", closed)
    if not (np.diff(breaks) > 0).all():
        raise InputError("the fit points are too close to tell apart")
    given = lengths(tangents) > 0
    if closed and given.sum() == 1:
        tangents = tangents[given].repeat(2, axis=0)
    # On chord lengths scaled to a mean of 1, a tangent is as long as the mean chord.
    chord = breaks[-1] / (len(breaks) - 1)
    t, ends = breaks / chord, [tangent / lengths(tangent) * chord for tangent in tangents if lengths(tangent)]
    if len(ends) == 1:
        # A natural end is the middle of a spline that goes on as its own point reflection.
        end, way = (-1, 1) if given[0] else (0, -1)
        knots, path = (np.concatenate([v[::way], 2 * v[end] - v[::-way][1:]])[::way] for v in (t, joints))
        slopes = interpolation.tangents(knots, path, "c2", "natural", ends * 2)[::way][: len(t)][::way]
    else:
        kind = "periodic" if closed and not ends else "natural"
        slopes = interpolation.tangents(t, joints, "c2", kind, ends or None)
    account.count("reconstructed from fit points, as the chord-length cubic through them", "SPLINE")
    return [Run(PiecewiseCubic.from_hermite(t, joints, slopes).points, np.full(len(t) - 1, 3), breaks=t)]


def _tidied(flat: Floats) -> Floats:
    """Knots that differ by the rounding of the largest one, made equal."""
    apart = np.r_[True, np.abs(np.diff(flat)) > SAME_KNOT_ULPS * np.spacing(np.abs(flat).max())]
    flat = flat[apart][np.cumsum(apart) - 1]
    if len(group(flat)[0]) < 2:
        raise InputError(f"all {len(flat)} knots are {flat[0]}, which leaves the curve no span")
    return flat


def _unless_equal(weights: Floats) -> Floats | None:
    return None if (weights == weights[0]).all() else weights


def _open(poles: Floats, flat: Floats, weights: Floats, degree: int) -> BSplineCurve:
    return BSplineCurve.from_flat_knots(poles, flat, degree, weights=_unless_equal(weights), parameter="free")


def _periodic(poles: Floats, flat: Floats, weights: Floats, degree: int) -> BSplineCurve:
    """From n poles and the n + 1 knots of one period, whose first and last are the same knot."""
    knots, multiplicities = group(flat)
    multiplicities[[0, -1]] = multiplicities[0] + multiplicities[-1] - 1
    return BSplineCurve(poles, knots, multiplicities, degree, _unless_equal(weights), True, parameter="free")


def _parts(poles: Floats, flat: Floats, weights: Floats, degree: int) -> list[BSplineCurve]:
    """The continuous parts. A knot that comes more than `degree` times is a corner or a break."""
    as_points(poles, "poles", degree + 1)
    start, end = flat[degree], flat[-degree - 1]
    if start == end:
        raise InputError(f"these knots leave a curve of degree {degree} no span")
    knots, counts = np.unique(flat, return_counts=True)
    cuts = knots[(counts > degree) & (knots > start) & (knots < end)]
    noise = Precision.of(poles).noise
    # Each part holds runs of poles, their weights, and the knot at which each pole's support starts.
    parts: list[list[tuple[Floats, Floats, Floats]]] = []
    tails: list[Floats] = []
    for low, high in pairwise([start, *cuts, end]):
        first, stop = np.searchsorted(flat, low, side="right") - degree - 1, np.searchsorted(flat, high)
        own, shares, supports = poles[first:stop], weights[first:stop], flat[first:stop]
        if parts and lengths(parts[-1][-1][0][-1] - own[0]) <= noise:
            parts[-1].append((own[1:], shares[1:] * (parts[-1][-1][1][-1] / shares[0]), supports[1:]))
            tails.pop()
        else:
            parts.append([(own, shares, supports)])
        tails.append(flat[stop : stop + degree + 1])
    joined = ([np.concatenate(column) for column in zip(*part, strict=True)] for part in parts)
    return [_open(p, np.r_[k, tail], w, degree) for (p, w, k), tail in zip(joined, tails, strict=True)]


def _periodic_or_clamped(curve: BSplineCurve) -> BSplineCurve:
    """The periodic curve that an unclamped one spells out, if that moves it by no more than rounding."""
    loop, flat = rolled(curve), curve.flat_knots
    again, same_knot = loop.unrolled(), 4 * SAME_KNOT_ULPS * np.spacing(np.abs(flat).max())
    exact = (
        np.abs(again.flat_knots - flat)[1:-1].max() <= same_knot
        and lengths(again.poles - curve.poles).max() <= Precision.of(curve.poles).noise
        and np.array_equal(again.weights, curve.weights)  # type: ignore[arg-type]
    )
    return loop if loop.periodic and exact else curve.clamped()
