import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate as si

import splinexport as sx
from tests.curves import ARCH, dense, generators, paper_table, promise, random_bspline, sampled_distance


def assert_exact(result):
    assert sampled_distance(result) <= result.bound <= promise(result.source)


def test_paper_table_is_c1_as_printed():
    result = sx.convert(paper_table())
    assert (result.poles_before, len(result.curve.poles)) == (13, 10)
    assert result.curve.multiplicities.tolist() == [4, 2, 2, 2, 4]
    assert_exact(result)


def test_long_rough_natural_spline_keeps_simple_knots():
    rng = np.random.default_rng(1)
    t, points = np.cumsum(rng.uniform(0.1, 2, 100_001)), rng.uniform(0, 100, (100_001, 3))
    spline = si.CubicSpline(t, points, bc_type="natural")
    result = sx.convert(spline)
    assert len(result.curve.poles) == 100_003
    at = dense(t, 3)
    assert np.linalg.norm(result.curve.to_scipy()(at) - spline(at), axis=1).max() <= result.bound
    assert result.bound <= promise(result.source)


@pytest.mark.parametrize("decades", [0, 4, 8])
def test_poles_agree_with_scipy_on_uneven_spans(decades):
    rng = np.random.default_rng(decades)
    t = np.cumsum(10 ** rng.uniform(-decades, 0, 200))
    reference = si.BSpline(np.r_[[t[0]] * 3, t, [t[-1]] * 3], rng.uniform(0, 100, (202, 2)), 3)
    result = sx.convert(reference)
    assert_array_equal(result.curve.flat_knots, reference.t)
    assert_allclose(result.curve.poles, reference.c, atol=1e-10)
    assert_exact(result)


def test_not_a_knot_loses_those_two_knots():
    t = np.arange(9.0)
    curve = sx.convert(si.CubicSpline(t, np.c_[np.cos(t), np.sin(t)])).curve
    assert curve.knots.tolist() == [0, 2, 3, 4, 5, 6, 8]


def test_c1_data_keeps_double_knots():
    t = np.linspace(0, 6, 12)
    result = sx.convert(si.PchipInterpolator(t, np.c_[np.cos(t), np.sin(t), t]))
    assert result.curve.multiplicities[1:-1].tolist() == [2] * 10
    assert_exact(result)


def test_weak_knots_of_a_fine_sample_stay():
    t = np.linspace(0, 2 * np.pi, 2001)
    source = sx.PiecewiseCubic.from_points(np.c_[np.cos(t), np.sin(t)], t, closed=True)
    assert len(sx.convert(source).curve.poles) == 2000


@given(generators, st.integers(1, 3), st.booleans(), st.sampled_from([0, 5e6]))
def test_inserted_knots_all_go_again(rng, degree, periodic, offset):
    curve = finer = random_bspline(rng, degree, periodic and degree > 1)
    for t in rng.uniform(*curve.domain, rng.integers(1, 30)):
        finer = finer.insert_knot(t, int(rng.integers(1, degree + 1)))
    result = sx.convert(finer.transformed(offset=[offset] * curve.dimension))
    assert (result.curve.degree, result.curve.periodic) == (degree, curve.periodic)
    assert_array_equal(result.curve.knots, curve.knots)
    assert_array_equal(result.curve.multiplicities, curve.multiplicities)
    assert_allclose(result.curve.poles - offset, curve.poles, atol=1e-6 if offset else 1e-11)
    assert_exact(result)


@pytest.mark.parametrize("gap", [1e-3, 1e-5, -1e-5, 1e-6])
@pytest.mark.parametrize("multiplicity", [1, 2, 3])
def test_false_knot_close_to_a_true_one_is_told_apart(gap, multiplicity):
    poles = np.random.default_rng(2).uniform(0, 10, (5 + multiplicity, 2))
    curve = sx.BSplineCurve(poles, [0, 1, 2, 3], [4, multiplicity, 1, 4])
    result = sx.convert(curve.insert_knot(1 + gap))
    assert_array_equal(result.curve.flat_knots, curve.flat_knots)
    assert_exact(result)


def test_one_cubic_in_many_pieces_is_one_span():
    t = np.linspace(0, 1, 5001)
    arch = sx.PiecewiseCubic.from_bezier(ARCH)
    result = sx.convert(sx.PiecewiseCubic.from_hermite(t, arch(t), arch(t, 1)))
    assert_allclose(result.curve.poles, ARCH, atol=1e-12)


