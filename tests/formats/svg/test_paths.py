import math

import numpy as np
import pytest
import svgelements
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import splinexport as sx
from splinexport.formats.common.read_options import Options
from splinexport.formats.svg import read_svg
from tests.curves import ARCH, generators
from tests.formats.drawings import area, distance, ends, is_loop, noted, path, samples, svg


def test_arch():
    page = 'width="40mm" height="30mm" viewBox="0 0 40 30"'
    (curve,) = svg('<path id="arch" d="M0,30 C10,10 30,10 40,30"/>', page)
    assert_array_equal(curve.points, ARCH)
    assert (curve.name, curve.parameter) == ("arch", "free")


@pytest.mark.parametrize(
    ("short", "plain"),
    [
        ("m1 2 3 4h5v-1", "M1,2 L4,6 L9,6 L9,5"),
        ("M1.-2.L.5.25 1e1,1.e1", "M1,-2 L0.5,0.25 L10,10"),
        ("M0,0C1,1 2,1 3,0s2-1 3,0", "M0,0 C1,1 2,1 3,0 C4,-1 5,-1 6,0"),
        ("M0,0Q1,1 2,0t2,0T6,0", "M0,0 Q1,1 2,0 Q3,-1 4,0 Q5,1 6,0"),
        ("M0,0Q1,1 2,0S4,1 5,0", "M0,0 Q1,1 2,0 C2,0 4,1 5,0"),
        ("M0,0C1,1 2,1 3,0T6,0", "M0,0 C1,1 2,1 3,0 Q3,0 6,0"),
        ("M0,0a5,5 0 0110,0", "M0,0 A5,5 0 0 1 10,0"),
        ("M0,0A-5,-5 0 0 1 10,0", "M0,0 A5,5 0 0 1 10,0"),
        ("M0,0A0,5 0 0 1 10,0", "M0,0 L10,0"),
        ("M0,0L5,0L5,0A3,3 0 1 1 5,0L5,5", "M0,0 L5,0 L5,5"),
        ("M1,1h4v4zl-3,0m1,1h2", "M1,1 L5,1 L5,5 L1,1 M1,1 L-2,1 M-1,2 L1,2"),
        ("M0,0L9,0C9,9 0,9 z", "M0,0 L9,0 C9,9 0,9 0,0"),
    ],
)
def test_short_forms(short, plain):
    assert path(short) == path(plain)


def test_lines_quadratics_and_cubics_make_one_curve():
    (curve,) = path("M0,100 L3,100 Q6,97 9,100 C10,99 11,99 12,100")
    expected = [(0, 0), (1, 0), (2, 0), (3, 0), (5, 2), (7, 2), (9, 0), (10, 1), (11, 1), (12, 0)]
    assert_allclose(curve.points, expected, atol=1e-14)


def test_sliver_before_z_is_snapped():
    (curve,), notes = noted(path, "m0,0 c10,-10 20,-10 30,0 c-10,10 -20,10 -29.99999,0 z")
    assert curve.segments == 2 and is_loop([curve])
    assert "at most 1e-05 mm" in notes


def test_drift_of_rounded_relative_coordinates_is_snapped_and_the_arc_stays_a_circle():
    (run, arc), notes = noted(path, "M0,0 l3.333,-5 l6.668,5 a5,5 0 0 1 -10,0 z")
    assert run.segments == 2 and is_loop([run, arc]) and "0.001 mm" in notes
    assert_allclose(np.hypot(*(samples([arc]) - (5.001, 100)).T), 5, rtol=1e-14)


@pytest.mark.parametrize("data", ["M0,0 H1000 V0.001 H0 Z", "M0,0 h2000 v2000 L0,1 z"])
def test_short_real_edge_is_kept(data):
    (curve,) = path(data)
    assert curve.segments == 4 and is_loop([curve])


def test_only_rounding_closes_an_unfilled_subpath_without_z():
    assert is_loop(path("m0,0 l0.1,0.7 l0.2,-0.3 l-0.3,-0.4"))
    assert not svg('<path fill="none" stroke="red" d="M0,0 L9,0 L9,9 L0.00001,0"/>')[0].closed


@pytest.mark.parametrize(
    "shape",
    [
        '<path d="m1,1 l3.333,-1 l3.333,5 l-6.667,-4"/>',
        '<path d="M1,1 C4,0 9,0 9,5 C9,9 3,9 1.001,1 M0,0"/>',
        '<polyline points="1,1 9,1 9,9 1,1.001"/>',
    ],
)
def test_filled_subpath_that_ends_within_rounding_of_its_start_is_snapped(shape):
    curves, notes = noted(svg, shape)
    assert is_loop(curves) and "snapped 1 end point by at most 0.001 mm" in notes


def test_filled_subpath_with_a_real_gap_stays_open():
    (curve,) = path("M1,1 L9,1 L9,9 L1,1.011")
    assert curve.segments == 3 and not curve.closed


def test_each_copy_is_snapped_by_its_own_fill():
    shape = '<defs><path id="a" stroke="red" d="M1,1 H9 V9 L1,1.001"/></defs>'
    curves, _ = noted(svg, shape + '<use href="#a" fill="none"/><use href="#a"/>')
    assert [curve.closed for curve in curves] == [False, True]


def test_circle_drawn_as_one_nearly_closed_arc():
    curves, notes = noted(path, "M50,40 a10,10 0 1 0 0.0001,0 z")
    assert len(curves) == 1 and is_loop(curves) and "0.0001 mm" in notes
    assert abs(area(curves)) == pytest.approx(100 * math.pi, rel=1e-5)


