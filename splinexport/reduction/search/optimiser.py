"""Steps in poles and knots that bring many pieces nearer to their sources, all in one solve.

A step is a damped Gauss-Newton step in poles and knots together, and then one in the poles alone,
which takes away the first one's second-order error. Where the parameter is free, a sample is compared
with the nearest point of the source, so only distance across the curve counts.

A curve that may slide along its source would gain by changing its speed wildly. Meshers and offsets take
acceleration along a curve for bending, so a change of speed costs, unless the curve turns there as well.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from ...geometry.arrays import Floats
from ..core.banded_solver import BandedSystem
from ..core.landmarks import Legs
from ..core.working_forms import dots, foot_steps, norms
from ..pieces.batch_of_pieces import FIXED, Pieces
from ..pieces.fitting import Fit, State
from ..pieces.targets import Targets

# In one step no span loses more than this share of its length.
MOST_SHRINKING = 0.6
# The weight that holds a confined leg to its direction, against 1 for a cell's samples together.
STIFFNESS = 1e4
# Damping resists a change of each leg, and a little the poles' steps too.
LEG_SPRING, POLE_SPRING = 0.3, 0.02
# The second solve of a step only corrects the first, and is damped this much more.
CORRECTION_DAMPING = 100.0
# The knots of a surface move for this many mixes of its rows, those that are furthest off.
MIXES = 4

# From one leg to the next, the logarithm of the speed may change by this much per radian turned,
# and by so much on a straight. A change of that size costs as much as an error of so many tolerances.
PACE_PER_TURN, PACE_ON_STRAIGHT, PACE_COST = 1.0, 0.5, 0.3
# A foot is found only roughly, so distance along the curve counts for this share.
ALONG = 0.05

_SPAN_SPRING = np.array([[1, -1], [-1, 1]])


PACE_PLACES = (0.07, 0.35, 0.65, 0.93)
MODE = 0
SHARED, PACE_TOL = 0.5, 0.0


@cache
def _slopes(count: int) -> tuple[Floats, Floats]:
    """What takes a cubic's even samples to its first and second derivatives at the cell's ends, (2, samples)."""
    fit = np.linalg.pinv(np.vander(np.arange(count) / count, 4))
    powers = np.vander(PACE_PLACES, 3)
    return (powers * [3, 2, 1]) @ fit[:3], (powers[:, 1:] * [6, 2]) @ fit[:2]


@cache
def _leg_springs(degree: int, dimension: int) -> Floats:
    """For each of a span's legs, the flat matrix that takes its poles' steps to its change."""
    legs = np.diff(np.eye(degree + 1), axis=0)
    springs = [LEG_SPRING * np.outer(leg, leg) + POLE_SPRING * np.diag(leg**2) for leg in legs]
    return np.array([np.kron(spring, np.eye(dimension)).ravel() for spring in springs])


class Optimiser(Fit):
    """Steps for all spans of some pieces. `pace` is None for a kept parameter, and else each piece's care of it."""

    def __init__(self, targets: Targets, pieces: Pieces, grain: Floats, pace: Floats | None) -> None:
        super().__init__(targets, pieces, None, grain)
        self.free, p = pace is not None, pieces.degree
        self.pace = PACE_COST * (0 if pace is None else pace[self.owners])
        self.starts = self.owners.searchsorted(np.arange(len(pieces.sizes)))
        self.dimension = d = (
            len(pieces.poles) if pieces.space.rows == 1 else min(MIXES, len(pieces.poles), len(self.spans))
        )
        # Each entry has d + 1 unknowns: its pole's coordinates, and its knot. Equal knots move as one.
        first, copies = pieces.groups
        fixed = (pieces.roles[first] | pieces.roles[first + copies - 1]) & FIXED
        numbers = self.order * (d + 1)
        self._ids = np.empty((d + 1, len(numbers)), dtype=np.int64)
        self._ids[:d] = np.where(self.loose, numbers + np.arange(d)[:, None], -1)
        self._ids[d] = np.where((fixed > 0) | (copies >= max(p, 2)), -1, numbers[first] + d)
        self._pole_ids = self._ids[:d, self.around].T.reshape(len(self.spans), -1)
        ends = self.foot_ranges[0, self.starts], self.foot_ranges[1, np.append(self.starts[1:], 0) - 1]
        self.limits = np.array(ends)
        # Nothing changes the first sample after a pin. That of a loop keeps the seam in its place.
        self._reach = (self.foot_ranges[1] - self.foot_ranges[0]) / 2
        self._seams = self.starts[pieces.periods > 0]
        self._pins = self.starts[pieces.periods == 0]
        self._low, self._high = ends[0][self.owners], ends[1][self.owners] + 0 * self.shares
        self._high[0, self.starts] = ends[0]

    @cached_property
    def _poles_alone(self) -> BandedSystem:
        return BandedSystem(self._pole_ids)

    @cached_property
    def _poles_and_knots(self) -> BandedSystem:
        return BandedSystem(np.concatenate([self._pole_ids, self._ids[-1, self.near].T], axis=1))

    def start(self, parents: Pieces) -> State:
        """The first state. With a free parameter, each piece starts on the timing of its parent."""
        if not self.free:
            return self.fitted(self.measure(self.pieces.knots, self.pieces.poles))
        near, t = self.times(self.pieces.knots)
        points = parents.segments(parents.spans).at(self.owners, t)[0]
        feet = self.foot_ranges[0] + self.shares * (self.foot_ranges[1] - self.foot_ranges[0])
        aims, velocities = self.targets.source.at(self.curves, feet)
        for _ in range(2):
            feet, aims, velocities = self._projected(points, feet, aims, velocities)
        basis, poles = self.bases(near, t)[-1], self.pieces.poles
        state = State(
            self.pieces.knots, poles, t, feet, basis, aims, velocities, self.points(basis, poles) - aims
        )
        return self._moved(state, self.fitted(state).poles)

    def errors(self, state: State) -> Floats:
        if not self.free:
            errors = super().errors(state)
        else:
            squares = dots(state.residuals, state.residuals)
            along = dots(state.residuals, state.velocities) ** 2 / np.maximum(
                dots(state.velocities, state.velocities), 1e-300
            )
            along[0, self._seams] = 0
            errors = np.sqrt(np.abs(squares - (1 - ALONG**2) * along)) / self.tolerances
        errors[0, self._pins] = 0
        return errors

    def unevenness(self, state: State) -> Floats:
        """What each cell's changes of speed cost."""
        return (self._paces(state)[0] ** 2).sum(axis=0) if self.free else np.zeros(len(self.spans))

    def step(self, state: State, weights: Floats, damping: Floats) -> State:
        """One step in poles and knots, and then one in the poles alone. `damping` is per cell."""
        if self.pieces.space.rows > 1:
            steps = self._descent(self._mixed(state, weights), weights, damping, True, None)
            return self.fitted(self.measure(state.knots + steps[-1], state.poles), weights)
        held = self.legs[self.legs.touching(state.poles)] if len(self.legs.tips) else self.legs
        steps = self._descent(state, weights, damping, True, held)
        state = self._moved(state, self._confined(state.poles + steps[:-1], held), state.knots + steps[-1])
        if not self.free and not len(held.tips):
            return self.fitted(state, weights)
        if MODE == 1: return state
        if MODE == 2: return self._moved(state, self.fitted(state, weights).poles)
        if MODE == 3: return self.fitted(state, weights)
        steps = self._descent(state, weights, CORRECTION_DAMPING * damping, False, held)
        return self._moved(state, self._confined(state.poles + steps, held))

    def _confined(self, poles: Floats, held: Legs) -> Floats:
        if len(self.legs.tips):
            tips = np.zeros(poles.shape[1], dtype=bool)
            tips[held.tips] = True
            moving = self.legs.straying(poles) | tips[self.legs.tips]
            self.legs[moving & self.loose[self.legs.tips]].confine(poles)
        return poles

    def _moved(self, state: State, poles: Floats, knots: Floats | None = None) -> State:
        if knots is None:
            knots, t, basis = state.knots, state.t, state.basis
        elif not self.free:
            return self.measure(knots, poles)
        else:
            near, t = self.times(knots)
            basis = self.bases(near, t)[-1]
        points, found = self.points(basis, poles), (state.feet, state.aims, state.velocities)
        feet, aims, velocities = self._projected(points, *found) if self.free else found
        return State(knots, poles, t, feet, basis, aims, velocities, points - aims)

    def _projected(
        self, points: Floats, feet: Floats, aims: Floats, velocities: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """One step of Newton's towards the points' feet on the source."""
        reach = self._reach
        steps = np.fmin(np.fmax(foot_steps(points - aims, velocities), -reach), reach)
        feet = np.fmin(np.fmax(feet + steps, self._low), self._high)
        return feet, *self.targets.source.at(self.curves, feet)

    def _mixed(self, state: State, weights: Floats) -> State:
        """A surface's state in the few directions of its rows in which most of the error lies."""
        rows = self.pieces.space.rows
        squares = state.residuals**2
        worst = (squares.sum(axis=0) * weights).argmax(axis=0)
        far = squares.reshape(-1, rows, weights.size).sum(axis=0).max(axis=1)
        stress = np.tile(far / max(far.max(), 1e-300), len(squares) // rows)[:, None]
        peaks = np.nan_to_num(
            stress * state.residuals[:, worst, np.arange(len(worst))] * np.sqrt(weights.sum(axis=0))
        )
        mixes = np.linalg.svd(peaks, full_matrices=False)[0][:, : self.dimension].T
        # A row's share of a mix is small, so the mixes are scaled to the size of one row's error.
        residuals = np.tensordot(mixes, state.residuals, 1)
        scale = np.sqrt(far.max() / max(dots(residuals, residuals).max(), 1e-300))
        return replace(state, poles=scale * mixes @ state.poles, residuals=scale * residuals)

    def _frames(self, state: State) -> Floats:
        """The unit directions in which a residual counts, (r, d, samples, cells)."""
        if not self.free:
            return np.eye(self.dimension)[:, :, None, None]
        tangents = state.velocities / np.maximum(norms(state.velocities), 1e-300)
        if self.dimension == 2:
            return np.array([[-tangents[1], tangents[0]]])
        # Two columns of the reflection that takes the z axis onto the tangent.
        axis = tangents.copy()
        axis[2] += np.where(tangents[2] < 0, -1, 1)
        return np.eye(3)[:2, :, None, None] - axis[:2, None] * axis / np.abs(axis[2])

    def _paces(self, state: State) -> tuple[Floats, Floats]:
        """The acceleration along the curve at both ends of each cell, as residuals (2, cells), and how
        those change with the samples, (2, d, samples, cells)."""
        first, second = _slopes(len(state.t))
        points = state.aims + state.residuals
        velocity, acceleration = first @ points, second @ points
        speed = norms(velocity) + self.tolerances
        tangent = velocity / speed
        along = dots(tangent, acceleration)
        across = acceleration - along * tangent
        bending = norms(across)
        bending = bending + SHARED * bending.mean(axis=0) + (PACE_ON_STRAIGHT * speed + PACE_TOL * self.tolerances / self.counts) / self.counts
        weights = self.pace / bending
        changes = second[:, :, None] * tangent[:, :, None] + first[:, :, None] * (across / speed)[:, :, None]
        return weights * along, (changes * weights[:, None]).swapaxes(0, 1)

    def _rows(self, state: State, weights: Floats, with_knots: bool) -> Floats:
        """The linearised residuals of each cell: (cells, unknowns + 1, rows), the last being their values."""
        p, d, (count, cells) = self.pieces.degree, self.dimension, weights.shape
        split = (p + 1) * d
        moves = np.zeros((split + 2 * p * with_knots + 1, d, count, cells))
        for axis in range(d):
            moves[axis:split:d, axis] = state.basis
        moves[-1] = state.residuals
        if with_knots:
            # De Boor's scheme, in which each mix has the share of a basis function of lower degree.
            near, poles = self.times(state.knots)[0], state.poles.take(self.around, axis=1)
            points = (poles - poles[:, :1]).swapaxes(0, 1)[:, :, None]
            for k, level in zip(range(p, 0, -1), self.bases(near, state.t)[-2::-1], strict=True):
                low, high = near[p - k : p, None, None], near[p : p + k, None, None]
                shares, steps = (state.t - low) / (high - low), points[1:] - points[:-1]
                rising = shares * steps
                points = points[:-1] + rising
                moves[split + p - k : split + p] += level[:, None] * (rising - steps)
                moves[split + p : split + p + k] -= level[:, None] * rising
            if self.free:
                # The samples move with their span.
                velocity = p * level[0] * steps[0]
                moves[split + p - 1] += (1 - self.shares) * velocity
                moves[split + p] += self.shares * velocity
        scales = np.sqrt(weights) * self.emphasis(state)
        if not self.free:
            return (moves * scales).reshape(len(moves), -1, cells)
        rows = np.zeros((len(moves), (d - 1) * count + 5, cells))
        np.einsum("qisc,risc->qrsc", moves, self._frames(state) * scales, out=rows[:, :-5].reshape(len(moves), d - 1, count, cells))
        values, changes = self._paces(state)
        np.einsum("qisc,risc->qrc", moves, changes, out=rows[:, -5:-1])
        rows[-1, -5:-1] = values
        if len(seams := self._seams):
            along = state.velocities[:, 0, seams]
            rows[:, -1, seams] = (moves[:, :, 0, seams] * along / np.maximum(norms(along), 1e-300) / self.tolerances[seams]).sum(axis=1)
        return rows

    def _descent(
        self, state: State, weights: Floats, damping: Floats, with_knots: bool, held: Legs | None
    ) -> Floats:
        """The steps of each entry's pole, and then of its knot: (d + with_knots, entries)."""
        p, d = self.pieces.degree, self.dimension
        rows, split = (
            np.ascontiguousarray(self._rows(state, weights, with_knots).transpose(2, 0, 1)),
            (p + 1) * d,
        )
        products = rows[:, :-1] @ rows.swapaxes(1, 2)
        blocks, sides = np.ascontiguousarray(products[:, :, :-1]), products[:, :, -1:]

        # A change of a span by its own length, in shape or in duration, costs `damping` tolerances squared.
        poles = state.poles.take(self.around, axis=1)
        firmness = damping / (norms(poles[:, 1:] - poles[:, :-1]) + self.tolerances) ** 2
        if self.free:
            blocks[:, :split, :split] += (firmness.T @ _leg_springs(p, d)).reshape(-1, split, split)
        if held is not None and len(held.tips):
            self._stiffen(blocks, state.poles, held)
        if not with_knots:
            return -self._poles_alone.solve(blocks, sides, self._ids[:d])[..., 0]
        near = self.times(state.knots)[0]
        spans, own = near[p] - near[p - 1], slice(split + p - 1, split + p + 1)
        blocks[:, own, own] += (damping / spans**2)[:, None, None] * _SPAN_SPRING
        steps = -self._poles_and_knots.solve(blocks, sides, self._ids)[..., 0]
        shrinking = np.maximum.reduceat(
            (steps[-1, self.near[p - 1]] - steps[-1, self.near[p]]) / spans, self.starts
        )
        return steps * (MOST_SHRINKING / np.maximum(shrinking, MOST_SHRINKING))[self.pieces.owners]

    def _stiffen(self, blocks: Floats, poles: Floats, held: Legs) -> None:
        """Keep the tips of the legs that lie on their cones from moving across those legs."""
        d, directions = self.dimension, np.zeros_like(poles)
        directions[:, held.tips] = poles[:, held.tips] - poles[:, held.roots]
        slots, cells = directions.any(axis=0)[self.around].nonzero()
        along = directions[:, self.around[slots, cells]]
        along = (along / norms(along)).T
        index = slots[:, None] * d + np.arange(d)
        across = (np.eye(d) - along[:, :, None] * along[:, None, :]) / self.tolerances[cells, None, None] ** 2
        blocks[cells[:, None, None], index[:, :, None], index[:, None, :]] += STIFFNESS * across
