"""A model's splines through the engine, each with its share of the tolerance in its own unit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from ...formats.common.stored import Change, Spline, Stored, directions, pole_count
from ...geometry import BSplineSurface
from ...geometry.arrays import Floats, lengths
from ...geometry.periods import rolled
from ...geometry.precision import Precision
from ...reduction.nets import bound_between, reduce_all
from ..settings import Progress, Settings

# Poles for one call of the engine: enough to share its overhead, few enough to spread over cores and to show
# progress. It does not depend on the number of cores, so neither does the result.
BATCH_POLES = 6000
# Digits of a new pole that are worth less than this share of its bound, and of its size, are not written.
IDLE_OF_BOUND, IDLE_OF_SIZE = 1e-6, 1e-9

_Task = tuple[Spline, float | None]


def lightened(
    splines: Mapping[int, Stored], settings: Settings, executor: Executor | None, progress: Progress | None
) -> dict[int, Change]:
    """A change for each spline that can do with fewer poles."""
    hopeful = {n: stored for n, stored in splines.items() if max(stored.geometry.poles.shape[:-1]) > 2}
    engine = _Engine(settings.effort != "fast", executor, progress, len(hopeful))

    def allowed(stored: Stored) -> float | None:
        return settings.tolerance / stored.scale if settings.tolerance and stored.movable else None

    changes = engine({n: (s.geometry, allowed(s)) for n, s in hopeful.items() if not s.in_parameters})
    # A curve in a surface's parameters may use what that surface left of the tolerance.
    traces = {n: _Trace(s, splines, changes, allowed(s)) for n, s in hopeful.items() if s.in_parameters}
    for number, change in engine({number: trace.task for number, trace in traces.items()}).items():
        if (restored := traces[number].restored(change)) is not None:
            changes[number] = restored
    return changes


class _Engine:
    """Reduces equal splines once, and counts the splines that are done."""

    def __init__(
        self, move_knots: bool, executor: Executor | None, progress: Progress | None, total: int
    ) -> None:
        self._work = partial(_reduced, move_knots=move_knots)
        self._map = map if executor is None else executor.map
        self._progress, self._done, self._total = progress, 0, total

    def __call__(self, tasks: Mapping[int, _Task]) -> dict[int, Change]:
        alike: dict[_Task, list[int]] = {}
        for number, task in tasks.items():
            alike.setdefault(task, []).append(number)
        batches, changes = list(_batches(list(alike))), {}
        for batch, results in zip(batches, self._map(self._work, batches), strict=True):
            for task, change in zip(batch, results, strict=True):
                changes.update(dict.fromkeys(alike[task], change) if change else {})
                self._done += len(alike[task])
            if self._progress is not None:
                self._progress(self._done, self._total)
        return changes


def _batches(tasks: list[_Task]) -> Iterator[list[_Task]]:
    """Surfaces before curves, and the heaviest first, so that no core is left with a long task at the end."""
    batch, poles = [], 0
    for task in sorted(tasks, key=lambda task: (-task[0].poles.ndim, -pole_count(task[0]))):
        batch.append(task)
        poles += pole_count(task[0])
        if poles >= BATCH_POLES:
            yield batch
            batch, poles = [], 0
    if batch:
        yield batch


def _reduced(batch: list[_Task], move_knots: bool) -> list[Change | None]:
    splines, spent = zip(*(_closed(*task) for task in batch), strict=True)
    tolerances = [task[1] and task[1] - used for task, used in zip(batch, spent, strict=True)]
    results = zip(batch, spent, reduce_all(splines, tolerances, move_knots), strict=True)
    return [
        _shortened(old, new.unrolled(), used + bound, tolerance)
        if pole_count(new.unrolled()) < pole_count(old)
        and used + bound <= (tolerance or _precision(old).exact)
        else None
        for (old, tolerance), used, (new, bound) in results
    ]


def _precision(spline: Spline) -> Precision:
    return Precision.of(spline.poles.reshape(-1, spline.poles.shape[-1]))


def _closed(spline: Spline, tolerance: float | None) -> tuple[Spline, float]:
    """The periodic form, if there is one, so that the seam stays smooth; and how far off it is."""
    periodic = rolled(spline)  # type: ignore[type-var]
    distance = 0.0 if periodic is spline else bound_between(spline, periodic.unrolled())
    return (periodic, distance) if distance <= (tolerance or _precision(spline).exact) / 2 else (spline, 0.0)


def _shortened(old: Spline, new: Spline, bound: float, tolerance: float | None) -> Change:
    """The result with its poles rounded to the digits that matter. The bound takes that in."""
    precision = _precision(old)
    step = max(min(IDLE_OF_BOUND * bound, IDLE_OF_SIZE * precision.size), precision.noise / 2)
    step = min(step, (tolerance or precision.exact) - bound)
    if not 1e-20 < step < 1:
        return Change(new, bound)
    # Ends, and the level of a flat spline, keep their digits.
    poles = np.where(np.isin(new.poles, old.poles), new.poles, new.poles.round(-math.floor(math.log10(step))))
    total = bound + float(lengths(poles - new.poles).max())
    return (
        Change(replace(new, poles=poles), total)
        if total <= (tolerance or precision.exact)
        else Change(new, bound)
    )


class _Trace:
    """A curve in a surface's parameters, stretched so that its distances limit those in space."""

    def __init__(
        self,
        stored: Stored,
        splines: Mapping[int, Stored],
        changes: Mapping[int, Change],
        allowed: float | None,
    ) -> None:
        self._curve, self._spent, self._box = stored.geometry, 0.0, np.array([[-np.inf], [np.inf]])
        speeds = None if isinstance(stored.host, int) else stored.host
        surface = splines[stored.host].geometry if stored.host in splines else None  # type: ignore[index]
        if isinstance(surface, BSplineSurface) and not surface.rational:
            speeds, self._box = _speeds(surface), np.transpose(surface.domain)
            self._spent = changes[stored.host].bound if stored.host in changes else 0.0  # type: ignore[index]
        self._stretch, left = np.ones(self._curve.poles.shape[-1]), None
        if allowed and allowed > self._spent and speeds and all(1e-30 < speed < 1e30 for speed in speeds):
            # Powers of two change no digit. The two steps add up to at most √2 times their length.
            self._stretch, left = 2.0 ** np.ceil(np.log2(speeds)), (allowed - self._spent) / math.sqrt(2)
        self.task: _Task = replace(self._curve, poles=self._curve.poles * self._stretch), left

    def restored(self, change: Change) -> Change | None:
        """The change in the surface's parameters. None if it may leave them, where the speeds do not hold."""
        old, poles = self._curve.poles, change.geometry.poles / self._stretch
        if self.task[1] is None:
            return Change(change.geometry, 0.0)
        low, high = np.minimum(self._box[0], old.min(axis=0)), np.maximum(self._box[1], old.max(axis=0))
        rounding = Precision.of(old).noise
        if ((poles < low - rounding) | (poles > high + rounding)).any():
            return None
        return Change(replace(change.geometry, poles=poles), self._spent + math.sqrt(2) * change.bound)


def _speeds(surface: BSplineSurface) -> tuple[float, float]:
    """Upper limits of a polynomial surface's derivatives: the longest poles of each."""

    def along(poles: Floats, flat: Floats, degree: int) -> float:
        spans = flat[degree + 1 : -1] - flat[1 : -degree - 1]
        return float((degree * lengths(np.diff(poles, axis=0)).max(axis=1) / spans).max())

    u, v = directions(surface)
    return along(surface.poles, *u), along(surface.poles.swapaxes(0, 1), *v)
