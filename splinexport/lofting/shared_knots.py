"""One knot vector for all sections of a strip, with a proven bound for each.

Knots are added until all sections fit, and the engine then takes out what it can. It measures at equal
parameters. So with a tolerance it is given a looser one, and a sliding fit on its knots wins that back.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from ..geometry.arrays import Floats, Ints, lengths
from ..reduction import nets
from ..support.errors import InputError
from .fitting import Basis, Net, plain_fit, samples_per_span, sliding_fit
from .sections import lowered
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
# The first fit starts from so many spans.
FIRST_SPANS = 8
# A span is cut into at most so many at a time, for at most so many rounds.
MOST_CUTS, MOST_ROUNDS = 4, 40
# Sliding keeps a dense matrix of this many poles squared.
MOST_SLIDING = 600
# The engine's first tolerance, in tolerances, and the share of it that does as well after re-timing.
LOOSE, RETIMED = 2.5, 0.8
# The trials at normal and at fast effort.
TRIALS, FAST_TRIALS = 4, 2
# In shares of the tolerance: a trial is good enough from the first, aims at the second, and must keep to the
# third, which leaves room for what the samples miss.
ENOUGH, AIM, SAMPLED = 0.82, 0.92, 0.98


class Trial(Protocol):
    """A result whose error is cheap to estimate, and dear to prove."""

    @property
    def count(self) -> int:
        """The number of poles."""

    @property
    def estimate(self) -> float:
        """The largest distance from a section that samples show."""

    @property
    def bound(self) -> float:
        """The proven limit of that distance."""


Result = TypeVar("Result", bound=Trial)


@dataclass(frozen=True, eq=False)
class Fitted:
    """A `Trial`: the strip as it is re-timed, and its rows of poles."""

    strip: Strip
    net: Net

    @property
    def count(self) -> int:
        return len(self.net.poles)

    @cached_property
    def samples(self) -> tuple[Basis, Floats]:
        """The basis at and between the samples of a fit, and the sections' points there."""
        basis = _basis(self.strip, self.net, 2)
        return basis, self.strip.points(basis.u)

    def error(self, poles: Floats) -> float:
        """The estimate for other poles on the same knots."""
        basis, points = self.samples
        moved = max(section.moved for section in self.strip.sections)
        return float(lengths(lowered(basis.at(poles)) - points).max()) + moved

    @cached_property
    def estimate(self) -> float:
        return self.error(self.net.poles)

    @cached_property
    def bound(self) -> float:
        return max(self.strip.bound(k, self.net.curve(k)) for k in range(len(self.strip.sections)))


def exactly(strip: Strip, limit: float) -> Fitted:
    """The sections on the knots that they need together, within the rounding `limit`."""
    degree = max(1 if strip.linear else 3, *(section.degree for section in strip.sections))
    knots, multiplicities = _joints(strip, degree)
    if not strip.linear and degree < HIGH_DEGREE and len(knots) <= FEW_JOINTS:
        degree, (knots, multiplicities) = HIGH_DEGREE, _joints(strip, HIGH_DEGREE)
    full = _refined(strip, knots, multiplicities, degree, EXACT_SHARE * limit, exact=True)
    lighter = Fitted(strip, _reduced(full.net, None, False))
    return lighter if lighter.count < full.count and lighter.bound <= limit else full


def first_fit(strip: Strip, tolerance: float) -> Fitted:
    """Cubics well within the tolerance, on more knots than they need."""
    multiplicities = np.ones(FIRST_SPANS + 1, dtype=np.int64)
    multiplicities[[0, -1]] += 3 * (not strip.periodic)
    return _refined(strip, np.linspace(0, 1, FIRST_SPANS + 1), multiplicities, 3, FIRST_SHARE * tolerance)


