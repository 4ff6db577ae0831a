import numpy as np
import pytest
from ezdxf.math import fit_points_to_cad_cv
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline, make_interp_spline

import splinexport as sx
from tests.curves import ARCH, dense, generators, random_bspline
from tests.formats.drawings import distance, dxf, entity, is_loop, line, noted, samples, spline

FIT = [(0, 0), (3, 4), (9, 4), (12, 0), (20, 6)]
CHORDS = np.r_[0, np.cumsum(np.hypot(*np.diff(FIT, axis=0).T))]
KINKED = [(0, 0), (1, 1), (2, 1), (3, 0), (3, 0), (4, 1), (5, 1), (6, 0)]
BEZIER = [0, 0, 0, 0, 1, 1, 1, 1]


def fitted(*tags, points=FIT):
    (curve,), notes = noted(dxf, entity("SPLINE", (71, 3), *tags, *[(11, point) for point in points]))
    assert "reconstructed from fit points" in notes and "\n" not in notes
    return curve


def weighted(weights):
    return [(41, weight) for weight in weights]


def test_fit_points_give_the_natural_chord_length_spline():
    expected = make_interp_spline(CHORDS, FIT, bc_type="natural").c
    assert len(expected) == 7
    assert_allclose(sx.convert(fitted()).curve.poles, expected, atol=1e-12)
    assert fitted(points=[FIT[0], *FIT]) == fitted()


def test_fit_points_with_tangents_agree_with_ezdxf():
    expected = fit_points_to_cad_cv(FIT, [(0, 2), (1, 0)]).control_points
    curve = sx.convert(fitted((12, (0, 2)), (13, (1, 0)))).curve
    assert_allclose(curve.poles, [pole.xyz[:2] for pole in expected], atol=1e-12)


@pytest.mark.parametrize(("code", "way"), [(13, 1), (12, -1)])
def test_fit_points_with_one_tangent(code, way):
    expected = make_interp_spline(CHORDS, FIT, bc_type=([(2, [0, 0])], [(1, [0, 1])])[::way])
    assert_allclose(samples([fitted((code, (0, 1)))]), expected(dense(CHORDS)), atol=1e-12)


@pytest.mark.parametrize("points", [FIT, [*FIT, FIT[0]]])
def test_closed_fit_points(points):
    t = np.r_[CHORDS, CHORDS[-1] + np.hypot(20, 6)]
    expected = make_interp_spline(t, [*FIT, FIT[0]], bc_type="periodic")
    assert_allclose(samples([fitted((70, 1), points=points)]), expected(dense(t)), atol=1e-12)


@pytest.mark.parametrize("codes", [(12,), (12, 13)])
def test_closed_fit_points_keep_their_tangent_at_the_seam(codes):
    t = np.r_[CHORDS, CHORDS[-1] + np.hypot(20, 6)]
    expected = make_interp_spline(t, [*FIT, FIT[0]], bc_type=[[(1, [0, 1])]] * 2)
    curve = fitted((70, 11), *[(code, (0, 1)) for code in codes])
    assert_allclose(samples([curve]), expected(dense(t)), atol=1e-12)


def test_poles_outrank_fit_points_and_flags():
    (curve,), notes = noted(dxf, spline(ARCH, BEZIER, (70, 11), *[(11, point) for point in FIT]))
    assert_array_equal(curve.poles, ARCH)
    assert not curve.periodic and "left open" in notes


def test_full_knot_between_equal_poles_is_a_corner():
    (curve,) = dxf(spline(KINKED, np.repeat([0, 1, 2], 4)))
    assert_array_equal(curve.poles, KINKED[:4] + KINKED[5:])
    assert list(curve.multiplicities) == [4, 3, 4]


def test_full_knot_between_different_poles_gives_two_curves():
    poles = [*KINKED[:4], (3, -1), *KINKED[5:]]
    (first, second), notes = noted(dxf, spline(poles, np.repeat([0, 1, 2], 4)))
    assert_array_equal(np.r_[first.poles, second.poles], poles)
    assert "split" in notes


