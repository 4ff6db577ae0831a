"""Windows of a cubic spline: stretches that can change while the rest stays exactly as it is.

Here the spline is a list of entries, each a knot with the pole whose middle knot it is. A pole
shapes the curve two entries to either side, and a knot three. So within the entries `first` to
`last`, the poles from first + 2 to last - 2 are free, and the knots from first + 3 to last - 3.
Entries of a periodic spline are counted on past its seam.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints
from ..core.banded_solver import folded
from ..core.working_forms import Chain, Spline, span_beziers
from .parameter_map import Timing

# A window carries this many entries beyond each of its ends, which its outer spans need.
PAD = 2
# A window may be this much wider than wanted, so that it leaves no sliver beside it.
OVERSIZE = 1.3


@dataclass(frozen=True)
class Entries:
    """The knots (n,) and poles (d, n) of a spline. `period` is 0 for an open one, whose ends are triple."""

    knots: Floats
    poles: Floats
    end: float
    period: float

    @classmethod
    def of(cls, spline: Spline) -> Entries:
        end = float(spline.knots[-1])
        if not spline.periodic:
            return cls(spline.flat[1:-1], spline.poles_at(np.arange(-1, spline.count + 1)), end, 0.0)
        knots = np.repeat(spline.knots[:-1], spline.multiplicities[:-1])
        return cls(knots, np.roll(spline.poles, spline.multiplicities[0] - 2, axis=1), end, end - knots[0])

    def spline(self) -> Spline:
        knots, multiplicities = np.unique(self.knots, return_counts=True)
        if self.period:
            poles = np.roll(self.poles, 2 - multiplicities[0], axis=1)
            return Spline(
                np.append(knots, self.end), np.append(multiplicities, multiplicities[0]), poles, 3, True
            )
        multiplicities[[0, -1]] += 1
        return Spline(knots, multiplicities, self.poles[:, 1:-1], 3, False)

    def home(self, index: Ints) -> Ints:
        """The entries that some indices stand for, round a period or against an end."""
        return index % len(self.knots) if self.period else index.clip(0, len(self.knots) - 1)

    def knots_at(self, index: Ints) -> Floats:
        return self.knots[self.home(index)] + index // len(self.knots) * self.period

    def pieces(self, landmarks: Floats) -> list[tuple[int, int]]:
        """The first and last entry of each stretch from one landmark to the next."""
        marks = landmarks[landmarks < self.end] if self.period else landmarks
        firsts, lasts = (
            np.searchsorted(self.knots, marks),
            np.searchsorted(self.knots, marks, side="right") - 1,
        )
        if self.period:
            lasts = np.append(lasts, lasts[:1] + len(self.knots))
        return list(zip(firsts.tolist(), lasts[1:].tolist(), strict=False))


@dataclass(frozen=True)
class Window:
    """The entries `first` to `last`, or with `loop` a whole period, whose end is its start again."""

    first: int
    last: int
    loop: bool = False

    @property
    def changing(self) -> Ints:
        """The entries that a trial in this window replaces."""
        return np.arange(self.first, self.last) if self.loop else np.arange(self.first + 2, self.last - 1)


def tile(first: int, last: int, width: int, phase: float) -> list[Window]:
    """Windows of about `width` entries that cover a stretch. `phase`, from 0 to 1, shifts their borders."""
    if last - first <= OVERSIZE * width:
        return [Window(first, last)]
    inner, sliver = np.arange(first + phase * width, last, width).astype(int), (OVERSIZE - 1) * width
    inner = inner[(inner > first + sliver) & (inner < last - sliver)]
    return [Window(a, b) for a, b in pairwise([first, *inner.tolist(), last])]


@dataclass
class Trial:
    """A window with fewer knots, on its way to new poles. Arrays run over its entries and the padding."""

    window: Window
    saved: int
    knots: Floats
    poles: Floats
    pole_ids: Ints
    knot_ids: Ints
    """The unknown that each pole and knot follows, in band order, or -1 if it stays."""
    timing: Timing | None = None

    @classmethod
    def of(cls, entries: Entries, window: Window, knots: Floats) -> Trial:
        """The trial whose changing entries have these knots. Its free poles have no meaningful value yet."""
        count, seams = len(knots), (entries.knots[0], entries.knots[0] + entries.period)
        saved = len(window.changing) - count
        if window.loop:
            turns, own = np.divmod(
                np.arange(-PAD, count + np.searchsorted(knots, knots[0], side="right") + PAD), count
            )
            places, moves = folded(count), knots != knots[0]
            leaders = np.where(moves, places[np.searchsorted(knots, knots)], -1)
            return cls(
                window,
                saved,
                knots[own] + turns * entries.period,
                entries.poles[:, own],
                places[own],
                leaders[own],
            )
        index = np.concatenate(
            [window.first + np.arange(-PAD, 2 + count), window.last + np.arange(-1, PAD + 1)]
        )
        padded, inside = entries.knots_at(index), slice(PAD + 2, PAD + 2 + count)
        padded[inside] = knots
        pole_ids = np.full(len(index), -1)
        pole_ids[inside] = np.arange(len(index))[inside]
        leaders = np.where(movable(padded, knots[0], knots[-1], seams), np.searchsorted(padded, padded), -1)
        return cls(window, saved, padded, entries.poles[:, entries.home(index)], pole_ids, leaders)

    @property
    def spans(self) -> Ints:
        """The entries at which the window's spans start."""
        own = self.knots[PAD:-PAD]
        return np.flatnonzero(own[1:] > own[:-1]) + PAD

    @property
    def changed(self) -> slice:
        """The entries that stand in for the window's `changing` ones."""
        start = PAD if self.window.loop else PAD + 2
        return slice(start, start + len(self.window.changing) - self.saved)

    def chain(self) -> Chain:
        """The window's curve."""
        spans = self.spans
        poles = self.poles[:, spans + np.arange(-1, 3)[:, None]].swapaxes(0, 1)
        breaks = np.append(self.knots[spans], self.knots[spans[-1] + 1])
        return Chain(breaks, span_beziers(self.knots[spans + np.arange(-2, 4)[:, None]], poles))


