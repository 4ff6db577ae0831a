"""The time that `profile` takes to join loose lines, and how its outlines fare in OpenCascade.

python scripts/benchmark.py profiles [DRAWING ...]

The drawings are by default those in fixtures/. Each is scaled to 100 mm, and reduced within 0.05 mm.
"""

import math
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from measuring import FIXTURES, succeeds, timed

import splinexport as sx
from splinexport.geometry.bodies import PlaneFace, Prism
from splinexport.geometry.joining import as_bspline
from splinexport.profiles.chaining import joined

SIZE, TOLERANCE, OFFSET = 100.0, 0.05, 1.0


def loose_lines(count, scatter):
    """A wavy outline's sides in any order and direction, each moved by up to `scatter` mm in x and y."""
    rng, angles = np.random.default_rng(0), np.arange(count) * 2 * np.pi / count
    points = (200 + 10 * np.cos(12 * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    sides = np.stack([points, np.roll(points, -1, axis=0)], axis=1)
    sides += rng.uniform(-scatter, scatter, (count, 1, 2))
    sides = rng.permutation(np.where(rng.random((count, 1, 1)) < 0.5, sides, sides[:, ::-1]))
    shares = np.linspace(0, 1, 4)[:, None]
    return [sx.PiecewiseCubic.from_bezier((1 - shares) * start + shares * end) for start, end in sides]


def joining():
    print("Loose lines to one wire, in seconds. Target: seconds for 100,000, growing as n log n at most.")
    print(f"{'lines':>9}{'gaps':>6}{'joining':>9}{'per n log n':>13}{'all, exact':>12}{'all, 0.05':>11}")
    for scatter in (0, 0.001):
        for count in (1_000, 10_000, 100_000):
            lines = loose_lines(count, scatter)
            found, seconds = timed(joined, lines, TOLERANCE, TOLERANCE)
            assert [outline.closed for outline in found.outlines] == [True]
            exact, light = (timed(sx.profile, lines, t, TOLERANCE)[1] for t in (None, TOLERANCE))
            rate = f"{seconds / count / math.log2(count) * 1e6:.2f} µs"
            print(
                f"{count:9,}{'yes' if scatter else 'no':>6}{seconds:9.2f}{rate:>13}{exact:12.2f}{light:11.2f}"
            )


def is_valid(body):
    from OCP.BRepCheck import BRepCheck_Analyzer

    return BRepCheck_Analyzer(sx.to_shape(body)).IsValid()


def offsets_outward(wire):
    """Whether the offset is valid, and its box has grown by the distance on every side."""
    from OCP.Bnd import Bnd_Box
    from OCP.BRepBndLib import BRepBndLib
    from OCP.BRepCheck import BRepCheck_Analyzer
    from OCP.BRepOffsetAPI import BRepOffsetAPI_MakeOffset
    from OCP.TopoDS import TopoDS

    def box(shape):
        BRepBndLib.AddOptimal_s(shape, found := Bnd_Box(), False, False)
        return np.array([found.CornerMin().Coord(), found.CornerMax().Coord()])[:, :2]

    face = (getattr(TopoDS, "Face_s", None) or TopoDS.Face)(sx.to_shape(PlaneFace(wire)))
    offset = BRepOffsetAPI_MakeOffset(face)
    offset.Perform(OFFSET)
    if not offset.IsDone() or not BRepCheck_Analyzer(offset.Shape()).IsValid():
        return False
    return np.abs(box(offset.Shape()) - box(face) - [[-OFFSET], [OFFSET]]).max() <= 0.02 * OFFSET


def crosses_itself(wire):
    """Such a wire has no face. `profile` notes if the source is not to blame."""
    try:
        sx.profile(sx.from_shape(sx.to_shape(wire)), faces=True)
    except sx.InputError:
        return True
    return False


def outlines(paths, notes):
    print(
        f"Closed outlines that do not cross themselves. Target: all extrude, and 95% offset by {OFFSET:g} mm."
    )
    totals = Counter()
    for path in paths:
        curves = sx.read(path)
        extent = np.ptp(np.concatenate([as_bspline(curve).poles for curve in curves]), axis=0).max()
        result = sx.profile([curve.transformed(SIZE / extent) for curve in curves], TOLERANCE)
        closed = [wire for wire, closed in zip(result.wires, result.closed, strict=True) if closed]
        for wire in closed:
            if crosses_itself(wire):
                totals["crossing"] += 1
                continue
            passed = {
                "extrude": is_valid(Prism(PlaneFace(wire), np.array([0, 0, 5.0]))),
                "offset": succeeds(offsets_outward, wire),
            }
            totals.update(outlines=1, **{step: int(ok) for step, ok in passed.items()})
            for step in (step for step, ok in passed.items() if not ok):
                print(f"  {Path(path).name}: {wire.name} does not {step}")
    count, new = totals["outlines"], sum("could not be kept apart" in message for message in notes)
    print(
        f"  {count} outlines in {len(paths)} drawings: {totals['extrude']} extrude to a valid solid, and ",
        end="",
    )
    print(f"{totals['offset']} offset ({totals['offset'] / max(count, 1):.1%})")
    print(f"  {totals['crossing']} more cross themselves; {new} drawings have a new crossing")


def main():
    with sx.collect_notes() as notes:
        joining()
        outlines(sys.argv[1:] or sorted([*FIXTURES.glob("*.svg"), *FIXTURES.glob("*.dxf")]), notes)


if __name__ == "__main__":
    main()
