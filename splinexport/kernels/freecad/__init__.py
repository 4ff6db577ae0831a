"""FreeCAD's own OpenCascade, through its Part module."""
