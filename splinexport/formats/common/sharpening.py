"""--corners: the spline through points with its corners kept, or a note of those that it overshoots."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...geometry import PiecewiseCubic
from ...geometry.arrays import Flags, Floats, Ints, lengths
from ...geometry.sources.cornered import cornered_chain
from ...geometry.sources.corners import FLAT, Path, find_corners, find_straights
from ...support.notes import note
from .read_options import AUTO, NO_CORNERS, Options

# An overshoot is worth a note from this share of the curve's size on: 0.01 mm in 100.
OVERSHOOT = 1e-4
# And a bulge beside a straight run from this share on, since uneven points may only look like one.
BULGE = 5e-3


def sharpened(curve: PiecewiseCubic, options: Options, rounded: Flags | None = None) -> PiecewiseCubic:
    """The spline as --corners asks. "auto" finds none at the points that are known to be `rounded`."""
    if options.corners == NO_CORNERS:
        return curve
    path = _path(curve)
    if options.corners == AUTO:
        corners = _found(path, rounded)[0]
    else:
        # A turn of just the angle given is no corner, whichever way it was rounded.
        corners = path.turns > np.radians(float(options.corners or 0)) + 1e-9
    ends = corners.copy()
    ends[0] |= not options.closed
    if options.corners == 0:
        ends[:] = True
    straight = find_straights(path, ends)
    if rounded is not None and options.corners == AUTO:
        straight &= ~(rounded[:-1] & rounded[1:])
    if options.corners == AUTO:
        meet = straight & np.roll(straight, 1) & (path.turns[: len(straight)] > FLAT[-1])
        ends[: len(straight)] |= meet
    if not (ends[not options.closed :].any() or straight.any()):
        return curve
    chain = cornered_chain(curve.breaks, path, ends, straight, options.ends or "not-a-knot")
    return replace(curve, points=chain)


def note_overshoot(
    curve: PiecewiseCubic, options: Options, at: Callable[[Ints], str], rounded: Flags | None = None
) -> None:
    """Say where the smooth spline swings out beside a corner or a straight. `at` names rows of points."""
    if curve.segments < 3:
        return
    path = _path(curve)
    corners, certain = _found(path, rounded)
    # A few points with sharp turns are as likely a sketch of a smooth curve, unless they make a polygon.
    if not (path.loop and not options.closed):
        corners &= certain | (np.abs(path.turns - np.pi / 2) < FLAT[1])
    swings, size = _swings(curve), curve.precision.size
    ends = corners.copy()
    ends[0] |= not options.closed
    corners[0] &= options.closed
    beside = np.maximum(np.append(swings[-1], swings), np.append(swings, 0))[: len(corners)] * corners
    rows, what = np.flatnonzero(beside > OVERSHOOT * size), "overshoots a corner"
    # At a free end, a long step is as likely a run-out that is meant to bend.
    swings[[0, -1]] *= path.loop
    if not len(rows) and swings.max() > BULGE * size:
        beside = swings * find_straights(path, ends)
        rows, what = np.flatnonzero(beside > BULGE * size), "bulges from a straight run"
    if len(rows):
        worst = rows[beside[rows].argmax()]
        more = f", and in {len(rows) - 1} more place{'s' * (len(rows) > 2)}" if len(rows) > 1 else ""
        note(
            f"the smooth curve {what} at {at(worst)}, {shown(path.points[worst])}{more}; "
            "--corners auto keeps corners sharp and straight runs straight"
        )


def seam_is_corner(points: Floats) -> bool:
    """Whether points (n, d) that end on their start have a corner there."""
    return bool(find_corners(Path.of(points, True))[0][0])


def shown(point: Floats) -> str:
    """A place for a message."""
    return f"({', '.join(f'{value + 0.0:.5g}' for value in point)})"


def _path(curve: PiecewiseCubic) -> Path:
    points = curve.points[::3]
    return Path.of(points, len(points) > 3 and bool((points[0] == points[-1]).all()))


def _found(path: Path, rounded: Flags | None) -> tuple[Flags, Flags]:
    corners, certain = find_corners(path)
    return corners if rounded is None else corners & ~rounded[: len(corners)], certain


def _swings(curve: PiecewiseCubic) -> Floats:
    """About how far each segment strays from its chord, (n - 1,)."""
    points = curve.points
    chords = points[3::3] - points[:-3:3]
    squares = np.maximum(np.einsum("ij,ij->i", chords, chords), 1e-300)
    legs = points[1::3] - points[:-3:3], points[2::3] - points[3::3]
    aside = [lengths(leg - chords * (np.einsum("ij,ij->i", leg, chords) / squares)[:, None]) for leg in legs]
    return 4 / 9 * np.maximum(*aside)
