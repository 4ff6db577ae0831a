import io
import zipfile

import openpyxl
import pytest

import splinexport as sx
from splinexport.support import limits
from tests.formats.sheets import ASSUMED, POINTS, assert_through, outline, rows

ROWS = POINTS.tolist()


def workbook(hidden=(), **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in content:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def rewritten(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        [["x", "y"], *ROWS],
        [["Cam, second try"], [], [None, "Y", "X"], *[[None, y, x] for x, y in ROWS]],
        [[str(value).replace(".", ",") for value in row] for row in ROWS],
        [[line] for line in ("x,y\n" + rows()).splitlines()],
    ],
    ids=["bare", "header", "title and margins", "numbers as text", "CSV in one column"],
)
def test_sheet_gives_the_same_as_text(read, content):
    curves, notes = read(workbook(Data=content), "a.xlsx")
    assert curves == read(rows())[0] and notes == f"sheet 'Data': {ASSUMED}"


def test_number_beside_text_with_decimal_commas_is_no_thousand(read):
    assert_through(read(workbook(Data=[[1.234, "0,5"], ["2,5", 3]]), "a.xlsx")[0], [(1.234, 0.5), (2.5, 3)])


def test_sheets_name_their_curves(read):
    metres, inches = [["x (m)", "y (m)"], *ROWS], [["x (in)", "y (in)"], *ROWS]
    data = workbook(Notes=[["by", "me"], [1, 2]], Root=metres, Tip=inches, Old=metres, hidden=["Old"])
    curves, notes = read(data, "a.xlsx")
    assert_through(curves, POINTS * 1000, POINTS * 25.4)
    assert [curve.name for curve in curves] == ["Root", "Tip"]
    assert "sheet 'Notes'" in notes and "hidden sheet 'Old'" in notes


def test_airfoil_on_a_sheet(read):
    curves, _ = read(workbook(Data=[["Wing"], *outline().tolist()]), "a.xlsx", chord=50)
    assert_through(curves, outline() * 50)
    assert curves[0].name == "Wing"


def test_formula_is_its_saved_value(read):
    data = workbook(Data=[["x", "y"], [0, 0], [1, 7.5]])
    data = rewritten(data, b"<v>7.5</v>", b"<f>A3*7.5</f><v>7.5</v>")
    assert_through(read(data, "a.xlsx")[0], [(0, 0), (1, 7.5)])


def test_declared_range_that_is_too_small(read):
    assert_through(read(rewritten(workbook(Data=ROWS), b'ref="A1:B4"', b'ref="A1:B2"'), "a.xlsx")[0], POINTS)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (workbook(Data=[*ROWS, ["=A4+1", "=B4"]]), "sheet 'Data': row 5: x .* no saved value"),
        (workbook(Data=[["x", "y"], [0, 0], [], [None, 1], [2, 2]]), "row 4: x .* is empty"),
        (workbook(Data=[*ROWS, [13, True]]), "row 5: y .* 'True'"),
        (workbook(Data=[]), "no visible sheet with anything"),
        (workbook(Data=ROWS)[:900], "damaged"),
        (rewritten(workbook(Data=ROWS), b"</sheetData>", b"<"), "damaged"),
    ],
    ids=range(6),
)
def test_faults_are_refused(read, data, message):
    with pytest.raises(sx.InputError, match=message):
        read(data, "a.xlsx")


def test_unpacked_size_counts(read, monkeypatch):
    data = workbook(Data=ROWS)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(data))
    with pytest.raises(sx.InputError, match="unpacked, the workbook is larger"):
        read(data, "a.xlsx")
