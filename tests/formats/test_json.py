import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.formats.common.read_options import Options
from splinexport.formats.json_form.reader import read_json
from splinexport.formats.json_form.writer import dumps
from splinexport.support.units import MILLIMETRES
from tests.bodies import wavy
from tests.curves import ARCH, generators, paper_table, random_bspline

# Users keep files of every released version. Add a file for a new version; never edit one.
V1 = Path(__file__).parent / "released" / "v1.json"
# The parameter's kind, its domain, and the points in mm at its start, a quarter of the way, and its end.
V1_CURVES = {
    "hermite": ("keep", (1, 3), [(0, 0), (9.0625, 11.25), (40, 0)]),
    "points": ("free", (0, 20 * 2**0.5), [(-10, 10), (-5, 2.5), (10, 10)]),
    "timed points": ("keep", (0, 2), [(0, 0), (5, 6.875), (20, 0)]),
    "end tangents": ("keep", (0, 1), [(0, 0), (9.0625, 11.25), (40, 0)]),
    "loop": ("free", (0, 4), [(10, 0), (0, 10), (10, 0)]),
    "bezier": ("free", (0, 1), [(0, 0), (9.0625, 11.25), (40, 0)]),
    "Bézier in space": ("keep", (2, 6), [(0, 0, 0), (9.0625, 11.25, 7.5), (40, 0, 30)]),
    "power": ("keep", (1, 3), [(50, 0), (55, 1.25), (70, 80)]),
    "result": ("free", (0, 2), [(0, 0), (11.875, 22.5), (40, 0)]),
    "flat knots": ("keep", (0, 4), [(0, 0), (10, 0), (10, 30)]),
    "rational": ("keep", (0, 1), [(10, 0), (150 / 17, 80 / 17), (0, 10)]),
    "periodic": ("keep", (0, 4), [(0, 20), (-20, 0), (0, 20)]),
    "polygon": ("free", (0, 1), [(50, 10), (55.625, 19.0625), (50, 50)]),
}
BEZIER = {"type": "bezier", "points": ARCH}


def document(curve=BEZIER, **top):
    return json.dumps({"format": "splinexport", "version": 1, "unit": "mm", "curves": [curve], **top})


def bits(curve):
    return [value.tobytes() if isinstance(value, np.ndarray) else value for value in curve._values()]


@pytest.mark.parametrize("name", V1_CURVES)
def test_version_1_still_opens(name):
    curves = {curve.name: curve for curve in sx.read(V1)}
    assert list(curves) == list(V1_CURVES)
    curve, (parameter, (start, end), points) = curves[name], V1_CURVES[name]
    assert curve.parameter == parameter and curve.domain == pytest.approx((start, end))
    assert_allclose(curve([start, start + (end - start) / 4, end]), points, atol=1e-12)


def test_version_1_keeps_the_method_of_its_loop():
    assert_allclose(sx.read(V1)[4](0.5), (6.25, 6.25))


@given(generators, st.sampled_from(list(MILLIMETRES)), st.text())
def test_round_trip_keeps_every_bit(rng, unit, name):
    size = 10.0 ** rng.integers(-9, 10)
    spline = random_bspline(rng, int(rng.integers(1, 7)), rng.random() < 0.5, rng.random() < 0.5)
    points = rng.normal(size=(7, 3)) * size
    points[1] = -0.0, 5e-324, 0.1 + 0.2
    curves = [
        replace(spline.transformed(size), name=name),
        sx.PiecewiseCubic(np.cumsum(rng.random(3) + 0.1), points, name + '"\\\udc80', "free"),
    ]
    assert list(map(bits, read_json(dumps(curves, unit).decode(), Options()))) == list(map(bits, curves))


def test_result_is_written_with_its_bound_and_read_as_its_curve(read):
    curve = paper_table().to_bspline()
    data = dumps([sx.Conversion(curve, 0.5, paper_table(), paper_table(), 2.0, "keep")], "cm")
    (written,) = json.loads(data)["curves"]
    assert (written["bound"], written["tolerance"], written["poles"][0]) == (0.05, 0.2, [0.1, 0.1])
    assert read(data, "a.json") == ([curve], "")


@pytest.mark.parametrize("items", [[], [ARCH]])
def test_only_curves_are_written(items):
    with pytest.raises(sx.InputError, match="curves"):
        dumps(items)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(read, encoding):
    assert read(V1.read_text("utf-8").encode(encoding), "a.json") == (sx.read(V1), "")


