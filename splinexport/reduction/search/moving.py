"""Freeing more knots by moving their neighbours, and where the parameter is free by re-timing.

Each round tries every piece with fewer knots in a few rival ways. Some trials come from above: the best
piece so far, less its cheapest knots. One comes from below: the most promising failure, with knots where
it failed. A piece changes only for a trial that is proven and saves a pole. Work is counted, not timed.
"""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints
from ..pieces.batch_of_pieces import FIXED, Pieces
from ..pieces.fitting import GRAIN
from ..pieces.targets import Targets
from .even_errors import scaled, worth
from .fairness import Fairness
from .optimiser import Optimiser
from .parameter_map import Timing
from .race import Race
from .ranked_removal import lowest, standing

# The shares of its knots that a piece's first trials keep, with a kept and with a free parameter.
FIRST_SHARES = {False: (0.68, 0.78, 0.88), True: (0.5, 0.62, 0.78)}
# A change of more than this share of the knots spreads them all anew.
LOCAL_SHARE = 0.13
# A piece is done after this many rounds in a row that saved nothing, and a trial after this many steps.
STRIKES, STEPS = 2, 8
# A proof is tried when the samples are within this error; peaks between them need the rest.
FIRST_AIM = 0.98
# A step on few entries costs little more than one on none, so a piece up to this size has a third trial.
SMALL = 40
ORDER_BONUS = 1.0
VERBOSE = False


def remove_by_moving(
    targets: Targets, start: Pieces, pace: Floats | None, rounds: int
) -> tuple[Pieces, dict[int, Timing]]:
    """The pieces with fewer knots, and the maps of those that were re-timed. `pace` is the optimiser's."""
    count, free = len(start.sizes), pace is not None
    best, below, timings = start, start, {}
    fairness, order = Fairness.of(start) if free else None, start.degree + 1 + ORDER_BONUS * free
    # How many entries `below` would need, or infinity where there is no failure to build on.
    needs, aims = np.full(count, np.inf), np.full(count, FIRST_AIM)
    strikes, boldness = np.zeros(count, dtype=np.int64), np.full(count, 0.1)
    for number in range(rounds):
        busy = ((best.spare > 0) & (strikes < STRIKES)).nonzero()[0]
        if not len(busy):
            break
        sizes, spare = best.sizes[busy], best.spare[busy]
        fewer = np.ones((len(busy), 3))
        if number == 0:
            fewer[:] = (spare[:, None] + 1) * (1 - np.array(FIRST_SHARES[free]))
        else:
            fewer[:, 0] = np.where(needs[busy] < np.inf, sizes - needs[busy], 2 * boldness[busy] * spare + 1)
            fewer[:, 1] = boldness[busy] * spare
        fewer = np.rint(fewer).clip(1, spare[:, None]).astype(np.int64)
        from_below = (needs[busy] < np.inf)[:, None] & [True, False, False]
        # Rivals that drop as many knots as each other start from different ones.
        same = (fewer[:, :, None] == fewer[:, None]) & ~from_below[:, None] & np.tri(3, k=-1, dtype=bool)
        skipped = np.where(from_below, 0, same.sum(axis=2) + 2 * strikes[busy, None] * (fewer == 1))
        wanted = (skipped + fewer <= spare[:, None]) & ((sizes <= SMALL)[:, None] | [True, True, number == 0])
        origins = np.broadcast_to(busy[:, None], wanted.shape)[wanted]
        if not len(origins):
            break
        parents = Pieces.joined([best, below]).take(origins + count * from_below[wanted])
        trials = _edited(targets, parents, (sizes[:, None] - fewer)[wanted], skipped[wanted])
        optimiser = Optimiser(
            targets,
            trials,
            GRAIN * (aims[origins] / FIRST_AIM) ** 8,
            None if pace is None else pace[trials.curves],
        )
        outcome = Race(optimiser, parents, origins, aims[origins], fairness).run(
            STEPS * (trials.sizes < best.sizes[origins])
        )

        saved = outcome.proven & (trials.sizes < best.sizes[origins])
        if VERBOSE:
            print(
                number,
                best.sizes[busy],
                trials.sizes,
                from_below[wanted] * 1,
                outcome.pieces.largest(outcome.pieces.errors).round(2),
                outcome.promise.round(2),
                outcome.proven * 1,
                outcome.aims.round(2),
            )
        won, winners = _least(origins, np.where(saved, trials.sizes, np.inf))
        timings.update({int(o): outcome.timings[w] for o, w in zip(won, winners, strict=True) if free})
        best = best.updated(won, outcome.pieces, winners)
        # A span's error falls with about the power `order` of its length.
        hopes = trials.sizes + (trials.spare + 1) * (np.maximum(outcome.promise, 1) ** (1 / order) - 1)
        useful = ~outcome.proven & (trials.sizes < best.sizes[origins]) & (hopes < best.sizes[origins])
        hopeful, failures = _least(origins, np.where(useful, hopes, np.inf))
        below, needs[busy] = below.updated(hopeful, outcome.pieces, failures), np.inf
        needs[hopeful] = np.maximum(
            hopes[failures], np.minimum(trials.sizes[failures] + 1, best.sizes[hopeful] - 1)
        )
        aims[busy] = (aims[busy] + FIRST_AIM) / 2
        np.minimum.at(aims, origins, np.maximum(outcome.aims, 0.85))
        strikes[busy] += (number > 0) | (spare < 3)
        strikes[won] = 0
        boldness[busy] *= (
            np.where(np.isin(busy, origins[saved & ~from_below[wanted]]), 0.7, 0.35) if number else 0.6
        )
    return best, timings


