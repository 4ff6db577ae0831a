"""How reduced airfoils fare in OpenCascade, with a free parameter and with a kept one.

    python scripts/benchmark.py airfoils [AIRFOIL...]

Each is scaled to 200 mm, and reduced within 0.05 mm. It is extruded by 50 mm and meshed with a deflection of
0.05 mm. Closed and split at its corners, it is extruded to a solid, and offset by 1 mm outward and inward.
"""

import sys
from collections import Counter
from statistics import median

import numpy as np
from measuring import FIXTURES, show, succeeds, timed
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepOffsetAPI import BRepOffsetAPI_MakeOffset
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism
from OCP.gp import gp_Vec
from OCP.TopLoc import TopLoc_Location

import splinexport as sx
from splinexport.kernels.occ.bindings import downcast, explore

CHORD, TOLERANCE, HEIGHT, DEFLECTION, OFFSET = 200, 0.05, 50, 0.05, 1.0


def extruded(shape):
    return BRepPrimAPI_MakePrism(shape, gp_Vec(0, 0, HEIGHT)).Shape()


def triangles(curve):
    BRepMesh_IncrementalMesh(shape := extruded(sx.to_edge(curve)), DEFLECTION)
    faces = (downcast(face, "Face") for face in explore(shape, "FACE"))
    return sum(BRep_Tool.Triangulation_s(face, TopLoc_Location()).NbTriangles() for face in faces)


def face_of(curves):
    wire = BRepBuilderAPI_MakeWire()
    for curve in curves:
        wire.Add(sx.to_edge(curve))
    return BRepBuilderAPI_MakeFace(wire.Wire(), True).Face()


def extrudes(curves):
    return BRepCheck_Analyzer(extruded(face_of(curves))).IsValid()


def offsets(curves, distance):
    offset = BRepOffsetAPI_MakeOffset(face_of(curves))
    offset.Perform(distance)
    shape = offset.Shape()
    return next(explore(shape, "EDGE"), None) is not None and BRepCheck_Analyzer(shape).IsValid()


def speed_range(curve):
    speeds = np.linalg.norm(curve(np.linspace(*curve.domain, 2001), derivative=1), axis=1)
    return speeds.max() / speeds.min()


def main():
    passed, ratios, ranges = Counter(), [], []
    for path in sys.argv[1:] or sorted(FIXTURES.glob("naca*.dat")):
        try:
            (section, *_), (closed, *_) = (
                timed(sx.read, path, chord=CHORD, closed=c)[0] for c in (False, True)
            )
        except sx.InputError:
            continue
        free, kept = (sx.convert(section, TOLERANCE, mode).curve for mode in ("free", "keep"))
        ratios.append((triangles(free), triangles(kept)))
        ranges.append(speed_range(free))
        for mode in ("free", "keep"):
            curves = [sx.convert(piece, TOLERANCE, mode).curve for piece in sx.split_at_corners(closed)]
            passed[mode, "extrusions"] += succeeds(extrudes, curves)
            passed[mode, "offsets"] += sum(succeeds(offsets, curves, side * OFFSET) for side in (1, -1))
    show(f"{len(ratios)} airfoils: the fastest over the slowest speed, median", median(ranges), "x")
    show("Triangles with free over those with keep, median", median(a / b for a, b in ratios), "x", 1.25)
    show("  all together", np.divide(*np.sum(ratios, axis=0)), "x", 1.25)
    for step, tries in (("extrusions", len(ratios)), ("offsets", 2 * len(ratios))):
        show(f"Valid {step} of {tries}, with keep", passed["keep", step], "")
        show("  with free", passed["free", step], "", at_least=passed["keep", step])


if __name__ == "__main__":
    main()
