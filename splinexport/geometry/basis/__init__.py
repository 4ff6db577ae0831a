"""The arithmetic of Bézier segments, knot vectors and de Boor's scheme, on bare arrays."""
