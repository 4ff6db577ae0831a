"""Path data as outlines, in the element's own coordinates."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.arrays import as_numbers, lengths
from ...geometry.precision import Precision
from ...geometry.sources.conics import bulged_arc, cos_sin
from ...support.dependencies import require
from ...support.errors import InputError
from ..common.outlines import Account, Piece, Run, is_point, is_rational, with_end

# A gap before "z" is a sliver, and not an edge, if it is below this share of the subpath's size,
SLIVER = 1e-5
# or below this share, and no more than the printed digits of relative coordinates can add up to.
ROUNDED_SLIVER = 1e-3
# It must also be this much shorter than every real edge, or a thin rectangle would lose a side.
SLIVER_OF_EDGE = 0.1

# SVG allows "1." as a number, and svgelements does not.
_BARE_POINT = re.compile(r"(?<![0-9.])([0-9]+)\.(?![0-9])")
# It also passes over these commands when their numbers are missing.
_BARE_COMMAND = re.compile(r"[VAa](?![\s,]*[-+.0-9])")


class Point(NamedTuple):
    """svgelements' lexer asks for `.x` and `.y`."""

    x: float
    y: float


Segment = tuple[Point, ...] | BSplineCurve


@dataclass
class Outline:
    """One subpath. Its pieces share their ends, and `gap` is how far one was moved to close it."""

    pieces: list[Piece]
    gap: tuple[float, float] = (0.0, 0.0)


def read_path(text: str, account: Account) -> list[Outline]:
    """The subpaths of a `d` attribute."""
    lexer = require("svgelements", "Reading SVG").SVGLexicalParser()
    text = _BARE_POINT.sub(r"\1.0", text)
    decimals = max(map(len, re.findall(r"\.([0-9]+)", text)), default=0)
    pen = Pen(account, digit=10.0**-decimals if decimals > 1 else 0.0)
    try:
        lexer.parse(pen, text)
        # The lexer stops without a word at anything that it does not know.
        complete = lexer.pos == len(text)
    except InputError:
        raise
    except (ValueError, TypeError):
        complete = False
    if (bare := _BARE_COMMAND.search(text)) or not complete:
        position = min(lexer.pos, bare.end()) if bare else lexer.pos
        near = " ".join(text[max(position - 20, 0) : position + 12].split())
        raise InputError(f"the path data is malformed or incomplete near {near!r}")
    return pen.finish()


