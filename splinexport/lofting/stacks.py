"""Whether curves can be lofted, what is suspect about their order, and whether they look like sections."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..geometry import Curve
from ..geometry.arrays import Floats, lengths
from ..geometry.conversion import Conversion
from ..geometry.joining import as_bspline, gap_between, in_space, join
from ..geometry.precision import Precision
from ..support.errors import InputError
from ..support.notes import note
from .aligning import Alignment, area_vector
from .sections import Section, plane_of, unit

# Sections nearer than this in mm are one to a kernel.
COINCIDENT = 1e-6
# Curves within this share of their size of one plane lie in it.
IN_PLANE = 1e-6
# A twist between two sections is told from here on: more than a triangle needs to meet itself.
TOLD_TWIST = np.radians(75)
# The skin turns back where it leaves a section at over 120 degrees to the way it came.
TURNS_BACK = -0.5
# A gap up to this share of the length may stand among closed sections, whatever its shape.
SMALL_GAP = 0.01
# Ends that pass each other by up to this share of the tolerance are joined.
SLIGHT = 0.3
# In a stack, neighbours differ in size by less than this ratio, and are at most so many sizes apart.
LIKE_SIZE, NEAR = 4.0, 20.0
# Neighbours face each other within 45 degrees, and lie off each other's plane by this share of the size.
FACING, STEP = 0.7, 1e-3
# A stack is told from at most this many pairs, of which this share must fit.
PAIRS, FITTING = 12, 0.75


def chained(curves: Sequence[Curve]) -> list[Curve]:
    """The curves, with each run that goes on end to start in one plane as one, as a drawing's edges do."""
    runs = [[as_bspline(curves[0])]] if curves else []
    for curve in map(as_bspline, curves[1:]):
        run = runs[-1]
        points = np.concatenate([in_space(part.poles) for part in (*run, curve)])
        precision = Precision.of(points)
        goes_on = (
            run[-1].dimension == curve.dimension
            and not curve.closed
            and gap_between(run[-1], curve) <= precision.exact < gap_between(run[-1], run[0])
        )
        if goes_on and _is_plane(points):
            run.append(curve)
        else:
            runs.append([curve])
    if len(runs) in (1, len(curves)):
        return list(curves)
    note(f"curves that go on end to start were joined, so {len(curves)} curves are {len(runs)} sections")
    return [run[0] if len(run) == 1 else join(run) for run in runs]


def require_loftable(sections: Sequence[Section]) -> None:
    """Refuse too few sections, a point among them, and open ones with closed ones."""
    if len(sections) < 2:
        came = f"only {named(sections)} came" if sections else "none came"
        raise InputError(f"a loft needs at least two sections, but {came}")
    if inner := [section for section in sections[1:-1] if section.is_point]:
        raise InputError(f"only the first or last section may be a point, not {named(inner)}")
    if all(section.is_point for section in sections):
        raise InputError(f"{named(sections)} are points; a loft needs a curve between them")
    closed, wide = (
        [s for s in sections if s.closed],
        [s for s in sections if not s.is_loop or _lacks_a_piece(s)],
    )
    if closed and wide:
        raise InputError(
            f"open and closed sections cannot be lofted together: open {_is(wide)} {named(wide)}, and closed "
            f"{_is(closed)} {named(closed)}; close the open ones, as --closed does for a table"
        )


def uncrossed(sections: Sequence[Section], tolerance: float | None) -> tuple[list[Section], list[str]]:
    """The sections, closed where their ends pass each other by a little, and a sentence on the rest."""
    crossed = [section for section in sections if _ends_cross(section)]
    slight = [section for section in crossed if section.gap <= SLIGHT * (tolerance or 0)]
    if slight:
        note(f"the two ends of {named(slight)} pass each other, and were joined within the tolerance")
    faults = []
    if left := [section for section in crossed if section not in slight]:
        widest = max(section.gap for section in left)
        faults.append(
            f"the skin crosses itself where the two ends of {named(left)} pass each other, by up to "
            f"{widest:.3g} mm; a tolerance of {widest / SLIGHT * 1.1:.2g} mm or more joins them"
        )
        note(faults[0])
    return [section.shut() if section in slight else section for section in sections], faults


def require_apart(alignment: Alignment, solid: bool) -> None:
    """Refuse sections that coincide, and a solid without height."""
    sections, rows = alignment.sections, _rows(alignment)
    reach = max(COINCIDENT, Precision.of(rows.reshape(-1, 3)).exact)
    middles = rows.mean(axis=1)
    for k in range(1, len(rows)):
        for j in np.flatnonzero(lengths(middles[:k] - middles[k]) <= reach):
            if lengths(rows[j] - rows[k]).max() <= reach:
                raise InputError(
                    f"{named([sections[j], sections[k]])} coincide; leave one out, "
                    "or place them with --stations"
                )
    if _is_plane(rows.reshape(-1, 3)) and all(section.is_loop for section in sections):
        message = f"{named(sections)} all lie in one plane; --stations gives each its place"
        if solid:
            raise InputError(message)
        note(message)


