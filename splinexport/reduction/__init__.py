"""Knot removal, re-timing and the bound: our own algorithm. Needs NumPy alone."""
