"""Seeded sources that are hard on floating point, and the promises checked without our own evaluation."""

import numpy as np
from scipy.spatial import cKDTree

import splinexport as sx
from tests.curves import as_scipy, dense, promise, sampled_distance


def _smooth(rng, count, dimension, closed):
    angles = np.sort(rng.uniform(0, 2 * np.pi, count + 2))[:, None, None]
    waves = np.sin(angles * np.arange(1, 4) + rng.uniform(0, 7, (dimension, 3)))
    points = (waves * rng.normal(size=(dimension, 3))).sum(axis=2)
    return sx.PiecewiseCubic.from_points(points, closed=closed)


def _rough(rng, count, dimension, closed):
    return sx.PiecewiseCubic.from_points(rng.normal(size=(count + 2, dimension)), closed=closed)


def _uneven(rng, count, dimension, closed):
    t = np.cumsum(10 ** rng.uniform(-rng.choice([3, 8]), 0, count + 3))
    angles = 2 * np.pi * (t - t[0]) / (t[-1] - t[0])
    points = np.c_[np.cos(angles), np.sin(angles), np.sin(2 * angles)][:, :dimension]
    points[-1] = points[0] if closed else points[-1] + 0.1 * (t[-1] - t[-2])
    return sx.PiecewiseCubic.from_points(points, t, closed=closed)


def _drawn(rng, count, dimension, closed):
    """A chain as drawing programs make them: lines, pauses, cusps, loops, and handles of any length."""
    points, heading = [np.zeros(dimension)], rng.normal(size=dimension)
    for kind in rng.integers(0, 8, count):
        start, (a, b, c) = points[-1], rng.normal(size=(3, dimension))
        lead = heading * 10 ** rng.uniform(-2, 0.3) / max(np.linalg.norm(heading), 1e-9)
        legs = [
            (lead, lead + a, lead + a + b),
            (lead, lead + 0.2 * a, 2 * lead + 0.3 * a),
            (lead, 2 * lead, 3 * lead),
            (0 * a, a, a),
            (0 * a, 0 * a, 0 * a),
            (a + b, b, a),
            (-lead, a, b),
            (a, b, c),
        ][kind]
        points += [start + leg for leg in legs]
        heading = points[-1] - points[-2] if (points[-1] != points[-2]).any() else heading
    if closed:
        points += [points[-1] + heading / 2, points[0] - points[1] / 2, points[0]]
    return sx.PiecewiseCubic.from_bezier(points)


def _straight(rng, count, dimension, closed):
    along = np.r_[0, rng.uniform(-0.3, 1, 3 * count).cumsum()]
    along[-1] *= not closed
    return sx.PiecewiseCubic.from_bezier(along[:, None] * rng.normal(size=dimension))


def hard_source(rng):
    make = rng.choice([_smooth, _rough, _uneven, _drawn, _drawn, _straight])
    source = make(rng, rng.choice([1, 2, 3, 6, 15, 50]), rng.integers(2, 4), bool(rng.integers(2)))
    scale = 10.0 ** rng.choice([-9, -6, -3, 0, 0, 2, 9])
    offset = scale * rng.choice([0, 0, 1e3, 1e7]) * rng.normal(size=source.dimension)
    return source.transformed(scale, offset)


def size_of(source):
    return np.linalg.norm(np.ptp(source.points, axis=0))


def check_promises(source, result):
    curve, timed = result.curve, result.source
    rounding = promise(source)
    assert sampled_distance(result) <= result.bound <= (result.tolerance or rounding)
    assert curve.closed == source.closed or (result.tolerance is not None and not source.closed)
    if not curve.periodic:
        assert np.linalg.norm(curve.poles[[0, -1]] - source.points[[0, -1]], axis=1).max() <= rounding
    if result.parameter == "keep":
        t = dense(source.breaks)
        assert np.linalg.norm(curve.to_scipy()(t) - as_scipy(source)(t), axis=1).max() <= result.bound
    else:
        # The re-timed source is the same shape only if each has its joints on the other.
        assert _off(source.points[::3], timed) <= 1e-4 * size_of(source) + rounding
        assert _off(timed.points[::3], source) <= 1e-4 * size_of(source) + rounding


def _off(points, source):
    """The largest distance from points to a fine polyline on the source."""
    line = as_scipy(source)(dense(source.breaks, max(16, 40_000 // source.segments)))
    near = cKDTree(line).query(points, 64)[1]
    starts = np.concatenate([near - 1, near], axis=1).clip(0, len(line) - 2)
    legs, offsets = line[starts + 1] - line[starts], points[:, None] - line[starts]
    shares = ((legs * offsets).sum(axis=2) / np.maximum((legs**2).sum(axis=2), 1e-300)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * legs, axis=2).min(axis=1).max()
