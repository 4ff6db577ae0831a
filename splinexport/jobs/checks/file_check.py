"""Checking what was read back from a file against what was to be written."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...formats import exchange
from ...formats.common.contents import Contents, Part
from ...geometry import BSplineCurve
from ...geometry.arrays import lengths
from ...geometry.joining import in_space
from ...geometry.precision import Precision
from ...support.errors import InputError
from .verification import samples


@dataclass(frozen=True)
class FileCheck:
    """Each curve's distance from its copy in the file, and one sentence for each check that failed."""

    deviations: list[float | None]
    problems: list[str]


def check_written(part: Part, data: bytes, format: str) -> FileCheck:
    """Have OpenCascade read the bytes of a "step" or "iges" file, and compare."""
    try:
        return check_file(part, exchange.loads(data, format))
    except InputError as error:
        return FileCheck([None] * len(part.bodies), [f"the file cannot be read back: {error}"])


def check_file(part: Part, found: Contents) -> FileCheck:
    """Compare the number of curves, the unit, the names and the geometry."""
    problems = []
    if found.unit != part.unit:
        problems.append(f"the file's unit is {found.unit}, not {part.unit}")
    if len(found.curves) != len(part.curves):
        problems.append(f"the file holds {len(found.curves)} curves, not {len(part.curves)}")
        return FileCheck([None] * len(part.curves), problems)
    deviations: list[float | None] = []
    for curve, copy in zip(part.curves, found.curves, strict=True):
        if copy.name != curve.name:
            problems.append(f"the curve {curve.name!r} is named {copy.name!r} in the file")
        distance = _distance(curve, copy)
        if not distance <= _rounding(curve):
            problems.append(f"the curve {curve.name!r} reads back from the file {distance:.3g} mm off")
        deviations.append(distance)
    return FileCheck(deviations, problems)


def _distance(curve: BSplineCurve, copy: BSplineCurve) -> float:
    """Parameter for parameter, since a reader may roll up, unroll or clamp a closed curve."""
    same_basis = (curve.degree, curve.periodic) == (copy.degree, copy.periodic) and not curve.rational
    if same_basis and not copy.rational and np.array_equal(curve.flat_knots, copy.flat_knots):
        return float(lengths(in_space(curve.poles) - in_space(copy.poles)).max())
    t = samples(np.union1d(curve.breaks, copy.breaks), max(curve.degree, copy.degree) * (1 + curve.rational))
    ends = in_space(curve(curve.domain)) - in_space(copy(copy.domain))
    return float(lengths(np.r_[in_space(curve(t)) - in_space(copy(t)), ends]).max())


def _rounding(curve: BSplineCurve) -> float:
    """How far a faithful copy can be. Unrolling a period rounds the outer knots."""
    precision = Precision.of(curve.poles)
    return precision.exact if curve.periodic else precision.allowance
