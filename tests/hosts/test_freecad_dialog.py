"""The installed macro in FreeCAD's window, on a virtual screen and without SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx


def use_macro(App, Part, source, choices, output):
    """Run the macro on a selection, which `source` makes as code, or on that file. Choose, export and add."""
    import os
    import runpy

    import FreeCADGui
    from PySide import QtCore, QtGui

    QtGui.QApplication.setAttribute(QtCore.Qt.AA_DontUseNativeDialogs)
    document, seen, done = App.newDocument(), {}, []

    def select(label, shape, *parts):
        feature = document.addObject("Part::Feature", label)
        feature.Shape = shape
        for part in parts or [""]:
            FreeCADGui.Selection.addSelection(feature, part)

    if not os.path.isfile(source):
        exec(source, {"Part": Part, "V": App.Vector, "sx": sx, "select": select})
    before = len(document.Objects)

    def rows(window):
        table = window.findChild(QtGui.QTableWidget)
        columns = range(table.columnCount())
        return [[table.item(row, column).text() for column in columns] for row in range(table.rowCount())]

    def answer():
        window = QtGui.QApplication.activeModalWidget()
        if isinstance(window, QtGui.QFileDialog):
            window.findChild(QtGui.QLineEdit, "fileNameEdit").setText(output if done else source)
            window.accept()
        elif window is not None and not done:
            done.append(True)
            QtCore.QTimer.singleShot(0, lambda: operate(window))

    def operate(window):
        try:
            seen["first"] = rows(window)
            window.findChild(QtGui.QComboBox).setCurrentText(choices.pop("job", "Curves"))
            for name, value in choices.items():
                field = window.findChild(QtGui.QWidget, name)
                assert field.isVisible(), name
                field.click() if value is True else field.setValue(value)
            buttons = {button.text(): button for button in window.findChildren(QtGui.QPushButton)}
            buttons["Export…"].click()
            seen["then"] = rows(window)
            seen["messages"] = window.findChild(QtGui.QPlainTextEdit).toPlainText()
            buttons["Add to document"].click()
        finally:
            window.reject()

    timer = QtCore.QTimer()
    timer.timeout.connect(answer)
    timer.start(100)
    runpy.run_path(App.getUserMacroDir(True) + "Splinexport.FCMacro")
    added = document.Objects[before:]
    seen["added"] = [[f.Label, f.Shape.ShapeType, f.Shape.isValid()] for f in added]
    seen["poles"] = [f.Shape.Curve.NbPoles for f in added if f.Shape.ShapeType == "Edge"]
    # Shape.Volume is up to 1% off on rational faces, so a fine mesh is measured.
    meshes = [f.Shape.copy().tessellate(0.01) for f in added if f.Shape.Solids]
    seen["volumes"] = [np.linalg.det(np.array([*map(tuple, p)])[np.array(t)]).sum() / 6 for p, t in meshes]
    seen["faces"] = sorted(type(face.Surface).__name__ for f in added for face in f.Shape.Faces)
    seen["points"] = [
        [tuple(f.Shape.valueAt(t)) for t in np.linspace(*f.Shape.ParameterRange, 9)]
        for f in added
        if f.Shape.ShapeType == "Edge"
    ]
    return seen | {"undo": document.UndoNames}


def test_a_selected_edge_is_reduced_exported_and_added(in_window, fixtures, tmp_path):
    section = f"sx.read({str(fixtures / 'naca2412.dat')!r}, chord=200)[0]"
    source = f"select('Rib', sx.to_freecad({section}).toShape(), 'Edge1')"
    seen = in_window(use_macro, source, {"tolerance": 0.01}, tmp_path / "rib")
    ((name, before, after, bound),) = seen["then"]
    assert seen["first"][0][:3] == ["Rib reduced", "361", "121"]
    assert (name, before) == ("Rib reduced", "361") and int(after) < 25 and 0 < float(bound) <= 0.01
    assert (seen["added"], seen["poles"], seen["undo"]) == (
        [[name, "Edge", True]],
        [int(after)],
        ["Splinexport"],
    )
    assert "Wrote and verified" in seen["messages"]
    assert [curve.name for curve in sx.read(tmp_path / "rib.step")] == [name]


def test_with_no_selection_it_asks_for_a_file_and_the_parameter_can_be_kept(in_window, fixtures, tmp_path):
    choices = {"chord": 150, "tolerance": 0.01, "keep": True}
    seen = in_window(use_macro, fixtures / "naca2412.dat", choices, tmp_path / "wing.igs")
    assert seen["added"] == [["NACA 2412", "Edge", True]] and seen["poles"][0] < 40
    (source,), (curve,) = sx.read(fixtures / "naca2412.dat", chord=150), sx.read(tmp_path / "wing.igs")
    assert_allclose(np.array(seen["points"][0])[:, :2], source(np.linspace(*source.domain, 9)), atol=0.01)
    assert len(curve.poles) == seen["poles"][0]


def test_loose_lines_and_a_polygon_become_a_plate_with_a_round_hole(in_window, tmp_path):
    source = """if True:
        sides = Part.makePolygon([V(0, 0), V(40, 0), V(40, 20), V(0, 20), V(0, 0.1)]).Edges
        select('Plate', Part.Compound([sides[i].copy() for i in (2, 0, 3, 1)]))
        select('Hole', Part.makePolygon(Part.makeCircle(4, V(10, 10)).discretize(65)))
    """
    choices = {"job": "Profile", "tolerance": 0.05, "gap": 0.2, "extrude": 5}
    seen = in_window(use_macro, source, choices, tmp_path / "plate")
    assert sorted(row[1:5] for row in seen["then"]) == [["0", "1", "0", "0"], ["4", "0", "0", "0"]]
    assert [added[1:] for added in seen["added"]] == [["Solid", True]] and seen["undo"] == ["Splinexport"]
    assert seen["faces"] == ["Cylinder", *["Plane"] * 6]
    assert seen["volumes"] == pytest.approx([5 * (800 - 16 * np.pi)], rel=0.003)
    assert "Wrote and verified" in seen["messages"]
    assert "CYLINDRICAL_SURFACE" in (tmp_path / "plate.step").read_text()


def test_selected_sections_and_a_point_become_a_solid(in_window, tmp_path):
    source = """if True:
        select('Base', Part.makeCircle(10))
        select('Waist', Part.makeCircle(5, V(0, 0, 15)), 'Edge1')
        select('Tip', Part.Vertex(V(0, 0, 30)), 'Vertex1')
    """
    choices = {"job": "Loft", "tolerance": 0.01, "ruled": True, "solid": True}
    seen = in_window(use_macro, source, choices, tmp_path / "cone")
    assert [row[0] for row in seen["then"]] == ["Base", "Waist", "Tip"]
    assert seen["added"] == [["Loft", "Solid", True]]
    assert seen["volumes"] == pytest.approx([1000 * np.pi], rel=0.005)
    assert "Wrote and verified" in seen["messages"]


def test_a_file_that_cannot_be_read_gives_a_message_and_no_curves(in_window, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    seen = in_window(use_macro, tmp_path / "empty.csv", {}, tmp_path / "out.step")
    assert seen["messages"].startswith("Error: ") and "empty.csv" in seen["messages"]
    assert seen["then"] == seen["added"] == seen["undo"] == []
    assert not (tmp_path / "out.step").exists()
