"""What a tolerance may not smooth away: ends and corners, and the directions that leave them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Flags, Floats, Ints
from .corners import angles_between, is_corner, joint_directions
from .working_forms import Chain, Spline, dots, norms

# Each tangent at a corner may turn by this share of the corner's angle, or of the wedge that it leaves
# if that is less. So a corner stays a corner, and the sides of a sharp trailing edge never swap.
TURN_SHARE = 1 / 3

# A confined leg is no shorter than this share of the tolerance, so that it has a direction.
SHORTEST_LEG = 0.1

# Directions are compared to this many radians; legs are differences of rounded poles.
DIRECTION_ROUNDING = 1e-9


@dataclass(frozen=True)
class Legs:
    """The m legs of a control polygon that leave an end or a corner, and the cones they must stay in."""

    roots: Ints
    tips: Ints
    """The indices (m,) of the poles at the corner, and next to it."""
    directions: Floats
    """The cones' axes, (d, m), pointing away from the corner."""
    slack: Floats
    """The cones' half angles, (m,)."""

    def __getitem__(self, chosen: Flags) -> Legs:
        return Legs(self.roots[chosen], self.tips[chosen], self.directions[:, chosen], self.slack[chosen])

    def excess(self, poles: Floats) -> Floats:
        """The angle by which each leg of `poles` (d, n) is outside its cone; negative inside."""
        legs = poles[:, self.tips] - poles[:, self.roots]
        along = dots(legs, self.directions)
        return np.arctan2(norms(legs - along * self.directions), along) - self.slack

    def straying(self, poles: Floats) -> Flags:
        """Which legs are outside their cones."""
        return self.excess(poles) > DIRECTION_ROUNDING

    def touching(self, poles: Floats) -> Flags:
        """Which legs lie on their cones, or outside."""
        return self.excess(poles) > -DIRECTION_ROUNDING

    def confine(self, poles: Floats, tolerance: float) -> None:
        """Move each tip to the nearest place on its cone."""
        legs = poles[:, self.tips] - poles[:, self.roots]
        across = legs - dots(legs, self.directions) * self.directions
        across /= np.maximum(norms(across), DIRECTION_ROUNDING * tolerance)
        edge = np.cos(self.slack) * self.directions + np.sin(self.slack) * across
        poles[:, self.tips] = (
            poles[:, self.roots] + np.maximum(dots(legs, edge), SHORTEST_LEG * tolerance) * edge
        )


@dataclass(frozen=True)
class Landmarks:
    """The parameters (m,) of the ends and corners, with each one's tangents (d, m) and their slack."""

    t: Floats
    incoming: Floats
    outgoing: Floats
    slack: Floats
    """How far the tangents may turn, in radians: π where they are free."""

    @classmethod
    def of(
        cls,
        chain: Chain,
        spline: Spline,
        closed: bool,
        noise: float,
        corner_angle: float,
        keep_tangents: bool,
    ) -> Landmarks:
        """The landmarks of a chain, among the knots of its exact spline."""
        joints = np.searchsorted(chain.breaks, spline.knots)
        incoming, outgoing = (side[:, joints] for side in joint_directions(chain.points, closed, noise))
        turns = angles_between(incoming, outgoing)
        chosen = is_corner(turns, corner_angle)
        slack = TURN_SHARE * np.minimum(turns, np.pi - turns)
        if not spline.periodic:
            chosen[[0, -1]] = True
            slack[[0, -1]] = 0.0 if keep_tangents else slack[0] if closed else np.pi
        return cls(spline.knots[chosen], incoming[:, chosen], outgoing[:, chosen], slack[chosen])

    def legs(self, spline: Spline) -> Legs:
        """The confined legs of a spline that has these landmarks among its knots."""
        knots = np.searchsorted(spline.knots, self.t)
        roots = spline.last_copies[knots] - spline.multiplicities[knots]
        sharp = (spline.multiplicities[knots] >= spline.degree) & (self.slack < np.pi)
        back, on = sharp & (knots > 0), sharp & (knots < len(spline.knots) - 1)
        roots = np.concatenate([roots[back], np.maximum(roots[on], 0)])
        tips = roots + np.repeat([-1, 1], [back.sum(), on.sum()])
        directions = np.concatenate([-self.incoming[:, back], self.outgoing[:, on]], axis=1)
        slack = np.concatenate([self.slack[back], self.slack[on]])
        return Legs(roots % spline.count, tips % spline.count, directions, slack)
