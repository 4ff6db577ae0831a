"""What OpenCascade cannot hold, said plainly before it fails with a misleading or empty message."""

from __future__ import annotations

import numpy as np

from ..geometry import BSplineCurve, Curve
from ..geometry.precision import Precision
from ..support.errors import InputError
from ..support.limits import MAX_DEGREE

# OCC's Precision::Confusion, in mm: nearer points are one point to it.
CONFUSION = 1e-7
# OCC's Precision::PConfusion: its translators drop or garble a curve whose whole domain is shorter.
PARAMETER_CONFUSION = 1e-9


def label(curve: Curve) -> str:
    """The curve, as messages speak of it."""
    return f"the curve {curve.name!r}" if curve.name else "the curve"


def check_buildable(curve: BSplineCurve) -> None:
    """Refuse a curve that cannot be a Geom_BSplineCurve."""
    if curve.degree > MAX_DEGREE:
        raise InputError(f"{label(curve)} has degree {curve.degree}; OpenCascade allows {MAX_DEGREE} at most")
    close = np.diff(curve.knots) <= np.spacing(np.abs(curve.knots[:-1]))
    if close.any():
        first, second = curve.knots[close.argmax() :][:2].tolist()
        raise InputError(
            f"{label(curve)} has the knots {first!r} and {second!r}, one rounding step apart, which "
            "OpenCascade cannot tell apart; merge them, or start the parameter nearer to zero"
        )


def check_writable(curve: BSplineCurve) -> None:
    """Refuse a curve that OCC-based programs would not read back from a file."""
    size, (start, end) = Precision.of(curve.poles).size, curve.domain
    if size <= CONFUSION:
        raise InputError(
            f"{label(curve)} is {size:.3g} mm across, and OpenCascade takes anything below {CONFUSION:g} mm "
            "for a point; check the unit, or scale it up"
        )
    if end - start <= 2 * PARAMETER_CONFUSION:
        raise InputError(
            f"the parameter of {label(curve)} runs over only {end - start:.3g}, which OpenCascade takes for "
            "nothing; give it in a smaller unit"
        )
