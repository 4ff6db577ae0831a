"""Curves from other descriptions: points, control polygons, conics and SciPy's splines."""
