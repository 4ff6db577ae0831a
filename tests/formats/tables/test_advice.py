"""Polar tables, layouts that are refused, and that following a message's advice gives the right curve."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx
from tests.formats.sheets import POINTS, assert_through, outline, pairs, rows, sides

DEGREES = np.arange(0, 361, 15.0)
RADIANS = np.radians(DEGREES)
RADII = (25 + 5 * np.sin(RADIANS / 2) ** 2).round(4)
CAM = np.c_[RADII * np.cos(RADIANS), RADII * np.sin(RADIANS)]
IN_DEGREES, IN_RADIANS = rows(np.c_[DEGREES, RADII]), rows(np.c_[RADIANS, RADII])


def assert_joints(curves, points):
    (curve,) = curves
    assert_allclose(curve.points[::3], points, atol=1e-10)


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("Angle (deg),Radius (mm)\n" + IN_DEGREES, 1),
        ("theta [rad],r [in]\n" + IN_RADIANS, 25.4),
        ("cam_angle_deg,cam_radius_cm\n" + IN_DEGREES, 10),
        ("Winkel [°];Radius [mm]\n" + IN_DEGREES.replace(",", ";").replace(".", ","), 1),
        ("phi,rho\ndegrees,m\n" + IN_DEGREES, 1000),
        ("angle,r (mm)\n" + IN_DEGREES.replace(",", "°,"), 1),
        ("R (mm),θ (°)\n" + rows(np.c_[RADII, DEGREES]), 1),
        ("# theta(deg) r(mm)\n" + IN_DEGREES.replace(",", " "), 1),
    ],
    ids=range(8),
)
def test_polar(read, text, factor):
    curves, notes = read(text)
    assert_joints(curves, CAM * factor)
    assert curves[0].closed and not notes


@pytest.mark.parametrize(("text", "unit"), [(IN_DEGREES, "degrees"), (IN_RADIANS, "radians")], ids=range(2))
def test_a_whole_turn_shows_its_unit(read, text, unit):
    curves, notes = read("theta,r\n" + text)
    assert_joints(curves, CAM)
    assert f"taken to be in {unit}" in notes


@pytest.mark.parametrize(("axis", "order"), [("z", [0, 1, 2]), ("x", [2, 0, 1])])
def test_cylindrical(read, axis, order):
    curves, _ = read(f"{axis},r,theta (deg)\n" + rows(np.c_[DEGREES / 9, RADII, DEGREES]))
    assert_joints(curves, np.c_[CAM, DEGREES / 9][:, order])


def test_x_and_y_outrank_angle_and_radius(read):
    assert_joints(read("x,y,r,theta (deg)\n" + rows(np.c_[CAM + 1, RADII, DEGREES]))[0], CAM + 1)


@pytest.mark.parametrize("columns", ["deg,r", "r=2,deg=1"])
def test_polar_without_a_header(read, columns):
    assert_joints(read(IN_DEGREES, columns=columns)[0], CAM)


@pytest.mark.parametrize("columns", ["1,2", "Angle,Radius"])
def test_chosen_polar_columns(read, columns):
    assert_joints(read("Angle (deg),Radius (mm)\n" + IN_DEGREES, columns=columns)[0], CAM)


def said(read, text, **options):
    try:
        return read(text, **options)[1]
    except sx.InputError as error:
        return str(error)


SMALL = np.array([(2, 0.1), (3, 0.3), (4, 0.6)])
WAVE = np.c_[np.linspace(0.5, 10, 20), np.sin(np.linspace(0.5, 10, 20))]
COUNTED = np.c_[1:21, WAVE]
UPPER, LOWER = sides()
RIBS = np.r_[np.c_[[1] * 20, WAVE], np.c_[[2] * 20, WAVE + 3]]


def polar(r, angles):
    return np.c_[r * np.cos(angles), r * np.sin(angles)]


# A file, and the curves that each --columns in its message must give, in order.
ADVICE = {
    "angle with no unit": (
        "r,theta\n" + rows(SMALL),
        [[polar(SMALL[:, 0], np.radians(SMALL[:, 1]))], [polar(*SMALL.T)]],
    ),
    "no radius": ("Angle (deg),Lift (mm)\n" + IN_DEGREES, [[CAM], [np.c_[DEGREES, RADII]]]),
    "counter": (rows(COUNTED), [[WAVE], [COUNTED]]),
    "side by side": ("x1,y1,x2,y2\n" + rows(np.c_[POINTS, POINTS + 3]), [[POINTS], [POINTS + 3]]),
    "side by side, unequal": (
        "X,Y,X,Y\n" + rows(np.c_[POINTS, POINTS + 3][:3]) + "12.5,4,,\n",
        [[POINTS], [POINTS[:3] + 3]],
    ),
    "side by side, the first shorter": (
        "X,Y,X,Y\n" + rows(np.c_[POINTS, POINTS + 3][:3]) + ",,15.5,7\n",
        [[POINTS[:3]], [POINTS + 3]],
    ),
    "one x": ("x,y upper,y lower\n" + rows(np.c_[UPPER, LOWER[:, 1]]), [[UPPER], [LOWER]]),
    "ordinates": (rows(np.c_[UPPER, LOWER[:, 1]]), [[UPPER], [LOWER]]),
    "x twice": ("n,y,x,x\n" + rows(np.c_[range(4), POINTS[:, ::-1], range(4)]), [[POINTS]]),
    "half the tangents": (
        "name,x,y,dx\na,0,0,1\na,1,1,1\nb,5,5,1\nb,6,7,1\n",
        [[[(0, 0), (1, 1)], [(5, 5), (6, 7)]]],
    ),
    "four columns that are no t": (
        rows(np.c_[POINTS[::-1], POINTS]),
        [[np.c_[POINTS[::-1], POINTS[:, 0]]], [POINTS[::-1]]],
    ),
    "numbered curves": (rows(RIBS), [[WAVE, WAVE + 3]]),
    "heights": ("fit=false\n" + rows(RIBS), [[RIBS[:20], RIBS[20:]]]),
}


@pytest.mark.parametrize("case", ADVICE)
def test_each_columns_that_is_offered_gives_its_curves(read, case):
    text, results = ADVICE[case]
    offered = re.findall(r"--columns (\w\S*,[\w=]+)", said(read, text))
    for columns, expected in zip(offered, results, strict=True):
        for curve, points in zip(read(text, columns=columns)[0], expected, strict=True):
            assert_joints([curve], points)


@pytest.mark.parametrize(
    "text",
    [
        rows(WAVE[:10]) + "\n" + rows(WAVE[10:] + (0.4, 0)),
        "# fore\n" + rows(WAVE[:10]) + "# aft\n" + rows(WAVE[10:]),
        rows(WAVE[:10]) + rows(WAVE[10:] + (0, 30)),
    ],
    ids=["empty line", "comment", "leap"],
)
def test_a_title_line_starts_a_curve(read, text):
    curves, notes = read(text)
    assert len(curves) == 1 and "a title line" in notes
    lines = text.splitlines()
    curves, _ = read("\n".join([*lines[:-10], "Curve 2", *lines[-10:]]))
    assert [curve.segments for curve in curves] == [9, 9]


def test_reading_as_a_table_is_offered_only_where_it_works(read):
    selig, lednicer = "Wing\n" + pairs(outline(gap=0.004)), "Wing\n12 12\n" + pairs(UPPER) + pairs(LOWER)
    assert "--input-format table" in said(read, selig, closed=True)
    (curve,), _ = read(selig, closed=True, format="table")
    assert_allclose(curve.points, sx.PiecewiseCubic.from_points(outline(gap=0.004), closed=True).points)
    assert "--input-format" not in said(read, lednicer, closed=True)


OFFSETS = "part,line,0,1,2,3,4\n" + "".join(
    f"heights,{n},1.5,1.25,1,1.5,2\n" for n in ("sheer", "chine", "keel")
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OFFSETS, "table of offsets.* name,x,y,z$"),
        (rows(np.arange(144).reshape(12, 12) / 7), "grid of values"),
        (",1,2,3,4\n" + rows(np.arange(30).reshape(6, 5) / 8), "grid of values"),
        ("alpha CL CD CM\n" + rows(np.c_[POINTS, POINTS], " "), "airfoil's polar"),
        ("Longitude,Latitude\n" + rows(), "globe.* project them"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ('<?xml version="1.0"?>\n<gpx><trk/></gpx>', "GPX"),
        ("LINESTRING (0 0, 1 1, 2 0)", "WKT"),
        ("solid a\n facet normal 0 0 1\n", "STL"),
        ("# cube\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "OBJ"),
        ("ply\nformat ascii 1.0\nend_header\n" + rows(), "cloud of points"),
        ("G21\nG0 X0 Y0\nG1 X10 Y5\n", "G-code"),
    ],
    ids=range(12),
)
def test_other_layouts_are_refused_as_what_they_are(read, text, message):
    with pytest.raises(sx.InputError, match=message):
        read(text)


def test_offsets_saved_as_advised(read):
    text = "name,x,y,z\n" + "".join(
        f"{n},{x},{y},{k}\n" for k, n in enumerate(["keel", "sheer"]) for x, y in POINTS
    )
    assert_through(read(text)[0], np.c_[POINTS, [0] * 4], np.c_[POINTS, [1] * 4])
