"""The enclosed area S = ½ ∫ r × r', and the fairest curve that has a given one.

`turn` (d, d) rotates a row vector by a right angle in the section's plane, so that
S = ½ ∫ r · (r' @ turn) is positive in the points' direction of travel.

J + λ (S - target) is stationary where (A + λ H) x = A x₀, with x₀ the free minimum, and A and H
the matrices of J and S. Lanczos's method on A⁻¹ H serves every λ with one factorisation of A.
In its small basis the matrices are diagonal, and just one root keeps A + λ H positive definite.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial

from ..geometry import BSplineCurve, Curve
from ..geometry.arrays import Floats
from ..geometry.basis import deboor
from ..support.dependencies import require
from .energy import Smoother

# The promise: the relative error of the area.
AREA_ERROR = 1e-10
# The search ends when its last basis vector adds less than this share of the curve.
CONVERGED = 1e-11
# The error falls the more slowly, the nearer the curve is to curling into loops. So many steps are
# enough until the multiplier is at about 0.9 of the value where it does.
MOST_STEPS = 60
# A state is C2 while its joints miss that by no more than this share: a few hundred roundings.
DRIFT = 1e-13
# Poles are nudged in two groups of this many coordinates: 3**16 choices, from two lists of 3**8.
NUDGED = 8

_TAU = Polynomial([0, 1])
# What a span of duration 1 takes from its two joints, and from its two second derivatives.
_SHAPES = [1 - _TAU, _TAU, ((1 - _TAU) ** 3 - (1 - _TAU)) / 6, (_TAU**3 - _TAU) / 6]
_WEDGE = np.array([[(a * b.deriv() - b * a.deriv()).integ()(1) / 4 for b in _SHAPES] for a in _SHAPES])


def enclosed_area(curve: Curve, turn: Floats) -> float:
    """The area of a closed cubic curve near the origin."""
    t, shares = _quadrature(curve.breaks)
    return float(np.sum(shares[:, None] * curve(t) * (curve(t, 1) @ turn)) / 2)


def hold_area(smoother: Smoother, free: Floats, turn: Floats, target: float) -> tuple[Floats, float] | None:
    """The state nearest to `free` whose area is `target`, and λ. None if the curve would curl."""
    length = _length(smoother, free)
    if length == 0:
        return None
    basis, areas = np.empty((MOST_STEPS, free.size)), np.zeros((MOST_STEPS, MOST_STEPS))
    vector = free / length
    for size in range(1, MOST_STEPS + 1):
        basis[size - 1] = vector.ravel()
        forces = _area_forces(vector, smoother.energy.spans, turn)
        areas[size - 1, :size] = basis[:size] @ forces.ravel()
        vector = _orthogonal(smoother, smoother.solve(forces), basis[:size])
        vector = _orthogonal(smoother, _twice_smooth(smoother, vector), basis[:size])
        rest = _length(smoother, vector)
        root = _definite_root(areas[:size, :size], target / length**2)
        if root is not None:
            shares, multiplier = root
            if abs(multiplier * shares[-1]) * rest <= CONVERGED * np.linalg.norm(shares):
                return length * (shares @ basis[:size]).reshape(free.shape), multiplier
        if rest == 0:
            break
        vector /= rest
    return None


def placed(curve: BSplineCurve, centre: Floats, turn: Floats, target: float) -> BSplineCurve:
    """A periodic curve moved from the origin to `centre`, its poles rounded so that its area is `target`.

    Far from the origin the nearest floats miss the area, so some coordinates take the next one instead.
    """
    poles = curve.poles * np.sqrt(target / enclosed_area(curve, turn)) + centre
    rounded = replace(curve, poles=poles - centre)
    missing = target - enclosed_area(rounded, turn)
    if abs(missing) > AREA_ERROR / 10 * target:
        steps = np.spacing(np.abs(poles))
        effects = (_area_gradient(rounded, turn) * steps).ravel()
        poles = poles + steps * _nudges(effects, missing).reshape(poles.shape)
    return replace(curve, poles=poles)


def _twice_smooth(smoother: Smoother, state: Floats) -> Floats:
    """The state without the rounding that is not C2. Each step magnifies it, and heavy weights hide it."""
    if smoother.energy.defect(state) <= DRIFT * np.abs(state[0]).max():
        return state
    return smoother.solve(smoother.forces(state))


def _orthogonal(smoother: Smoother, state: Floats, basis: Floats) -> Floats:
    """The state less its parts along flattened states (k, 2 n d) that are orthonormal under A."""
    return state - (basis @ smoother.forces(state).ravel() @ basis).reshape(state.shape)


def _length(smoother: Smoother, state: Floats) -> float:
    """The root of x · A x."""
    return float(np.sqrt(max(np.sum(state * smoother.forces(state)), 0)))


def _quadrature(breaks: Floats) -> tuple[Floats, Floats]:
    """Gauss's three nodes in each span and their weights, which are exact for r × r'."""
    nodes, shares = np.polynomial.legendre.leggauss(3)
    halves = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + halves * (1 + nodes)).ravel(), (halves * shares).ravel()


def _area_forces(state: Floats, spans: Floats, turn: Floats) -> Floats:
    """H x, (2, n, d): its dot product with the state is the area."""
    squares = spans[:, None] ** 2
    joints, bends = state @ turn
    ends = [joints, np.roll(joints, -1, axis=0), bends * squares, np.roll(bends, -1, axis=0) * squares]
    local = np.einsum("ab,bnd->and", _WEDGE, np.stack(ends))
    local[2:] *= squares
    return local[::2] + np.roll(local[1::2], 1, axis=1)


def _definite_root(areas: Floats, target: float) -> tuple[Floats, float] | None:
    """The vector nearest to (1, 0, ...) whose quadratic form, given by its lower half, is `target`, and λ."""
    brentq = require("scipy.optimize", "Holding an area").brentq
    values, vectors = np.linalg.eigh(areas)
    if values[-1] <= 0:
        return None
    # The area falls as λ rises, between two poles. The unknown is the logarithm of 1 + λ · value for
    # the eigenvalue that ends the way there, so that no digit is lost close to it.
    growing = target > areas[0, 0]
    extreme = values[-1] if growing or values[0] >= 0 else values[0]
    ratios = values / extreme

    def parts(exponent: float) -> Floats:
        if exponent > -1:
            return vectors[0] / (1 + np.expm1(exponent) * ratios)
        return vectors[0] / (1 - ratios + np.exp(exponent) * ratios)

    def excess(exponent: float) -> float:
        return float(values @ parts(exponent) ** 2 - target)

    far = -80.0 if growing or extreme < 0 else 80.0
    if np.sign(excess(0)) != np.sign(excess(far)):
        exponent = brentq(excess, 0, far, xtol=1e-100, maxiter=500, disp=False)
    elif abs(excess(0)) <= CONVERGED * target:
        exponent = 0.0
    else:
        return None
    return vectors @ parts(exponent), float(np.expm1(exponent) / extreme)


def _area_gradient(curve: BSplineCurve, turn: Floats) -> Floats:
    """The area's derivative by each pole of a periodic cubic, (n, d)."""
    t, shares = _quadrature(curve.breaks)
    spans = deboor.find_spans(curve.flat_knots, 3, t)
    normals = shares[:, None] * curve(t, 1) @ turn
    gradient = np.zeros_like(curve.poles)
    terms = deboor.basis(curve.flat_knots, 3, spans, t)[..., None] * normals[:, None]
    np.add.at(gradient, (spans[:, None] + np.arange(-3, 1)) % len(gradient), terms)
    return gradient


