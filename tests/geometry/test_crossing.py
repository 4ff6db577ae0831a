import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splinexport as sx
from splinexport.geometry.crossing import find_crossing
from tests.curves import dense, generators


def polyline_crosses(points):
    """Every leg against every other."""
    z = points @ [1, 1j]
    start, leg = z[:-1, None], np.diff(z)[:, None]
    sides = (leg.conj() * (z - start)).imag
    straddles = sides[:, :-1] * sides[:, 1:] < 0
    return bool(
        np.triu(straddles & straddles.T, 2)[:, :-1].any() or (straddles & straddles.T)[1:-2, -1].any()
    )


@given(generators, st.booleans())
def test_it_agrees_with_a_fine_polyline(rng, closed):
    count = int(rng.integers(4, 12))
    angles = np.arange(count) * 2 * np.pi / count
    points = np.c_[np.cos(angles), np.sin(angles)] + rng.normal(0, 0.45, (count, 2))
    curve = sx.PiecewiseCubic.from_points(points, closed=closed, spacing="uniform", ends="natural")
    found = find_crossing(curve.bezier_points(), closed)
    assert (found is not None) == polyline_crosses(curve(dense(curve.breaks, 60)))


def test_a_loop_inside_one_span_is_found_where_it_is():
    point = find_crossing(np.array([[(-1, 0), (2, 2), (-2, 2), (1, 0)]], float), False)
    # x = 0 where 7 t (1 - t) = 1, and y = 6 t (1 - t).
    np.testing.assert_allclose(point, (0, 6 / 7), atol=1e-8)


@pytest.mark.parametrize(("gap", "crosses"), [(1e-9, False), (-1e-9, True)])
def test_a_near_miss_is_told_from_a_graze(gap, crosses):
    # The first and last segment are the parabolas y = ±((x - 0.3)² + gap), and the middle one joins them.
    upper = np.array([(-1, 1.69), (-1 / 3, -0.13 / 3), (1 / 3, -1.33 / 3), (1, 0.49)]) + np.array([0, gap])
    lower = upper[::-1] * [1, -1]
    bend = [upper[3], 2 * upper[3] - upper[2], 2 * lower[0] - lower[1], lower[0]]
    assert (find_crossing(np.array([upper, bend, lower]), False) is not None) == crosses


def test_a_long_spiral_and_a_straight_line_do_not_cross():
    angles = np.linspace(5, 600, 5000)
    for points in (np.c_[angles * np.cos(angles), angles * np.sin(angles)], np.c_[angles, 2 * angles]):
        assert find_crossing(sx.PiecewiseCubic.from_points(points).bezier_points(), False) is None
