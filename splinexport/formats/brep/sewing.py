"""Faces sewn where their sides coincide, and turned to face one way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from ...geometry import BSplineSurface
from ...geometry.arrays import Floats, lengths
from ...geometry.bodies import Line, Wire, ends_of, vector_area
from ...geometry.precision import Precision
from ...kernels.building import Frame
from ...kernels.capacity import CONFUSION, label
from ...support.errors import InputError
from .edges import between, box_of, nearest, points_at, subdivided
from .topology import Face, Link, Loop, Use, Vertex, lone_link

# Points are filed by their distance along this direction, to which no row of a model is square.
SKEW = np.sqrt([2, 3, 5]) / np.sqrt(10)
# Two sides with the same ends are one if they agree here. The shares are the same from either end.
_PROBES = np.array([0.13, 0.37, 0.63, 0.87])
# The sign of a volume is taken from at least this many facets along each side of a surface.
_FACETS = 48

_Uses = dict[Link, list[tuple[Face, bool]]]


def sew(faces: Sequence[Face], near: float) -> list[list[Face]]:
    """Change the faces so that they share their links, and give each connected group."""
    _share(faces, near)
    if len(faces) > 1 and _cut_at_junctions(faces, near):
        _share(faces, near)
    uses, reached, groups = _uses(faces), set(), []
    for first in faces:
        if first not in reached:
            reached.add(first)
            groups.append([first])
            for face in groups[-1]:
                groups[-1] += _turned_neighbours(face, uses, reached)
    return groups


def turn_outward(faces: Sequence[Face]) -> None:
    """Make the normals of a closed shell point away from what it encloses."""
    centre = np.mean([face.loops[0][0].link.start.point for face in faces], axis=0)
    if sum(_cone_volume(face, centre) * (1 if face.forward else -1) for face in faces) < 0:
        for face in faces:
            face.forward = not face.forward


def spline_face(surface: BSplineSurface) -> Face:
    """The face over a whole surface, not yet sewn to itself."""
    (u0, u1), (v0, v1) = surface.domain
    loop = []
    for axis, trace, forward in (
        (1, [(u0, v0), (u1, v0)], True),
        (0, [(u1, v0), (u1, v1)], True),
        (1, [(u0, v1), (u1, v1)], False),
        (0, [(u0, v0), (u0, v1)], False),
    ):
        side = surface.isocurve(axis, trace[0][axis])
        # Neither format has an edge for a side that is collapsed to a point.
        if lengths(np.ptp(side.poles, axis=0)) > max(CONFUSION, Precision.of(side.poles).exact):
            loop.append(Use(lone_link(side.renamed("")), forward, np.array(trace)))
    if not loop:
        raise InputError(f"all four sides of {label(surface)} are collapsed to points")
    return Face(surface, [loop])


def _share(faces: Sequence[Face], near: float) -> None:
    """Give coincident ends one vertex, and each pair of coincident sides one link."""
    vertices: dict[int, list[Vertex]] = defaultdict(list)
    unpaired: dict[frozenset[Vertex], list[Link]] = defaultdict(list)

    def vertex(point: Floats) -> Vertex:
        key = int(point @ SKEW // near)
        for known in (*vertices[key], *vertices[key - 1], *vertices[key + 1]):
            if lengths(known.point - point) <= near:
                return known
        vertices[key].append(Vertex(point))
        return vertices[key][-1]

    def shared(use: Use) -> Use:
        link = Link(use.link.curve, *map(vertex, ends_of(use.link.curve)))
        others = unpaired[frozenset((link.start, link.end))]
        for other in others:
            if match := _match(link, other, near):
                others.remove(other)
                same_way, evenly = match
                trace = use.trace[:: 1 if same_way else -1] if evenly and use.trace is not None else None
                return Use(other, use.forward == same_way, trace)
        others.append(link)
        return use._replace(link=link)

    for face in faces:
        face.loops = [list(map(shared, loop)) for loop in face.loops]


def _match(link: Link, other: Link, near: float) -> tuple[bool, bool] | None:
    """If two links with the same vertices coincide: whether they run the same way, and at the same pace."""
    own, theirs = points_at(link.curve, _PROBES), points_at(other.curve, _PROBES)
    for step in (1, -1):
        if lengths(own - theirs[::step]).max() <= near:
            return step == 1, True
    shares = []
    for point in own:
        share, distance = nearest(other.curve, point)
        if distance > near:
            return None
        shares.append(share)
    return shares[0] < shares[-1], False


def _uses(faces: Sequence[Face]) -> _Uses:
    found = defaultdict(list)
    for face in faces:
        for loop in face.loops:
            for use in loop:
                found[use.link].append((face, use.forward))
    return found


def free_links(faces: Sequence[Face]) -> list[Link]:
    """Those with a face on one side only."""
    return [link for link, uses in _uses(faces).items() if len(uses) == 1]


def _cut_at_junctions(faces: Sequence[Face], near: float) -> bool:
    """Cut each unshared link where another one ends on it. Tells whether there was any such place."""
    free = free_links(faces)
    corners = list(dict.fromkeys(vertex for link in free for vertex in (link.start, link.end)))
    points, cuts = np.array([corner.point for corner in corners]), {}
    for link in free:
        low, high = box_of(link.curve)
        inside = ((points >= low - near) & (points <= high + near)).all(axis=1)
        others = [i for i in np.flatnonzero(inside) if corners[i] not in (link.start, link.end)]
        if shares := [s for s, gap in (nearest(link.curve, points[i]) for i in others) if gap <= near]:
            cuts[link] = [0.0, *sorted(shares), 1.0]

    def pieces(use: Use) -> Loop:
        if use.link not in cuts:
            return [use]
        found = []
        for pair in pairwise(cuts[use.link]):
            curve = between(use.link.curve, *pair)
            link = Link(curve, *map(Vertex, ends_of(curve)))
            trace = None if use.trace is None else use.trace[0] + np.outer(pair, use.trace[1] - use.trace[0])
            found.append(Use(link, use.forward, trace))
        return found if use.forward else found[::-1]

    for face in faces:
        face.loops = [[piece for use in loop for piece in pieces(use)] for loop in face.loops]
    return bool(cuts)


def _turned_neighbours(face: Face, uses: _Uses, reached: set[Face]) -> Iterator[Face]:
    """Those not yet reached, turned so that they run along the common link the other way."""
    for use in chain.from_iterable(face.loops):
        for neighbour, forward in uses[use.link]:
            if neighbour not in reached:
                neighbour.forward = face.forward == (forward != use.forward)
                reached.add(neighbour)
                yield neighbour


def _cone_volume(face: Face, apex: Floats) -> float:
    """The signed volume between a point and a face. That of a spline surface is close, not exact."""
    if not isinstance(face.surface, BSplineSurface):
        assert isinstance(face.surface, Frame)
        area = np.sum([_swept(use, face.surface.origin) for use in chain.from_iterable(face.loops)], axis=0)
        return float((face.surface.origin - apex) @ area) / 3
    u, v = (subdivided(breaks, max(2, _FACETS // (len(breaks) - 1))) for breaks in face.surface.breaks)
    grid = face.surface.on_grid(u, v) - apex
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return float(np.sum((a + b + c + d) * np.cross(c - a, d - b))) / 24


def _swept(use: Use, origin: Floats) -> Floats:
    """The vector area (3,) between a point and a link."""
    curve, (start, end) = use.link.curve, ends_of(use.link.curve)
    return vector_area(Wire((Line(origin, start), curve, Line(end, origin)))) * (1 if use.forward else -1)
