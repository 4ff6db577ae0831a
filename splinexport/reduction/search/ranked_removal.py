"""Knots from above: the fewest of the source's own knots that keep a tolerance.

Each round takes the knots that cost least among their neighbours, refits the poles near them
to the source by least squares, and bounds the result against the source. Where the bound is
broken, knots come back and are not tried again. Every round ends on proven pieces.
"""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints
from ..core.knot_costs import GOLDEN
from ..pieces.batch_of_pieces import Pieces
from ..pieces.fitting import Fit
from ..pieces.targets import Targets

# The curve moves far less than its poles do, so a knot is tried at up to this many tolerances.
HOPEFUL_COST = 4.0

# Knots this far below the tolerance can go from every other place at once.
TRIFLING_COST = 0.1

# Costs below this many tolerances are rounding, and say nothing of which knot matters more.
LEAST_COST = 1e-9


def remove_ranked(targets: Targets, pieces: Pieces, hopeful_cost: float = HOPEFUL_COST) -> Pieces:
    """The pieces with fewer knots, and no further than their tolerances from the source."""
    barred = np.zeros(len(pieces.knots), dtype=bool)
    while True:
        costs = pieces.costs(targets)
        costs[barred | ~(costs <= hopeful_cost)] = np.inf
        if not np.isfinite(costs).any():
            return pieces
        # Along a smooth curve costs rise and fall slowly, and would have too few local minima.
        ranks = np.floor(np.log2(np.maximum(costs, LEAST_COST))) + pieces.places * GOLDEN % 1
        chosen = lowest(pieces, ranks, 2) | (
            lowest(pieces, ranks, 1) & (costs <= TRIFLING_COST * hopeful_cost / HOPEFUL_COST)
        )
        chosen &= standing(pieces, np.where(chosen, ranks, np.inf)) < pieces.spare[pieces.owners]
        pieces, removed = _remove_where_possible(targets, pieces, chosen)
        barred = (barred | chosen)[~removed]


def refitted(targets: Targets, pieces: Pieces, dropped: Flags) -> Pieces:
    """The pieces less some knots, with new poles near those, and proven errors."""
    p, loose = pieces.degree, np.zeros(len(dropped), dtype=bool)
    # These are the poles that have such a knot; one more at each side eases the fit.
    loose[pieces.around(dropped.nonzero()[0], (p - 1) // 2 - p - 1, (p - 1) // 2 + 3)[0]] = True
    loose &= pieces.largest(dropped)[pieces.owners]
    fit = Fit(targets, pieces.without(dropped), loose[~dropped])
    return fit.proven(fit.settled())


def lowest(pieces: Pieces, ranks: Floats, reach: int) -> Flags:
    """The entries of finite rank that rank lowest within `reach` distinct knots."""
    knots = pieces.is_last_copy.nonzero()[0]
    own, owners = ranks[knots], pieces.owners[knots]
    best = np.isfinite(own)
    for shift in range(1, reach + 1):
        apart = owners[shift:] != owners[:-shift]
        best[shift:] &= apart | (own[shift:] < own[:-shift])
        best[:-shift] &= apart | (own[:-shift] <= own[shift:])
    chosen = np.zeros(len(ranks), dtype=bool)
    chosen[knots[best]] = True
    return chosen


def standing(pieces: Pieces, ranks: Floats) -> Ints:
    """How many entries of its piece rank lower than each."""
    places = np.empty(len(ranks), dtype=np.int64)
    places[np.lexsort((ranks, pieces.owners))] = pieces.places
    return places


def _remove_where_possible(targets: Targets, pieces: Pieces, chosen: Flags) -> tuple[Pieces, Flags]:
    """The pieces without as many of the `chosen` knots as the tolerance allows, and which those are."""
    while chosen.any():
        thinner = refitted(targets, pieces, chosen)
        failing = (~chosen).nonzero()[0][thinner.errors > 1]
        if not len(failing):
            return thinner, chosen
        # The nearest chosen knot in the same piece comes back, round a loop if that is nearer.
        knots, owners = chosen.nonzero()[0], pieces.owners[failing]
        after, own = knots.searchsorted(failing, "right"), pieces.owners[knots]
        low, high = own.searchsorted(owners), own.searchsorted(owners, "right") - 1
        rivals = knots[np.array([after - 1, after, low, high]).clip(low, high)]
        gaps = np.abs(rivals - failing - 0.5)
        gaps = np.where(pieces.periods[owners] > 0, np.minimum(gaps, pieces.sizes[owners] - gaps), gaps)
        chosen = chosen.copy()
        chosen[rivals[gaps.argmin(axis=0), np.arange(len(failing))]] = False
    return pieces, chosen
