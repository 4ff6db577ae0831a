"""What the points (n, 2) of an airfoil look like. All lengths here are shares of the chord."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints, lengths
from ..common.points import Run, turn_cosines

# The coarsest outline: the tail twice, the nose, and a point on each side.
LEAST_POINTS = 5
# Both ends of the list lie this near the tail, and the nose and tail of two runs this near each other.
NEAR = 0.1
# Wind turbine roots reach half their chord.
THICKEST = 0.7
# A unit or percent chord is this near to 0 and 1; flaps and thick noses overshoot a little.
NORMALISED = 0.03
# A trailing edge turns by over 60 degrees at one point; a smooth loop of seven points does not.
EDGE_COSINE = 0.5
# A point this far outside the box of the others is a typing error.
STRAY = 2.0
# With no title or unit chord to go by, a section needs this many points, lies this near to a plane,
# and is at most this share as thick near the tail as it is near the nose. An ellipse is not.
TELLING_POINTS, WARP, TAPER = 9, 0.1, 0.75
# The base of a cambered section that is not on the x axis may lean so far from square to the chord.
SLANT = 0.5
# The two sides leave the tail within 70 degrees of each other; those of a coarse egg do not.
WEDGE = 0.34
# A chord within 5 degrees of an axis was drawn along it.
ALIGNED = 0.996
# The nose is this long. The points beside its tip turn by over a degree, which those of a wedge do not.
NOSE, FLANK_COSINE = 0.15, 0.99985


def strays(points: Floats) -> Flags:
    """Which points lie far from all the rest, (n,)."""
    if len(points) < 2 * LEAST_POINTS:
        return np.zeros(len(points), bool)
    ordered, spare = np.sort(points, axis=0), max(1, len(points) // 20)
    low, high = ordered[spare], ordered[-1 - spare]
    reach = STRAY * (high - low).max()
    return ((points < low - reach) | (points > high + reach)).any(axis=1) & (reach > 0)


def is_section(points: Floats, slender: bool = True) -> bool:
    """Whether the points go from the tail to the nose and back, once."""
    if len(points) < LEAST_POINTS:
        return False
    x, (chord, height) = points[:, 0], np.ptp(points, axis=0)
    if not slender:
        # A slat or flap may stand at any angle.
        return bool(lengths(points[-1] - points[0]) < 3 * NEAR * np.hypot(chord, height))
    at_tail = min(x[0], x[-1]) > x.max() - NEAR * chord
    return bool(at_tail and height < THICKEST * chord and np.abs(np.diff(x)).sum() < 3 * chord)


def is_normalised(points: Floats) -> bool:
    """Whether x runs from 0 to 1, or to 100."""
    low, high = points[:, 0].min(), points[:, 0].max()
    return any(max(abs(low), abs(high - chord)) < NORMALISED * chord for chord in (1, 100))


def are_ordinates(rows: Floats) -> bool:
    """Whether rows (n, 3) may be stations from nose to tail, each with an upper and a lower ordinate."""
    x, thickness = rows[:, 0], rows[:, 1] - rows[:, 2]
    stations = len(rows) >= LEAST_POINTS and is_normalised(rows) and (np.diff(x) > 0).all()
    slender = stations and (thickness[1:-1] > 0).all() and np.ptp(rows[:, 1:]) < THICKEST * x[-1]
    return bool(slender and thickness[0] == 0 and thickness[-1] < thickness.max() / 2)


def has_edge(points: Floats) -> bool:
    """Whether the outline has a corner where its ends meet, or at either end of the gap between them."""
    closed = lengths(points[-1] - points[0]) <= 1e-9 * np.ptp(points, axis=0).max()
    seam = np.r_[points[-2:], points[int(closed) : 2]]
    return bool((turn_cosines(seam) < EDGE_COSINE).any())


def base_points(points: Floats, slant: float) -> tuple[int, int]:
    """At the start and at the end: 1 if the outermost step crosses a blunt trailing edge, else 0."""
    if len(points) < LEAST_POINTS + 2:
        return 0, 0
    steps, cosines = np.abs(points[[1, -1]] - points[[0, -2]]), turn_cosines(points)[[0, -1]]
    first, last = (steps[:, 0] < slant * steps[:, 1]) & (cosines < EDGE_COSINE)
    return int(first), int(last)


def frame_of(points: Floats) -> Floats | None:
    """The directions (d, 2) of chord and thickness, if points (n, d) in any plane can only be an airfoil."""
    if len(points) < TELLING_POINTS or not has_edge(points):
        return None
    frame = _frame(points, (points[0] + points[-1]) / 2)
    if frame is None:
        return None
    before, after = base_points(points @ frame, SLANT)
    if before or after:
        # The list begins at a corner of the base, and the chord at its middle.
        frame = _frame(points, (points[before] + points[-1 - after]) / 2)
    if frame is None or not is_section(flat := points @ frame):
        return None
    if (
        turn_cosines(np.array([flat[-2 - after] - flat[-1 - after], (0, 0), flat[before + 1] - flat[before]]))
        > -WEDGE
    ):
        return None
    blunt = lengths(points[before] - points[-1 - after])
    return frame if _tapers(flat) or NEAR * np.ptp(flat[:, 0]) < blunt < TAPER * np.ptp(flat[:, 1]) else None


def _frame(points: Floats, tail: Floats) -> Floats | None:
    offsets = points - tail
    reach = lengths(offsets)
    chord = reach.max()
    if not reach[0] < THICKEST / 2 * chord:
        return None
    along = -offsets[reach.argmax()] / chord
    aside = (offsets - np.outer(offsets @ along, along)) / chord
    across = np.linalg.eigh(aside.T @ aside)[1][:, -1]
    flat = lengths(aside - np.outer(aside @ across, across)).max() < WARP
    return np.column_stack([along, across]) if flat else None


def chord_off_x(frame: Floats) -> Floats | None:
    """The direction (d,) in which to measure the chord, or None for x: a twisted section is measured in x."""
    chord = frame[:, 0]
    nearest = int(np.abs(chord).argmax())
    upright = np.abs(frame[2:]).max(initial=0) < NEAR or np.abs(frame[1]).max() < NEAR
    if abs(chord[nearest]) > ALIGNED or (nearest == 0 and upright):
        return np.eye(len(chord))[nearest] if nearest else None
    return chord


def nose_points(points: Floats) -> Flags:
    """Which points make up a round nose, (n,). A section that is alike at both ends may have none."""
    x = points[:, 0]
    front = x < x.min() + NOSE * np.ptp(x)
    if not (is_section(points) and _tapers(points)):
        return front & False
    cosines = np.r_[1, turn_cosines(points), 1]
    tip = int(np.where(front, cosines, 2).argmin())
    return front & (cosines[max(tip - 1, 0) : tip + 2] < FLANK_COSINE).all()


def _tapers(points: Floats) -> bool:
    x, y = points.T
    nose, stations = int(x.argmin()), x.min() + np.ptp(x) * np.array([NEAR, 1 - NEAR])
    one, other = (
        np.interp(stations, x[side], y[side]) for side in (slice(nose, None, -1), slice(nose, None))
    )
    front, back = np.abs(one - other)
    return bool(back < TAPER * front)


def spikes(points: Floats) -> Ints:
    """The points that are as sharp as an edge, but for the nose and a blunt tail's base."""
    x, cosines = points[:, 0], turn_cosines(points)
    aft = x[2:-2] > x.min() + NEAR / 2 * np.ptp(x)
    # A point out of place bends its neighbours too, but less.
    tips = cosines[1:-1] < np.minimum(EDGE_COSINE, np.minimum(cosines[:-2], cosines[2:]))
    return np.flatnonzero(aft & (tips | (cosines[1:-1] < 0))) + 2


