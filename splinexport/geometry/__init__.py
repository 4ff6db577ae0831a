"""The two curve types and their mathematics. Needs NumPy and SciPy alone."""

from .bspline import BSplineCurve
from .piecewise import PiecewiseCubic

Curve = BSplineCurve | PiecewiseCubic

__all__ = ["BSplineCurve", "Curve", "PiecewiseCubic"]
