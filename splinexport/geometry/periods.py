"""Finding the periodic spline that a file spells out by repeating its first poles."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from .arrays import Floats
from .bspline import BSplineCurve
from .precision import Precision
from .surface import BSplineSurface

# Files hold nine digits or more, so their knots and poles repeat to this share of the period and of the size.
REPEATS_WITHIN = 1e-8

_Spline = TypeVar("_Spline", BSplineCurve, BSplineSurface)


def rolled(spline: _Spline) -> _Spline:
    """The inverse of `unrolled`, up to a file's rounding. What does not repeat comes back itself."""
    if isinstance(spline, BSplineCurve):
        count = _period(spline.flat_knots, spline.degree, spline.poles, spline.weights)
        if spline.periodic or count is None:
            return spline
        inside, weights = np.isin(spline.knots, spline.breaks), spline.weights
        basis = spline.knots[inside], spline.multiplicities[inside], spline.degree
        own = None if weights is None else weights[:count]
        return BSplineCurve(spline.poles[:count], *basis, own, True, spline.name, spline.parameter)
    turned = spline.transposed()
    return _rolled_in_u(spline if (found := _rolled_in_u(turned)) is turned else found.transposed())


def _rolled_in_u(surface: BSplineSurface) -> BSplineSurface:
    count = _period(surface.flat_knots[0], surface.degrees[0], surface.poles, surface.weights)
    if surface.periodic[0] or count is None:
        return surface
    inside = np.isin(surface.knots[0], surface.breaks[0])
    return replace(
        surface,
        poles=surface.poles[:count],
        weights=None if surface.weights is None else surface.weights[:count],
        knots=(surface.knots[0][inside], surface.knots[1]),
        multiplicities=(surface.multiplicities[0][inside], surface.multiplicities[1]),
        periodic=(True, surface.periodic[1]),
    )


def _period(flat: Floats, degree: int, poles: Floats, weights: Floats | None) -> int | None:
    """The number of poles (n, ...) after which they and the knots repeat."""
    start, end = flat[degree], flat[-degree - 1]
    repeats = degree + 1 - int((flat == start).sum())
    count = len(poles) - repeats
    if repeats < 1 or count < 2 or start == flat[degree + 1] or end == flat[-degree - 2]:
        return None
    size = Precision.of(poles.reshape(-1, poles.shape[-1])).size
    # The outermost knot at either end has no effect, and writers fill it as they like.
    periods = (flat[count:] - flat[:-count])[1:-1]
    alike = (
        (flat == end).sum() == (flat == start).sum()
        and (np.abs(periods - (end - start)) <= REPEATS_WITHIN * (end - start)).all()
        and (np.abs(poles[count:] - poles[:repeats]) <= REPEATS_WITHIN * size).all()
        and (weights is None or np.allclose(weights[count:], weights[:repeats], REPEATS_WITHIN, 0))
    )
    return count if alike else None
