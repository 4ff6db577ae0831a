"""The macro's window. Importing this needs FreeCAD's, whose `PySide` stands for PySide2 or PySide6."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..formats.recognition import SUFFIXES
from ..jobs.exporting import export
from ..kernels.freecad.curves import module
from ..support.errors import SplinexportError
from ..support.notes import collect_notes
from .offers import OFFERS, Choices, Preview, Source
from .work import add_to_document

# In every version, FreeCAD's QtGui holds the widgets too.
QtCore, QtGui = module("PySide.QtCore"), module("PySide.QtGui")

TITLE = "Splinexport"
OUTPUTS = {"STEP (*.step *.stp)": "step", "IGES (*.igs *.iges)": "igs"}
FOR_PROFILES = {"DXF (*.dxf)": "dxf"}

# By their names in `Choices`. A length has a label, what 0 means, its decimals and its step.
LENGTHS = {
    "tolerance": ("Tolerance", "exact", 6, 0.01),
    "chord": ("Length in x", "as in the file", 3, 10),
    "gap": ("Close gaps up to", "the tolerance", 6, 0.01),
    "extrude": ("Extrude by", "no solid", 3, 1),
}
SWITCHES = {
    "keep": "Keep the parameter, for FreeCAD's own lofts and sweeps",
    "faces": "Make faces, with their holes",
    "solid": "Make a solid",
    "ruled": "Join the sections straight",
}


def run() -> None:
    """Show the dialog for the selection, or else for a file that the user picks."""
    gui = module("FreeCADGui")
    # Unresolved, a pick is a path from its top object, and so carries its containers' placements.
    selection = [(pick.Object, pick.SubElementNames) for pick in gui.Selection.getSelectionEx("", 0)]
    if selection:
        dialog = Dialog(selection)
    else:
        kinds = f"Curves and points (*{' *'.join(SUFFIXES)});;All files (*)"
        path, _ = QtGui.QFileDialog.getOpenFileName(gui.getMainWindow(), f"{TITLE}: read curves", "", kinds)
        if not path:
            return
        dialog = Dialog(Path(path))
    QtCore.QTimer.singleShot(0, dialog.update)
    (getattr(dialog.window, "exec", None) or dialog.window.exec_)()
    dialog.window.deleteLater()


class Dialog:
    """A job and its choices, what they make of the source, and what to do with the results."""

    def __init__(self, source: Source) -> None:
        self.source, self.preview = source, Preview()
        self.notes: list[str] = []
        self.window = QtGui.QDialog(module("FreeCADGui").getMainWindow())
        self.window.setWindowTitle(f"{TITLE}: {source.name if isinstance(source, Path) else 'the selection'}")
        self.window.resize(540, 440)
        layout, self.form, row = QtGui.QVBoxLayout(self.window), QtGui.QFormLayout(), QtGui.QHBoxLayout()

        self.job = QtGui.QComboBox()
        self.job.addItems(list(OFFERS))
        self.job.currentIndexChanged.connect(lambda _: self.update())
        self.form.addRow("Make", self.job)
        self.fields = {name: self._length(*details) for name, details in LENGTHS.items()}
        self.fields |= {name: self._switch(text) for name, text in SWITCHES.items()}
        for name, field in self.fields.items():
            field.setObjectName(name)
        self._show_fields()

        self.table = QtGui.QTableWidget()
        self.table.setEditTriggers(QtGui.QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        self.messages = QtGui.QPlainTextEdit()
        self.messages.setReadOnly(True)
        self.messages.setPlaceholderText("No notes")

        self.summary = QtGui.QLabel()
        row.addWidget(self.summary, 1)
        actions = {"Add to document": self.add, "Export…": self.export, "Close": self.window.reject}
        self.buttons = [QtGui.QPushButton(text) for text in actions]
        for button, action in zip(self.buttons, actions.values(), strict=True):
            button.setAutoDefault(False)  # Enter applies a typed length, and must not also add the curves.
            button.setFocusPolicy(QtCore.Qt.FocusPolicy.StrongFocus)  # So does a click, on macOS too.
            button.clicked.connect(lambda _=False, action=action: action())
            row.addWidget(button)
        layout.addLayout(self.form)
        layout.addWidget(self.table, 3)
        layout.addWidget(self.messages, 1)
        layout.addLayout(row)

    def update(self) -> None:
        """Do the job with the present choices, and show the outcome."""
        job, names = OFFERS[self.job.currentText()][0], self._show_fields()
        values: dict[str, Any] = {
            n: self.fields[n].isChecked() if n in SWITCHES else self.fields[n].value() or None for n in names
        }
        self.preview, self.notes = Preview(), []
        try:
            with self._reporting() as notes:
                self.preview = job(self.source, Choices(**values))
                self.notes = notes
        finally:
            self._show_preview()

    def add(self) -> None:
        """Put the results in the document, and close. The notes stay in FreeCAD's report view."""
        with self._reporting() as notes:
            add_to_document(self.preview.results)
            for message in dict.fromkeys(self.notes + notes):
                module("FreeCAD").Console.PrintWarning(f"{TITLE}: {message}\n")
            self.window.accept()

    def export(self) -> None:
        """Ask for a file, and write the results to it, verified."""
        kinds = OUTPUTS | (FOR_PROFILES if self.job.currentText() == "Profile" else {})
        chooser = QtGui.QFileDialog(self.window, f"{TITLE}: export", "", ";;".join(kinds))
        chooser.setAcceptMode(QtGui.QFileDialog.AcceptMode.AcceptSave)
        # With a default suffix, the question whether to overwrite is about the file that will be written.
        chooser.setDefaultSuffix("step")
        chooser.filterSelected.connect(lambda kind: chooser.setDefaultSuffix(kinds[kind]))
        if not (getattr(chooser, "exec", None) or chooser.exec_)():
            return
        path = chooser.selectedFiles()[0]
        with self._reporting() as notes:
            report = export(self.preview.results, path)
            notes += [f"Wrote and verified {path}"] if report.ok else report.problems[1:]

    def _show_fields(self) -> list[str]:
        """Hide the fields that the job has no use for, and name the others."""
        names = ["tolerance", *["chord"] * isinstance(self.source, Path), *OFFERS[self.job.currentText()][1]]
        for name, field in self.fields.items():
            for widget in filter(None, (field, self.form.labelForField(field))):
                widget.setVisible(name in names)
        return names

    def _show_preview(self) -> None:
        preview, modes = self.preview, QtGui.QHeaderView.ResizeMode
        self.table.setColumnCount(len(preview.headings))
        self.table.setHorizontalHeaderLabels(list(preview.headings))
        self.table.setRowCount(len(preview.rows))
        for row, cells in enumerate(preview.rows):
            for column, cell in enumerate(cells):
                self.table.setItem(row, column, QtGui.QTableWidgetItem(str(cell)))
        self.table.resizeColumnsToContents()
        if preview.headings:
            self.table.horizontalHeader().setSectionResizeMode(0, modes.Stretch)
        self.summary.setText(preview.summary)
        for button in self.buttons[:2]:
            button.setEnabled(bool(preview.results))

    def _switch(self, text: str) -> Any:
        box = QtGui.QCheckBox(text)
        box.toggled.connect(lambda _: self.update())
        self.form.addRow(box)
        return box

    def _length(self, label: str, zero: str, decimals: int, step: float) -> Any:
        box = QtGui.QDoubleSpinBox()
        box.setDecimals(decimals)
        box.setRange(0, 1e9)
        box.setSingleStep(step)
        box.setSuffix(" mm")
        box.setSpecialValueText(zero)
        box.setKeyboardTracking(False)
        box.valueChanged.connect(lambda _: self.update())
        self.form.addRow(label, box)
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
