"""What all formats share: recognition, paths, names, sizes and limits."""

import gzip
import io
import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.formats import distinct_names
from splinexport.formats.json_form.writer import dumps
from splinexport.formats.recognition import recognise
from splinexport.support import limits
from tests.curves import ARCH
from tests.formats.drawings import dxf_text, line, noted, poles, svg_text
from tests.formats.sheets import POINTS, assert_through, rows
from tests.formats.tables.test_npy import saved
from tests.formats.tables.test_xlsx import workbook

ENDS = [(1, 2), (4, 6)]
LINE = sx.PiecewiseCubic.from_points(ENDS)
FILES = {
    "csv": rows(ENDS).encode(),
    "xlsx": workbook(Data=ENDS),
    "npy": saved(ENDS),
    "json": dumps([LINE]),
    "svg": svg_text('<path d="M1,98 L4,94"/>').encode(),
    "dxf": dxf_text(line(*ENDS)).encode(),
}
every_format = pytest.mark.parametrize("kind", FILES)


def assert_line(curves, name, factor=1):
    (curve,) = curves
    assert_allclose(poles(curve)[[0, -1]], np.multiply(ENDS, factor))
    assert curve.name == name


@every_format
@pytest.mark.parametrize("suffix", ["", ".txt", ".json", ".dxf"])
def test_content_outranks_the_suffix(read, kind, suffix):
    curves, notes = read(FILES[kind], f"a{suffix}")
    assert_line(curves, "a")
    assert ("despite its suffix" in notes) == (suffix.replace("txt", "csv") not in ("", f".{kind}"))


@every_format
def test_standard_input(monkeypatch, kind):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(FILES[kind])))
    assert_line(noted(sx.read, "-")[0], "stdin")


@every_format
def test_gzip_unit_and_scale(read, kind):
    assert_line(read(gzip.compress(FILES[kind]), f"a.{kind}.gz", unit="cm", scale=3)[0], "a", 30)


@pytest.mark.parametrize(
    ("head", "kind"), [(b"ISO-10303-21;\nHEADER;", "step"), (b" " * 72 + b"S      1\n", "iges")]
)
def test_cad_files_are_recognised(head, kind):
    assert recognise(head, "") == kind


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (b"AC1032\0\0", "DWG"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n", "picture"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (bytes(range(256)), "binary data"),
        (gzip.compress(FILES["csv"])[:-9], "gzip file is damaged"),
    ],
    ids=range(9),
)
def test_other_files_are_named_for_what_they_are(read, data, message):
    with pytest.raises(sx.InputError, match=rf"a\.csv: .*{message}"):
        read(data)


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ("b.csv", "b.csv: there is no such file"),
        (".", "folder"),
        ([], "no file"),
        (["-", "-"], "once"),
        (POINTS, "from_points"),
    ],
)
def test_wrong_paths(tmp_path, monkeypatch, paths, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sx.InputError, match=message):
        sx.read(paths)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "furlong"}, "unknown unit"),
        ({"scale": 0}, "--scale"),
        ({"chord": np.nan}, "--chord"),
        ({"format": "dwg"}, "--input-format"),
        ({"degree": 2}, "add --polygon"),
        ({"polygon": "uniform", "spacing": "chord"}, "--spacing"),
        ({"closed": True, "ends": "natural"}, "--ends natural"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(sx.InputError, match=message):
        read(rows(), **options)


def test_option_without_effect_is_noted(read):
    assert read(FILES["svg"], "a.svg", closed=True)[1] == "--closed does not apply to SVG, and was ignored"


def test_notes_are_warnings_at_the_callers_line(fixtures):
    with pytest.warns(sx.SplinexportWarning, match=r"inlet\.csv: no unit") as caught:
        sx.read(fixtures / "inlet.csv")
    assert [warning.filename for warning in caught] == [__file__]


def test_several_inputs_get_distinct_names(tmp_path):
    paths = [tmp_path / name for name in ("rib.csv", "rib.txt", "rib_2.csv")]
    for i, path in enumerate(paths):
        path.write_text(rows(POINTS + i))
    curves = sx.read(paths, unit="mm")
    assert_through(curves, POINTS, POINTS + 1, POINTS + 2)
    assert [curve.name for curve in curves] == ["rib", "rib_3", "rib_2"]


def test_made_up_name_displaces_no_given_one():
    curves = distinct_names(LINE.renamed(name) for name in ("", "curve", "", "a", "a"))
    assert [curve.name for curve in curves] == ["curve_2", "curve", "curve_3", "a", "a_2"]


def test_chord_of_a_drawing_is_its_extent_and_not_that_of_its_poles(read):
    (curve,), _ = read(dumps([sx.PiecewiseCubic.from_bezier(np.fliplr(ARCH))]), "a.json", chord=30)
    assert_allclose(curve.points, 2 * np.fliplr(ARCH))


@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ("MAX_FILE_BYTES", rows(POINTS + 0.001)),
        ("MAX_FILE_BYTES", gzip.compress(b"1,2\n3,4\n" * 50)),
        ("MAX_POINTS", rows(np.tile(POINTS, (15, 1)))),
        ("MAX_POINTS", saved(np.tile(POINTS, (15, 1)))),
        ("MAX_POINTS", workbook(Data=ENDS * 30)),
        ("MAX_POINTS", dumps([LINE] * 30)),
        ("MAX_CELLS", rows(np.tile(POINTS, (7, 1)))),
        ("MAX_CURVES", "name,x,y\n" + "".join(f"c{i},0,0\nc{i},1,1\n" for i in range(60))),
        ("MAX_CURVES", dumps([LINE] * 60)),
    ],
    ids=range(9),
)
def test_limits(read, monkeypatch, limit, data):
    assert read(data)[0]
    monkeypatch.setattr(limits, limit, 40)
    with pytest.raises(sx.InputError, match="limit"):
        read(data)


def test_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "a.csv", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(sx.InputError, match="limit of 256 MiB"):
        sx.read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "data",
    [
        b"1,2\n" * (limits.MAX_POINTS + 2),
        *(piece * 300_000 + b"x" for piece in (b"1", b"1,", b"1 ", b" ", b'"', b"(", b"- ", b"a=")),
    ],
    ids=range(9),
)
def test_endless_input_is_refused_quickly(read, data):
    start = time.process_time()
    with pytest.raises(sx.InputError):
        read(data)
    assert time.process_time() - start < 5


@pytest.mark.parametrize("name", ["naca2412.dat", "paper.csv"])
def test_points_need_no_heavy_library(fixtures, name):
    code = "import sys, splinexport; splinexport.read(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, fixtures / name]
    done = subprocess.run(command, cwd=fixtures.parent, capture_output=True, text=True, check=True)
    loaded = set(done.stdout.split())
    assert "splinexport.formats.tables.table" in loaded
    assert not loaded & {"ezdxf", "svgelements", "defusedxml", "openpyxl", "matplotlib", "OCP", "rich"}
