"""Numbers, lengths, transforms and viewports. A matrix is homogeneous, (3, 3)."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, as_number
from ...geometry.sources.conics import cos_sin
from ...support.errors import InputError
from .styles import Properties, keyword

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
PHYSICAL = {"mm": 1.0, "cm": 10.0, "q": 0.25, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6}

_QUANTITY = re.compile(rf"({NUMBER})\s*([a-zA-Z%]*)")
_ARGUMENT = re.compile(rf"({NUMBER})([a-z%]*)")
_FUNCTION = re.compile(r"[\s,]*([a-z]+)\s*\(([^()]*)\)[\s,]*")
_DEGREES = {"": 1.0, "deg": 1.0, "grad": 0.9, "rad": 180 / math.pi, "turn": 360.0}
_ALIGNMENT = re.compile(r"(?:defer\s+)?(?:none|x(min|mid|max)y(min|mid|max))(?:\s+(meet|slice))?")
_SHARES = {"min": 0.0, "mid": 0.5, "max": 1.0}
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}


def affine(a: float = 1, b: float = 0, c: float = 0, d: float = 1, e: float = 0, f: float = 0) -> Floats:
    """SVG's `matrix(a b c d e f)`."""
    return np.array([[a, c, e], [b, d, f], [0, 0, 1]], dtype=float)


def about(matrix: Floats, x: float, y: float) -> Floats:
    """The same map with (x, y) as its origin."""
    return affine(e=x, f=y) @ matrix @ affine(e=-x, f=-y)


def numbers(text: str, what: str) -> list[float]:
    """A list of bare numbers, with nothing else in it."""
    if rest := re.sub(NUMBER, " ", text).replace(",", " ").split():
        raise InputError(f"{what} must hold only numbers, but has {rest[0][:20]!r}")
    return [float(word) for word in re.findall(NUMBER, text)]


def quantity(text: str, what: str) -> tuple[float, str]:
    """A number and its unit."""
    match = _QUANTITY.fullmatch(text)
    if match is None:
        raise InputError(f"{what} must be a length such as 12.5 or 12.5mm, not {text[:20]!r}")
    return as_number(match[1], what), match[2].lower()


def view_box(properties: Properties) -> list[float] | None:
    """The x, y, width and height of the element's viewBox, if it has one."""
    text = properties.get("viewBox", "")
    box = numbers(text, "viewBox")
    if box and (len(box) != 4 or min(box[2:]) <= 0):
        raise InputError(f"viewBox must be x, y and a width and height above zero, not {text[:60]!r}")
    return [as_number(value, "viewBox") for value in box] or None


def fitted(box: list[float], width: float, height: float, properties: Properties) -> Floats:
    """The map of a viewBox into a viewport at the origin, as `preserveAspectRatio` asks."""
    text = keyword(properties, "preserveAspectRatio") or "xmidymid"
    match = _ALIGNMENT.fullmatch(text)
    if match is None:
        raise InputError(f"preserveAspectRatio must be like 'xMidYMid meet' or 'none', not {text[:30]!r}")
    size, corner = np.array([width, height]), np.zeros(2)
    scale = size / box[2:]
    if match[1]:
        scale[:] = scale.max() if match[3] == "slice" else scale.min()
        corner = (size - scale * box[2:]) * [_SHARES[match[1]], _SHARES[match[2]]]
    return affine(scale[0], 0, 0, scale[1], *(corner - scale * box[:2]))


@dataclass(frozen=True)
class Viewport:
    """What lengths are measured against: its size in user units (None if unknown), and a pixel in mm."""

    width: float | None
    height: float | None
    pixel: float

    def length(self, properties: Properties, key: str, default: str = "0") -> float:
        """An attribute in user units."""
        text = keyword(properties, key)
        axis = "x" if key == "width" or "x" in key else "y" if key == "height" or "y" in key else "r"
        return self._measure(*quantity(default if text in ("", "auto") else text, key), axis)

    def transform(self, properties: Properties) -> Floats:
        """The element's own transform."""
        text, matrix, position = keyword(properties, "transform"), affine(), 0
        if text in ("", "none"):
            return matrix
        while position < len(text):
            match = _FUNCTION.match(text, position)
            step = match and self._function(match[1], match[2])
            if match is None or step is None:
                raise InputError(f"the transform {text[position : position + 40]!r} cannot be read")
            matrix, position = matrix @ step, match.end()
        if keyword(properties, "transform-box") not in ("", "view-box"):
            raise InputError("a transform about the shape's own box (transform-box) is not supported")
        return about(matrix, *self._origin(keyword(properties, "transform-origin").split() or ["0", "0"]))

    def _measure(self, value: float, unit: str, axis: str) -> float:
        if unit in ("", "px"):
            return value
        if unit in PHYSICAL:
            return value * PHYSICAL[unit] / self.pixel
        if unit != "%":
            raise InputError(f"the unit {unit!r} has no fixed size; use px, mm, cm, in, pt or pc")
        sides = {"x": [self.width], "y": [self.height], "r": [self.width, self.height]}[axis]
        known = [side for side in sides if side is not None]
        if value and known != sides:
            raise InputError(f"{value:g}% of a page without a size is no length; give the <svg> a viewBox")
        return value * math.hypot(*known) / math.sqrt(len(sides)) / 100

    def _origin(self, words: list[str]) -> tuple[float, float]:
        x, y = [*words, "center"][:2]
        if x in ("top", "bottom") or y in ("left", "right"):
            x, y = y, x
        first, second = (quantity(_SIDES.get(word, word), "transform-origin") for word in (x, y))
        return self._measure(*first, "x"), self._measure(*second, "y")

    def _function(self, name: str, text: str) -> Floats | None:
        """One transform function, or None if it is malformed."""
        if _ARGUMENT.sub("", text).replace(",", "").strip():
            return None
        given = [(as_number(value, name), unit) for value, unit in _ARGUMENT.findall(text)]
        if name in ("translatex", "translatey", "scalex", "scaley", "skewx", "skewy") and len(given) == 1:
            given.insert(name[-1] == "x", (float(name.startswith("scale")), ""))
            name = name[:-1]
        values, units = [value for value, _ in given], {unit for _, unit in given}
        if name == "matrix" and len(given) == 6 and units == {""}:
            return affine(*values)
        if name == "scale" and len(given) in (1, 2) and units == {""}:
            return affine(a=values[0], d=values[-1])
        if name == "translate" and len(given) in (1, 2):
            x, y = [*given, (0.0, "")][:2]
            return affine(e=self._measure(*x, "x"), f=self._measure(*y, "y"))
        if not units <= set(_DEGREES):
            return None
        turns = [cos_sin(value * _DEGREES[unit]) for value, unit in [*given, (0.0, "")]]
        if name == "rotate" and len(given) in (1, 3):
            cos, sin = turns[0]
            return about(affine(cos, sin, -sin, cos), *(values[1:] or [0, 0]))
        if name == "skew" and len(given) in (1, 2) and turns[0][0] and turns[1][0]:
            return affine(c=turns[0][1] / turns[0][0], b=turns[1][1] / turns[1][0])
        return None
