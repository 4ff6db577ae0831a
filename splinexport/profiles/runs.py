"""Cutting an outline into the runs that become its edges, and choosing a line, an arc or a spline for each.

An outline is first cut at its corners. Between them the source's own lines and arcs come first, then those
that its points were meant to lie on. What is left is a line or an arc if all of it is near one, and else a
spline. So a free-form curve is never chopped into many short arcs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..geometry.arrays import Flags, Floats, Ints, lengths
from ..geometry.bodies import Arc, Line
from ..geometry.crossing import units
from ..geometry.precision import Precision
from ..reduction.core.corners import SMALLEST_KINK, angles_between, is_corner
from . import fits
from .meant import CLOSEST, furthest, meant_runs
from .spans import Spans

# A joint with a curve that turns by less than this was drawn as tangent, and printed with few digits.
TANGENT = math.radians(1)
# A whole polygon may be a circle if it turns by less than so many corner angles at each point.
ROUND_POLYGON = 2
# A sharp turn is scatter if it is gone when seen over so many tolerances each way.
SCATTER_REACH = 8
# A straight span is a line of its own, and no facet of a curve, if it is so many times as long as its
# neighbours and turns gently; or so many times, whatever the angles.
LONGER, FAR_LONGER = 3, 10
# An arc of the source may be this share of its size from a circle, as weights are printed with six digits.
PRINTED = 1e-5
# A cubic span stands for an arc if it turns this far, and strays by no more than this share of the radius.
# The usual quarter circle strays by 2.7e-4.
CUBIC_TURN, CUBIC_STRAYING = math.radians(40), 4e-4


@dataclass(eq=False)
class Run:
    """The spans from `first` up to `stop`, and their line or arc, or None for a spline."""

    first: int
    stop: int
    edge: Line | Arc | None = None
    bound: float = 0.0
    own: bool = False
    """Whether the source has this very edge."""
    slid: bool = False
    """Whether an end of the edge has left the source's joint."""


@dataclass(frozen=True, eq=False)
class Fitting:
    """An outline's spans, and what may be done to them."""

    spans: Spans
    closed: bool
    name: str
    tolerances: Floats
    """How far (n,) each span's edge may be from the source. Where this is 0, only by rounding."""
    asked: float
    """The tolerance before any tightening."""
    corner_angle: float
    precision: Precision

    @property
    def rounding(self) -> float:
        """What an exact edge may be off by."""
        return self.precision.exact / 2

    @cached_property
    def room(self) -> Floats:
        """What is left of the tolerances (n,). A gap wider than the tolerance is not charged to it."""
        moved = self.spans.moved
        return np.where(
            moved < self.tolerances, self.tolerances - moved, self.tolerances * (moved > self.asked)
        )

    @cached_property
    def breaks(self) -> Flags:
        """Which spans (n,) start at a corner, or at a kink that the room does not suffice to round."""
        return _breaks(self)

    def rolled(self, first: int) -> Fitting:
        """The same closed outline, starting with another span."""
        order = np.roll(np.arange(len(self.spans)), -first)
        return replace(self, spans=self.spans[order], tolerances=self.tolerances[order])

    def is_tangent(self, joint: int) -> bool:
        """Whether the source is smooth where a span starts."""
        spans, joint = self.spans, joint % len(self.spans)
        straight = spans.straight[joint - 1] and spans.straight[joint]
        return bool((self.closed or joint > 0) and not straight and spans.turns[joint] <= TANGENT)

    def proven(self, first: int, stop: int, edge: Line | Arc | None, limit: float = math.inf) -> Run | None:
        """The run with this edge, if that is within the room and the limit."""
        if edge is None:
            return None
        spans = self.spans[first:stop]
        distances = fits.distances(spans, edge) + self.precision.allowance
        if not (distances <= np.maximum(np.minimum(self.room[first:stop], limit), self.rounding)).all():
            return None
        return Run(
            first, stop, edge, float((distances + spans.moved).max()), distances.max() <= self.rounding
        )

    def line(self, first: int, stop: int, limit: float = math.inf) -> Run | None:
        """The run as a line, if it may be one."""
        start, end = self.spans.vertices[first], self.spans.vertices[stop]
        if stop - first == 1 and self.spans.straight[first]:
            return Run(
                first, stop, Line(start, end), self.spans.moved[first] + self.precision.allowance, True
            )
        return self.proven(first, stop, Line(start, end), limit) if (start != end).any() else None

    def arc(self, first: int, stop: int, limit: float = math.inf) -> Run | None:
        """The run as an arc of a circle or as a whole one, if it may be."""
        whole = self.closed and stop - first == len(self.spans)
        return self.proven(first, stop, fits.fitted_arc(self.spans[first:stop], whole), limit)

    def simplest(self, first: int, stop: int) -> Run:
        """The run as a line, or else an arc, or else a spline."""
        if not self.room[first:stop].any():
            return Run(first, stop)
        return self.line(first, stop) or self.arc(first, stop) or Run(first, stop)


