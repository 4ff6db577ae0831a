"""Freeing more knots by moving their neighbours, and where the parameter is free by re-timing.

Each round tiles the curve with windows and tries each with one or more knots fewer. A window
changes only if a trial is proven within the tolerance, so a knot moves only to save a pole, and
the curve is proven after every round. The work is counted, not timed, so every run is the same.
"""

from __future__ import annotations

import numpy as np

from ..geometry.arrays import Floats, Ints
from .fairness import Fairness
from .forms import Chain, Spline
from .landmarks import Landmarks
from .optimiser import K
from .ranking import GOLDEN, removal_costs
from .timing import Timing
from .trials import Problem, run
from .windows import Entries, Trial, Window, movable, spliced, tile

WIDTH = K("WIDTH", 20)
MOST_FAILURES = K("FAILS", 8)


def remove_by_moving(
    source: Chain, spline: Spline, landmarks: Landmarks, tolerance: float, free: bool
) -> tuple[Spline, Chain]:
    """A spline with fewer knots within the tolerance, and the source on that spline's parameter."""
    entries, timing = Entries.of(spline), Timing(source.breaks, source.breaks)
    period = entries.period
    extended, reference = (_repeated(chain) if period else chain for chain in (source, spline.chain()))
    problem = Problem(
        extended, _repeated_marks(landmarks, period), tolerance, free, Fairness.of(reference), period
    )
    failures = np.zeros(len(entries.knots))
    budget, number = K("B0", 1000.0) + K("B1", 200.0) * len(source.spans), 0
    while budget > 0:
        windows = _windows(entries, landmarks, number)
        costs = np.repeat(removal_costs(spline), spline.multiplicities)[0 if period else 1 :][
            : len(entries.knots)
        ]
        windows = [
            w
            for w in windows
            if len(w.changing) > 2 and failures[entries.home(w.changing)].mean() < MOST_FAILURES
        ]
        each = int(np.clip(K("BATCH", 60) / max(sum(w.last - w.first for w in windows), 1), K("EACH", 1), 4))
        trials = []
        for window in windows:
            home = entries.home(window.changing)
            trials += _trials(entries, window, costs[home], int(failures[home].mean() + 0.5), each, tolerance)
        if not trials:
            break
        proven, work = run(problem, _repeated_timing(timing, period), trials)
        budget, number = budget - work, number + 1
        won = {trial.window for trial in proven}
        for window in windows:
            home = entries.home(window.changing)
            failures[home] = np.minimum(failures[home], 2) if window in won else failures[home] + each
        if proven:
            entries, near = spliced(entries, proven)
            spline, failures = entries.spline(), failures[near]
            if free:
                timing = _spliced_timing(timing, [t.timing for t in proven], period)
    if timing.t is source.breaks:
        return spline, source
    return spline, _through_breaks(timing, problem.source).applied_to(problem.source)


def _windows(entries: Entries, landmarks: Landmarks, number: int) -> list[Window]:
    phase, count = (number + 1) * GOLDEN % 1, len(entries.knots)
    width = K("NARROW", 20) if number % 3 == 2 else WIDTH
    if len(landmarks.t):
        return [w for first, last in entries.pieces(landmarks.t) for w in tile(first, last, width, phase)]
    if count <= 1.3 * WIDTH:
        return [Window(0, count, loop=True)]
    start = int(phase * count)
    return tile(start, start + count, WIDTH, 1.0)


def _trials(
    entries: Entries, window: Window, costs: Floats, failures: int, count: int, tolerance: float
) -> list[Trial]:
    knots = entries.knots_at(window.changing)
    seams = (entries.knots[0], entries.knots[0] + entries.period)
    free = np.flatnonzero(movable(knots, knots[0], seams[1] if window.loop else knots[-1], seams))
    if not len(free) or (window.loop and len(knots) <= 3):
        return []
    # Equal knots cost the same; trying one of them is enough.
    ranked = free[np.argsort(costs[free], kind="stable")]
    ranked = ranked[knots[ranked] != knots[ranked - 1]]
    plans = {}
    for attempt in range(failures, failures + count):
        many = round(len(free) * (K("M0", 0.2), K("M1", 0.1))[attempt]) if attempt < 2 else 1
        if many > 1:
            plans["spread", many] = _spread(knots, free, many)
        else:
            pick = max(attempt - 2, 0)
            if pick == K("SP", 1):
                plans["spread", 1] = _spread(knots, free, 1)
            elif (pick := pick - (pick > K("SP", 1))) < len(ranked):
                plans["drop", pick] = np.delete(knots, ranked[pick])
    return [Trial.of(entries, window, plan) for plan in plans.values() if plan is not None]


def _spread(knots: Floats, free: Ints, fewer: int) -> Floats | None:
    """The knots with `fewer` less in the longest free run, and with the same pattern of density."""
    run = max(np.split(free, np.flatnonzero(np.diff(free) > 1) + 1), key=len)
    if len(run) < fewer:
        return None
    after = knots[run[-1] + 1] if run[-1] + 1 < len(knots) else 2 * knots[-1] - knots[-2]
    frame = np.r_[knots[run[0] - 1 : run[-1] + 1], after]
    inner = np.interp(np.linspace(0, len(run) + 1, len(run) + 2 - fewer)[1:-1], np.arange(len(frame)), frame)
    return np.concatenate([knots[: run[0]], inner, knots[run[-1] + 1 :]])


def _repeated(source: Chain) -> Chain:
    breaks, period = source.breaks, source.breaks[-1] - source.breaks[0]
    return Chain(
        np.r_[breaks[:-1] - period, breaks, breaks[1:] + period, breaks[1:] + 2 * period],
        np.tile(source.points, 4),
    )


def _repeated_marks(marks: Landmarks, period: float) -> Landmarks:
    if not period:
        return marks
    return Landmarks(
        np.r_[marks.t, marks.t + period],
        *(np.tile(a, 2) for a in (marks.incoming, marks.outgoing, marks.slack)),
    )


def _repeated_timing(timing: Timing, period: float) -> Timing:
    if not period:
        return timing
    return Timing(*(np.r_[a[:-1] - period, a, a[1:] + period] for a in (timing.t, timing.u)))


def _spliced_timing(timing: Timing, parts: list[Timing], period: float) -> Timing:
    start, end = timing.t[[0, -1]]
    pairs = [(p.t, p.u) for p in parts]
    if period:
        pairs += [(p.t - period, p.u - period) for p in parts if p.t[-1] > end]
    pairs.sort(key=lambda pair: pair[0][0])
    lows, highs = np.array([[t[0], t[-1]] for t, _ in pairs]).T
    before = np.searchsorted(lows, timing.t, side="right") - 1
    stays = (before < 0) | (timing.t > highs[before])
    t, u = np.concatenate([(timing.t[stays], timing.u[stays]), *pairs], axis=1)
    t, first = np.unique(t, return_index=True)
    u = u[first]
    if period:
        seam, inside = np.interp(start, t, u), (t > start) & (t < end)
        t, u = np.r_[start, t[inside], end], np.r_[seam, u[inside], seam + period]
    return Timing(t, u)


def _through_breaks(timing: Timing, source: Chain) -> Timing:
    return timing
