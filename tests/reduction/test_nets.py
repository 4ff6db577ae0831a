"""Curves of any degree and weights, and surfaces. OpenCascade pads the sources, and SciPy measures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline

import splinexport as sx
from tests.bodies import RING, RING_WEIGHTS, padded, revolved, sphere, wavy
from tests.curves import dense, generators, random_bspline


def samples(item, places):
    """SciPy's points of a curve, or of a surface on a grid."""
    plain = item.unrolled()
    weights = np.ones(plain.poles.shape[:-1]) if plain.weights is None else plain.weights
    origin = plain.poles.reshape(-1, plain.poles.shape[-1])[0]
    values = np.concatenate([(plain.poles - origin) * weights[..., None], weights[..., None]], axis=-1)
    curve = isinstance(item, sx.BSplineCurve)
    bases = [(plain.flat_knots, plain.degree)] if curve else zip(plain.flat_knots, plain.degrees, strict=True)
    for axis, (knots, degree) in enumerate(bases):
        values = BSpline(knots.copy(), values, degree, axis=axis)(places[axis])
    return values[..., :-1] / values[..., -1:] + origin


def distance(source, result):
    pairs = zip(source.breaks, result.breaks, strict=True)
    pairs = [(source.breaks, result.breaks)] if isinstance(source, sx.BSplineCurve) else pairs
    places = [dense(np.union1d(*pair), 9) for pair in pairs]
    return np.linalg.norm(samples(source, places) - samples(result, places), axis=-1).max()


def size_of(item):
    return np.linalg.norm(np.ptp(item.poles.reshape(-1, item.poles.shape[-1]), axis=0))


def rounding(item):
    return 1e-11 * size_of(item) + 64 * np.spacing(np.abs(item.poles).max())


def with_more(curve, rng, raised=0):
    """The same curve with needless knots and degrees."""
    geometry = sx.to_occ(curve)
    geometry.IncreaseDegree(curve.degree + raised)
    for t in (curve.breaks[:-1] + rng.uniform(0.2, 0.8) * np.diff(curve.breaks)).tolist():
        geometry.InsertKnot(t, int(rng.integers(1, 3)) if curve.degree > 1 else 1, 0.0)
    return sx.from_occ(geometry)


def hard_curve(rng):
    """A smooth curve, perhaps with spans or weights over decades, or far from the origin."""
    degree, spans, periodic = (
        int(rng.choice([2, 3, 4, 5, 8, 13])),
        int(rng.integers(14, 30)),
        rng.random() < 0.3,
    )
    knots = np.r_[0, np.cumsum(10 ** rng.uniform(rng.choice([-0.3, -4]), 0, spans))]
    end = 1 if periodic else degree + 1
    angles = np.linspace(0, 2 * np.pi, spans + (0 if periodic else degree), endpoint=False)
    poles = np.c_[30 * np.cos(angles), 20 * np.sin(angles), 4 * np.sin(2 * angles)] + rng.choice([0, 3e6])
    weights = 10 ** (rng.choice([0.1, 2]) * np.sin(angles + rng.uniform(0, 7)))
    weights = weights if degree <= 3 or rng.random() < 0.6 else None
    return sx.BSplineCurve(poles, knots, [end, *[1] * (spans - 1), end], degree, weights, periodic)


@pytest.mark.parametrize("rational", [False, True])
@pytest.mark.parametrize("periodic", [False, True])
@settings(max_examples=12)
@given(rng=generators)
def test_exact_removal_undoes_inserted_knots_and_raised_degrees(rational, periodic, rng):
    curve = random_bspline(rng, int(rng.integers(2, 9)), periodic, rational)
    assume(len(curve.poles) > curve.degree)
    curve = curve.transformed(offset=rng.choice([0, 1e4], curve.dimension))
    # OpenCascade's IncreaseDegree can change a periodic curve.
    source = with_more(curve, rng, 0 if periodic else int(rng.integers(0, 4)))
    result = sx.convert(source, parameter="keep")
    assert (result.curve.degree, len(result.curve.poles)) == (curve.degree, len(curve.poles))
    assert distance(source, result.curve) <= result.bound <= rounding(source)
    assert not result.carried_over and sx.verify(result).ok


@pytest.mark.parametrize("degree", [1, 3, 7])
def test_degree_25_goes_back_down(degree):
    rng = np.random.default_rng(degree)
    curve = random_bspline(rng, degree, spans=3)
    result = sx.convert(with_more(curve, rng, 25 - degree))
    assert result.curve.degree == degree
    assert_allclose(result.curve.poles[:, : curve.dimension], curve.poles, atol=1e-8)


@pytest.mark.parametrize("effort", ["fast", "normal"])
@settings(max_examples=20)
@given(rng=generators)
def test_hard_curves_keep_their_bound_and_their_ends(effort, rng):
    source = hard_curve(rng)
    tolerance = size_of(source) * 10 ** rng.uniform(-7, -2)
    result = sx.convert(source, tolerance, effort=effort)
    assert distance(source, result.curve) <= result.bound <= tolerance
    assert len(result.curve.poles) <= len(source.poles) and result.curve.closed == source.closed
    assert result.carried_over == (result.curve == source)
    if not source.periodic:
        assert_array_equal(result.curve.poles[[0, -1]], source.poles[[0, -1]])
    assert sx.verify(result).problems == ()


