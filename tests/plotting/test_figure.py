import logging
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread
from scipy.interpolate import BSpline

import splinexport as sx
from splinexport.plotting import check_path, style
from tests.curves import ARCH, PAPER_POLES, paper_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SQUARE = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
CIRCLE = sx.from_control_polygon(SQUARE, "piecewise-bezier", degree=2, closed=True, weights=[1, 0.5**0.5] * 4)
TURN = np.arange(40) * np.pi / 20
RING = np.c_[np.cos(TURN), np.sin(TURN)]


def panel(figure, label):
    return next(axes for axes in figure.axes if axes.get_label() == label)


def drawn(figure, label, start):
    """The points of the one artist in a panel whose label starts so."""
    axes = panel(figure, label)
    (artist,) = [a for a in [*axes.lines, *axes.collections] if a.get_label().startswith(start)]
    return artist.get_xydata() if artist in axes.lines else artist.get_segments()


def shifted(curve, pole, by):
    """A conversion whose result has one pole moved."""
    poles = curve.poles.copy()
    poles[pole, 1] += by
    moved = sx.BSplineCurve(poles, curve.knots, curve.multiplicities)
    source = sx.PiecewiseCubic.from_bspline(curve)
    return sx.Conversion(moved, by, source, source, 2 * by, "keep")


def test_a_conversion_shows_its_poles_knots_and_deviation_in_the_unit():
    result = shifted(sx.from_control_polygon(ARCH), 1, 2.54)
    figure = sx.plot(result, unit="inches")
    np.testing.assert_allclose(drawn(figure, "shape", "poles") * 25.4, result.curve.poles)
    np.testing.assert_allclose(drawn(figure, "shape", "knots") * 25.4, [ARCH[0], ARCH[-1]])
    assert np.concatenate(drawn(figure, "shape", "source"))[:, 1].max() == pytest.approx(15 / 25.4, rel=1e-4)
    # The second Bernstein polynomial peaks at 4/9.
    assert drawn(figure, "deviation", "deviation")[:, 1].max() == pytest.approx(0.4 / 9, rel=1e-4)
    np.testing.assert_allclose(drawn(figure, "deviation", "bound 0.1")[:, 1], 0.1)
    np.testing.assert_allclose(drawn(figure, "deviation", "tolerance 0.2")[:, 1], 0.2)
    assert panel(figure, "shape").get_xlabel() == "x (in)"


def test_a_huge_curve_is_thinned_but_keeps_its_one_peak(tmp_path):
    x = np.linspace(0, 100, 100_000)
    path = tmp_path / "wave.svg"
    figure = sx.plot(shifted(sx.from_control_polygon(np.c_[x, 20 * np.sin(x / 9)]), 54321, 0.003), path)
    assert drawn(figure, "deviation", "deviation")[:, 1].max() == pytest.approx(0.002)
    assert "too dense to show: comb, poles, knots" in figure.texts[1].get_text()
    assert path.stat().st_size < 1e6


def test_a_circles_comb_is_even_and_points_outward():
    teeth = np.array(drawn(sx.plot(CIRCLE), "shape", "curvature comb"))
    assert len(teeth) > 50
    np.testing.assert_allclose(np.linalg.norm(teeth[:, 0], axis=1), 1)
    np.testing.assert_allclose(teeth[:, 1], teeth[:, 0] * np.linalg.norm(teeth[0, 1]), atol=1e-12)
    assert np.linalg.norm(teeth[0, 1]) > 1.1


def test_a_straight_line_has_no_comb_of_rounding_and_a_comb_can_be_left_out():
    line = sx.PiecewiseCubic.from_bezier(np.outer([0, 0, 0.7, 1], [0.3, 0.7]) + 1e3)
    for figure in (sx.plot(line), sx.plot(CIRCLE, comb=False)):
        assert [c.get_label() for c in panel(figure, "shape").collections] == ["curve", "control polygon"]


def test_the_basis_functions_are_scipys():
    curve = sx.from_control_polygon(PAPER_POLES, "hartley-judd")
    pieces = drawn(sx.plot(curve, basis=True), "basis", "basis")
    assert len(pieces) == 16
    for index, (t, values) in enumerate(piece.T for piece in pieces):
        expected = BSpline(curve.flat_knots, np.eye(7)[sum(divmod(index, 4))], 3)(t)
        np.testing.assert_allclose(values, expected, atol=1e-14)


def test_a_rational_basis_gives_the_circle():
    pieces = np.array(drawn(sx.plot(CIRCLE, basis=True), "basis", "basis"))
    np.testing.assert_allclose(np.linalg.norm(pieces[:3, :, 1].T @ SQUARE[:3], axis=1), 1)


