"""Bodies of every kind with their true measures. FreeCAD's Python imports this too, so it needs no pytest."""

from dataclasses import dataclass
from math import pi

import numpy as np

import splinexport as sx
from splinexport.geometry.bodies import Arc, Line, PlaneFace, Prism, Shell, Wire

X, Y, Z = np.eye(3)
ROOT_HALF = 0.5**0.5
RING = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)], dtype=float)
RING_WEIGHTS = np.array([1, ROOT_HALF] * 4 + [1])


@dataclass(frozen=True)
class Parts:
    """The least that a job's result offers."""

    bodies: tuple
    conversions: tuple = ()

    def facts(self, unit):
        return {"parts": len(self.bodies), "unit": "not the report's"}


def polygon(*corners):
    points = np.array(corners, dtype=float)
    return Wire(tuple(map(Line, points, np.roll(points, -1, axis=0))))


def plate(origin=(0, 0, 0), x=X, y=Y, backwards=False):
    """40 x 20 with a round end, less a round, an elliptic and a spline hole: an area of PLATE_AREA."""

    def at(a, b):
        return np.add(origin, a * x + b * y)

    if backwards:
        origin, y = at(0, 20), -y
    end = Arc(at(40, 10), 10 * x, 10 * y, -pi / 2, pi / 2)
    outer = Wire((Line(at(0, 0), at(40, 0)), end, Line(at(40, 20), at(0, 20)), Line(at(0, 20), at(0, 0))))
    arch = sx.BSplineCurve([at(30, 5), at(33, 14), at(36, 5)], [0, 1], [3, 3], 2)
    holes = [
        (Arc(at(8, 10), 4 * x, 4 * y),),
        (Arc(at(20, 10), 5 * y, 2 * x),),
        (arch, Line(at(36, 5), at(30, 5))),
    ]
    return PlaneFace(outer, tuple(map(Wire, holes)), "plate")


PLATE_AREA = 800 + 50 * pi - 16 * pi - 10 * pi - 18


def revolved(profile, knots, multiplicities, degree, weights=None, periodic=False):
    """The surface that a curve of (radius, height) sweeps about z. u runs round."""
    (radii, heights), count = np.transpose(profile), 8 if periodic else 9
    poles = np.dstack([RING[:, None] * radii[:, None], np.tile(heights, (9, 1))])
    weights = np.outer(RING_WEIGHTS, np.ones(len(radii)) if weights is None else weights)
    around = [2] * 5 if periodic else [3, 2, 2, 2, 3]
    basis = (range(5), knots), (around, multiplicities), (2, degree)
    return sx.BSplineSurface(poles[:count], *basis, weights[:count], (periodic, False))


def tube(periodic=False):
    return revolved([(3, 0), (3, 10)], [0, 1], [2, 2], 1, periodic=periodic)


def sphere():
    return revolved([(0, -3), (3, -3), (3, 0), (3, 3), (0, 3)], [0, 1, 2], [3, 2, 3], 2, RING_WEIGHTS[:5])


def cap(surface, v):
    return PlaneFace(Wire((surface.isocurve(1, v),)))


def solids():
    """For each name, a body, its volume and its number of faces."""
    slant = np.linalg.qr([[1, 2, 3], [-2, 1, 5], [4, -1, 1]])[0]
    cone = revolved([(3, 0), (0, 10)], [0, 1], [2, 2], 1)
    halves = tube().trimmed(0, 0, 2), tube().trimmed(0, 2, 4).transposed()
    return {
        "prism": (Prism(plate(), 5 * Z), 5 * PLATE_AREA, 10),
        "downward": (Prism(plate(), -5 * Z), 5 * PLATE_AREA, 10),
        "clockwise": (Prism(plate(backwards=True), 5 * Z), 5 * PLATE_AREA, 10),
        "slanted and far": (Prism(plate((4e5, -3e6, 70), *slant[:2]), 5 * slant[2]), 5 * PLATE_AREA, 10),
        "tube": (Shell((tube(), cap(tube(), 0), cap(tube(), 1)), True), 90 * pi, 3),
        "inward tube": (Shell((tube().transposed(), cap(tube(), 0), cap(tube(), 1)), True), 90 * pi, 3),
        "periodic": (Shell((tube(True), cap(tube(True), 0), cap(tube(True), 1)), True), 90 * pi, 3),
        "halves": (Shell((*halves, cap(tube(), 0), cap(tube(), 1)), True), 90 * pi, 4),
        "cone": (Shell((cone, cap(cone, 0)), True), 30 * pi, 2),
        "sphere": (Shell((sphere(),), True), 36 * pi, 1),
        "inward sphere": (Shell((sphere().transposed(),), True), 36 * pi, 1),
    }


def wavy(spans=(12, 9), degrees=(3, 3), rational=False, periodic=(False, False), seed=0):
    """A smooth surface on uneven knots. It is a ring where it is periodic."""
    rng, basis = np.random.default_rng(seed), []
    for count, degree, closed in zip(spans, degrees, periodic, strict=True):
        knots = np.r_[0, np.cumsum(rng.uniform(0.5, 1.5, count))]
        end = 1 if closed else degree + 1
        flat = np.repeat(knots, [end, *[1] * (count - 1), end])
        shares = knots[:-1] if closed else np.convolve(flat[1:-1], np.ones(degree) / degree, "valid")
        basis.append((knots, [end, *[1] * (count - 1), end], shares / knots[-1] * (2 * pi if closed else 2)))
    u, v = np.meshgrid(basis[0][2], basis[1][2], indexing="ij")
    radius = 40 + 10 * np.cos(v)
    poles = np.dstack([radius * np.cos(u), radius * np.sin(u), 10 * np.sin(v) + 2 * np.sin(2 * u)])
    weights = 1 + 0.3 * np.sin(u) * np.cos(v) if rational else None
    knots, multiplicities, _ = zip(*basis, strict=True)
    return sx.BSplineSurface(poles, knots, multiplicities, degrees, weights, periodic, "panel")


def padded(surface, raised=(0, 0)):
    """The same surface with a needless knot in every span, and `raised` degrees. OpenCascade does that."""
    geometry = sx.to_occ(surface)
    geometry.IncreaseDegree(*np.add(surface.degrees, raised).tolist())
    for insert, breaks in zip((geometry.InsertUKnot, geometry.InsertVKnot), surface.breaks, strict=True):
        for t in (breaks[:-1] + 0.4 * np.diff(breaks)).tolist():
            insert(t, 1, 0.0)
    return sx.from_occ(geometry).renamed(surface.name)
