"""The checked removal of one knot."""

from __future__ import annotations

import numpy as np

from ..geometry import BSplineCurve, PiecewiseCubic
from ..geometry.precision import SAME_KNOT_ULPS
from ..support.errors import InputError
from .core.bound import span_bounds
from .core.landmarks import Landmarks
from .core.working_forms import Chain, Spline
from .ranked.local_refit import refit


def without_knot(curve: BSplineCurve, t: float, times: int) -> tuple[BSplineCurve, float, PiecewiseCubic]:
    """The nearest curve that has the knot t `times` less often, its bound, and `curve` as a source."""
    if curve.rational or curve.degree > 3:
        raise InputError("knots are removed from polynomial curves of degree 3 or less; this one is not")
    curve = curve if curve.periodic else curve.clamped()
    knot = _knot_at(curve, t, times)
    source = PiecewiseCubic.from_bspline(curve)
    chain, origin = Chain.of(source), source.precision.origin
    spline = Spline(curve.knots, curve.multiplicities, (curve.poles - origin).T, curve.degree, curve.periodic)
    ends = Landmarks.of(chain, spline, False, source.precision.noise, 180.0, False)
    for _ in range(times):
        removed = spline.knots == knot
        removed[[0, -1]] = removed[0] or removed[-1]
        spline = refit(chain, spline, removed, ends, np.inf)[0]
    bound = float(span_bounds(chain, spline, 0.0).max()) + source.precision.allowance
    return spline.curve(source), bound, source


def _knot_at(curve: BSplineCurve, t: float, times: int) -> float:
    index = int(np.abs(curve.knots - t).argmin())
    knot, multiplicity = float(curve.knots[index]), int(curve.multiplicities[index])
    if abs(knot - t) > SAME_KNOT_ULPS * np.spacing(abs(knot)):
        raise InputError(f"{t} is not a knot of this curve; the nearest is {knot}")
    if times > multiplicity:
        raise InputError(f"the knot {knot} has multiplicity {multiplicity}, so it cannot go {times} times")
    if knot in curve.domain and not curve.periodic:
        raise InputError(f"the knot {knot} is an end of the curve, and cannot go")
    if knot in curve.domain and times == multiplicity:
        raise InputError(f"the seam at {knot} must keep one knot; convert moves a needless seam")
    if len(curve.poles) - times < 2:
        raise InputError(f"a closed curve of {len(curve.poles)} poles cannot lose {times} more")
    return knot