@pytest.mark.parametrize("radius", [1, 4.999, 0.1 + 4.9])
def test_radii_too_small_grow_to_a_half_circle(radius):
    curves = path(f"M0.1,0.2 A{radius},{radius} 0 0 1 6.1,8.2")
    assert_allclose(np.hypot(*(samples(curves) - (3.1, 95.8)).T), 5, rtol=1e-14)


@given(generators)
def test_arcs_under_any_matrix_agree_with_svgelements(rng):
    (rx, ry), (x, y), (large, sweep) = rng.uniform(5, 20, 2), rng.uniform(5, 25, 2), rng.integers(0, 2, 2)
    data = f"M1,2 A{rx},{ry} {rng.uniform(-400, 400)} {large} {sweep} {x},{y} Z"
    a, b, c, d = rng.uniform(-0.4, 0.4, 4) + np.array([rng.choice([-1, 2]), 0, 0, 1])
    arc, chord = svg(f'<path transform="matrix({a} {b} {c} {d} 3 4)" d="{data}"/>')
    x, y = np.transpose(svgelements.Path(data)[1].npoint(np.linspace(0, 1, 9)))
    # svgelements finds a half ellipse's centre by a square root of rounding noise.
    assert distance(np.c_[a * x + c * y + 3, 96 - b * x - d * y], [arc]) < 1e-5
    assert arc.rational and is_loop([arc, chord])


@pytest.mark.parametrize(
    ("shape", "count", "expected"),
    [
        ('<rect x="1" y="2" width="30" height="20"/>', 1, 600),
        ('<rect x=".1" y=".7" width="30" height="20" rx="4"/>', 8, 600 - (4 - math.pi) * 16),
        ('<rect x=".1" y=".7" width="30" height="20" rx="4" ry="2"/>', 8, 600 - (4 - math.pi) * 8),
        ('<rect x=".1" y=".7" width="30" height="20" ry="12"/>', 6, 600 - (4 - math.pi) * 120),
        ('<rect x=".1" y=".7" width="30" height="20" rx="99"/>', 4, 150 * math.pi),
        ('<rect width="30" height="20" rx="4" ry="0"/>', 1, 600),
        ('<polygon points="0,0 4,0 4,3"/>', 1, 6),
    ],
)
def test_closed_shapes(shape, count, expected):
    curves = svg(shape)
    assert len(curves) == count and is_loop(curves)
    assert -area(curves) == pytest.approx(expected, rel=1e-13)


def test_round_shapes_are_periodic():
    circle, oval = svg('<circle cx="10" cy="20" r="5%"/><ellipse rx="3" ry="2" transform="skewX(30)"/>')
    assert circle.periodic and oval.periodic
    assert_allclose(np.hypot(*(samples([circle]) - (10, 80)).T), 5, rtol=1e-14)
    assert -area([oval]) == pytest.approx(6 * math.pi, rel=1e-13)


def test_open_shapes():
    curves = svg('<line x1="1" y1="2" x2="30%" y2="4"/><polyline points="0 0,5 0 5-5"/>')
    assert_array_equal(ends(curves), [[(1, 98), (30, 96)], [(0, 100), (5, 105)]])


def test_shapes_without_length_are_counted():
    curves, notes = noted(svg, '<circle r="0"/><path d="M1,1 L1,1"/><path d="M1,1 M0,0 H5"/><path/>')
    assert len(curves) == 1 and "no length: 2 <path>, 1 <circle>" in notes


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ('<path d="M0,0 L5,5 X L9,9"/>', "malformed .* X"),
        ('<path d="M0,0 L5,5 7"/>', "malformed"),
        ('<path d="M0,0 C1,1 2,2"/>', "malformed"),
        ('<path d="M0,0 L5,5 H"/>', "malformed"),
        ('<path d="M0,0 L5,5 V"/>', "malformed"),
        ('<path d="M0,0 L5,5 a"/>', "malformed"),
        ('<path d="M0,0 L5,5 NaN,3"/>', "malformed .*NaN"),
        ('<path d="M0,0 A5,5 0 2 1 9,9"/>', "malformed"),
        ('<path d="L5,5"/>', "start with M"),
        ('<path d="M0,0 L1e999,0"/>', "finite"),
        ('<polygon points="0,0 1,1 2"/>', "5 numbers"),
        ('<circle r="-1"/>', "negative"),
        ('<circle r="1,5"/>', "1,5"),
        ('<circle r="2em"/>', "'em'"),
        ('<circle r="2" transform="rotate(1 2)"/>', r"rotate\(1 2\)"),
        ('<circle r="2" transform="scale(2) shift(3)"/>', "shift"),
    ],
)
def test_damaged_shape_is_named(shape, message):
    with pytest.raises(sx.InputError, match=rf"a\.svg, line 2, <\w+>: .*{message}"):
        svg("\n" + shape)
    curves, notes = noted(svg, f'<path d="M0,0 H1"/>\n{shape}')
    assert len(curves) == 1 and "1 unreadable element: line 2" in notes


def test_logo_is_an_outline_with_an_arc_and_a_hole(fixtures):
    *outline, hole = read_svg((fixtures / "logo.svg").read_bytes(), "logo.svg", Options())
    assert [type(curve) for curve in outline] == [sx.PiecewiseCubic, sx.BSplineCurve, sx.PiecewiseCubic]
    assert is_loop(outline) and is_loop([hole])
    assert_allclose(np.hypot(*(samples(outline[1:2]) - (65, 15)).T), 10, rtol=1e-14)