@pytest.mark.parametrize("degree", [5, 12])
@pytest.mark.parametrize("rational", [False, True])
def test_a_finely_cut_smooth_curve_becomes_light(degree, rational):
    surface = wavy((150, 1), (degree, 1), rational)
    even = replace(surface, knots=(np.arange(151), surface.knots[1]))
    source = even.isocurve(1, 0.5).trimmed(degree, 150 - degree)
    result = sx.convert(source, 1.0)
    assert distance(source, result.curve) <= result.bound <= 1 and len(result.curve.poles) < 15


def test_a_circle_stays_exact_within_any_tolerance():
    circle = sx.BSplineCurve(5 * RING, range(5), [3, 2, 2, 2, 3], 2, RING_WEIGHTS)
    result = sx.convert(circle.insert_knot(0.4).insert_knot(2.5, 2), 1.0)
    assert len(result.curve.poles) <= 9
    assert_allclose(np.hypot(*samples(result.curve, [np.linspace(0, 4, 99)]).T), 5, atol=1e-12)


@given(rng=generators)
def test_one_knot_of_any_curve_is_removed_or_refused(rng):
    curve = random_bspline(rng, int(rng.integers(2, 10)), rng.random() < 0.5, rng.random() < 0.5)
    t = curve.breaks[:2] @ [0.6, 0.4]
    assert_allclose(sx.remove_knot(curve.insert_knot(t, 2), t, 2).curve.poles, curve.poles, atol=1e-7)
    with pytest.raises(sx.InputError, match=r"would (move the curve|need a weight)"):
        sx.remove_knot(curve, curve.knots[1])


def hard_surface(rng):
    spans, degrees = rng.integers(7, 14, 2).tolist(), rng.integers(2, 6, 2).tolist()
    surface = wavy(spans, degrees, rng.random() < 0.5, (rng.random(2) < 0.3).tolist(), rng.integers(99))
    if surface.rational:
        surface = replace(surface, weights=surface.weights ** rng.choice([1, 10]))
    return surface.transformed(offset=rng.choice([0, 1e5], 3))


@settings(max_examples=12)
@given(rng=generators)
def test_exact_removal_gives_back_a_padded_net(rng):
    surface = hard_surface(rng)
    source = padded(surface, rng.integers(0, 2, 2) * ~np.array(surface.periodic))
    result = sx.convert(source)
    assert (result.surface.degrees, result.surface.poles.shape) == (surface.degrees, surface.poles.shape)
    assert distance(source, result.surface) <= result.bound <= rounding(source)


@settings(max_examples=12)
@given(rng=generators)
def test_hard_surfaces_keep_their_bound(rng):
    surface = hard_surface(rng)
    source, tolerance = padded(surface), 10 ** rng.uniform(-4, 0)
    result = sx.convert(source, tolerance, effort=rng.choice(["fast", "normal"]))
    assert distance(source, result.surface) <= result.bound <= tolerance
    assert result.surface.count <= surface.count and result.surface.periodic == source.periodic
    assert sx.verify(result).problems == ()


def test_a_crease_a_seam_and_a_collapsed_edge_stay():
    s = np.linspace(0, 1, 20)
    dome = sx.PiecewiseCubic.from_points(np.c_[20 * np.sin(1.5 * s), 20 * np.cos(1.5 * s)], s)
    skirt = sx.PiecewiseCubic.from_points(dome.points[-1] + np.c_[15 * s, np.sin(3 * s)], s)
    side = sx.PiecewiseCubic.from_bezier(np.r_[dome.points, skirt.points[1:]]).to_bspline()
    source = revolved(side.poles, side.knots, side.multiplicities, 3)
    result = sx.convert(source, 0.05)
    poles = result.surface.poles
    assert poles.shape[1] < 15 and distance(source, result.surface) <= result.bound <= 0.05
    assert_array_equal(poles[0], poles[-1])
    assert_array_equal(poles[:, 0], source.poles[:, 0])
    assert dict(zip(result.surface.knots[1], result.surface.multiplicities[1], strict=True))[19] == 3
    crease = samples(result.surface, [np.linspace(0, 4, 41), [19]])[:, 0]
    assert_allclose(np.c_[np.hypot(*crease.T[:2]), crease[:, 2]], [dome.points[-1]] * 41, atol=1e-10)


def test_a_sphere_stays_one():
    result = sx.convert(padded(sphere()), 0.5)
    assert result.surface.count == sphere().count
    points = samples(result.surface, [np.linspace(0, 4, 33), np.linspace(0, 2, 33)])
    assert_allclose(np.linalg.norm(points, axis=-1), 3, atol=1e-12)