def test_corner_keeps_the_shape_where_the_weights_jump():
    knots, weights = np.repeat([0.0, 1, 2], 4), np.array([1, 2, 1, 3, 0.5, 1, 4, 1])
    (curve,) = dxf(spline(KINKED, knots, *weighted(weights)))
    t = dense([0, 1, 2])
    lifted = BSpline(knots, np.c_[KINKED * weights[:, None], weights], 3)(t)
    assert_allclose(curve(t), lifted[:, :2] / lifted[:, 2:], atol=1e-14)


def test_knots_a_rounding_step_apart_are_one():
    (curve,) = dxf(spline(KINKED[:6], [0, 0, 0, 1e-17, 0.3, 0.1 + 0.2, 1, 1, 1, 1]))
    assert (list(curve.knots), list(curve.multiplicities)) == ([0, 0.3, 1], [4, 2, 4])


def test_poles_on_surplus_end_knots_have_no_effect():
    (curve,) = dxf(spline([(9, 9), *ARCH, (7, 7)], [0, *BEZIER, 1]))
    assert_array_equal(curve.poles, ARCH)


def test_periodic_with_one_more_knot_than_poles():
    knots, weights = np.array([0, 1, 2.5, 3, 5, 6]), np.array([1, 2, 0.5, 1, 3])
    (curve,) = dxf(spline(FIT, knots, (70, 7), *weighted(weights)))
    lifted = np.c_[FIT * weights[:, None], weights]
    unrolled = BSpline(np.r_[knots[-4:-1] - 6, knots, knots[1:4] + 6], np.r_[lifted, lifted[:3]], 3)
    expected = unrolled(dense(knots))
    assert curve.periodic
    assert_allclose(samples([curve]), expected[:, :2] / expected[:, 2:], atol=1e-13)


@given(generators)
def test_any_spline_comes_back(rng):
    degree, periodic, rational = int(rng.integers(1, 7)), rng.random() < 0.5, rng.random() < 0.5
    source = random_bspline(rng, degree, periodic, rational)
    flat = source.unrolled()
    tags = weighted(flat.weights) if rational else []
    (curve,) = dxf(spline(flat.poles, flat.flat_knots, *tags, degree=degree))
    assert curve.periodic == periodic and curve.parameter == "free"
    assert_array_equal(curve.poles, source.poles)
    assert_allclose(samples([curve]), samples([source]), atol=1e-12)


def test_unclamped_spline_ends_on_its_neighbour():
    curves = dxf(spline(ARCH, range(8)) + line((28.3333333333333, 16.6666666666667), (35 / 3, 50 / 3)))
    assert is_loop(curves)
    assert distance(BSpline(np.arange(8), ARCH, 3)(dense([3, 4])), curves[:1]) < 1e-12


def test_missing_knots_and_degree():
    (curve,), notes = noted(dxf, spline(FIT, []))
    assert list(curve.flat_knots) == [0, 0, 0, 0, 1, 2, 2, 2, 2] and "evenly spaced knots" in notes
    assert dxf(spline(ARCH, [0, 0, 0, 1, 2, 2, 2]).replace("71\n3\n", ""))[0].degree == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (spline(ARCH, BEZIER[1:], (5, "2F")), "4 poles of degree 3 need 8 knots .* but 7 knots"),
        (spline(ARCH, BEZIER[::-1], (5, "2F")), "must not decrease"),
        (spline(ARCH, [0] * 8, (5, "2F")), "no span"),
        (spline(ARCH, BEZIER, (5, "2F"), (41, 1)), "4 weights, but 1"),
        (spline(ARCH, BEZIER, (5, "2F"), *weighted([0] * 4)), "above zero"),
        (spline([*ARCH[:3], (1, "1.#QNAN")], BEZIER, (5, "2F")), "1.#QNAN"),
        (spline([*ARCH[:3], (1,)], BEZIER, (5, "2F")), "point 4 has no y"),
        (spline([], [], (5, "2F")), "0 fit points"),
    ],
    ids=range(8),
)
def test_damaged_spline_is_named(text, message):
    with pytest.raises(sx.InputError, match=rf"a\.dxf, line 28, SPLINE #2F: .*{message}"):
        dxf(text)
    curves, notes = noted(dxf, text + line((0, 0), (1, 1)))
    assert len(curves) == 1 and "1 unreadable element: line 28, SPLINE #2F" in notes
