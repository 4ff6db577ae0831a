import numpy as np
import pytest

import splinexport as sx
from splinexport.kernels.occ.bindings import occ
from tests.lofting.shapes import (
    airfoil,
    circle,
    ellipse,
    grid,
    hull,
    lifted,
    lofted,
    polygon,
    through,
    volume,
)

SQUARE = [(10, 10), (-10, 10), (-10, -10), (10, -10)]
# The area of `airfoil()` with a gap of 0, and what each 0.01 of gap adds.
FOIL, WEDGE = 0.681 * 0.12 * 100**2, 50


def wing(*gaps):
    return [through(lifted(airfoil(gap=gap), 100 * k)) for k, gap in enumerate(gaps)]


def saddle(z):
    ring = ellipse(20, 10)
    return through(lifted(ring, z + (ring[:, 0] ** 2 - ring[:, 1] ** 2) / 100), True)


def draped(z, gap):
    points = airfoil(camber=0.1, gap=gap)
    return through(lifted(points, z + points[:, 0] ** 2 / 300))


def slit(z):
    """A draped arch that starts in the middle of its outer side, and ends just short of there."""
    angle = np.linspace(0, 2 * np.pi - 0.02, 61) + np.pi / 2 + 0.01
    x, y = 20 * np.cos(angle), 3 * np.sin(angle)
    return through(lifted(np.c_[x, y - x**2 / 30], z + x**2 / 100))


def warped(z):
    corners = np.array([*SQUARE, SQUARE[0]], dtype=float)
    return sx.BSplineCurve(lifted(corners, z + corners.prod(axis=1) / 50), range(5), [2, 1, 1, 1, 2], 1)


SOLIDS = {
    "blunt wing": (lambda: wing(0.01, 0.01), 0.01, 100 * (FOIL + WEDGE)),
    "sharp wing, exact": (lambda: wing(0, 0), None, 100 * FOIL),
    "sharp root and blunt tip": (lambda: wing(0, 0.01), None, 100 * (FOIL + WEDGE / 2)),
    "blunt only in the middle": (lambda: wing(0, 0, 0.002, 0.002, 0, 0), 0.01, 500 * FOIL + 40 * WEDGE),
    "cone to a point": (lambda: [circle(10, 0), (0, 0, 30)], None, 1000 * np.pi),
    "blunt wing to a point": (lambda: [(0, 0, -90), *wing(0.01)], 0.01, 30 * (FOIL + WEDGE)),
    "two pyramids": (lambda: [(0, 0, -3), polygon(SQUARE, 0), (0, 0, 3)], None, 400 * 16 / 5),
    "saddles": (lambda: [saddle(0), saddle(10)], 0.001, 2000 * np.pi),
    "draped blunt sections": (lambda: [draped(0, 0.01), draped(50, 0.01)], 0.01, 50 * (FOIL + WEDGE)),
    "draped sharp sections": (lambda: [draped(0, 0), draped(50, 0)], None, 50 * FOIL),
    "draped sections with a slit": (lambda: [slit(0), slit(10)], 0.01, 600 * np.pi),
    "warped squares": (lambda: [warped(0), warped(10)], None, 4000),
}


@pytest.mark.parametrize("case", SOLIDS)
def test_a_solid_is_valid_and_has_its_volume(case, tmp_path):
    sections, tolerance, expected = SOLIDS[case]
    solid = sx.loft(sections(), tolerance, solid=True)
    assert volume(sx.to_shape(solid)) == pytest.approx(expected, rel=3e-3)
    assert sx.export(solid, tmp_path / ("solid.step" if tolerance else "solid.igs")).ok


@pytest.mark.parametrize("tolerance", [None, 0.01])
def test_a_round_duct_becomes_square(tolerance, tmp_path):
    solid, _ = lofted([circle(10, 0), polygon(SQUARE, 30)], tolerance, solid=True)
    assert sx.export(solid, tmp_path / "duct.step").ok and not solid.faults
    reader = occ.STEPControl_Reader()
    reader.ReadFile(str(tmp_path / "duct.step"))
    reader.TransferRoots()
    assert 30 * 100 * np.pi < volume(reader.OneShape()) < 30 * 400
    corners = {tuple(surface(0, 1).round(9)) for surface in solid.surfaces}
    assert corners >= {(x, y, 30) for x, y in SQUARE}


@pytest.mark.parametrize(
    "gaps", [(0, 0, 0, 0.02, 0.02, 0.02), (0.03, 0.03, 0.0002, 0.0002, 0.0002), (0.01, 0.03, 0, 0.001, 0.001)]
)
@pytest.mark.parametrize("tolerance", [None, 0.01])
def test_a_trailing_edge_never_turns_inside_out(gaps, tolerance):
    skin = sx.loft(wing(*gaps), tolerance)
    upper, lower = grid(skin.surfaces[0], [0, 1], np.linspace(0, 1, 501))
    assert (upper - lower)[:, 1].min() >= -1e-12 and skin.bound <= (tolerance or 1e-8)


def test_ends_that_pass_each_other_are_joined_within_the_tolerance():
    solid, notes = lofted(wing(-1e-5, 0.01), 0.01, solid=True)
    assert "were joined" in notes and not solid.faults and solid.sections[0].closed
    assert 0.0005 < solid.bound <= 0.01


def test_a_deck_closes_open_frames():
    solid, notes = lofted([through(hull(share)) for share in (0, 0.1, 0.2)], 0.5, solid=True)
    assert "a straight line closes the wide gap of sections 1, 2 and 3" in notes
    assert 300 * 150_000 < volume(sx.to_shape(solid)) < 300 * 250_000


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ([circle(1, 0), circle(2, 0)], "all lie in one plane; --stations"),
        ([[(0, 0, 0), (1, 0, 0)], [(0, 0, 1), (1, 1, 1)]], "section 1 encloses no area"),
    ],
)
def test_no_solid_without_an_inside(sections, message):
    with pytest.raises(sx.InputError, match=message):
        lofted(sections, solid=True)
