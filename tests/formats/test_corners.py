"""Corners and straight runs among points, and airfoils in any plane."""

import re
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import splinexport as sx
from splinexport.cli import main
from tests.curves import dense
from tests.formats.drawings import dxf_text, line, svg_text
from tests.formats.sheets import ASSUMED, assert_through, outline, pairs, rows


def arc(radius, start, end, count, centre=(0, 0)):
    angles = np.radians(np.linspace(start, end, count))
    return centre + radius * np.c_[np.cos(angles), np.sin(angles)]


def filled(corners, count):
    return np.vstack([*(np.linspace(a, b, count, endpoint=False) for a, b in pairwise(corners)), corners[-1]])


def naca(x, thickness=0.12):
    y = 5 * thickness * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    return np.r_[np.c_[x, y][::-1], np.c_[x, -y][1:]].round(6)


def kinks(curve):
    """The joints at which the direction changes."""
    arriving, leaving = curve.points[3:-1:3] - curve.points[2:-2:3], curve.points[4::3] - curve.points[3:-1:3]
    ways = [legs / np.linalg.norm(legs, axis=1, keepdims=True) for legs in (arriving, leaving)]
    return (np.flatnonzero(np.linalg.norm(ways[0] - ways[1], axis=1) > 1e-9) + 1).tolist()


def assert_straight(curve, within=1e-12):
    segments = curve.bezier_points()
    assert_allclose(segments, np.linspace(segments[:, 0], segments[:, 3], 4, axis=1), atol=within)


HOUSE = np.array([(0, 0), (9, 0), (9, 4), (5, 5), (0, 4), (0, 0)])
POLYGONS = {
    "rectangle": HOUSE[[0, 1, 2, 4, 5]],
    "hexagon": arc(5, 0, 360, 7),
    "star": arc(1, 0, 360, 11) * np.array([5, 2] * 5 + [5])[:, None],
    "chamfers": [(1, 0), (19, 0), (20, 1), (20, 9), (19, 10), (1, 10), (0, 9), (0, 1), (1, 0)],
    "points along the sides": filled(HOUSE, 6),
    "open": [(0, 10), (0, 5), (0, 0), (5, 0), (10, 0)],
    "in space": filled(np.array([(0, 0, 0), (5, 0, 0), (5, 5, 1), (5, 5, 9)]), 4),
}


@pytest.mark.parametrize("points", POLYGONS.values(), ids=POLYGONS)
def test_polygon(read, points):
    (curve,), notes = read(rows(points))
    assert not kinks(curve) and re.search(r"overshoots a corner at line \d+, \(.*--corners auto", notes)
    (curve,), notes = read(rows(points), corners="auto")
    assert_through([curve], points)
    assert_straight(curve)
    assert notes == ASSUMED


def test_the_note_gives_the_place(read):
    assert "corner at line 4, (0, 0);" in read("x,y\n" + rows(POLYGONS["open"]))[1]


def test_rounded_points_of_a_line_leave_no_kinks(read):
    (curve,), _ = read(rows((filled(HOUSE, 6) @ arc(1, 20, 110, 2)).round(3)), corners="auto")
    assert kinks(curve) == [6, 12, 18, 24]
    assert_straight(curve, within=1e-3)


def test_pieces_between_corners_are_the_splines_of_their_points(read):
    sides = arc(10, 50, 130, 8, (0, -10 * np.sin(np.radians(50))))
    (curve,), _ = read(rows(np.r_[sides, -sides[1:]]), corners="auto")
    assert kinks(curve) == [7]
    for breaks, points in ((curve.breaks[:8], sides), (curve.breaks[7:], -sides)):
        assert_allclose(curve(dense(breaks)), CubicSpline(breaks, points)(dense(breaks)), atol=1e-12)


@pytest.mark.parametrize("start", [0, 3, 7])
def test_arcs_leave_straights_along_them(read, start):
    slot = np.roll(np.r_[arc(4, -90, 90, 7, (20, 0)), arc(4, 90, 270, 7)], -start, axis=0)
    assert "bulges from a straight run" in read(rows(slot), closed=True)[1]
    (curve,), _ = read(rows(slot), closed=True, corners="auto")
    x, y = curve(dense(curve.breaks)).T
    assert_allclose(np.hypot(x - x.clip(0, 20), y), 4, atol=0.01)
    assert_allclose(np.abs(y[(x > 0.001) & (x < 19.999)]), 4)
    assert curve.closed and not kinks(curve)
    assert_allclose(curve(curve.domain[0], 1), curve(curve.domain[1] - 1e-12, 1), atol=1e-9)


