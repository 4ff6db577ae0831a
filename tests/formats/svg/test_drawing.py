import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import splinexport as sx
from tests.formats.drawings import ends, noted, svg

LINE = '<path d="M0,0 L96,0"/>'
INKSCAPE = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" inkscape:version='


def mark(name, attributes=""):
    return f'<path id="{name}" {attributes} d="M1,2 L3,4"/>'


def names(body):
    return "".join(curve.name for curve in noted(svg, body)[0])


def test_page_without_a_size_assumes_96_dpi():
    (curve,), notes = noted(svg, LINE, 'width="100%" viewBox="0 0 96 96"')
    assert_allclose(ends([curve])[0], [(0, 25.4), (25.4, 25.4)], rtol=1e-15)
    assert sx.convert(curve).curve.degree == 1
    assert "96 dpi was assumed" in notes


@pytest.mark.parametrize(
    ("page", "length", "top", "note"),
    [
        ('width="2in" height="72pt" viewBox="0 0 96 48"', 50.8, 25.4, ""),
        ('width="9.6cm" viewBox="0 0 96 48"', 96, 48, ""),
        ('width="100%" height="24mm" viewBox="0 0 96 48"', 48, 24, ""),
        ('width="1em" height="1em" viewBox="0,0,96,96"', 25.4, 25.4, "96 dpi"),
        ('width="192" height="192px" viewBox="0 0 96 96"', 50.8, 50.8, "96 dpi"),
        ('width="210mm" height="297mm"', 25.4, 297, "96 dpi"),
        (f'width="210mm" height="297mm" {INKSCAPE}"0.48.4 r9939"', 96 * 25.4 / 90, 297, "90 dpi"),
        (f'width="210mm" height="297mm" {INKSCAPE}"0.92.1"', 25.4, 297, "96 dpi"),
        (f'width="96mm" height="96mm" viewBox="0 0 96 96" {INKSCAPE}"0.91"', 96, 96, ""),
        ('width="744.09448" height="1052.3622"', 96 * 25.4 / 90, 1052.3622 * 25.4 / 90, "90 dpi"),
        ("", 25.4, 0, "no height"),
    ],
)
def test_page_units(page, length, top, note):
    curves, notes = noted(svg, LINE, page)
    assert_allclose(ends(curves)[0], [(0, top), (length, top)], rtol=1e-15)
    assert note in notes and bool(notes) == bool(note)


@pytest.mark.parametrize("page", ['width="5mm" height="9mm" viewBox="0 0 96 10"', 'width="96" height="10"'])
def test_unit_says_what_a_user_unit_is(page):
    assert_allclose(ends(svg(LINE, page, unit="cm"))[0], [(0, 100), (960, 100)], rtol=1e-15)


def test_lengths_with_units_are_not_rounded():
    curves, _ = noted(svg, '<line x1="1in" y1="100mm" x2="20cm" y2="6pc"/>', 'width="210mm" height="100mm"')
    assert_allclose(ends(curves)[0], [(25.4, 0), (200, 74.6)], atol=1e-13)


@pytest.mark.parametrize(
    ("aspect", "corners"),
    [
        ("", [(10, 20), (30, 0)]),
        ("xMinYMin", [(0, 20), (20, 0)]),
        ("xMaxYMax meet", [(20, 20), (40, 0)]),
        ("xMidYMid slice", [(0, 30), (40, -10)]),
        ("xMinYMax slice", [(0, 40), (40, 0)]),
        ("none", [(0, 20), (40, 0)]),
    ],
)
def test_preserve_aspect_ratio(aspect, corners):
    page = f'width="40mm" height="20mm" viewBox="5 5 10 10" preserveAspectRatio="{aspect}"'
    assert_array_equal(ends(svg('<path d="M5,5 L15,15"/>', page))[0], corners)


@pytest.mark.parametrize(
    ("attributes", "start"),
    [
        ('transform="translate(10) scale(2,3)"', (12, 6)),
        ('transform="scale(2),translate(10-1)"', (22, 2)),
        ('transform="rotate(90)"', (-2, 1)),
        ('transform="rotate(90 1 1)"', (0, 1)),
        ('transform="skewX(45)"', (3, 2)),
        ('transform="skewY(45)"', (1, 3)),
        ('transform="matrix(1 2 3 4 5 6)"', (12, 16)),
        ('transform="scale(9)" style="transform: translateY(5px) scaleX(2) rotate(0.5turn)"', (-2, 3)),
        ('style="transform: scale(2); transform-origin: top right"', (-98, 4)),
    ],
)
def test_transforms(attributes, start):
    (curve,), _ = noted(svg, f'<g transform="translate(0 100) scale(1 -1)">{mark("a", attributes)}</g>')
    assert_allclose(curve.points[0], start, atol=1e-14)


