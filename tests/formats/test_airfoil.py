import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import splinexport as sx
from tests.formats.drawings import noted
from tests.formats.sheets import assert_through, outline, pairs, rows, sides

UPPER, LOWER = sides()
SHARP, OPEN = outline(), outline(gap=0.004)
SELIG = "Wing 12\n" + pairs(SHARP)
LEDNICER = "Wing 12\n12. 12.\n\n" + pairs(UPPER) + "\n" + pairs(LOWER)
CURVE = sx.PiecewiseCubic.from_points(SHARP, name="Wing 12")


@pytest.fixture
def foil(read):
    return lambda text, **options: read(text, "a.dat", **{"unit": "mm", **options})


def with_line(number, text, lines=SELIG):
    lines = lines.splitlines()
    lines[number - 1] = text
    return "\n".join(lines)


SAVED = {
    "Selig": SELIG,
    "Lednicer": LEDNICER,
    "whole counts and no empty lines": LEDNICER.replace("12. 12.", "12 12").replace("\n\n", "\n"),
    "no counts": LEDNICER.replace("12. 12.\n", ""),
    "sides under titles": "Wing 12\nUpper\n" + pairs(UPPER) + "Lower\n" + pairs(LOWER),
    "nose listed once": "Wing 12\n12 11\n" + pairs(UPPER) + pairs(LOWER[1:]),
    "two titles": SELIG.replace("\n", "\nfrom a report of 1935, page 7\n", 1),
    "one count": SELIG.replace("\n", "\n23\n", 1),
    "MSES domain": SELIG.replace("\n", "\n-2.0 3.0 -2.5 3.5\n", 1),
    **{header: SELIG.replace("\n", f"\n{header}\n", 1) for header in ("x y", "x/c  y/c", "X,Y")},
    "UTF-16": LEDNICER.encode("utf-16"),
    "BOM and CRLF": LEDNICER.replace("\n", "\r\n").encode("utf-8-sig"),
    "tabs": "Wing 12\n" + rows(SHARP, "\t"),
    "commas": "Wing 12,\n" + rows(SHARP),
    "decimal commas": "Wing 12\n" + rows(SHARP, ";", "{:.5f}").replace(".", ","),
    "no leading zeros": SELIG.replace("0.", "."),
    "no blank before a minus": SELIG.replace(" -", "-"),
    "Fortran": "Wing 12\n" + rows(SHARP, " ", "{:.6E}").replace("E", "D"),
    "sep line": "sep=,\nWing 12\n" + rows(SHARP),
    "remark on a row": LEDNICER.replace("0.00000 0.00000", "0.00000 0.00000 ! nose (exact)"),
    "parentheses": with_line(3, "{} ({})".format(*SHARP[1])),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_other_ways_to_save_the_section(foil, content):
    assert foil(content) == ([CURVE], "")


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (LEDNICER.replace("12. 12.", "61. 61."), "the counts, 61 and 61, do not match"),
        (LEDNICER.replace("12. 12.", "10. 14."), "the counts, 10 and 14, do not match"),
        ("Wing 12\n" + pairs(np.insert(SHARP, 11, 0, axis=0)), "dropped, on line 14"),
        (SELIG.replace("\n", "\n1.0000 ......\n", 1), "no ordinate was skipped, on line 2"),
        (SELIG + "\nThickness 11.5 % at 0.33\n", "from line 26 on"),
        (SELIG + "alpha cl\n" + pairs([(i, i / 10) for i in range(8)]), "from line 25 on ('alpha cl')"),
    ],
    ids=["wrong counts", "shifted counts", "repeated nose", "row of dots", "remark", "table of lift"],
)
def test_the_points_decide(foil, content, note):
    curves, notes = foil(content)
    assert curves == [CURVE] and note in notes


def test_parentheses_that_may_mean_minus_are_noted(foil):
    text = "Wing\n" + "".join(f"{x},({-y})\n" if y < 0 else f"{x},{y}\n" for x, y in SHARP)
    assert "in parentheses, on lines 14, 15" in foil(text)[1]


def test_no_title(foil):
    assert foil(pairs(SHARP)) == ([CURVE.renamed("a")], "")


def test_latin_1(foil):
    curves, notes = foil(SELIG.replace("Wing", "Flügel ©").encode("latin-1"))
    assert curves == [CURVE.renamed("Flügel © 12")] and "not in UTF-8" in notes


def test_one_bad_byte_does_not_garble_a_title_in_utf_8(foil):
    assert foil(SELIG.replace("Wing", "Крыло").encode() + b"# \xe9\n")[0][0].name == "Крыло 12"


@pytest.mark.parametrize("counts", ["12 12", "14 14"])
def test_counts_are_no_point_of_a_section_in_millimetres(foil, counts):
    assert_through(foil(f"Rib\n{counts}\n" + pairs(UPPER * 200) + pairs(LOWER * 200))[0], SHARP * 200)


def test_whole_first_point_is_no_count(foil):
    assert_through(foil("Rib\n" + pairs(OPEN * 500))[0], OPEN * 500)


def test_thousands_separators(foil):
    assert_through(foil("Rib\n" + rows(SHARP * 2000, "\t", "{:,.2f}"))[0], SHARP * 2000)


