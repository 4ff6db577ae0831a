"""Checking a conversion against OpenCascade: its evaluation of the curve, and its own knot removal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometry import BSplineCurve, PiecewiseCubic
from ...geometry.arrays import Floats, lengths
from ...geometry.bodies import Body
from ...geometry.conversion import Conversion, SurfaceConversion
from ...geometry.joining import as_cubic, in_space
from ...geometry.precision import Precision
from ...kernels.capacity import label
from ...kernels.interface import Kernel, current_kernel
from ...support.errors import InputError
from .second_opinion import sweep

Result = Conversion | SurfaceConversion

# Short curves get more samples than the few that fix each span, up to about this many in all.
WANTED_SAMPLES = 64
# OCC counts through the knots for every point, so a longer curve is cut into runs of its own poles.
WHOLE_EVALUATION, SPANS_PER_RUN = 2000, 400
# A cubic's slope over a span is at most this many times its largest value (Markov's inequality).
MARKOV = 18
# Two cubic splines on the same knots have poles at most this many times as far apart as they are.
BASIS_CONDITION = 11


@dataclass(frozen=True)
class Verification:
    """What OpenCascade says of a conversion. Distances are in the curve's own unit."""

    deviation: float
    """The largest distance between OCC's evaluation of the curve and the source."""
    derivative_deviation: float | None = None
    """The same for first derivatives, where the parameter is kept."""
    occ_poles: int | None = None
    """The poles left by OCC's own knot removal. None for a curve that was carried over."""
    occ_removal_deviation: float | None = None
    """How far OCC's own result really is from the source."""
    occ_faithful: bool | None = None
    """Whether that is within the tolerance, or in exact mode within rounding. False fails no check."""
    problems: tuple[str, ...] = ()
    """One sentence for each check that failed."""

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return not self.problems


def verify_all(results: Sequence[Result]) -> list[Verification]:
    """Both checks, for each result."""
    return [verify_conversion(r) if isinstance(r, Conversion) else _surface(r) for r in results]


def _surface(result: SurfaceConversion) -> Verification:
    u, v = (samples(breaks, 2) for breaks in result.source.breaks)
    off = float(lengths(result.surface.on_grid(u, v) - result.source.on_grid(u, v)).max())
    allowed = result.bound + Precision.of(result.source.poles.reshape(-1, 3)).noise
    return Verification(
        off, problems=() if off <= allowed else (f"the surface is {off:.3g} from its source",)
    )


def shape_problems(bodies: Sequence[Body]) -> list[str]:
    """One sentence for each body of which OpenCascade cannot make a valid shape."""
    kernel, problems = current_kernel(), []
    for body in bodies:
        try:
            if not kernel.is_valid(kernel.shape(body)):
                problems.append(f"OpenCascade finds {label(body)} invalid")
        except InputError as error:
            problems.append(str(error))
    return problems


def verify_conversion(result: Conversion) -> Verification:
    """Run both checks."""
    kernel = current_kernel()
    check = _evaluation(kernel, result)
    if not isinstance(result.source, PiecewiseCubic):
        return check
    exact = result.tolerance is None
    source = result.source if exact else as_cubic(result.original)
    source = _without_slivers(source)
    limit = source.precision.exact if result.tolerance is None else result.tolerance
    theirs, problems = sweep(kernel, source, result.curve, result.tolerance), list(check.problems)
    faithful, ours = theirs.deviation <= limit, len(result.curve.flat_knots) - result.curve.degree - 1
    if not result.bound <= limit:
        problems.append(f"the bound {result.bound:.3g} is above the {limit:.3g} that is allowed")
    if exact and faithful and theirs.poles < ours:
        problems.append(
            f"OpenCascade needs only {theirs.poles} poles for the same curve, and this one has {ours}"
        )
    allowed = BASIS_CONDITION * (result.bound + theirs.deviation + source.precision.noise)
    if faithful and theirs.pole_gap is not None and not theirs.pole_gap <= allowed:
        problems.append(f"on the same knots, OpenCascade's poles differ from these by {theirs.pole_gap:.3g}")
    return replace(
        check,
        occ_poles=theirs.poles,
        occ_removal_deviation=theirs.deviation,
        occ_faithful=faithful,
        problems=tuple(problems),
    )


