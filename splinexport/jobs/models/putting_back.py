"""From changes to a file that is no larger and still the same model, with as few of them undone as will do.

Each fault names its likely splines, and a bisection finds those among them that it needs. The bisections of
all faults share their readings of the file, which is what takes the time.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable
from dataclasses import dataclass, field

from ...formats.common.stored import Change, Changes, Model
from ..checks.model_check import Fault, Judge

# A reader heals a model by its declared uncertainty, and so may add or drop tiny edges. These parts of
# the new gaps are tried in turn. The half still covers the larger side of every gap.
SHARES = (1.0, 0.5, 0.25, 1 / 16, 1 / 256)
# After so many drafts a search is content with its cure: one near a fault, and one among all splines.
LOCAL_DRAFTS, GLOBAL_DRAFTS = 14, 40

TOO_LONG = "the file would have grown"


@dataclass
class Draft:
    """A file, the changes that it holds, and why each of the others was put back."""

    data: bytes
    changes: dict[int, Change]
    share: float
    reasons: dict[int, str] = field(default_factory=dict)


def drafted(model: Model, changes: Changes, share: float) -> Draft:
    """The file with the changes, less those that would make it longer than the original."""
    draft = Draft(model.rewritten(changes, share), dict(changes), share)
    growths = []
    if len(draft.data) > len(model.data):
        growths = sorted((model.growth(number, change), number) for number, change in changes.items())
    while (excess := len(draft.data) - len(model.data)) > 0:
        while excess > 0 and growths:
            growth, number = growths.pop()
            excess -= max(growth, 1)
            del draft.changes[number]
            draft.reasons[number] = TOO_LONG
        draft.data = model.rewritten(draft.changes, share)
    return draft


def mended(model: Model, changes: Changes, judge: Judge) -> Draft:
    """A draft in which the judge finds no fault. At worst that is the original."""
    trials = _Trials(model, changes, judge)
    if trials.faults(()) and model.uncertainty(changes, 1) != model.uncertainty({}, 0):
        harmless = (share for share in SHARES if not judge.faults(model.rewritten(changes, share, True)))
        trials.share = next(harmless, 0.0)
    reasons: dict[int, str] = {}
    while faults := trials.faults(reasons):
        reasons |= _culprits(trials, faults, set(reasons))
    draft = trials.draft(reasons, trials.share)
    draft.reasons |= reasons
    return draft


class _Trials:
    """The faults of the drafts that were tried, by the splines that were put back."""

    def __init__(self, model: Model, changes: Changes, judge: Judge) -> None:
        self.model, self.changes, self.judge, self.share = model, changes, judge, SHARES[0]
        self.tried: dict[tuple[frozenset[int], float], set[Fault]] = {}

    def draft(self, back: Iterable[int], share: float) -> Draft:
        return drafted(self.model, {n: self.changes[n] for n in self.changes.keys() - back}, share)

    def faults(self, back: Iterable[int]) -> set[Fault]:
        key = frozenset(back), self.share
        if key not in self.tried:
            self.tried[key] = self.judge.faults(self.draft(*key).data)
        return self.tried[key]


def _culprits(trials: _Trials, faults: set[Fault], back: set[int]) -> dict[int, str]:
    """At least one more spline to put back, each with its reason."""
    left = trials.changes.keys() - back
    circles = {fault: [circle & left for circle in trials.judge.suspects(fault)] for fault in faults}
    # A search among all the splines would hide the other faults, so it waits until it is alone.
    local = {fault: [circle for circle in own if circle] for fault, own in circles.items() if any(own)}
    for plan, most in ((local, LOCAL_DRAFTS), ({min(faults, key=repr): [left]}, GLOBAL_DRAFTS)):
        if found := _searched(trials, plan, back, most):
            return found
    return dict.fromkeys(left, f"OpenCascade would find {min(faults, key=repr).what}")


def _searched(
    trials: _Trials, plan: dict[Fault, list[set[int]]], back: set[int], most: int
) -> dict[int, str]:
    def likeliest_first(circle: set[int]) -> list[int]:
        return sorted(circle, key=lambda number: (-trials.changes[number].bound, number))

    searches = {fault: _search(map(likeliest_first, plan[fault])) for fault in sorted(plan, key=repr)}
    guesses = {fault: next(search) for fault, search in searches.items()}
    cures: dict[Fault, set[int]] = {}
    # The first guess with which a fault was not seen. It must do if another fault hid every answer.
    hopes: dict[Fault, set[int]] = {}
    known = set(trials.faults(back))
    while searches:
        remaining = trials.faults(back.union(*(cures | guesses).values()))
        # A first cure may uncover other faults. A smaller one that brings new ones is no cure.
        known |= remaining if searches.keys() - cures.keys() else set()
        harmless = all(any(old.hides(new) for old in known) for new in remaining - known)
        for fault in list(searches):
            cured = harmless and not any(other.hides(fault) for other in remaining)
            if fault not in remaining:
                hopes.setdefault(fault, guesses[fault])
            if cured:
                cures[fault] = guesses[fault]
            if fault in cures and len(trials.tried) >= most:
                searches[fault].close()
            try:
                guesses[fault] = searches[fault].send(cured)
            except StopIteration:
                del searches[fault], guesses[fault]
    return {
        number: f"OpenCascade would find {fault.what}"
        for fault, cure in (cures or hopes).items()
        for number in cure
    }


def _search(circles: Iterable[list[int]]) -> Generator[set[int], bool, None]:
    """Offers splines to put back, and is told if that cured its fault. The last cure is the smallest."""
    for pool in circles:
        if (yield set(pool)):
            break
    else:
        return
    needed: set[int] = set()
    while True:
        # The shortest start of the pool that cures ends in a spline that is needed.
        low, high = 0, len(pool)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if (yield needed.union(pool[:middle])) else (middle, high)
        needed, pool = needed | {pool[high - 1]}, pool[: high - 1]
        if not pool or (yield needed):
            return
