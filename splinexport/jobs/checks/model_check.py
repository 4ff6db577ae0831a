"""Whether OpenCascade finds the same model in a slimmed file as in the original."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...formats.common.stored import Model
from ...geometry import BSplineSurface
from ...kernels.capacity import CONFUSION
from ...kernels.occ.models import Part, Reading
from ...kernels.occ.translators import occ_errors
from ...support.errors import InputError

# What OCC's projections and healing add to a distance of their own accord.
READERS_NOISE = 10 * CONFUSION
# By default the IGES reader cuts an edge at each triple knot, so a reduced edge comes in fewer pieces.
# The model is checked as that reader has it, and its edges in a second reading that leaves them whole.
_READINGS: dict[str, list[dict[str, str]]] = {
    "step": [{}],
    "iges": [{"read.iges.bspline.continuity": level} for level in "10"],
}

_OPEN, _STRAY = "a gap too wide", "an edge moved beyond the bound"
# Parts are paired by their order, which means nothing once a count or that order has changed.
_SHUFFLED = "the faces in another order"
_HIDING = [
    "the file unreadable",
    "another number of solids",
    "another number of faces",
    _SHUFFLED,
    "another number of edges",
]
# No surface moves beyond its bound, so more faces than this that seem to have one cause: the reader's order.
MOST_MOVED = 8


class Fault(NamedTuple):
    """One way in which the model is not the same. Equal faults of two drafts are one fault."""

    what: str
    """Completes "OpenCascade would find ..."."""
    reading: int = 0
    part: Part | None = None

    def hides(self, other: Fault) -> bool:
        """Whether the other may still be there if this one is found."""
        own, its = (_HIDING.index(f.what) if f.what in _HIDING else len(_HIDING) for f in (self, other))
        return self == other or (own < its and (self.what != _HIDING[-1] or other.what in (_OPEN, _STRAY)))


@dataclass(frozen=True)
class ModelCheck:
    """What OpenCascade found. Distances are in millimetres."""

    solids: int
    faces: int
    edges: int
    valid_before: bool
    valid: bool
    deviation: float
    """The furthest that a sample of a face lies from the new face."""
    gap_before: float
    gap: float
    """The largest tolerance of an edge, or the widest measured gap between loose faces that met."""


class Judge:
    """Holds the original's readings, and compares drafts with them."""

    def __init__(self, model: Model, bound: float, tolerance: float | None) -> None:
        self._model, self._move = model, bound + READERS_NOISE
        self._opening = 2 * (tolerance or max(bound, READERS_NOISE))
        self._old = self._read(model.data)
        self._last, self._new, self._deviation = model.data, self._old, 0.0

    def faults(self, data: bytes) -> set[Fault]:
        """How the model in a draft differs."""
        self._last, self._new, self._deviation = data, self._old, 0.0
        if data is self._model.data:
            return set()
        try:
            self._new = self._read(data)
            with occ_errors("compare the models"):
                return {
                    Fault(what, index, part)
                    for index, (old, new) in enumerate(zip(self._old, self._new, strict=True))
                    for what, part in self._differences(old, new, whole_edges=old is self._old[-1])
                }
        except InputError:
            return {Fault(_HIDING[0])}

    def suspects(self, fault: Fault) -> list[set[int]]:
        """The splines that may be behind a fault: the likeliest, and then wider circles."""
        old, part = self._old[fault.reading], fault.part
        if part is None:
            return []
        faces = old.faces_of_edges[part.order] if part.kind == "Edge" else [part]
        if part.kind == "Solid":
            return [self._beneath(old, [part]) or self._beneath(old, old.within(part, "Face"))]
        around = self._beneath(old, faces)
        surfaces = {n for n in around if isinstance(self._model.splines[n].geometry, BSplineSurface)}
        own = self._beneath(old, [part]) if part.kind == "Edge" else set()
        # Healing that cuts an edge for one face's sake changes its other face too.
        edges = {edge for face in faces for edge in old.within(face, "Edge")}
        neighbours = {face for edge in edges for face in old.faces_of_edges[edge.order]}
        return [surfaces | own, around | own, own | self._beneath(old, list(neighbours))]

    def summary(self, data: bytes) -> ModelCheck:
        """The figures of a draft that has no fault."""
        if data != self._last:
            self.faults(data)
        old, new = self._old[-1], self._new[-1]
        before, after = (max(reading.gaps, default=0.0) for reading in (old, new))
        near = max(before, self._model.uncertainty({}, 0) or 0, READERS_NOISE)
        with occ_errors("check this model"):
            seams = old.seam_gaps(new, near)
            valid = self._old[0].valid, self._new[0].valid
        solids, faces, edges = (len(parts) for parts in new.parts.values())
        return ModelCheck(
            solids, faces, edges, *valid, self._deviation, max(before, seams[0]), max(after, seams[1])
        )

    def _read(self, data: bytes) -> list[Reading]:
        return [Reading(data, self._model.format, settings) for settings in _READINGS[self._model.format]]

    def _beneath(self, reading: Reading, parts: list[Part]) -> set[int]:
        positions = filter(None, map(reading.position, parts))
        return {number for position in positions for number in self._model.beneath(position)}

    def _differences(
        self, old: Reading, new: Reading, whole_edges: bool
    ) -> Iterator[tuple[str, Part | None]]:
        for kind, what in zip(("Solid", "Face"), _HIDING[1:], strict=False):
            if len(old.parts[kind]) != len(new.parts[kind]):
                yield from ((what, part) for part in _changed(old, new, "Solid"))
                return
        moves = {face: old.move(face, new, self._move) for face in _every(old, "Face")}
        self._deviation = max([self._deviation, *moves.values()])
        if len(moved := [face for face, move in moves.items() if move > self._move]) > MOST_MOVED:
            yield _SHUFFLED, None
            return
        yield from (("a face moved beyond the bound", face) for face in moved)
        yield from _broken(old, new)
        gap = max(old.gaps, default=0.0)
        wide = [Part("Edge", order) for order, own in enumerate(new.gaps) if own > gap + self._opening]
        if not whole_edges:
            yield from ((_OPEN, next(iter(new.faces_of_edges[edge.order]), None)) for edge in wide)
            return
        if len(old.gaps) == len(new.gaps):
            limit = self._move + gap
            strays = [edge for edge in _every(old, "Edge") if old.move(edge, new, limit) > limit]
            # One face may have gained an edge, and another lost one.
            if not strays or _changed(old, new, "Face") == [None]:
                yield from (*((_STRAY, edge) for edge in strays), *((_OPEN, edge) for edge in wide))
                return
        yield from ((_HIDING[-1], part) for part in _changed(old, new, "Face"))


def _broken(old: Reading, new: Reading) -> list[tuple[str, Part | None]]:
    """The smallest parts that were valid, and are no longer."""
    if new.valid:
        return []
    for kind in ("Face", "Solid"):
        if broken := [part for part in _every(old, kind) if not new.is_valid(part) and old.is_valid(part)]:
            return [(f"a {kind.lower()} invalid", part) for part in broken]
    return [("the model invalid", None)] if old.valid else []


def _every(reading: Reading, kind: str) -> list[Part]:
    return [Part(kind, index) for index in range(len(reading.parts[kind]))]


def _changed(old: Reading, new: Reading, kind: str) -> list[Part | None]:
    """The solids whose number of faces differs, or the faces whose number of edges does."""
    inner = "Face" if kind == "Solid" else "Edge"
    before, after = ([len(r.within(part, inner)) for part in _every(r, kind)] for r in (old, new))
    found = [Part(kind, index) for index, count in enumerate(before) if after[index : index + 1] != [count]]
    if not found and kind == "Solid":
        return _changed(old, new, "Face")
    return [*(found if len(before) == len(after) else found[:1])] or [None]
