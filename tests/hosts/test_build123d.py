import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.geometry.bodies import Prism, Shell
from tests.bodies import PLATE_AREA, Parts, Z, plate, tube, wavy
from tests.hosts.hosting import examples, imported_with_us, library

WAVE = [(x, 10 * np.sin(x / 15), 0) for x in range(0, 101, 2)]


@pytest.fixture(scope="module")
def bd():
    return library("build123d")


def test_importing_us_does_not_import_it(bd):
    assert not imported_with_us() & {"build123d", "OCP"}


def test_a_result_becomes_a_labelled_edge(bd, fixtures):
    result = sx.convert(sx.read(fixtures / "naca2412.dat", chord=200)[0], 0.01)
    edge = sx.to_build123d(result)
    assert type(edge) is bd.Edge and edge.is_valid and edge.label == "NACA 2412"
    assert_allclose([tuple(edge @ end)[:2] for end in (0, 1)], result.curve(result.curve.domain), atol=1e-9)
    assert sx.from_occ(edge).poles[:, :2].tolist() == result.curve.poles.tolist()


def test_a_placed_edge_is_reduced_where_it_lies(bd):
    edge = bd.Location((5, 6, 7), (30, 0, 0)) * bd.Spline(*WAVE)
    result = sx.convert(edge, tolerance=0.01)
    light = sx.to_build123d(result)
    assert len(result.curve.poles) < len(WAVE) / 2 and sx.verify(result).ok
    assert max(light.distance_to(edge @ u) for u in np.linspace(0, 1, 40)) <= result.bound <= 0.01


def test_a_wire_is_one_curve(bd):
    wire = bd.Wire.make_polygon([(0, 0, 0), (2, 0, 0), (5, 0, 0), (5, 4, 0)], close=False)
    assert_allclose(sx.convert(wire).curve.poles, [(0, 0, 0), (5, 0, 0), (5, 4, 0)], atol=1e-12)


@pytest.mark.parametrize("suffix", ["step", "igs"])
def test_a_sketch_its_wires_and_its_edges_go_into_export(bd, tmp_path, suffix):
    sketch = bd.Rectangle(20, 10) - bd.Circle(3)
    for shape, count in [(sketch, 2), (sketch.wires(), 2), (sketch.edges(), 5)]:
        report = sx.export(shape, tmp_path / f"plate.{suffix}")
        assert report.ok and len(report.curves) == count
        edges = [sx.to_build123d(curve) for curve in sx.read(tmp_path / f"plate.{suffix}")]
        assert sum(edge.length for edge in edges) == pytest.approx(60 + 6 * np.pi, rel=1e-4)


def test_it_opens_our_step_and_still_writes_its_own_in_millimetres(bd, tmp_path):
    sx.write(bd.Line((0, 0), (254, 0)), tmp_path / "ours.step", unit="in")
    assert [edge.length for edge in bd.import_step(tmp_path / "ours.step").edges()] == [pytest.approx(254)]
    bd.export_step(bd.Box(1, 2, 3), tmp_path / "box.step")
    assert "INCH" not in (tmp_path / "box.step").read_text()
    assert bd.import_step(tmp_path / "box.step").volume == pytest.approx(6)


def test_several_outlines_are_not_one_curve(bd):
    with pytest.raises(sx.InputError, match="holds 2 separate ones"):
        sx.convert(bd.Rectangle(20, 10) - bd.Circle(3))


def test_a_profile_is_the_solid_of_its_file(bd, fixtures, tmp_path):
    with sx.collect_notes():
        outline = sx.profile(sx.read(fixtures / "logo.svg"), 0.05, extrude=5)
    assert sx.export(outline, tmp_path / "logo.step").ok
    (solid,), (opened,) = sx.to_build123d(outline).solids(), bd.import_step(tmp_path / "logo.step").solids()
    assert solid.is_valid and len(solid.faces().sort_by(bd.Axis.Z)[-1].inner_wires()) == 1
    assert opened.is_valid and opened.volume == pytest.approx(solid.volume)


def test_the_examples_in_the_docs(bd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in examples("build123d", tmp_path):
        exec(block, {})
    assert len(bd.import_step("plate.step").edges()) == 2


def test_built_bodies_become_its_shapes(bd):
    whole = sx.to_build123d(Parts((Prism(plate(), 5 * Z, "plate"), plate(9 * Z), plate(20 * Z).outer)))
    solid, face, wire = whole.children
    assert [type(child) for child in whole.children] == [
        bd.Solid,
        bd.Face,
        bd.Wire,
    ] and solid.label == "plate"
    assert solid.is_valid and len(solid.faces().filter_by(bd.GeomType.CYLINDER)) == 2
    assert [solid.volume, bd.extrude(face, 5).volume] == pytest.approx([5 * PLATE_AREA] * 2)
    assert wire.offset_2d(1).length == pytest.approx(100 + 12 * np.pi)
    assert type(sx.to_build123d(Shell((tube(),)))) is bd.Shell


def test_a_face_is_reduced_where_it_lies(bd):
    face = bd.Pos(5, 6, 7) * sx.to_build123d(wavy((30, 20)))
    result = sx.convert(sx.from_occ(face, surface=True), 0.05)
    light = sx.to_build123d(result)
    assert type(light) is bd.Face and light.is_valid and light.label == "panel" and sx.verify(result).ok
    assert result.surface.count < result.poles_before / 4
    assert (light.position_at(0.3, 0.6) - face.position_at(0.3, 0.6)).length <= result.bound <= 0.05
