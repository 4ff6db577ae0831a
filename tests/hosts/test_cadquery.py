import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.geometry.bodies import Prism
from tests.bodies import PLATE_AREA, Parts, Z, plate, solids, wavy
from tests.hosts.hosting import examples, imported_with_us, library

WAVE = [(x, 10 * np.sin(x / 15), 0) for x in range(0, 101, 2)]


@pytest.fixture(scope="module")
def cq():
    return library("cadquery")


def test_importing_us_does_not_import_it(cq):
    assert not imported_with_us() & {"cadquery", "OCP"}


def test_a_result_becomes_a_labelled_edge(cq, fixtures):
    result = sx.convert(sx.read(fixtures / "naca2412.dat", chord=200)[0], 0.01)
    edge = sx.to_cadquery(result)
    assert type(edge) is cq.Edge and edge.isValid() and edge.label == "NACA 2412"
    t = np.linspace(*result.curve.domain, 9)
    assert_allclose([edge.positionAt(u, "parameter").toTuple()[:2] for u in t], result.curve(t), atol=1e-11)
    assert sx.from_occ(edge).poles[:, :2].tolist() == result.curve.poles.tolist()


def test_a_placed_edge_is_reduced_where_it_lies(cq):
    edge = cq.Edge.makeSpline([cq.Vector(*p) for p in WAVE]).moved(cq.Location((5, 6, 7), (1, 0, 0), 30))
    result = sx.convert(edge, tolerance=0.01)
    light = sx.to_cadquery(result)
    assert len(result.curve.poles) < len(WAVE) / 2 and sx.verify(result).ok
    points = edge.positions(np.linspace(0, 1, 40))
    assert max(light.distance(cq.Vertex.makeVertex(*p.toTuple())) for p in points) <= result.bound <= 0.01


def test_a_wire_is_one_curve(cq):
    wire = cq.Wire.makePolygon([(0, 0, 0), (2, 0, 0), (5, 0, 0), (5, 4, 0)])
    assert_allclose(sx.convert(wire).curve.poles, [(0, 0, 0), (5, 0, 0), (5, 4, 0)], atol=1e-12)


@pytest.mark.parametrize("suffix", ["step", "igs"])
def test_a_workplane_goes_into_export_with_its_arcs(cq, tmp_path, suffix):
    outline = cq.Workplane("XZ").lineTo(20, 0).threePointArc((25, 5), (20, 10)).lineTo(0, 10).close()
    report = sx.export(outline, tmp_path / f"slot.{suffix}")
    assert report.ok and sum(curve.result.carried_over for curve in report.curves) == 1
    edges = [sx.to_cadquery(curve) for curve in sx.read(tmp_path / f"slot.{suffix}")]
    assert sum(edge.Length() for edge in edges) == pytest.approx(50 + 5 * np.pi, rel=1e-4)


def test_it_opens_our_step_and_still_writes_its_own_in_millimetres(cq, tmp_path):
    sx.write(cq.Edge.makeLine((0, 0, 0), (254, 0, 0)), tmp_path / "ours.step", unit="in")
    (edge,) = cq.importers.importStep(str(tmp_path / "ours.step")).edges().vals()
    assert edge.Length() == pytest.approx(254)
    cq.Workplane().box(1, 2, 3).val().exportStep(str(tmp_path / "box.step"))
    assert "INCH" not in (tmp_path / "box.step").read_text()
    assert cq.importers.importStep(str(tmp_path / "box.step")).val().Volume() == pytest.approx(6)


def test_several_outlines_are_not_one_curve(cq):
    with pytest.raises(sx.InputError, match="holds 2 separate ones"):
        sx.convert(cq.Workplane().pushPoints([(0, 0), (9, 0)]).rect(4, 4))


def test_the_examples_in_the_docs(cq, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in examples("cadquery", tmp_path):
        exec(block, {})
    assert cq.importers.importStep("path.step").val().isValid()


def test_built_bodies_become_its_shapes(cq):
    solid = sx.to_cadquery(Parts((Prism(plate(), 5 * Z, "plate"),)))
    assert (
        type(solid) is cq.Solid and solid.label == "plate" and solid.Volume() == pytest.approx(5 * PLATE_AREA)
    )
    rounded = cq.Workplane(obj=solid).edges("|Z").edges("<X").fillet(1).val()
    assert rounded.isValid() and solid.Volume() - rounded.Volume() == pytest.approx(10 - 2.5 * np.pi)
    assert sx.to_cadquery(plate().outer).offset2D(1)[0].Length() == pytest.approx(100 + 12 * np.pi)
    whole = sx.to_cadquery(Parts(tuple(body for body, _, _ in solids().values())))
    assert (
        type(whole) is cq.Compound and [s.isValid() and s.Volume() > 0 for s in whole.Solids()] == [True] * 11
    )


def test_a_face_is_reduced_where_it_lies(cq):
    face = sx.to_cadquery(wavy((30, 20))).moved(cq.Location((5, 6, 7), (1, 0, 0), 30))
    result = sx.convert(sx.from_occ(cq.Workplane(obj=face), surface=True), 0.05)
    light = sx.to_cadquery(result)
    assert type(light) is cq.Face and light.isValid() and sx.verify(result).ok
    assert result.surface.count < result.poles_before / 4
    assert (light.positionAt(9.0, 7.0) - face.positionAt(9.0, 7.0)).Length <= result.bound <= 0.05


def test_a_profile_is_the_solid_of_its_file(cq, fixtures, tmp_path):
    with sx.collect_notes():
        outline = sx.profile(sx.read(fixtures / "logo.svg"), 0.05, extrude=5)
    assert sx.export(outline, tmp_path / "logo.step").ok
    solid, opened = sx.to_cadquery(outline), cq.importers.importStep(str(tmp_path / "logo.step")).val()
    assert type(solid) is cq.Solid and solid.isValid() and solid.BoundingBox().zlen == pytest.approx(5)
    assert opened.isValid() and opened.Volume() == pytest.approx(solid.Volume())
