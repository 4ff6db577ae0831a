"""One knot vector for all sections of a strip, with a proven bound for each.

Knots are added until all sections fit, and the engine then takes out what it can. It measures at equal
parameters. So with a tolerance it is given a looser one, and a sliding fit on its knots wins that back.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..geometry.arrays import Floats, Ints, lengths
from ..reduction import nets
from ..support.errors import InputError
from .fitting import Basis, Net, plain_fit, samples_per_span, sliding_fit
from .strips import Strip

# No CAD program works with a skin of more poles, and fitting it would take gigabytes.
MOST_POLES = 1_000_000
# Joints this near in u are one knot: smooth ones of rounded data, and any that differ by rounding.
SAME_SMOOTH_KNOT, SAME_KNOT = 1e-7, 1e-12
# Cubics follow a curved re-timing to rounding only on thousands of spans. This degree needs few, but three
# poles for each joint, which pays up to so many joints.
HIGH_DEGREE, FEW_JOINTS = 5, 1000
# The share of what is allowed that the first fit may use: of rounding, and of a tolerance.
EXACT_SHARE, FIRST_SHARE = 0.2, 0.4
# A span is cut into at most so many at a time, for at most so many rounds.
MOST_CUTS, MOST_ROUNDS = 4, 40
# Sliding keeps a dense matrix of this many poles squared.
MOST_SLIDING = 600
# The engine's first tolerance, in tolerances, and the trials at normal and at fast effort.
LOOSE, TRIALS, FAST_TRIALS = 3.0, 4, 2
# A trial aims at this share of the tolerance, and one that reaches the second is good enough.
AIM, ENOUGH = 0.95, 0.85

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Fitted:
    """The strip as it is re-timed, its rows of poles, and the largest of their proven bounds."""

    strip: Strip
    net: Net
    bound: float

    @classmethod
    def proven(cls, strip: Strip, net: Net) -> Fitted:
        """The fit with its bound."""
        return cls(strip, net, max(strip.bound(k, net.curve(k)) for k in range(len(strip.sections))))


def exactly(strip: Strip, limit: float) -> Fitted:
    """The sections on the knots that they need together, within the rounding `limit`."""
    degree = max(1 if strip.linear else 3, *(section.degree for section in strip.sections))
    knots, multiplicities = _joints(strip, degree)
    if not strip.linear and degree < HIGH_DEGREE and len(knots) <= FEW_JOINTS:
        degree, (knots, multiplicities) = HIGH_DEGREE, _joints(strip, HIGH_DEGREE)
    full = _refined(strip, knots, multiplicities, degree, EXACT_SHARE * limit, limit, exact=True)
    net = _reduced(full.net, None, False)
    if len(net.poles) < len(full.net.poles) and (lighter := Fitted.proven(strip, net)).bound <= limit:
        return lighter
    return full


def first_fit(strip: Strip, tolerance: float) -> Fitted:
    """Cubics well within the tolerance, on more knots than they need."""
    spans = 8 if strip.periodic else 4
    multiplicities = np.ones(spans + 1, dtype=np.int64)
    multiplicities[[0, -1]] += 3 * (not strip.periodic)
    return _refined(
        strip, np.linspace(0, 1, spans + 1), multiplicities, 3, FIRST_SHARE * tolerance, tolerance
    )


def within(first: Fitted, tolerance: float, move_knots: bool) -> Fitted:
    """The lightest fit that is found within the tolerance. That of `first` must be within it."""
    if len(first.net.poles) > MOST_SLIDING:
        plain = Fitted.proven(first.strip, _reduced(first.net, tolerance - first.bound, move_knots))
        return plain if plain.bound <= tolerance else first
    latest = first

    def attempt(loose: float) -> tuple[Fitted, float, int]:
        net = _reduced(latest.net, loose, move_knots)
        per_span = samples_per_span(first.strip, len(net.knots) - 1)
        basis = Basis(net.knots, net.multiplicities, net.degree, net.periodic, per_span)
        net, strip = sliding_fit(first.strip, basis, tolerance)
        found = Fitted.proven(strip, net)
        return found, found.bound, len(net.poles)

    return lightest(attempt, LOOSE * tolerance, tolerance, TRIALS if move_knots else FAST_TRIALS) or first


def lightest(
    attempt: Callable[[float], tuple[Result, float, int]], loose: float, tolerance: float, trials: int
) -> Result | None:
    """Of the attempts, which give a result with its bound and count, the lightest within the tolerance."""
    best, fewest, passed, failed, counts = None, np.inf, 0.0, np.inf, set()
    for trial in range(2 * trials):
        result, bound, count = attempt(loose)
        if bound <= tolerance:
            passed = loose
            if count < fewest:
                best, fewest = result, count
        else:
            failed = loose
        settled = ENOUGH * tolerance <= bound <= tolerance or count in counts
        if best is not None and (settled or trial + 1 >= trials):
            break
        counts.add(count)
        loose *= float(np.clip(AIM * tolerance / max(bound, tolerance / 4), 0.25, 4))
        if best is None:
            loose *= 0.9**trial
        elif not passed < loose < failed:
            loose = float(np.sqrt(passed * min(failed, 4 * passed)))
    return best


def _reduced(net: Net, tolerance: float | None, move_knots: bool) -> Net:
    return Net.of(nets.reduce_surface(net.ruled(), tolerance, move_knots, axes=(0,))[0])


def _joints(strip: Strip, degree: int) -> tuple[Floats, Ints]:
    """The knots on which each re-timed section is as smooth as it is itself."""
    places, orders = [strip.u[1:-1]], [np.full(len(strip.u) - 2, 2)]
    seam = degree - 1 if strip.linear else 2
    for k, section in enumerate(strip.sections):
        u, index = strip.joints(k)
        real = section.smoothness[index] < section.degree
        places.append(u[real])
        orders.append(section.smoothness[index][real])
        start = np.flatnonzero(section.breaks == strip.t[k, 0])
        if len(start) and section.smoothness[start[0]] < section.degree:
            seam = min(seam, int(section.smoothness[start[0]]))
    u, order = np.concatenate([[0.0, 1.0], *places]), np.concatenate([[seam, seam], *orders])
    u, order = u[np.argsort(u)], order[np.argsort(u)]
    near = np.where(np.maximum(order[1:], order[:-1]) >= 2, SAME_SMOOTH_KNOT, SAME_KNOT)
    groups = np.cumsum(np.r_[True, np.diff(u) > near]) - 1
    roughest = np.lexsort((order, groups))[np.searchsorted(groups, np.arange(groups[-1] + 1))]
    knots, multiplicities = u[roughest], degree - order[roughest]
    knots[[0, -1]] = 0, 1
    multiplicities[[0, -1]] = multiplicities[[0, -1]].max() if strip.periodic else degree + 1
    return knots, multiplicities


def _refined(
    strip: Strip,
    knots: Floats,
    multiplicities: Ints,
    degree: int,
    goal: float,
    limit: float,
    exact: bool = False,
) -> Fitted:
    """The fit on these knots and more: within `goal` at the samples, and proven within `limit`."""
    for _ in range(MOST_ROUNDS):
        if multiplicities.sum() * len(strip.sections) > MOST_POLES:
            break
        per_span = degree + 2 if exact else samples_per_span(strip, len(knots) - 1)
        net, errors = plain_fit(strip, Basis(knots, multiplicities, degree, strip.periodic, per_span), exact)
        worst = lengths(errors).reshape(len(knots) - 1, -1).max(axis=1)
        if worst.max() <= goal:
            if (found := Fitted.proven(strip, net)).bound <= (goal + limit) / 2:
                return found
            # The samples missed something, so the spans near the worst are cut all the same.
            goal = min(goal, worst.max()) / 2
        # An error spills over into the next spans, which need no knots for that.
        around = np.maximum(np.r_[worst[1:], 0], np.r_[0, worst[:-1]])
        wanted = (worst > goal) & (worst > around / 2) & (np.diff(knots) > MOST_CUTS * SAME_KNOT)
        cuts = np.where(wanted, np.ceil((worst / (goal or limit)) ** 0.25).clip(2, MOST_CUTS), 1).astype(
            np.int64
        )
        starts = np.r_[0, np.cumsum(cuts)]
        knots, before = np.interp(np.arange(starts[-1] + 1), starts, knots), multiplicities
        multiplicities = np.ones(len(knots), dtype=np.int64)
        multiplicities[starts] = before
    advice = "give a tolerance" if exact else "give a larger tolerance"
    raise InputError(f"one skin through these sections would need over {MOST_POLES:,} poles; {advice}")
