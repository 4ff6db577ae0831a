"""Arcs of circles and ellipses as exact rational quadratic B-splines.

An ellipse is `centre + cos(angle) * u + sin(angle) * v` for any two conjugate half-axes u and v,
so an affine map of the poles gives the exact image. A span turns through at most a right
angle. Its middle pole is where its end tangents meet, with the cosine of half the turn as weight.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..bspline import BSplineCurve

# A right angle that rounding made a little larger still takes one span.
_WIDEST_SPAN = math.pi / 2 * (1 + 1e-6)

_SQUARE = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)], dtype=float)


def cos_sin(degrees: float) -> tuple[float, float]:
    """The cosine and sine of an angle in degrees, exact at right angles and equal halfway between."""
    rest = math.remainder(degrees, 90)
    quarters = round((math.fmod(degrees, 360) - rest) / 90)
    cos = math.cos(math.radians(rest))
    sin = math.copysign(cos, rest) if abs(rest) == 45 else math.sin(math.radians(rest))
    return [(cos, sin), (0.0 - sin, cos), (-cos, 0.0 - sin), (sin, -cos)][quarters % 4]


def ellipse(centre: ArrayLike, u: ArrayLike, v: ArrayLike) -> BSplineCurve:
    """The whole ellipse: a periodic curve of 8 poles that starts at `centre + u`."""
    poles, weights = _placed(_SQUARE, centre, u, v), [1, math.sqrt(0.5)] * 4
    return BSplineCurve(poles, np.arange(5), [2] * 5, 2, weights, periodic=True, parameter="free")


def elliptic_arc(centre: ArrayLike, u: ArrayLike, v: ArrayLike, start: float, sweep: float) -> BSplineCurve:
    """The arc from the angle `start` through `sweep`, both in degrees. A negative sweep runs backwards."""
    steps = 2 * _span_count(math.radians(sweep))
    on_circle = np.array([cos_sin(start + sweep * step / steps) for step in range(steps + 1)])
    weight = cos_sin(sweep / steps)[0]
    on_circle[1::2] /= weight
    return _arc(_placed(on_circle, centre, u, v), weight)


def bulged_arc(
    start: ArrayLike, end: ArrayLike, bulge: float, across: ArrayLike | None = None
) -> BSplineCurve:
    """The plane arc between two points, which it has as end poles bit for bit.

    `bulge` is the tangent of a quarter of the sweep, positive anticlockwise, and not zero. The
    arc's middle lies `bulge * across` from the chord's. `across` is conjugate to half the chord;
    the default gives a circle. No centre is computed, so a nearly straight arc keeps its digits.
    """
    ends = np.array([start, end], dtype=float)
    along = (ends[1] - ends[0]) / 2
    half, sine = 2 * math.atan(bulge), 2 / (bulge + 1 / bulge)
    steps = 2 * _span_count(2 * half)
    angles, turn = np.linspace(-half, half, steps + 1), 2 * half / steps
    # Heights above the chord, cos(angle) - cos(half), as products: the difference would cancel.
    local = np.c_[np.sin(angles), 2 * np.sin((half + angles) / 2) * np.sin((half - angles) / 2)]
    local[1::2, 1] += 2 * math.cos(half) * math.sin(turn / 2) ** 2
    local[1::2] /= math.cos(turn)
    poles = _placed(local / sine, ends[0] + along, along, (along[1], -along[0]) if across is None else across)
    poles[[0, -1]] = ends
    return _arc(poles, math.cos(turn))


def _span_count(radians: float) -> int:
    return max(1, math.ceil(abs(radians) / _WIDEST_SPAN))


def _placed(local: Floats, origin: ArrayLike, u: ArrayLike, v: ArrayLike) -> Floats:
    """Points (n, 2) in the frame of two axes."""
    return np.asarray(origin) + (local[:, :1] * np.asarray(u) + local[:, 1:] * np.asarray(v))


def _arc(poles: Floats, weight: float) -> BSplineCurve:
    spans = len(poles) // 2
    multiplicities, weights = [3, *[2] * (spans - 1), 3], [*[1, weight] * spans, 1]
    return BSplineCurve(poles, np.arange(spans + 1), multiplicities, 2, weights, parameter="free")
