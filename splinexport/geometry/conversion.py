"""The record of one conversion, which the reduction makes and the writers and checks read."""

from __future__ import annotations

from dataclasses import dataclass

from .arrays import Parameter
from .bspline import BSplineCurve
from .piecewise import PiecewiseCubic


@dataclass(frozen=True)
class Conversion:
    """A B-spline, and the proof of how near it is: |curve(t) - source(t)| <= bound for every t."""

    curve: BSplineCurve
    bound: float
    source: PiecewiseCubic | BSplineCurve
    """The input's shape on the curve's own parameter: re-timed and subdivided where that was free."""
    original: PiecewiseCubic | BSplineCurve
    """The input as it came."""
    tolerance: float | None
    """None in exact mode."""
    parameter: Parameter

    @property
    def carried_over(self) -> bool:
        """Whether the input was rational or above degree 3, and so is the result, unchanged."""
        return isinstance(self.source, BSplineCurve)

    @property
    def segments(self) -> int:
        """The number of the input's segments."""
        return len(self.original.breaks) - 1

    @property
    def poles_before(self) -> int:
        """The input's poles: a B-spline's own, and 3n + 1 for n cubic segments."""
        return len(self.original.poles if isinstance(self.original, BSplineCurve) else self.original.points)
