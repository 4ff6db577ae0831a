import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import BSpline, CubicSpline, make_smoothing_spline
from scipy.spatial.transform import Rotation

import splinexport as sx
from tests.curves import dense, generators

TILT = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()[:2]


@pytest.fixture(scope="module")
def inlet(fixtures):
    return np.loadtxt(fixtures / "inlet.csv", delimiter=",", skiprows=1)


def blob(angles):
    radii = 100 + 10 * np.cos(3 * angles)
    return np.c_[radii * np.cos(angles), 0.6 * radii * np.sin(angles)]


def turn(count):
    return np.arange(count) * 2 * np.pi / count


def exact_area(curve):
    """The area of a uniform periodic cubic in exact arithmetic, by the paper's 245, 56 and 1."""
    x, y = (np.array([Fraction(value) for value in column]) for column in curve.poles.T)
    terms = ((1, 245), (2, 56), (3, 1))
    return float(abs(sum(c * (x * np.roll(y, -k) - y * np.roll(x, -k)).sum() for k, c in terms)) / 720)


@pytest.mark.parametrize(
    ("weight", "target", "energy", "area", "multiplier"),
    [
        (1e6, None, 1.42025, 1.19672, 0),
        (1, None, 0.13401, 1.12446, 0),
        (100, None, 0.37120, 1.19243, 0),
        (100, 1.18, 0.367687, 1.18, 2.242123),
    ],
)
@pytest.mark.parametrize("step", [1, -1], ids=["anticlockwise", "clockwise"])
def test_the_inlet_section(inlet, step, weight, target, energy, area, multiplier):
    result = sx.fair(inlet[::step], target, weight, name="inlet")
    assert (result.energy, result.area) == pytest.approx((energy, area), abs=5e-6)
    assert result.multiplier == pytest.approx(multiplier, abs=5e-7)
    assert result.area == pytest.approx(exact_area(result.curve), rel=1e-13)
    curve = result.curve
    assert (curve.periodic, curve.knot_kind, len(curve.poles), curve.name) == (True, "uniform", 14, "inlet")
    moves = np.linalg.norm(curve.to_scipy()(np.arange(15)) - inlet[::step], axis=1)
    assert result.largest_move == pytest.approx(moves.max(), rel=1e-8)


@settings(max_examples=25)
@given(generators, st.booleans(), st.sampled_from(["uniform", "chord"]), st.sampled_from([0, 0.3, 2]))
def test_it_is_the_minimum_of_the_sum_that_scipy_integrates(rng, closed, spacing, beta):
    count, gamma = int(rng.integers(6, 30)), 0.7
    points = blob(turn(count) + rng.uniform(-2, 2, count) / count) + rng.normal(0, 1, (count, 2))
    weights = rng.uniform(0.5, 20, count)
    weights[rng.integers(count)] = 0
    target = rng.uniform(18000, 19500) if closed else None
    result = sx.fair(points, target, weights, closed, beta=beta, gamma=gamma, spacing=spacing)

    breaks, poles, flat = result.curve.breaks, result.curve.poles, result.curve.flat_knots
    basis = BSpline(flat, np.eye(len(poles))[np.arange(len(flat) - 4) % len(poles)], 3)
    nodes, shares = np.polynomial.legendre.leggauss(4)
    halves = np.diff(breaks)[:, None] / 2
    t, shares = (breaks[:-1, None] + halves * (1 + nodes)).ravel(), (halves * shares).ravel()

    def integral(a, b):
        return basis(t, a).T * shares @ basis(t, b)

    joints, z = basis(breaks[:count]), poles @ [1, 1j]
    energy, area = beta * integral(2, 2) + gamma * integral(3, 3), (integral(0, 1) - integral(1, 0)) / 4j
    matrix = joints.T * weights @ joints + energy + result.multiplier * area
    assert np.linalg.eigvalsh(matrix).min() > 0
    np.testing.assert_allclose(z, np.linalg.solve(matrix, joints.T * weights @ points @ [1, 1j]), atol=1e-7)
    assert result.energy == pytest.approx((z.conj() @ energy @ z).real, rel=1e-8)
    if closed:
        assert (z.conj() @ area @ z).real == pytest.approx(target, rel=1e-12)


def test_an_open_space_curve_without_gamma_is_scipys_smoothing_spline():
    angles = np.sort(np.random.default_rng(1).uniform(0, 9, 40))
    points = np.c_[np.cos(angles), np.sin(angles), angles]
    result = sx.fair(points, weight=0.2, closed=False, beta=1, gamma=0, spacing="chord")
    breaks, chords = result.curve.breaks, np.linalg.norm(np.diff(points, axis=0), axis=1)
    np.testing.assert_allclose(np.diff(breaks), chords / chords.mean())
    expected = [make_smoothing_spline(breaks, column, lam=5)(dense(breaks)) for column in points.T]
    np.testing.assert_allclose(result.curve(dense(breaks)).T, expected, atol=1e-7)
    assert result.area is None and not result.curve.closed


