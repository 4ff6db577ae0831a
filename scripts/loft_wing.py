"""Loft a wing between two airfoil sections with CadQuery, and show what reducing them does to its STEP file.

python scripts/loft_wing.py [ROOT.dat TIP.dat] [--tolerance 0.01] [-o wing.step]
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import cadquery as cq

import splinexport as sx

SAMPLE = Path(__file__).resolve().parent.parent / "fixtures/naca2412.dat"
ROOT_CHORD, TIP_CHORD, SPAN, SWEEP = 200.0, 120.0, 600.0, 60.0
WASHOUT_DEGREES = 2.0


def section(path: Path, chord: float) -> sx.BSplineCurve:
    """An airfoil as it is read: a cubic with a triple knot at each of its points."""
    curves = sx.read(path, chord=chord)
    if len(curves) != 1:
        raise sx.InputError(f"{path} holds {len(curves)} curves, and a section must be one")
    return curves[0].to_bspline() if isinstance(curves[0], sx.PiecewiseCubic) else curves[0]


def wing(root: sx.BSplineCurve, tip: sx.BSplineCurve) -> cq.Solid:
    """Face by face, since a loft of whole outlines twists if only one has an open trailing edge."""
    inner = sx.to_cadquery(root)
    outer = sx.to_cadquery(tip).rotate((0, 0, 0), (0, 0, 1), WASHOUT_DEGREES).translate((SWEEP, 0, SPAN))
    faces, gaps = [cq.Face.makeRuledSurface(inner, outer)], []
    for curve, edge in ((root, inner), (tip, outer)):
        gap = [] if curve.closed else [cq.Edge.makeLine(edge.endPoint(), edge.startPoint())]
        faces.append(cq.Face.makeFromWires(cq.Wire.assembleEdges([edge, *gap])))
        gaps += gap
    if len(gaps) == 2:
        faces.append(cq.Face.makeRuledSurface(*gaps))
    elif gaps:
        corners = [gaps[0].startPoint(), gaps[0].endPoint(), (inner if root.closed else outer).startPoint()]
        faces.append(cq.Face.makeFromWires(cq.Wire.makePolygon(corners, close=True)))
    solid = cq.Solid.makeSolid(cq.Shell.makeShell(faces))
    if not solid.isValid():
        raise sx.InputError("the loft is not a valid solid; does a section cross itself?")
    return solid


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("root", nargs="?", type=Path, default=SAMPLE, help="default: NACA 2412")
    parser.add_argument("tip", nargs="?", type=Path, help="default: the root's section")
    parser.add_argument("--tolerance", type=float, default=0.01, help="in mm")
    parser.add_argument("-o", "--output", type=Path, default=Path("wing.step"))
    args = parser.parse_args()

    sections = [section(args.root, ROOT_CHORD), section(args.tip or args.root, TIP_CHORD)]
    # A loft joins points of equal parameter, so the parameter is kept: the skin then has the sections' bound.
    variants = {
        "as read": sections,
        "exact": [sx.convert(c, None, "keep").curve for c in sections],
        f"within {args.tolerance:g} mm": [sx.convert(c, args.tolerance, "keep").curve for c in sections],
    }
    print(f"{'sections':18}{'poles':>7}{'STEP bytes':>12}{'volume (mm^3)':>15}")
    with TemporaryDirectory() as folder:
        draft = Path(folder, "wing.step")
        for title, curves in variants.items():
            solid, poles = wing(*curves), sum(len(curve.poles) for curve in curves)
            solid.exportStep(str(draft))
            # OpenCascade's default integration is too coarse for a surface of many spans.
            print(f"{title:18}{poles:7}{draft.stat().st_size:12}{solid.Volume(1e-9):15.1f}")
        args.output.write_bytes(draft.read_bytes())
    print(f"Wrote the last one to {args.output}")


if __name__ == "__main__":
    try:
        main()
    except (sx.SplinexportError, OSError) as error:
        sys.exit(f"error: {error}")
