import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

import splinexport as sx
from tests.lofting.shapes import (
    airfoil,
    along,
    circle,
    distances,
    ellipse,
    grid,
    hull,
    lifted,
    lofted,
    polygon,
    polyline,
    through,
)

EVEN = np.linspace(0, 1, 41)


def blade(shares, counts=(31,)):
    return [
        through(lifted(airfoil(counts[k % len(counts)], 100 - 50 * s**2, 0.2 - 0.1 * s), 400 * s, 20 * s))
        for k, s in enumerate(shares)
    ]


def size(curves):
    return np.linalg.norm(np.ptp(along(curves), axis=0))


@pytest.mark.parametrize("tolerance", [None, 1e-4, 0.01, 1.0])
def test_every_section_is_within_the_bound(tolerance):
    sections = blade(np.linspace(0, 1, 5), (21, 26))
    skin = sx.loft(sections, tolerance)
    assert distances(skin, along(sections)).max() <= skin.bound <= (tolerance or 1e-11 * size(sections))
    assert len(skin.surfaces) == 1 and len({curve.knots.tobytes() for curve in skin.sections}) == 1
    for curve, v in zip(skin.sections, skin.v, strict=True):
        assert_allclose(curve(EVEN), grid(skin.surfaces[0], EVEN, [v])[:, 0], atol=1e-10)
        assert curve.closed


def test_cuts_of_a_known_surface_give_back_its_poles():
    knots, rng = np.r_[0, 0, 0, 0, 0.3, 0.6, 1, 1, 1, 1], np.random.default_rng(1)
    rows = np.array([np.c_[np.arange(6) * 10, rng.uniform(-3, 3, 6), np.full(6, z)] for z in (0, 20, 40, 60)])
    cuts = BSpline(np.repeat([0, 1], 4), rows, 3)(np.linspace(0, 1, 9))
    skin = sx.loft(
        [
            sx.BSplineCurve.from_flat_knots(poles, knots).insert_knot(0.1 + k / 11)
            for k, poles in enumerate(cuts)
        ]
    )
    assert_allclose(skin.surfaces[0].poles, rows.swapaxes(0, 1), atol=1e-9)


def test_a_cone_of_circles_is_nine_poles_by_two():
    for tolerance in (None, 0.001):
        (cone,) = sx.loft([circle(10 + z / 5, z) for z in (0, 10, 25, 30, 50)], tolerance).surfaces
        points = grid(cone, EVEN, EVEN)
        assert cone.count <= 18
        assert_allclose(np.hypot(points[..., 0], points[..., 1]), 10 + points[..., 2] / 5, atol=1e-9)


@pytest.mark.parametrize(("tolerance", "effort"), [(None, "normal"), (0.05, "normal"), (0.05, "fast")])
def test_sections_that_are_left_out_lie_near_the_skin(tolerance, effort):
    shares = np.linspace(0, 1, 17)
    skin = sx.loft([through(hull(share)) for share in shares[::2]], tolerance, effort=effort)
    assert distances(skin, np.concatenate([hull(share) for share in shares[1::2]])).max() < 0.6


def test_many_smooth_sections_need_few_rows():
    skin = sx.loft(blade(np.linspace(0, 1, 30)), 0.05)
    assert skin.bound <= 0.05 and skin.surfaces[0].count <= 22 * 6


@pytest.mark.parametrize("tolerance", [None, 0.01])
def test_noses_meet_though_the_sides_differ_in_length(tolerance):
    """An airfoil with a thick back has its nose later than a symmetric one, by length and by index."""
    thick = airfoil(41, thickness=0.1, camber=0) * np.where(np.arange(81) < 40, [[1], [4]], 1).T
    skin = sx.loft([through(lifted(airfoil(25, camber=0), 0)), through(lifted(thick, 100))], tolerance)
    assert grid(skin.surfaces[0], np.linspace(0, 1, 2001), [0.5])[..., 0].min() < -24.9


def test_direction_and_seam_are_matched_and_told():
    rings = [lifted(ellipse(30, 15), 20 * k, 12 * k) for k in range(5)]
    mixed = [rings[0], rings[1][::-1], np.roll(rings[2], 7, axis=0), *rings[3:]]
    skin, notes = lofted([through(ring, True, f"r{k}") for k, ring in enumerate(mixed)], 0.01)
    assert (skin.reversed, skin.shifted, skin.faults) == ((1,), (1, 2), ())
    assert "reversed the direction of section 'r1'" in notes and "seam of sections 'r1' and 'r2'" in notes
    halfway = through(lifted(ellipse(30, 15), 50, 30), True)
    assert skin.surfaces[0].periodic[0] and distances(skin, along([halfway])).max() < 0.05


def test_most_sections_set_the_direction_of_open_ones():
    frames = [hull(share) for share in (0, 0.2, 0.4)]
    assert lofted([through(frames[0][::-1]), *map(through, frames[1:])], 1.0)[0].reversed == (0,)


def test_the_two_ends_of_an_elbow_run_one_way():
    quarter_turn = np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])
    for flip in (1, -1):
        end = circle(5, 0).transformed(np.diag([1, flip, 1])).transformed(quarter_turn, (30, 0, 30))
        skin, _ = lofted([circle(5, 0), end])
        assert len(skin.reversed) == (flip < 0) and not skin.faults


def test_creases_are_edges_whichever_corner_comes_first():
    corners = [(2, 1), (-2, 1), (-2, -1), (2, -1)]
    skin, _ = lofted(
        [polygon(corners, 0), polygon(corners[1:] + corners[:1], 5).transformed(np.diag([2, 2, 1]))]
    )
    assert [surface.poles.shape[:2] for surface in skin.surfaces] == [(2, 2)] * 4
    assert_allclose(np.abs([s(0, 0.5) for s in skin.surfaces]), [(3, 1.5, 2.5)] * 4, atol=1e-12)


