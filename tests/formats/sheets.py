"""Small tables and airfoils."""

import numpy as np
from numpy.testing import assert_allclose

POINTS = np.array([(0.5, 0), (5.25, 3.5), (9, -1.125), (12.5, 4)])
ASSUMED = "no unit is given, so mm was assumed; --unit sets it"


def rows(points=POINTS, separator=",", form="{}"):
    lines = (separator.join(form.format(value) for value in row) for row in np.asarray(points).tolist())
    return "".join(line + "\n" for line in lines)


def sides(count=12, gap=0.0):
    """The upper and lower side of a section of unit chord, each from the nose, to five decimals."""
    x = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    y = 0.2 * np.sqrt(x) * (1 - x) + gap * x
    return np.c_[x, y].round(5), np.c_[x, -y / 2].round(5) + 0.0


def outline(count=12, gap=0.0):
    upper, lower = sides(count, gap)
    return np.r_[upper[::-1], lower[1:]]


def pairs(points):
    return rows(points, " ", "{:.5f}")


def assert_through(curves, *expected):
    """Each curve has just these points as its joints."""
    assert len(curves) == len(expected)
    for curve, points in zip(curves, expected, strict=True):
        assert_allclose(curve.points[::3], points, rtol=1e-14, atol=1e-14)
