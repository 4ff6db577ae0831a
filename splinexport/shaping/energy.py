"""The C2 cubic that minimises  Σ α |joint - point|² + β ∫ |r''|² + γ ∫ |r'''|².

A curve is held as its state (2, n, d): the n joints p, and the second derivatives w there.
With Q the second differences and R the integrals of products of hat functions, it is C2
where Q p = R w. The energy is w·W w, and with multipliers m the minimum solves

    α p + Q m = α points,    W w - R m = 0,    Q p - R w = 0.

Every block is tridiagonal. The normal equations in the poles would be a third of the size,
but they square the condition number, and lose every digit at the small weights of dense data.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry import BSplineCurve
from ..geometry.arrays import Floats, Ints
from ..support.dependencies import require
from ..support.errors import InputError


@dataclass(frozen=True, eq=False)
class Energy:
    """The energy of the cubics on these breaks: (n + 1,) for a closed curve, (n,) for an open one."""

    breaks: Floats
    closed: bool
    beta: float
    gamma: float

    @property
    def count(self) -> int:
        """The number of joints."""
        return len(self.breaks) - self.closed

    @cached_property
    def spans(self) -> Floats:
        """Each span's duration."""
        return np.diff(self.breaks)

    def of_wave(self, frequency: float) -> float:
        """The weight at which a wave of so many radians a span is damped to about a half."""
        return self.beta * frequency**4 + self.gamma * frequency**6

    def __call__(self, state: Floats) -> float:
        """The state's energy."""
        return max(float(np.sum(state[1] * (self.stiffness @ state[1]))), 0.0)

    def defect(self, state: Floats) -> float:
        """How far a state is from C2: the largest entry of Q p - R w."""
        differences, hats = self._conditions
        return float(np.abs(differences @ state[0] - hats @ state[1]).max())

    def curve(self, state: Floats) -> BSplineCurve:
        """The state as a B-spline with a simple knot at every joint; an open one has clamped ends."""
        joints, bends = state
        start = np.arange(len(self.spans))
        end, spans = (start + 1) % self.count, self.spans[:, None]
        chords = (joints[end] - joints[start]) / spans
        leaving = chords - spans * (2 * bends[start] + bends[end]) / 6
        arriving = chords + spans * (bends[start] + 2 * bends[end]) / 6
        # A pole is the polar form at its joint's three knots. The longer span gives the better tangent.
        before = np.roll(spans, 1)
        tangents = np.where(spans > before, leaving, np.roll(arriving, 1, axis=0))
        poles = joints[start] + (spans - before) * tangents / 3 - spans * before * bends[start] / 6
        multiplicities = np.ones(len(self.breaks), dtype=np.int64)
        if self.closed:
            return BSplineCurve(np.roll(poles, 1, axis=0), self.breaks, multiplicities, periodic=True)
        multiplicities[[0, -1]] = 4
        head = [joints[0], joints[0] + spans[0] * leaving[0] / 3]
        tail = [joints[-1] - spans[-1] * arriving[-1] / 3, joints[-1]]
        return BSplineCurve(np.r_[head, poles[1:], tail], self.breaks, multiplicities)

    @cached_property
    def places(self) -> Ints:
        """The row of each p, w and m, (3, n). A loop is folded flat, which keeps its matrix banded."""
        order = np.arange(self.count)
        if self.closed:
            order = np.minimum(2 * order, 2 * (self.count - order) - 1)
        return 3 * order + np.array([[0], [2], [1]])

    @cached_property
    def equations(self) -> Any:
        """The three equations' sparse matrix, in `places`, without α and for β + γ = 1."""
        sparse = require("scipy.sparse", "Fairing")
        differences, hats = self._conditions
        blocks = [
            [None, None, differences.T],
            [None, self.stiffness / (self.beta + self.gamma), -hats.T],
            [differences, -hats, sparse.diags(1.0 * (hats.diagonal() == 0))],
        ]
        matrix, places = sparse.bmat(blocks, format="coo"), self.places.ravel()
        return sparse.coo_matrix((matrix.data, (places[matrix.row], places[matrix.col])), matrix.shape)

    @cached_property
    def stiffness(self) -> Any:
        """W, a sparse matrix (n, n)."""
        bending, twisting = self.beta * self.spans / 6, self.gamma / self.spans
        return self._tridiagonal(2 * bending + twisting, bending - twisting)

    @cached_property
    def _conditions(self) -> tuple[Any, Any]:
        """Q and R. An open curve's ends have no condition to meet: their rows are empty, and their m is 0."""
        sparse = require("scipy.sparse", "Fairing")
        inner = np.ones(self.count)
        inner[[0, -1]] = self.closed
        rows, spans = sparse.diags(inner), self.spans
        return rows @ self._tridiagonal(-1 / spans, 1 / spans), rows @ self._tridiagonal(spans / 3, spans / 6)

    def _tridiagonal(self, own: Floats, shared: Floats) -> Any:
        """The sum of each span's matrix [[own, shared], [shared, own]] on its two joints."""
        sparse = require("scipy.sparse", "Fairing")
        start = np.arange(len(self.spans))
        end = (start + 1) % self.count
        index = np.r_[start, end, start, end], np.r_[start, end, end, start]
        return sparse.csr_matrix((np.r_[own, own, shared, shared], index), (self.count, self.count))


class Smoother:
    """The equations of one energy and one set of weights (n,), factored once in linear time."""

    def __init__(self, energy: Energy, weights: Floats) -> None:
        dgbtrf = require("scipy.linalg.lapack", "Fairing").dgbtrf
        self.energy, self.weights = energy, weights
        matrix, joints = energy.equations, energy.places[0]
        self._unit = energy.beta + energy.gamma
        scaled = weights / self._unit
        # Where weights are small, w and m are about their root times p. Pivoting needs rows of one size.
        root = min(1.0, np.sqrt(np.median(scaled[scaled > 0])))
        self._rows = np.full(matrix.shape[0], 1 / root)
        self._rows[joints], self._rows[energy.places[2]] = 1 / np.maximum(scaled, root), 1
        self._width = width = int(np.abs(matrix.row - matrix.col).max())
        band = np.zeros((3 * width + 1, matrix.shape[0]), order="F")
        band[2 * width + matrix.row - matrix.col, matrix.col] = matrix.data * self._rows[matrix.row]
        band[2 * width, joints] = scaled * self._rows[joints]
        self._factors, self._pivots, singular = dgbtrf(band, width, width, overwrite_ab=True)
        if singular:
            raise InputError(f"weights of at most {weights.max():g} do not hold the curve; raise them")

    def fit(self, points: Floats) -> Floats:
        """The state of the minimum for points (n, d)."""
        return self.solve(np.stack([self.weights[:, None] * points, np.zeros_like(points)]))

    def solve(self, forces: Floats) -> Floats:
        """The C2 state that these forces (2, n, d) hold: the inverse of `forces`."""
        dgbtrs = require("scipy.linalg.lapack", "Fairing").dgbtrs
        places = self.energy.places[:2]
        right = np.zeros((len(self._rows), forces.shape[2]))
        right[places] = forces / self._unit
        found, _ = dgbtrs(self._factors, self._width, self._width, right * self._rows[:, None], self._pivots)
        return found[places]

    def forces(self, state: Floats) -> Floats:
        """The matrix of the minimised sum times a state, (2, n, d)."""
        return np.stack([self.weights[:, None] * state[0], self.energy.stiffness @ state[1]])
