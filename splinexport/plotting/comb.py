"""The curvature comb: teeth on the outside of each bend, longer where it is tighter.

Curvature spans decades on an airfoil and is infinite at a cusp, so a tooth's length is
log(1 + curvature / usual): in proportion for the usual curvatures, and compressed above them.
"""

from __future__ import annotations

import numpy as np

from ..geometry.arrays import Floats, lengths
from .subjects import Subject, bending, typical
from .view import View

# The longest tooth, as a share of the picture's diagonal. Several curves leave less room, and small
# ones limit it to a share of their own diagonal.
REACH, REACH_OF_CURVE = 0.08, 0.3
# Teeth over a length equal to the picture's diagonal, and the most in a picture.
TEETH_ACROSS, MOST_TEETH = 90, 1500
# On these shares of the curved length, the curvature is below the usual one and the longest tooth's.
USUAL, LONGEST = 0.6, 0.998


def combs(subjects: list[Subject], view: View) -> tuple[list[Floats], list[Floats]]:
    """The teeth, each (2, d), and each curve's line through their tips, as shown. All share one scale."""
    bends = [bending(subject.curve, subject.t)[1] for subject in subjects]
    curvatures = np.concatenate([lengths(vectors) for vectors in bends])
    steps = np.concatenate([np.gradient(subject.along) for subject in subjects])
    curved = curvatures > 0
    if not curved.any():
        return [], []
    usual, longest = (typical(curvatures[curved], steps[curved], share) for share in (USUAL, LONGEST))
    feet = [view(subject.points) * view.stretch for subject in subjects]
    diagonal = float(lengths(np.ptp(np.concatenate(feet), axis=0)))
    largest = max(float(lengths(np.ptp(points, axis=0))) for points in feet)
    reach = min(REACH * diagonal / len(feet) ** (1 / 3), REACH_OF_CURVE * largest)

    tips = []
    for points, vectors in zip(feet, bends, strict=True):
        heights = np.log1p(np.minimum(lengths(vectors), longest) / usual) / np.log1p(longest / usual)
        normals = vectors[:, view.columns] / view.stretch
        sizes = lengths(normals)
        tips.append(points - normals * (reach * heights / np.where(sizes > 0, sizes, 1))[:, None])

    # Teeth are spaced evenly halfway up the comb, so that they neither crowd nor fan out in tight bends.
    walks = [_walk(points, ends, reach) for points, ends in zip(feet, tips, strict=True)]
    gap = max(diagonal / TEETH_ACROSS, sum(walk[-1] for walk in walks) / MOST_TEETH)
    teeth: list[Floats] = []
    for points, ends, walk in zip(feet, tips, walks, strict=True):
        chosen = np.unique(np.searchsorted(walk, np.arange(0, walk[-1], gap)))
        teeth.extend(np.stack([points[chosen], ends[chosen]], axis=1) / view.stretch)
    return teeth, [ends / view.stretch for ends in tips]


def _walk(feet: Floats, tips: Floats, reach: float) -> Floats:
    """The distance along the middle of a comb, not counting its rise and fall."""
    steps = np.diff(feet, axis=0)
    strides = lengths(steps)
    forward = np.sum(np.diff(tips, axis=0) * steps, axis=1) / np.where(strides > 0, strides, 1)
    return np.r_[0.0, np.cumsum((strides + forward.clip(0, np.minimum(20 * strides, reach))) / 2)]
