from collections import Counter
from math import pi

import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.geometry.bodies import Arc, PlaneFace, Prism, Shell, Wire, vector_area
from splinexport.kernels.occ.bindings import downcast, explore, occ
from splinexport.kernels.occ.surfaces import from_surface
from tests.bodies import PLATE_AREA, Parts, X, Y, Z, cap, plate, polygon, revolved, solids, sphere, tube, wavy


def valid(shape):
    return occ.BRepCheck_Analyzer(shape).IsValid()


def measure(shape, kind="Volume"):
    properties = occ.GProp_GProps()
    getattr(occ.BRepGProp, f"{kind}Properties_s")(shape, properties, 1e-9)
    return properties.Mass()


def faces(shape):
    return [downcast(face, "Face") for face in explore(shape, "FACE")]


def distinct(shape, kind):
    found = list(explore(shape, kind))
    return sum(not any(map(item.IsSame, found[:index])) for index, item in enumerate(found))


@pytest.mark.parametrize("name", solids())
def test_solids_are_valid_and_outward(name):
    body, volume, count = solids()[name]
    shape = sx.to_shape(body)
    assert isinstance(shape, occ.TopoDS_Solid) and valid(shape) and len(faces(shape)) == count
    assert measure(shape) == pytest.approx(volume, rel=1e-6)


@pytest.mark.parametrize("inward", [False, True])
def test_a_thin_wall_is_outward(inward):
    wall = revolved([(30, 0), (30.01, 0), (30.01, 9), (30, 9), (30, 0)], range(5), [2, 1, 1, 1, 2], 1)
    shape = sx.to_shape(Shell((wall.transposed() if inward else wall,), True))
    assert measure(shape) == pytest.approx(9 * pi * (30.01**2 - 900), rel=1e-4)


@pytest.mark.parametrize("name", ["prism", "slanted and far"])
def test_straight_sides_are_planes_and_round_ones_cylinders(name):
    kinds = Counter(
        type(occ.BRep_Tool.Surface_s(face)).__name__ for face in faces(sx.to_shape(solids()[name][0]))
    )
    assert kinds == {"Geom_Plane": 6, "Geom_CylindricalSurface": 2, "Geom_SurfaceOfLinearExtrusion": 2}


@pytest.mark.parametrize("backwards", [False, True])
def test_a_face_looks_up_whichever_way_its_wires_run(backwards):
    face = sx.to_shape(plate(backwards=backwards))
    kinds = Counter(
        occ.BRepAdaptor_Curve(downcast(edge, "Edge")).GetType().name for edge in explore(face, "EDGE")
    )
    assert kinds == {"GeomAbs_Line": 4, "GeomAbs_Circle": 2, "GeomAbs_Ellipse": 1, "GeomAbs_BSplineCurve": 1}
    assert valid(face) and measure(face, "Surface") == pytest.approx(PLATE_AREA)
    assert occ.BRepAdaptor_Surface(face).Plane().Axis().Direction().Coord() == (0, 0, 1)


def test_wires_share_their_vertices():
    closed, open_ = sx.to_shape(plate().outer), sx.to_shape(Wire(plate().outer.edges[:3]))
    assert (closed.Closed(), distinct(closed, "VERTEX"), valid(closed)) == (True, 4, True)
    assert (open_.Closed(), distinct(open_, "VERTEX"), valid(open_)) == (False, 4, True)


def test_the_area_of_a_thin_crescent_has_the_right_sign():
    rise = 0.001
    radius, angle = np.hypot(50, rise), np.arctan2(rise, 50)
    inner = Arc(-rise * Y, -radius * X, radius * Y, angle, pi - angle)
    area = vector_area(Wire((Arc(0 * X, 50 * X, 50 * Y, 0, pi), inner)))
    assert_allclose(area, (0, 0, 100 * rise), rtol=1e-4)


def test_sewing_leaves_the_surfaces_as_they_are():
    body = solids()["halves"][0]
    found = [occ.BRep_Tool.Surface_s(face) for face in faces(sx.to_shape(body))]
    assert {sx.from_occ(s) for s in found if isinstance(s, occ.Geom_BSplineSurface)} == set(body.faces[:2])