@dataclass
class Pen:
    """Draws outlines. Its methods are those that svgelements' lexer calls, with absolute points."""

    account: Account
    digit: float = 0.0
    """The last printed digit of the coordinates."""
    current_point: Point | None = None
    _outlines: list[Outline] = field(default_factory=list)
    _segments: list[Segment] = field(default_factory=list)
    _first: Point = Point(0.0, 0.0)  # noqa: RUF009
    _last: tuple[Point, ...] = ()
    _relative_steps: int = 0
    _steps: int = 0

    def start(self) -> None:
        """The lexer's first call; a new pen is ready."""

    def finish(self) -> list[Outline]:
        """Everything drawn."""
        self._lift(closed=False)
        return self._outlines

    def move(self, point: Any, relative: bool = False) -> None:
        self._lift(closed=False)
        self._first = self.current_point = Point(*point)

    def closed(self, relative: bool = False) -> None:
        self._here()
        self._lift(closed=True)
        self.current_point = self._first

    def line(self, end: Any, relative: bool = False) -> None:
        self._bezier(relative, end)

    def horizontal(self, x: float, relative: bool = False) -> None:
        self._bezier(relative, (x + relative * self._here().x, self._here().y))

    def vertical(self, y: float, relative: bool = False) -> None:
        self._bezier(relative, (self._here().x, y + relative * self._here().y))

    def quad(self, handle: Any, end: Any, relative: bool = False) -> None:
        self._bezier(relative, handle, end)

    def smooth_quad(self, end: Any, relative: bool = False) -> None:
        self._bezier(relative, self._mirrored_handle(2), end)

    def cubic(self, first: Any, second: Any, end: Any, relative: bool = False) -> None:
        self._bezier(relative, first, second, end)

    def smooth_cubic(self, second: Any, end: Any, relative: bool = False) -> None:
        self._bezier(relative, self._mirrored_handle(3), second, end)

    def arc(
        self, rx: float, ry: float, turn: float, large: bool, sweep: bool, end: Any, relative: bool = False
    ) -> None:
        if large is None or sweep is None:
            raise ValueError("an arc's flag is missing")
        start, end = self._here(), self._point(end)
        if rx == 0 or ry == 0 or _same(start, end):
            self._bezier(relative, end)
        else:
            self._advance(end, relative, ())
            self._segments.append(_arc(start, end, abs(rx), abs(ry), turn, large, sweep))

    def _here(self) -> Point:
        if self.current_point is None:
            raise InputError("the path data must start with M or m")
        return self.current_point

    def _point(self, given: Any) -> Point:
        """SVG 2 lets "z" stand for the subpath's first point."""
        return self._first if isinstance(given, str) else Point(*given)

    def _mirrored_handle(self, degree: int) -> Point:
        here = self._here()
        if len(self._last) != degree + 1:
            return here
        return Point(2 * here.x - self._last[-2].x, 2 * here.y - self._last[-2].y)

    def _bezier(self, relative: bool, *given: Any) -> None:
        points = (self._here(), *map(self._point, given))
        if _same(points[0], points[-1]) and all(_same(points[0], handle) for handle in points[1:-1]):
            self._advance(points[0], relative, points)
        else:
            self._advance(points[-1], relative, points)
            self._segments.append(points)

    def _advance(self, end: Point, relative: bool, points: tuple[Point, ...]) -> None:
        self.current_point, self._last = end, points
        self._relative_steps += relative
        self._steps += 1
        if self._steps % 1024 == 0:
            self.account.check_size(curves=len(self._outlines), points=self._steps)

    def _lift(self, closed: bool) -> None:
        if self._segments:
            # Independent rounding errors add up with the root of their number.
            drift = 2 * self.digit * math.sqrt(self._relative_steps)
            self._outlines.append(_outline(self._segments, closed, drift))
        elif self._last:
            self._outlines.append(Outline([]))
        self._segments, self._last, self._relative_steps = [], (), 0

    end = start


def _same(a: Point, b: Point) -> bool:
    """Equal but for the rounding of summed relative coordinates."""
    return math.dist(a, b) < 4 * math.ulp(min(math.hypot(*a), math.hypot(*b)))


def _arc(start: Point, end: Point, rx: float, ry: float, turn: float, large: bool, sweep: bool) -> Segment:
    """An elliptical arc, worked out on the unit circle that the ellipse is an image of."""
    as_numbers([*start, *end, rx, ry, turn], "the arc's numbers")
    cos, sin = cos_sin(turn)
    dx, dy = (end.x - start.x) / 2, (end.y - start.y) / 2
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


def _outline(segments: list[Segment], closed: bool, drift: float) -> Outline:
    pieces = _pieces(segments)
    poles = np.concatenate([piece.poles for piece in pieces])
    first, last = poles[0], poles[-1]
    gap, precision = math.dist(first, last), Precision.of(poles)
    if gap == 0:
        return Outline(pieces)
    if gap <= precision.exact and gap < SLIVER * precision.size:
        return Outline(_snapped(pieces))
    if not closed:
        return Outline(pieces)
    sliver = max(SLIVER * precision.size, min(drift, ROUNDED_SLIVER * precision.size))
    if gap <= sliver and gap <= SLIVER_OF_EDGE * min(map(_reach, segments)):
        return Outline(_snapped(pieces), tuple(first - last))
    return Outline(_pieces([*segments, (Point(*last), Point(*first))]))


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