def test_a_hundred_thousand_points_keep_their_digits_at_a_tiny_weight():
    count, weight = 100_000, 1e-13
    points = blob(turn(count)) + np.random.default_rng(0).normal(0, 0.01, (count, 2))
    result = sx.fair(points, 18900, weight)
    # On even spans with one weight, every Fourier mode is a problem of its own.
    waves = 2 * np.pi * np.fft.fftfreq(count)
    squares = (2 * np.sin(waves / 2)) ** 2
    joint = 1 - squares / 6
    area = (245 * np.sin(waves) + 56 * np.sin(2 * waves) + np.sin(3 * waves)) / 720
    diagonal = weight * joint**2 + (squares**2 * joint + squares**3) / 2 + result.multiplier * area
    expected = np.fft.ifft(np.fft.fft(points @ [1, 1j]) * weight * joint**2 / diagonal)
    assert diagonal.min() > 0
    np.testing.assert_allclose(result.curve(np.arange(count)) @ [1, 1j], expected, atol=1e-6)
    assert result.area == pytest.approx(18900, rel=1e-10)


@pytest.mark.parametrize("offset", [0, 1e4, 1e6, 1e9])
@pytest.mark.parametrize("step", [1, -1])
def test_the_area_is_met_far_from_the_origin(inlet, offset, step):
    result = sx.fair(inlet[::step] + offset * np.array([1, -2]), 1.18)
    assert exact_area(result.curve) == pytest.approx(1.18, rel=1e-10, abs=0)
    assert result.energy == pytest.approx(0.367687, abs=2e-6)


def test_an_area_that_the_digits_cannot_hold_is_told(inlet):
    with pytest.warns(sx.SplinexportWarning, match="digits hold the area only to"):
        result = sx.fair(inlet + 1e13, 1.18)
    assert result.area == pytest.approx(exact_area(result.curve), rel=1e-12)


@pytest.mark.parametrize("spacing", ["uniform", "chord"])
@pytest.mark.parametrize("axes", [np.eye(2), TILT], ids=["plane", "tilted"])
def test_opencascade_finds_the_same_area(inlet, axes, spacing):
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
    from OCP.BRepGProp import BRepGProp
    from OCP.GProp import GProp_GProps

    result = sx.fair(100 * inlet @ axes + 500, 11800, spacing=spacing)
    face = BRepBuilderAPI_MakeFace(BRepBuilderAPI_MakeWire(sx.to_edge(result.curve)).Wire(), True).Face()
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(face, properties, 1e-13)
    assert properties.Mass() == pytest.approx(11800, rel=1e-10)


def test_keep_holds_the_area_of_the_spline_through_the_points(inlet):
    spline = CubicSpline(np.arange(15), inlet, bc_type="periodic")
    own = sum(quad(lambda t: spline(t)[0] * spline(t, 1)[1], i, i + 1)[0] for i in range(14))
    result = sx.fair(inlet, "keep", 1)
    assert (exact_area(result.curve), result.area_before) == pytest.approx((own, own), rel=1e-12)
    np.testing.assert_allclose(result.source(dense(spline.x)), spline(dense(spline.x)), atol=1e-14)


def test_a_section_in_space_is_the_plane_one_moved(inlet):
    plane, offset = sx.fair(inlet, 1.18), np.array([30, -20, 7.1])
    tilted = sx.fair(inlet @ TILT + offset, 1.18)
    np.testing.assert_allclose(tilted.curve.poles, plane.curve.poles @ TILT + offset, atol=1e-12)
    station = sx.fair(np.c_[np.full(15, 0.1), inlet], 1.18)
    assert (station.curve.poles[:, 0] == 0.1).all()
    assert station.multiplier == pytest.approx(plane.multiplier)


def test_a_rounded_section_is_flattened_with_a_note(inlet):
    with pytest.warns(sx.SplinexportWarning, match="off their plane"):
        poles = sx.fair((inlet @ TILT).round(6), 1.18).curve.poles
    assert np.linalg.svd(poles - poles.mean(axis=0))[1][2] < 1e-14


def test_a_warped_loop_is_faired_but_has_no_area(inlet):
    warped = np.c_[inlet, 0.1 * (np.arange(15) == 5)]
    assert sx.fair(warped).area is None
    with pytest.raises(sx.InputError, match=r"points\[5\] is 0.07\d* from the nearest plane"):
        sx.fair(warped, "keep")


@pytest.mark.parametrize(
    ("area", "closed", "limit"),
    [(None, True, 0.03), (None, False, 0.01), (1.18, True, 0.01), ("keep", True, 1e-8)],
)
def test_a_largest_distance_is_used_up_and_not_passed(inlet, area, closed, limit):
    points = inlet[:-1]
    result = sx.fair(points, area, closed=closed, max_distance=limit)
    assert 0.99 * limit < np.linalg.norm(result.curve(np.arange(14)) - points, axis=1).max() <= limit
    assert sx.fair(points, area, result.weight, closed).curve == result.curve
    assert sx.fair(points, area, 0.98 * result.weight, closed).largest_move > limit


