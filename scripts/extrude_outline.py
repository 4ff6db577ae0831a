"""Extrude an SVG outline with build123d, and show what reducing its curves does to the STEP file.

python scripts/extrude_outline.py [DRAWING.svg] [--height 5] [--tolerance 0.05] [-o outline.step]
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import build123d as bd
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.Standard import Standard_TypeMismatch

import splinexport as sx

SAMPLE = Path(__file__).resolve().parent.parent / "fixtures/logo.svg"


def faces(curves: list[sx.BSplineCurve]) -> list[bd.Face]:
    """What the curves enclose. An outline inside an odd number of others is a hole."""
    wires = bd.Wire.combine([sx.to_build123d(curve) for curve in curves], tol=1e-6)
    if not all(wire.is_closed for wire in wires):
        raise sx.InputError("the drawing has an open outline, which encloses nothing; close or delete it")
    filled = [bd.Face(wire) for wire in wires]
    around = [
        {other for other, face in enumerate(filled) if other != index and face.is_inside(wire @ 0)}
        for index, wire in enumerate(wires)
    ]
    return [
        bd.Face(wire, [hole for hole, its in zip(wires, around, strict=True) if its == outer | {index}])
        for index, (wire, outer) in enumerate(zip(wires, around, strict=True))
        if len(outer) % 2 == 0
    ]


def extruded(curves: list[sx.BSplineCurve], height: float) -> bd.Compound:
    crossing = sx.InputError(
        "outlines cross, in the drawing or at this tolerance, so there is no valid solid"
    )
    try:
        solids = bd.Compound([bd.Solid.extrude(face, (0, 0, height)) for face in faces(curves)])
    except Standard_TypeMismatch:  # The repair of such a face has cut it in several.
        raise crossing from None
    if not solids.is_valid:
        raise crossing
    return solids


def volume(shape: bd.Shape) -> float:
    """Integrated span by span. `shape.volume` takes too few samples of a curve with many spans."""
    properties = GProp_GProps()
    BRepGProp.VolumePropertiesGK_s(shape.wrapped, properties, 1e-7, False, True)
    return properties.Mass()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("drawing", nargs="?", type=Path, default=SAMPLE, help="default: the sample logo")
    parser.add_argument("--height", type=float, default=5.0, help="in mm")
    parser.add_argument("--tolerance", type=float, default=0.05, help="in mm")
    parser.add_argument("-o", "--output", type=Path, default=Path("outline.step"))
    args = parser.parse_args()
    if not args.height > 0:
        parser.error(f"the height must be above zero, not {args.height:g}")

    # CAD programs expect a face's corners to be edges of the solid, so each smooth piece is a curve.
    pieces = [piece for curve in sx.read(args.drawing) for piece in sx.split_at_corners(curve)]
    variants = {
        "as read": [p.to_bspline() if isinstance(p, sx.PiecewiseCubic) else p for p in pieces],
        "exact": [sx.convert(piece).curve for piece in pieces],
        f"within {args.tolerance:g} mm": [sx.convert(piece, args.tolerance).curve for piece in pieces],
    }
    print(f"{'curves':18}{'poles':>7}{'STEP bytes':>12}{'volume (mm^3)':>15}")
    with TemporaryDirectory() as folder:
        draft = Path(folder, "outline.step")
        for title, curves in variants.items():
            solids, poles = extruded(curves, args.height), sum(len(curve.poles) for curve in curves)
            bd.export_step(solids, draft)
            print(f"{title:18}{poles:7}{draft.stat().st_size:12}{volume(solids):15.1f}")
        args.output.write_bytes(draft.read_bytes())
    print(f"Wrote the last one to {args.output}")


if __name__ == "__main__":
    try:
        main()
    except (sx.SplinexportError, OSError) as error:
        sys.exit(f"error: {error}")
