"""Running trials: optimise them side by side, and prove those that come near enough.

The aim is the largest distance, which Lawson's method turns into a series of weighted
least-squares problems. Errors are in tolerances.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints
from ..pieces.batch_of_pieces import Pieces
from ..pieces.fitting import State
from ..pieces.targets import Targets
from .fairness import Fairness
from .optimiser import Optimiser, Standing
from .parameter_map import Timing, prove_free

# Lawson's weighted mean is a lower limit of the best largest error near a state. With a kept and with a free
# parameter, few trials succeed whose mean is above the first figure plus the second, which fades each step.
HOPE, FADING = {False: (0.7, 0.3), True: (0.55, 1.0)}, 0.55
# A trial takes so many steps before it can be given up, and no more than so many once a rival has succeeded.
GRACE, OUTRUN = 2, 4

# After a failed proof the samples must come nearer by this factor more than it missed by.
RETRY, LAST_AIM = 0.99, 0.7

# Lawson's update: weight = weight ** MEMORY * (error / worst error + FLOOR) ** POWER. The knots
# move meanwhile, so old weights fade, and a sample that is good now is not forgotten for good.
MEMORY, FLOOR, POWER = 0.7, 0.2, 1.2
# No sample weighs less than about this share of the mean.
LEAST_WEIGHT = 0.15

# The damping at first. It is local, since one bad span should not slow a long piece down.
DAMPING = 3.0
# Its factors after a step that was refused or taken, for spans that are not to blame and for those that are.
BRAKING, RELAXING, BLAMED_BRAKING, BLAMED_RELAXING = 5.0, 0.25, 16.0, 1.6
# A step is taken if it loses at most this share, and a cell is to blame if it loses more than that.
SLACK = 0.3
# An unfair span counts as this many tolerances off, so that the next trial gives it a knot.
UNFAIR = 2.0

# Leaving fewer cells than this out of the steps does not repay setting up the rest anew.
LEAST_IDLE = 100

_TINY, _NO_RIVAL = 1e-300, np.iinfo(np.int64).max


@dataclass(frozen=True)
class Outcome:
    """The trials as they ended, and one value for each."""

    pieces: Pieces
    proven: Flags
    promise: Floats
    """About the error that more steps could reach."""
    aims: Floats
    """How near the samples must come, after what the proofs showed."""
    timings: dict[int, Timing]


class Race:
    """Trials, of which those with one `origin` are rivals, and stand together."""

    def __init__(
        self,
        optimiser: Optimiser,
        parents: Pieces,
        origins: Ints,
        aims: Floats,
        fairness: Fairness | None,
        alive: Flags,
    ) -> None:
        self.optimiser, self.origins, self.aims, self.fairness = optimiser, origins, aims.copy(), fairness
        self.targets: Targets = optimiser.targets
        count, self.cells = len(origins), np.bincount(optimiser.owners)
        self.standing = optimiser.start(parents)
        self.weights = np.full(self.standing.errors.shape, 1 / len(self.standing.errors))
        self.damping = np.full(len(optimiser.owners), float(DAMPING))
        self.alive, self.proven = alive, np.zeros(count, dtype=bool)
        self.unfair = np.zeros(len(optimiser.pieces.knots), dtype=bool)
        self._part = optimiser, np.ones(count, dtype=bool)
        self.timings: dict[int, Timing] = {}
        self.steps = np.zeros(count, dtype=np.int64)

    def run(self, steps: int) -> Outcome:
        """Up to so many steps for each trial."""
        optimiser, sizes = self.optimiser, self.optimiser.pieces.sizes
        least, more = HOPE[optimiser.free]
        while True:
            worst = np.maximum.reduceat(self.standing.errors.max(axis=0), optimiser.starts)
            mean = np.sqrt(self._total((self.weights * self.standing.errors**2).sum(axis=0)))
            near = self.alive & (worst <= self.aims)
            fewest = np.full(self.origins[-1] + 1, _NO_RIVAL)
            np.minimum.at(fewest, self.origins[near], sizes[near])
            fewest = fewest[self.origins]
            hopeful = (self.steps < GRACE) | (mean <= self.aims * (least + more * FADING**self.steps))
            left = np.where(fewest < _NO_RIVAL, OUTRUN, steps) > self.steps
            running = self.alive & hopeful & left & (sizes < fewest)
            if running.any():
                self._advance(running, worst, mean)
            elif (waiting := near & ~self.proven & (sizes == fewest)).any():
                self._prove(waiting.nonzero()[0], worst)
            else:
                return Outcome(self._pieces(), self.proven, np.sqrt(mean * worst), self.aims, self.timings)

    def _advance(self, running: Flags, worst: Floats, mean: Floats) -> None:
        """One step for every running trial. One that loses by it stays where it was."""
        optimiser, owners = self.optimiser, self.optimiser.owners
        old = self.standing
        if (reweighed := running & (self.steps > 0)).any():
            weights = self.weights**MEMORY * (old.errors / np.maximum(worst, _TINY)[owners] + FLOOR) ** POWER
            weights /= self._total(weights.sum(axis=0))[owners]
            weights = (weights + LEAST_WEIGHT / len(weights)) / (1 + LEAST_WEIGHT)
            self.weights = np.where(reweighed[owners], weights, self.weights)
        new = self._stepped(running, self.damping * (np.maximum(mean, 1e-3) ** 2)[owners])
        was, now = (np.einsum("sc,sc,sc->c", self.weights, s.errors, s.errors) for s in (old, new))
        before = self._total(was)
        loss = now - was + ((new.paces**2 - old.paces**2).sum(axis=0) if optimiser.free else 0)
        better = running & (self._total(loss) <= SLACK * before)
        blamed, cells = np.zeros(len(old.state.knots), dtype=np.int64), better[owners]
        blamed[optimiser.near[:, ~(loss <= SLACK * (was + before[owners]))]] = 2
        factors = np.array([BRAKING, RELAXING, BLAMED_BRAKING, BLAMED_RELAXING])
        self.damping *= factors[blamed[optimiser.spans] + cells] ** running[owners]
        self.steps += running
        if not better.all():
            entries = better[optimiser.pieces.owners]
            new = _each(np.where, entries, cells, new, old)
        self.standing = new

    def _stepped(self, running: Flags, damping: Floats) -> Standing:
        """The standing after a step. Where many trials have ended, those are left out of it."""
        whole, (part, taken) = self.optimiser, self._part
        idle = self.cells[taken & ~running].sum()
        if (running & ~taken).any() or idle > max(LEAST_IDLE, self.cells[taken].sum() / 3):
            part, taken = self._part = whole.part(running.nonzero()[0]), running
        if part is whole:
            return whole.step(self.standing, self.weights, damping)
        entries, cells = taken[whole.pieces.owners].nonzero()[0], taken[whole.owners].nonzero()[0]
        old = _each(lambda own, values: values.take(own, axis=-1), entries, cells, self.standing)
        new = part.step(old, self.weights.take(cells, axis=1), damping[cells])
        return _each(_replaced, entries, cells, self.standing, new)

    def _prove(self, chosen: Ints, worst: Floats) -> None:
        pieces = self._pieces().take(chosen)
        if self.fairness is None:
            errors = np.zeros(len(pieces.knots))
            errors[pieces.spans] = pieces.bounds(self.targets, pieces.spans)
            errors = pieces.largest(errors)
        else:
            errors = self._prove_free(pieces, chosen, self.fairness)
        lost = np.bincount(self.optimiser.owners, self.optimiser.lost(self.standing.state))
        errors[lost[chosen] > 0] = np.inf
        self.proven[chosen] = errors <= 1
        failed = ~(errors <= 1)
        self.alive[chosen] = errors < 1 / LAST_AIM
        again = failed & self.alive[chosen]
        self.aims[chosen[again]] = (RETRY * worst[chosen] / errors)[again]
        self.alive[chosen[again]] = self.aims[chosen[again]] > LAST_AIM

    def _prove_free(self, pieces: Pieces, chosen: Ints, fairness: Fairness) -> Floats:
        optimiser, state, result = self.optimiser, self.standing.state, pieces.segments(pieces.spans)
        ends, shift = pieces.around(pieces.spans, 0, 2)
        curves = pieces.curves[result.owners]
        fair = fairness.allows(result, curves, pieces.feet[ends] + shift, self.targets.tolerances[curves])
        entries = pieces.spans + (optimiser.pieces.firsts[chosen] - pieces.firsts)[result.owners]
        self.unfair[entries[~fair]] = True
        fair = np.bincount(result.owners, ~fair) == 0
        if not fair.any():
            return np.full(len(chosen), np.inf)
        numbers = np.full(len(self.origins), -1)
        numbers[chosen[fair]] = fair.nonzero()[0]
        cells = (numbers[optimiser.owners] >= 0).nonzero()[0]
        owners = np.append(numbers[optimiser.owners[cells]].repeat(len(state.t)), fair.nonzero()[0])
        # A piece ends at equal parameters, as it starts.
        t, u = (
            np.append(values[:, cells].T, optimiser.limits[1, chosen[fair]])
            for values in (state.t, state.feet)
        )
        errors, found = prove_free(
            self.targets, result, pieces.curves, Timing(owners, t, u)[owners.argsort(kind="stable")]
        )
        self.timings.update({int(chosen[number]): timing for number, timing in found.items()})
        return errors

    def _pieces(self) -> Pieces:
        optimiser, state = self.optimiser, self.standing.state
        pieces, feet = optimiser.result(state, self.standing.errors.max(axis=0)), state.knots.copy()
        if optimiser.free:
            feet[optimiser.changed] = state.feet[0, optimiser.spans.searchsorted(optimiser.changed)]
            first, copies = pieces.groups
            feet = feet[first + copies - 1]
        return pieces.changed(feet=feet, errors=np.where(self.unfair, UNFAIR, pieces.errors))

    def _total(self, values: Floats) -> Floats:
        """Each trial's sum over its samples, for one cell."""
        return np.add.reduceat(values, self.optimiser.starts) / self.cells


def _each(work: Callable[..., Floats], entries: Any, cells: Any, *standings: Standing) -> Standing:
    """The work's results, field by field. It is given `entries` or `cells`, whichever the field is of."""
    fields = zip(*((*standing.state, *standing[1:]) for standing in standings), strict=True)
    done = [work(entries if k < 2 else cells, *values) for k, values in enumerate(fields)]
    return Standing(State(*done[: len(State._fields)]), *done[len(State._fields) :])


def _replaced(index: Ints, values: Floats, new: Floats) -> Floats:
    values = values.copy()
    values[..., index] = new
    return values
