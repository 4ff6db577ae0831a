"""The `Kernel` of FreeCAD's own OpenCascade."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.arrays import Floats
from .bodies import FreeCadBuilder
from .curves import freecad_curve


class FreeCadKernel(FreeCadBuilder):
    """OpenCascade through FreeCAD's Part module."""

    def evaluate(self, curve: BSplineCurve, t: Floats, slopes_at: Floats) -> tuple[Floats, Floats]:
        geometry = freecad_curve(curve)
        points = [tuple(geometry.getD0(u)) for u in t.tolist()]
        slopes = [tuple(geometry.getD1(u)[1]) for u in slopes_at.tolist()]
        return np.reshape(points, (-1, 3)), np.reshape(slopes, (-1, 3))

    def editable(
        self, poles: Floats, knots: Floats
    ) -> tuple[Callable[[int, int, float], bool], Callable[[], Floats]]:
        geometry = freecad_curve(BSplineCurve(poles, knots, [4, *[3] * (len(knots) - 2), 4]))
        return geometry.removeKnot, lambda: np.array([tuple(pole) for pole in geometry.getPoles()])