def lies_elsewhere(points: Floats, section: Floats) -> bool:
    """Whether pairs after a section are something else than more of it, such as a table of its lift."""
    margin = NEAR * np.ptp(section[:, 0])
    return bool(((points < section.min(axis=0) - margin) | (points > section.max(axis=0) + margin)).any())


def split_at_gaps(run: Run) -> list[Run]:
    """The sections that only empty lines or comments part, or the run as it is."""
    cuts = [0, *(np.flatnonzero(np.diff(run.lines) > 1) + 1).tolist(), len(run.lines)]
    parts = [run.take(slice(start, end)) for start, end in pairwise(cuts)]
    return parts if all(is_section(part.points) for part in parts) else [run]


def in_selig_order(runs: list[Run]) -> tuple[list[Run], tuple[int, int] | None]:
    """The runs with Lednicer's two sides made one section, and the counts that stood above them."""
    first = runs[0].points[0]
    counts = (int(first[0]), int(first[1])) if (first == np.rint(first)).all() and first.min() >= 2 else None
    rest = [run for run in [runs[0].take(slice(1, None)), *runs[1:]] if len(run.points)]
    if counts and rest:
        sides = _joined(rest)
        joined = sides or rest
        points = joined[0].points[~strays(joined[0].points)]
        # A point such as (200, 3) begins a section in millimetres; counts lie elsewhere, or are right.
        right = abs(sum(counts) - len(joined[0].points)) <= 1
        at_tail = is_section(runs[0].points) and abs(first[1] - points[0, 1]) < NEAR * first[0]
        if is_section(points) and not at_tail and (right or sides or is_normalised(points)):
            return joined, counts
        # One side is there, from nose to tail, and the other is cut short or broken by a faulty line.
        points = np.vstack([run.points for run in joined])
        points = points[~strays(points)]
        begun = len(points) > LEAST_POINTS and points[0, 0] < NORMALISED
        if begun and is_normalised(points) and points[:, 0].max() < 2:
            return joined, counts
    joined = _joined(runs) or runs
    return (joined if is_normalised(joined[0].points) else runs), None


def _joined(runs: list[Run]) -> list[Run] | None:
    """Two sides that each go from the nose to the tail, in one run or under two titles, as one section."""
    for count in (1, 2):
        sides = runs[:count]
        both = Run(np.vstack([side.points for side in sides]), np.hstack([side.lines for side in sides]))
        usual = np.flatnonzero(~strays(both.points))
        if len(usual) <= LEAST_POINTS:
            continue
        x = both.points[usual, 0]
        back = int(np.diff(x).argmin())
        cut, near = int(usual[back + 1]), NEAR * np.ptp(x)
        from_nose = max(x[0], x[back + 1]) < x.min() + near
        if from_nose and min(x[back], x[-1]) > x.max() - near and (count == 1 or cut == len(runs[0].lines)):
            shared = (both.points[0] == both.points[cut]).all()
            order = np.r_[cut - 1 : -1 : -1, cut + shared : len(both.points)]
            return [both.take(order), *runs[count:]]
    return None
