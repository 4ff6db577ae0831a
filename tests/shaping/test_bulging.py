import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import splinexport as sx
from tests.curves import ARCH, dense, generators, random_bspline

SQUARE = [(100, 300), (100, 50), (300, 50), (300, 300)]


def stepped_de_boor(curve, t, amounts, partners):
    """The paper's scheme, one step at a time."""
    flat, degree, poles = curve.flat_knots, curve.degree, curve.unrolled().poles
    k, span = np.searchsorted(flat, t, "right") - 1, np.searchsorted(curve.breaks, t, "right") - 1
    tau, points = (t - flat[k]) / (flat[k + 1] - flat[k]), poles[k - degree : k + 1]
    for level in range(degree):
        low, high = flat[k - degree + 1 + level : k + 1], flat[k + 1 : k + 1 + degree - level]
        right, left = (t - low) / (high - low), (high - t) / (high - low)
        if level == 0:
            right[0] += amounts[span] * tau
            left[0] += partners[span] * tau
        points = left[:, None] * points[:-1] + right[:, None] * points[1:]
    return points[0]


@pytest.mark.parametrize(("amount", "y"), [(0, 60.41667), (1, 44.79167), (-1, 76.04167)])
def test_the_papers_span(amount, y):
    curve = sx.bulge(sx.from_control_polygon(SQUARE, "uniform"), amount)
    np.testing.assert_allclose(curve(0.5), (200, y), atol=5e-6)


@given(generators, st.integers(2, 5), st.booleans(), st.booleans())
def test_it_is_de_boors_scheme_with_a_stepped_weight(rng, degree, periodic, own_partner):
    curve = random_bspline(rng, degree, periodic)
    amounts, partners = rng.uniform(-2, 2, (2, len(curve.breaks) - 1))
    with sx.collect_notes():
        bulged = sx.bulge(curve, amounts, partner=partners if own_partner else None)
    t = dense(curve.breaks, 5)[:-1]
    expected = [stepped_de_boor(curve, at, amounts, partners if own_partner else -amounts) for at in t]
    np.testing.assert_allclose(bulged(t), expected, atol=1e-12)
    np.testing.assert_allclose(bulged(curve.breaks), curve(curve.breaks), atol=1e-13)
    assert bulged.periodic == periodic


def test_zero_gives_the_curve_back():
    for curve in (sx.from_control_polygon(SQUARE, closed=True), sx.PiecewiseCubic.from_bezier(ARCH)):
        assert sx.bulge(curve, 0) == curve


def test_rougher_joints_are_counted_and_the_result_converts_exactly():
    curve = sx.from_control_polygon(SQUARE, closed=True, name="square")
    # The handle (100, 0) / 3 gains (0, -250) / 6.
    corner = f"{np.degrees(np.arctan2(250, 100) - np.arctan2(125, 100)):.3g}"
    with pytest.warns(sx.SplinexportWarning, match=f"2 of 4 joints less smooth.* C0 .* {corner}°"):
        bulged = sx.bulge(curve, [1, 0, 0, 0])
    result = sx.convert(bulged, parameter="keep")
    assert result.bound < 1e-8 and result.curve.name == "square"
    np.testing.assert_allclose(result.curve(dense(curve.breaks)), bulged(dense(curve.breaks)), atol=1e-11)


def test_a_chain_stays_a_chain_and_its_old_corners_are_no_news():
    chain = sx.PiecewiseCubic.from_bezier([*ARCH, (50, 20), (70, 20), (80, 0)])
    bulged = sx.bulge(chain, 3)
    np.testing.assert_allclose(bulged.points[[1, 4]], [(20, 40), (60, 40)])


def test_the_first_span_of_an_open_curve_costs_only_curvature():
    curve = sx.from_control_polygon([*SQUARE, (400, 400)])
    with pytest.warns(sx.SplinexportWarning, match="1 of 1 joints less smooth: the curve is only C1 there$"):
        sx.bulge(curve, [1, 0])


@pytest.mark.parametrize(
    ("curve", "amount", "message"),
    [
        (sx.from_control_polygon(SQUARE, closed=True), [1, 2], "one number, or 4, one a span"),
        (sx.from_control_polygon(SQUARE), np.nan, "must be finite"),
        (sx.from_control_polygon(SQUARE, degree=1), 1, "polyline"),
        (sx.from_control_polygon(SQUARE, weights=[1, 2, 2, 1]), 1, "rational"),
        (SQUARE, 1, "not a list"),
    ],
)
def test_bad_requests_are_refused(curve, amount, message):
    with pytest.raises(sx.InputError, match=message):
        sx.bulge(curve, amount)