def note_course(alignment: Alignment) -> list[str]:
    """Tell where the skin twists or turns back, and give those sentences."""
    sections, found = alignment.sections, []
    for k in np.flatnonzero(np.abs(alignment.twists) > TOLD_TWIST):
        found.append(
            f"the skin twists by {abs(np.degrees(alignment.twists[k])):.0f} degrees between "
            f"{named(sections[k - 1 : k + 1])}, and narrows there; add sections between them"
        )
    steps = np.diff(_rows(alignment), axis=0)
    ways, middle = unit(steps), unit(steps.mean(axis=1))
    reverses = (middle[1:] * middle[:-1]).sum(axis=1) < TURNS_BACK
    if len(back := np.flatnonzero(reverses & ((ways[1:] * ways[:-1]).sum(axis=2).mean(axis=1) < 0))):
        found.append(
            f"the skin turns back at {named([sections[k + 1] for k in back])}; "
            "the sections were taken as they came, so check their order"
        )
    for message in found:
        note(message)
    return found


def note_retimed_stack(results: Sequence[Conversion]) -> None:
    """Warn if these conversions were re-timed one by one, and look like the sections of a loft."""
    retimed = [result for result in results if result.parameter == "free" and result.tolerance is not None]
    if len(retimed) < max(2, FITTING * len(results)) or retimed[0].curve.dimension == 2:
        return
    pairs = list(pairwise(retimed))[:: len(retimed) // PAIRS + 1]
    if sum(_stacked(*(_spread(result) for result in pair)) for pair in pairs) >= FITTING * len(pairs):
        note(
            "these curves look like the sections of a loft, and each was re-timed on its own, so a loft "
            "through them in CAD can be far off; use `splinexport loft`, with --sections-only for the curves"
        )


def named(sections: Sequence[Section], most: int = 6) -> str:
    """As "section 'root'" or "sections 1, 2 and 3"."""
    words = [section.label for section in sections[:most]]
    words += [f"{len(sections) - most} more"] * (len(sections) > most)
    return f"section{'s' * (len(sections) > 1)} " + " and ".join(
        filter(None, [", ".join(words[:-1]), words[-1]])
    )


def _is(sections: Sequence[Section]) -> str:
    return "are" if len(sections) > 1 else "is"


def _lacks_a_piece(section: Section) -> bool:
    """Whether the ends face each other across a gap, where those of a trailing edge run side by side."""
    if section.gap <= SMALL_GAP * section.length:
        return False
    first, second, before, last = section(section.at_share(np.array([0, SMALL_GAP, 1 - SMALL_GAP, 1])))
    return bool(unit(second - first) @ unit(last - before) > -TURNS_BACK)


def _ends_cross(section: Section) -> bool:
    """Whether the line that closes a blunt edge runs against the loop."""
    if not section.gap or not section.is_loop:
        return False
    points = section(section.at_share(np.linspace(0, 1, 65)))
    onward = np.cross(area_vector(points), points[0] + points[-1] - points[1] - points[-2])
    if (
        lengths(points[1] - points[-2])
        > lengths(points[1] - points[0]) + lengths(points[-1] - points[-2]) / 2
    ):
        onward = points[1] - points[-2]  # a round end
    return bool(unit(points[0] - points[-1]) @ unit(onward) < TURNS_BACK)


def _is_plane(points: Floats) -> bool:
    middle, normal = plane_of(points)
    return bool(np.abs((points - middle) @ normal).max() <= IN_PLANE * Precision.of(points).size)


def _rows(alignment: Alignment) -> Floats:
    """Each section's points at even shares of its length from its seam, (K, m, 3)."""
    even = np.linspace(0, 1, 32)
    return np.array(
        [
            s(even if s.is_point else s.at_share(s.share_at(seam) + even))
            for s, seam in zip(alignment.sections, alignment.marks[:, 0], strict=True)
        ]
    )


def _spread(result: Conversion) -> Floats:
    return in_space(result.curve(np.linspace(*result.curve.domain, 33)))


def _stacked(a: Floats, b: Floats) -> bool:
    """Whether two curves are alike in size, face each other, and lie one behind the other."""
    small, large = sorted(Precision.of(points).size for points in (a, b))
    first, second = unit(np.array([area_vector(a), area_vector(b)]))
    way = b.mean(axis=0) - a.mean(axis=0)
    alike = large <= LIKE_SIZE * small and lengths(way) <= NEAR * large
    return bool(alike and abs(first @ second) >= FACING and abs(way @ first) >= STEP * large)
