"""Which closed outlines bound faces. One that lies inside an odd number of others is a hole."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Flags, Floats
from ..geometry.basis import bezier
from ..geometry.nearness import points_in_boxes
from ..geometry.strands import Strands, halves, lifted, lowered
from .apart import Separated
from .planes import Plane

# Whether two outlines that meet also overlap is tried at so many points of each span.
TRIED = 8


@dataclass(frozen=True, eq=False)
class Loop:
    """A closed outline in its plane, as `lifted` Bézier spans (n, degree + 1, 3)."""

    spans: Floats

    @classmethod
    def of(cls, points: Floats, weights: Floats) -> Loop:
        """From points (n, degree + 1, 2) whose ends meet up to rounding. Here they must do so exactly."""
        points = np.concatenate([points[:, :-1], np.roll(points[:, :1], -1, axis=0)], axis=1)
        # Other weights for the same spans, with 1 at both ends, so that weighting does not round the joints.
        shares = np.linspace(0, 1, weights.shape[1])
        return cls(lifted(points, weights / (weights[:, :1] ** (1 - shares) * weights[:, -1:] ** shares)))

    def samples(self, count: int) -> Floats:
        """So many points of each span, none of them at a joint."""
        shares = np.tile((np.arange(count) + 0.5) / count, len(self.spans))
        return lowered(
            bezier.blossom(np.repeat(self.spans, count, axis=0), [shares] * (self.spans.shape[1] - 1))
        )

    def sides(self, points: Floats, clearance: float) -> tuple[Flags, Flags]:
        """Which points (m, 2) are inside, and which outside. Those within the clearance of it are neither.

        A ray from a point crosses a piece an odd number of times just if it crosses the chord, unless the
        point is in the piece's box. Then the piece is halved.
        """
        corners, order = lowered(self.spans), np.argsort(points[:, 1])
        first = np.searchsorted(points[order, 1], corners[..., 1].min(axis=1) - clearance)
        counts = (
            np.searchsorted(points[order, 1], corners[..., 1].max(axis=1) + clearance, side="right") - first
        )
        owners = np.repeat(np.arange(len(counts)), counts)
        tried = order[first[owners] + np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]]
        pieces, crossings, on_it = (
            self.spans[owners],
            np.zeros(len(points), np.int64),
            np.zeros(len(points), bool),
        )
        while len(pieces):
            corners = lowered(pieces) - points[tried, None]
            low, high = corners.min(axis=1), corners.max(axis=1)
            near = ((low <= clearance) & (high >= -clearance)).all(axis=1)
            across = (corners[:, 0, 1] > 0) != (corners[:, -1, 1] > 0)
            np.add.at(crossings, tried[~near & across & (low[:, 0] > 0)], 1)
            on_it[tried[near & ((high - low).max(axis=1) <= clearance)]] = True
            near &= ~on_it[tried]
            pieces, tried = halves(pieces[near]).reshape(-1, *pieces.shape[1:]), np.repeat(tried[near], 2)
        return (crossings % 2 == 1) & ~on_it, (crossings % 2 == 0) & ~on_it


def faces_of(
    planes: Sequence[Plane | float | None], source: Strands, result: Separated, clearance: float
) -> tuple[dict[int, list[int]], dict[int, int]]:
    """The holes of each outline that bounds a face, and for those that a meeting rules out, that meeting.

    Outlines that only touch from outside are faces all the same, unless they are holes of one face.
    """

    def loop(strands: Strands, index: int) -> Loop:
        own, plane = slice(*np.searchsorted(strands.owners, [index, index + 1])), planes[index]
        assert isinstance(plane, Plane)
        return Loop.of(plane.coordinates(strands.points[own]), strands.weights[own])

    spoilt: dict[int, int] = {}
    touching: dict[tuple[int, int], int] = {}
    for meeting in np.unique(result.pairs, axis=0, return_index=True)[1].tolist():
        a, b = result.pairs[meeting].tolist()
        if (
            not isinstance(planes[a], Plane)
            or planes[a] is not planes[b]
            or (a != b and {a, b} <= spoilt.keys())
        ):
            continue
        if a != b and _side_by_side(loop(source, a), loop(source, b), clearance):
            touching[a, b] = meeting
        else:
            spoilt[a] = meeting if a == b else spoilt.get(a, meeting)
            spoilt.setdefault(b, meeting)
    groups: dict[Plane, list[int]] = {}
    for index, plane in enumerate(planes):
        if isinstance(plane, Plane) and index not in spoilt:
            groups.setdefault(plane, []).append(index)
    faces: dict[int, list[int]] = {}
    for members in groups.values():
        faces.update(_nested({index: loop(result.strands, index) for index in members}, touching, clearance))
    holes = {hole for own in faces.values() for hole in own}
    spoilt.update({index: at for pair, at in touching.items() if holes.issuperset(pair) for index in pair})
    return {outer: [hole for hole in faces[outer] if hole not in spoilt] for outer in sorted(faces)}, spoilt


def _side_by_side(a: Loop, b: Loop, clearance: float) -> bool:
    """Whether two outlines that meet only touch, each from outside the other."""
    for own, other in ((a, b), (b, a)):
        inside, outside = other.sides(own.samples(TRIED), clearance)
        if inside.any() or not outside.any():
            return False
    return True


def _nested(
    loops: dict[int, Loop], touching: Container[tuple[int, int]], clearance: float
) -> dict[int, list[int]]:
    """The holes of each loop that bounds a face. The loops lie in one plane, and do not cross."""
    indices, corners = np.array([*loops]), [lowered(loop.spans).reshape(-1, 2) for loop in loops.values()]
    low, high = np.array([own.min(axis=0) for own in corners]), np.array([own.max(axis=0) for own in corners])
    points = np.array([own[0] for own in corners])
    inner, outer = points_in_boxes(points, low, high)
    order = np.flatnonzero(inner != outer)[np.argsort(outer[inner != outer], kind="stable")]
    around: dict[int, list[int]] = {index: [] for index in loops}
    for group in np.split(order, np.flatnonzero(np.diff(outer[order])) + 1) if len(order) else ():
        index = int(indices[outer[group[0]]])
        for other in indices[inner[group][loops[index].sides(points[inner[group]], clearance)[0]]].tolist():
            if (min(index, other), max(index, other)) not in touching:
                around[other].append(index)
    faces: dict[int, list[int]] = {index: [] for index, others in around.items() if len(others) % 2 == 0}
    for index, others in around.items():
        if len(others) % 2:
            faces[max((o for o in others if o in faces), key=lambda other: len(around[other]))].append(index)
    return faces
