"""Running a batch of trials: optimise them side by side, and prove those that come near enough."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Flags, Floats
from .fairness import Fairness
from .forms import Chain, norms
from .landmarks import Landmarks, Legs
from .optimiser import Cells, Freedom, K, Optimiser, State
from .timing import Timing, prove_free, prove_timed
from .windows import PAD, Trial

MOST_STEPS = K("STEPS", 14)
# A trial is proven when its samples are within this share of the tolerance. Peaks need the rest.
SAMPLED_SHARE = K("SHARE", 0.97)


@dataclass(frozen=True)
class Problem:
    """The source and what the result must keep. A loop's source and timing run on past both ends."""

    source: Chain
    landmarks: Landmarks
    tolerance: float
    free: bool
    fairness: Fairness
    lap: float
    """How far the source's parameter runs once round a loop."""


def run(problem: Problem, timing: Timing, trials: list[Trial]) -> tuple[list[Trial], float]:
    """The best proven trial of each window that has one, and the work that took."""
    optimiser, state, offsets = _started(problem, timing, trials)
    freedom, count = optimiser.freedom, len(trials)
    numbers = {trial.window: number for number, trial in enumerate(trials)}
    windows, saved = np.array([numbers[t.window] for t in trials]), np.array([t.saved for t in trials])
    weights = np.ones_like(state.feet)
    state = optimiser.fit_poles(state, weights)
    running, aim = np.ones(count, dtype=bool), np.full(count, SAMPLED_SHARE)
    damping, best, work = np.full(count, K("DAMP", 3.0)), np.zeros(count, dtype=int), 0.0
    proven, before = {}, np.full(count, np.inf)
    for step in range(MOST_STEPS + 1):
        cells, errors = optimiser.cells, norms(state.residuals) / problem.tolerance
        worst = optimiser.largest(errors.max(axis=0))
        near = np.flatnonzero(running & (worst <= aim))
        for number in near[np.lexsort((worst[near], -saved[near]))]:
            if saved[number] <= best[windows[number]]:
                continue
            trial, own = trials[number], slice(offsets[number], offsets[number + 1])
            trial.knots, trial.poles = state.knots[own], state.poles[:, own]
            work += K("PW", 60.0) + 2 * np.count_nonzero(cells.owners == number)
            if _prove(problem, trial, optimiser, state, number):
                best[windows[number]], proven[trial.window] = saved[number], trial
            else:
                aim[number] = K("RETRY", 0.96) * worst[number]
        # Lawson's weighted mean is a lower limit of the best largest error near this state.
        mean = np.sqrt(optimiser.total(weights * errors**2) / np.maximum(optimiser.total(weights), 1e-300))
        left = MOST_STEPS - step
        hopeless = mean * np.minimum(mean / before, 1) ** min(left, K("LOOK", 4)) > K("HOPE", 1.0)
        running &= (saved > best[windows]) & ~(hopeless & (step >= K("GRACE", 3))) & (aim > 0.7)
        if not (running.any() and left):
            break
        keep = running[cells.owners]
        if keep.mean() < 0.75:
            optimiser = Optimiser(problem.source, problem.free, problem.tolerance, freedom, cells[keep])
            state = State(
                state.knots,
                state.poles,
                *(a[..., keep] for a in (state.feet, state.residuals, state.velocities)),
            )
            cells, errors, weights = optimiser.cells, errors[:, keep], weights[:, keep]

        if step >= K("LAW", 1):
            weights = weights ** K("MEM", 0.9) * (
                errors / np.maximum(worst, 1e-300)[cells.owners] + K("FLOOR", 0.1)
            ) ** K("POW", 1.5)
        weights /= (optimiser.total(weights) / np.maximum(np.bincount(cells.owners, minlength=count), 1))[
            cells.owners
        ]
        old = optimiser.total(weights * errors**2)
        moved = optimiser.step(state, weights, damping * np.maximum(mean, 1e-3) ** 2)
        new = optimiser.total(weights * (norms(moved.residuals) / problem.tolerance) ** 2)
        better = new <= old
        before = np.where(
            better, mean * np.sqrt(np.divide(old, new, out=np.ones(count), where=new > 0)), np.inf
        )
        before = np.where(
            better, np.sqrt(old / np.maximum(optimiser.total(weights), 1e-300)) + 1e-300, 2 * mean + 1e-300
        )
        damping *= np.where(better, K("DOWN", 0.4), K("UP", 8.0))
        state = _mixed(state, moved, better[freedom.owners], better[cells.owners])
        work += K("OW", 100.0) + len(cells.spans)
    return list(proven.values()), work


