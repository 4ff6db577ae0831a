"""What counts as rounding. Every such threshold is named here, with its reason.

A threshold has two parts: a share of the curve's size, for arithmetic on differences,
and a few units in the last place (ulp) of its largest coordinate, for storage.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Squares and cubes of coordinates and spans must stay inside float64.
LARGEST_NUMBER = 1e100
SMALLEST_SIZE = 1e-100

# Knots this many ulp apart are one knot computed in two ways, as 0.3 and 0.1 + 0.2.
SAME_KNOT_ULPS = 2

_BOXED_AT_ONCE = 16384


@dataclass(frozen=True)
class Precision:
    """The rounding thresholds of one curve, as distances."""

    low: NDArray[Any]
    high: NDArray[Any]
    """The corners (d,) of the control points' box."""
    size: float
    """The diagonal of that box."""
    ulp: float
    """The spacing of float64 at the largest coordinate."""

    @classmethod
    def of(cls, points: NDArray[Any]) -> Precision:
        """The thresholds for control points (n, d)."""
        low, high = _box(points)
        lows, highs = low.tolist(), high.tolist()
        return cls(low, high, math.dist(lows, highs), math.ulp(max(-min(lows), *highs)))

    @property
    def centre(self) -> NDArray[Any]:
        """The middle of the box, (d,). Arithmetic about it does not suffer from a far offset."""
        return (self.low + self.high) / 2

    @cached_property
    def origin(self) -> NDArray[Any]:
        """A point (d,) near the box that can be subtracted and added back without rounding.

        By Sterbenz's lemma that holds between numbers within a factor of two. A coordinate that
        spreads wider than that is already near zero, and stays as it is.
        """
        return np.where((self.high <= 2 * self.low) | (self.low >= 2 * self.high), self.low, 0.0)

    @property
    def exact(self) -> float:
        """The promise of exact mode: no bound is larger."""
        return 1e-11 * self.size + 64 * self.ulp

    @property
    def smooth(self) -> float:
        """The largest move that may make a joint C1 or C2.

        It covers the error of the solver that made the source, and leaves room within
        `exact` for the moves of neighbouring joints to add up.
        """
        return 2e-12 * self.size + 12 * self.ulp

    @property
    def noise(self) -> float:
        """Below this, two points are one, and two polynomials are one.

        It is tighter than `smooth` because the true knots of a finely sampled curve are weak:
        their effect falls with the fourth power of the spacing.
        """
        return 1e-13 * self.size + 8 * self.ulp

    @property
    def allowance(self) -> float:
        """What is added to a computed bound for the rounding of its own arithmetic.

        The bound takes under 20 convex combinations of centred points, each off by at most
        a few eps of the size. The ulps cover the rounding of whoever evaluates the curves.
        """
        return 2e-14 * self.size + 16 * self.ulp


def _box(points: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The lowest and highest coordinates. NumPy finds them far sooner along rows that fit the cache."""
    if len(points) > _BOXED_AT_ONCE:
        starts = range(0, len(points), _BOXED_AT_ONCE)
        points = np.concatenate([_box(points[start : start + _BOXED_AT_ONCE]) for start in starts])
    columns = np.ascontiguousarray(points.T)
    return columns.min(axis=1), columns.max(axis=1)
