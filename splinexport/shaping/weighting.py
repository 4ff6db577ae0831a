"""Choosing the weight for the user: by default, and from a largest allowed distance."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ..geometry.arrays import Floats
from ..support.dependencies import require
from ..support.errors import InputError
from ..support.notes import note
from .energy import Energy
from .section import WEIGHTS

# With β = γ = 0.5 this damps a zigzag from point to point to a quarter, and a wave of 8 points by 0.3 %.
DEFAULT_WEIGHT = 100.0
# At this share of the longest wave's own weight, the curve has no shape left to lose.
LIMPEST = 1e-3
# Below this share of that, rounding decides where the curve lies.
HOLDING = 1e-9
# The search climbs by this factor, and then finds the weight to this relative error.
STRIDE = 100.0
WEIGHT_ERROR = 1e-3
# The logarithm that stands for a curve that curls: far above that of any move.
_CURLED = 1e3


def require_hold(energy: Energy, weight: float | Floats) -> None:
    """Refuse weights that are nothing beside the energy."""
    least = HOLDING * _limpest(energy)
    if np.max(weight) < least:
        raise InputError(
            f"a weight of {np.max(weight):g} does not hold the curve to {energy.count} points; "
            f"it must be above {least:.1g}, and {DEFAULT_WEIGHT:g} is usual"
        )


def steady_weight(energy: Energy, points: Floats, change: float) -> float:
    """A weight up to which a loop of points (n, d) can change its area by so much without curling.

    Small loops gain area too, and they cost less than moving the whole curve once that move is longer
    than the shortest wave that the weight lets through. This weight leaves a margin of about three.
    """
    reach = float(np.sum((points - np.roll(points, 1, axis=0)) ** 2)) / 2
    if abs(change) * np.pi <= reach:
        return DEFAULT_WEIGHT
    weight = max(energy.of_wave(reach / abs(change)), _limpest(energy))
    return min(DEFAULT_WEIGHT, float(f"{weight:.1g}"))


def smallest_weight(energy: Energy, move: Callable[[float], float], limit: float) -> float:
    """The smallest weight whose `move` is within `limit`. The move is infinite where the curve curls.

    The move falls as the weight rises, but with an area to hold it rises again, so climb from below.
    """
    optimize = require("scipy.optimize", "Fairing")
    tried: dict[float, float] = {}

    @cache
    def excess(exponent: float) -> float:
        tried[exponent] = move(float(np.exp(exponent)))
        return float(np.log(np.clip(tried[exponent] / limit, 1e-300, None)).clip(max=_CURLED))

    step = np.log(STRIDE)
    lowest = exponent = np.log(_limpest(energy))
    while 0 < excess(exponent) < _CURLED and exponent + step < np.log(WEIGHTS[1]):
        exponent += step
    if excess(exponent) > 0:
        best = min(tried, key=tried.__getitem__)
        optimize.minimize_scalar(
            excess, bounds=(best - step, best + step), method="bounded", options={"xatol": 0.3}
        )
        exponent = min(tried, key=tried.__getitem__)
    if excess(exponent) > 0:
        nearest = (
            f", where the nearest curve moves one by {tried[exponent]:.3g}"
            if excess(exponent) < _CURLED
            else ""
        )
        raise InputError(
            f"the area cannot be met within {limit:.6g} of the points{nearest}; "
            "allow a larger distance, or ask for an area nearer to their own"
        )
    if exponent <= lowest:
        note(f"the distance {limit:.6g} is so large that the points no longer shape the curve")
    else:
        optimize.brentq(
            excess, max(e for e in tried if e < exponent and excess(e) > 0), exponent, xtol=WEIGHT_ERROR
        )
    return float(np.exp(min(e for e in tried if tried[e] <= limit)))


def _limpest(energy: Energy) -> float:
    return max(LIMPEST * energy.of_wave(2 * np.pi / energy.count), WEIGHTS[0])
