"""Whatever happens to a file of points, reading it gives curves or an InputError, and nothing else."""

import re

import numpy as np
import pytest
from hypothesis import given

import splinexport as sx
from tests.formats.drawings import damaged, odd_numbers, poles
from tests.formats.sheets import POINTS, outline, pairs, rows, sides
from tests.formats.tables.test_npy import saved
from tests.formats.tables.test_xlsx import workbook
from tests.formats.test_json import V1

SAMPLES = {
    "bare": (rows(np.c_[POINTS, range(4)], " "), {"closed": True}),
    "headed": ("Cam\nname;x (in);y (in)\na;0,5;1\na;2;3,5\na;4;1\nb;1;1\nb;2;7\n", {"chord": 5}),
    "blocks": ("Rib 1\nx,y\nm,m\n" + rows() + "\nRib 2\n" + rows(POINTS + 20) + "Total,3\n", {}),
    "unsplit": ("".join(f'"{line}";;\n' for line in ("x,y\n" + rows()).splitlines()), {}),
    "pasted": ("P = [" + rows(separator=" ").replace("\n", ";\n") + "];\n", {}),
    "hermite": ("t,x,y,dx,dy\n" + rows(np.c_[range(4), POINTS, POINTS]), {}),
    "polygon": (rows(np.c_[POINTS, [1, 2, 2, 1]]), {"polygon": "riesenfeld", "columns": "x,y,w"}),
    "selig": ("Wing\n" + pairs(outline(6, 0.01)) + "Flap\n" + pairs(outline(4)), {"closed": True}),
    "lednicer": ("Wing\n6. 6.\n\n" + "\n".join(map(pairs, sides(6))), {"chord": 100}),
    "forced airfoil": ("Wing\n3 3\n" + "".join(map(pairs, sides(3))), {"format": "airfoil"}),
    "json": (V1.read_text("utf-8"), {}),
}
PIECES = [
    *(bytes([mark]) for mark in b'\n\r\t ,;"#()[]{}-.0x'),
    *b"nan 1e308 1e-320 999 1,234 mm t null true [] {} [[]] ...... \xff\xfe".split(),
    b"\n\n",
    b"\nx,y\n",
]
NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?"


def check(read, data, options):
    try:
        curves, _ = read(data, **options)
    except sx.InputError as error:
        assert "a.csv" in str(error)
    else:
        assert curves and all(curve.name and np.isfinite(poles(curve)).all() for curve in curves)


@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_text(read, sample):
    text, options = SAMPLES[sample]
    words = re.findall(rb"[\w.]+|.", text.encode(), re.DOTALL)

    @given(damaged(words, PIECES) | odd_numbers(text, NUMBER))
    def run(data):
        check(read, data, options)

    run()


@given(data=damaged(re.findall(rb"\w+| +|.", saved(POINTS), re.DOTALL), PIECES))
def test_damaged_array(read, data):
    check(read, data, {})


@given(data=damaged(re.findall(rb".{1,40}", workbook(Data=POINTS.tolist()), re.DOTALL), PIECES))
def test_damaged_workbook(read, data):
    check(read, data, {})