def _nudges(effects: Floats, missing: float) -> Floats:
    """-1, 0 or 1 for each effect, so that they add up to about `missing`."""
    order = np.argsort(-np.abs(effects))[: np.count_nonzero(effects)]
    # Effects of every size reach more sums than the largest alone, which a symmetric shape makes equal.
    spread = np.unique(np.linspace(0, len(order) - 1, 2 * NUDGED).round().astype(np.int64))
    fine, coarse = order[spread], np.delete(order, spread)
    coarse = coarse[np.cumsum(np.abs(effects[coarse])) <= abs(missing)]
    nudges = np.zeros(len(effects))
    nudges[coarse] = np.sign(effects[coarse]) * np.sign(missing)

    # Meet in the middle: for each choice in one group, look up the other group's best answer.
    groups = fine[::2], fine[1::2]
    choices = [np.array(list(product((0, -1, 1), repeat=len(group)))) for group in groups]
    wanted, offered = (
        missing - nudges @ effects - choices[0] @ effects[groups[0]],
        choices[1] @ effects[groups[1]],
    )
    rising = np.argsort(offered)
    answers = rising[np.searchsorted(offered[rising][:-1], wanted)]
    best = np.abs(offered[answers] - wanted).argmin()
    nudges[groups[0]], nudges[groups[1]] = choices[0][best], choices[1][answers[best]]
    return nudges
