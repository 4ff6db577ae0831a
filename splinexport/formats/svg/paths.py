"""Path data as outlines, in the element's own coordinates."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.arrays import as_numbers, lengths
from ...geometry.precision import Precision
from ...geometry.sources.conics import bulged_arc, cos_sin
from ...support.errors import InputError
from ..common.outlines import Account, Piece, Run, is_point, is_rational, with_end
from .coordinates import NUMBER

# A gap before "z", or at the end of a filled subpath, is a sliver if it is below this share of its size,
SLIVER = 1e-5
# or below this share, and no more than the printed digits of relative coordinates can add up to.
ROUNDED_SLIVER = 1e-3
# It must also be this much shorter than every real edge, or a thin rectangle would lose a side.
SLIVER_OF_EDGE = 0.1

# What follows each command: coordinates (x, y), other numbers (n) and flags (f).
_ARGUMENTS = {"M": "xy", "L": "xy", "H": "x", "V": "y", "A": "nnnffxy", "Z": ""}
_ARGUMENTS |= {"Q": "xyxy", "T": "xy", "C": "xyxyxy", "S": "xyxy"}
_LETTER, _NUMBER, _FLAG, _CLOSE = (
    re.compile(rf"[\s,]*({word})") for word in ("(?ai:[mlhvqtcsaz])", NUMBER, "[01]", "[zZ]")
)

Point = tuple[float, ...]
Segment = tuple[Point, ...] | BSplineCurve
Command = tuple[str, list[float]]


class Outline(NamedTuple):
    """One subpath. Its pieces share their ends, and `gap` is how far one was moved to close it."""

    pieces: list[Piece]
    gap: Point = (0.0, 0.0)


def read_path(text: str, account: Account, filled: bool) -> list[Outline]:
    """The subpaths of a `d` attribute."""
    return drawn(_commands(text.rstrip(", \t\r\n")), account, filled, last_digit(text))


def last_digit(text: str) -> float:
    """What the last printed digit of some numbers is worth. Those with one decimal at most count as exact."""
    decimals = max(map(len, re.findall(r"\.([0-9]+)", text)), default=0)
    return 10.0**-decimals if decimals > 1 else 0.0


def _commands(text: str) -> Iterator[Command]:
    """Each letter with its numbers. SVG 2 lets a "z" stand for the last points, which are then missing."""
    position, letter = 0, "z"
    while position < len(text):
        if match := _LETTER.match(text, position):
            letter, position = match[1], match.end()
        elif (letter := {"M": "L", "m": "l"}.get(letter, letter)) in "Zz":
            raise _malformed(text, position)
        values = []
        for kind in _ARGUMENTS[letter.upper()]:
            if match := (_FLAG if kind == "f" else _NUMBER).match(text, position):
                values.append(float(match[1]))
                position = match.end()
            elif kind == "x" and letter not in "MmHh" and _CLOSE.match(text, position):
                break
            else:
                raise _malformed(text, position)
        yield letter, values


def _malformed(text: str, position: int) -> InputError:
    near = " ".join(text[max(position - 20, 0) : position + 12].split())
    return InputError(f"the path data is malformed or incomplete near {near!r}")


def drawn(commands: Iterable[Command], account: Account, filled: bool, digit: float = 0.0) -> list[Outline]:
    """The subpaths that commands draw. `digit` is the last printed digit of their coordinates."""
    outlines: list[Outline] = []
    segments: list[Segment] = []
    last: tuple[Point, ...] = ()
    here: Point = (0.0, 0.0)
    first, relative_steps = here, 0
    for count, (letter, values) in enumerate(chain(commands, [("M", [0.0, 0.0])])):
        kind, origin = letter.upper(), here if letter.islower() else (0.0, 0.0)
        if count == 0 and kind != "M":
            raise InputError("the path data must start with M or m")
        if count % 1024 == 0:
            account.check_size(curves=len(outlines), points=count)
        arc, values = (values[:5], values[5:]) if kind == "A" else ([], values)
        points: list[Point] = [
            (origin[0] + x, origin[1] + y) for x, y in zip(values[::2], values[1::2], strict=False)
        ]
        if kind in "MZ":
            if segments or last:
                # Independent rounding errors add up with the root of their number.
                drift = 2 * digit * math.sqrt(relative_steps or kind == "M")
                outlines.append(_outline(segments, kind == "Z", filled, drift))
            here = first = points[0] if points else first
            segments, last, relative_steps = [], (), 0
            continue
        if kind in "HV":
            points = [(origin[0] + values[0], here[1]) if kind == "H" else (here[0], origin[1] + values[0])]
        points += [first] * (_ARGUMENTS[kind].count("x") - len(points))
        if kind in "ST":
            handle = last[-2] if len(last) == len(points) + 2 else here
            points.insert(0, (2 * here[0] - handle[0], 2 * here[1] - handle[1]))
        last, relative_steps = (here, *points), relative_steps + letter.islower()
        if not all(_same(here, point) for point in points):
            segments.append(_arc(here, points[0], *arc) if arc and all(arc[:2]) else last)
            here = points[-1]
    return outlines


def _same(a: Point, b: Point) -> bool:
    """Equal but for the rounding of summed relative coordinates."""
    return math.dist(a, b) < 4 * math.ulp(min(math.hypot(*a), math.hypot(*b)))


def _arc(start: Point, end: Point, rx: float, ry: float, turn: float, large: float, sweep: float) -> Segment:
    """An elliptical arc, worked out on the unit circle that the ellipse is an image of."""
    rx, ry = abs(rx), abs(ry)
    as_numbers([*start, *end, rx, ry, turn], "the arc's numbers")
    cos, sin = cos_sin(turn)
    dx, dy = (end[0] - start[0]) / 2, (end[1] - start[1]) / 2
    x, y = (cos * dx + sin * dy) / rx, (cos * dy - sin * dx) / ry
    half_chord = math.hypot(x, y)
    if not 0 < half_chord < math.inf:
        raise InputError(f"an arc's radii {rx:g} and {ry:g} are out of all proportion to its chord")
    # Radii that are too small grow until the arc is a half. Just short of that, the root below
    # would turn one ulp of the chord into 1e-8 of the radius.
    rounding = 4 * (math.ulp(1.0) + math.ulp(max(map(abs, (*start, *end)))) / min(rx, ry))
    if half_chord >= 1 - min(rounding, 1e-9):
        bulge = 1.0
    else:
        bulge = half_chord / (1 + math.sqrt((1 - half_chord) * (1 + half_chord)))
    across = (cos * rx * y + sin * ry * x, sin * rx * y - cos * ry * x)
    return bulged_arc(start, end, (1 / bulge if large else bulge) * (1 if sweep else -1), across)


def _outline(segments: list[Segment], closed: bool, filled: bool, drift: float) -> Outline:
    if not (pieces := _pieces(segments)):
        return Outline([])
    poles = as_numbers(np.concatenate([piece.poles for piece in pieces]), "points")
    first, last = poles[0], poles[-1]
    gap, precision = math.dist(first, last), Precision.of(poles)
    if gap == 0:
        return Outline(pieces)
    if gap <= precision.exact and gap < SLIVER * precision.size:
        return Outline(_snapped(pieces))
    if not (closed or filled):
        return Outline(pieces)
    sliver = max(SLIVER * precision.size, min(drift, ROUNDED_SLIVER * precision.size))
    if gap <= sliver and gap <= SLIVER_OF_EDGE * min(map(_reach, segments)):
        return Outline(_snapped(pieces), tuple(first - last))
    return Outline(_pieces([*segments, (tuple(last), tuple(first))]) if closed else pieces)


def _pieces(segments: list[Segment]) -> list[Piece]:
    pieces: list[Piece] = []
    for polynomial, group in groupby(segments, key=lambda segment: isinstance(segment, tuple)):
        members: list[Any] = list(group)
        pieces += [Run.of(members)] if polynomial else members
    return pieces


def _reach(segment: Segment) -> float:
    """The length of the control polygon."""
    points = np.array(segment) if isinstance(segment, tuple) else segment.poles
    return float(lengths(np.diff(points, axis=0)).sum())


def _snapped(pieces: list[Piece]) -> list[Piece]:
    """The outline with its end on its start. An arc's end stays if the other can move."""
    if is_rational(pieces[-1]) and not is_rational(pieces[0]):
        pieces = [with_end(pieces[0], 0, pieces[-1].poles[-1]), *pieces[1:]]
    else:
        pieces = [*pieces[:-1], with_end(pieces[-1], -1, pieces[0].poles[0])]
    return [piece for piece in pieces if not is_point(piece)]