def test_transform_of_the_page_acts_about_its_middle():
    page = 'width="10mm" height="10mm" viewBox="0 0 10 10" transform="scale(1 -1)"'
    assert_array_equal(ends(svg(mark("a"), page))[0], [(1, 2), (3, 4)])


def test_line_stays_straight_when_a_transform_cancels_a_far_offset():
    (curve,) = svg('<path transform="translate(-1e9 -1e9)" d="M1000000000,1000000000 l1,2"/>')
    assert_allclose(np.diff(curve.points, n=2, axis=0), 0, atol=1e-13)


def test_use_symbol_and_nested_viewports():
    curves = svg(
        f'<defs>{mark("a")}</defs><symbol id="s" viewBox="0 0 5 5">{mark("b")}</symbol>'
        '<use href="#a" x="10" transform="scale(2)"/>'
        '<use id="copy" xlink:href="#s" y="5" width="10" height="10"/>'
        '<svg x="50" y="50" width="50%" height="50" viewBox="0 0 10 10"><line x2="100%" y2="50%"/></svg>'
    )
    assert [curve.name for curve in curves] == ["a", "copy", ""]
    assert_array_equal(ends(curves), [[(22, 96), (26, 92)], [(2, 91), (6, 87)], [(50, 50), (100, 25)]])


@pytest.mark.parametrize("tag", ["defs", "clipPath", "mask", "marker", "pattern", "symbol", "metadata"])
def test_definitions_are_not_drawn(tag):
    assert [curve.name for curve in svg(f"<{tag}>{mark('a')}</{tag}>{mark('b')}")] == ["b"]


def test_switch_draws_its_first_child_that_applies():
    first = '<title/><foreignObject requiredExtensions="x"/>' + mark("a", 'systemLanguage="fr"')
    assert names(f"<switch>{first}{mark('b')}{mark('c')}</switch>") == "b"


@pytest.mark.parametrize(
    ("group", "shape", "sheet", "shown"),
    [
        ('display="none"', 'display="inline"', "", False),
        ('visibility="hidden"', "", "", False),
        ('visibility="hidden"', 'visibility="visible"', "", True),
        ('visibility="hidden"', 'visibility="inherit"', "", False),
        ('opacity="0.0"', "", "", False),
        ('opacity="0.5"', "", "", True),
        ("", 'style="fill:red; DISPLAY : None"', "", False),
        ("", 'display="none" style="display:inline"', "", True),
        ("", 'class="x y" display="inline"', ".z, .y { display: none }", False),
        ("", 'class="x"', "#a {display:inline} .x {display:none}", True),
        ("", 'class="x y"', ".y {display:none} .x {display:inline}", True),
        ("", 'style="display:inline"', "#a {display:none !important}", False),
        ("", 'class="x"', "rect.x, .x.y {display:none} /* .x {display:none} */", True),
        ('class="x"', "", "<![CDATA[ svg .x > #a {visibility:hidden} ]]>", False),
        ("", "", "svg > #a {display:none}", True),
        ("", "", "@font-face {src:url(a;b)} svg #a {display:none}", False),
    ],
)
def test_hidden_things(group, shape, sheet, shown):
    curves, notes = noted(svg, f"<g {group}>{mark('a', shape)}</g><style>{sheet}</style>")
    assert (len(curves), "left out as hidden: 1" in notes) == (shown, not shown)


def test_use_shows_a_shape_from_a_hidden_group():
    assert names(f'<g display="none">{mark("a")}</g><use href="#a"/>') == "a"


