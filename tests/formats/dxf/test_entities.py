import math

import ezdxf
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline

from splinexport.formats.common.read_options import Options
from splinexport.formats.dxf import read_dxf
from tests.curves import generators
from tests.formats.drawings import area, distance, dxf, ends, entity, is_loop, line, noted, samples, saved

FRAME = [(0, 0), (2, 5), (6, 6), (9, 1), (5, -3)]


def polyline(vertices, *tags):
    return entity("POLYLINE", *tags) + "".join(entity("VERTEX", *v) for v in vertices) + entity("SEQEND")


def arc(start, end, *tags):
    return entity("ARC", (10, (1, 2)), (40, 5), (50, start), (51, end), *tags)


def test_arc_runs_anticlockwise_through_zero():
    curves = dxf(arc(270, 90))
    assert_array_equal(curves[0].poles, [(1, -3), (6, -3), (6, 2), (6, 7), (1, 7)])


def test_mirrored_arc_stays_plane():
    assert_array_equal(dxf(arc(0, 90, (210, (0, 0, -1))))[0].poles, [(-6, 2), (-6, 7), (-1, 7)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (entity("CIRCLE", (10, (1, 2)), (40, 5)), 25),
        (arc(30, 390), 25),
        (entity("ELLIPSE", (10, (1, 2)), (11, (3, 4)), (40, 0.5), (41, 0), (42, 6.283185)), 12.5),
    ],
)
def test_whole_conics_are_periodic(text, expected):
    (curve,) = dxf(text)
    assert curve.periodic and area([curve]) == pytest.approx(expected * math.pi, rel=1e-13)


@settings(max_examples=15)
@given(generators)
def test_tilted_entities_in_a_sheared_block_agree_with_ezdxf(rng):
    document = ezdxf.new(units=4)
    inner, tilt = document.blocks.new("inner", base_point=(1, 2, 3)), {"extrusion": rng.normal(size=3)}
    major = np.cross(tilt["extrusion"], rng.normal(size=3))
    shapes = [
        inner.add_arc(rng.normal(size=3), 2, *rng.uniform(-360, 360, 2), dxfattribs=tilt),
        inner.add_ellipse(rng.normal(size=3), major, 0.6, *rng.uniform(0, 6, 2), dxfattribs=tilt),
    ]
    light = inner.add_lwpolyline(
        rng.normal(size=(3, 3)), "xyb", close=True, dxfattribs=tilt | {"elevation": 2}
    )
    first = {"rotation": 30, "yscale": -2, "extrusion": rng.normal(size=3)}
    one = document.blocks.new("outer").add_blockref("inner", (4, 5, 6), first)
    two = document.modelspace().add_blockref("outer", (7, 8, 9), {"xscale": 1.5, "rotation": 100})
    curves = read_dxf(saved(document), "a.dxf", Options())
    assert len(curves) == 5 and is_loop(curves[2:])
    for shape in [*shapes, *light.virtual_entities()]:
        points = shape.vertices(shape.angles(5) if shape.dxftype() == "ARC" else shape.params(5))
        placed = (one.matrix44() @ two.matrix44()).transform_vertices(points)
        assert distance([point.xyz for point in placed], curves) < 1e-10


def test_both_kinds_of_polyline_with_bulges():
    rows = [((0, 0), 0), ((5, 0), 0), ((9, 0), 0.3), ((9, 0), 1), ((9, 4), 0), ((0, 4), -1)]
    vertices = [[(10, point), (42, bulge)] for point, bulge in rows]
    curves = dxf(entity("LWPOLYLINE", (70, 1), *[tag for vertex in vertices for tag in vertex]))
    assert curves == dxf(polyline(vertices, (70, 1)))
    assert len(curves) == 4 and is_loop(curves) and area(curves) == pytest.approx(36, rel=1e-13)


def test_space_curves_keep_the_whole_drawing_3d():
    spatial = polyline([[(10, (0, 0, 1))], [(10, (1, 2, 3))]], (70, 8), (210, (1, 0, 0)))
    raised = polyline([[(10, (0, 0))], [(10, (1, 2))]], (10, (0, 0, 7)))
    expected = [[(0, 0, 1), (1, 2, 3)], [(0, 0, 7), (1, 2, 7)], [(0, 0, 0), (1, 0, 0)]]
    assert_array_equal(ends(dxf(spatial + raised + line((0, 0), (1, 0)))), expected)
    assert dxf(line((0, 0, 1e-17), (1, 0, 0)))[0].dimension == 2