def samples(breaks: Floats, least: int) -> Floats:
    """Evenly spaced parameters, at least this many to a span and the last break."""
    per_span = max(least, min(8, WANTED_SAMPLES // len(breaks)))
    inside = breaks[:-1, None] + np.diff(breaks)[:, None] * (np.arange(per_span) / per_span)
    return np.append(inside.ravel(), breaks[-1])


def _evaluation(kernel: Kernel, result: Conversion) -> Verification:
    curve, source = result.curve, result.source
    breaks = np.union1d(curve.breaks, source.breaks)
    spans = np.diff(breaks)
    middles, kept = breaks[:-1] + spans / 2, result.parameter == "keep" and not result.carried_over
    # OCC takes a parameter this near to a knot for the knot, and may use the span on its other side.
    wide = (spans > 16 * np.spacing(np.abs(middles))) & kept
    # Enough to fix each span: a cubic is fixed by its ends, and its point and derivative in the middle.
    t = samples(breaks, 2 if wide.all() else max(3, curve.degree * (1 + curve.rational)))
    points, slopes = _evaluated(kernel, curve, t, middles[wide])
    allowed = result.bound + Precision.of(curve.poles).noise
    distances, problems = lengths(points - in_space(source(t))), []
    if not distances.max() <= allowed:
        problems.append(
            f"OpenCascade finds the curve {distances.max():.3g} from its source "
            f"at t = {t[distances.argmax()]:.9g}, beyond the bound of {result.bound:.3g}"
        )
    if not wide.any():
        return Verification(float(distances.max()), problems=tuple(problems))
    errors = lengths(slopes - in_space(source(middles[wide], 1)))
    if not (errors * spans[wide]).max() <= MARKOV * allowed:
        problems.append(
            f"OpenCascade finds the derivative off by {errors.max():.3g}, more than the bound allows"
        )
    return Verification(float(distances.max()), float(errors.max()), problems=tuple(problems))


def _evaluated(kernel: Kernel, curve: BSplineCurve, t: Floats, slopes_at: Floats) -> tuple[Floats, Floats]:
    """OCC's points and derivatives at increasing parameters. A long curve goes to it in runs of spans."""
    if len(curve.knots) <= WHOLE_EVALUATION:
        return kernel.evaluate(curve, t, slopes_at)
    plain, degree, breaks = curve.unrolled(), curve.degree, curve.breaks
    cuts = np.append(breaks[:-1:SPANS_PER_RUN], breaks[-1])
    flat, parts = plain.flat_knots, []
    firsts, lasts = np.searchsorted(flat, cuts[:-1], "right") - degree - 1, np.searchsorted(flat, cuts[1:])
    groups = (np.split(values, np.searchsorted(values, cuts[1:-1])) for values in (t, slopes_at))
    for first, last, own_t, own_slopes in zip(firsts, lasts, *groups, strict=True):
        knots, multiplicities = np.unique(flat[first : last + degree + 1], return_counts=True)
        weights = None if plain.weights is None else plain.weights[first:last]
        run = BSplineCurve(plain.poles[first:last], knots, multiplicities, degree, weights, name=curve.name)
        parts.append(kernel.evaluate(run, own_t, own_slopes))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _without_slivers(source: PiecewiseCubic) -> PiecewiseCubic:
    """The source less any segment that lasts one rounding step, which OCC could not hold."""
    slivers = np.flatnonzero(np.diff(source.breaks) <= np.spacing(np.abs(source.breaks[:-1])))
    if not len(slivers):
        return source
    points = np.delete(source.points, 3 * slivers[:, None] + np.arange(3), axis=0)
    return replace(source, breaks=np.delete(source.breaks, slivers), points=points)
