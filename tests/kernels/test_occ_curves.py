import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeWire
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.Geom import Geom_BSplineCurve, Geom_Circle, Geom_Line, Geom_OffsetCurve
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt, gp_Trsf, gp_Vec
from OCP.TopLoc import TopLoc_Location

import splinexport as sx
from tests.curves import ARCH, dense, generators, random_bspline

curves = st.builds(random_bspline, generators, st.integers(1, 5), st.booleans(), st.booleans())
CIRCLE = Geom_Circle(gp_Ax2(), 5.0)


def line_edge(start, end):
    return BRepBuilderAPI_MakeEdge(gp_Pnt(*start, 0), gp_Pnt(*end, 0)).Edge()


def wire_of(*edges):
    maker = BRepBuilderAPI_MakeWire()
    for edge in edges:
        maker.Add(edge)
    return maker.Wire()


@given(curves)
def test_occ_evaluates_the_same_curve(curve):
    geometry, t = sx.to_occ(curve), dense(curve.breaks, 3)[1:-1] + 1e-3
    assert isinstance(geometry, Geom_BSplineCurve)
    assert_allclose([geometry.Value(u).Coord()[: curve.dimension] for u in t], curve(t), atol=1e-11)
    assert_allclose([geometry.DN(u, 2).Coord()[: curve.dimension] for u in t], curve(t, 2), atol=1e-8)


@given(curves)
def test_curves_and_edges_come_back_bit_for_bit(curve):
    assert BRepCheck_Analyzer(sx.to_edge(curve)).IsValid()
    for back in (sx.from_occ(sx.to_occ(curve)), sx.from_occ(sx.to_edge(curve))):
        assert_array_equal(back.poles[:, : curve.dimension], curve.poles)
        assert_array_equal(back.flat_knots, curve.flat_knots)
        assert (back.periodic, back.rational) == (curve.periodic, curve.rational)


def test_edge_is_trimmed_placed_and_reversed():
    curve, move = random_bspline(np.random.default_rng(0), periodic=True), gp_Trsf()
    move.SetTranslation(gp_Vec(1, 2, 3))
    first, last = curve.domain[1] - 1.5, curve.domain[1] + 0.7
    edge = BRepBuilderAPI_MakeEdge(sx.to_occ(curve), first, last).Edge()
    back, t = sx.from_occ(edge.Moved(TopLoc_Location(move)).Reversed()), np.linspace(first, last, 20)
    assert_allclose((back(-t) - (1, 2, 3))[:, : curve.dimension], curve(t), atol=1e-12)


def test_arc_is_exact():
    arc = sx.from_occ(BRepBuilderAPI_MakeEdge(CIRCLE, 0.5, 4.0).Edge())
    assert_allclose(np.linalg.norm(arc(dense(arc.breaks)), axis=1), 5, rtol=1e-14)
    assert_allclose(arc(arc.domain), [CIRCLE.Value(t).Coord() for t in (0.5, 4.0)], atol=1e-14)


def test_wire_of_lines_and_cubics_is_one_curve():
    halves = sx.BSplineCurve(ARCH, [0, 1], [4, 4]).insert_knot(0.3).to_beziers()
    wire = wire_of(sx.to_edge(halves[0]), sx.to_edge(halves[1].reversed()), line_edge(ARCH[3], (40, -9)))
    assert_allclose(sx.convert(wire).curve.poles[:, :2], [*ARCH, (40, -3), (40, -6), (40, -9)], atol=1e-12)


def test_wire_with_an_arc_stays_exact():
    wire = wire_of(BRepBuilderAPI_MakeEdge(CIRCLE, 0.0, np.pi).Edge(), line_edge((-5, 0), (5, 0)))
    assert [curve.degree for curve in sx.from_shape(wire)] == [2, 1]
    with pytest.warns(sx.SplinexportWarning, match="cannot be reduced"):
        curve = sx.convert(wire).curve
    x, y, _ = curve(dense(curve.breaks)).T
    assert curve.closed and (np.minimum(np.abs(np.hypot(x, y) - 5), np.abs(y)) < 1e-13).all()


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (Geom_Line(gp_Pnt(), gp_Dir(1, 0, 0)), "no ends"),
        (Geom_OffsetCurve(CIRCLE, 1.0, gp_Dir(0, 0, 1)), "no exact B-spline form"),
        (gp_Pnt(), "not a curve"),
        (ARCH, "not a CAD curve"),
    ],
)
def test_what_is_no_curve_is_refused(item, message):
    with pytest.raises(sx.InputError, match=message):
        sx.from_occ(item)


def test_knots_a_rounding_step_apart_are_named():
    curve = sx.BSplineCurve(np.eye(6, 2), [0, 0.3, 0.1 + 0.2, 1], [4, 1, 1, 4])
    with pytest.raises(sx.InputError, match="one rounding step apart"):
        sx.to_occ(curve)


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ("No module named 'OCP'", "pip install cadquery-ocp"),
        ("libGL.so.1: cannot open", "apt-get install libgl1"),
    ],
)
def test_missing_occ_names_the_cure(tmp_path, fixtures, fault, cure):
    (tmp_path / "OCP.py").write_text(f"raise ImportError({fault!r})")
    code = (
        f"import sys; sys.path[:0] = [{str(tmp_path)!r}, {str(fixtures.parent)!r}]\n"
        "import splinexport as sx\n"
        f"result = sx.convert(sx.PiecewiseCubic.from_bezier({ARCH}))\n"
        "try: sx.to_occ(result)\nexcept sx.DependencyError as error: print(error)"
    )
    assert (
        cure
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    )
