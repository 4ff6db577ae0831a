import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from splinexport.geometry.sources.conics import bulged_arc, cos_sin, ellipse, elliptic_arc
from tests.curves import dense, generators


def swept_degrees(points):
    return np.degrees(np.unwrap(np.arctan2(points[:, 1], points[:, 0])))


def test_right_angles_are_exact():
    assert [cos_sin(angle) for angle in (0, 90, 180, -90, 450)] == [(1, 0), (0, 1), (-1, 0), (0, -1), (0, 1)]
    for angle in np.linspace(-400, 400, 37):
        assert cos_sin(angle) == pytest.approx(
            (np.cos(np.radians(angle)), np.sin(np.radians(angle))), abs=2e-15
        )


@given(generators)
def test_arcs_lie_on_their_ellipse_between_their_angles(rng):
    centre, u, v = rng.uniform(-5, 5, 3), [3, 1, 1], [1, -2, 0.5]
    start, sweep = rng.uniform(-170, 170), rng.uniform(-360, 360)
    for curve, angles in [
        (elliptic_arc(centre, u, v, start, sweep), [start, start + sweep]),
        (ellipse(centre, u, v), [0, 360]),
    ]:
        local = np.linalg.lstsq(np.transpose([u, v]), (curve(dense(curve.breaks)) - centre).T, rcond=None)[
            0
        ].T
        assert_allclose(np.hypot(*local.T), 1, atol=1e-14)
        assert_allclose(swept_degrees(local)[[0, -1]], angles, atol=1e-11)


@pytest.mark.parametrize("sweep", [0.5, 45, 90, 180, 270, 359.9, -30, -180, -300])
def test_bulged_arc_is_the_circle_through_its_ends(sweep):
    ends = 7 * np.array([[1, 0], [math.cos(math.radians(sweep)), math.sin(math.radians(sweep))]])
    curve = bulged_arc(*ends, math.tan(math.radians(sweep) / 4))
    points = curve(dense(curve.breaks))
    assert_array_equal(curve.poles[[0, -1]], ends)
    assert_allclose(np.hypot(*points.T), 7, rtol=1e-12)
    assert swept_degrees(points)[-1] == pytest.approx(sweep)
    assert len(curve.breaks) - 1 == math.ceil(abs(sweep) / 90)


def test_nearly_straight_arc_keeps_its_digits():
    bulge = Fraction(1, 10**9)
    curve = bulged_arc((-1, 0), (1, 0), float(bulge))
    assert_allclose(curve.poles[1], [0, float(-2 * bulge / (1 - bulge**2))], rtol=1e-14)
