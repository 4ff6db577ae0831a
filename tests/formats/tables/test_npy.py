import io

import numpy as np
import pytest

import splinexport as sx
from tests.curves import PAPER_POINTS, PAPER_T, PAPER_TANGENTS, paper_table
from tests.formats.sheets import POINTS, assert_through, outline


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "array",
    [POINTS, np.asfortranarray(POINTS), POINTS.astype(">f4"), (POINTS * 8).astype(np.int16), outline() / 3],
    ids=["plain", "column order", "big-endian single", "integers", "all digits"],
)
def test_rows_are_points(read, array):
    assert read(saved(array), "a.npy")[0] == [sx.PiecewiseCubic.from_points(array, name="a")]


def test_array_on_its_side(read):
    curves, notes = read(saved(outline().T), "a.npy")
    assert_through(curves, outline())
    assert "rows were taken for columns" in notes


def test_stack_of_curves(read):
    assert_through(read(saved([POINTS, -POINTS]), "a.npy")[0], POINTS, -POINTS)


def test_hermite_columns(read):
    data = saved(np.c_[PAPER_T, PAPER_POINTS, PAPER_TANGENTS])
    assert read(data, "paper.npy", columns="t,x,y,dx,dy")[0] == [paper_table()]


def test_named_fields(read):
    fields = [("y_cm", "f8"), ("x_cm", "f8"), ("name", "U4")]
    array = np.array([(y, x, name) for (x, y), name in zip(POINTS, "ppqq", strict=True)], fields)
    curves, _ = read(saved(array), "a.npy")
    assert_through(curves, POINTS[:2] * 10, POINTS[2:] * 10)
    assert [curve.name for curve in curves] == ["p", "q"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(POINTS.astype(object)), "Python objects"),
        (saved(POINTS.astype(complex)), "complex128"),
        (saved(POINTS[:, 0]), r"shape \(4,\)"),
        (saved(POINTS[:0]), r"shape \(0, 2\)"),
        (saved([(0, 0), (1, np.nan)]), "index 1: y .* nan"),
        (saved(POINTS)[:-1], "too short"),
        (saved(POINTS)[:30], "header is damaged"),
        (
            saved(POINTS).replace(b"(4, 2), }" + b" " * 12, b"(4000000000000, 2), }"),
            "more cells than the limit",
        ),
    ],
    ids=range(8),
)
def test_faults_are_refused(read, data, message):
    with pytest.raises(sx.InputError, match=message):
        read(data, "a.npy")
