"""Poles and knots that bring many windows as near to the source as they can come, all in one solve.

The aim is the largest distance, which Lawson's method turns into a series of weighted
least-squares problems. Each takes a damped Gauss-Newton step in poles and knots together, and
then solves for the poles alone, which takes away the step's second-order error. Where the
parameter is free, a sample is compared with the nearest point of the source, so only distance
across the curve counts and the result may slide along it.

Samples come in cells of SAMPLES, each within one span. Arrays are (..., SAMPLES, cells).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints
from ..core.banded_solver import BandedSystem
from ..core.landmarks import Legs
from ..core.working_forms import bernstein, foot_steps, norms, runs, span_beziers
from .constraints import Problem

# A best fit swings about three times a span, and this many samples miss a peak by a few percent.
SAMPLES = 12
# A span gets a cell for this many source segments, so that noise is seen, up to a limit.
SEGMENTS_PER_CELL, MOST_CELLS = 6, 16
# In one step no span loses more than this share of its length.
MOST_SHRINKING = 0.6
# The weight that holds a confined leg to its direction, against 1 for a cell's samples together.
STIFFNESS = 1e4
# Damping resists a change of each leg, and a little the poles' steps too, so that a loop cannot slide round.
LEG_SPRING, POLE_SPRING = 0.3, 0.02
# The second solve of a step only corrects the first, and is damped this much more.
CORRECTION_DAMPING = 30.0

_KNOTS, _POLES = np.arange(-2, 4)[:, None], np.arange(-1, 3)[:, None]


@cache
def _leg_springs(dimension: int) -> Floats:
    """For each of a span's three legs, the flat matrix that takes its poles' steps to its change."""
    legs = np.diff(np.eye(4), axis=0)
    springs = [LEG_SPRING * np.outer(leg, leg) + POLE_SPRING * np.diag(leg**2) for leg in legs]
    return np.array([np.kron(spring, np.eye(dimension)).ravel() for spring in springs])


@dataclass(frozen=True)
class Cells:
    """Where the samples of all windows lie. The cells of one window are consecutive."""

    spans: Ints
    """The entry at which each cell's span starts, (cells,)."""
    owners: Ints
    """Each cell's window, (cells,)."""
    shares: Floats
    """Each sample's place in its span, from 0 to 1."""

    @classmethod
    def over(cls, spans: Ints, owners: Ints, segments: Floats) -> Cells:
        """Cells for spans that cover these numbers of source segments."""
        counts = np.clip(np.round(segments / SEGMENTS_PER_CELL), 1, MOST_CELLS).astype(int)
        within = runs(np.zeros_like(counts), counts) + (np.arange(SAMPLES)[:, None] + 0.5) / SAMPLES
        return cls(np.repeat(spans, counts), np.repeat(owners, counts), within / np.repeat(counts, counts))

    def __getitem__(self, chosen: Flags) -> Cells:
        return Cells(self.spans[chosen], self.owners[chosen], self.shares[:, chosen])

    @cached_property
    def shapes(self) -> Floats:
        return bernstein(self.shares)

    @cached_property
    def groups(self) -> tuple[Ints, Ints]:
        """The windows that have cells, and the first cell of each."""
        return np.unique(self.owners, return_index=True)


@dataclass(frozen=True)
class State:
    """The entries of all windows end to end, and how their samples lie to the source."""

    knots: Floats
    poles: Floats
    feet: Floats
    """The source's parameter for each sample."""
    residuals: Floats
    """Sample minus source, (d, SAMPLES, cells)."""
    velocities: Floats
    """The source's derivative at the feet."""


@dataclass(frozen=True)
class Freedom:
    """What may change. Each array has one value for each entry, unless it says otherwise."""

    owners: Ints
    pole_ids: Ints
    knot_ids: Ints
    """The unknown that each pole and knot follows, or -1 if it stays."""
    limits: Floats
    """The first and last parameter of the source in each window, (2, windows)."""
    legs: Legs


