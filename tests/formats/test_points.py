"""Which curve a table's rows stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline

import splinexport as sx
from tests.curves import ARCH, dense, paper_table
from tests.formats.drawings import noted
from tests.formats.sheets import ASSUMED, POINTS, assert_through, outline, rows, sides

LOOP = [(0, 0), (4, -1), (6, 3), (1, 5)]
ANGLES = np.linspace(0, 5, 40)
ARC = np.c_[np.cos(ANGLES), np.sin(ANGLES)]


def chords(points, power=1):
    return np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T) ** power)]


def assert_same(curve, spline):
    assert_allclose(curve(dense(spline.x)), spline(dense(spline.x)), atol=1e-12)


@pytest.mark.parametrize(
    ("options", "power", "ends"),
    [
        ({}, 1, "not-a-knot"),
        ({"spacing": "centripetal"}, 0.5, "not-a-knot"),
        ({"ends": "natural"}, 1, "natural"),
    ],
)
def test_spline_through_points_agrees_with_scipy(read, options, power, ends):
    (curve,), _ = read(rows(), **options)
    assert_same(curve, CubicSpline(chords(POINTS, power), POINTS, bc_type=ends))
    assert curve.parameter == "free"


def test_t_is_kept(read):
    (curve,), _ = read("x,y,Time (s)\n" + rows(np.c_[POINTS, [1, 2, 4, 9]]))
    assert_same(curve, CubicSpline([1, 2, 4, 9], POINTS))
    assert curve.parameter == "keep"


def test_hermite_table(fixtures):
    assert noted(sx.read, fixtures / "paper.csv")[0] == [paper_table()]


@pytest.mark.parametrize(
    ("tangents", "points"),
    [([(30, 60), (30, -60)], ARCH), ([(0, 1), (0, -1)], [(0, 0), (0, 40 / 3), (40, 40 / 3), (40, 0)])],
    ids=["derivatives", "directions"],
)
def test_tangents_without_t(read, tangents, points):
    (curve,), notes = read("x,y,dx,dy\n" + rows(np.c_[[(0, 0), (40, 0)], tangents]))
    assert_allclose(curve.points, points)
    assert curve.parameter == "free" and "tangents but no t" in notes


def test_repeat_is_dropped(read):
    curves, notes = read("0,0\n5,3\n5,3\n9,1\n12,4\n")
    assert curves == read("0,0\n5,3\n9,1\n12,4\n")[0]
    assert "dropped, on line 3" in notes


def test_last_point_on_the_first_closes_the_curve_with_a_corner(read):
    (curve,), _ = read(rows([*LOOP, LOOP[0]]))
    assert curve.closed
    assert_same(curve, CubicSpline(chords([*LOOP, LOOP[0]]), [*LOOP, LOOP[0]]))


@pytest.mark.parametrize("last", [[], [(0, 0)], [(1e-6, 0)]], ids=["open", "repeated", "rounded"])
def test_closed_is_smooth_at_the_seam(read, last):
    (curve,), _ = read(rows(LOOP + last), closed=True)
    assert_same(curve, CubicSpline(chords([*LOOP, LOOP[0]]), [*LOOP, LOOP[0]], bc_type="periodic"))
    assert [curve] == read(rows(LOOP), closed=True)[0]


def test_two_points_are_a_line(read):
    assert_allclose(read("0,0\n3,6\n")[0][0].points, [(0, 0), (1, 2), (2, 4), (3, 6)])


def test_three_points_are_a_parabola(read):
    (curve,), _ = read("-1,1\n0,0\n1,1\n")
    x, y = curve(dense(curve.breaks)).T
    assert_allclose(y, x**2, atol=1e-15)


@pytest.mark.parametrize(
    "order",
    [
        np.random.default_rng(1).permutation(40),
        np.argsort(ARC[:, 0]),
        np.r_[0, 39, 1:39],
        np.r_[:9, 10, 9, 11:40],
    ],
    ids=["shuffled", "sorted by x", "ends first", "two swapped"],
)
def test_points_out_of_order(read, order):
    assert "do not seem to be in order" in read(rows(ARC[order]))[1]


@pytest.mark.parametrize(
    "points",
    [
        ARC,
        LOOP,
        [(i, 5 * (i % 2)) for i in range(12)],
        outline(60)[:, ::-1],
        [(-9, 0), *(ARC[:9] / 9 - (1 / 9, 0))[:, ::-1]],
    ],
    ids=["arc", "loop", "zigzag", "sharp edge", "long straight"],
)
def test_points_in_order(read, points):
    assert read(rows(points))[1] == ASSUMED


def test_leap_to_the_start_of_a_second_side(read):
    """A blade with a round trailing edge, so that the way back does not retrace the last step."""
    upper, lower = np.c_[1 - ARC[:25, 0], ARC[:25, 1]], np.c_[1 - ARC[:25, 0], -ARC[:25, 1]]
    assert "leap between lines 25 and 26" in read(rows(np.r_[upper, lower[1:]] / (1, 3) * 7))[1]
    curves, notes = read(rows(np.r_[upper, lower] * 7))
    assert_through(curves, upper * 7, lower * 7)
    assert "back to the first on line 26" in notes
    assert_through(read(rows(upper * 7) + "\n" + rows(lower * 7))[0], upper * 7, lower * 7)


def test_figure_of_eight_through_its_first_point_is_one_curve(read):
    points = np.r_[LOOP, -np.array(LOOP)]
    assert_through(read(rows(points))[0], points)


def test_leap_to_a_mistyped_last_point(read):
    assert "leap between lines 12 and 13" in read(rows([*sides()[0] * 7, (7, 70)]))[1]


def test_control_polygon(read):
    (curve,), _ = read("x,y,w\n1,0,1\n1,1,0.7071067811865476\n0,1,1\n", polygon="quasi-uniform", degree=2)
    assert_array_equal(curve.poles, [(1, 0), (1, 1), (0, 1)])
    assert_allclose(np.hypot(*curve(dense(curve.breaks)).T), 1)
