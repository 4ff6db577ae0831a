"""Least squares in which each group of rows touches a few neighbouring unknowns."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.basis.banded import solve_bands

# This share of the diagonal is added to it, and more if rounding still leaves the matrix indefinite.
RIDGES = (2e-16, 1e-14, 1e-11, 1e-7, 1e-3)


def folded(count: Ints | int, index: Ints) -> Ints:
    """Places for the `count` items of a loop, dealt from both ends, so that neighbours stay near."""
    return np.minimum(2 * index, 2 * (count - index) - 1)


class BandedSystem:
    """Normal equations summed from m blocks. `ids` (m, k) gives each block's unknowns, and -1 for none."""

    def __init__(self, ids: Ints) -> None:
        used = np.zeros(ids.max() + 2, dtype=bool)
        used[ids] = True
        used[-1] = False
        self.size = int(used.sum())
        self._numbers = np.where(used, used.cumsum() - 1, self.size)
        self._rows = self._numbers[ids]
        rows, columns = self._rows[:, :, None], self._rows[:, None, :]
        offsets = np.where(rows < self.size, rows - columns, -1)
        self._bands = int(offsets.max()) + 1
        self._cells = np.where(offsets >= 0, columns * self._bands + offsets, self.size * self._bands).ravel()

    def solve(self, blocks: Floats, sides: Floats, wanted: Ints) -> Floats:
        """The unknowns wanted.shape + (r,), for blocks (m, k, k) and right sides (m, k, r). Others give 0."""
        width = sides.shape[2]
        solution = np.zeros((self.size + 1, width))
        if self.size:
            matrix = np.bincount(self._cells, blocks.ravel(), self.size * self._bands + 1)[:-1]
            matrix = matrix.reshape(self.size, self._bands).T
            places = self._rows if width == 1 else self._rows[:, :, None] * width + np.arange(width)
            right = np.bincount(places.ravel(), sides.ravel(), solution.size).reshape(-1, width)[:-1]
            if not np.isfinite(matrix[0].sum() + right.sum()) or not matrix[0].all():
                # One piece that has run wild must not take the others along.
                matrix, right = (np.nan_to_num(values, posinf=0, neginf=0) for values in (matrix, right))
                matrix[0, matrix[0] == 0] = 1
            for ridge in RIDGES:
                matrix[0] *= 1 + ridge
                if (found := solve_bands(matrix, right)) is not None:
                    solution[:-1] = found
                    break
        return solution[self._numbers[np.minimum(wanted, len(self._numbers) - 1)]]
