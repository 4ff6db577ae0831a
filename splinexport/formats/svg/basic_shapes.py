"""The basic shapes as outlines, each with the start and direction that SVG gives it."""

from __future__ import annotations

import re

from ...geometry.sources.conics import ellipse
from ...support.errors import InputError
from ..common.outlines import Account
from .coordinates import Viewport, numbers
from .paths import Command, Outline, drawn, last_digit, read_path
from .styles import Properties, is_filled, keyword

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")

_CSS_PATH = re.compile(r"""path\(\s*(["'])(.*)\1\s*\)""", re.DOTALL)


def outlines(tag: str, properties: Properties, viewport: Viewport, account: Account) -> list[Outline]:
    """The outlines of one of `SHAPES`."""
    filled = is_filled(properties)
    if tag == "path":
        text = properties.get("d", "")
        wrapped = _CSS_PATH.fullmatch(text)
        return [] if text == "none" else read_path(wrapped[2] if wrapped else text, account, filled)
    if tag in ("circle", "ellipse"):
        rx, ry = [_size(properties, "r", viewport)] * 2 if tag == "circle" else _radii(properties, viewport)
        centre = [viewport.length(properties, key) for key in ("cx", "cy")]
        return [Outline([ellipse(centre, (rx, 0), (0, ry))])] if rx and ry else []
    if tag == "rect":
        return drawn(_rectangle(properties, viewport), account, filled)
    if tag == "line":
        values = [viewport.length(properties, key) for key in ("x1", "y1", "x2", "y2")]
    elif len(values := numbers(properties.get("points", ""), "points")) % 2:
        raise InputError(f"points must be pairs of x and y, but {len(values)} numbers came")
    commands = [("L" if index else "M", values[index : index + 2]) for index in range(0, len(values), 2)]
    closing: list[Command] = [("Z", [])] if tag == "polygon" and values else []
    return drawn(commands + closing, account, filled, last_digit(properties.get("points", "")))


def _size(properties: Properties, key: str, viewport: Viewport) -> float:
    value = viewport.length(properties, key)
    if value < 0:
        raise InputError(f"{key} must not be negative, but is {properties[key]}")
    return value


def _radii(properties: Properties, viewport: Viewport) -> list[float]:
    """rx and ry. One that is missing takes the other's value."""
    given = [key for key in ("rx", "ry") if keyword(properties, key) not in ("", "auto")] or ["rx"]
    return [_size(properties, key, viewport) for key in (given[0], given[-1])]


def _rectangle(properties: Properties, viewport: Viewport) -> list[Command]:
    width, height = (_size(properties, key, viewport) for key in ("width", "height"))
    if not (width and height):
        return []
    left, top = (viewport.length(properties, key) for key in ("x", "y"))
    right, bottom = left + width, top + height
    rx, ry = _radii(properties, viewport)
    rx, ry = (min(rx, width / 2), min(ry, height / 2)) if rx and ry else (0.0, 0.0)
    # Where the rounding takes a whole side, its two ends must be one number.
    x0, y0 = left + rx, top + ry
    x1, y1 = x0 if 2 * rx == width else right - rx, y0 if 2 * ry == height else bottom - ry
    commands = [("M", [x0, top])]
    for corner in [
        (x1, top, right, y0),
        (right, y1, x1, bottom),
        (x0, bottom, left, y1),
        (left, y0, x0, top),
    ]:
        commands += [("L", [*corner[:2]]), ("A", [rx, ry, 0, 0, 1, *corner[2:]])]
    return [*commands, ("Z", [])]
