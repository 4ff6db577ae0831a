"""Curves, surfaces and boundary representations as IGES entities."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...geometry import BSplineCurve, BSplineSurface
from ...geometry.arrays import Floats
from ...geometry.bodies import Arc, Edge, Line, ends_of
from ...geometry.joining import in_space
from ...kernels.building import Frame, conic, conic_range
from ..brep.edges import cross
from ..brep.topology import Cylinder, Extrusion, Link, Loop, Topology, closed_directions, is_closed
from ..common.contents import reals
from . import kinds

# An entity's status: whether it stands alone, is part of another, or lies among a surface's parameters.
FREE, PART, PARAMETRIC = "00000000", "00010000", "00010500"


@dataclass
class Entity:
    """An entity's directory fields, and its parameters after the type."""

    kind: int
    fields: list[str]
    form: int = 0
    matrix: int = 0
    status: str = PART
    label: str = ""


class Items:
    """The entities of one file. Each method adds some, and gives the pointer to the last.

    Lengths come in millimetres, and `unit` is the file's.
    """

    def __init__(self, unit: float) -> None:
        self.unit = unit
        self.entities: dict[int, Entity] = {}
        self._known: dict[object, int] = {}
        self._curves: dict[int, int] = {}

    def add(self, kind: int, fields: Iterable[object], form: int = 0, matrix: int = 0) -> int:
        """A new entity."""
        pointer = 2 * len(self.entities) + 1
        self.entities[pointer] = Entity(kind, list(map(str, fields)), form, matrix)
        return pointer

    def chain(self, links: Sequence[Link]) -> int:
        """A composite curve."""
        return self.add(kinds.COMPOSITE, [len(links), *(self.curve(link.curve) for link in links)])

    def curve(self, curve: Edge) -> int:
        """A line, an arc, a conic or a B-spline."""
        if isinstance(curve, Line):
            return self.add(kinds.LINE, self._lengths(ends_of(curve)))
        if isinstance(curve, Arc):
            return self._arc(curve)
        plain = curve.unrolled()
        poles, weights = (
            in_space(plain.poles),
            np.ones(len(plain.poles)) if plain.weights is None else plain.weights,
        )
        level = bool((poles[:, 2] == poles[0, 2]).all())
        flags = map(int, (level, is_closed(curve), not plain.rational, curve.periodic))
        return self.add(
            kinds.B_SPLINE,
            [
                *(len(poles) - 1, plain.degree, *flags, *reals(plain.flat_knots), *reals(weights)),
                *(*self._lengths(poles), *reals([*plain.domain, 0, 0, level])),
            ],
        )

    def surface(self, surface: Frame | Cylinder | Extrusion | BSplineSurface) -> int:
        """A plane, a cylinder, a tabulated cylinder or a B-spline surface."""
        if isinstance(surface, Frame):
            return self.add(kinds.PLANE_SURFACE, self._placing(surface), 1)
        if isinstance(surface, Cylinder):
            origin, axis, seam = self._placing(surface.frame)
            return self.add(kinds.CYLINDER, [origin, axis, *self._lengths(surface.radius), seam], 1)
        if isinstance(surface, Extrusion):
            end = self._lengths(ends_of(surface.curve)[0] + surface.vector)
            return self.add(kinds.EXTRUSION, [self._edge(surface.curve), *end])
        plain = surface.unrolled()
        weights = np.ones(plain.count) if plain.weights is None else plain.weights.T
        flags = map(int, (*closed_directions(surface), not plain.rational, *surface.periodic))
        return self.add(
            kinds.B_SPLINE_SURFACE,
            [
                *(*(count - 1 for count in plain.poles.shape[:2]), *plain.degrees, *flags),
                *(*reals(np.concatenate(plain.flat_knots)), *reals(weights)),
                *(*self._lengths(plain.poles.swapaxes(0, 1)), *reals(plain.domain)),
            ],
        )

    def shell(self, body: Topology) -> int:
        """A solid, or an open shell."""
        self._curves.clear()  # an id lasts only as long as its body
        links = {link: index for index, link in enumerate(body.links, 1)}
        corners = dict.fromkeys(vertex for link in links for vertex in (link.start, link.end))
        vertices = {vertex: index for index, vertex in enumerate(corners, 1)}
        points = self.add(kinds.VERTICES, [len(vertices), *self._lengths([v.point for v in vertices])], 1)
        rows = [(self._edge(k.curve), points, vertices[k.start], points, vertices[k.end]) for k in links]
        edges = self.add(kinds.EDGES, [len(rows), *np.ravel(rows)], 1)
        faces: list[int] = []
        for face in body.faces:
            loops = [self._loop(loop, edges, links) for loop in face.loops]
            faces += (
                self.add(kinds.FACE, [self.surface(face.surface), len(loops), 1, *loops], 1),
                int(face.forward),
            )
        shell = self.add(kinds.SHELL, [len(body.faces), *faces], 1 if body.solid else 2)
        return self.add(kinds.SOLID, [shell, 1, 0]) if body.solid else shell

    def _loop(self, loop: Loop, edges: int, links: dict[Link, int]) -> int:
        fields = [len(loop)]
        for link, forward, trace in loop:
            fields += 0, edges, links[link], int(forward)
            if trace is None or not isinstance(link.curve, BSplineCurve):
                fields.append(0)
                continue
            # A straight line among the surface's parameters spares the reader a projection that can fail.
            domain = link.curve.domain
            numbers = reals([*np.repeat(domain, 2), 1, 1, *in_space(trace).ravel(), *domain, 0, 0, 1])
            fields += 1, 1, self.add(kinds.B_SPLINE, [1, 1, 1, 0, 1, 0, *numbers])
            self.entities[fields[-1]].status = PARAMETRIC
        return self.add(kinds.LOOP, fields, 1)

    def _edge(self, curve: Edge) -> int:
        """A wall shares the curve of its edge."""
        if id(curve) not in self._curves:
            self._curves[id(curve)] = self.curve(curve)
        return self._curves[id(curve)]

    def _arc(self, arc: Arc) -> int:
        """It runs counterclockwise in a plane z = constant, and a matrix places it."""
        (frame, major, minor), (first, last) = conic(arc), conic_range(arc)
        angles = np.array([first, first if last - first >= 2 * np.pi * (1 - 1e-15) else last])
        ends = np.c_[major * np.cos(angles), minor * np.sin(angles)]
        turn = np.array([frame.x, cross(frame.normal, frame.x), frame.normal]).T + 0.0
        if major != minor:
            a, b = major / self.unit, minor / self.unit
            fields = [*reals([b / a, 0, a / b, 0, 0, -a * b, 0]), *self._lengths(ends)]
            return self.add(kinds.CONIC, fields, 1, self._matrix(turn, frame.origin))
        if frame.normal[:2].any():
            return self.add(
                kinds.ARC, self._lengths([0, 0, 0, *ends.ravel()]), 0, self._matrix(turn, frame.origin)
            )
        # All level circles do with no matrix, or with one and the same half turn.
        flip = np.diag([1.0, *[np.sign(frame.normal[2])] * 2])
        centre, ends = flip @ frame.origin, (ends @ turn[:, :2].T + frame.origin) @ flip
        matrix = 0 if frame.normal[2] > 0 else self._matrix(flip, np.zeros(3))
        return self.add(kinds.ARC, self._lengths([centre[2], *centre[:2], *ends[:, :2].ravel()]), 0, matrix)

    def _matrix(self, turn: Floats, origin: Floats) -> int:
        pointer = self._shared(kinds.MATRIX, reals(np.c_[turn, origin / self.unit]))
        self.entities[pointer].status = FREE
        return pointer

    def _placing(self, frame: Frame) -> list[int]:
        axes = (self._shared(kinds.DIRECTION, reals(axis + 0.0)) for axis in (frame.normal, frame.x))
        return [self._shared(kinds.POINT, [*self._lengths(frame.origin), "0"]), *axes]

    def _shared(self, kind: int, fields: list[str]) -> int:
        if (key := (kind, *fields)) not in self._known:
            self._known[key] = self.add(kind, fields)
        return self._known[key]

    def _lengths(self, values: ArrayLike) -> list[str]:
        return reals(np.divide(values, self.unit))