@pytest.mark.parametrize("step", [1, -1])
def test_a_fairing_shows_its_points_and_its_curvature_before_and_after(step):
    zigzag = (RING * (50 + 0.1 * (-1) ** np.arange(40))[:, None])[::step]
    figure = sx.plot(sx.fair(zigzag, "keep", 0.1), unit="cm")
    np.testing.assert_allclose(drawn(figure, "shape", "points"), zigzag / 10)
    length, after = drawn(figure, "curvature", "after").T
    np.testing.assert_allclose(after, step / 5, rtol=0.01)
    assert length[-1] == pytest.approx(10 * np.pi, rel=1e-3)
    assert np.ptp(drawn(figure, "curvature", "before")[:, 1]) > 0.3


def test_the_axes_own_up_to_a_far_origin_a_stretch_and_another_plane():
    curve = sx.from_control_polygon(ARCH).transformed([[0, 0], [1, 0], [0, 0.01]], [5, -1e9, 0])
    figure = sx.plot(curve)
    axes = panel(figure, "shape")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("y + 1,000,000,000 (mm)", "z (mm), stretched ×50")
    assert axes.get_aspect() == 50
    np.testing.assert_allclose(drawn(figure, "shape", "poles"), np.array(ARCH) * [1, 0.01])


AWKWARD = {
    "helix": lambda: sx.convert(sx.PiecewiseCubic.from_points(np.c_[RING, TURN] * 30)),
    "cusp": lambda: sx.PiecewiseCubic.from_bezier([(0, 0), (9, 9), (0, 9), (9, 0), (9, 0), (20, 0), (20, 0)]),
    "polyline": lambda: sx.from_control_polygon(ARCH, degree=1, closed=True),
    "carried over": lambda: sx.convert(CIRCLE),
    "periodic, tiny and far": lambda: sx.from_control_polygon(RING[::8] * 1e-6 + 100, degree=5, closed=True),
    "tilted fairing": lambda: sx.fair(RING @ [[1, 2, 3], [0, 1, -1]]),
    "straight fairing": lambda: sx.fair(np.c_[TURN, TURN], closed=False),
    "mixed": lambda: [sx.convert(paper_table()), sx.fair(np.c_[RING, RING[:, 0] ** 2]), CIRCLE],
    "drawing": lambda: (sx.convert(CIRCLE.transformed(offset=divmod(3 * i, 60))) for i in range(300)),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_curves_are_visible_and_quiet(case, tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        figure = sx.plot(AWKWARD[case](), tmp_path / "a.png", basis=True)
    image, box = imread(tmp_path / "a.png")[::-1, :, :3], panel(figure, "shape").get_position()
    height, width = image.shape[:2]
    inside = image[int(box.y0 * height) : int(box.y1 * height), int(box.x0 * width) : int(box.x1 * width)]
    rows, columns = np.nonzero(np.abs(inside - matplotlib.colors.to_rgb(style.CURVE)).max(axis=2) < 0.15)
    assert max(np.ptp(rows) / inside.shape[0], np.ptp(columns) / inside.shape[1]) > 0.3
    assert not caplog.records


def test_a_curve_that_is_one_point_is_drawn_there():
    figure = sx.plot([sx.BSplineCurve([(3, 4)] * 4, [0, 1], [4, 4])] * 2, basis=True)
    low, high = panel(figure, "shape").get_xlim()
    assert low < 3 < high


@pytest.mark.parametrize("suffix", ["png", "SVG", "pdf"])
def test_names_are_plain_text_in_every_format(suffix, tmp_path, caplog):
    path, settings = tmp_path / f"a.{suffix}", matplotlib.rcParams.copy()
    with caplog.at_level(logging.WARNING):
        figure = sx.plot(CIRCLE.renamed("$x_$ <é>\n\x00\udc80\U0010fffd 翼 🛩"), path)
    assert figure.texts[0].get_text().startswith(r"$x_$ <é> \x00\udc80\U0010fffd ")
    assert path.read_bytes().startswith({"png": b"\x89PNG", "SVG": b"<?xml", "pdf": b"%PDF"}[suffix])
    if suffix == "SVG":
        assert ElementTree.parse(path).getroot().tag.endswith("svg")
    assert not caplog.records and matplotlib.rcParams.copy() == settings


def test_matplotlib_loads_late_and_pyplot_never(fixtures):
    code = (
        "import sys, splinexport as sx; plot = sx.plot; assert 'matplotlib' not in sys.modules;"
        f"plot(sx.from_control_polygon({ARCH})); assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=fixtures.parent)


def test_bad_requests_are_refused_before_any_file_is_made(tmp_path):
    for items, options, message in [
        (CIRCLE, {"path": tmp_path / "a.jpg"}, r"a\.jpg: a picture's name must end in \.png"),
        (CIRCLE, {"unit": "ell"}, "unknown unit"),
        ([], {}, "nothing to plot"),
        ([CIRCLE, ARCH], {}, r"items\[1\] is a list"),
        ("wing.dat", {}, "this is a str"),
    ]:
        with pytest.raises(sx.InputError, match=message):
            sx.plot(items, **{"path": tmp_path / "a.png", **options})
    with pytest.raises(sx.OutputError, match="does not exist"):
        check_path(tmp_path / "missing" / "a.png")
    assert not list(tmp_path.iterdir())
