"""The FreeCAD macro: its work, its dialog and its installer. Only the dialog needs FreeCAD to be imported."""
