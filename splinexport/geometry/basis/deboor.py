"""De Boor's scheme and the basis functions, for many parameters at once.

`flat` is the flat knot vector, `poles` is (len(flat) - degree - 1, d), and `spans` holds for
each of m parameters the index i of a non-empty interval [flat[i], flat[i + 1]].
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from .bezier import mix


def find_spans(flat: Floats, degree: int, t: Floats) -> Ints:
    """The span of each t: at a knot the later one, and outside the domain the nearest."""
    first = np.searchsorted(flat, flat[degree], side="right") - 1
    last = np.searchsorted(flat, flat[-degree - 1], side="left") - 1
    return np.clip(np.searchsorted(flat, t, side="right") - 1, first, last)


def blossom(flat: Floats, poles: Floats, degree: int, spans: Ints, arguments: Sequence[Floats]) -> Floats:
    """The polar form of each span's polynomial at arguments that are each (m,). Gives (m, d).

    With k fewer arguments than the degree, it is the polar form of the k-th derivative.
    """
    points = np.ascontiguousarray(poles[spans + np.arange(-degree, 1)[:, None]].swapaxes(1, 2))
    near = flat[spans + np.arange(1 - degree, degree + 1)[:, None, None]]
    differences = degree - len(arguments)
    for level in range(degree):
        low, high = near[level:degree], near[degree : 2 * degree - level]
        if level < differences:
            points = (degree - level) * (points[1:] - points[:-1]) / (high - low)
        else:
            points = mix(points[:-1], points[1:], (arguments[level - differences] - low) / (high - low))
    return np.ascontiguousarray(points[0].T)


def evaluate(flat: Floats, poles: Floats, degree: int, t: Floats, derivative: int = 0) -> Floats:
    """A polynomial B-spline or one of its derivatives at t (m,). Gives (m, d)."""
    if derivative > degree:
        return np.zeros((len(t), poles.shape[1]))
    return blossom(flat, poles, degree, find_spans(flat, degree, t), [t] * (degree - derivative))


def bezier_points(flat: Floats, poles: Floats, degree: int, breaks: Floats) -> Floats:
    """The Bézier points (m, degree + 1, d) between m + 1 breaks that include every knot in their range."""
    start, end = breaks[:-1], breaks[1:]
    spans = find_spans(flat, degree, start)
    points = [
        blossom(flat, poles, degree, spans, [start] * (degree - k) + [end] * k) for k in range(degree + 1)
    ]
    return np.stack(points, axis=1)


def basis(flat: Floats, degree: int, spans: Ints, t: Floats, derivative: int = 0) -> Floats:
    """The basis functions of the poles spans - degree ... spans at t (m,). Gives (m, degree + 1)."""
    if derivative > degree:
        return np.zeros((len(t), degree + 1))
    near = flat[spans + np.arange(1 - degree, degree + 1)[:, None]]
    values = np.ones((1, len(t)))
    for level in range(1, degree + 1):
        low, high = near[degree - level : degree], near[degree : degree + level]
        scaled = values / (high - low)
        falling, rising = (-level, level) if level > degree - derivative else (high - t, t - low)
        values = np.zeros((level + 1, len(t)))
        values[:-1] = falling * scaled
        values[1:] += rising * scaled
    return values.T


def refine(flat: Floats, poles: Floats, degree: int, finer: Floats) -> Floats:
    """The poles of the same curve on a flat knot vector that holds every knot in its range.

    This is the Oslo algorithm: a pole is the polar form at its own knots, taken in the span
    where its support starts. Taking the knots from the last makes every step convex.
    """
    count = len(finer) - degree - 1
    spans = find_spans(flat, degree, finer[:count])
    return blossom(flat, poles, degree, spans, [finer[k : k + count] for k in range(degree, 0, -1)])
