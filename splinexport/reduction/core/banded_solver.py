"""Least squares in which each group of rows touches a few neighbouring unknowns."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats, Ints

# This share of the diagonal is added to it, and more if rounding still leaves the matrix indefinite.
RIDGE = 1e-14


def folded(count: int) -> Ints:
    """Places for `count` items of a loop, dealt from both ends, so that neighbours stay near each other."""
    index = np.arange(count)
    return np.minimum(2 * index, 2 * (count - 1 - index) + 1)


class BandedSystem:
    """Normal equations summed from m blocks. `ids` (m, k) gives each block's unknowns, and -1 for none."""

    def __init__(self, ids: Ints) -> None:
        used = np.zeros(ids.max() + 2, dtype=bool)
        used[ids] = True
        used[-1] = False
        self.size = int(used.sum())
        self._numbers = np.where(used, np.cumsum(used) - 1, self.size)
        self._rows = self._numbers[ids]
        rows, columns = self._rows[:, :, None], self._rows[:, None, :]
        offsets = np.where(rows < self.size, rows - columns, -1)
        self._bands = int(offsets.max()) + 1
        self._cells = np.where(offsets >= 0, columns * self._bands + offsets, self.size * self._bands).ravel()

    def solve(self, blocks: Floats, sides: Floats, wanted: Ints) -> Floats:
        """The unknowns wanted.shape + (r,), for blocks (m, k, k) and right sides (m, k, r). Others give 0."""
        from scipy.linalg.lapack import dpbsv

        solution = np.zeros((self.size + 1, sides.shape[2]))
        if self.size:
            matrix = np.bincount(self._cells, blocks.ravel(), self.size * self._bands + 1)[:-1]
            matrix = matrix.reshape(self.size, self._bands).T
            rows = self._rows.ravel()
            right = [np.bincount(rows, side.ravel(), self.size + 1)[:-1] for side in sides.transpose(2, 0, 1)]
            for ridge in (RIDGE, 1e3 * RIDGE, 1e7 * RIDGE):
                matrix[0] *= 1 + ridge
                _, found, failed = dpbsv(matrix, np.transpose(right), lower=1)
                if not failed and np.isfinite(found).all():
                    solution[:-1] = found
                    break
        return solution[self._numbers[np.minimum(wanted, len(self._numbers) - 1)]]