def within(first: Fitted, tolerance: float, move_knots: bool) -> Fitted:
    """The lightest fit that is found within the tolerance, or else `first`."""
    start = first

    def plain(loose: float) -> Fitted:
        return Fitted(first.strip, _reduced(first.net, loose, move_knots))

    def sliding(loose: float) -> Fitted:
        nonlocal start
        net = _reduced(start.net, loose, move_knots)
        if len(net.poles) > MOST_SLIDING:
            return Fitted(start.strip, net)
        net, strip = sliding_fit(start.strip, _basis(start.strip, net), tolerance)
        found = Fitted(strip, net)
        if start is first:
            # On the re-timed sections the engine sees less of the error along them, and finds better knots.
            start = Fitted(strip, plain_fit(strip, _basis(strip, first.net))[0])
        return found

    found = lightest(sliding, LOOSE * tolerance, tolerance, move_knots, RETIMED)
    return found or lightest(plain, tolerance / 2, tolerance, False) or first


def lightest(
    attempt: Callable[[float], Result], loose: float, tolerance: float, thorough: bool, second: float = 1.0
) -> Result | None:
    """The lightest result within the tolerance, of attempts with other tolerances that start at `loose`.

    The second attempt is known to do as well as the first with `second` times its tolerance.
    """
    trials = TRIALS if thorough else FAST_TRIALS
    passed: list[Result] = []
    low, high, counts = 0.0, np.inf, set()
    for trial in range(2 * trials):
        result = attempt(loose)
        share = result.estimate / tolerance
        if share <= SAMPLED:
            passed.append(result)
        if trial or second == 1:
            low, high = (loose, high) if share <= SAMPLED else (low, loose)
            if passed and (ENOUGH <= share <= SAMPLED or result.count in counts or trial + 1 >= trials):
                if found := next(
                    (r for r in sorted(passed, key=lambda r: r.count) if r.bound <= tolerance), None
                ):
                    return found
                passed, low, high = [], 0.0, loose
            counts.add(result.count)
        loose *= float(np.clip(AIM / max(share, 0.1), 0.25, 2.5)) * (1 if trial else second)
        if not low < loose < 0.9 * high:
            loose = float(np.sqrt(low * min(high, 4 * low))) if low else 0.7 * high
    return next((result for result in passed if result.bound <= tolerance), None)


def _basis(strip: Strip, net: Net, times: int = 1) -> Basis:
    per_span = times * samples_per_span(strip, len(net.knots) - 1)
    return Basis(net.knots, net.multiplicities, net.degree, net.periodic, per_span)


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
    exact: bool = False,
) -> Fitted:
    """The fit on these knots and more: until it is within `goal` at the samples."""
    for _ in range(MOST_ROUNDS):
        if multiplicities.sum() * len(strip.sections) > MOST_POLES:
            break
        per_span = degree + 2 if exact else samples_per_span(strip, len(knots) - 1)
        net, errors = plain_fit(strip, Basis(knots, multiplicities, degree, strip.periodic, per_span), exact)
        worst = lengths(errors).reshape(len(knots) - 1, -1).max(axis=1)
        if worst.max() <= goal:
            return Fitted(strip, net)
        # An error spills over into the next spans, which need no knots for that.
        around = np.maximum(np.r_[worst[1:], 0], np.r_[0, worst[:-1]])
        wanted = (worst > goal) & (worst > around / 2) & (np.diff(knots) > MOST_CUTS * SAME_KNOT)
        cuts = np.where(wanted, np.ceil((worst / goal) ** 0.25).clip(2, MOST_CUTS), 1).astype(np.int64)
        starts = np.r_[0, np.cumsum(cuts)]
        knots, before = np.interp(np.arange(starts[-1] + 1), starts, knots), multiplicities
        multiplicities = np.ones(len(knots), dtype=np.int64)
        multiplicities[starts] = before
    advice = "give a tolerance" if exact else "give a larger tolerance"
    raise InputError(f"one skin through these sections would need over {MOST_POLES:,} poles; {advice}")