@pytest.mark.parametrize(
    ("body", "note"),
    [
        ("<text>a<tspan>b</tspan></text><text/><image href='a.png'/>", "2 <text>, 1 <image>"),
        (mark("a", 'clip-path="url(#c)"') * 2 + mark("b", 'style="mask:url(#m)"'), "2 clip-path, 1 mask"),
        (f'<svg width="2" height="2">{mark("a")}</svg>', "1 clip at the edge of <svg>"),
        (mark("a", 'marker-end="url(#m)"'), "markers"),
        (mark("a", 'fill="none"'), "neither fill nor stroke"),
        ("<style>path:first-child {display:none}</style>", "not applied: 1 path:first-child"),
        ("<style>@media print {path {display:none}}</style>", "@media print"),
        ("<style>@import url(other.css);</style>", "@import"),
        ("<g><animateTransform/></g>", "<animateTransform>"),
        ('<use href="other.svg#a"/>', "never opened"),
        ('<use href="#nothing"/>', "no element has that id"),
    ],
)
def test_what_is_not_applied_makes_one_note(body, note):
    curves, notes = noted(svg, body + LINE)
    assert curves and note in notes and "\n" not in notes


@pytest.mark.parametrize(
    ("group", "shape", "seen"),
    [
        ("", 'fill-opacity="0"', False),
        ('style="fill-opacity: 0.0"', "", False),
        ('fill-opacity="0"', 'fill-opacity=".5"', True),
        ("", 'fill="Transparent"', False),
        ("", 'fill="rgba(9, 9, 9, 0)"', False),
        ("", 'fill="hsl(9 9% 9% / 0%)"', False),
        ("", 'fill="#ff000000"', False),
        ("", 'fill="#ff0000"', True),
        ("", 'fill="rgb(0,0,0)"', True),
        ("", 'fill="rgba(0,0,0,0.01)"', True),
        ('stroke="red"', 'fill="transparent"', True),
        ('stroke="red"', 'fill="none" stroke-opacity="0"', False),
        ('stroke="red"', 'fill="none" stroke-width="0px"', False),
        ('stroke="red"', 'fill="none" stroke-width="0.001mm"', True),
        ("", 'fill="none" stroke="transparent"', False),
    ],
)
def test_invisible_frame_is_read_with_a_note(group, shape, seen):
    curves, notes = noted(svg, f'<g {group}><rect width="9" height="9" {shape}/></g>')
    assert len(curves) == 1
    assert notes == ("" if seen else "a.svg: read although they have neither fill nor stroke: 1 <rect>")


@pytest.mark.parametrize(
    ("shape", "note"),
    [
        ('<circle cx="106" cy="50" r="5"/>', "wholly off the page: 1 <circle>"),
        (f'<g transform="translate(0 -5)">{mark("a") * 2}</g>', "wholly off the page: 2 <path>"),
        ('<rect width="100%" height="100%" fill="#FFF"/>', "white background: 1 <rect>"),
        ('<circle cx="104" cy="50" r="5"/>', ""),
        ('<path d="M100,0 V100"/>', ""),
        ('<path d="M1,1 H5 M200,1 h5"/>', ""),
        ('<rect width="100" height="100"/>', ""),
        ('<rect width="100" height="100" fill="white" stroke="red"/>', ""),
        ('<rect width="50" height="100" fill="white"/>', ""),
    ],
)
def test_what_a_viewer_does_not_show_is_read_with_a_note(shape, note):
    curves, notes = noted(svg, LINE + shape)
    assert len(curves) > 1 and note in notes and bool(notes) == bool(note)


def test_wrapped_picture_is_called_one():
    curves, notes = noted(svg, '<image href="a.png"/>')
    assert not curves and "only a picture" in notes


@pytest.mark.parametrize(
    ("wrong", "advice", "mended"),
    [
        (('<line x2="50%"/>', ""), "give the <svg> a viewBox", ('<line x2="50%"/>', 'viewBox="0 0 192 9"')),
        (('<line x2="6em"/>', ""), "use px, mm, cm, in", ('<line x2="1in"/>', "")),
        ((LINE, 'width="1ft"'), "in px, mm, cm, in", (LINE, 'width="12in"')),
        ((f'<g id="a">{LINE}<use href="#a"/></g>', ""), "remove that <use>", (f'<g id="a">{LINE}</g>', "")),
    ],
)
def test_following_the_advice_gives_the_line(wrong, advice, mended):
    with pytest.raises(sx.InputError, match=advice):
        noted(svg, *wrong)
    assert_allclose(ends(noted(svg, *mended)[0])[0, :, 0], [0, 25.4], rtol=1e-15)
