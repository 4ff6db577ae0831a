"""From a source to its result: exact mode, and the stages of the search within a tolerance."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geometry import BSplineCurve, PiecewiseCubic
from ..geometry.arrays import Floats, lengths
from ..geometry.basis import bezier
from ..geometry.precision import Precision
from .core.bound import span_bounds
from .core.corners import DEFAULT_CORNER_ANGLE
from .core.landmarks import Landmarks
from .core.working_forms import Chain, Spline
from .exact.handle_pacing import retimed
from .exact.joint_levels import lower_degree_spline
from .exact.needless_knots import Exact, reduce_exactly
from .moving.sweeps import remove_by_moving
from .ranked.ranked_removal import remove_ranked

# The search aims this share below the tolerance, so that the last, whole proof cannot fail by rounding.
HEADROOM = 1e-6
# A curve whose ends are within this share of its size is a loop, and moves by no more than that.
LOOP_SHARE = 0.1


@dataclass(frozen=True)
class Options:
    """What the search may and may not do."""

    free: bool
    corner_angle: float = DEFAULT_CORNER_ANGLE
    keep_tangents: bool = False
    move_knots: bool = True


@dataclass(frozen=True)
class Reduced:
    """A curve, its proven bound, and the source on the curve's parameter."""

    curve: BSplineCurve
    bound: float
    source: PiecewiseCubic


def exactly(source: PiecewiseCubic, free: bool) -> Reduced:
    """The same curve with the fewest knots. It is re-timed only if that saves a pole."""
    return _finished(*_best_exact(source, free))


def within(source: PiecewiseCubic, tolerance: float, options: Options) -> Reduced:
    """A curve with few poles whose bound is at most the tolerance."""
    start, spent = _best_exact(source, options.free)
    exact = _finished(start, spent)
    if options.free:
        paced, moved = retimed(source, options.corner_angle)
        if paced != start.source:
            start, spent = reduce_exactly(paced, moved), moved
    spent += start.source.precision.allowance
    aim = min(tolerance, _largest_useful_tolerance(source)) * (1 - HEADROOM)
    if exact.bound > tolerance:
        exact = Reduced(source.to_bspline(), source.precision.allowance, source)
    if start.distance + spent > aim:
        return exact

    found = _search(start, aim - spent, options)
    found = replace(found, bound=found.bound + spent)
    fewer = len(found.curve.poles) < len(exact.curve.poles)
    no_longer = (
        len(found.curve.flat_knots) - found.curve.degree <= len(exact.curve.flat_knots) - exact.curve.degree
    )
    return found if fewer and no_longer and found.bound <= tolerance else exact


def _largest_useful_tolerance(source: PiecewiseCubic) -> float:
    """Within a tolerance of its own size, a loop would shrink to a point, and no longer be a curve."""
    middles = np.array([1, 3, 3, 1]) / 8 @ source.bezier_points()
    size = Precision.of(np.concatenate([source.points[::3], middles])).size
    return LOOP_SHARE * size if lengths(source.points[-1] - source.points[0]) < LOOP_SHARE * size else np.inf


def _best_exact(source: PiecewiseCubic, free: bool) -> tuple[Exact, float]:
    found = reduce_exactly(source)
    if free:
        other, moved = retimed(source)
        if other is not source and (better := reduce_exactly(other, moved)).spline.count < found.spline.count:
            return better, moved
    return found, 0.0


def _finished(found: Exact, spent: float) -> Reduced:
    source = found.source
    curve = found.spline.curve(source)
    return Reduced(curve, found.distance + spent + source.precision.allowance, source)


def _search(start: Exact, tolerance: float, options: Options) -> Reduced:
    """The best of all stages. Its bound leaves out the allowance for rounding."""
    source = start.source
    # A coordinate that never changes stays out of the search, and so keeps its bits.
    axes = np.ptp(start.chain.points, axis=(0, 2)) > 0
    axes[np.argsort(~axes, kind="stable")[:2]] = True
    chain = Chain(start.chain.breaks, start.chain.points.compress(axes, 1))
    cubic, lowest = (replace(s, poles=s.poles.compress(axes, 0)) for s in (start.cubic, start.spline))
    noise = source.precision.noise
    landmarks = Landmarks.of(chain, cubic, source.closed, noise, options.corner_angle, options.keep_tangents)

    best, timed = _plain_pieces(chain, cubic, landmarks, tolerance), chain
    if best is None:
        best = remove_ranked(chain, cubic, landmarks, tolerance)
        if options.move_knots:
            moved, retimed_chain = remove_by_moving(chain, best, landmarks, tolerance, options.free)
            # Each window was proven, but joining them rounds, which tells at the tightest tolerances.
            if _bound(retimed_chain, moved, tolerance) <= tolerance * (1 + HEADROOM / 2):
                best, timed = moved, retimed_chain
    if (
        lowest.degree < 3
        and (other := remove_ranked(chain, lowest, landmarks, tolerance)).count <= best.count
    ):
        best, timed = other, chain

    bound = _bound(timed, best, tolerance / 100)
    curve = replace(best, poles=_widened(best.poles, axes)).curve(source)
    if timed is not chain:
        points = bezier.chain(_widened(timed.points.swapaxes(0, 1), axes).transpose(2, 1, 0))
        points += source.precision.origin
        points[-1] = points[0] if best.periodic else source.points[-1]
        source = replace(source, breaks=timed.breaks, points=points)
    return Reduced(curve, bound, source)


def _bound(chain: Chain, spline: Spline, tighten_above: float) -> float:
    return float(span_bounds(chain, spline, tighten_above).max())


def _plain_pieces(chain: Chain, cubic: Spline, landmarks: Landmarks, tolerance: float) -> Spline | None:
    """One line, or else one parabola, from each landmark to the next, if that is near enough."""
    joints = np.searchsorted(chain.breaks, landmarks.t)
    if cubic.periodic or (cubic.multiplicities[np.searchsorted(cubic.knots, landmarks.t)] < 3).any():
        return None
    levels = np.zeros(len(chain.breaks), dtype=np.int64)
    levels[joints] = 3
    for degree in (1, 2):
        spline = lower_degree_spline(chain, levels, degree, False)
        if (
            _bound(chain, spline, np.inf) > 3 * tolerance
            or landmarks.legs(spline).straying(spline.poles).any()
        ):
            continue
        if _bound(chain, spline, tolerance) <= tolerance:
            return spline
    return None


def _widened(values: Floats, axes: Floats) -> Floats:
    """Values (d, ...) with the constant coordinates back, which are 0 about the origin."""
    full = np.zeros((len(axes), *values.shape[1:]))
    full[axes] = values
    return full
