"""What the search by moving knots must keep to, and the proof that one trial does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints
from ..core.landmarks import Landmarks, Legs
from ..core.working_forms import Chain, Spline, foot_steps
from .fairness import Fairness
from .parameter_map import Timing, prove_free, prove_timed
from .windows import Trial


@dataclass(frozen=True)
class Problem:
    """The source and what the result must keep. A loop's source and landmarks run on past its seam."""

    source: Chain
    landmarks: Landmarks
    tolerance: float
    fairness: Fairness | None
    """None where the parameter is kept, and no trial can change its speed."""
    lap: float
    """How far the source's parameter runs once round a loop, and 0 for an open curve."""

    @classmethod
    def of(cls, source: Chain, start: Spline, marks: Landmarks, tolerance: float, free: bool) -> Problem:
        """The problem of thinning `start`, which is on the source's own parameter."""
        if not start.periodic:
            return cls(source, marks, tolerance, Fairness.of(start.chain()) if free else None, 0.0)
        lap = float(start.knots[-1] - start.knots[0])
        tangents = (np.tile(values, 2) for values in (marks.incoming, marks.outgoing, marks.slack))
        marks = Landmarks(np.r_[marks.t, marks.t + lap], *tangents)
        fairness = Fairness.of(_repeated(start.chain())) if free else None
        return cls(_repeated(source), marks, tolerance, fairness, lap)

    @property
    def free(self) -> bool:
        """Whether the source may be re-timed."""
        return self.fairness is not None

    def legs(self, knots: Floats, firsts: Ints, lasts: Ints) -> Legs:
        """The confined legs at those first and last entries of windows that are triple knots at landmarks."""
        marks = self.landmarks
        roots, sides = np.concatenate([firsts + 1, lasts - 1]), np.repeat([1, -1], len(firsts))
        if not len(marks.t):
            return Legs(roots[:0], roots[:0], marks.outgoing, marks.slack)
        index = np.searchsorted(marks.t, knots[roots]).clip(max=len(marks.t) - 1)
        t, slack = marks.t[index], marks.slack[index]
        held = (knots[roots - 1] == t) & (knots[roots + 1] == t) & (slack < np.pi)
        directions = np.where(sides > 0, marks.outgoing[:, index], -marks.incoming[:, index])
        return Legs(roots, roots + sides, directions, slack)[held]

    def prove(self, trial: Trial, t: Floats, u: Floats, low: float, high: float) -> bool:
        """Whether a trial is fair, and within the tolerance of the source from `low` to `high`.

        The trial at `t` is near the source at `u`. With a free parameter, the trial gets its timing.
        """
        result = trial.chain()
        if self.fairness is None:
            return prove_timed(result, self.source, self.tolerance)
        if trial.window.loop:
            low = self._foot(result.points[0, :, :1], (u[:1] + u[-1:] - self.lap) / 2)
            high = low + self.lap
        u = np.concatenate([[low], np.maximum.accumulate(u.clip(low, high)), [high]])
        guide = Timing(np.concatenate([result.breaks[:1], t, result.breaks[-1:]]), u)
        if not self.fairness.allows(result, np.interp(result.breaks, guide.t, guide.u), self.tolerance):
            return False
        trial.timing = prove_free(result, self.source, guide, self.tolerance)
        return trial.timing is not None

    def _foot(self, point: Floats, guess: Floats) -> float:
        for _ in range(3):
            place, velocity = self.source.at(guess)
            guess = guess + foot_steps(point - place, velocity)
        return float(guess[0])


def _repeated(source: Chain) -> Chain:
    """Four laps: a window starts within the second, and its samples may slide either way."""
    breaks, lap = source.breaks, source.breaks[-1] - source.breaks[0]
    breaks = np.r_[breaks[:-1] - lap, breaks, breaks[1:] + lap, breaks[1:] + 2 * lap]
    return Chain(breaks, np.tile(source.points, 4))
