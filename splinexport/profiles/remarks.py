"""What the user is told of a drawing's faults, and what `convert` says about drawings."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..geometry import Curve
from ..geometry.arrays import Floats, Ints
from ..geometry.conversion import Conversion
from ..geometry.crossing import are_new, find_meetings
from ..geometry.nearness import distinct_places, near_pairs
from ..geometry.strands import Strands
from ..reduction.core.corners import DEFAULT_CORNER_ANGLE, is_corner
from .apart import Separated
from .chaining import Joined
from .fits import conics
from .planes import FLATTENING, Plane
from .spans import Outline, Spans, resolution

# A note names so many cases, and counts the rest.
NAMED = 3
# Crossings within this share of the drawing's size are told as one.
SAME_PLACE = 1e-4
# `convert` looks at so many pairs of pieces for each span, and so many besides. Only curves that are drawn
# on top of each other by the hundred have more.
PAIRS_A_SPAN, SPARE_PAIRS = 10, 20_000
# A curve's crossing with itself is the source's own if that has one within so many bounds. Where the sides
# are nearly parallel, it moves far along them.
SAME_CROSSING = 20


def place(point: Floats, size: float) -> str:
    """A point in a drawing of this size, as "(12.5, 3) mm". A height of 0 is left out."""
    digits = max(0, 5 - math.floor(math.log10(size or 1)))
    shown = [np.format_float_positional(round(x, digits) + 0.0, trim="-") for x in point.tolist()]
    return f"({', '.join(shown[:2] if shown[2] == '0' else shown)}) mm"


def some(count: int, case: Callable[[int], str], between: str = "; ") -> str:
    """The first few of so many cases, and how many more there are."""
    more = [f"and {count - NAMED:,} more"] * (count > NAMED)
    return between.join([*map(case, range(min(count, NAMED))), *more])


def counted(count: int, noun: str) -> str:
    """As "1 gap" and "1,200 gaps"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def rounded_up(distance: float) -> str:
    """A distance in two digits that an option can take, and that is no less than it."""
    step = 10.0 ** (math.floor(math.log10(distance)) - 1)
    return f"{math.ceil(distance / step * (1 - 1e-10)) * step:.2g}mm"


def on_joining(joined: Joined) -> Iterator[str]:
    """The notes on what was left out, closed, and left open."""
    size = joined.precision.size
    for names, what in ((joined.duplicates, "duplicate"), (joined.dots, "curve")):
        if names:
            listed = some(len(names), lambda k, names=names: repr(names[k]), ", ")  # type: ignore[misc]
            yield f"left out {counted(len(names), what)}{' of no length' * (what == 'curve')}: {listed}"
    if len(widths := joined.gap_widths):
        yield (
            f"closed {counted(len(widths), 'gap')}, which moved curves by at most {joined.gap_move:.3g} mm; "
            f"the widest was {widths.max():.3g} mm, at {place(joined.gap_places[widths.argmax()], size)}"
        )
    if len(branches := joined.branches):
        listed = some(len(branches), lambda k: place(branches[k], size), ", ")
        yield f"three or more ends meet at {listed}; an outline ends at such a branch"
    if len(misses := joined.miss_widths):
        listed = some(
            len(misses), lambda k: f"{misses[k]:.3g} mm apart at {place(joined.miss_places[k], size)}"
        )
        # Gaps far wider than the narrowest are more likely meant.
        alike = misses[misses <= 10 * misses[0]]
        which = "them" if len(alike) == len(misses) else f"the nearest {counted(len(alike), 'pair')}"
        yield f"open ends nearly meet: {listed}; --gap {rounded_up(alike.max())} would join {which}"


def meeting(names: Sequence[str], own: int, other: int, point: Floats, size: float) -> str:
    """As "crosses or touches 'b' at (1, 2) mm"."""
    return f"crosses or touches {'itself' if own == other else repr(names[other])} at {place(point, size)}"


