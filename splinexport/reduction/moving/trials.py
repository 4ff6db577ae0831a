"""Running a batch of trials: optimise them side by side, and prove those that come near enough.

Errors here are in tolerances. Work is counted in cells, the time that one cell takes in one step.
"""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints
from ..core.working_forms import norms
from .constraints import Problem
from .optimiser import Cells, Freedom, Optimiser, State
from .parameter_map import Timing
from .windows import PAD, Trial, Window

# A trial takes this many steps before it can be given up,
GRACE = 3
# which happens when its last gain, kept up for this many more steps, would not be enough.
FORESIGHT = 4

# A proof is tried when the samples are within this error; peaks between them need the rest.
FIRST_AIM = 0.99
# After a failed proof the samples must come nearer by this factor, but never below the last aim.
RETRY, LAST_AIM = 0.97, 0.7

# Lawson's update: weight = weight ** MEMORY * (error / worst error + FLOOR) ** POWER. The knots
# move meanwhile, so old weights fade, and a sample that is good now is not forgotten for good.
MEMORY, FLOOR, POWER = 0.9, 0.1, 1.5

# The damping at first, and its factors after a step that gained and after one that lost.
DAMPING, RELAXING, BRAKING = 3.0, 0.4, 8.0

# What a step and a proof cost besides their cells.
STEP_WORK, PROOF_WORK = 100.0, 60.0

_TINY = 1e-300


def run(problem: Problem, timing: Timing, trials: list[Trial], steps: int) -> tuple[list[Trial], float]:
    """The best trial of each window that was proven within `steps`, and the work that took."""
    race = _Race(problem, timing, trials)
    race.prove_near()
    for step in range(steps):
        race.give_up(steps - step if step >= GRACE else None)
        if not race.running.any():
            break
        race.advance(reweigh=step > 0)
        race.prove_near()
    return list(race.proven.values()), race.work


