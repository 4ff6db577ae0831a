"""`loft`: from sections to one skin or solid, with a proven bound for every section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..formats.common.loading import names_of
from ..geometry import BSplineCurve, BSplineSurface, Curve, arrays
from ..geometry.bodies import Body, Shell
from ..geometry.conversion import Conversion
from ..geometry.precision import Precision
from ..lofting import aligning, caps, matching, skinning, stacks
from ..lofting.sections import Section
from ..lofting.skinning import Skin, Skinner, joined
from ..support.errors import InputError
from ..support.files import PathLike
from ..support.notes import collect_notes, note
from .exporting import exported
from .loft_inputs import sections_of, sections_of_files
from .report import Report, in_unit
from .settings import DEFAULT_CORNER_ANGLE, Progress, Settings

# A skin without a tolerance that has more poles than this gets a word on what one would save.
MANY_POLES = 20_000
# What is done before the skin, with it, and after it, for a progress bar.
STAGES = 3


@dataclass(frozen=True)
class Shape:
    """What to make of the sections."""

    solid: bool = False
    ruled: bool = False
    sections_only: bool = False

    def __post_init__(self) -> None:
        if self.solid and self.sections_only:
            raise InputError("a loft is either a solid or only its sections; leave one of the two out")


class SectionConversion(Conversion):
    """One section of a loft. Its knots serve all sections, so on its own it is not minimal."""

    shares_knots = True


@dataclass(frozen=True, eq=False, repr=False)
class Loft:
    """A skin through sections. u runs round them and v across, both from 0 to 1. Lengths are in mm."""

    surfaces: tuple[BSplineSurface, ...]
    """The faces of the skin, without the caps: one for each strip between creases."""
    sections: tuple[BSplineCurve, ...]
    """The skin's own curve at each section. All have the same knots."""
    bound: float
    """No point of any section is further than this from the skin."""
    tolerance: float | None
    bodies: tuple[Body, ...]
    """What is written: the skin, the solid, or the sections."""
    reversed: tuple[int, ...]
    shifted: tuple[int, ...]
    """The indices of the sections that were reversed, and of those whose seam was moved."""
    faults: tuple[str, ...]
    """One sentence for each place where the skin twists, turns back or crosses itself."""
    _limit: float
    _skin: Skin
    _originals: tuple[Curve, ...]
    _rules: tuple[str, ...]

    def __repr__(self) -> str:
        poles = sum(surface.count for surface in self.surfaces)
        return f"<Loft of {len(self.sections)} sections: {poles} poles, bound {self.bound:.3g}>"

    @property
    def v(self) -> arrays.Floats:
        """The v of each section."""
        return self._skin.v.copy()

    @cached_property
    def conversions(self) -> tuple[Conversion, ...]:
        """For each section that is no point: the skin's curve, its re-timed source, and its bound."""
        skin, found = self._skin, []
        for k, (curve, original) in enumerate(zip(self.sections, self._originals, strict=True)):
            if not skin.sections[k].is_point:
                source = joined([fit.strip.retimed[k] for fit in skin.fits]).renamed(curve.name)
                found.append(
                    SectionConversion(curve, float(skin.bounds[k]), source, original, self._limit, "free")
                )
        return tuple(found)

    def facts(self, unit: str) -> dict[str, Any]:
        """The loft's keys of the JSON report, with lengths in `unit`."""
        sections = [
            {
                "name": curve.name,
                "v": float(self._skin.v[k]),
                "reversed": k in self.reversed,
                "shifted": k in self.shifted,
                "bound": in_unit(float(self._skin.bounds[k]), unit),
            }
            for k, curve in enumerate(self.sections)
        ]
        faces = [
            {"poles": list(own.poles.shape[:2]), "degrees": list(own.degrees), "matched_by": rule}
            for own, rule in zip(self.surfaces, self._rules * len(self.surfaces), strict=False)
        ]
        return {
            "sections": sections,
            "faces": faces,
            "poles": sum(surface.count for surface in self.surfaces),
            "solid": any(isinstance(body, Shell) and body.solid for body in self.bodies),
            "tolerance": in_unit(self.tolerance, unit),
            "bound": in_unit(self.bound, unit),
            "faults": list(self.faults),
        }


def loft(
    sections: Any,
    tolerance: float | None = None,
    solid: bool = False,
    ruled: bool = False,
    *,
    stations: PathLike | None = None,
    sections_only: bool = False,
    corner_angle: float = DEFAULT_CORNER_ANGLE,
    effort: str = "normal",
    name: str | None = None,
) -> Loft:
    """One light skin through the sections, or within `tolerance` of each, in their order.

    A section is whatever `convert` takes, or an array of points, and a path stands for the sections of its
    file. The first or last may be a point. `solid` closes a blunt trailing edge and caps the ends, and
    `ruled` joins the sections straight. `stations` is the path of a table that places plane sections. With
    `sections_only`, what is written is the matched curves. A kink sharper than `corner_angle` degrees is an
    edge between two faces.
    """
    settings = Settings(tolerance, corner_angle=corner_angle, effort=effort, name=name)
    shape = Shape(bool(solid), bool(ruled), bool(sections_only))
    return lofted(sections_of(sections, stations), settings, shape)


