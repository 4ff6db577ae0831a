"""Freeing more knots by moving their neighbours, and where the parameter is free by re-timing.

Each round tiles the curve with windows and tries each with one or more knots fewer. A window
changes only if a trial is proven within the tolerance, so a knot moves only to save a pole, and
the curve is proven after every round. The work is counted, not timed, so every run is the same.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints
from ..core.knot_costs import GOLDEN, removal_costs
from ..core.landmarks import Landmarks
from ..core.working_forms import Chain, Spline
from .constraints import Problem
from .parameter_map import Timing
from .trials import run
from .windows import OVERSIZE, Entries, Trial, Window, movable, spliced, tile


@dataclass(frozen=True)
class Pass:
    """One way of going over the curve, kept up until every stretch has failed often enough."""

    width: int
    """The entries of a window. A wider one needs less slack to save a knot, and more steps to find it."""
    steps: int
    bold_shares: tuple[float, ...]
    """The shares of its knots that a stretch's first trials take out."""
    failures: int


# Quick trials take what is easy. The later passes run only where work is left to spend.
PASSES = (Pass(15, 6, (0.3, 0.18, 0.1), 8), Pass(36, 16, (), 3), Pass(14, 16, (), 5))

# A step on few entries costs little more than one on none, so a short curve runs rival trials up to
# this size and number. A long one runs this many trials at a time, which keeps them in the cache.
SMALL_BATCH, MOST_RIVALS, LARGEST_BATCH = 150, 4, 128

# The work allowed, in the unit of `trials`: for any curve, for each of its first segments, and for
# each segment at all. The last lets 100,000 segments finish within a minute.
BASE_WORK, EARLY_WORK, EARLY_SEGMENTS, STEADY_WORK = 300.0, 100.0, 2000, 15.0


def remove_by_moving(
    source: Chain, spline: Spline, landmarks: Landmarks, tolerance: float, free: bool
) -> tuple[Spline, Chain]:
    """A spline with fewer knots within the tolerance, and the source on that spline's parameter."""
    problem = Problem.of(source, spline, landmarks, tolerance, free)
    search = _Search(problem, landmarks, spline, source.breaks)
    for style in PASSES:
        search.failures[:] = 0
        while search.budget > 0 and search.try_round(style):
            pass
    if search.timing.t is source.breaks:
        return search.spline, source
    return search.spline, search.timing.applied_to(problem.source)


class _Search:
    """The proven curve so far, each entry's failed trials, and the work that is left."""

    def __init__(self, problem: Problem, landmarks: Landmarks, spline: Spline, breaks: Floats) -> None:
        self.problem, self.landmarks, self.spline = problem, landmarks, spline
        self.entries, self.timing = Entries.of(spline), Timing(breaks, breaks)
        self.failures, self.rounds, segments = np.zeros(len(self.entries.knots)), 0, len(breaks) - 1
        self.budget = BASE_WORK + EARLY_WORK * min(segments, EARLY_SEGMENTS) + STEADY_WORK * segments

    def try_round(self, style: Pass) -> bool:
        """Try every window once. False if there was nothing to try."""
        self.rounds += 1
        entries, spline, failures = self.entries, self.spline, self.failures
        homes = {w: entries.home(w.changing) for w in self._windows(style.width) if len(w.changing) > 2}
        failed = {w: mean for w, home in homes.items() if (mean := failures[home].mean()) < style.failures}
        size = sum(window.last - window.first for window in failed)
        rivals = min(max(SMALL_BATCH // max(size, 1), 1), MOST_RIVALS)
        costs = np.repeat(removal_costs(spline), spline.multiplicities)[0 if spline.periodic else 1 :]
        trials = []
        for window, mean in failed.items():
            attempts = range(int(mean + 0.5), int(mean + 0.5) + rivals)
            trials += _trials(entries, window, costs[homes[window]], attempts, style.bold_shares)
        proven = self._run(trials, style.steps)
        won = {trial.window for trial in proven}
        for window in failed:
            before = failures[homes[window]]
            # A success starts afresh, but does not repeat the bold trials that failed.
            after = np.minimum(before, len(style.bold_shares)) if window in won else before + rivals
            failures[homes[window]] = after
        if proven:
            self.entries, near = spliced(entries, proven)
            self.spline, self.failures = self.entries.spline(), failures[near]
            timings = [trial.timing for trial in proven if trial.timing is not None]
            self.timing = self.timing.spliced(timings, self.problem.lap)
        return bool(trials)

    def _run(self, trials: list[Trial], steps: int) -> list[Trial]:
        timing, proven = self.timing.repeated(self.problem.lap), []
        for start in range(0, len(trials), LARGEST_BATCH):
            if self.budget > 0:
                found, work = run(self.problem, timing, trials[start : start + LARGEST_BATCH], steps)
                proven += found
                self.budget -= work
        return proven

    def _windows(self, width: int) -> list[Window]:
        """A tiling whose borders lie elsewhere in every round."""
        count, phase = len(self.entries.knots), self.rounds * GOLDEN % 1
        if len(self.landmarks.t):
            return [w for piece in self.entries.pieces(self.landmarks.t) for w in tile(*piece, width, phase)]
        if count <= OVERSIZE * width:
            return [Window(0, count, loop=True)]
        start = int(phase * count)
        return tile(start, start + count, width, 1.0)


def _trials(
    entries: Entries, window: Window, costs: Floats, attempts: range, bold: tuple[float, ...]
) -> list[Trial]:
    """A window's next trials: after the bold ones, without its cheapest knot, spread, the next cheapest."""
    knots = entries.knots_at(window.changing)
    seams = (entries.knots[0], entries.knots[0] + entries.period)
    free = np.flatnonzero(movable(knots, knots[0], seams[1] if window.loop else knots[-1], seams))
    if not len(free) or (window.loop and len(knots) <= 3):
        return []
    ranked = free[np.argsort(costs[free], kind="stable")]
    # Equal knots cost the same; trying one of them is enough.
    ranked = ranked[knots[ranked] != knots[ranked - 1]]
    plans = {}
    for attempt in attempts:
        fewer = round(len(free) * bold[attempt]) if attempt < len(bold) else 1
        turn = max(attempt - len(bold), 0)
        if fewer > 1 or turn == 1:
            plans["spread", fewer] = _spread(knots, free, fewer)
        elif (rank := max(turn - 1, 0)) < len(ranked):
            plans["drop", rank] = np.delete(knots, ranked[rank])
    return [Trial.of(entries, window, plan) for plan in plans.values() if plan is not None]


def _spread(knots: Floats, free: Ints, fewer: int) -> Floats | None:
    """The knots with `fewer` less in the longest free run, and with the same pattern of density."""
    run = max(np.split(free, np.flatnonzero(np.diff(free) > 1) + 1), key=len)
    if len(run) < fewer:
        return None
    after = knots[run[-1] + 1] if run[-1] + 1 < len(knots) else 2 * knots[-1] - knots[-2]
    frame = np.append(knots[run[0] - 1 : run[-1] + 1], after)
    inner = np.interp(np.linspace(0, len(run) + 1, len(run) + 2 - fewer)[1:-1], np.arange(len(frame)), frame)
    return np.concatenate([knots[: run[0]], inner, knots[run[-1] + 1 :]])