def cut_into_runs(fitting: Fitting) -> tuple[Fitting, list[Run]]:
    """The runs, and the outline that they count in: a closed one now starts where a run does."""
    count = len(fitting.spans)
    breaks = np.flatnonzero(fitting.breaks)
    if fitting.closed:
        turn = math.degrees(fitting.spans.turns.max())
        if not len(breaks) or (
            fitting.spans.straight.all() and turn < ROUND_POLYGON * fitting.corner_angle - 1e-3
        ):
            whole = [*_own_arcs(fitting, 0, count)] if not len(breaks) else []
            if len(whole) == 1 and whole[0].stop - whole[0].first == count:
                return fitting, whole
            if fitting.room.any() and (circle := fitting.arc(0, count)):
                return fitting, [circle]
        if len(breaks):
            seam = int(breaks[0])
        else:
            runs = _between_corners(fitting, 0, count)
            joints = [
                joint for run in runs if run.edge for joint in (run.stop, run.first) if 0 < joint < count
            ]
            if not joints:
                return fitting, [Run(0, count)]
            seam = joints[0]
        fitting, breaks = fitting.rolled(seam) if seam else fitting, breaks - seam
    cuts = sorted({0, *breaks.tolist(), count})
    return fitting, [run for first, stop in pairwise(cuts) for run in _between_corners(fitting, first, stop)]


def _breaks(fitting: Fitting) -> Flags:
    spans, room = fitting.spans, np.minimum(fitting.room, np.roll(fitting.room, 1))
    turns, shorter = spans.turns, np.minimum(spans.sizes, np.roll(spans.sizes, 1))
    facets = spans.straight & np.roll(spans.straight, 1)
    # That is how far chords of this length, which turn by this angle, are from their circle.
    sagging = shorter * turns / 8 > room
    # Where a curve is involved, a kink was drawn, and stays.
    kinks = (turns > SMALLEST_KINK) & (sagging | (~facets & (turns > TANGENT) & (8 * shorter * turns > room)))
    corners = is_corner(turns, fitting.corner_angle)
    doubtful = np.flatnonzero(corners & facets & (shorter * np.sin(np.minimum(turns, np.pi / 2)) <= room))
    corners[doubtful] = is_corner(
        _coarse_turns(fitting, doubtful, SCATTER_REACH * room[doubtful]), fitting.corner_angle
    )
    found = kinks | corners
    found[0] &= fitting.closed
    return found


def _coarse_turns(fitting: Fitting, joints: Ints, reach: Floats) -> Floats:
    """The angles between chords that run this far along the outline from some joints."""
    vertices, along = fitting.spans.vertices, np.r_[0, np.cumsum(fitting.spans.sizes)]
    sides = []
    for step in (-reach, reach):
        places = (along[joints] + step) % along[-1] if fitting.closed else along[joints] + step
        sides.append(
            units(np.stack([np.interp(places, along, x) for x in vertices.T], axis=1) - vertices[joints])
        )
    return angles_between(-sides[0].T, sides[1].T)


def _between_corners(fitting: Fitting, first: int, stop: int) -> list[Run]:
    if stop - first == 1 and fitting.spans.straight[first]:
        return [fitting.line(first, stop) or Run(first, stop)]
    runs = _filled([*_own_arcs(fitting, first, stop)], first, stop)
    if len(runs) == 1 and runs[0].edge:
        return runs
    loop = fitting.closed and stop - first == len(fitting.spans)
    if not loop and (whole := fitting.simplest(first, stop)).edge:
        return [whole]
    for finder in (_own_lines, _meant, _cubic_arcs):
        runs = [
            part
            for run in runs
            for part in (
                [run] if run.edge else _filled([*finder(fitting, run.first, run.stop)], run.first, run.stop)
            )
        ]
    if len(runs) == 1:
        return runs
    return _merged(fitting, [run if run.edge else fitting.simplest(run.first, run.stop) for run in runs])


def _filled(runs: list[Run], first: int, stop: int) -> list[Run]:
    """These runs, and splines for the spans between them."""
    found = []
    for run in [*runs, Run(stop, stop)]:
        found += [Run(first, run.first), run] if run.first > first else [run]
        first = run.stop
    return found[:-1]


def _merged(fitting: Fitting, runs: list[Run]) -> list[Run]:
    """Neighbours become one where they were one line or arc, which scatter or a seam had parted."""
    found = runs[:1]
    for run in runs[1:]:
        last, both = found[-1], None
        if last.edge and run.edge and not (last.own and run.own):
            lines = isinstance(last.edge, Line) and isinstance(run.edge, Line)
            limit = 2 * max(last.bound, run.bound)
            both = fitting.line(last.first, run.stop) if lines else None
            both = both or (
                fitting.line(last.first, run.stop, limit) or fitting.arc(last.first, run.stop, limit)
            )
        found[-1:] = [both] if both else [last, run]
    return found


