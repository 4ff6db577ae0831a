import re

import numpy as np
import pytest

import splinexport as sx
from splinexport.cli import main
from tests.formats.drawings import PAGE, noted, samples, svg_text

BOX = 'viewBox="0 0 400 400"'
SQUARE = '<rect width="360" height="360"/>'
ILLUSTRATOR = "<!-- Generator: Adobe Illustrator 28.1.0, SVG Export Plug-In . SVG Version: 6.00 Build 0) -->"
INKSCAPE = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" inkscape:version='


@pytest.fixture
def measure(tmp_path):
    def read(text, **options):
        (tmp_path / "a.svg").write_text(text)
        curves, notes = noted(sx.read, tmp_path / "a.svg", **options)
        return np.ptp(samples(curves, 512), axis=0), notes

    return read


@pytest.mark.parametrize(
    ("text", "dpi", "writer"),
    [
        (ILLUSTRATOR + svg_text(SQUARE, BOX), 72, "Illustrator"),
        (svg_text(ILLUSTRATOR + SQUARE, f'width="400px" height="400px" {BOX}'), 72, "Illustrator"),
        (svg_text(SQUARE, f'id="Ebene_1" data-name="Ebene 1" {BOX}'), 72, "Illustrator"),
        (svg_text(SQUARE, f'xmlns:i="http://ns.adobe.com/AdobeIllustrator/10.0/" {BOX}'), 72, "Illustrator"),
        (svg_text(SQUARE, f'width="100%" xmlns:serif="http://www.serif.com/" {BOX}'), 72, "Affinity"),
        (ILLUSTRATOR + svg_text(SQUARE, f'{INKSCAPE}"1.3" {BOX}'), 96, "Inkscape"),
        (ILLUSTRATOR + svg_text(SQUARE, f'{INKSCAPE}"0.91 r13725" {BOX}'), 90, "Inkscape before 0.92"),
        (svg_text("<title>Adobe Illustrator</title>" + SQUARE, f'id="a" data-name="b" {BOX}'), 96, None),
    ],
    ids=range(8),
)
def test_writer_decides_the_size_of_a_pixel(measure, text, dpi, writer):
    size, notes = measure(text)
    assert size == pytest.approx([360 * 25.4 / dpi] * 2, rel=1e-14)
    assert f"{dpi} dpi was assumed, {f'as in {writer},' if writer else 'which'}" in notes
    assert measure(text, dpi=300) == (pytest.approx([30.48] * 2, rel=1e-14), "")


@pytest.mark.parametrize("scale", [1, 2])
@pytest.mark.parametrize(
    "text",
    [
        svg_text('<path d="M0,300 C100,0 300,0 400,300"/><circle cx="9" cy="300" r="50"/>', BOX),
        ILLUSTRATOR + svg_text(SQUARE, BOX),
        svg_text('<rect width="50mm" height="96"/>', 'width="210mm" height="297mm"'),
        svg_text(SQUARE, f'width="110mm" height="400" {BOX}'),
    ],
    ids=["unknown", "Illustrator", "lengths in mm", "one side in mm"],
)
def test_both_sizes_in_the_note_are_what_one_gets(measure, text, scale):
    size, notes = measure(text, scale=scale)
    now, then = np.array(re.findall(r"([\d.]+) x ([\d.]+) mm", notes), dtype=float)
    assert size == pytest.approx(now, rel=1e-4)
    advised = int(re.search(r"--dpi (\d+)", notes)[1])
    assert measure(text, scale=scale, dpi=advised) == (pytest.approx(then, rel=1e-4), "")


def test_unit_and_chord_settle_the_size(measure):
    text = ILLUSTRATOR + svg_text(SQUARE, BOX)
    assert "use --unit mm" in measure(text)[1]
    assert measure(text, unit="mm") == (pytest.approx([360, 360]), "")
    assert measure(text, chord=50) == (pytest.approx([50, 50]), "")


@pytest.mark.parametrize(("page", "unit", "cause"), [(PAGE, None, "real units"), (BOX, "mm", "--unit sets")])
def test_dpi_without_effect_is_noted(measure, page, unit, cause):
    text = svg_text('<rect width="1in" height="9"/>', page)
    size, notes = measure(text, unit=unit, dpi=72)
    assert size == pytest.approx([96, 9]) and "--dpi has no effect" in notes and cause in notes
    assert measure(text, unit=unit, scale=2) == (pytest.approx([192, 18]), "")


def test_command_line(tmp_path):
    (tmp_path / "a.svg").write_text(svg_text(SQUARE, BOX))
    assert main(["convert", str(tmp_path / "a.svg"), "--dpi", "72", "-o", str(tmp_path / "a.json")]) == 0
    assert np.ptp(sx.read(tmp_path / "a.json")[0].poles, axis=0)[:2] == pytest.approx([127, 127])
