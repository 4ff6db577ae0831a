"""Write fixtures/blade.step, or the file given: a twisted blade, as heavy as OpenCascade's loft makes it."""

import sys
from pathlib import Path

import numpy as np

from splinexport.kernels.occ.bindings import array, occ
from splinexport.kernels.occ.translators import translator


def section(height, points=41):
    """A cambered NACA thickness form, from the trailing edge round to it again."""
    angle = np.linspace(0, 2 * np.pi, points)
    x = (1 + np.cos(angle)) / 2
    half = 0.7 * (0.2969 * np.sqrt(x) + np.polyval([-0.1036, 0.2843, -0.3516, -0.1260, 0], x))
    flat = x - 0.35 + 1j * (0.25 * x * (1 - x) + np.sign(np.sin(angle)) * half)
    placed = flat * (50 + 25 * np.sin(2.6 * height)) * np.exp(0.7j * (1 - height))
    rows = np.c_[np.full(points, 120 * height), placed.real + 15 * height**2, placed.imag]
    fit = occ.GeomAPI_PointsToBSpline()
    knots = array("reals", np.linspace(0, 1, points).tolist(), points)
    fit.Init(array("points", (occ.gp_Pnt(*row) for row in rows), points), knots, 3, 3, Tol3D=1e-6)
    return occ.BRepBuilderAPI_MakeWire(occ.BRepBuilderAPI_MakeEdge(fit.Curve()).Edge()).Wire()


def main(path):
    loft = occ.BRepOffsetAPI_ThruSections(True)
    loft.SetMaxDegree(3)
    loft.CheckCompatibility(False)
    for height in np.linspace(0, 1, 17):
        loft.AddWire(section(height))
    with translator("write the blade", {"write.surfacecurve.mode": "Off"}):
        writer = occ.STEPControl_Writer()
        writer.Transfer(loft.Shape(), occ.STEPControl_StepModelType.STEPControl_AsIs)
        writer.Write(str(path))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "fixtures/blade.step")
