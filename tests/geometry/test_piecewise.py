import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate as si

import splinexport as sx
from tests.curves import ARCH, PAPER_POINTS, PAPER_T, PAPER_TANGENTS, dense, paper_table

T = np.array([0, 1, 2.5, 3, 5, 5.5, 7])
POINTS = np.c_[np.cos(T), np.sin(2 * T), T]
CUBIC = si.CubicSpline(T, POINTS)


def test_hermite_data_is_met():
    source = paper_table()
    assert_array_equal(source(PAPER_T), PAPER_POINTS)
    assert_allclose(source(PAPER_T, 1), PAPER_TANGENTS)
    assert len(source.to_bspline().poles) == 13
    assert_allclose(source.to_bspline()(dense(PAPER_T)), source(dense(PAPER_T)))


@pytest.mark.parametrize(
    "spline",
    [
        CUBIC,
        si.CubicSpline(T, POINTS.T, axis=1),
        si.CubicHermiteSpline(T, POINTS, POINTS[::-1]),
        si.PchipInterpolator(T, POINTS),
        si.Akima1DInterpolator(T, POINTS),
        si.BPoly.from_power_basis(CUBIC),
        CUBIC.derivative(),
        *(si.make_interp_spline(T, POINTS, k=k) for k in (1, 2, 3)),
        si.BSpline(np.arange(-3.0, 11), np.resize(POINTS, (10, 3)), 3),
    ],
    ids=lambda spline: type(spline).__name__,
)
def test_scipy_splines(spline):
    source, t = sx.PiecewiseCubic.from_scipy(spline), dense(T)[1:-1] + 1e-3
    for order in range(2):
        values = spline(t, order)
        assert_allclose(source(t, order), values if len(values) == len(t) else values.T, atol=1e-11)
    assert source.parameter == "keep"


@pytest.mark.parametrize("k", [1, 2, 3])
def test_tck_tuples(k):
    tck, u = si.splprep(POINTS.T, s=0, k=k)
    assert_allclose(
        sx.PiecewiseCubic.from_scipy(tck)(dense(u)), np.transpose(si.splev(dense(u), tck)), atol=1e-12
    )


@pytest.mark.parametrize(
    "spline",
    [
        si.CubicSpline(T, np.sin(T)),
        si.splrep(T, np.sin(T)),
        si.PPoly.from_spline(si.splrep(T, np.sin(T))),
        si.InterpolatedUnivariateSpline(T, np.sin(T)),
    ],
    ids=["CubicSpline", "splrep", "repeated breaks", "UnivariateSpline"],
)
def test_scalar_spline_is_its_graph(spline):
    t = dense(T)
    assert_allclose(
        sx.PiecewiseCubic.from_scipy(spline)(t), np.c_[t, si.CubicSpline(T, np.sin(T))(t)], atol=1e-12
    )


def test_power_coefficients_with_falling_breaks():
    spline = si.PPoly([[1.0], [2], [0], [1]], [2, 0])
    assert_allclose(sx.PiecewiseCubic.from_power(spline.x, spline.c)([0, 0.5])[:, 1], spline([0, 0.5]))


@pytest.mark.parametrize(("spacing", "power"), [("chord", 1), ("centripetal", 0.5), ("uniform", 0)])
@pytest.mark.parametrize("ends", ["not-a-knot", "natural", "periodic"])
def test_points_agree_with_scipy(spacing, power, ends):
    source = sx.PiecewiseCubic.from_points(POINTS, spacing=spacing, ends=ends)
    points = np.r_[POINTS, POINTS[:1]] if ends == "periodic" else POINTS
    t = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) ** power)]
    assert_allclose(source(dense(t)), si.CubicSpline(t, points, bc_type=ends)(dense(t)), atol=1e-12)
    assert (source.parameter, source.closed) == ("free", ends == "periodic")


def test_given_end_tangents():
    source = sx.PiecewiseCubic.from_points(POINTS, 100 * T, end_tangents=[(1, 0, 0), (0, 2, 0)])
    reference = si.CubicSpline(100 * T, POINTS, bc_type=((1, (1, 0, 0)), (1, (0, 2, 0))))
    assert_allclose(source(100 * dense(T)), reference(100 * dense(T)), atol=1e-12)


@pytest.mark.parametrize("closed", [False, True])
def test_uniform_catmull_rom_has_central_differences(closed):
    source = sx.PiecewiseCubic.from_points(POINTS, closed=closed, spacing="uniform", method="catmull-rom")
    central = (np.roll(POINTS, -1, axis=0) - np.roll(POINTS, 1, axis=0)) / 2
    inner = slice(None) if closed else slice(1, -1)
    assert_allclose(source(np.arange(7), 1)[inner], central[inner], atol=1e-12)


def test_catmull_rom_reproduces_a_parabola_on_uneven_spans():
    source = sx.PiecewiseCubic.from_points(np.c_[T, T**2], T, method="catmull-rom")
    assert_allclose(source(dense(T))[:, 1], dense(T) ** 2, atol=1e-12)


def test_closing_repeat_makes_no_difference():
    closed = sx.PiecewiseCubic.from_points(ARCH, closed=True)
    assert closed == sx.PiecewiseCubic.from_points([*ARCH, ARCH[0]], closed=True)


def test_missing_closing_time_is_assumed_with_a_note():
    t = np.arange(8) * np.pi / 4
    with pytest.warns(sx.SplinexportWarning, match="6.283"):
        source = sx.PiecewiseCubic.from_points(np.c_[np.cos(t), np.sin(t)], t, closed=True)
    assert source.domain == pytest.approx((0, 2 * np.pi))


def test_repeated_point_is_dropped_with_a_note():
    with pytest.warns(sx.SplinexportWarning, match=r"points\[2\]") as caught:
        source = sx.PiecewiseCubic.from_points([(0, 0), (5, 3), (5, 3), (9, 1), (12, 4)])
    assert source.segments == 3
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("constructor", "arguments", "message"),
    [
        ("from_points", [[(0, 0)]], "at least 2"),
        ("from_points", [[(1, 1), (1, 1)]], "the same"),
        ("from_points", [ARCH, [0, 1, 1, 2]], r"t\[2\]"),
        ("from_points", [ARCH[:2], None, True], "at least 3"),
        ("from_bezier", [[*ARCH, (1, 1)]], r"3n \+ 1"),
        ("from_hermite", [[0, 1], ARCH[:2], ARCH], "shape"),
        ("from_power", [[0, 1, 2], [[1, 1], [0, 5]]], "jumps by 4 at t = 1"),
        ("from_scipy", [si.make_interp_spline(T, POINTS, k=5)], "degree 5"),
        ("from_scipy", [si.CubicSpline(T, np.ones((7, 4)))], "2-D or 3-D"),
        ("from_scipy", [ARCH], "from_points"),
    ],
)
def test_bad_input_names_the_cause(constructor, arguments, message):
    with pytest.raises(sx.InputError, match=message):
        getattr(sx.PiecewiseCubic, constructor)(*arguments)