@pytest.mark.parametrize(
    ("surface", "edges"),
    [(wavy(), 4), (tube(), 3), (tube(True), 3), (wavy(periodic=(True, True)), 2), (sphere(), 3)],
)
def test_a_surface_is_a_face_with_its_seams(surface, edges):
    face = sx.to_shape(surface)
    assert isinstance(face, occ.TopoDS_Face) and valid(face) and distinct(face, "EDGE") == edges
    assert sx.from_occ(face, surface=True) == surface.renamed("")


def test_several_bodies_are_a_compound():
    shape = sx.to_shape(
        [Parts((Prism(plate(), Z), Prism(plate(3 * Z), Z))), wavy(), sx.convert(tube().isocurve(1, 0))]
    )
    assert isinstance(shape, occ.TopoDS_Compound) and len(list(explore(shape, "SOLID"))) == 2
    assert len(list(explore(shape, "FACE", "SOLID"))) == len(list(explore(shape, "EDGE", "FACE"))) == 1


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (Wire(plate().outer.edges[::2], "rim"), r"the wire 'rim' has a gap of 20 mm at \(40, 0, 0\)"),
        (PlaneFace(Wire(plate().outer.edges[:3])), r"gap of 20 mm at \(0, 20, 0\)"),
        (PlaneFace(polygon(0 * X, X, X + Y + 1e-4 * Z, Y)), "is not plane"),
        (PlaneFace(polygon(0 * X, X)), "encloses no area"),
        (Prism(plate(), X), "out of its plane"),
        (Shell((tube(), cap(tube(), 0)), True), r"do not close: an edge is free at \(-3, 0, 10\)"),
        (Shell((sphere(), sphere().transformed(2)), True), "2 separate shells"),
        ([], "nothing to make a shape of"),
    ],
)
def test_what_is_no_shape_is_refused(body, message):
    with pytest.raises(sx.InputError, match=message):
        sx.to_shape(body)


def test_a_placed_face_gives_its_surface_where_it_lies():
    move = occ.gp_Trsf()
    move.SetTranslation(occ.gp_Vec(1, 2, 3))
    face = sx.to_shape(wavy()).Moved(occ.TopLoc_Location(move))
    assert_allclose(sx.from_occ(face, surface=True).poles, wavy().poles + (1, 2, 3), atol=1e-13)


def test_a_trimmed_face_gives_its_whole_surface_and_a_note():
    face = occ.BRepBuilderAPI_MakeFace(sx.to_occ(wavy()), 1, 5, 2, 6, 1e-7).Face()
    with pytest.warns(sx.SplinexportWarning, match="without the trimming"):
        assert sx.from_occ(face, surface=True) == wavy().renamed("")


def test_a_cylinder_is_exact():
    side, top, _ = faces(occ.BRepPrimAPI_MakeCylinder(4, 9).Shape())
    surface = sx.from_occ(side, surface=True)
    points = surface.on_grid(*(np.linspace(*ends, 9) for ends in surface.domain))
    assert_allclose(np.hypot(points[..., 0], points[..., 1]), 4, rtol=1e-14)
    assert np.ptp(points[..., 2]) == pytest.approx(9)
    with pytest.raises(sx.InputError, match="neither a CAD surface nor one curved face"):
        sx.from_occ(top, surface=True)


def test_a_face_stands_for_its_outline():
    face = sx.to_shape(wavy())
    assert sx.from_occ(face).closed and sx.convert(face).curve.closed
    assert isinstance(sx.to_occ(face), occ.Geom_BSplineCurve)


def test_surfaces_with_no_exact_form_are_refused():
    with pytest.raises(sx.InputError, match="has no ends"):
        sx.convert(occ.Geom_Plane(occ.gp_Ax3()))
    with pytest.raises(sx.InputError, match="offset surface has no exact"):
        sx.convert(occ.Geom_OffsetSurface(sx.to_occ(wavy()), 1.0))


@pytest.mark.parametrize("turn", [(-4e-13, 2 * pi), (0.0, 2 * pi + 1e-6), (-4e-13, pi), (-1.0, pi - 1)])
def test_rounding_in_a_cylinders_bounds_loses_none_of_it(turn):
    surface = from_surface(occ.Geom_CylindricalSurface(occ.gp_Ax3(), 3), (*turn, 0.0, 1.0))
    points = surface(np.linspace(*surface.domain[0], 500), 0)
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).sum() == pytest.approx(3 * np.ptp(turn), rel=1e-4)
    assert_allclose(points[0], (3 * np.cos(turn[0]), 3 * np.sin(turn[0]), 0), atol=1e-11)
