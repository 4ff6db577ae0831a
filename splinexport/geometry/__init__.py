"""The values (curves, surfaces and bodies) and their mathematics. Needs NumPy alone."""

from .bspline import BSplineCurve
from .piecewise import PiecewiseCubic
from .surface import BSplineSurface

Curve = BSplineCurve | PiecewiseCubic

__all__ = ["BSplineCurve", "BSplineSurface", "Curve", "PiecewiseCubic"]
