"""Many curves as one array of Bézier spans, with weights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, lengths
from .basis import bezier
from .bspline import BSplineCurve
from .joining import in_space
from .piecewise import PiecewiseCubic
from .precision import Precision


@dataclass(frozen=True, eq=False)
class Strands:
    """Curves as n Bézier spans. Those of one curve follow each other, and each ends where the next starts."""

    points: Floats
    """(n, degree + 1, d)."""
    weights: Floats
    """(n, degree + 1)."""
    owners: Ints
    """The curve (n,) that each span belongs to, in rising order."""

    @classmethod
    def of(cls, curves: Sequence[BSplineCurve | PiecewiseCubic | Floats], least_degree: int = 1) -> Strands:
        """The spans of curves, in space and in one degree. An array holds a curve's `lifted` spans."""
        arrays = [_bezier_points(curve) for curve in curves]
        owners = np.repeat(np.arange(len(curves)), [len(array) for array in arrays])
        forms: dict[tuple[int, ...], list[int]] = {}
        for index, (curve, array) in enumerate(zip(curves, arrays, strict=True)):
            forms.setdefault((*array.shape[1:], isinstance(curve, PiecewiseCubic)), []).append(index)
        degree = max(max(forms)[0] - 1, least_degree)
        points, weights = np.empty((len(owners), degree + 1, 3)), np.ones((len(owners), degree + 1))
        for (_, _, bare), members in forms.items():
            raised = bezier.elevate(np.concatenate([arrays[index] for index in members]), degree)
            rows = np.isin(owners, members)
            points[rows] = in_space(raised if bare else lowered(raised))
            weights[rows] = 1.0 if bare else raised[..., -1]
        return cls(points, weights, owners)

    @cached_property
    def precision(self) -> Precision:
        """What counts as rounding among these curves."""
        return Precision.of(self.points.reshape(-1, self.points.shape[2]))


def units(vectors: Floats) -> Floats:
    """Vectors (..., d) at length 1, unless they have none."""
    return vectors / np.maximum(lengths(vectors), np.finfo(float).tiny)[..., None]


def lifted(points: Floats, weights: Floats) -> Floats:
    """Points (..., d) times their weights, and then the weights: (..., d + 1)."""
    return np.concatenate([points * weights[..., None], weights[..., None]], axis=-1)


def lowered(points: Floats) -> Floats:
    """The points (..., d) that weighted ones (..., d + 1) stand for."""
    return points[..., :-1] / points[..., -1:]


def halves(pieces: Floats) -> Floats:
    """Each Bézier piece's two halves, (n, 2, degree + 1, d)."""
    parts = np.empty((len(pieces), 2, *pieces.shape[1:]))
    for step in range(pieces.shape[1]):
        parts[:, 0, step], parts[:, 1, -1 - step] = pieces[:, 0], pieces[:, -1]
        pieces = (pieces[:, 1:] + pieces[:, :-1]) / 2
    return parts


def _bezier_points(curve: BSplineCurve | PiecewiseCubic | Floats) -> Floats:
    if isinstance(curve, np.ndarray):
        return curve
    return curve.weighted_bezier_points() if isinstance(curve, BSplineCurve) else curve.bezier_points()
