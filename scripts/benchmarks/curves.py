"""Exact conversion, writing and fairing, beside OpenCascade and SciPy in one run.

    python scripts/benchmark.py curves [exact] [long] [write] [many] [start] [fair]

With no name, every group runs. Each time is the best of several runs.
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import FIXTURES, run, seconds, show
from scipy.interpolate import BSpline, CubicSpline

import splinexport as sx
from splinexport.kernels.occ.bindings import array, occ
from splinexport.kernels.occ.translators import translator


def rough(segments: int) -> CubicSpline:
    rng = np.random.default_rng(0)
    t = np.cumsum(rng.uniform(0.5, 1.5, segments + 1))
    return CubicSpline(t, rng.normal(size=(segments + 1, 3)), bc_type="natural")


def from_arrays(spline: CubicSpline) -> sx.Conversion:
    return sx.convert(sx.PiecewiseCubic.from_power(spline.x, spline.c))


def exact(folder: Path) -> None:
    spline = rough(10_000)
    triple = sx.PiecewiseCubic.from_scipy(spline).to_bspline()
    parts = [CubicSpline(spline.x, values, bc_type="natural") for values in spline(spline.x).T]

    def remove_knots() -> None:
        curve = sx.to_occ(triple)
        for index in range(2, curve.NbKnots()):
            curve.RemoveKnot(index, 1, 1e-7)

    def by_scipy() -> list[BSpline]:
        return [BSpline.from_power_basis(part, "natural") for part in parts]

    ours = seconds(lambda: from_arrays(spline), 30)
    show("Exact conversion of 10,000 rough 3-D segments", 1000 * ours, "ms")
    show("  OpenCascade's RemoveKnot loop over that", seconds(remove_knots, 1) / ours, "x", at_least=300)
    show("  SciPy's from_power_basis over that", seconds(by_scipy, 1) / ours, "x", at_least=150)


def long(folder: Path) -> None:
    short, whole = rough(100_000), rough(1_000_000)
    times = seconds(lambda: from_arrays(short), 5), seconds(lambda: from_arrays(whole))
    show("Exact conversion of 1,000,000 segments", times[1], "s")
    show("  over 100,000", times[1] / times[0], "x", 13)
    if sys.platform == "linux":
        np.savez(folder / "long.npz", x=whole.x, c=whole.c)
        script = (
            f"import numpy, splinexport as sx; data = numpy.load({str(folder / 'long.npz')!r}); "
            "sx.convert(sx.PiecewiseCubic.from_power(data['x'], data['c'])); "
            "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        )
        peak = int(subprocess.check_output([sys.executable, "-c", script]))
        show("  peak memory of the process", peak * 1024 / 1e6, "MB", 1000)


def write(folder: Path) -> None:
    result = from_arrays(rough(99_997))
    curve = result.curve

    def plain(path: Path) -> None:
        poles = array("points", [occ.gp_Pnt(*pole) for pole in curve.poles.tolist()], len(curve.poles))
        knots = array("reals", curve.knots.tolist(), len(curve.knots))
        counts = array("integers", curve.multiplicities.tolist(), len(curve.knots))
        edge = occ.BRepBuilderAPI_MakeEdge(occ.Geom_BSplineCurve(poles, knots, counts, 3)).Edge()
        with translator("write", {}):
            if path.suffix == ".step":
                writer = occ.STEPControl_Writer()
                writer.Transfer(edge, occ.STEPControl_StepModelType.STEPControl_AsIs)
            else:
                writer = occ.IGESControl_Writer()
                writer.AddShape(edge)
            writer.Write(str(path))

    for name, path in (("STEP", folder / "a.step"), ("IGES", folder / "a.igs")):
        theirs = seconds(lambda path=path: plain(path))
        show(f"100,000 poles built and written to {name} by plain OpenCascade", theirs, "s")
        show("  write over that", seconds(lambda path=path: sx.write(result, path)) / theirs, "x", 1.5)
        checked = seconds(lambda path=path: sx.export(result, path), 2)
        show("  export, with all three checks, over that", checked / theirs, "x", 5)


def many(folder: Path) -> None:
    rng = np.random.default_rng(0)
    curves = [sx.PiecewiseCubic.from_points(rng.normal(size=(8, 2)), name=f"c{i}") for i in range(5000)]
    for name, path in (("STEP", folder / "a.step"), ("IGES", folder / "a.igs")):
        few = seconds(lambda path=path: sx.export(curves[:500], path))
        every = seconds(lambda path=path: sx.export(curves, path), 1)
        show(f"5,000 small curves into one {name} file, verified", every, "s")
        show("  over 500", every / few, "x", 13)


def start(folder: Path) -> None:
    ours = run(
        "-m", "splinexport", "convert", FIXTURES / "naca2412.dat", "--chord", 200, "-o", folder / "a.step"
    )
    show("One airfoil from the command line", ours, "s")
    show("  over importing OCP and NumPy", ours / run("-c", "import OCP, numpy"), "x", 1.6)
    show("--help", run("-m", "splinexport", "--help"), "s")


def fair(folder: Path) -> None:
    angles = np.linspace(0, 2 * np.pi, 100_000, endpoint=False)
    points = np.c_[np.cos(angles), np.sin(angles)] + np.random.default_rng(0).normal(0, 1e-6, (100_000, 2))
    show("Fairing 100,000 points to a given area", seconds(lambda: sx.fair(points, area="keep")), "s")


def main() -> None:
    groups = {group.__name__: group for group in (exact, long, write, many, start, fair)}
    if unknown := set(sys.argv[1:]) - set(groups):
        sys.exit(f"no group is named {', '.join(unknown)}; choose from {', '.join(groups)}")
    with TemporaryDirectory() as folder:
        for name in sys.argv[1:] or groups:
            groups[name](Path(folder))


if __name__ == "__main__":
    main()
