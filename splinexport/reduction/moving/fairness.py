"""What a saved pole may not cost, though the tolerance allows it: a curvature spike, a cusp, a wild speed.

With a free parameter, a fit can gain by nearly stopping somewhere and turning on the spot. So each
span of a trial is compared with the same stretch of a reference that was fitted on the source's own timing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from ..core.corners import angles_between
from ..core.working_forms import Chain, bernstein, norms

# A span may curve this many times as sharply as the reference does there,
SHARPER = 2.0
# and besides as sharply as a ripple one tolerance high with this many radians of phase to the span.
RIPPLE = 10.0
# A span's speed stays within this factor of the reference's.
SPEED_RANGE = 12.0

# Samples crowd towards the ends of a span, where spikes are narrowest.
_SHARES = (1 - np.cos(np.linspace(0.02, np.pi - 0.02, 17))) / 2
_POINTS = bernstein(_SHARES).T
_SLOPES = np.array([(1 - _SHARES) ** 2, 2 * _SHARES * (1 - _SHARES), _SHARES**2]).T


@dataclass(frozen=True)
class Fairness:
    """The reference's curvature (m,), on intervals of the source's parameter that start at `u` (m,)."""

    u: Floats
    curvatures: Floats

    @classmethod
    def of(cls, reference: Chain) -> Fairness:
        u = reference.breaks[:-1] + _SHARES[:-1, None] * reference.spans
        return cls(u.T.ravel(), _turning(reference)[0].T.ravel())

    def allows(self, result: Chain, u: Floats, tolerance: float) -> bool:
        """Whether a trial is fair enough. `u` holds the source's parameter at its breaks."""
        speeds = np.diff(u) / result.spans
        if speeds.max() > SPEED_RANGE or speeds.min() < 1 / SPEED_RANGE:
            return False
        index = np.maximum(np.searchsorted(self.u, u) - 1, 0)
        nearby = self.curvatures[index[0] : index[-1] + 1]
        reference = np.maximum(np.maximum.reduceat(nearby, index[:-1] - index[0]), self.curvatures[index[1:]])
        curvatures, lengths = _turning(result)
        ripple = tolerance * (RIPPLE / np.maximum(lengths, tolerance)) ** 2
        return bool((curvatures.max(axis=0) <= SHARPER * reference + ripple).all())


def _turning(chain: Chain) -> tuple[Floats, Floats]:
    """The angle turned per length between each span's samples, (samples - 1, n), and each span's length."""
    points = chain.points.swapaxes(0, 1)
    tangents = _SLOPES @ np.diff(points, axis=1)
    tangents /= np.maximum(norms(tangents), 1e-150)
    steps = norms(np.diff(_POINTS @ points, axis=1))
    return angles_between(tangents[:, :-1], tangents[:, 1:]) / np.maximum(steps, 1e-150), steps.sum(axis=0)
