"""From outlines to their edges: lines and arcs as they were fitted, and splines through the engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..geometry import BSplineCurve, Curve
from ..geometry.arrays import Floats
from ..geometry.bodies import Edge, Line
from ..geometry.conversion import Conversion
from ..geometry.joining import part_between
from ..geometry.sources.conics import elliptic_arc
from ..geometry.strands import lifted
from ..reduction.core.corners import is_corner
from ..reduction.stages import HEADROOM
from .fitting import Fitting, Run
from .runs import cut_into_runs
from .spans import distances_to_segments
from .tangency import aimed, made_tangent

# A corner that leaves a wedge of less than this keeps its directions, so that the sides cannot swap.
WEDGE = math.radians(30)
# Tolerances are rounded down to so many steps a doubling, so that the engine gets many curves at once.
STEPS = 16


@dataclass(frozen=True)
class Request:
    """What the engine is asked for a curve without corners."""

    tolerance: float | None
    keep_tangents: bool
    corner_angle: float


Engine = Callable[[Sequence[tuple[Curve, Request]]], Sequence[Conversion]]


@dataclass(frozen=True, eq=False)
class Fitted:
    """An edge, the spans of its outline that it stands for, and the proven distance from their source."""

    edge: Edge
    first: int
    stop: int
    bound: float
    conversion: Conversion | None = None

    def spans(self) -> Floats:
        """The edge as `lifted` Bézier spans."""
        edge = self.edge
        if isinstance(edge, Line):
            return lifted(np.array([[edge.start, edge.end]]), np.ones((1, 2)))
        if not isinstance(edge, BSplineCurve):
            first, sweep = math.degrees(edge.first), math.degrees(edge.last - edge.first)
            edge = elliptic_arc(edge.centre, edge.major, edge.minor, first, sweep)
        return edge.weighted_bezier_points()


def fitted_edges(fittings: Sequence[Fitting], engine: Engine) -> list[tuple[Fitting, list[Fitted]]]:
    """Each outline's edges, and the outline again as they count its spans."""
    plans, requests, spent = [], [], []
    for fitting, runs in map(cut_into_runs, fittings):
        runs = [part for run in made_tangent(fitting, runs) for part in _by_tolerance(fitting, run)]
        plans.append((fitting, runs))
        for index, run in enumerate(runs):
            if run.edge is None:
                spans, smooth = aimed(fitting, runs, index)
                requests.append((spans.curve(fitting.name), _request(fitting, run, spans.moved, smooth)))
                spent.append(float(spans.moved.max()))
    results = zip(engine(requests), spent, strict=True)
    return [
        (fitting, [edge for run in runs for edge in _edges(fitting, run, results)]) for fitting, runs in plans
    ]


def _by_tolerance(fitting: Fitting, run: Run) -> list[Run]:
    """A spline in parts that each have one tolerance, if it was tightened in places."""
    if run.edge:
        return [run]
    cuts = np.flatnonzero(np.diff(fitting.tolerances[run.first : run.stop])) + run.first + 1
    return [Run(first, stop) for first, stop in pairwise([run.first, *cuts.tolist(), run.stop])]


def _request(fitting: Fitting, run: Run, moved: Floats, smooth: bool) -> Request:
    """The engine gets the least room that is left, since its bound is one for the whole curve."""
    tolerance, count = float(fitting.tolerances[run.first]), len(fitting.spans)
    room = float(
        (
            fitting.room[run.first : run.stop]
            + fitting.spans.moved[run.first : run.stop]
            - moved[: run.stop - run.first]
        ).min()
    )
    joints = [joint % count for joint in (run.first, run.stop) if fitting.closed or 0 < joint < count]
    keep_tangents = smooth or bool((fitting.spans.turns[joints] > math.pi - WEDGE).any())
    # Sharp turns inside a run are scatter, and may be rounded.
    rough = is_corner(fitting.spans.turns[run.first + 1 : run.stop], fitting.corner_angle).any()
    angle = 180.0 if rough else fitting.corner_angle
    if not tolerance or room <= 2 * fitting.precision.exact:
        return Request(None, keep_tangents, angle)
    # The first step takes in moves that are mere rounding.
    ceiling = tolerance * (1 - HEADROOM)
    steps = min(math.floor(STEPS * math.log2(room / ceiling)), 0) if room < ceiling else 0
    return Request(ceiling * 2 ** (steps / STEPS), keep_tangents, angle)


def _edges(fitting: Fitting, run: Run, results: Iterator[tuple[Conversion, float]]) -> Iterator[Fitted]:
    if run.edge:
        yield Fitted(run.edge, run.first, run.stop, run.bound)
        return
    result, spent = next(results)
    spans = fitting.spans[run.first : run.stop]
    if spans.straight.all() and len(result.curve.poles) > len(spans) + 1:
        # The facets themselves are lighter than a spline.
        for span in range(run.first, run.stop):
            yield from _edges(fitting, fitting.line(span, span + 1) or run, results)
        return
    for piece in _smooth_pieces(result.curve):
        straying = float(distances_to_segments(piece.poles, piece.poles[0], piece.poles[-1]).max())
        straight = straying <= fitting.precision.noise and not piece.periodic
        edge = Line(piece.poles[0], piece.poles[-1]) if straight else piece
        yield Fitted(edge, run.first, run.stop, result.bound + spent + straight * straying, result)


def _smooth_pieces(curve: BSplineCurve) -> list[BSplineCurve]:
    """The curve cut at each knot that is not C1, since kernels refuse to offset across one."""
    sharp = curve.multiplicities >= curve.degree
    if not (sharp if curve.periodic else sharp[1:-1]).any():
        return [curve]
    if curve.periodic:
        seam = curve.knots[sharp.argmax()]
        curve = part_between(curve, seam, seam + curve.knots[-1] - curve.knots[0]).clamped()
        sharp = curve.multiplicities >= curve.degree
    degree, last_copies, pieces = curve.degree, np.cumsum(curve.multiplicities), []
    for first, last in pairwise(np.flatnonzero(sharp).tolist()):
        poles = slice(last_copies[first] - degree - 1, last_copies[last - 1])
        pieces.append(
            replace(
                curve,
                poles=curve.poles[poles],
                weights=None if curve.weights is None else curve.weights[poles],
                knots=curve.knots[first : last + 1],
                multiplicities=np.r_[degree + 1, curve.multiplicities[first + 1 : last], degree + 1],
            )
        )
    return pieces
