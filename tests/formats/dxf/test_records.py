import ezdxf
import pytest
from hypothesis import given, settings

import splinexport as sx
from splinexport.formats.common.read_options import Options
from splinexport.formats.dxf import read_dxf
from tests.curves import ARCH
from tests.formats.drawings import (
    block,
    check_result_or_input_error,
    damaged,
    dxf_text,
    entity,
    line,
    noted,
    odd_numbers,
    saved,
    spline,
)

TEXT = dxf_text(line((0, 0), (1.5, 2.25), (8, "Lüfter")) + spline(ARCH, [0] * 4 + [1] * 4))


def read(data, unit=None):
    return read_dxf(data if isinstance(data, bytes) else data.encode(), "a.dxf", Options(unit=unit))


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("ü", r"\U+00FC"),
        TEXT.replace("\n", " \r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\r\r\n"),
        TEXT.replace(".", ","),
        "\n999\nA comment\n" + TEXT + "\n\n\x1a",
        TEXT.removesuffix("0\nEOF\n"),
    ],
    ids=range(10),
)
def test_other_ways_to_save_the_file(data):
    assert read(data) == read(TEXT)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(("version", "encoding"), [("R12", "cp1251"), ("R2000", "gbk"), ("R2018", "cp1251")])
def test_versions_and_code_pages(version, encoding, binary):
    document = ezdxf.new(version, units=0)
    document.encoding = encoding
    document.modelspace().add_line((0, 0), (1.5, 2.25), {"layer": "Контур"})
    assert read(saved(document, binary), "mm") == [read(TEXT)[0].renamed("Контур")]


def test_entity_that_the_end_of_the_file_cuts_is_left_out():
    curves, notes = noted(read, TEXT[: TEXT.rindex("10\n40\n") + 4])
    assert curves == read(TEXT)[:1] and "cut short (line 40, SPLINE)" in notes


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no ENTITIES"),
        ("x,y\n1,2\n", "line 1 .*'x,y'"),
        (TEXT.replace("1.5\n", "1.5\nstray\n"), "line 35 .*'stray'"),
        (b"AC1032\0\0\0", "DWG"),
    ],
    ids=range(4),
)
def test_unreadable_file(data, message):
    with pytest.raises(sx.InputError, match=rf"^a\.dxf: .*{message}"):
        read(data)


CORNERS = [(10, point) for point in ARCH]
RICH = dxf_text(
    entity("INSERT", (2, "a"), (10, (1, 2, 3)), (41, 2), (50, 30), (70, 2), (44, 5), (210, (0, 1, 1)))
    + spline(ARCH * 2, [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2], *[(41, 1 + i) for i in range(8)])
    + spline(ARCH, range(5), (70, 2))
    + spline(ARCH + ARCH[:2], range(9), degree=2)
    + entity("SPLINE", (70, 0), (12, (1, 0)), *[(11, point) for point in ARCH])
    + entity("LWPOLYLINE", (70, 1), *CORNERS, (42, 0.5))
    + entity("POLYLINE", (70, 4), (75, 6))
    + "".join(entity("VERTEX", corner, (70, 16)) for corner in CORNERS)
    + entity("VERTEX", CORNERS[0], (70, 8)),
    blocks=block(
        "a",
        entity("ARC", (10, (0, 0)), (40, 1), (50, 0), (51, 90))
        + line((0, 1), (1, 0))
        + entity("ELLIPSE", (10, (0, 0)), (11, (1, 0)), (40, 0.5), (41, 1), (42, 2)),
    ),
)
HATCH = dxf_text(
    entity(
        "HATCH",
        *[(91, 2), (92, 2), *CORNERS, (42, 1), (92, 1), (72, 1), (10, (0, 0)), (11, (1, 1))],
        *[(72, 3), (10, (0, 0)), (11, (1, 0)), (40, 0.5), (50, 0), (51, 90), (73, 0)],
        *[(72, 4), (94, 3), *[(40, i // 4) for i in range(8)], *CORNERS, (97, 0)],
    )
)


def binary_file():
    document = ezdxf.new("R12", units=0)
    document.modelspace().add_polyline2d(ARCH * 30)
    data = saved(document, binary=True)
    # The header holds the time, and would make each run's examples different.
    return data[:22] + data[data.index(b"\0SECTION\0\2ENTITIES") :]


@settings(max_examples=150)
@given(damaged(RICH.encode().splitlines(keepends=True), [b"0\n", b"10\n", b"\n", b"SECTION\n", b"x\n"]))
def test_damaged_text(data):
    check_result_or_input_error(read_dxf, data)


@given(damaged([bytes([byte]) for byte in binary_file()], [b"\0", b"\xff", b"\x7f"]))
def test_damaged_binary(data):
    check_result_or_input_error(read_dxf, data)


@settings(max_examples=200)
@given(odd_numbers(RICH, r"(?m)^[\d.]+$(?=\n\d)") | odd_numbers(HATCH, r"(?m)^[\d.]+$(?=\n\d)"))
def test_odd_numbers(data):
    check_result_or_input_error(read_dxf, data)