def test_missing_unit_and_knots_are_noted(read):
    (curve,), notes = read(document({"type": "bspline", "poles": ARCH}, unit=None), "a.json")
    assert_allclose(curve(np.mean(curve.domain)), (20, 15))
    assert "mm was assumed" in notes and "quasi-uniform ones were assumed" in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document()[:-1], "line 1, column .* not valid JSON"),
        ("[" * 100_000, "nests too deeply"),
        (json.dumps(ARCH), "the document is a list"),
        (document(format="geojson"), '"format": "splinexport"'),
        (document(version=3), "version 3.*upgrade"),
        (document(unit="furlong"), "unit: unknown unit 'furlong'"),
        (document(curves=[]), "no curve"),
        (document().replace('"unit"', '"version": 1, "unit"'), "'version' twice"),
        (document({**BEZIER, "type": "nurbs"}), r"curves\[0\].type must be one of"),
        (document({**BEZIER, "remarks": ""}), "unknown key 'remarks'; the keys here are"),
        (document({**BEZIER, "break": [0, 1]}), 'did you mean "breaks"'),
        (document({"type": "hermite", "points": ARCH}), 'lacks the key "t"'),
        (document({**BEZIER, "points": [*ARCH[:3], (1, "2")]}), r"points\[3\]\[1\] is the text '2'"),
        (document({**BEZIER, "points": [*ARCH[:3], (1, True)]}), r"points\[3\]\[1\] is true"),
        (document({**BEZIER, "points": [*ARCH[:3], (1, np.nan)]}, unit="in"), r"points\[3.*nan"),
        (document({**BEZIER, "points": [*ARCH[:3], (1,)]}), r"points\[3\] has 1 entries"),
        (document({**BEZIER, "points": ARCH + ARCH}), r"curves\[0\]: .*3n \+ 1"),
        (document({"type": "points", "points": ARCH, "t": [0, 1, 2, 3], "spacing": "chord"}), "both"),
        (document({"type": "bspline", "poles": ARCH, "degree": 26}), "at most 25"),
    ],
    ids=range(19),
)
def test_faults_are_refused(read, text, message):
    with pytest.raises(sx.InputError, match=rf"a\.json: .*{message}"):
        read(text, "a.json")


@pytest.mark.parametrize("unit", ["mm", "in"])
def test_surfaces_come_back_bit_for_bit_and_only_they_raise_the_version(unit):
    surfaces = [wavy((3, 4), (2, 5), True, (True, False)), wavy((2, 1))]
    text = dumps([surfaces[0], paper_table(), sx.SurfaceConversion(surfaces[1], 0.1, surfaces[1], 0.2)], unit)
    assert read_json(text.decode(), Options()) == [paper_table(), *surfaces]
    assert (json.loads(text)["version"], json.loads(dumps([paper_table()]))["version"]) == (2, 1)


def test_version_2_keeps_its_meaning():
    (saddle,) = sx.read(V1.with_name("v2.json"), scale=2)
    assert saddle.name == "saddle" and saddle.domain == ((0, 1), (2, 6))
    assert_allclose(saddle([0, 0.5], [6, 4]), [(0, 60, 20), (40, 30, 10)])
    with pytest.raises(sx.InputError, match="--chord measures curves"):
        sx.read(V1.with_name("v2.json"), chord=100)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"degrees": [1, 2]}, r": in v, .* need 1 poles, but the 2 x 2 net has 2"),
        ({"degrees": [1, 26]}, r"\.degrees\[1\] is 26"),
        ({"degrees": 1}, r"\.degrees is 1, but must be a pair"),
        ({"knots": [0, 0, 1, 1]}, r"\.knots has 4 entries"),
        ({"periodic": [0, 0]}, r"\.periodic\[0\] is 0, but must be true or false"),
        ({"periodic": [True, False]}, ' lacks the key "multiplicities"'),
        ({"degree": [1, 1]}, ' has the unknown key .*did you mean "degrees"'),
        ({"poles": [[[0, 0, 0]] * 2, [[0, 0, 0]]]}, r"\.poles\[1\] has 1 entries"),
    ],
)
def test_a_faulty_surface_is_refused(read, change, message):
    net = {"degrees": [1, 1], "knots": [[0, 0, 1, 1]] * 2, "poles": np.eye(4, 3).reshape(2, 2, 3).tolist()}
    with pytest.raises(sx.InputError, match=rf"surfaces\[0\]{message}"):
        read(document(version=2, surfaces=[net | change]))