class _Race:
    """The trials' entries end to end, and one value for each trial in every other array."""

    def __init__(self, problem: Problem, timing: Timing, trials: list[Trial]) -> None:
        self.problem, self.trials, count = problem, trials, len(trials)
        self.offsets = np.cumsum([0, *(len(trial.knots) for trial in trials)])
        self.optimiser, state = _started(problem, timing, trials, self.offsets)
        self.weights = np.ones_like(state.feet)
        self._take(self.optimiser.fit_poles(state, self.weights))
        self.running, self.aims = np.ones(count, dtype=bool), np.full(count, FIRST_AIM)
        self.damping, self.earlier_mean = np.full(count, DAMPING), np.full(count, np.inf)
        self.proven: dict[Window, Trial] = {}
        self.work = 0.0

    def prove_near(self) -> None:
        """Try to prove the trials that have reached their aim, those that save most first."""
        near = np.flatnonzero(self.running & (self.worst <= self.aims)).tolist()
        for number in sorted(near, key=lambda number: (-self.trials[number].saved, self.worst[number])):
            trial = self.trials[number]
            if self._beaten(trial):
                continue
            own, state = slice(*self.offsets[number : number + 2]), self.state
            cells = slice(*np.searchsorted(self.optimiser.cells.owners, [number, number + 1]))
            trial.knots, trial.poles = state.knots[own], state.poles[:, own]
            self.work += PROOF_WORK + 2 * (cells.stop - cells.start)
            t, u = self.optimiser.times(state.knots, cells).T.ravel(), state.feet[:, cells].T.ravel()
            if self.problem.prove(trial, t, u, *self.optimiser.freedom.limits[:, number]):
                self.proven[trial.window] = trial
            else:
                self.aims[number] = RETRY * self.worst[number]

    def give_up(self, steps_left: int | None) -> None:
        """Stop the trials that can no longer win. With None, their errors are not judged yet."""
        self.running &= np.array([not self._beaten(trial) for trial in self.trials]) & (self.aims > LAST_AIM)
        if steps_left is not None:
            # Lawson's weighted mean is a lower limit of the best largest error near this state.
            mean = self._mean(self.errors)
            gain = np.minimum(mean / self.earlier_mean, 1)
            self.running &= mean * gain ** min(steps_left, FORESIGHT) <= 1

    def advance(self, reweigh: bool) -> None:
        """One step for every running trial. One that loses by it stays where it was."""
        self._drop_idle_cells()
        optimiser, owners = self.optimiser, self.optimiser.cells.owners
        damping = self.damping * np.maximum(self._mean(self.errors), 1e-3) ** 2
        if reweigh:
            shares = self.errors / np.maximum(self.worst, _TINY)[owners]
            self.weights = self.weights**MEMORY * (shares + FLOOR) ** POWER
        self.weights /= optimiser.total(self.weights)[owners] / np.bincount(owners)[owners]
        moved, mean = optimiser.step(self.state, self.weights, damping), self._mean(self.errors)
        better = self._mean(norms(moved.residuals) / self.problem.tolerance) <= mean
        # A lost step says nothing of the trial's prospects, so it is taken to halve its error.
        self.earlier_mean = np.where(better, mean, 2 * mean) + _TINY
        self.damping *= np.where(better, RELAXING, BRAKING)
        self._take(_mixed(self.state, moved, better[optimiser.freedom.owners], better[owners]))
        self.work += STEP_WORK + len(owners)

    def _take(self, state: State) -> None:
        self.state, self.errors = state, norms(state.residuals) / self.problem.tolerance
        self.worst = self.optimiser.largest(self.errors.max(axis=0))

    def _beaten(self, trial: Trial) -> bool:
        return trial.window in self.proven and self.proven[trial.window].saved >= trial.saved

    def _mean(self, errors: Floats) -> Floats:
        total = self.optimiser.total
        return np.sqrt(total(self.weights * errors**2) / np.maximum(total(self.weights), _TINY))

    def _drop_idle_cells(self) -> None:
        """Once a quarter of the cells is idle, it pays to set up the equations again without them."""
        old, state = self.optimiser, self.state
        keep = self.running[old.cells.owners]
        if keep.mean() < 0.75:
            self.optimiser = Optimiser(self.problem, old.freedom, old.cells[keep])
            samples = (values[..., keep] for values in (state.feet, state.residuals, state.velocities))
            self.state = State(state.knots, state.poles, *samples)
            self.errors, self.weights = self.errors[:, keep], self.weights[:, keep]


def _started(problem: Problem, timing: Timing, trials: list[Trial], offsets: Ints) -> tuple[Optimiser, State]:
    owners = np.repeat(np.arange(len(trials)), np.diff(offsets))
    knots, poles, pole_ids, knot_ids = (
        np.concatenate([getattr(trial, name) for trial in trials], axis=-1)
        for name in ("knots", "poles", "pole_ids", "knot_ids")
    )
    pole_ids, knot_ids = (np.where(ids < 0, -1, ids + offsets[owners]) for ids in (pole_ids, knot_ids))
    firsts, lasts = offsets[:-1] + PAD, offsets[1:] - PAD - 1
    at = np.interp(knots, timing.t, timing.u) if problem.free else knots
    loops = np.array([trial.window.loop for trial in trials])
    limits = np.where(loops, problem.source.breaks[[0, -1], None], at[[firsts, lasts]])
    freedom = Freedom(owners, pole_ids, knot_ids, limits, problem.legs(knots, firsts, lasts))

    entry = np.arange(len(knots) - 1)
    inside = (entry >= firsts[owners[:-1]]) & (entry < lasts[owners[:-1]])
    spans = np.flatnonzero((knots[1:] > knots[:-1]) & inside)
    cells = Cells.over(spans, owners[spans], np.diff(np.searchsorted(problem.source.breaks, at))[spans])
    optimiser = Optimiser(problem, freedom, cells)
    t = optimiser.times(knots)
    feet = np.interp(t, timing.t, timing.u) if problem.free else t
    return optimiser, optimiser.measure(knots, poles, feet, 0)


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