def _started(problem: Problem, timing: Timing, trials: list[Trial]) -> tuple[Optimiser, State, Floats]:
    sizes = [len(trial.knots) for trial in trials]
    offsets, owners = np.cumsum([0, *sizes]), np.repeat(np.arange(len(trials)), sizes)
    knots, poles = (
        np.concatenate([t.knots for t in trials]),
        np.concatenate([t.poles for t in trials], axis=1),
    )
    pole_ids, knot_ids = (
        np.concatenate([t.pole_ids for t in trials]),
        np.concatenate([t.knot_ids for t in trials]),
    )
    pole_ids, knot_ids = (np.where(ids < 0, -1, ids + offsets[owners]) for ids in (pole_ids, knot_ids))
    firsts, lasts = offsets[:-1] + PAD, offsets[1:] - PAD - 1
    at = np.interp(knots, timing.t, timing.u) if problem.free else knots
    loops = np.array([trial.window.loop for trial in trials])
    limits = np.where(loops, problem.source.breaks[[0, -1], None], at[[firsts, lasts]])
    freedom = Freedom(owners, pole_ids, knot_ids, limits, _legs(problem.landmarks, knots, firsts, lasts))

    entry = np.arange(len(knots) - 1)
    spans = np.flatnonzero(
        (knots[1:] > knots[:-1]) & (entry >= firsts[owners[:-1]]) & (entry < lasts[owners[:-1]])
    )
    cells = Cells.over(spans, owners[spans], np.diff(np.searchsorted(problem.source.breaks, at))[spans])
    optimiser = Optimiser(problem.source, problem.free, problem.tolerance, freedom, cells)
    feet = optimiser.times(knots)
    return (
        optimiser,
        optimiser.measure(knots, poles, np.interp(feet, timing.t, timing.u) if problem.free else feet, 0),
        offsets,
    )


def _legs(landmarks: Landmarks, knots: Floats, firsts: Floats, lasts: Floats) -> Legs:
    """The confined legs at those ends of the windows that are triple knots at landmarks."""
    roots, sides = np.concatenate([firsts + 1, lasts - 1]), np.repeat([1, -1], len(firsts))
    if not len(landmarks.t):
        return Legs(roots[:0], roots[:0], landmarks.outgoing, landmarks.slack)
    marks = np.searchsorted(landmarks.t, knots[roots]).clip(max=len(landmarks.t) - 1)
    held = (
        (knots[roots - 1] == landmarks.t[marks])
        & (knots[roots + 1] == landmarks.t[marks])
        & (landmarks.slack[marks] < np.pi)
    )
    directions = np.where(sides > 0, landmarks.outgoing[:, marks], -landmarks.incoming[:, marks])
    return Legs(roots, roots + sides, directions, landmarks.slack[marks])[held]


def _mixed(old: State, new: State, entries: Flags, cells: Flags) -> State:
    """The new state for some windows, and the old one for the rest."""
    if entries.all():
        return new
    return State(
        np.where(entries, new.knots, old.knots),
        np.where(entries, new.poles, old.poles),
        np.where(cells, new.feet, old.feet),
        np.where(cells, new.residuals, old.residuals),
        np.where(cells, new.velocities, old.velocities),
    )


def _prove(problem: Problem, trial: Trial, optimiser: Optimiser, state: State, number: int) -> bool:
    result = trial.chain()
    if not problem.free:
        return prove_timed(result, problem.source, problem.tolerance)
    own = optimiser.cells.owners == number
    t, u = optimiser.times(state.knots)[:, own].T.ravel(), state.feet[:, own].T.ravel()
    low, high = optimiser.freedom.limits[:, number]
    if trial.window.loop:
        low = _foot(problem.source, result.points[0, :, :1], (u[:1] + u[-1:] - problem.lap) / 2)
        high = low + problem.lap
    u = np.maximum.accumulate(u.clip(low, high))
    guide = Timing(np.r_[result.breaks[0], t, result.breaks[-1]], np.r_[low, u, high])
    if not problem.fairness.allows(result, np.interp(result.breaks, guide.t, guide.u), problem.tolerance):
        return False
    trial.timing = prove_free(result, problem.source, guide, problem.tolerance)
    return trial.timing is not None


def _foot(source: Chain, point: Floats, guess: Floats) -> float:
    for _ in range(3):
        place, velocity = source.at(guess)
        guess = guess + ((point - place) * velocity).sum() / max((velocity**2).sum(), 1e-300)
    return float(guess[0])
