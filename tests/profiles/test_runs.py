"""Which edges an outline gets: lines, arcs and ellipses of the size that was meant, and smooth splines."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import splinexport as sx
from splinexport.geometry.bodies import Arc, Line
from splinexport.geometry.joining import as_bspline, join
from splinexport.geometry.sources.conics import ellipse, elliptic_arc
from splinexport.profiles import fits
from splinexport.profiles.spans import Spans
from tests.outlines import (
    circle,
    distance,
    edges,
    kinds,
    loose_lines,
    noted,
    points_on,
    polygon,
    polyline,
    radii,
    rectangle,
    rounded_polygon,
    turns,
    wavy,
)

# The polylines that `distance` compares are up to this far from their curves.
SAMPLING = 1e-5
KAPPA = 4 / 3 * (np.sqrt(2) - 1)
QUARTERS = np.array([1j**k * z for k in range(4) for z in (1, 1 + KAPPA * 1j, KAPPA + 1j)] + [1])
CUBIC_CIRCLE = sx.PiecewiseCubic.from_bezier(4 * np.c_[QUARTERS.real, QUARTERS.imag])


def assert_smooth_inside(result):
    for edge in edges(result):
        if isinstance(edge, sx.BSplineCurve):
            assert (edge.multiplicities if edge.periodic else edge.multiplicities[1:-1]).max(
                initial=0
            ) < edge.degree
            assert np.linalg.norm(points_on(edge, np.linspace(0, 1, len(edge.breaks)), 1), axis=1).min() > 0


@pytest.mark.parametrize(
    ("source", "tolerance", "expected", "sizes"),
    [
        pytest.param(rectangle(0, 0, 3, 2), None, "4 Line", [], id="rectangle"),
        pytest.param(polyline([(1, 0), (2, 0), (2, 1), (0, 1), (0, 0)], True), None, "4 Line", [], id="seam"),
        pytest.param(polyline(polygon(6, 4), True), 0.05, "6 Line", [], id="hexagon"),
        pytest.param(polyline(polygon(6, 0.3), True), 0.05, "6 Line", [], id="tiny hexagon"),
        pytest.param(polyline(polygon(64, 4), True), 0.05, "1 Arc", [4], id="64-gon"),
        pytest.param(polyline(polygon(16, 2), True), 0.05, "1 Arc", [2], id="16-gon"),
        pytest.param(polyline(polygon(64, 4), True), None, "64 Line", [], id="exact 64-gon"),
        pytest.param(polyline(polygon(64, 100), True), 0.05, "64 Line", [], id="large 64-gon"),
        pytest.param(polyline(polygon(64, 4)[:50]), 0.05, "1 Arc", [4], id="part of a 64-gon"),
        pytest.param(CUBIC_CIRCLE, 0.05, "1 Arc", [4], id="four cubics"),
        pytest.param(circle(1, 2, 3), None, "1 Arc", [3], id="circle"),
        pytest.param(elliptic_arc((0, 0), (2, 0), (0, 2), 10, -300), None, "1 Arc", [2], id="arc"),
        pytest.param(
            ellipse((0, 0), (3, 3), (-3, 0)), 0.05, "1 Arc", [1.5 + 1.5 * 5**0.5], id="skew ellipse"
        ),
        pytest.param(elliptic_arc((0, 0), (2, 0), (0, 5), 200, 250), None, "1 Arc", [5], id="elliptic arc"),
        pytest.param(
            sx.PiecewiseCubic.from_bezier([(0, 0), (3, 0.03), (6, 0), (9, 0)]), 0.05, "1 Line", [], id="bow"
        ),
    ],
)
def test_true_geometry(source, tolerance, expected, sizes):
    result = sx.profile(source, tolerance)
    assert kinds(result) == expected
    assert radii(result) == pytest.approx(sizes, abs=1e-9)
    assert result.bound <= (tolerance or 1e-9)
    assert distance([source], result, 4000) <= result.bound + SAMPLING


def test_a_circle_of_cubics_is_no_circle_in_an_exact_result():
    assert "Arc" not in kinds(sx.profile(CUBIC_CIRCLE))


def test_an_arc_that_was_raised_in_degree_is_still_found():
    quintic = sx.BSplineCurve([(0, 2), (-1, 3), (-2, 1), (-3, 4), (-4, 0), (-5, 2)], [0, 1], [6, 6], 5)
    result = sx.profile(join([elliptic_arc((0, 0), (2, 0), (0, 2), -90, 180), quintic]))
    assert (kinds(result), edges(result)[1].degree) == ("1 Arc, 1 BSpline", 5)
    assert radii(result) == pytest.approx([2])


@pytest.mark.parametrize("form", ["arcs", "cubics", "facets"])
@pytest.mark.parametrize("place", ["plain", "tilted", "far"])
def test_fillets_come_back_with_their_radii_and_stay_tangent(form, place):
    sizes = np.array([1.5, 2, 3, 4.5, 6])
    source = rounded_polygon([(0, 0), (60, 5), (50, 40), (30, 25), (0, 45)], sizes, form, 17)
    matrix = Rotation.from_rotvec([0.3, 1, 2]).as_matrix()[:, :2] if place == "tilted" else None
    source = [curve.transformed(matrix, (5e6, 4e6) if place == "far" else None) for curve in source]
    result = sx.profile(source, 0.05)
    assert kinds(result) == "5 Line, 5 Arc"
    assert radii(result) == pytest.approx(sizes, abs=1e-6)
    assert turns(result.wires[0]).max() < 1e-7
    assert distance(source, result) - SAMPLING <= result.bound <= 0.05


@pytest.mark.parametrize("form", ["cubics", "facets"])
def test_fillets_printed_with_three_decimals_are_made_tangent(form):
    source = map(as_bspline, rounded_polygon(polygon(5, 30), 4, form))
    source = [replace(curve, poles=curve.poles.round(3)) for curve in source]
    result = sx.profile(source, 0.05)
    assert kinds(result) == "5 Line, 5 Arc"
    assert radii(result) == pytest.approx([4] * 5, abs=0.01)
    assert turns(result.wires[0]).max() < 1e-7
    assert distance(source, result) <= result.bound <= 0.05


@pytest.mark.parametrize("scatter", [0, 0.004])
def test_a_slot_of_evenly_spaced_points_is_two_lines_and_two_arcs(scatter):
    cap = (20, 0) + np.roll(polygon(120, 5), 30, axis=0)[:60]
    half = np.r_[np.linspace((-20, -5), (20, -5), 150, endpoint=False), cap]
    points = np.roll(np.r_[half, -half], 77, axis=0) + np.random.default_rng(0).normal(0, scatter, (420, 2))
    result = sx.profile(polyline(points, True), 0.05)
    assert kinds(result) == "2 Line, 2 Arc"
    assert radii(result) == pytest.approx([5, 5], abs=5 * scatter + 1e-9)


def test_scatter_makes_no_corners():
    points = np.c_[np.arange(0, 10, 0.02), np.random.default_rng(0).uniform(-0.01, 0.01, 500)]
    assert kinds(sx.profile(polyline(points), 0.05)) == "1 Line"
    square = np.concatenate([(points - 5) @ np.linalg.matrix_power([[0, 1], [-1, 0]], k) for k in range(4)])
    assert kinds(sx.profile(polyline(square, True), 0.05)) == "4 Line"


def test_a_free_form_outline_is_one_spline_whether_loose_or_not():
    points = wavy(300)
    whole, loose = (
        sx.profile(s, 0.05, effort="fast")
        for s in (polyline(points, True), loose_lines(points, np.random.default_rng(0)))
    )
    assert kinds(whole) == "1 BSpline"
    assert_allclose(edges(loose)[0].poles, edges(whole)[0].poles)
    assert edges(whole)[0].periodic
    assert len(edges(whole)[0].poles) < 60
    assert_smooth_inside(whole)


@pytest.mark.parametrize("tolerance", [None, 0.05])
def test_edges_end_at_slight_kinks_and_tangent_joints_stay(tolerance):
    points = [(0, 0), (20, 0), (40, 0), (60, 0), (80, 0), (95, 15), (90, 35), (88, 50), (30, 70), (30, 70)]
    source = sx.PiecewiseCubic.from_bezier([*points, (30, 70), (0, 30), (0, 0)])
    result = sx.profile(source, tolerance)
    assert kinds(result) == "1 Line, 3 BSpline"
    assert np.degrees(turns(result.wires[0])[:3]) == pytest.approx(
        [90, 0, 6.44], abs=0.5 if tolerance else 0.01
    )
    assert turns(result.wires[0])[1] < 1e-8
    assert_smooth_inside(result)
    assert distance([source], result) <= result.bound + SAMPLING


def test_a_curve_in_space_keeps_its_lines_and_arcs():
    angles = np.linspace(0, 6, 25)
    helix = sx.PiecewiseCubic.from_points(np.c_[np.cos(angles) - 1, np.sin(angles), angles])
    arc = elliptic_arc((0, 0, -5), (0, 0, 2), (2, 0, 0), 0, 120)
    result = sx.profile([helix, polyline([(0, 0, 0), (0, 0, -3)]), arc], 0.01, effort="fast")
    assert (kinds(result), len(result.wires)) == ("1 Line, 1 Arc, 1 BSpline", 1)


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_for_scribbles(seed):
    rng = np.random.default_rng(seed)
    points = np.cumsum(rng.normal(0, 1, (31, 2 + seed % 2)) * rng.choice([0.01, 0.2, 3], (31, 1)), axis=0)
    source = [polyline(points[:16]), sx.PiecewiseCubic.from_bezier(points[15:])]
    result, _ = noted(source, 0.1, effort="fast")
    assert distance(source, result) <= result.bound + SAMPLING <= 0.1 + SAMPLING
    assert_smooth_inside(result)


@pytest.mark.parametrize("seed", range(20))
def test_the_proof_holds_for_any_edge_and_is_not_slack(seed):
    """The edge is no fit: it may be short of the spans, reach beyond them, or lie off their plane."""
    rng = np.random.default_rng(seed)
    first, sweep = rng.uniform(0, 6), rng.uniform(0.3, 6)
    edge = Arc(np.zeros(3), np.array([3.0, 0, 0]), np.array([0, 3.0, 0]), first, first + sweep)
    edge = edge if seed % 3 else Line(np.zeros(3), np.array([3.0, 4, 0]))
    points = points_on(edge, np.linspace(*rng.normal([0, 1], 0.01), 13)) + rng.normal(0, 0.03, (13, 3))
    source = sx.BSplineCurve(points, np.arange(11), [4, *[1] * 9, 4], weights=rng.uniform(0.5, 2, 13))
    bound = fits.distances(Spans.of([source])[0], edge).max()
    assert 1 - 1e-4 <= bound / distance([source], [edge], 3000) < 1.5