def test_a_largest_distance_recovers_a_shape_from_noise():
    truth = blob(turn(2000))
    noisy = truth + np.random.default_rng(2).uniform(-0.1, 0.1, truth.shape)
    curve = sx.fair(noisy, "keep", max_distance=0.16).curve
    assert np.linalg.norm(curve(np.arange(2000)) - truth, axis=1).max() < 0.05


def test_a_distance_that_limits_nothing_is_told(inlet):
    with pytest.warns(sx.SplinexportWarning, match="no longer shape the curve"):
        sx.fair(inlet, "keep", max_distance=5)


def test_the_default_weight_gives_way_to_the_area():
    points = blob(turn(2000))
    with pytest.warns(sx.SplinexportWarning, match="weight was lowered"):
        result = sx.fair(points, 20000)
    assert exact_area(result.curve) == pytest.approx(20000, rel=1e-10)
    assert result.largest_move < 3
    with pytest.raises(sx.InputError, match=f"lower the weight to about {result.weight:g}"):
        sx.fair(points + np.random.default_rng(0).normal(0, 1e-3, points.shape), 20000, 100)


@pytest.mark.parametrize("heavy", [1e14, 1e30])
def test_heavy_weights_pin_points_and_zero_ignores_one(inlet, heavy):
    weights, spoilt = np.ones(15), inlet.copy()
    weights[[0, 7]], weights[3], spoilt[3] = heavy, 0, (9, 9)
    curve = sx.fair(spoilt, 1.18, weights).curve
    np.testing.assert_allclose(curve([0, 7]), inlet[[0, 7]], atol=1e-12)
    np.testing.assert_allclose(curve.poles, sx.fair(inlet, 1.18, weights[:-1]).curve.poles, atol=1e-9)


@pytest.mark.parametrize("weight", [1e13, 1e30])
def test_a_heavy_weight_with_an_area_reaches_its_limit(inlet, weight):
    expected = sx.fair(inlet, 1.18, 1e8).curve.poles
    np.testing.assert_allclose(sx.fair(inlet, 1.18, weight).curve.poles, expected, atol=1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_neither_the_unit_nor_a_common_factor_matters(inlet, scale):
    expected = sx.fair(inlet, 1.18).curve.poles
    np.testing.assert_allclose(
        sx.fair(inlet * scale, 1.18 * scale**2).curve.poles / scale, expected, atol=1e-12
    )
    factored = sx.fair(inlet, 1.18, 100 * scale, beta=scale / 2, gamma=scale / 2)
    np.testing.assert_allclose(factored.curve.poles, expected, atol=1e-12)


def test_repeated_points_count_once(inlet):
    with pytest.warns(sx.SplinexportWarning, match=r"count once: 1, from points\[4\]"):
        result = sx.fair(np.insert(inlet, 3, inlet[3], axis=0), spacing="chord")
    assert result.curve == sx.fair(inlet[:-1], spacing="chord").curve


def test_a_crossing_is_a_note_without_an_area_and_an_error_with_one():
    angles = turn(40)
    limacon = (1 + 2 * np.cos(angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)] + [5, 7]
    with pytest.warns(sx.SplinexportWarning, match=r"crosses itself near \((5\.00|4\.99)\d*, 7\)"):
        sx.fair(limacon)
    with pytest.raises(sx.InputError, match="crosses itself"):
        sx.fair(limacon, "keep")


def test_the_result_pickles_and_converts_as_it_is(inlet):
    result = sx.fair(inlet, 1.18)
    assert pickle.loads(pickle.dumps(result)).curve == result.curve
    converted = sx.convert(result.curve).curve
    assert converted.periodic and len(converted.poles) == 14


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": -1}, "must be above zero"),
        ({"area": "same"}, "a number or 'keep'"),
        ({"area": True}, "a number or 'keep'"),
        ({"area": 1, "closed": False}, "an open curve encloses no area"),
        ({"area": 0.5, "weight": 100}, "crosses itself .* lower the weight"),
        ({"area": 1.18, "max_distance": 0.001}, "cannot be met within 0.001 of the points"),
        ({"weight": 1, "max_distance": 1}, "not both"),
        ({"weight": 0}, "weight is 0"),
        ({"weight": 1e-25}, "does not hold the curve"),
        ({"weight": [1, 2]}, "one number, or 15"),
        ({"weight": [1] * 14 + [-1]}, r"weight\[14\] is -1"),
        ({"weight": [1, 1] + [0] * 13}, "at least 3 points need a weight"),
        ({"max_distance": 0}, "above rounding"),
        ({"beta": 0, "gamma": 0}, "both zero"),
        ({"spacing": "even"}, "spacing must be one of"),
        ({"points": [(0, 0), (1, 1), (0, 0)]}, "3 different points, but 2 came"),
        ({"points": [(0, 0), (1, 1), (2, 2), (3, 3)], "area": 1}, "enclose no area"),
    ],
)
def test_bad_requests_are_refused(inlet, options, message):
    with pytest.raises(sx.InputError, match=message):
        sx.fair(**{"points": inlet, **options})
