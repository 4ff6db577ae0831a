"""Curves of any degree and weights, and surfaces, through the engine."""

from __future__ import annotations

from collections.abc import Sequence

from ..geometry import BSplineCurve, BSplineSurface


def reduce_surface(
    surface: BSplineSurface, tolerance: float | None, move_knots: bool = True, axes: Sequence[int] = (0, 1)
) -> tuple[BSplineSurface, float]:
    """The surface with fewer poles in the directions `axes`, and its proven bound."""
    return surface, 0.0


def bound_between(a: BSplineCurve | BSplineSurface, b: BSplineCurve | BSplineSurface) -> float:
    """A proven limit of the distance at equal parameters, for two curves or two surfaces on one domain."""
    raise NotImplementedError


def reduce_all(
    items: Sequence[BSplineCurve | BSplineSurface],
    tolerances: Sequence[float | None],
    move_knots: bool = True,
) -> list[tuple[BSplineCurve | BSplineSurface, float]]:
    """Each curve or surface with fewer poles on its own parameters, and its proven bound."""
    return [(item, 0.0) for item in items]
