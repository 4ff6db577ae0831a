"""The faces that make a skin a solid: a strip across a blunt trailing edge, and a cap on each end."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..geometry import BSplineCurve, BSplineSurface
from ..geometry.arrays import Flags, Floats, lengths
from ..geometry.bodies import Line, PlaneFace, Wire
from ..geometry.precision import Precision
from ..support.errors import InputError
from ..support.notes import note
from . import shared_knots, trailing_edge
from .aligning import area_vector
from .sections import FLAT, Section, plane_of, subdivided, unit
from .skinning import Skin, joined
from .strips import Strip

# A cap that is not plane is tried from so many starting points, and checked on so many rulings.
STARTS, RULINGS = 12, 200
# An outline that encloses less than this share of its length squared has no inside.
LEAST_AREA = 1e-9


def enclosed(skin: Skin, closed: Flags) -> list[BSplineSurface | PlaneFace]:
    """The skin's faces and those that close it. `closed` says which sections have no gap."""
    faces: list[BSplineSurface | PlaneFace] = []
    # Cut where the edge turns sharp, each side of a face is a whole side of its neighbour.
    for first, last, sharp in trailing_edge.runs(closed):
        for row in skin.faces(skin.v[first], skin.v[last]):
            faces += row
            if not sharp:
                faces.append(_between(row[0].isocurve(0, 0.0), row[-1].isocurve(0, 1.0)))
    for k in (0, -1):
        if not (section := skin.sections[k]).is_point:
            edges = [surface.isocurve(1, skin.v[k]) for surface in skin.surfaces]
            faces += _cap(edges, bool(closed[k]), section.label)
    return faces


def _between(a: BSplineCurve, b: BSplineCurve) -> BSplineSurface:
    """The straight lines between two curves on the same knots."""
    weights = np.array([np.ones(len(c.poles)) if c.weights is None else c.weights for c in (a, b)])
    bases = ([0, 1], a.knots), ([2, 2], a.multiplicities), (1, a.degree)
    return BSplineSurface([a.poles, b.poles], *bases, None if (weights == 1).all() else weights)


def _cap(edges: Sequence[BSplineCurve], closed: bool, label: str) -> list[BSplineSurface | PlaneFace]:
    outline = Section.of(joined(edges), label)
    if lengths(area_vector(outline(outline.ruler[0]))) <= LEAST_AREA * outline.length**2:
        raise InputError(f"section {label} encloses no area, so it cannot be the end of a solid")
    poles = np.concatenate([edge.poles for edge in edges])
    middle, normal = plane_of(poles)
    if np.abs((poles - middle) @ normal).max() <= max(FLAT, Precision.of(poles).noise):
        gap = () if closed else (Line(poles[-1], poles[0]),)
        return [PlaneFace(Wire((*edges, *gap)))]
    # The lines run across the outline, from the two sides of a start to a turning point.
    tail = outline(np.arange(2.0)).mean(axis=0)
    t = outline.ruler[0]
    starts = [0.0, *(outline.at_share(np.arange(1, STARTS) / STARTS) if closed else ())]
    if closed:
        starts.insert(1, t[lengths(outline(t) - outline(t).mean(axis=0)).argmax()] % 1)
    options = []
    for start in starts:
        ahead = start + t if closed else t
        away = lengths(outline(ahead) - (outline(ahead[:1]) if closed else tail))
        for turn in (ahead[away.argmax()], float(outline.at_share(outline.share_at(np.array(start)) + 0.5))):
            options += [_panels(outline, start, turn, count) for count in (1, 4, 16)]
    folds = [_folded(outline, panels) for panels in options]
    best = min(range(len(options)), key=lambda i: (folds[i], options[i].shape[1]))
    if folds[best] and not closed:
        # The gap is no place to start. With the line across it as a side, any place will do.
        across = BSplineCurve(poles[[-1, 0]], [0, 1], [2, 2], 1)
        return _cap([*edges, across], True, label)
    if folds[best]:
        note(f"the cap on section {label} folds over itself, since that section is far from plane and convex")
    faces: list[BSplineSurface | PlaneFace] = []
    back = outline.reversed()
    for (a, b), (c, d) in zip(*map(pairwise, options[best]), strict=True):
        strip = Strip.through([outline, back], np.arange(2.0), np.array([[a, b], [1 - c, 1 - d]]), False)
        faces.append(shared_knots.exactly(strip, outline.precision.exact).net.ruled())
    return faces


def _panels(outline: Section, start: float, turn: float, count: int) -> Floats:
    """The parameters (2, panels + 1) where the two sides are cut: evenly, and across from every corner."""
    first, middle, last = outline.share_at(np.array([start, turn, start + 1]))
    joints, index = outline.joints_between(start, start + 1)
    corners = joints[outline.smoothness[index] == 0]
    along = np.interp(outline.share_at(corners), [first, middle, last], [0, 1, 0])
    steps = np.unique(np.r_[np.linspace(0, 1, count + 1), along].round(4))
    cuts = outline.at_share(np.array([first + steps * (middle - first), last + steps * (middle - last)]))
    for corner, step in zip(corners, along, strict=True):
        cuts[int(corner > turn), np.abs(steps - step).argmin()] = corner
    cuts[:, 0], cuts[:, -1] = (start, start + 1), turn
    return cuts


def _folded(outline: Section, panels: Floats) -> float:
    """The share of the cap that faces the wrong way."""
    a, b = (outline(subdivided(side, -(-RULINGS // len(side)))) for side in panels)
    normal, lines = unit(area_vector(np.r_[a, b[::-1]])), (b - a)[1:] + (b - a)[:-1]
    areas = np.concatenate([np.cross(np.diff(side, axis=0), lines) @ normal for side in (a, b)])
    return float(-areas[areas < 0].sum() / np.abs(areas).sum())