def _stretches(chosen: Flags, linked: Flags, offset: int) -> Iterator[tuple[int, int]]:
    """The ranges of chosen spans (n,) in which each is `linked` (n - 1,) to the next."""
    goes_on = chosen[1:] & chosen[:-1] & linked
    starts, stops = (
        np.flatnonzero(chosen & np.r_[True, ~goes_on]),
        np.flatnonzero(chosen & np.r_[~goes_on, True]) + 1,
    )
    return zip((starts + offset).tolist(), (stops + offset).tolist(), strict=True)


def _longest(first: int, stop: int, fit: Callable[[int, int], Run | None]) -> Iterator[Run]:
    """The longest runs that fit, one after the other. A span that fits nothing is passed over."""
    while first < stop:
        run = fit(first, stop)
        if run is None and stop - first > 1:
            end = furthest(first, stop - 1, lambda end, start=first: fit(start, end) is not None)  # type: ignore[misc]
            run = fit(first, end) if end > first else None
        if run:
            yield run
        first = run.stop if run else first + 1


def _own_arcs(fitting: Fitting, first: int, stop: int) -> Iterator[Run]:
    """The circles and ellipses that the source holds as rational spans."""
    spans = fitting.spans
    if not spans.rational[first:stop].any():
        return
    conics = fits.conics(spans[first:stop], fitting.precision.smooth)

    def fit(start: int, end: int) -> Run | None:
        run = fitting.arc(
            start, end, min(PRINTED * spans.sizes[start:end].sum(), fitting.room[start] * CLOSEST)
        )
        if run is None:
            whole = fitting.closed and end - start == len(spans)
            widest = conics[start - first + spans.sizes[start:end].argmax()]
            arc = fits.ellipse(widest, spans.vertices[start], None if whole else spans.vertices[end])
            run = fitting.proven(start, end, arc, PRINTED * spans.sizes.sum() if whole else 0)
        if run:
            run.own = True
        return run

    linked = lengths(np.diff(conics[:, 0], axis=0)) <= CLOSEST * lengths(conics[1:, 1])
    for start, end in _stretches(~np.isnan(conics[:, 0, 0]), linked, first):
        yield from _longest(start, end, fit)


def _own_lines(fitting: Fitting, first: int, stop: int) -> Iterator[Run]:
    """The straight spans that are no facets of a curve."""
    spans, count = fitting.spans, len(fitting.spans)

    def stands_out(size: float, neighbour: int, joint: int, next_joint: int) -> bool:
        if not first <= neighbour < stop or not spans.straight[neighbour]:
            return True
        # A long facet would turn more than its neighbours do, and a tangent line turns less.
        gentle = spans.turns[joint] <= spans.turns[next_joint % count]
        return bool(size >= spans.sizes[neighbour] * (LONGER if gentle else FAR_LONGER))

    for start, end in _stretches(
        spans.straight[first:stop], spans.turns[first + 1 : stop] <= SMALLEST_KINK, first
    ):
        size, room = spans.sizes[start:end].max(), fitting.room[start:end].min()
        if not room or (
            size > 2 * room
            and stands_out(size, start - 1, start, start - 1)
            and stands_out(size, end, end, end + 1)
        ):
            yield from _longest(start, end, lambda a, b: fitting.line(a, b, 0))


def _meant(fitting: Fitting, first: int, stop: int) -> Iterator[Run]:
    """The lines and arcs that many joints lie on."""
    if room := float(fitting.room[first:stop].max()):
        for start, end in meant_runs(fitting.spans.vertices[first : stop + 1], room, fitting.precision.exact):
            if (run := fitting.simplest(first + start, first + end)).edge:
                yield run


def _cubic_arcs(fitting: Fitting, first: int, stop: int) -> Iterator[Run]:
    """The cubic spans with which drawing programs imitate arcs."""
    spans = fitting.spans

    def fit(start: int, end: int) -> Run | None:
        radius = spans.sizes[start] / turns[start - first]
        return fitting.arc(start, end, CUBIC_STRAYING * radius + CLOSEST * fitting.room[start])

    turns = angles_between(*spans.tangents[first:stop].transpose(1, 2, 0))
    handles = lengths(spans.points[first:stop, [1, -1]] - spans.points[first:stop, [0, -2]])
    chosen = (
        (turns >= CUBIC_TURN)
        & (np.ptp(handles, axis=1) <= CLOSEST * handles[:, 0])
        & (fitting.room[first:stop] > 0)
    )
    for start, end in _stretches(chosen, np.ones(len(chosen) - 1, dtype=bool), first):
        yield from _longest(start, end, fit)
