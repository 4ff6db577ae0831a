"""Angle and radius columns, as a cam's table has them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...geometry.arrays import Floats
from ...support.errors import InputError
from ...support.notes import note
from .cells import Column, parse, pattern_of
from .headers import Heading, angle_unit, called, names_axes

# The roles of an angle, with the size of a whole turn.
TURNS = {"deg": 360.0, "rad": 2 * np.pi}
# Angles with no unit show theirs if they cover this much of one turn.
WHOLE_TURN = (0.9, 1.001)


def polar_roles(
    columns: Sequence[Column], headings: Sequence[Heading], among: Sequence[int]
) -> dict[str, int] | None:
    """The roles of these columns, if their headings name one angle, one radius, and at most one axis."""
    angles = [i for i in among if headings[i].is_angle and not headings[i].is_geographic]
    radii = [i for i in among if headings[i].is_radius and i not in angles]
    # Beside "cam angle", a pressure angle or a radius of curvature says something else.
    if not (angles and radii) or names_axes(headings[i] for i in among):
        return None
    angle, radius = (_plainest(found, headings) for found in (angles, radii))
    if angle is None or radius is None:
        return None
    roles = {"r": radius}
    roles.update({str(headings[i].role): i for i in among if headings[i].role in ("x", "z", "name")})
    unit = _unit(columns[angle], headings[angle])
    if unit is None:
        spelt = ",".join(f"{role}={i + 1}" for role, i in roles.items())
        raise InputError(
            f"the {called(sorted([angle, radius]), headings)} are polar coordinates, "
            "but nothing says whether "
            f"the angle is in degrees or radians; say which, with --columns {spelt},deg={angle + 1} "
            f"or --columns {spelt},rad={angle + 1}"
        )
    return {**roles, unit: angle}


def directions(angles: Floats, unit: str) -> tuple[Floats, Floats]:
    """The cosines and sines. In degrees, a whole turn comes back to its start exactly."""
    if unit == "rad":
        # 6.2832 is a whole turn, to the digits printed.
        closes = abs(abs(angles[-1] - angles[0]) - TURNS["rad"]) < 1e-3
        angles = np.append(angles[:-1], angles[0]) if closes else angles
        return np.cos(angles), np.sin(angles)
    radians = np.radians(angles % 360)
    cosines, sines = np.cos(radians), np.sin(radians)
    square = angles % 90 == 0
    return np.where(square, np.rint(cosines), cosines) + 0.0, np.where(square, np.rint(sines), sines) + 0.0


def _plainest(found: list[int], headings: Sequence[Heading]) -> int | None:
    bare = [i for i in found if headings[i].stem.isalpha()]
    return found[0] if len(found) == 1 else bare[0] if len(bare) == 1 else None


def _unit(cells: Column, heading: Heading) -> str | None:
    number = None if isinstance(cells, np.ndarray) else parse(cells[0])
    if stated := angle_unit((number and number.unit) or heading.unit or heading.stem):
        return stated
    values = pattern_of(cells)
    if heading.unit or values is None or len(values) < 4:
        return None
    step = np.median(np.abs(np.diff(values)))
    for unit, turn in TURNS.items():
        whole = WHOLE_TURN[0] * turn <= np.ptp(values) + step and np.ptp(values) <= WHOLE_TURN[1] * turn
        # Steps of a radian or more could draw no curve.
        if (whole and step < turn / 6) or (unit == "deg" and step >= 1 and np.ptp(values) > 2 * TURNS["rad"]):
            word = "degrees" if unit == "deg" else "radians"
            note(
                f"the angle has no unit, and was taken to be in {word}; (deg) or (rad) in its heading sets it"
            )
            return unit
    return None