def test_a_chine_is_followed_where_it_fades():
    frames = [
        polyline(lifted(np.array([(0, 0), (4 + z / 10, rise), (10, 5)]), z))
        for z, rise in enumerate((0, 1, 1.8))
    ]
    first, _ = sx.loft(frames).surfaces
    assert_allclose(first(1, [0, 1]), [(4, 0, 0), (4.2, 1.8, 2)], atol=1e-12)


def test_a_parallel_body_stays_parallel_beside_a_step():
    radii = [10, 10, 10, 10, 10, 16, 16, 16, 16, 16]
    points = grid(
        sx.loft([circle(r, 10 * k) for k, r in enumerate(radii)]).surfaces[0], EVEN, np.linspace(0, 1, 200)
    )
    found = np.hypot(points[..., 0], points[..., 1])
    assert found.min() > 10 - 1e-9 and found.max() < 16 + 1e-9


def test_a_ruled_loft_is_straight_between_the_sections():
    skin = sx.loft([circle(r, 10 * k) for k, r in enumerate((10, 11, 12, 8))], ruled=True)
    assert [surface.degrees[1] for surface in skin.surfaces] == [1, 1]
    assert distances(skin, along([circle(10.5, 5), circle(10, 25)])).max() < 1e-9


def test_sections_of_any_degree_far_from_the_origin():
    far, x = np.array([4e5, -6e6, 30]), np.linspace(0, 50, 8)
    sections = [
        sx.BSplineCurve(np.c_[x, np.sin(x / 9), 0 * x] + far, [0, 0.2, 0.7, 1], [6, 1, 1, 6], 5),
        polyline(np.array([(0, 0, 10), (50, 0, 10)]) + far),
        through(np.c_[x, np.cos(x / 9), 20 + np.sin(x / 20)] + far),
    ]
    for tolerance in (None, 0.001):
        skin = sx.loft(sections, tolerance)
        assert distances(skin, along(sections)).max() <= skin.bound <= (tolerance or 1e-7)


def test_arrays_are_sections_and_a_loft_survives_pickling():
    skin = pickle.loads(pickle.dumps(sx.loft(np.array([hull(0), hull(0.1)]), 0.5)))
    assert distances(skin, hull(0.1)).max() <= skin.bound and all(sx.verify(c).ok for c in skin.conversions)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        (
            [circle(10, 0), circle(10, 20), circle(6, 10, name="mid"), circle(6, 30)],
            "turns back at sections 2 and 'mid'",
        ),
        ([through(lifted(airfoil(), 50 * k, 110 * k)) for k in range(2)], "twists by 110 degrees"),
        (
            [through(lifted(airfoil(gap=-0.002), 50 * k)) for k in range(2)],
            "ends of sections 1 and 2 pass each other",
        ),
        (
            [
                circle(10, 0),
                through(
                    lifted(ellipse(10, 10) ** [1, 1] * np.c_[np.ones(24), ellipse(1, 1)[:, 0] + 0.3], 9), True
                ),
            ],
            "crosses itself near",
        ),
        (
            [
                circle(3, 0).transformed(
                    [[1, 0, 0], [0, np.cos(a), 0], [0, np.sin(a), 0]], (0, 20 * np.cos(a), 20 * np.sin(a))
                )
                for a in np.linspace(0, 7, 12)[:-1]
            ]
            + [
                circle(2, 0).transformed(
                    [[1, 0, 0], [0, np.cos(7), 0], [0, np.sin(7), 0]], (4, 20 * np.cos(7), 20 * np.sin(7))
                )
            ],
            "crosses itself near",
        ),
    ],
    ids=["out of order", "twisted", "crossed tail", "figure of eight", "through its own start"],
)
def test_faults_are_reported(sections, words):
    skin, notes = lofted(sections, 0.05)
    assert words in notes and words in " ".join(skin.faults)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ([], "at least two sections, but none came"),
        ([circle(1, 0, name="root")], "only section 'root' came"),
        (
            [circle(1, 0, name="a"), circle(1, 0, 90, name="b").reversed(), circle(1, 2)],
            "sections 'a' and 'b' coincide",
        ),
        (
            [circle(300, 0, name="ring"), through(hull(0.1), name="frame")],
            "open is section 'frame', and closed is section 'ring'",
        ),
        ([circle(9, 0), through(lifted(ellipse(9, 9), 5))], "open is section 2, and closed is section 1"),
        ([circle(1, 0), (0, 0, 1), circle(1, 2)], "may be a point, not section 2"),
        ([[(0, 0, 0)], [(0, 0, 1)]], "sections 1 and 2 are points"),
        (["root.dat", "tip.dat"], "root.dat: there is no such file"),
    ],
)
def test_errors_name_the_sections(sections, message):
    with pytest.raises(sx.InputError, match=message):
        sx.loft(sections)


def test_paths_stand_for_their_sections(fixtures, tmp_path):
    files, stations = [fixtures / "naca2412.dat", fixtures / "naca0009.dat"], fixtures / "wing.csv"
    wing = sx.loft(files, 0.5, stations=stations, effort="fast")
    assert [own.poles[0, 2] for own in wing.sections] == pytest.approx([0, 150, 320, 480, 600], abs=0.5)
    sx.write(wing.sections[:2], tmp_path / "root.json")
    assert len(sx.loft([tmp_path / "root.json", wing.sections[2]], 0.5, effort="fast").sections) == 3