def lofted(
    curves: Sequence[Curve], settings: Settings, shape: Shape, progress: Progress | None = None
) -> Loft:
    """`loft` for curves, with its options as two values."""
    tolerance, done = settings.tolerance, progress or (lambda *_: None)
    given = [
        Section.of(curve, repr(curve.name) if curve.name else str(k)) for k, curve in enumerate(curves, 1)
    ]
    stacks.require_loftable(given)
    precision = Precision.of(np.concatenate([[s.precision.low, s.precision.high] for s in given]))
    if tolerance is not None and tolerance < skinning.LEAST_TOLERANCE * precision.exact:
        raise InputError(
            f"a tolerance of {tolerance:g} is below what float64 can hold for these sections, about "
            f"{skinning.LEAST_TOLERANCE * precision.exact:.2g}; "
            "give a larger one, or none for an exact result"
        )
    given, faults = stacks.uncrossed(given, tolerance)
    sections, turned = aligning.directed(given)
    alignments = aligning.alignments(sections, settings.corner_angle)
    stacks.require_apart(alignments[0], shape.solid)
    match = matching.matched(alignments, tolerance)
    shifted = np.flatnonzero(match.alignment.marks[:, 0]).tolist()
    for moved, what in ((turned, "reversed the direction"), (shifted, "shifted the seam")):
        if moved:
            note(f"{what} of {stacks.named([sections[k] for k in moved])}, to match the others")
    faults += stacks.note_course(match.alignment)
    done(1, STAGES)
    skinner = Skinner(match, tolerance, precision.exact, shape.ruled, settings.effort == "normal")
    skin = skinner.sections() if shape.sections_only else skinner.skin()
    done(2, STAGES)
    if not skin.bound <= skinner.limit:
        worst = stacks.named([sections[int(skin.bounds.argmax())]])
        raise InputError(f"no skin was found that is near enough to {worst}; give a larger tolerance")
    if tolerance is None and skin.count > MANY_POLES:
        note(f"the exact skin has {skin.count:,} poles; a tolerance, even a tiny one, makes it far lighter")
    faults += _crossings(skin)
    name = settings.name or "loft"
    faces = [face for row in skin.faces() for face in row]
    faces = [face.renamed(name + f".{i}" * (len(faces) > 1)) for i, face in enumerate(faces, 1)]
    matched = [joined(parts).renamed(curve.name) for parts, curve in zip(skin.curves, curves, strict=True)]
    bodies = _bodies(skin, faces, matched, shape, name)
    done(STAGES, STAGES)
    results = tuple(faces), tuple(matched), skin.bound, tolerance, bodies
    told = tuple(turned), tuple(shifted), tuple(faults)
    return Loft(*results, *told, skinner.limit, skin, tuple(curves), tuple(match.rules))


def loft_files(
    reading: dict[str, Any],
    settings: Settings,
    shape: Shape,
    stations: PathLike | None,
    inputs: str | Sequence[str],
    output: str,
    progress: Progress | None = None,
) -> tuple[Loft, Report]:
    """Read the sections, loft them and export the result. The report holds the notes of all three."""
    with collect_notes() as notes:
        curves = sections_of_files(inputs, reading, stations)
        named = replace(settings, name=settings.name or names_of(output)[1])
        result = lofted(curves, named, shape, progress)
    for message in notes:
        note(message)
    report = exported(result, output, named)
    return result, replace(report, warnings=(*notes, *report.warnings))


def _crossings(skin: Skin) -> list[str]:
    if skin.crossing is None:
        return []
    point, k = skin.crossing
    place, between = (
        ", ".join(f"{value:.6g}" for value in point.round(9)),
        stacks.named(skin.sections[k : k + 2]),
    )
    message = (
        f"the skin crosses itself near ({place}) mm, between {between}; check them, or add sections there"
    )
    note(message)
    return [message]


def _bodies(
    skin: Skin, faces: list[BSplineSurface], matched: list[BSplineCurve], shape: Shape, name: str
) -> tuple[Body, ...]:
    if shape.sections_only:
        return tuple(curve for curve, own in zip(matched, skin.sections, strict=True) if not own.is_point)
    if not shape.solid:
        return (faces[0] if len(faces) == 1 else Shell(tuple(faces), False, name),)
    if wide := [section for section in skin.sections if not section.is_loop]:
        note(f"a straight line closes the wide gap of {stacks.named(wide)}")
    return (Shell(tuple(caps.enclosed(skin, skinning.closed_ones(skin.sections))), True, name),)
