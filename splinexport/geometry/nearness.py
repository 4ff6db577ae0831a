"""Which of many boxes meet, in about n log n steps: a tree over their order along a Z curve."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .arrays import Flags, Floats, Ints

# Pairs are taken depth first, so many at a time: a search that ends early needs little time and memory.
BATCH = 8192
# Among so few boxes, trying every pair is quicker than more levels of the tree.
FEW = 48


def z_order(points: Floats) -> Ints:
    """An order of points (n, d) in which most neighbours are near. By ranks, so that outliers do no harm."""
    bits = len(points).bit_length()
    ranks = [np.searchsorted(np.sort(column), column) for column in points.T if np.ptp(column) > 0]
    codes = np.zeros(len(points), dtype=np.int64)
    for bit in range(bits)[::-1][: 62 // max(len(ranks), 1)]:
        for rank in ranks:
            codes = codes << 1 | rank >> bit & 1
    return np.argsort(codes, kind="stable")


def near_pairs(low: Floats, high: Floats, active: Flags | None = None) -> Iterator[tuple[Ints, Ints]]:
    """Batches of the indices i < j of boxes (n, d) that meet, and of which at least one is `active`."""
    if len(low) < 2:
        return
    order = z_order(low + high) if len(low) > FEW else np.arange(len(low))
    levels = [(low[order].T.copy(), high[order].T.copy(), order >= 0 if active is None else active[order])]
    while len(levels[-1][2]) > FEW:
        starts = np.arange(0, len(levels[-1][2]), 2)
        joins = zip((np.minimum, np.maximum, np.logical_or), levels[-1], strict=True)
        levels.append(tuple(join.reduceat(values, starts, axis=-1) for join, values in joins))  # type: ignore[attr-defined]
    stack = [(len(levels) - 1, *np.triu_indices(len(levels[-1][2])))]
    while stack:
        level, first, second = stack.pop()
        lows, highs, wanted = levels[level]
        kept = (first < second + (level > 0)) & (second < len(wanted))
        first, second = first[kept], second[kept]
        kept = wanted[first] | wanted[second]
        for least, most in zip(lows, highs, strict=True):
            kept &= (least[first] <= most[second]) & (least[second] <= most[first])
        first, second = first[kept], second[kept]
        if level == 0 and len(first):
            yield np.minimum(order[first], order[second]), np.maximum(order[first], order[second])
        for start in range(0, len(first) if level else 0, BATCH):
            a, b = 2 * first[start : start + BATCH, None], 2 * second[start : start + BATCH, None]
            stack.append((level - 1, (a + [0, 0, 1, 1]).ravel(), (b + [0, 1, 0, 1]).ravel()))


def all_near_pairs(low: Floats, high: Floats, active: Flags | None = None) -> tuple[Ints, Ints]:
    """`near_pairs` in one batch."""
    batches = [np.zeros((2, 0), dtype=np.int64), *near_pairs(low, high, active)]
    first, second = np.concatenate(batches, axis=1)
    return first, second


def points_in_boxes(points: Floats, low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """The indices of points (m, d), and of the boxes (n, d) that hold them."""
    count = len(points)
    fewer = (np.arange(count + len(low)) < count) == (count <= len(low))
    first, second = all_near_pairs(np.concatenate([points, low]), np.concatenate([points, high]), fewer)
    mixed = (first < count) & (second >= count)
    return first[mixed], second[mixed] - count


def distinct_places(places: Floats, reach: float) -> Ints:
    """The indices of the places (m, d) that are not within `reach` of an earlier one."""
    first = np.sort(np.unique(places, axis=0, return_index=True)[1])
    return np.delete(first, all_near_pairs(places[first] - reach / 2, places[first] + reach / 2)[1])
