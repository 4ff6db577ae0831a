"""The three jobs that the macro offers: from the user's choices to results and their table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..formats import read
from ..geometry.conversion import Conversion
from ..jobs.converting import converted_all
from ..jobs.loft_inputs import read_sections
from ..jobs.lofting import loft
from ..jobs.profiling import EDGE_KINDS, profile, tally
from ..jobs.settings import Settings
from ..lofting.stacks import note_retimed_stack
from ..profiles.remarks import new_crossings_note
from ..support.notes import note
from .work import Selection, selected_curves, selected_sections

Source = Path | Selection

BOUND = "Bound (mm)"


@dataclass(frozen=True)
class Choices:
    """The dialog's fields. Lengths are in mm, and None leaves each job its default."""

    tolerance: float | None = None
    chord: float | None = None
    keep: bool = False
    gap: float | None = None
    faces: bool = False
    extrude: float | None = None
    solid: bool = False
    ruled: bool = False


@dataclass(frozen=True)
class Preview:
    """What can be added or exported, a table of it, and one line that sums it up."""

    results: Sequence[Any] = ()
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()
    summary: str = ""


def reduced(source: Source, choices: Choices) -> Preview:
    """One B-spline for each curve."""
    curves = read(source, chord=choices.chord) if isinstance(source, Path) else selected_curves(source)
    results = converted_all(curves, Settings(choices.tolerance, "keep" if choices.keep else None))
    note_retimed_stack(results)
    if crossings := new_crossings_note(results):
        note(crossings)
    rows = [(r.curve.name, r.poles_before, len(r.curve.poles), _bound(r)) for r in results]
    summary = f"{sum(row[2] for row in rows):,} poles in place of {sum(row[1] for row in rows):,}"
    return Preview(results, ("Curve", "Poles before", "Poles after", BOUND), rows, summary)


def outlined(source: Source, choices: Choices) -> Preview:
    """Wires of lines, arcs and splines, or their faces or solids."""
    if isinstance(source, Path):
        curves: Sequence[Any] = read(source, chord=choices.chord, corners="auto")
    else:
        curves = selected_curves(source, "profile")
    result = profile(curves, choices.tolerance, choices.gap, choices.faces, choices.extrude)
    rows = [
        (wire.name, *map(tally(wire.edges).get, EDGE_KINDS), f"{bound:.3g}")
        for wire, bound in zip(result.wires, result.bounds, strict=True)
    ]
    return Preview([result], ("Wire", *map(str.title, EDGE_KINDS), BOUND), rows, result.contents)


def skinned(source: Source, choices: Choices) -> Preview:
    """One skin or solid through the sections."""
    if isinstance(source, Path):
        sections = read_sections(source, chord=choices.chord)
    else:
        sections = selected_sections(source)
    result = loft(sections, choices.tolerance, choices.solid, choices.ruled, name="Loft")
    facts = result.facts("mm")
    rows = [(section["name"], f"{section['bound']:.3g}") for section in facts["sections"]]
    summary = f"{'A solid' if choices.solid else 'A skin'} with {facts['poles']:,} poles"
    return Preview([result], ("Section", BOUND), rows, summary)


def _bound(result: Conversion) -> str:
    return "kept as it is" if result.carried_over else f"{result.bound:.3g}"


# By its name in the dialog: the job, and the choices that only it has.
OFFERS: dict[str, tuple[Callable[[Source, Choices], Preview], tuple[str, ...]]] = {
    "Curves": (reduced, ("keep",)),
    "Profile": (outlined, ("gap", "faces", "extrude")),
    "Loft": (skinned, ("solid", "ruled")),
}
