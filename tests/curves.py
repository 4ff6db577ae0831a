"""Curves and reference values that several test modules use."""

import numpy as np
from hypothesis import strategies as st
from scipy.interpolate import BSpline

import splinexport as sx

PAPER_T = [0.1, 0.2, 0.3, 0.73, 1]
PAPER_POINTS = [(1, 1), (3.90873, 2.4881), (4.91607, 3.31514), (7.24717, 5.63957), (10, 6)]
PAPER_TANGENTS = [(60, 60), (12.2619, -0.357143), (8.43441, 10.8827), (4.07908, 9.08418), (22.2222, -22.2222)]
PAPER_POLES = [(1, 1), (3, 3), (4, 2), (6, 5), (7, 4), (8, 8), (10, 6)]
ARCH = [(0, 0), (10, 20), (30, 20), (40, 0)]

generators = st.integers(0, 2**32).map(np.random.default_rng)


def paper_table():
    return sx.PiecewiseCubic.from_hermite(PAPER_T, PAPER_POINTS, PAPER_TANGENTS, name="paper")


def random_bspline(rng, degree=3, periodic=False, rational=False, spans=None):
    spans = spans or int(rng.integers(3, 9))
    knots = np.cumsum(rng.uniform(0.2, 2, spans + 1)) - 3
    multiplicities = rng.integers(1, degree + 1, spans + 1)
    multiplicities[[0, -1]] = rng.integers(1, max(degree, 2)) if periodic else degree + 1
    count = multiplicities[:-1].sum() if periodic else multiplicities.sum() - degree - 1
    poles = rng.uniform(-10, 10, (count, rng.integers(2, 4)))
    weights = rng.uniform(0.5, 2, count) if rational else None
    return sx.BSplineCurve(poles, knots, multiplicities, degree, weights, periodic)


def dense(breaks, per_span=16):
    breaks = np.asarray(breaks, float)
    inside = breaks[:-1, None] + np.diff(breaks)[:, None] * np.arange(per_span) / per_span
    return np.r_[inside.ravel(), breaks[-1]]


def promise(source):
    """The largest bound that exact mode may report."""
    size = np.linalg.norm(np.ptp(source.points, axis=0))
    return 1e-11 * size + 64 * np.spacing(np.abs(source.points).max())


def as_scipy(source):
    knots = np.r_[source.breaks[0], np.repeat(source.breaks, 3), source.breaks[-1]]
    return BSpline(knots, source.points.copy(), 3)  # SciPy 1.10 needs an array that it may write to


def sampled_distance(result, per_span=16):
    """The largest distance that SciPy finds between a result and its source, parameter for parameter."""
    t = dense(np.union1d(result.source.breaks, result.curve.breaks), per_span)
    return np.linalg.norm(result.curve.to_scipy()(t) - as_scipy(result.source)(t), axis=1).max()
