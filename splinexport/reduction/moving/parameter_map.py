"""The map from a result's parameter t to its source's parameter u, and the proof that goes with it.

The map is increasing and piecewise linear, with a node at every break of the source. Each piece
of the source is then a cubic in t too, so the bound that proves a fit on the source's own
parameter proves this one. More nodes only take away distance along the curve.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from ..core.bound import merged_bounds
from ..core.working_forms import Chain, foot_steps, norms

# A piece that is too far only between its nodes is split in this many, at most this often.
SPLIT, SPLITTINGS = 4, 7

# Nodes that projection would put in the wrong order keep this share of their distance apart.
LEAST_ADVANCE = 1e-4


@dataclass(frozen=True)
class Timing:
    """The nodes of the map, both (n,) and increasing."""

    t: Floats
    u: Floats

    def applied_to(self, source: Chain) -> Chain:
        """The source as a chain in t."""
        start, end = self.u[:-1], self.u[1:]
        # A node that was taken round a loop may miss its break by rounding; the middle does not.
        return Chain(self.t, source.between(start, end, (start + end) / 2))

    def repeated(self, lap: float) -> Timing:
        """The map of a loop with a lap before and a lap after. An open curve's `lap` is 0."""
        return Timing(*(np.r_[a[:-1] - lap, a, a[1:] + lap] for a in (self.t, self.u))) if lap else self

    def spliced(self, parts: list[Timing], lap: float) -> Timing:
        """This map with some stretches replaced. On a loop, a part may run on past the seam."""
        if not parts:
            return self
        start, end = self.t[[0, -1]]
        pairs = [(p.t, p.u) for p in parts] + [(p.t - lap, p.u - lap) for p in parts if p.t[-1] > end]
        pairs.sort(key=lambda pair: pair[0][0])
        lows, highs = np.array([[t[0], t[-1]] for t, _ in pairs]).T
        before = np.searchsorted(lows, self.t, side="right") - 1
        stays = (before < 0) | (self.t > highs[before])
        t, u = np.concatenate([(self.t[stays], self.u[stays]), *pairs], axis=1)
        t, first = np.unique(t, return_index=True)
        u = u[first]
        if lap:
            seam, inside = np.interp(start, t, u), (t > start) & (t < end)
            t, u = np.r_[start, t[inside], end], np.r_[seam, u[inside], seam + lap]
        return Timing(t, u)


def prove_timed(result: Chain, source: Chain, tolerance: float) -> bool:
    """Whether `result` is within the tolerance of the same stretch of the source, parameter for parameter."""
    return bool(merged_bounds(result, source, tolerance)[1].max() <= tolerance)


def prove_free(result: Chain, source: Chain, guide: Timing, tolerance: float) -> Timing | None:
    """A map under which `result` is within the tolerance of the source, or None if none is found.

    `guide` pairs points that are near each other. Its first and last node are kept.
    """
    inside = slice(
        np.searchsorted(source.breaks, guide.u[0], side="right"), np.searchsorted(source.breaks, guide.u[-1])
    )
    u = _with_breaks(guide.u, source.breaks[inside])
    t = np.interp(u, guide.u, guide.t)
    for _ in range(SPLITTINGS):
        t, nearest = _projected(result, source.at(u)[0], t)
        if not (nearest <= tolerance and (t[1:] > t[:-1]).all() and (u[1:] > u[:-1]).all()):
            return None
        timing = Timing(t, u)
        starts, limits = merged_bounds(result, timing.applied_to(source), tolerance)
        failing = np.unique(np.searchsorted(t, starts[~(limits <= tolerance)], side="right") - 1)
        if not len(failing):
            return timing
        nodes = np.arange(len(t), dtype=float)
        places: Floats = np.sort(np.append(nodes, failing + np.arange(1, SPLIT)[:, None] / SPLIT))
        t, u = np.interp(places, nodes, t), np.interp(places, nodes, u)
    return None


def _with_breaks(nodes: Floats, breaks: Floats) -> Floats:
    """Both sets of parameters, less the inner nodes that would leave a sliver beside another."""
    fixed = np.concatenate([nodes[:1], breaks, nodes[-1:]])
    after = np.searchsorted(fixed, nodes).clip(1, len(fixed) - 1)
    room = np.minimum(nodes - fixed[after - 1], fixed[after] - nodes)
    least = 1e-6 * (nodes[-1] - nodes[0])
    return np.union1d(fixed, nodes[(room > least) & (np.diff(nodes, prepend=nodes[0]) > least)])


def _projected(result: Chain, points: Floats, guess: Floats) -> tuple[Floats, float]:
    """Increasing parameters near `guess` at which the result passes the points (d, n), and the widest gap."""
    t, reach = guess, 2 * np.gradient(guess)
    reach[[0, -1]] = 0
    for _ in range(2):
        place, velocity = result.at(t)
        step = foot_steps(points - place, velocity)
        t = (t + step.clip(-reach, reach)).clip(guess[0], guess[-1])
    t = np.maximum.accumulate(t)
    t += LEAST_ADVANCE * (guess - t)
    return t, float(norms(result.at(t)[0] - points).max())
