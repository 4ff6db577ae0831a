"""Bodies as the vertices, edges and faces that STEP and IGES both hold, worked out without a CAD kernel."""