@given(generators, st.booleans())
def test_moving_scaling_and_reversing_change_no_knot(rng, periodic):
    curve = random_bspline(rng, periodic=periodic)
    source = sx.PiecewiseCubic.from_bspline(curve.insert_knot(rng.uniform(*curve.domain)))
    turn = np.linalg.qr(rng.normal(size=(curve.dimension,) * 2))[0] * 10 ** rng.uniform(-6, 9)
    offset = turn @ rng.normal(size=curve.dimension) * 1e3
    moved = sx.convert(source.transformed(turn, offset))
    assert_array_equal(moved.curve.flat_knots, curve.flat_knots)
    assert_exact(moved)
    backwards = sx.convert(source.reversed()).curve.reversed()
    assert_array_equal(backwards.flat_knots, curve.flat_knots)
    assert_allclose(backwards.poles, curve.poles, atol=1e-11)


@pytest.mark.parametrize(
    ("points", "degree", "poles"), [([(0, 0), (3, 4)], 1, 2), ([(0, 0), (1, 2), (5, 1)], 2, 3), (ARCH, 3, 4)]
)
def test_few_points_give_a_low_degree(points, degree, poles):
    curve = sx.convert(sx.PiecewiseCubic.from_points(points)).curve
    assert (curve.degree, len(curve.poles)) == (degree, poles)


def test_closed_curve_is_periodic_and_smooth_at_its_seam():
    result = sx.convert(sx.PiecewiseCubic.from_points(ARCH, closed=True))
    assert result.curve.periodic and len(result.curve.poles) == 4
    for order in range(3):
        assert_allclose(*result.curve.to_scipy()(np.nextafter(result.curve.domain, 9), order), atol=1e-12)
    assert_exact(result)


def test_closed_curve_with_a_corner_at_its_seam_is_clamped():
    curve = sx.convert(sx.PiecewiseCubic.from_points([*ARCH, (20, -9), ARCH[0]])).curve
    assert curve.closed and not curve.periodic
    assert_array_equal(curve.poles[[0, -1]], [ARCH[0]] * 2)


def test_needless_seam_goes():
    curve = sx.BSplineCurve([*ARCH, (20, -9)], range(6), [1] * 6, periodic=True)
    t = np.array([0.5, 1, 2, 3, 4, 5, 5.5])
    source = sx.PiecewiseCubic.from_hermite(t, curve(t), curve(t, 1))
    result = sx.convert(source)
    assert result.curve.knots.tolist() == [1, 2, 3, 4, 5, 6]
    assert_allclose(result.curve(dense(t)), source(dense(t)), atol=1e-12)
    assert_exact(result)


def test_curve_on_which_occ_goes_wrong_keeps_its_corner():
    poles = [(2, 0), (2, 0), (0, 0), (0, 0), (0, 5), (2, 10), (5, 10)]
    assert_array_equal(sx.convert(sx.BSplineCurve(poles, [0, 1, 2], [4, 3, 4])).curve.poles, poles)


def test_ends_and_a_constant_coordinate_keep_their_bits():
    points = np.c_[np.random.default_rng(3).normal(size=(9, 2)) + [5e6, 0.1], np.full(9, 0.7)]
    poles = sx.convert(sx.PiecewiseCubic.from_points(points)).curve.poles
    assert_array_equal(poles[[0, -1]], points[[0, -1]])
    assert (poles[:, 2] == 0.7).all()


@pytest.mark.parametrize(("degree", "rational", "tolerance"), [(2, True, 1), (5, False, None)])
def test_conics_and_minimal_curves_are_carried_over(degree, rational, tolerance):
    curve = random_bspline(np.random.default_rng(4), degree, rational=rational)
    result = sx.convert(curve, tolerance)
    assert result.curve == curve and result.bound == 0 and result.carried_over


def test_scalar_quintic_is_carried_over_as_its_graph():
    t = np.arange(9.0)
    spline = si.make_interp_spline(t, np.sin(t), k=5)
    for form in (spline, si.PPoly.from_spline(spline)):
        assert_allclose(sx.convert(form).curve(dense(t)), np.c_[dense(t), spline(dense(t))], atol=1e-12)


def test_a_point_is_refused():
    with pytest.raises(sx.InputError, match="single point"):
        sx.convert(sx.PiecewiseCubic.from_bezier([(1, 2)] * 4))
