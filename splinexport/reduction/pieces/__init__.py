"""Many independent pieces of splines, side by side in one set of arrays, so that NumPy serves all at once."""