def test_gear(read):
    radii = np.linspace(16, 20, 7)
    flank = 0.2 - 0.12 * ((radii - 16) / 4) ** 1.5
    angles = (np.r_[-flank, flank[::-1]] + np.arange(12)[:, None] * np.pi / 6).ravel()
    points = np.tile(np.r_[radii, radii[::-1]], 12)[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    (curve,), _ = read(rows(points), closed=True, corners="auto")
    reach = np.hypot(*curve(dense(curve.breaks)).T)
    assert len(kinks(curve)) == 47 and reach.min() > 15.95 and reach.max() < 20 + 1e-9


SMOOTH = {
    "cosine nose": naca((1 - np.cos(np.linspace(0, np.pi, 7))) / 2),
    "even nose": naca(np.linspace(0, 1, 11), 0.06),
    "report's stations": naca(np.r_[0, 1.25, 2.5, 5, 7.5, 10, 15, 20:91:10, 95, 100] / 100),
    "octagon": arc(5, 0, 360, 9),
    "ellipse": arc(1, 0, 360, 13) * (10, 2),
    "sine": np.c_[np.arange(25) / 2, 3 * np.sin(np.arange(25) / 2)],
    "inflections": np.c_[np.arange(25), np.sin(np.arange(25) * np.pi / 6)],
    "dense and rounded": arc(50, 0, 300, 900).round(3),
}


@pytest.mark.parametrize("format", [None, "table"])
@pytest.mark.parametrize("points", SMOOTH.values(), ids=SMOOTH)
def test_smooth_points_stay_as_they_are(read, points, format):
    plain = read(rows(points), unit="mm", format=format)
    assert read(rows(points), unit="mm", format=format, corners="auto") == plain and not plain[1]


@pytest.mark.parametrize(
    ("angle", "found"), [(10, [6, 12, 18, 24]), (45, [6, 12, 24]), ("80", [6]), (180, [])]
)
def test_angle(read, angle, found):
    (curve,), notes = read(rows(filled(HOUSE, 6)), corners=angle)
    assert kinks(curve) == found and notes == ASSUMED


def test_t_is_kept_with_corners(read):
    t = [0, 1, 3, 4, 9]
    (curve,), _ = read("t,x,y\n" + rows(np.c_[t, POLYGONS["open"]]), corners="auto")
    assert_allclose(curve(t), POLYGONS["open"])
    assert kinks(curve) == [2] and curve.parameter == "keep"


@pytest.mark.parametrize("head", ["3d=true\npolyline=true\n", "Polyline = True\n", "# type: polyline\n"])
@pytest.mark.parametrize("points", [arc(5, 0, 90, 9), outline()], ids=["arc", "airfoil"])
def test_declared_polyline(read, head, points):
    (curve,), notes = read(head + rows(points, " "))
    assert_straight(curve)
    assert notes == ASSUMED


@pytest.mark.parametrize("corners", ["sharp", -1, 181, np.nan, True, [30]])
def test_wrong_corners(read, corners):
    with pytest.raises(sx.InputError, match="--corners must be auto, or an angle"):
        read(rows(), corners=corners)


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.svg", svg_text('<path d="M1,9 L4,4"/>')), ("a.dxf", dxf_text(line((0, 0), (1, 1))))],
    ids=range(2),
)
def test_drawings_have_their_corners_already(read, name, text):
    assert read(text, name, corners="auto") == read(text, name)
    assert "--corners does not apply" in read(text, name, corners=0)[1]


def test_command(tmp_path):
    (tmp_path / "a.csv").write_text(rows(HOUSE))
    assert (
        main(["convert", str(tmp_path / "a.csv"), "--corners", "auto", "-o", str(tmp_path / "b.json")]) == 0
    )
    assert_allclose(sx.read(tmp_path / "b.json")[0].poles[:, :2], HOUSE, atol=1e-12)


def test_fair_names_no_option_that_it_lacks(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(rows(filled(HOUSE, 3)))
    assert main(["fair", str(tmp_path / "a.csv"), "-o", str(tmp_path / "b.json")]) == 0
    assert "--corners" not in capsys.readouterr().err


BLUNT = np.r_[outline(gap=0.006), outline(gap=0.006)[:1]] * 200
PLANES = {
    "xy": np.eye(3)[[0, 1]],
    "xz": np.eye(3)[[0, 2]],
    "zy": np.eye(3)[[2, 1]],
    "-yx": np.eye(3)[[1, 0]] * [[-1], [1]],
    "aslant": Rotation.from_rotvec([0.4, 1.1, -0.7]).as_matrix()[:2],
}


@pytest.mark.parametrize("plane", PLANES.values(), ids=PLANES)
def test_airfoil_in_three_columns(read, plane):
    (flat,), _ = read("Wing\n" + pairs(BLUNT), "a.dat")
    (curve,), notes = read(rows(BLUNT @ plane + 7, "\t", "{}mm"), "a.sldcrv")
    assert_allclose(curve.points, flat.points @ plane + 7, atol=1e-9)
    assert "drawn straight" in notes
    assert read(rows(BLUNT @ plane + 7), "a.sldcrv", format="airfoil")[0] == [curve]
    (small,), _ = read(rows(BLUNT @ plane), chord=50)
    assert_allclose(small.points, flat.points @ plane / 4, atol=0.01)


def test_thick_section_with_a_flat_back(read):
    points = np.c_[outline(gap=0.08) * (200, 500), np.zeros(23)]
    points[12:, 1] = -points[10::-1, 1]
    (curve,), _ = read(rows([*points, points[0]]))
    assert curve(dense(curve.breaks))[:, 0].max() < 200 + 1e-9


def test_an_ellipse_is_no_airfoil(read):
    points = np.c_[arc(1, 0, 360, 13)[:-1] * (10, 2), np.zeros(12)]
    assert read(rows(points), closed=True)[0] == [
        sx.PiecewiseCubic.from_points(points, closed=True, name="a")
    ]


def test_crossing_near_a_thin_tail_is_noted_with_a_cure(read):
    points = naca(np.linspace(0, 1, 21))
    points[1:4, 1], points[-4:-1, 1] = (0.002, 0.01, 0.018), (-0.018, -0.01, -0.002)

    def crosses(curve):
        return curve(dense(curve.breaks[:2]))[:, 1].min() < -1e-9

    (curve,), notes = read("Wing\n" + pairs(points))
    found = re.search(r"crosses itself at \(0\.9\d+, .*near line \d+.*with --(\w+) (\w+) it does not", notes)
    assert crosses(curve) and found
    (curve,), notes = read("Wing\n" + pairs(points), **{found[1]: found[2]})
    assert not crosses(curve) and "crosses" not in notes
