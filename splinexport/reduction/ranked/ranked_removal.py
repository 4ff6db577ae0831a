"""Ranked knot removal with refitting: the fewest of the source's own knots that keep a tolerance.

Each round takes the knots that cost least among their neighbours, refits the poles near them
to the source by least squares, and bounds the result against the source. Where the bound is
broken, knots come back and are not tried again. Every round ends on a proven curve.
"""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Flags, Ints
from ..core.knot_costs import local_minima, removal_costs, scattered, widened
from ..core.landmarks import Landmarks
from ..core.working_forms import Chain, Spline
from .local_refit import refit

# The curve moves far less than its poles do, so a knot is tried at up to this many tolerances.
HOPEFUL_COST = 4.0

# Knots this far below the tolerance can go from every other place at once.
TRIFLING_COST = 0.1


def remove_ranked(source: Chain, spline: Spline, landmarks: Landmarks, tolerance: float) -> Spline:
    """`spline` with fewer knots, no further than `tolerance` from the source. Its knots are source breaks."""
    barred = _needed_knots(spline, landmarks)
    while spline.count > spline.degree + 1:
        costs = removal_costs(spline)
        hopeful = (costs <= HOPEFUL_COST * tolerance) & ~barred
        hopeful[[0, -1]] &= spline.multiplicities[0] > 1
        if not hopeful.any():
            break
        ranks = scattered(np.where(hopeful, costs, np.inf), tolerance * 1e-9, 2)
        chosen = local_minima(ranks, 2, spline.periodic)
        chosen |= local_minima(ranks, 1, spline.periodic) & (costs <= TRIFLING_COST * tolerance)
        thinner, removed = _remove_where_possible(source, spline, chosen, landmarks, tolerance)
        barred = (barred | (chosen & ~removed))[spline.multiplicities > removed]
        spline = thinner
    return spline


def _needed_knots(spline: Spline, landmarks: Landmarks) -> Flags:
    """The landmarks' knots, and the neighbours on which the place of a C2 cusp depends."""
    needed = np.isin(spline.knots, landmarks.t)
    return needed | widened(needed & (spline.multiplicities < spline.degree - 1), 1, spline.periodic)


def _remove_where_possible(
    source: Chain, spline: Spline, chosen: Flags, landmarks: Landmarks, tolerance: float
) -> tuple[Spline, Flags]:
    """The spline without as many of the `chosen` knots as the tolerance allows, and which those are."""
    while chosen.any():
        thinner, bounds = refit(source, spline, chosen, landmarks, tolerance)
        failing = ~(bounds <= tolerance)
        if not failing.any():
            return thinner, chosen
        spans = np.cumsum(spline.multiplicities[:-1] > chosen[:-1]) - 1
        chosen = chosen & ~_nearest(chosen, np.flatnonzero(failing[spans]), spline.periodic)
    return spline, chosen


def _nearest(chosen: Flags, spans: Ints, periodic: bool) -> Flags:
    """Those of the chosen knots that are the nearest to one of the spans."""
    count, knots = len(chosen) - 1, np.flatnonzero(chosen[:-1])
    if periodic:
        knots = np.concatenate([knots[-1:] - count, knots, knots[:1] + count])
    nearest = np.zeros_like(chosen)
    nearest[knots[np.searchsorted((knots[:-1] + knots[1:]) / 2, spans + 0.5)] % count] = True
    nearest[-1] = nearest[0]
    return nearest
