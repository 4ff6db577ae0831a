"""Finding the lines and arcs that a drawing meant, among many points along a smooth run.

Any smooth curve is near an arc for a while. An arc was meant if the points lie on it as closely as their own
scatter allows, and the curve then leaves it far more abruptly than a smooth one would. Nothing here is
proven: it only proposes runs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..geometry.arrays import Floats, lengths
from ..geometry.strands import units

# Any three points lie on a circle and four often nearly do, so a run needs this many spans.
FEWEST_SPANS = 4
# A run of fewer spans than this may be near an arc by chance, and must lie on it closely.
MANY_SPANS = 8
# Points are on a run within this many times their median scatter, but within these shares of the tolerance.
SCATTERS, CLOSEST, LOOSEST = 8, 0.02, 0.5
# A quarter of its length beyond a run, a smooth curve is up to 11 times as far from the arc as within it.
BEYOND, ABRUPT = 0.25, 30
# A run whose middle fits so many times better than asked is no chance.
FLAWLESS = 1000
# The ends of a run fit up to so many times worse than its middle.
MARGIN = 3


def meant_runs(points: Floats, tolerance: float, noise: float) -> Iterator[tuple[int, int]]:
    """The first and last index of each run of points (n, 3) that was meant as a line or an arc, in order."""
    count = len(points) - 1
    if count <= FEWEST_SPANS:
        return
    steps = lengths(np.diff(points, axis=0))
    along = np.r_[0, np.cumsum(steps)]
    close = float(np.clip(SCATTERS * _scatter(points, steps), CLOSEST * tolerance, LOOSEST * tolerance))

    def worst(first: int, last: int) -> float:
        return float(_straying(points[first : last + 1], points[first : last + 1]).max())

    def leaves(first: int, last: int, forward: bool) -> bool:
        reach = BEYOND * (along[last] - along[first])
        if forward:
            outside = points[last + 1 : np.searchsorted(along, along[last] + reach) + 1]
        else:
            outside = points[max(np.searchsorted(along, along[first] - reach) - 1, 0) : first]
        # A curve that was cut from a longer one ends between two of its points.
        if (count - last if forward else first) <= 1:
            return True
        # A neighbour that is further off than that counts as if it were no further.
        tip = points[last if forward else first]
        outside = tip + (outside - tip) * np.minimum(1, 2 * reach / (lengths(outside - tip) + noise))[:, None]
        return bool(_straying(points[first : last + 1], outside).max() > ABRUPT * close)

    def grown(first: int, last: int, limit: float, floor: int) -> tuple[int, int]:
        last = furthest(last, count, lambda end: worst(first, end) <= limit)
        return -furthest(-first, -floor, lambda start: worst(-start, last) <= limit), last

    start = floor = 0
    while start + FEWEST_SPANS <= count:
        if worst(start, start + FEWEST_SPANS) > close:
            start += 1
            continue
        first, last = grown(start, start + FEWEST_SPANS, close, floor)
        start, rim = last, min((last - first) // 4, (last - first - FEWEST_SPANS) // 2)
        core = worst(first + rim, last - rim)
        if last - first < MANY_SPANS and core > CLOSEST * tolerance:
            continue
        if core <= close / FLAWLESS or (leaves(first, last, True) and leaves(first, last, False)):
            first, last = grown(first + rim, last - rim, min(MARGIN * core + noise, close), floor)
            yield first, last
            floor, start = last, max(last, start - rim)


def furthest(good: int, limit: int, holds: Callable[[int], bool]) -> int:
    """The last number up to the limit for which a test holds, in steps that double and then halve."""
    step, bad = 1, limit + 1
    while good + 1 < bad:
        trial = min(good + step, bad - 1) if bad > limit else (good + bad) // 2
        if holds(trial):
            good, step = trial, 2 * step
        else:
            bad = trial
    return good


def _scatter(points: Floats, steps: Floats) -> float:
    """About how far most points lie from a smooth curve: a fourth difference magnifies that eightfold."""
    spacing = (steps[1:] + steps[:-1]) / 2
    bends = np.diff(units(np.diff(points, axis=0)), axis=0) / spacing[:, None]
    changes = np.diff(bends, 2, axis=0)
    along = units(points[3:-1] - points[1:-3])
    changes -= (changes * along).sum(axis=1, keepdims=True) * along
    return float(np.median(lengths(changes) * spacing[1:-1] ** 2)) / 8


def _straying(run: Floats, points: Floats) -> Floats:
    """About how far points are from the circle or line through a run's ends and its middle."""
    if math.dist(run[0], run[-1]) < math.dist(run[0], run[len(run) // 2]) / 2:
        run = run[: 2 * len(run) // 3 + 1]
    chord, offsets = run[-1] - run[0], run - run[0]
    length = math.hypot(*chord)
    if not length:
        return np.full(len(points), np.inf)
    along = chord / length
    across = offsets - (offsets @ along)[:, None] * along
    powers = np.einsum("ij,ij->i", offsets, offsets - chord) / length
    side = (
        across[np.abs(powers).argmax()]
        if np.abs(powers).max() > math.hypot(*across[len(run) // 2])
        else across[len(run) // 2]
    )
    side = side / (math.hypot(*side) or 1.0)
    # An arc between the ends that turns by twice the angle has sin(angle) * power + cos(angle) * height = 0.
    heights = across @ side
    angle = math.atan2(-2 * (powers @ heights), powers @ powers - heights @ heights) / 2
    offsets = points - run[0]
    across = offsets - (offsets @ along)[:, None] * along
    heights, powers = across @ side, np.einsum("ij,ij->i", offsets, offsets - chord) / length
    return np.hypot(
        math.sin(angle) * powers + math.cos(angle) * heights, lengths(across - heights[:, None] * side)
    )
