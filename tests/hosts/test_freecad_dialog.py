"""The installed macro in FreeCAD's window, on a virtual screen."""

import pytest

import splinexport as sx


def use_macro(App, Part, section, path, lengths, output):
    """Select a section's edge, or else pick the file `path`. Then set lengths, export and add."""
    import runpy

    import FreeCADGui
    from PySide import QtCore, QtGui

    QtGui.QApplication.setAttribute(QtCore.Qt.AA_DontUseNativeDialogs)
    document, seen, done = App.newDocument(), {}, []
    if section:
        feature = document.addObject("Part::Feature", "Rib")
        feature.Shape = sx.to_freecad(sx.read(section, chord=200)[0]).toShape()
        FreeCADGui.Selection.addSelection(feature, "Edge1")

    def rows(window):
        table = window.findChild(QtGui.QTableWidget)
        return [[table.item(row, column).text() for column in range(4)] for row in range(table.rowCount())]

    def answer():
        window = QtGui.QApplication.activeModalWidget()
        if isinstance(window, QtGui.QFileDialog):
            window.findChild(QtGui.QLineEdit, "fileNameEdit").setText(output if done else path)
            window.accept()
        elif window is not None and not done:
            done.append(True)
            QtCore.QTimer.singleShot(0, lambda: operate(window))

    def operate(window):
        try:
            seen["first"] = rows(window)
            for name, value in lengths.items():
                window.findChild(QtGui.QDoubleSpinBox, name).setValue(value)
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
    added = [[feature.Label, feature.Shape.Curve.NbPoles] for feature in document.Objects[bool(section) :]]
    return seen | {"added": added, "undo": document.UndoNames}


def test_a_selected_edge_is_reduced_exported_and_added(in_window, fixtures, tmp_path):
    seen = in_window(use_macro, fixtures / "naca2412.dat", None, {"tolerance": 0.01}, tmp_path / "rib")
    ((name, before, after, bound),) = seen["then"]
    assert seen["first"][0][:3] == ["Rib reduced", "361", "121"]
    assert (name, before) == ("Rib reduced", "361") and int(after) < 25 and 0 < float(bound) <= 0.01
    assert (seen["added"], seen["undo"]) == ([[name, int(after)]], ["Splinexport"])
    assert "Wrote and verified" in seen["messages"]
    assert [curve.name for curve in sx.read(tmp_path / "rib.step")] == [name]


def test_with_no_selection_it_asks_for_a_file(in_window, fixtures, tmp_path):
    seen = in_window(use_macro, None, fixtures / "naca2412.dat", {"chord": 150}, tmp_path / "wing.igs")
    assert seen["added"] == [["NACA 2412", 121]]
    (curve,) = sx.read(tmp_path / "wing.igs")
    assert curve(curve.domain)[0, 0] == pytest.approx(150, abs=0.05)


def test_a_file_that_cannot_be_read_gives_a_message_and_no_curves(in_window, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    seen = in_window(use_macro, None, tmp_path / "empty.csv", {}, tmp_path / "out.step")
    assert seen["messages"].startswith("Error: ") and "empty.csv" in seen["messages"]
    assert seen["then"] == seen["added"] == seen["undo"] == []
    assert not (tmp_path / "out.step").exists()
