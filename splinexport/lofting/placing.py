"""Plane sections put in their places: by a position, a chord, a twist and a pivot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry import Curve
from ..geometry.arrays import lengths
from ..support.errors import InputError
from .sections import Section, subdivided

# A section whose z varies by less than this share of its size lies in a plane z = constant.
LEVEL = 1e-6


@dataclass(frozen=True)
class Station:
    """Lengths are in mm. The `pivot`, a share of the chord behind the nose, goes to `position`.

    `twist` is in degrees about z through the pivot, and raises the nose. No `chord` keeps the size.
    """

    position: tuple[float, float, float]
    chord: float | None = None
    twist: float = 0.0
    pivot: float = 0.0


def placed(curve: Curve, station: Station) -> Curve:
    """A section in the plane of x and y, with its nose at the least x, at the station.

    The chord is its extent in x. The chord line is its x axis, or else the level of its nose.
    """
    section = Section.of(curve, repr(curve.name))
    joints, close = section(section.breaks), section(subdivided(section.ruler[0], 4))
    # A table's points set the chord, as with --chord, unless the curve reaches well beyond them.
    points = joints if np.ptp(joints[:, 0]) > 0.995 * np.ptp(close[:, 0]) else close
    low, high = close.min(axis=0), close.max(axis=0)
    if high[2] - low[2] > LEVEL * lengths(high - low):
        raise InputError(f"{section.label} does not lie in the plane of x and y, so no station can place it")
    nose, extent = points[points[:, 0].argmin()], float(np.ptp(points[:, 0]))
    if station.chord and not extent:
        raise InputError(f"{section.label} has no extent in x for a chord to set")
    pivot = np.array([nose[0] + station.pivot * extent, 0.0 if low[1] <= 0 <= high[1] else nose[1], nose[2]])
    scale = 1.0 if station.chord is None else station.chord / (extent or 1.0)
    cos, sin = np.cos(np.radians(station.twist)), np.sin(np.radians(station.twist))
    matrix = scale * np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    return curve.transformed(matrix[:, : curve.dimension], station.position - matrix @ pivot)