def _least(origins: Ints, scores: Floats) -> tuple[Ints, Ints]:
    """The origins that have a trial of finite score, and for each the trial whose score is least."""
    order = np.lexsort((scores, origins))
    first = order[np.append(True, origins[1:] != origins[:-1]) & np.isfinite(scores[order])]
    return origins[first], first


def _edited(targets: Targets, parents: Pieces, sizes: Ints, skipped: Ints) -> Pieces:
    """Trials of about these sizes. One as large as its parent trades a cheap knot for one where it failed."""
    change, owners = sizes - parents.sizes, parents.owners
    anchors = (parents.roles & FIXED > 0) | (parents.groups[1] > 1)
    simple = np.add.reduceat(~anchors, parents.firsts, dtype=np.int64)
    anew = (
        (np.abs(change) > np.maximum(LOCAL_SHARE * parents.spare, 1))
        & (skipped == 0)
        & (2 * simple > parents.spare)
        & (simple + change >= 0)
    )
    trading = (change == 0) & (parents.spare > 0)
    added = _first(
        parents, np.where(parents.errors > 0, -parents.errors, np.inf), 0 * skipped, change + trading
    )
    costs = parents.costs(targets)
    costs[parents.around(added.nonzero()[0], 0, 2)[0]] *= 1e3
    dropped = _first(parents, costs, skipped, trading - change)
    spans = np.add.reduceat(anchors & (worth(parents) > 0), parents.firsts, dtype=np.int64)
    spread = scaled(parents, worth(parents), simple + change + spans)
    return parents.respread(
        np.where(anew[owners], anchors, ~dropped), np.where(anew[owners], spread, 2.0 * added)
    )


def _first(pieces: Pieces, scores: Floats, skipped: Ints, counts: Ints) -> Flags:
    """In each piece so many entries of low score, after the first few. Local minima come before the rest."""
    places = standing(pieces, scores)
    later = ~lowest(pieces, scores, 2) * pieces.sizes[pieces.owners]
    places = standing(pieces, np.where(np.isfinite(scores), places + later, np.inf)) - skipped[pieces.owners]
    return (places >= 0) & (places < counts[pieces.owners]) & np.isfinite(scores)
