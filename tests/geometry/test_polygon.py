import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

import splinexport as sx
from splinexport.geometry.sources.polygon import KINDS, from_control_polygon
from tests.curves import dense, generators

# The legs are 1, 2, 3, 4, 5 and 6 long; the leg back to the start is 15.
STAIRS = [(0, 0), (1, 0), (1, 2), (4, 2), (4, 6), (9, 6), (9, 12)]


@pytest.mark.parametrize(
    ("kind", "flat"),
    [
        ("uniform", range(-3, 8)),
        ("quasi-uniform", [0, 0, 0, 0, 1, 2, 3, 4, 4, 4, 4]),
        ("piecewise-bezier", [0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 2]),
    ],
)
def test_even_kinds_are_scipys_curve_and_name_themselves(kind, flat):
    curve = from_control_polygon(STAIRS, kind, name="stairs")
    t = dense(curve.breaks)
    np.testing.assert_allclose(curve(t), BSpline(list(flat), STAIRS, 3)(t), atol=1e-13)
    assert (curve.knot_kind, curve.name, curve.parameter) == (kind, "stairs", "free")


@pytest.mark.parametrize(
    ("kind", "degree", "ends"),
    [
        ("riesenfeld", 1, [1, 3, 6, 10, 15, 21]),
        ("riesenfeld", 2, [2, 4.5, 8, 12.5, 21]),
        ("riesenfeld", 3, [3, 6, 10, 21]),
        ("riesenfeld", 4, [4.5, 8, 21]),
        ("riesenfeld", 5, [6, 21]),
        ("riesenfeld", 6, [21]),
        ("hartley-judd", 2, [3, 8, 15, 24, 35]),
        ("hartley-judd", 3, [6, 15, 27, 42]),
    ],
)
def test_knots_follow_the_legs(kind, degree, ends):
    curve = from_control_polygon(STAIRS, kind, degree=degree)
    np.testing.assert_allclose(curve.knots, np.r_[0, ends] / ends[-1], rtol=1e-14)
    np.testing.assert_array_equal(curve([0, 1]), [STAIRS[0], STAIRS[-1]])


@pytest.mark.parametrize(
    ("kind", "spans"),
    [("riesenfeld", [2, 3, 4, 5, 6, 15, 1]), ("hartley-judd", [6, 9, 12, 15, 26, 22, 18])],
)
def test_a_closed_span_follows_the_legs_that_shape_it(kind, spans):
    curve = from_control_polygon(STAIRS, kind, closed=True)
    np.testing.assert_allclose(np.diff(curve.knots), np.array(spans) / sum(spans), rtol=1e-13)
    assert np.flatnonzero(curve.basis(curve.knots[1] / 2)).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("kind", KINDS)
def test_a_closed_polygon_may_repeat_its_start(kind):
    curve = from_control_polygon(STAIRS[:6], kind, closed=True, weights=[1, 2, 3, 1, 2, 3])
    loop = [*STAIRS[:6], STAIRS[0]]
    assert curve == from_control_polygon(loop, kind, closed=True, weights=[1, 2, 3, 1, 2, 3, 1])
    assert curve.closed and curve.rational
    assert curve.periodic == (kind != "piecewise-bezier")


def test_a_double_pole_gives_riesenfeld_a_double_knot():
    curve = from_control_polygon([(0, 0), (1, 0), (1, 1), (1, 1), (2, 1), (2, 2)], "riesenfeld")
    assert (curve.knots.tolist(), curve.multiplicities.tolist()) == ([0, 0.5, 1], [4, 2, 4])


@given(generators, st.sampled_from(["riesenfeld", "hartley-judd"]), st.integers(1, 5), st.booleans())
def test_repeated_poles_all_stay(rng, kind, degree, closed):
    poles = np.repeat(rng.normal(size=(6, 3)), rng.integers(1, 8, 6), axis=0)
    curve = from_control_polygon(poles, kind, degree=degree, closed=closed)
    np.testing.assert_array_equal(curve.poles, poles)
    assert curve.domain == (0, 1)
    np.testing.assert_allclose(curve(1), curve(0) if closed else poles[-1], atol=1e-13)


@pytest.mark.parametrize(
    ("poles", "options", "message"),
    [
        (STAIRS, {"kind": "even"}, "kind must be one of 'uniform'"),
        (STAIRS[:3], {}, "at least 4 poles, but 3 came; add poles, or use degree 2"),
        (STAIRS[:2], {"closed": True}, "at least 3 poles"),
        (STAIRS[:6], {"kind": "piecewise-bezier"}, "4, 7, 10, ... poles, but 6 came"),
        (STAIRS, {"kind": "piecewise-bezier", "closed": True}, "3, 6, 9, ... poles, but 7 came"),
        (STAIRS, {"weights": [1, 2]}, "7 poles need 7 weights"),
        (STAIRS, {"degree": 0}, "degree must be"),
        ([(1, 1)] * 5, {}, "all 5 poles are the same"),
    ],
)
def test_bad_polygons_are_refused(poles, options, message):
    with pytest.raises(sx.InputError, match=message):
        from_control_polygon(poles, **options)