@pytest.mark.parametrize("listed", [1, 100])
def test_chord(read, listed):
    curves, notes = read("Wing\n" + pairs(SHARP * listed), "a.dat", chord=200)
    assert_through(curves, SHARP * 200)
    assert not notes


def test_size_is_noted_if_nothing_sets_it(foil):
    assert "1 mm long; --chord" in foil(SELIG, unit=None)[1]


def test_unit_in_the_header(foil):
    assert_through(foil("x (m),y (m)\n" + rows(SHARP), unit=None)[0], SHARP * 1000)


@pytest.mark.parametrize(("units", "factor"), [("-,-", 1), ("m,m", 1000), ("[in],[mm]", (25.4, 1))])
def test_row_of_units_is_no_title(foil, units, factor):
    curves, _ = foil(f"x,y\n{units}\n" + rows(SHARP), unit=None)
    assert_through(curves, SHARP * factor)
    assert curves[0].name == "a"


def test_y_before_x_in_the_header(foil):
    assert_through(foil("y/c x/c\n" + pairs(SHARP))[0], SHARP[:, ::-1])


def test_open_trailing_edge_stays_open(foil):
    curves, _ = foil("Wing\n" + pairs(OPEN))
    assert_through(curves, OPEN)
    assert not curves[0].closed


@pytest.mark.parametrize("closed", [False, True])
def test_sharp_trailing_edge_stays_a_corner(foil, closed):
    (curve,), _ = foil(SELIG, closed=closed)
    assert curve == CURVE and curve.closed
    assert (curve.points[1] - curve.points[0]) @ (curve.points[-1] - curve.points[-2]) < 0


@pytest.mark.parametrize(
    ("text", "closed"),
    [(pairs(OPEN), True), ("x,y\n" + rows(OPEN), True), (pairs([*OPEN, OPEN[0]]), False)],
    ids=["--closed", "with a header", "listed"],
)
def test_blunt_trailing_edge_is_straight(foil, text, closed):
    (curve,), notes = foil(text, closed=closed)
    assert_array_equal(curve.points[:-3], sx.PiecewiseCubic.from_points(OPEN).points)
    assert_allclose(curve.points[-4:], np.linspace(OPEN[-1], OPEN[0], 4))
    assert "straight" in notes


def test_two_sections(foil):
    curves, _ = foil(SELIG + "With flap\n" + pairs(OPEN))
    assert_through(curves, SHARP, OPEN)
    assert [curve.name for curve in curves] == ["Wing 12", "With flap"]


def test_elements_of_one_wing_are_scaled_together(foil):
    flap = (SHARP / 4 + (1, -0.05)).round(5)
    assert_through(foil(SELIG + "999.0 999.0\n" + pairs(flap), chord=125)[0], SHARP * 100, flap * 100)


def test_point_typed_in_percent_is_refused(foil):
    with pytest.raises(sx.InputError, match=r"line 24: the point \(100, 0\)"):
        foil(with_line(24, "100.00 0.0"))


@pytest.mark.parametrize("line", [2, 8, 24])
@pytest.mark.parametrize("fault", ["0.5", "0.5 O.1", "O.5 0.1", "0.5 nan", "0..5 0.1", "0.5 0.1 0.2"])
def test_mistyped_row_is_refused(foil, line, fault):
    with pytest.raises(sx.InputError, match=rf"line {line}\b"):
        foil(with_line(line, fault))


@pytest.mark.parametrize(("line", "text"), [(7, "0.57116 0.6481"), (22, "0.96 0.03")], ids=["middle", "tail"])
def test_spike_is_noted(foil, line, text):
    assert f"doubles back at line {line}" in foil(with_line(line, text))[1]


@pytest.mark.parametrize("line", [4, 5, 10, 15, 17, 22, 28])
@pytest.mark.parametrize("fault", ["0.5 0.06 max", "0.5 O.06"])
def test_faulty_row_does_not_make_the_counts_a_point(foil, line, fault):
    with pytest.raises(sx.InputError, match=rf"line {line}\b"):
        foil(with_line(line, fault, LEDNICER))


@pytest.mark.parametrize("fault", ["TE 1.000 0.000", "*1.000 0.000", "1.000 0.000 at the tail", "nan nan"])
@pytest.mark.parametrize(("text", "line"), [(SELIG, 2), (LEDNICER, 15), (pairs(SHARP), 1)], ids=range(3))
def test_row_that_passes_for_a_title_is_noted(foil, text, line, fault):
    assert f"line {line} ({fault!r}) was taken for a title" in foil(with_line(line, fault, text))[1]


def test_lednicer_cut_short_is_refused(foil):
    with pytest.raises(sx.InputError, match=r"12 and 12.* end on line 22"):
        foil("\n".join(LEDNICER.splitlines()[:22]))


def test_format_outranks_the_shape(foil):
    assert foil(SELIG, format="table")[0] == [CURVE.renamed("a")]
    assert foil("Bow\n0 0\n1 2\n3 1\n", format="airfoil")[0][0].name == "Bow"


def test_sample(fixtures):
    (curve,), _ = noted(sx.read, fixtures / "naca2412.dat")
    assert_through([curve], np.loadtxt(fixtures / "naca2412.dat", skiprows=1))
    assert curve.name == "NACA 2412"