class Optimiser:
    """Steps for the windows that have these cells."""

    def __init__(self, problem: Problem, freedom: Freedom, cells: Cells) -> None:
        self.source, self.free, self.tolerance = problem.source, problem.free, problem.tolerance
        self.freedom, self.cells = freedom, cells
        self.dimension = d = self.source.points.shape[1]
        self._near, self._around = cells.spans + _KNOTS, cells.spans + _POLES
        # Each entry has d + 1 unknowns: its pole's coordinates, and its knot.
        self._coordinate_ids = np.where(
            freedom.pole_ids < 0, -1, freedom.pole_ids * (d + 1) + np.arange(d)[:, None]
        )
        self._knot_ids = np.where(freedom.knot_ids < 0, -1, freedom.knot_ids * (d + 1) + d)
        self._cell_ids = self._coordinate_ids[:, self._around].T.reshape(len(cells.spans), -1)

    @cached_property
    def _each_coordinate(self) -> BandedSystem:
        return BandedSystem(self.freedom.pole_ids[self._around].T)

    @cached_property
    def _poles_alone(self) -> BandedSystem:
        return BandedSystem(self._cell_ids)

    @cached_property
    def _poles_and_knots(self) -> BandedSystem:
        return BandedSystem(np.concatenate([self._cell_ids, self._knot_ids[self._near].T], axis=1))

    def times(self, knots: Floats, cells: slice = slice(None)) -> Floats:
        """The result's parameter at each sample."""
        spans = self.cells.spans[cells]
        return knots[spans] + self.cells.shares[:, cells] * (knots[spans + 1] - knots[spans])

    def measure(self, knots: Floats, poles: Floats, feet: Floats, projections: int) -> State:
        """The state of these entries. Free feet start from `feet`, and take some Newton steps."""
        beziers = span_beziers(knots[self._near], poles.take(self._around, axis=1).swapaxes(0, 1))
        points = np.einsum("kic,kjc->ijc", beziers, self.cells.shapes)
        feet = feet if self.free else self.times(knots)
        targets, velocities = self.source.at(feet)
        for _ in range(projections if self.free else 0):
            reach = np.abs(feet[-1] - feet[0]) / 2
            steps = foot_steps(points - targets, velocities)
            feet = np.clip(feet + np.clip(steps, -reach, reach), *self.freedom.limits[:, self.cells.owners])
            targets, velocities = self.source.at(feet)
        return State(knots, poles, feet, points - targets, velocities)

    def fit_poles(self, state: State, weights: Floats) -> State:
        """The best poles for the samples' present feet."""
        basis = self._basis(state.knots).transpose(2, 0, 1)
        weighted = basis * weights.T[:, None, :]
        blocks, sides = weighted @ basis.swapaxes(1, 2), weighted @ state.residuals.transpose(2, 1, 0)
        return self._moved(
            state, -self._each_coordinate.solve(blocks, sides, self.freedom.pole_ids).T, 0.0, 2
        )

    def step(self, state: State, weights: Floats, damping: Floats) -> State:
        """One step in poles and knots, and then one in the poles alone. `damping` is per window."""
        state = self._descend(state, weights, damping[self.cells.owners], True)
        if not self.free and not len(self._held(state.poles).tips):
            return self.fit_poles(state, weights)
        return self._descend(state, weights, CORRECTION_DAMPING * damping[self.cells.owners], False)

    def _basis(self, knots: Floats) -> Floats:
        """The four basis functions at each sample, (4, SAMPLES, cells)."""
        near = knots[self._near]
        beziers = span_beziers(near, np.broadcast_to(np.eye(4)[:, :, None], (4, 4, near.shape[1])))
        return np.einsum("kpc,kjc->pjc", beziers, self.cells.shapes)

    def _knot_derivatives(self, state: State) -> Floats:
        """How each residual changes with its span's six knots, (6, d, SAMPLES, cells), by complex steps."""
        near, poles = state.knots[self._near], state.poles.take(self._around, axis=1).swapaxes(0, 1)
        span = near[3] - near[2]
        nudged = ((near - near[2]) / span)[:, None, None] + 1e-30j * np.eye(6)[:, :, None, None]
        beziers = span_beziers(nudged, (poles - poles[1])[:, None]).imag * (1e30 / span)
        derivatives = np.einsum("kqic,kjc->qijc", beziers, self.cells.shapes)
        if not self.free:
            derivatives[2] -= (1 - self.cells.shares) * state.velocities
            derivatives[3] -= self.cells.shares * state.velocities
        return derivatives

    def _frames(self, state: State) -> Floats:
        """The unit directions in which a residual counts, (r, d, SAMPLES, cells)."""
        if not self.free:
            return np.broadcast_to(
                np.eye(self.dimension)[:, :, None, None], (self.dimension, *state.residuals.shape)
            )
        tangents = state.velocities / np.maximum(norms(state.velocities), 1e-300)
        if self.dimension == 2:
            return np.array([[-tangents[1], tangents[0]]])
        # Two columns of the reflection that takes the z axis onto the tangent.
        axis = tangents.copy()
        axis[2] += np.where(tangents[2] < 0, -1, 1)
        return np.eye(3)[:2, :, None, None] - axis[:2, None] * axis / np.abs(axis[2])

    def _descend(self, state: State, weights: Floats, damping: Floats, with_knots: bool) -> State:
        d, count = self.dimension, len(self.cells.spans)
        frames = self._frames(state) * np.sqrt(weights)
        columns = [
            (self._basis(state.knots)[:, None, None] * frames.swapaxes(0, 1)).reshape(4 * d, -1, count)
        ]
        if with_knots:
            columns.append(
                np.einsum("qijc,rijc->qrjc", self._knot_derivatives(state), frames).reshape(6, -1, count)
            )
        columns.append(np.einsum("ijc,rijc->rjc", state.residuals, frames).reshape(1, -1, count))
        rows = np.ascontiguousarray(np.concatenate(columns).transpose(2, 0, 1))
        products = rows[:, :-1] @ rows.swapaxes(1, 2)
        blocks, sides = np.ascontiguousarray(products[:, :, :-1]), products[:, :, -1:]

        # A change of a span by its own length, in shape or in duration, costs `damping` tolerances squared.
        cost = damping * self.tolerance**2
        poles = state.poles.take(self._around, axis=1)
        firmness = cost / (norms(poles[:, 1:] - poles[:, :-1]) + self.tolerance) ** 2
        blocks[:, : 4 * d, : 4 * d] += (firmness.T @ _leg_springs(d)).reshape(count, 4 * d, 4 * d)
        self._stiffen(blocks, state.poles)
        if not with_knots:
            return self._moved(
                state, -self._poles_alone.solve(blocks, sides, self._coordinate_ids)[..., 0], 0.0, 1
            )
        spans = state.knots[self.cells.spans + 1] - state.knots[self.cells.spans]
        blocks[:, -4:-2, -4:-2] += (cost / spans**2)[:, None, None] * np.array([[1, -1], [-1, 1]])
        steps = -self._poles_and_knots.solve(
            blocks, sides, np.vstack([self._coordinate_ids, self._knot_ids])
        )[..., 0]
        shrinking = (steps[-1, self.cells.spans] - steps[-1, self.cells.spans + 1]) / spans
        steps *= (MOST_SHRINKING / np.maximum(self.largest(shrinking), MOST_SHRINKING))[self.freedom.owners]
        return self._moved(state, steps[:-1], steps[-1], 1)

    def _held(self, poles: Floats) -> Legs:
        legs = self.freedom.legs
        return legs[legs.touching(poles)] if len(legs.tips) else legs

    def _stiffen(self, blocks: Floats, poles: Floats) -> None:
        """Keep the tips of the legs that lie on their cones from moving across those legs."""
        held, d = self._held(poles), self.dimension
        if not len(held.tips):
            return
        directions = np.zeros_like(poles)
        directions[:, held.tips] = poles[:, held.tips] - poles[:, held.roots]
        slots, cells = np.nonzero((directions[:, self._around] != 0).any(axis=0))
        along = directions[:, self._around[slots, cells]]
        along = (along / norms(along)).T
        index = slots[:, None] * d + np.arange(d)
        across = np.eye(d) - along[:, :, None] * along[:, None, :]
        blocks[cells[:, None, None], index[:, :, None], index[:, None, :]] += STIFFNESS * across

    def _moved(self, state: State, pole_steps: Floats, knot_steps: Floats | float, projections: int) -> State:
        poles = state.poles + pole_steps
        if len((held := self._held(poles)).tips):
            held.confine(poles, self.tolerance)
        return self.measure(state.knots + knot_steps, poles, state.feet, projections)

    def largest(self, values: Floats) -> Floats:
        """Each window's largest value, from one for each cell. 0 for a window with no cells."""
        windows, firsts = self.cells.groups
        found = np.zeros(self.freedom.limits.shape[1])
        found[windows] = np.maximum.reduceat(values, firsts)
        return found

    def total(self, values: Floats) -> Floats:
        """Each window's sum over its samples."""
        return np.bincount(self.cells.owners, values.sum(axis=0), self.freedom.limits.shape[1])
