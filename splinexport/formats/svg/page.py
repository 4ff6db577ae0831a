"""The outermost <svg>: how its user units become millimetres, with y up."""

from __future__ import annotations

import re

from ...geometry.arrays import Floats
from ...support.errors import InputError
from ...support.units import millimetres
from ..common.outlines import Account
from .coordinates import PHYSICAL, Viewport, about, affine, fitted, quantity, view_box
from .document import Node
from .styles import Properties

_INKSCAPE_VERSION = "http://www.inkscape.org/namespaces/inkscape:version"
# Inkscape's default page until 0.92, A4 at 90 dpi. Its "plain SVG" has no other sign of the version.
_OLD_INKSCAPE_PAGE = [744.09, 1052.36]
# These depend on a window or a font, so they say nothing of the drawing's size.
_RELATIVE = ("%", "em", "ex", "rem", "ch", "vw", "vh", "vmin", "vmax")

_Side = tuple[float, str] | None


def page(root: Node, properties: Properties, unit: str | None, account: Account) -> tuple[Floats, Viewport]:
    """The matrix from the root's user units to mm, and the root's viewport."""
    box = view_box(properties)
    sides = [_side(root.attributes.get(key) or properties.get(key, ""), key) for key in ("width", "height")]
    dpi, reason = _resolution(root, sides)
    pixel = 25.4 / dpi
    width, height = (side and side[0] * PHYSICAL.get(side[1], pixel) for side in sides)
    in_pixels = box is None or {side[1] in PHYSICAL for side in sides if side} != {True}
    if unit is None and in_pixels:
        account.remark(
            f"its lengths are in pixels; {dpi} dpi was assumed{reason}. Use --unit or --scale to change it"
        )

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
    if height is None:
        account.remark("the page has no height, so its top edge is at y = 0")
    return affine(d=-1, f=height or 0) @ _own_transform(properties, width, height, pixel) @ matrix, viewport


def _side(text: str, what: str) -> _Side:
    if text.strip().lower() in ("", "auto", "inherit"):
        return None
    value, unit = quantity(text.strip(), what)
    if value <= 0 or unit not in ("", "px", *PHYSICAL, *_RELATIVE):
        raise InputError(f"{what} must be above zero, in px, mm, cm, in, pt or pc, not {text[:20]!r}")
    return None if unit in _RELATIVE else (value, unit)


def _resolution(root: Node, sides: list[_Side]) -> tuple[int, str]:
    """Pixels to the inch, and the reason if it is not the standard's 96."""
    version = re.match(r"0\.(\d\d)", root.attributes.get(_INKSCAPE_VERSION, ""))
    page_size = sorted(round(side[0], 2) for side in sides if side and side[1] not in PHYSICAL)
    if (version and int(version[1]) < 92) or page_size == _OLD_INKSCAPE_PAGE:
        return 90, ", as in Inkscape before 0.92"
    return 96, ""


def _own_transform(properties: Properties, width: float | None, height: float | None, pixel: float) -> Floats:
    """The root's transform, in mm. As in a browser, it acts in pixels about the middle of the page."""
    outside = Viewport(width and width / pixel, height and height / pixel, pixel)
    matrix = outside.transform(properties)
    matrix[:2, 2] *= pixel
    if "transform-origin" in properties or (matrix == affine()).all():
        return matrix
    return about(matrix, (width or 0) / 2, (height or 0) / 2)
