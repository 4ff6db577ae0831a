import numpy as np
import pytest
from numpy.testing import assert_allclose
from openpyxl import Workbook

import splinexport as sx
from splinexport.formats.tables.stations import read_stations
from splinexport.lofting.placing import Station, placed

NAMES = [["Root foil", "root.dat"], ["Tip foil", "tip.dat"]]
EXPECTED = [(0, Station((0, 0, 0), 200, 1.5, 0.25)), (1, Station((0, 0, 1500), 120, -2, 0.25))]


def read(tmp_path, text, unit=None, encoding="utf-8"):
    (tmp_path / "stations.csv").write_text(text, encoding)
    return read_stations(tmp_path / "stations.csv", NAMES, unit)


@pytest.mark.parametrize(
    "text",
    [
        "input,position (mm),chord,twist,pivot\nroot.dat,0,200,1.5,0.25\ntip.dat,1500,120,-2,0.25\n",
        "Airfoil;Span [m];Chord [cm];Twist [°];Pivot [%]\r\nROOT FOIL;0;20;1,5;25\r\n"
        "Tip foil;1,5;12;-2;25\r\n",
        "Wing 7\n\n# file z chord twist pivot\nfoils\\root.dat 0mm 200mm 1.5 25%\n"
        "# the tip\n2 1.5m 12cm -2 25%\n",
        "z\tchord\ttwist\tpivot\n(m)\t(mm)\tdeg\t-\n0\t200\t1.5\t.25\n1.5\t120\t-2\t.25",
        '# units: m\n"z","chord","twist","pivot","input"\n0,0.2,1.5,0.25,"root.dat"\n'
        '1.5,0.12,-2,0.25,"tip.dat"\n',
    ],
    ids=["plain", "spreadsheet", "typed", "row of units", "quoted"],
)
def test_tables_as_people_write_them(tmp_path, text):
    assert read(tmp_path, text) == read(tmp_path, text, encoding="utf-16") == EXPECTED


def test_an_accent_names_a_file_however_it_is_spelled(tmp_path):
    (tmp_path / "stations.csv").write_text("input,z (mm)\nfl\u00fcgel.dat,0\nroot.dat,1\n", "utf-8")
    rows = read_stations(tmp_path / "stations.csv", [["root.dat"], ["flu\u0308gel.dat"]])
    assert [index for index, _ in rows] == [1, 0]


def test_a_workbook(tmp_path):
    book = Workbook()
    for row in [
        ("input", "z (mm)", "chord", "twist", "pivot"),
        (1, 0, 200, 1.5, 0.25),
        (2, 1500, 120, -2, 0.25),
    ]:
        book.active.append(row)
    book.save(tmp_path / "stations.xlsx")
    assert read_stations(tmp_path / "stations.xlsx", NAMES) == EXPECTED


def test_what_is_assumed_or_left_out_is_told(tmp_path):
    with sx.collect_notes() as notes:
        rows = read(tmp_path, "input,z,sweep\n1,0,0\n1,5,30\n")
    assert rows == [(0, Station((0, 0, 0))), (0, Station((0, 0, 5)))]
    assert all(
        words in " ".join(notes) for words in ("column 'sweep'", "mm was assumed", "places 'Tip foil'")
    )
    assert read(tmp_path, "z,chord\n0,2\n5,1\n", "in")[1][1] == Station((0, 0, 127), 25.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,200\n5,100\n", "no header names a position"),
        ("z,chord\n", "no row of numbers"),
        ("z,span,chord\n0,0,1\n", "'z' and 'span' all mean z"),
        ("z,chord\n0,1\n1,1\n2,1\n", "3 rows for 2 curves"),
        ("input,z\n/etc/hostname,0\n", "line 2: '/etc/hostname' is none of the inputs"),
        ("input,z\n3,0\n", "none of the inputs"),
        ("z,chord\n0,1\n1\n", "line 3 has 1 cells"),
        ("z,chord\n0,1\n1,5,2\n", "line 3 has 3 cells"),
        ("z,chord\n0,1\nnan,1\n", "line 3: z is 'nan', .*; correct it$"),
        ("z,chord\n0,1\n1,-1\n", "line 3: chord is below zero"),
        ("z,pivot\n0,25\n1,25\n", "share of the chord"),
        ("z,pivot (mm)\n0,1\n1,1\n", "pivot is in 'mm'"),
        ("z (yd),chord\n0,1\n1,1\n", "z is in 'yd'"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    with sx.collect_notes(), pytest.raises(sx.InputError, match=message):
        read(tmp_path, text)


def test_a_station_sets_the_chord_and_raises_the_nose_about_the_pivot():
    diamond = sx.PiecewiseCubic.from_points([(5, 0), (4, 0.2), (3, 0), (4, -0.2), (5, 0)], spacing="uniform")
    tail, nose = placed(diamond, Station((1, 2, 3), 100, 30, 0.25))([0, 2])
    assert_allclose(nose, (1 - 25 * np.sqrt(0.75), 2 + 12.5, 3), atol=1e-12)
    assert_allclose(tail, (1 + 75 * np.sqrt(0.75), 2 - 37.5, 3), atol=1e-12)
    with pytest.raises(sx.InputError, match="does not lie in the plane of x and y"):
        placed(diamond.transformed([[1, 0], [0, 0], [0, 1]]), Station((0, 0, 0)))
