"""The working form of any curve or surface: a net, which each way is a spline whose points are rows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry import BSplineCurve, BSplineSurface
from ...geometry.arrays import Floats, Ints
from ...geometry.precision import Precision
from .working_forms import Space, Spline

Geometry = BSplineCurve | BSplineSurface
# The knots, multiplicities, degree and periodicity of one direction.
Basis = tuple[Floats, Ints, int, bool]


def bases_of(geometry: Geometry) -> tuple[Basis, ...]:
    """One basis for a curve, and two for a surface."""
    if isinstance(geometry, BSplineCurve):
        return ((geometry.knots, geometry.multiplicities, geometry.degree, geometry.periodic),)
    return tuple(
        zip(geometry.knots, geometry.multiplicities, geometry.degrees, geometry.periodic, strict=True)
    )


@dataclass(frozen=True)
class Frame:
    """The coordinates in which a source and its results are worked on.

    They are about a nearby origin. With weights they are homogeneous, and scaled so that a change of
    a weight moves the shape about as far as the same change of a coordinate.
    """

    source: Geometry

    @cached_property
    def precision(self) -> Precision:
        return Precision.of(self.source.poles.reshape(-1, self.source.poles.shape[-1]))

    @cached_property
    def origin(self) -> Floats:
        return self.precision.centre if self.source.rational else self.precision.origin

    @cached_property
    def scale(self) -> float:
        """The length of one unit. A power of two costs no rounding."""
        return 2.0 ** (math.frexp(self.precision.size)[1] - 1) if self.source.rational else 1.0

    @cached_property
    def allowance(self) -> float:
        """What a bound adds for rounding. Each degree is one more mix, and unequal weights add speed."""
        degrees = sum(basis[2] for basis in bases_of(self.source))
        allowance = self.precision.allowance + 4e-15 * self.precision.size * max(degrees - 3, 0)
        if self.source.weights is None:
            return allowance
        logs = np.log(self.source.weights)
        steepest = max(np.abs(np.diff(logs, axis=axis)).max() for axis in range(logs.ndim))
        return allowance + 4e-16 * self.precision.size * math.exp(steepest)

    def net(self, geometry: Geometry, rational: bool = False) -> Net:
        """The source or a result in this frame. `rational` gives a polynomial weights too."""
        points = (geometry.poles - self.origin) / self.scale
        if rational or self.source.rational:
            own = (
                np.ones(points.shape[:-1]) if geometry.weights is None else geometry.weights / self._heaviest
            )
            own = own[..., None]
            points = np.concatenate([points * own, own], axis=-1)
        return Net(np.moveaxis(points, -1, 0), bases_of(geometry), rational or self.source.rational)

    def geometry(self, net: Net) -> Geometry:
        """A net as a curve or surface, named like the source."""
        points, weights, source = np.moveaxis(net.points, 0, -1), None, self.source
        if net.rational:
            points, weights = points[..., :-1] / points[..., -1:], points[..., -1] * self._heaviest
        poles = points * self.scale + self.origin
        if isinstance(source, BSplineCurve):
            knots, multiplicities, degree, periodic = net.bases[0]
            return BSplineCurve(
                poles, knots, multiplicities, degree, weights, periodic, source.name, source.parameter
            )
        every = list(zip(*net.bases, strict=True))
        return BSplineSurface(poles, every[0], every[1], every[2], weights, every[3], source.name)

    @cached_property
    def _heaviest(self) -> float:
        return 1.0 if self.source.weights is None else 2.0 ** math.frexp(self.source.weights.max())[1]


@dataclass(frozen=True)
class Net:
    """`points` is (d, n) or (d, nu, nv)."""

    points: Floats
    bases: tuple[Basis, ...]
    rational: bool

    @property
    def count(self) -> int:
        """The number of poles."""
        return self.points[0].size

    def along(self, axis: int) -> Spline:
        """The net as a spline in one direction."""
        rows = self.points.swapaxes(axis + 1, -1)
        knots, multiplicities, degree, periodic = self.bases[axis]
        space = Space(self.count // rows.shape[-1], self.rational)
        return Spline(knots, multiplicities, rows.reshape(-1, rows.shape[-1]), degree, periodic, space)

    def with_spline(self, axis: int, spline: Spline) -> Net:
        """The net that is this spline in one direction."""
        shape = self.points.swapaxes(axis + 1, -1).shape[:-1]
        basis = spline.knots, spline.multiplicities, spline.degree, spline.periodic
        bases = (*self.bases[:axis], basis, *self.bases[axis + 1 :])
        return replace(self, points=spline.poles.reshape(*shape, -1).swapaxes(axis + 1, -1), bases=bases)