@pytest.mark.parametrize(("closed", "degree"), [(0, 2), (0, 3), (1, 2), (1, 3)])
def test_spline_fit_polyline(closed, degree):
    poles = FRAME + FRAME[: degree * closed]
    knots = np.arange(-degree, len(poles) + 1.0)
    expected = BSpline(knots if closed else knots.clip(0, 5 - degree), poles, degree)
    points = expected(np.linspace(0, len(poles) - degree, 17))

    def read(shown):
        vertices = [[(10, p), (70, 16)] for p in FRAME] + [[(10, tuple(p)), (70, 8)] for p in shown]
        return noted(dxf, polyline(vertices, (70, 4 + closed), (75, degree + 3)))

    curves, notes = read(points.round(6))
    assert curves[0].degree == degree and distance(points, curves) < 1e-10 and "fitted" in notes
    # Vertices that are not on the frame's spline are what CAD shows, so they count.
    curves, notes = read(points + 0.1)
    assert_allclose(curves[0].points[::3], points + 0.1, atol=1e-12)


def test_helix_is_its_spline():
    document = ezdxf.new(units=4)
    helix = document.modelspace().add_helix(radius=5, pitch=2, turns=3)
    (curve,) = read_dxf(saved(document), "a.dxf", Options())
    assert_array_equal(curve.poles, np.array(helix.control_points))


def test_hatch_boundaries_are_read_only_when_there_is_nothing_else():
    document = ezdxf.new(units=4)
    hatch = document.modelspace().add_hatch()
    hatch.paths.add_polyline_path([(20, 0, 1), (24, 0, 0)])
    edges = hatch.paths.add_edge_path()
    edges.add_line((0, 0), (4, 0))
    edges.add_arc((4, 2), 2, -90, 90)
    edges.add_spline(control_points=[(4, 4), (2, 6), (0, 4)], knot_values=[0, 0, 0, 1, 1, 1], degree=2)
    edges.add_arc((0, 2), 2, -90, 90, ccw=False)
    oval = hatch.paths.add_edge_path().add_ellipse((40, 0), (3, 4), 0.5, 20, 250)
    curves, notes = noted(read_dxf, saved(document), "a.dxf", Options())
    assert "boundaries were read: 1 HATCH" in notes and "left out" not in notes
    assert area(curves[:2]) == pytest.approx(2 * math.pi)
    assert area(curves[2:5]) - area(curves[5:6]) == pytest.approx(16 + 8 / 3)
    assert_allclose(ends(curves)[6], [tuple(oval.start_point), tuple(oval.end_point)], atol=1e-13)

    document.modelspace().add_line((0, 0), (1, 1))
    curves, notes = noted(read_dxf, saved(document), "a.dxf", Options())
    assert len(curves) == 1 and "not curves: 1 HATCH" in notes


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (entity("TEXT") * 2 + entity("3DSOLID"), "not curves: 2 TEXT, 1 3DSOLID"),
        (polyline([[(10, p)] for p in FRAME], (70, 64)), "not curves: 1 mesh"),
        (line((1, 1), (1, 1)) + arc(10, 10), "no length: 1 LINE, 1 ARC"),
        (entity("LWPOLYLINE", (43, 2), (10, (0, 0)), (10, (1, 0))), "without their width"),
        (entity("LWPOLYLINE", (90, 3), (10, (0, 0)), (10, (1, 0))), "declares 3 vertices, but 2"),
        (entity("CIRCLE", (10, (0, 0))), "group code 40 is missing"),
    ],
)
def test_what_is_left_out_makes_one_note(text, note):
    curves, notes = noted(dxf, text + arc(0, 90))
    assert curves and note in notes and "\n" not in notes


def test_ends_that_differ_by_rounding_are_joined_without_a_note():
    curves = dxf(arc(0, 60) + line((3.5, 6.330127018922), (6, 2)))
    assert is_loop(curves)


def test_printed_digits_are_joined_with_a_note_and_the_arc_stays_a_circle():
    curves, notes = noted(dxf, line((3.5, 6.330128), (6, 2)) + arc(0, 60))
    assert is_loop(curves) and "snapped 1 end point by at most 9.81e-07 mm" in notes
    assert_allclose(np.hypot(*(samples(curves[1:]) - (1, 2)).T), 5, rtol=1e-15)
    assert_allclose(np.diff(curves[0].points, n=2, axis=0), 0, atol=1e-14)


def test_real_gaps_and_small_details_stay():
    given = [[(0, 0), (1000, 0)], [(1000, 0.01), (0, 5)], [(0, 0.0001), (0, 0.0002)]]
    assert_array_equal(ends(dxf("".join(line(*pair) for pair in given))), given)


def test_plate_is_an_outline_with_a_hole_and_a_slot(fixtures):
    curves = read_dxf((fixtures / "plate.dxf").read_bytes(), "plate.dxf", Options())
    assert [curve.name for curve in curves] == ["outline"] * 5 + ["hole"] + ["slot"] * 4
    assert is_loop(curves[:5]) and is_loop(curves[6:])
    assert area(curves[5:]) == pytest.approx(36 * math.pi + 250 + 25 * math.pi)