def movable(knots: Floats, low: float, high: float, seams: tuple[float, float]) -> Flags:
    """The knots strictly between two values, other than a seam."""
    return (knots > low) & (knots < high) & (knots != seams[0]) & (knots != seams[1])


def spliced(entries: Entries, trials: list[Trial]) -> tuple[Entries, Ints]:
    """The spline with the trials in place of their windows, and for each entry an old one near it."""
    count = len(entries.knots)
    stays = np.ones(count, dtype=bool)
    knots, poles, places = [], [], []
    for trial in trials:
        index, new = trial.window.changing, trial.knots[trial.changed]
        stays[index % count] = False
        # A knot that stayed gets its own value back, which adding and taking off a period would round.
        old = entries.knots_at(index)
        match = np.searchsorted(old, new).clip(max=len(old) - 1)
        turns = (new >= entries.knots[0] + entries.period) * entries.period
        knots.append(np.where(old[match] == new, entries.knots[index[match] % count], new - turns))
        poles.append(trial.poles[:, trial.changed])
        # Copies of one knot must keep their order, whether they changed or stayed.
        copy = np.arange(len(new)) - np.searchsorted(new, new)
        places.append((index[match] + copy) % count)
    merged, place = (
        np.concatenate([entries.knots[stays], *knots]),
        np.concatenate([np.flatnonzero(stays), *places]),
    )
    order = np.lexsort((place, merged))
    all_poles = np.concatenate([entries.poles[:, stays], *poles], axis=1)
    return Entries(merged[order], all_poles[:, order], entries.end, entries.period), place[order]
