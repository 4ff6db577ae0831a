"""Knots from below: a few simple knots, spread again and again so that all spans have the same error.

On a smooth source a span's error falls with the power p + 1 of its length, so the errors of one fit
say how many knots each stretch needs. This takes a few fits, however finely the source is cut.
"""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats
from ..pieces.batch_of_pieces import FIXED, Pieces
from ..pieces.fitting import Fit
from ..pieces.targets import Targets

# The first fit has this power of the source's number of spans.
FIRST_POWER = 0.6
# The knots are spread this often for errors of this many tolerances. Then only failing spans are split.
SPREADINGS, AIM = 3, 0.6
MOST_SPLITTINGS = 12
# One fit says no more of a span than that it is worth between so many spans.
LEAST_SHARE, MOST_SHARE = 0.3, 6.0


def worth(pieces: Pieces, aim: float = 1.0) -> Floats:
    """For each entry, how many spans its span should be for an error of `aim` tolerances."""
    shares = np.zeros(len(pieces.knots))
    errors = np.fmin(pieces.errors[pieces.spans] / aim, 1e100)
    shares[pieces.spans] = (errors ** (1 / (pieces.degree + 1))).clip(LEAST_SHARE, MOST_SHARE)
    return shares


def scaled(pieces: Pieces, shares: Floats, totals: Floats) -> Floats:
    """The shares, scaled so that those of each piece add up to its total."""
    return shares * (totals / np.maximum(np.add.reduceat(shares, pieces.firsts), 1e-300))[pieces.owners]


def spread_evenly(targets: Targets, start: Pieces) -> Pieces:
    """Pieces with the fixed knots of `start` and new ones. Those that need as many as it has are left failing."""
    shares = np.zeros(len(start.knots))
    shares[start.spans] = 1
    spans = np.add.reduceat(shares, start.firsts)
    fixed = np.add.reduceat(start.roles & FIXED, start.firsts, dtype=np.int64)
    least, most = start.sizes - start.spare - fixed + 1, np.maximum(start.sizes - fixed, 1)
    pieces, totals = start, spans**FIRST_POWER
    for left in range(SPREADINGS, -1, -1):
        totals = np.maximum(np.minimum(np.rint(totals), most), least)
        fit = Fit(targets, pieces.respread(pieces.roles & FIXED > 0, scaled(pieces, shares, totals)))
        state = fit.settled()
        pieces = fit.result(state, fit.errors(state).max(axis=0)) if left else fit.proven(state)
        shares = worth(pieces, AIM)
        totals = np.add.reduceat(shares, pieces.firsts)
    for _ in range(MOST_SPLITTINGS):
        failing = (pieces.errors > 1) & (pieces.sizes < start.sizes)[pieces.owners]
        if not failing.any():
            break
        # Of two failing neighbours, splitting the worse one often mends both.
        beside = pieces.errors[pieces.around(failing.nonzero()[0], -1, 2)[0]]
        failing[failing] = (beside[1] >= beside.max(axis=0)) | (beside[1] > 2)
        busy = pieces.largest(failing).nonzero()[0]
        split = pieces.respread(np.ones(len(failing), dtype=bool), 2.0 * failing).take(busy)
        fit = Fit(targets, split)
        pieces = pieces.updated(busy, fit.proven(fit.settled()), np.arange(len(busy)))
    return pieces
