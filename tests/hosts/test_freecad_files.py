"""STEP and IGES between OCP and FreeCAD's own OpenCascade, in both directions."""

import getpass
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.formats import exchange
from splinexport.geometry.joining import in_space

SUFFIXES = {"step": "step", "iges": "igs"}
SETTINGS = [("mm", "ap214"), ("in", "ap203"), ("m", "ap242")]


@pytest.fixture(scope="module")
def curves(fixtures):
    """One of each kind that the translators treat in a way of its own."""
    angle = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.c_[30 * np.cos(angle), 10 * np.sin(angle), np.sin(2 * angle)]
    sources = [
        sx.read(fixtures / "naca2412.dat", chord=200)[0].renamed("Flügel 翼 'a'; #1 = b\\c"),
        sx.PiecewiseCubic.from_points(ring + 5e6 / 3, closed=True, name="far loop"),
        sx.PiecewiseCubic.from_points(ring, t=1.7e9 + angle, name="epoch " + "x" * 90),
        sx.BSplineCurve([(0, 0), (7, 0), (7, 3), (0, 0)], range(4), [2, 1, 1, 2], 1, name="triangle"),
        sx.BSplineCurve([(5, 0), (5, 5), (0, 5)], [0, 1], [3, 3], 2, [1, 0.5**0.5, 1], name="arc"),
    ]
    return [sx.convert(source).curve for source in sources]


def size(curve):
    """The corners of the curve's box, and its length."""
    points = in_space(curve(np.linspace(*curve.domain, 60001)))
    return [*points.min(axis=0), *points.max(axis=0), np.linalg.norm(np.diff(points, axis=0), axis=1).sum()]


@pytest.mark.parametrize("format", SUFFIXES)
def test_our_files_open_in_freecad_with_every_curve_at_its_size(in_freecad, curves, tmp_path, format):
    def job(App, Part, names):
        found = []
        for name in names:
            shape = Part.read(name)
            # By default the IGES reader makes a wire of a curve with corners.
            parts = shape.childShapes()
            boxes = [part.optimalBoundingBox() for part in parts]
            sizes = [
                [box.XMin, box.YMin, box.ZMin, box.XMax, box.YMax, box.ZMax, part.Length]
                for box, part in zip(boxes, parts, strict=True)
            ]
            found.append([shape.isValid(), sizes])
        return found

    names = [f"{unit}.{SUFFIXES[format]}" for unit, _ in SETTINGS]
    for name, (unit, schema) in zip(names, SETTINGS, strict=True):
        sx.write(curves, tmp_path / name, unit, schema=schema)
    expected = [size(curve) for curve in curves]
    for name, (valid, sizes) in zip(names, in_freecad(job, names), strict=True):
        assert valid, name
        assert_allclose(sizes, expected, rtol=0, atol=1e-3, err_msg=name)


@pytest.mark.parametrize("format", SUFFIXES)
def test_freecad_writes_all_the_digits_that_its_report_claims(in_freecad, curves, tmp_path, format):
    def job(App, Part, suffix, settings):
        import sys

        curves = sx.read("curves.json")
        reports = [sx.export(curves, f"{u}.{suffix}", unit=u, schema=schema) for u, schema in settings]
        written = [entry.result.curve.unrolled() for entry in reports[0].curves]
        return (
            [r.to_dict() for r in reports],
            [[c.poles, c.flat_knots] for c in written],
            "OCP" in sys.modules,
        )

    sx.write(curves, tmp_path / "curves.json")
    reports, written, used_ocp = in_freecad(job, SUFFIXES[format], SETTINGS)
    assert not used_ocp
    for report, (unit, _) in zip(reports, SETTINGS, strict=True):
        assert (report["ok"], report["digits"], report["warnings"]) == (True, 17, [])
        assert all(curve["checks"]["file_deviation"] < 1e-8 for curve in report["curves"])
        data = (tmp_path / report["output"]).read_bytes()
        assert not re.search(rf"['H]{re.escape(getpass.getuser())}\b".encode(), data)
        found = exchange.loads(data, format)
        assert (found.unit, [c.name for c in found.curves]) == (unit, [c.name for c in curves])
        for curve, copy in zip(curves, found.curves, strict=True):
            t = np.linspace(*curve.domain, 50)
            assert_allclose(copy(t), in_space(curve(t)), rtol=1e-14, atol=1e-11)
        for index in (0, 2) if unit == "mm" else ():
            poles, knots = written[index]
            assert found.curves[index].poles.tolist() == in_space(np.array(poles)).tolist()
            assert found.curves[index].flat_knots.tolist() == knots


def test_freecad_reads_names_and_units_of_one_curve_or_many(in_freecad, curves, tmp_path):
    def job(App, Part, names):
        return [[[curve.name, curve(curve.domain[0])] for curve in sx.read(name)] for name in names]

    files = {f"{count}.{suffix}": curves[:count] for count in (1, 3) for suffix in SUFFIXES.values()}
    for name, held in files.items():
        sx.write(held, tmp_path / name, "in")
    for found, held in zip(in_freecad(job, list(files)), files.values(), strict=True):
        assert [name for name, _ in found] == [curve.name for curve in held]
        for (_, start), curve in zip(found, held, strict=True):
            assert_allclose(start, in_space(curve(curve.domain))[0], rtol=1e-14, atol=1e-11)


def test_a_file_without_curves_is_refused_with_the_cause(in_freecad, curves, tmp_path):
    def job(App, Part):
        Part.makeBox(1, 2, 3).exportStep("box.step")
        messages = []
        for name in ("box.step", "cut.step", "cut.igs"):
            try:
                sx.read(name)
            except sx.InputError as error:
                messages.append(str(error))
        return messages

    for path in (tmp_path / "cut.step", tmp_path / "cut.igs"):
        sx.write(curves, path)
        path.write_bytes(path.read_bytes()[:5000])
    box, step, iges = in_freecad(job)
    assert "no free curve, only 1 solid" in box
    assert "cut short" in step and "cut short" in iges


def test_exporting_leaves_freecads_settings_and_documents_alone(in_freecad, tmp_path):
    def job(App, Part):
        line = Part.makeLine((0, 0, 0), (254, 0, 0))
        line.exportStep("before.step")
        report = sx.export(line, "ours.step", unit="in", schema="ap203")
        line.exportStep("after.step")
        return report.ok, list(App.listDocuments())

    assert in_freecad(job) == [True, []]
    before, ours, after = (
        re.findall(r"FILE_SCHEMA\(\('(\w+)|(INCH)", (tmp_path / f"{name}.step").read_text())
        for name in ("before", "ours", "after")
    )
    assert before == after != ours
