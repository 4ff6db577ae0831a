import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline

import splinexport as sx
from tests.curves import ARCH, dense, generators, random_bspline

curves = st.builds(random_bspline, generators, st.integers(1, 5), st.booleans(), st.booleans())
LECTURE = sx.BSplineCurve([(-24, 0), (-12, 6), (1, 8), (10, 2), (12, 0)], [0, 0.75, 1], [4, 1, 4])
QUARTER = sx.BSplineCurve([(1, 0), (1, 1), (0, 1)], [0, 1], [3, 3], 2, weights=[1, 0.5**0.5, 1])


@pytest.mark.parametrize(("order", "value"), [(0, (-3, 6)), (1, (36, 0)), (2, (-24, -48)), (4, (0, 0))])
def test_lecture_values(order, value):
    assert_allclose(LECTURE(0.5, derivative=order), value, atol=1e-12)


@given(generators, st.integers(1, 5), st.booleans())
def test_points_and_derivatives_agree_with_scipy(rng, degree, periodic):
    curve = random_bspline(rng, degree, periodic)
    plain = curve.unrolled()
    reference = BSpline(np.repeat(plain.knots, plain.multiplicities), plain.poles.copy(), degree)
    t = dense(curve.breaks)[:-1]
    for order in range(degree + 1):
        assert_allclose(curve(t, order), reference(t, order), rtol=1e-9, atol=1e-7)


def test_rational_quarter_is_a_circle_with_curvature_one():
    t = np.linspace(0, 1, 9)
    first, second = QUARTER(t, 1), QUARTER(t, 2)
    assert_allclose(np.linalg.norm(QUARTER(t), axis=1), 1)
    assert_allclose(
        first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0], np.linalg.norm(first, axis=1) ** 3
    )


@given(curves, st.integers(0, 2))
def test_basis_times_poles_is_the_curve(curve, order):
    t = dense(curve.breaks, 3)
    assert_allclose(curve.basis(t, order) @ curve.poles, curve(t, order), atol=1e-8)
    assert_allclose(curve.basis(t).sum(axis=1), 1)


def test_blossom_at_consecutive_knots_is_a_pole():
    assert_allclose(LECTURE.blossom([[0, 0, 0.75], [0, 0.75, 1], [0.75, 1, 1]]), LECTURE.poles[1:4])
    assert_allclose(LECTURE.blossom([1, 0, 0.75], at=0.9), LECTURE.poles[2])


@given(curves, generators)
def test_knot_insertion_keeps_the_curve(curve, rng):
    finer = curve
    for t in rng.uniform(*curve.domain, 4):
        finer = finer.insert_knot(t, int(rng.integers(1, curve.degree + 1)))
    if curve.periodic and curve.multiplicities[0] < curve.degree:
        finer = finer.insert_knot(curve.domain[1])
    assert len(finer.poles) >= len(curve.poles) + 4
    assert_allclose(finer(dense(finer.breaks)), curve(dense(finer.breaks)), atol=1e-12)


@given(curves)
def test_other_forms_are_the_same_curve(curve):
    t = dense(curve.breaks)
    assert_allclose(curve.clamped()(t), curve(t), atol=1e-12)
    assert_allclose(curve.unrolled().clamped()(t), curve(t), atol=1e-12)
    assert_allclose(curve.reversed()(-t), curve(t), atol=1e-12)
    for piece, points in zip(curve.to_beziers(), curve.bezier_points(), strict=True):
        assert_allclose(piece(dense(piece.knots)), curve(dense(piece.knots)), atol=1e-12)
        assert_allclose(piece.poles, points, atol=1e-12)


@pytest.mark.parametrize("spans", [2, 3])
def test_short_periodic_curves_repeat_smoothly(spans):
    curve = sx.BSplineCurve(ARCH[:spans], [0, 1, 3, 4][: spans + 1], [1] * (spans + 1), periodic=True)
    start, end = curve.domain
    for order in range(3):
        assert_allclose(curve(start, order), curve(end, order), atol=1e-12)
    t = dense(curve.breaks)
    assert_allclose(curve(t + 2 * end), curve(t), atol=1e-12)
    assert_allclose(curve.insert_knot(0.5)(t), curve(t), atol=1e-12)


def test_curves_are_immutable_values():
    poles = np.array(ARCH, float)
    curve = sx.BSplineCurve(poles, [0, 1], [4, 4], name="arch")
    poles[0] = 9
    copy = pickle.loads(pickle.dumps(curve))
    assert_array_equal(copy.poles, ARCH)
    assert copy == curve and hash(copy) == hash(curve) and copy != curve.renamed("other")
    with pytest.raises(ValueError, match="read-only"):
        copy.poles[0] = 1
    with pytest.raises(AttributeError):
        curve.degree = 2


def test_knots_a_rounding_step_apart_are_one():
    curve = sx.BSplineCurve.from_flat_knots(np.eye(6, 2), [0] * 4 + [0.3, 0.1 + 0.2] + [1] * 4)
    assert curve.multiplicities.tolist() == [4, 2, 4]


@pytest.mark.parametrize(
    ("knots", "multiplicities", "kind"),
    [
        (range(11), [1] * 11, "uniform"),
        (range(5), [4, 1, 1, 1, 4], "quasi-uniform"),
        (range(3), [4, 3, 4], "piecewise-bezier"),
        ([0, 1, 2, 3, 5], [4, 1, 1, 1, 4], "non-uniform"),
    ],
)
def test_knot_kind(knots, multiplicities, kind):
    assert sx.BSplineCurve(np.eye(7, 2), knots, multiplicities).knot_kind == kind


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"poles": [*ARCH, (1, 1)]}, "needs 4 poles, but 5 came"),
        ({"poles": [(0, 0), (1, np.nan), (2, 2), (3, 3)]}, r"poles\[1, 1\] is nan"),
        ({"poles": np.array(ARCH) * 1j}, "real numbers"),
        ({"poles": np.transpose(ARCH)}, "transpose"),
        ({"knots": [1, 1]}, "must increase"),
        ({"multiplicities": [5, 3]}, r"multiplicities\[0\] is 5"),
        ({"weights": [1, 1, 0, 1]}, r"weights\[2\]"),
        ({"degree": 2.5}, "whole number"),
        ({"periodic": True, "multiplicities": [3, 1]}, "one multiplicity"),
    ],
)
def test_bad_curves_name_the_cause(change, message):
    with pytest.raises(sx.InputError, match=message):
        sx.BSplineCurve(**{"poles": ARCH, "knots": [0, 1], "multiplicities": [4, 4], **change})


@pytest.mark.parametrize(
    ("t", "times", "message"), [(2, 1, "outside"), (0.75, 3, "at most 3"), (0, 1, "at most 3")]
)
def test_bad_insertions_name_the_cause(t, times, message):
    with pytest.raises(sx.InputError, match=message):
        LECTURE.insert_knot(t, times)