def crossings(names: Sequence[str], pairs: Ints, places: Floats, size: float) -> str:
    """Some of the places where curves meet, first those of different curves."""
    first = np.sort(np.unique(pairs, axis=0, return_index=True)[1])
    order = np.r_[first, np.setdiff1d(np.arange(len(pairs)), first)]

    def case(number: int) -> str:
        own, other = pairs[order[number]].tolist()
        return f"{names[own]!r} {meeting(names, own, other, places[order[number]], size)}"

    return some(len(order), case)


def why_no_face(
    outlines: Sequence[Outline],
    planes: Sequence[Plane | float | None],
    spoilt: dict[int, int],
    result: Separated,
    size: float,
) -> dict[str, str]:
    """The name of each outline that is open, not planar or spoilt by a meeting, and the reason."""
    names, reasons = [outline.name for outline in outlines], {}
    for index, (outline, plane) in enumerate(zip(outlines, planes, strict=True)):
        if plane is None:
            start, end = (place(point, size) for point in outline.spans.vertices[[0, -1]])
            reasons[outline.name] = f"is open, from {start} to {end}"
        elif not isinstance(plane, Plane):
            reasons[outline.name] = (
                f"is not planar: it is up to {plane:.3g} mm from its plane, "
                f"and --tolerance {rounded_up(plane / FLATTENING)} would flatten it"
            )
        elif index in spoilt:
            other = int(result.pairs[spoilt[index]].sum()) - index
            reasons[outline.name] = meeting(names, index, other, result.places[spoilt[index]], size)
    return reasons


def new_crossings_note(results: Sequence[Conversion]) -> str | None:
    """The note for reduced curves that cross where their sources do not, if any do."""
    if all(result.tolerance is None or result.carried_over for result in results):
        return None
    # A curve that is there twice meets itself everywhere, and adds nothing.
    results = [*{result.curve.poles.tobytes(): result for result in reversed(results)}.values()][::-1]
    strands = Strands.of([result.curve for result in results])
    bounds = np.array([result.bound for result in results])
    active = (bounds > strands.precision.exact)[strands.owners]
    if not active.any():
        return None
    found = find_meetings(strands, 0, active, most_pairs=PAIRS_A_SPAN * len(active) + SPARE_PAIRS)
    if not len(found):
        return None
    pairs = strands.owners[found.spans]
    involved = np.unique(pairs)
    source = Strands.of([results[index].original for index in involved])
    new = are_new(
        found.places, np.searchsorted(involved, pairs), source, SAME_CROSSING * bounds[involved].max()
    )
    if not new.any():
        return None
    kept = np.flatnonzero(new)[distinct_places(found.places[new], bounds.max())]
    names = [result.curve.name or "curve" for result in results]
    return (
        f"the reduction made a crossing that the source does not have: "
        f"{crossings(names, pairs[kept], found.places[kept], strands.precision.size)}; "
        "give a smaller tolerance, or use `splinexport profile`, which keeps outlines apart"
    )


def profile_hint(curves: Sequence[Curve]) -> str | None:
    """The line that points to `profile`, for a drawing's curves with corners, arcs or touching pieces."""
    spans, owners, precision = Spans.of(curves)
    bounds = np.flatnonzero(np.diff(owners, prepend=-1, append=-1))
    ends = np.stack([spans.points[bounds[:-1], 0], spans.points[bounds[1:] - 1, -1]], axis=1)
    least = resolution(precision)
    closed = np.abs(ends[:, 0] - ends[:, 1]).max(axis=1) <= least
    before = np.arange(len(owners)) - 1
    before[bounds[:-1]] = bounds[1:] - 1
    turns = np.arccos((spans.tangents[before, 1] * spans.tangents[:, 0]).sum(axis=1).clip(-1, 1))
    turns[bounds[:-1][~closed]] = 0
    loose = ends[~closed].reshape(-1, 3)
    found = {
        "corners": is_corner(
            turns[(spans.sizes > least) & (spans.sizes[before] > least)], DEFAULT_CORNER_ANGLE
        ).any(),
        "arcs": not np.isnan(conics(spans, precision.smooth)).all(),
        "touching pieces": next(near_pairs(loose - least, loose + least), None) is not None,
    }
    if not (kinds := [kind for kind, present in found.items() if present]):
        return None
    listed = " and ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
    return f"This drawing has {listed}. To extrude, offset or cut it, use `splinexport profile`."
