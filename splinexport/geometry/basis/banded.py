"""Symmetric positive definite band matrices, by LAPACK where SciPy is installed, and else by NumPy alone."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ...support.dependencies import optional
from ..arrays import Floats

# NumPy solves a few blocks of this size sooner than many smaller ones.
SMALLEST_BLOCK = 16


def solve_bands(bands: Floats, sides: Floats) -> Floats | None:
    """The solution (n, r) for right sides (n, r), or None if the matrix is not positive definite.

    `bands` is (b, n), and bands[k, j] is the entry in row j + k and column j.
    """
    if (lapack := _lapack()) is not None:
        _, found, failed = lapack(bands, sides, lower=1)
        return None if failed or not np.isfinite(found).all() else found
    if not (bands[0] > 0).all():
        return None
    count, size = bands.shape[1], max(len(bands) - 1, SMALLEST_BLOCK)
    # With a unit diagonal, pivoting does not depend on the units of the unknowns.
    scale = np.ones(-(-count // size) * size)
    scale[:count] = bands[0] ** -0.5
    strips = np.zeros((len(scale) // size, 2 * size, size))
    strips[-1, :size] = np.eye(size)
    offsets, columns = np.nonzero(np.arange(count) + np.arange(len(bands))[:, None] < count)
    entries = bands[offsets, columns] * scale[columns] * scale[columns + offsets]
    strips[columns // size, columns % size + offsets, columns % size] = entries
    right = np.zeros((len(scale), sides.shape[1]))
    right[:count] = sides * scale[:count, None]
    diagonal = strips[:, :size] + np.tril(strips[:, :size], -1).swapaxes(1, 2)
    try:
        found = _reduced(diagonal, strips[:, size:], right.reshape(len(strips), size, -1))
    except np.linalg.LinAlgError:
        return None
    found = found.reshape(len(scale), -1)[:count] * scale[:count, None]
    return found if np.isfinite(found).all() else None


@cache
def _lapack() -> Callable[..., Any] | None:
    return getattr(optional("scipy.linalg.lapack"), "dpbsv", None)


def _reduced(diagonal: Floats, below: Floats, right: Floats) -> Floats:
    """Cyclic reduction of a block tridiagonal system: the odd blocks go, and the even ones form the next."""
    if len(diagonal) == 1:
        np.linalg.cholesky(diagonal)
        return np.linalg.solve(diagonal, right)
    size, odd = diagonal.shape[1], len(diagonal) // 2
    np.linalg.cholesky(diagonal[1::2])
    back, on = below[: 2 * odd : 2], below[1::2]
    solved = np.linalg.solve(diagonal[1::2], np.concatenate([back, on.swapaxes(1, 2), right[1::2]], axis=2))
    before, after = back.swapaxes(1, 2) @ solved, on @ solved
    even, sides = diagonal[::2].copy(), right[::2].copy()
    coupling, later = np.zeros_like(even), len(even) - 1
    even[:odd] -= before[..., :size]
    even[1:] -= after[:later, :, size : 2 * size]
    sides[:odd] -= before[..., 2 * size :]
    sides[1:] -= after[:later, :, 2 * size :]
    coupling[:odd] = -after[..., :size]
    found = np.zeros((len(diagonal) + 1, *right.shape[1:]))
    found[:-1:2] = _reduced(even, coupling, sides)
    neighbours = np.concatenate([found[: 2 * odd : 2], found[2::2][:odd]], axis=1)
    found[1:-1:2] = solved[..., 2 * size :] - solved[..., : 2 * size] @ neighbours
    return found[:-1]
