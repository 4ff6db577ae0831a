"""The macro's window. Importing this needs FreeCAD's, whose `PySide` stands for PySide2 or PySide6."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..formats import read
from ..formats.recognition import SUFFIXES
from ..geometry import Curve
from ..geometry.conversion import Conversion
from ..jobs.converting import convert
from ..jobs.exporting import export
from ..kernels.freecad.curves import module
from ..support.errors import SplinexportError
from ..support.notes import collect_notes
from .work import add_to_document, selected_curves

# In every version, FreeCAD's QtGui holds the widgets too.
QtCore, QtGui = module("PySide.QtCore"), module("PySide.QtGui")

TITLE = "Splinexport"
COLUMNS = ("Curve", "Poles before", "Poles after", "Bound (mm)")
OUTPUTS = {"STEP (*.step *.stp)": "step", "IGES (*.igs *.iges)": "igs"}


def run() -> None:
    """Show the dialog for the selection, or else for a file that the user picks."""
    gui = module("FreeCADGui")
    # Unresolved, a pick is a path from its top object, and so carries its containers' placements.
    selection = [(pick.Object, pick.SubElementNames) for pick in gui.Selection.getSelectionEx("", 0)]
    if selection:
        dialog = Dialog("the selection", lambda _: selected_curves(selection), resizable=False)
    else:
        kinds = f"Curves and points (*{' *'.join(SUFFIXES)});;All files (*)"
        path, _ = QtGui.QFileDialog.getOpenFileName(gui.getMainWindow(), f"{TITLE}: read curves", "", kinds)
        if not path:
            return
        dialog = Dialog(Path(path).name, lambda chord: read(path, chord=chord), resizable=True)
    QtCore.QTimer.singleShot(0, dialog.reduce)
    (getattr(dialog.window, "exec", None) or dialog.window.exec_)()
    dialog.window.deleteLater()


class Dialog:
    """A tolerance, what it does to each curve, and what to do with the results.

    `load` gives the curves, at a length in x or None for their own size.
    """

    def __init__(self, source: str, load: Callable[[float | None], Sequence[Curve]], resizable: bool) -> None:
        self.load = load
        self.results: list[Conversion] = []
        self.notes: list[str] = []
        self.window = QtGui.QDialog(module("FreeCADGui").getMainWindow())
        self.window.setWindowTitle(f"{TITLE}: {source}")
        self.window.resize(480, 330)
        layout, form, row = QtGui.QVBoxLayout(self.window), QtGui.QFormLayout(), QtGui.QHBoxLayout()

        self.tolerance, self.chord = self._length("tolerance", "exact", 6, 0.01), None
        form.addRow("Tolerance", self.tolerance)
        if resizable:
            self.chord = self._length("chord", "as in the file", 3, 10)
            form.addRow("Length in x", self.chord)

        self.table = QtGui.QTableWidget(0, len(COLUMNS))
        self.table.setHorizontalHeaderLabels(list(COLUMNS))
        self.table.setEditTriggers(QtGui.QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.horizontalHeader().setSectionResizeMode(0, QtGui.QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.messages = QtGui.QPlainTextEdit()
        self.messages.setReadOnly(True)
        self.messages.setPlaceholderText("No notes")

        row.addStretch()
        actions = {"Add to document": self.add, "Export…": self.export, "Close": self.window.reject}
        self.buttons = [QtGui.QPushButton(text) for text in actions]
        for button, action in zip(self.buttons, actions.values(), strict=True):
            button.setAutoDefault(False)  # Enter applies a typed length, and must not also add the curves.
            button.setFocusPolicy(QtCore.Qt.FocusPolicy.StrongFocus)  # So does a click, on macOS too.
            button.clicked.connect(lambda _=False, action=action: action())
            row.addWidget(button)
        layout.addLayout(form)
        layout.addWidget(self.table, 3)
        layout.addWidget(self.messages, 1)
        layout.addLayout(row)

    def reduce(self) -> None:
        """Convert with the present settings, and show the outcome."""
        self.results, self.notes = [], []
        with self._reporting() as notes:
            curves = self.load((self.chord.value() or None) if self.chord else None)
            self.results = [convert(curve, self.tolerance.value() or None) for curve in curves]
            self.notes = notes
        self.table.setRowCount(len(self.results))
        for row, result in enumerate(self.results):
            bound = "kept as it is" if result.carried_over else f"{result.bound:.3g}"
            for column, cell in enumerate(
                (result.curve.name, result.poles_before, len(result.curve.poles), bound)
            ):
                self.table.setItem(row, column, QtGui.QTableWidgetItem(str(cell)))
        for button in self.buttons[:2]:
            button.setEnabled(bool(self.results))

    def add(self) -> None:
        """Put the results in the document, and close. The notes stay in FreeCAD's report view."""
        with self._reporting():
            add_to_document(self.results)
            for message in self.notes:
                module("FreeCAD").Console.PrintWarning(f"{TITLE}: {message}\n")
            self.window.accept()

    def export(self) -> None:
        """Ask for a file, and write the results to it, verified."""
        chooser = QtGui.QFileDialog(self.window, f"{TITLE}: export", "", ";;".join(OUTPUTS))
        chooser.setAcceptMode(QtGui.QFileDialog.AcceptMode.AcceptSave)
        # With a default suffix, the question whether to overwrite is about the file that will be written.
        chooser.setDefaultSuffix("step")
        chooser.filterSelected.connect(lambda kind: chooser.setDefaultSuffix(OUTPUTS[kind]))
        if not (getattr(chooser, "exec", None) or chooser.exec_)():
            return
        path = chooser.selectedFiles()[0]
        with self._reporting() as notes:
            report = export(self.results, path)
            notes += [f"Wrote and verified {path}"] if report.ok else report.problems[1:]

    def _length(self, name: str, zero: str, decimals: int, step: float) -> Any:
        box = QtGui.QDoubleSpinBox()
        box.setObjectName(name)
        box.setDecimals(decimals)
        box.setRange(0, 1e9)
        box.setSingleStep(step)
        box.setSuffix(" mm")
        box.setSpecialValueText(zero)
        box.setKeyboardTracking(False)
        box.valueChanged.connect(lambda _: self.reduce())
        return box

    @contextmanager
    def _reporting(self) -> Iterator[list[str]]:
        """Show a job's error and notes above the results' own. An unforeseen error is also raised."""
        standing = list(self.notes)
        QtGui.QApplication.setOverrideCursor(QtCore.Qt.CursorShape.WaitCursor)
        with collect_notes() as notes:
            try:
                yield notes
            except Exception as error:
                notes.insert(0, f"Error: {error}")
                if not isinstance(error, SplinexportError):
                    raise
            finally:
                QtGui.QApplication.restoreOverrideCursor()
                self.messages.setPlainText("\n".join(dict.fromkeys(notes + standing)))
