"""OpenCascade and FreeCAD: build, write, read back, verify. Neither is loaded until it is needed."""
