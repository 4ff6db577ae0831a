"""The points to be faired, checked: their repeats, their weights, their spans and their plane."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..geometry import arrays
from ..geometry.arrays import Floats, Ints
from ..geometry.precision import Precision
from ..geometry.sources.interpolation import SPACINGS
from ..support.errors import InputError
from ..support.notes import note

# Points within this share of their size of a plane are a plane section printed to five or six digits.
PLANAR = 1e-5
# Outside this range a weight changes nothing that float64 can show, and the equations could overflow.
WEIGHTS = (1e-30, 1e30)


def distinct(points: Floats, closed: bool) -> Ints:
    """The indices of the points that repeat neither the one before them nor, to end a loop, the first."""
    noise = Precision.of(points).noise
    fresh = np.r_[True, arrays.lengths(np.diff(points, axis=0)) > noise]
    kept, repeats = np.flatnonzero(fresh), np.flatnonzero(~fresh)
    if closed and len(kept) > 1 and arrays.lengths(points[kept[-1]] - points[0]) <= noise:
        kept = kept[:-1]
    if len(kept) < 3:
        raise InputError(f"fairing needs at least 3 different points, but {len(kept)} came")
    if len(repeats):
        note(f"points that repeat the one before count once: {len(repeats)}, from points[{repeats[0]}] on")
    return kept


def as_weights(weight: ArrayLike, given: int, kept: Ints) -> float | Floats:
    """One weight, or one for each kept point. Of a point's repeats, the largest weight counts."""
    values = arrays.as_numbers(weight, "weight")
    wrong = ((values < WEIGHTS[0]) | (values > WEIGHTS[1])) & ((values != 0) | (values.ndim == 0))
    if values.shape not in ((), (given,), kept.shape):
        raise InputError(f"weight must be one number, or {given}, one a point, not the shape {values.shape}")
    if wrong.any():
        i = int(wrong.argmax())
        found = (
            f"weight[{i}] is {values[i]:g}; it must be 0 or"
            if values.ndim
            else f"weight is {values:g}; it must be"
        )
        raise InputError(f"{found} from {WEIGHTS[0]:g} to {WEIGHTS[1]:g}")
    if not values.ndim:
        return float(values)
    if len(values) > len(kept):
        values = np.maximum.reduceat(values, kept)
    if np.count_nonzero(values) < 3:
        raise InputError(
            f"at least 3 points need a weight above zero, but {np.count_nonzero(values)} have one"
        )
    return arrays.frozen(values)


def breaks_for(points: Floats, spacing: str, closed: bool) -> Floats:
    """A parameter value for each point, and for a loop's return. The mean span is 1 at either spacing."""
    power = SPACINGS[arrays.as_choice(spacing, "spacing", ("uniform", "chord"))]
    spans = arrays.lengths(np.diff(np.r_[points, points[:1]] if closed else points, axis=0)) ** power
    return arrays.as_increasing(np.r_[0.0, np.cumsum(spans / spans.mean())], "the summed chord lengths")


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane through the origin that lies nearest to some points."""

    axes: Floats
    """Two unit vectors in it, (2, d), so that the points run anticlockwise."""
    heights: Floats
    """Each point's offset from it, (n, d)."""
    area: float
    """The area of the points' polygon."""

    @classmethod
    def of(cls, points: Floats) -> Plane:
        """The plane of points (n, d) whose mean is the origin."""
        varying = np.ptp(points, axis=0) > 0
        if varying.sum() <= 2:
            # Taking the axes themselves keeps a constant coordinate constant, to the last bit.
            axes = np.eye(points.shape[1])[np.argsort(~varying, kind="stable")[:2]]
        else:
            axes = np.linalg.svd(points, full_matrices=False)[2][:2]
        x, y = axes @ points.T
        area = float(np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2)
        return cls(axes if area >= 0 else axes[::-1], points - points @ axes.T @ axes, abs(area))

    @property
    def turn(self) -> Floats:
        """The matrix (d, d) that turns the direction of travel, a row vector, to the outward normal."""
        return np.outer(self.axes[1], self.axes[0]) - np.outer(self.axes[0], self.axes[1])

    def holds(self, precision: Precision) -> bool:
        """Whether the points lie in it."""
        return bool(arrays.lengths(self.heights).max() <= PLANAR * precision.size + precision.exact)

    def require_section(self, precision: Precision, indices: Ints) -> None:
        """Refuse points that have no area to hold. `indices` are their places in the user's list."""
        heights = arrays.lengths(self.heights)
        if not self.holds(precision):
            raise InputError(
                f"only a plane section has an area, but points[{indices[heights.argmax()]}] is "
                f"{heights.max():.3g} from the nearest plane; flatten the points, or leave out the area"
            )
        if self.area <= precision.exact * precision.size:
            raise InputError(
                "the points enclose no area: they lie on a line, or their loops cancel; leave out the area"
            )
        if heights.max() > precision.exact:
            note(f"the points are up to {heights.max():.3g} off their plane; the curve lies in it")
