"""The outermost <svg>: how its user units become millimetres, with y up."""

from __future__ import annotations

from typing import NamedTuple

from ...geometry.arrays import Floats
from ...support.errors import InputError
from ...support.units import millimetres
from .coordinates import PHYSICAL, Viewport, about, affine, fitted, quantity, view_box
from .document import Node
from .styles import Properties

# These depend on a window or a font, so they say nothing of the drawing's size.
_RELATIVE = ("%", "em", "ex", "rem", "ch", "vw", "vh", "vmin", "vmax")

_Side = tuple[float, str] | None


class Page(NamedTuple):
    """The sheet that a drawing is on."""

    matrix: Floats
    """From the root's user units to mm."""
    viewport: Viewport
    width: float | None
    height: float | None
    """In mm, where they are known."""
    in_pixels: bool
    """Whether the size depends on that of a pixel."""


def page(root: Node, properties: Properties, unit: str | None, own_dpi: float, dpi: float | None) -> Page:
    """With `unit`, a user unit is that long. `dpi` replaces the writer's own, where the page is in pixels."""
    box = view_box(properties)
    sides = [_side(root.attributes.get(key) or properties.get(key, ""), key) for key in ("width", "height")]
    in_pixels = unit is None and (box is None or {side[1] in PHYSICAL for side in sides if side} != {True})
    pixel = 25.4 / (dpi if dpi and in_pixels else own_dpi)
    width, height = (side and side[0] * PHYSICAL.get(side[1], pixel) for side in sides)
    if box is None:
        viewport = Viewport(width and width / pixel, height and height / pixel, pixel)
        scale = pixel if unit is None else millimetres(unit)
        matrix = affine(a=scale, d=scale)
        if unit is not None:
            width, height = (side and side * scale for side in (viewport.width, viewport.height))
    else:
        viewport = Viewport(box[2], box[3], pixel)
        if unit is None and width and height:
            matrix = fitted(box, width, height, properties)
        else:
            declared = width / box[2] if width else height / box[3] if height else pixel
            scale = declared if unit is None else millimetres(unit)
            width, height = box[2] * scale, box[3] * scale
            matrix = affine(scale, 0, 0, scale, -scale * box[0], -scale * box[1])
    matrix = affine(d=-1, f=height or 0) @ _own_transform(properties, width, height, pixel) @ matrix
    return Page(matrix, viewport, width, height, in_pixels)


def _side(text: str, what: str) -> _Side:
    if text.strip().lower() in ("", "auto", "inherit"):
        return None
    value, unit = quantity(text.strip(), what)
    if value <= 0 or unit not in ("", "px", *PHYSICAL, *_RELATIVE):
        raise InputError(f"{what} must be above zero, in px, mm, cm, in, pt or pc, not {text[:20]!r}")
    return None if unit in _RELATIVE else (value, unit)


def _own_transform(properties: Properties, width: float | None, height: float | None, pixel: float) -> Floats:
    """The root's transform, in mm. As in a browser, it acts in pixels about the middle of the page."""
    outside = Viewport(width and width / pixel, height and height / pixel, pixel)
    matrix = outside.transform(properties)
    matrix[:2, 2] *= pixel
    if "transform-origin" in properties or (matrix == affine()).all():
        return matrix
    return about(matrix, (width or 0) / 2, (height or 0) / 2)
