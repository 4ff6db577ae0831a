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
# Parts are paired by their order, which means nothing once a count has changed.
_HIDING = ["the file unreadable", *(f"another number of {kind}" for kind in ("solids", "faces", "edges"))]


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
        if not new.valid:
            for kind in ("Face", "Solid"):
                broken = [part for part in _every(old, kind) if old.is_valid(part) and not new.is_valid(part)]
                yield from ((f"a {kind.lower()} invalid", part) for part in broken)
                if broken:
                    break
            else:
                yield from [("the model invalid", None)] * old.valid
        gap = max(old.gaps, default=0.0)
        for face in _every(old, "Face"):
            self._deviation = max(self._deviation, move := old.move(face, new, self._move))
            if move > self._move:
                yield "a face moved beyond the bound", face
        if whole_edges and len(old.parts["Edge"]) != len(new.parts["Edge"]):
            yield from ((_HIDING[-1], part) for part in _changed(old, new, "Face"))
            return
        for edge in _every(old, "Edge") if whole_edges else []:
            if new.gaps[edge.order] > gap + self._opening:
                yield _OPEN, edge
            elif old.move(edge, new, self._move + gap) > self._move + gap:
                yield _STRAY, edge
        for edge in [] if whole_edges else _every(new, "Edge"):
            if new.gaps[edge.order] > gap + self._opening:
                yield _OPEN, next(iter(new.faces_of_edges[edge.order]), None)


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
