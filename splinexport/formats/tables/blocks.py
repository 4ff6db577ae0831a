"""One table as several curves: by a name column, by titles, by empty lines, or by a second start."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...geometry.arrays import Flags, Ints, lengths
from ...support.notes import note
from ..common.loading import require_curves
from ..common.points import Run

# A step across an empty line that is this many times the longest step on either side is a new start.
JUMP = 3
# Two points share a coordinate by chance, and three make no loop.
LEAST_SECTION = 4


def by_name(table: Run, names: Sequence[str]) -> list[Run]:
    """One run for each name. An empty cell continues the name above it, as merged cells do."""
    rows: dict[str, list[int]] = {}
    name = ""
    for row, cell in enumerate(names):
        name = " ".join(cell.split()) or name
        rows.setdefault(name, []).append(row)
    require_curves(len(rows))
    if any(found[-1] - found[0] >= len(found) for found in rows.values()):
        note("rows of one name do not all stand together; they were joined in the order listed")
    return [table.take(np.array(found), name) for name, found in rows.items()]


def by_gaps(table: Run, titled: Sequence[int], gaps: Ints, title: Callable[[int], str]) -> list[Run]:
    """The runs that start at the rows `titled`, and at those `gaps` where the curve plainly ends.

    `gaps` are the rows below an empty line, and `title(row)` is the text above a row.
    """
    starts = np.union1d(np.array([0, *titled]), gaps)
    if len(starts) == 1:
        return [table]
    apart, doubtful = _judge(table, starts)
    apart |= np.isin(starts[1:], titled)
    if (doubtful & ~apart).any():
        note(
            f"the curve was continued across the empty line above {table.at(starts[1:][doubtful & ~apart])}; "
            "to start a new curve there, add a title line or a name column"
        )
    if not apart.any():
        return [table]
    starts = np.r_[0, starts[1:][apart]]
    require_curves(len(starts))
    note(f"it was read as {len(starts)} curves, with a new one from {table.at(starts[1:])}")
    names = [title(row) for row in starts.tolist()]
    # A title above the first block alone is the file's.
    names[0] = names[0] if any(names[1:]) else ""
    bounds = pairwise([*starts.tolist(), len(table.points)])
    return [table.take(slice(start, end), name) for (start, end), name in zip(bounds, names, strict=True)]


def by_restart(run: Run) -> list[Run]:
    """Two runs, if the points leap back to the first and start again, as the two sides of a blade do."""
    points = run.points
    if run.t is not None or run.tangents is not None or len(points) < 2 * LEAST_SECTION:
        return [run]
    steps = lengths(np.diff(points, axis=0))
    cut = int(steps.argmax()) + 1
    again = LEAST_SECTION <= cut <= len(points) - LEAST_SECTION and (points[cut] == points[0]).all()
    if not again or steps[cut - 1] <= JUMP * np.delete(steps, cut - 1).max():
        return [run]
    note(f"the points leap back to the first on {run.at(cut)}, so a second curve was started there")
    return [run.take(slice(cut)), run.take(slice(cut, None))]


def _judge(table: Run, starts: Ints) -> tuple[Flags, Flags]:
    """For each block but the first, whether it is a curve of its own, and whether it might be."""
    points, cuts = table.points, starts[1:]
    sizes = np.diff(np.r_[starts, len(points)])
    whole = (sizes[:-1] > 1) & (sizes[1:] > 1)
    if table.t is not None:
        return whole & (table.t[cuts] <= table.t[cuts - 1]), np.zeros(len(cuts), bool)
    steps = np.r_[lengths(np.diff(points, axis=0)), 0.0]
    jumps = steps[cuts - 1]
    steps[cuts - 1] = 0
    longest = np.maximum.reduceat(steps, starts)
    longest = np.maximum(longest[:-1], longest[1:])

    long_enough = sizes >= LEAST_SECTION
    closed = long_enough & (points[starts] == points[starts + sizes - 1]).all(axis=1)
    flat = long_enough[:, None] & (np.maximum.reduceat(points, starts) == np.minimum.reduceat(points, starts))
    stacked = (flat[:-1] & flat[1:] & (points[cuts] != points[cuts - 1])).any(axis=1)
    apart = (jumps > JUMP * longest) | (closed[:-1] & closed[1:]) | stacked
    return whole & apart, whole & ((jumps > longest) | closed[:-1])
