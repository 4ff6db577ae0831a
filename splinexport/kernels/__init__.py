"""OpenCascade, through OCP or inside FreeCAD, behind one interface. Neither loads until it is needed."""
