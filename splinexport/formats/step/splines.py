"""STEP's B-spline entities as values, and values as such entities."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...support.errors import InputError
from ..common.stored import Spline, directions, real_texts, spline_of
from .entities import Entities, Reference, Text

KINDS = r"(RATIONAL_)?B_SPLINE_(CURVE|SURFACE)(_WITH_KNOTS)?|(QUASI_UNIFORM|UNIFORM|BEZIER)_(CURVE|SURFACE)"

_POINT = re.compile(rb"=\s*CARTESIAN_POINT\s*\([^(]*\(([^()]*)\)\s*\)\s*;", re.IGNORECASE)
# Line breaks after about 72 columns, which some old receivers need.
_LINE = re.compile(rb"(.{1,71}[,)])(?=.{8})")


@dataclass(frozen=True, slots=True)
class SplineEntity:
    """A spline, and what else its entity says."""

    geometry: Spline
    points: Ints
    """The numbers of its poles' entities, row by row."""
    places: Floats
    """Their coordinates, (n, 2) or (n, 3)."""
    name: Text | str
    flags: tuple[str, ...]
    """Its form, whether each direction is closed, and whether it crosses itself."""


def read_spline(entities: Entities, number: int) -> SplineEntity:
    """An entity of one of the `KINDS`. An InputError says what is not understood."""
    parts = entities.parts(number)
    word = "SURFACE" if "SURFACE" in entities.kind(number) else "CURVE"
    count = 1 + (word == "SURFACE")
    try:
        if len(parts) == 1:
            ((style, (name, *values)),) = parts.items()
            base, knotting, weights = values[: 2 * count + 3], values[2 * count + 3 :], None
        else:
            (name,), base = parts.pop("REPRESENTATION_ITEM"), parts.pop(f"B_SPLINE_{word}")
            (weights,) = parts.pop(f"RATIONAL_B_SPLINE_{word}", [None])
            for empty in (word, f"BOUNDED_{word}", "GEOMETRIC_REPRESENTATION_ITEM"):
                parts.pop(empty, None)
            ((style, knotting),) = parts.items()
        degrees, net, flags = base[:count], base[count], tuple(base[count + 1 :])
        if not (
            _all_are(int, degrees)
            and all(_all_are(Reference, row) for row in (net if count == 2 else [net]))
            and _all_are(str, flags)
            and len(flags) == count + 2
            and type(name) in (Text, str)
        ):
            raise ValueError
        points = np.array(net, np.int64)
        poles = _coordinates(entities, points.ravel()).reshape(*points.shape, -1)
        flat = [
            _flat_knots(style, knotting[axis::count], points.shape[axis], degrees[axis])
            for axis in range(count)
        ]
        geometry = spline_of(poles, flat, degrees, None if weights is None else np.array(weights, float))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError):
        raise InputError("its values are not those of a B-spline") from None
    return SplineEntity(geometry, points.ravel(), poles.reshape(points.size, -1), name, flags)


def spline_source(
    number: int, old: SplineEntity, new: Spline, same_shape: bool, fresh: Iterator[int], newline: bytes
) -> tuple[bytes, Ints]:
    """The text of an entity with a new spline and of its new points, and the numbers of all its points.

    Poles that did not move keep their points. The others take their numbers from `fresh`.
    """
    size, lines = new.poles.shape[-1], []
    known = dict(zip(map(bytes, old.places + 0.0), old.points.tolist(), strict=True))
    poles, texts, points = new.poles.reshape(-1, size) + 0.0, real_texts(new.poles), []
    for index, pole in enumerate(map(bytes, poles)):
        if pole not in known:
            known[pole] = next(fresh)
            coordinates = b",".join(texts[index * size : (index + 1) * size])
            lines.append(b"#%d=CARTESIAN_POINT('',(%s));" % (known[pole], coordinates))
        points.append(known[pole])
    shape, own = new.poles.shape[:-1], directions(new)
    word = b"SURFACE" if len(own) == 2 else b"CURVE"
    flags = [flag.encode() for flag in old.flags]
    # A form such as .CIRCULAR_ARC. is a promise about the shape.
    flags[0] = flags[0] if same_shape else b".UNSPECIFIED."
    base = b",".join([*(b"%d" % p for _, p in own), _listed([b"#%d" % n for n in points], shape), *flags])
    knots, counts = zip(*(np.unique(flat, return_counts=True) for flat, _ in own), strict=True)
    lists = [*([b"%d" % n for n in row] for row in counts), *map(real_texts, knots)]
    knotting = b",".join([*map(_listed, lists), b".UNSPECIFIED."])
    if new.weights is None or not new.rational:
        body = b"B_SPLINE_%s_WITH_KNOTS(@,%s,%s)" % (word, base, knotting)
    else:
        parts = {
            b"BOUNDED_" + word: b"",
            b"B_SPLINE_" + word: base,
            b"B_SPLINE_%s_WITH_KNOTS" % word: knotting,
            word: b"",
            b"GEOMETRIC_REPRESENTATION_ITEM": b"",
            b"RATIONAL_B_SPLINE_" + word: _listed(real_texts(new.weights), shape),
            b"REPRESENTATION_ITEM": b"@",
        }
        body = b"(%s)" % b"".join(b"%s(%s)" % part for part in sorted(parts.items()))
    name = old.name if isinstance(old.name, Text) else old.name.encode()
    entity = _LINE.sub(rb"\1" + newline, b"#%d=%s;" % (number, body)).replace(b"@", name)
    return newline.join([entity, *lines]), np.array(points, np.int64)


def _all_are(kind: type, values: Any) -> bool:
    return set(map(type, values)) == {kind}


def _coordinates(entities: Entities, points: Ints) -> Floats:
    found = _POINT.findall(b"".join(entities.codes(points)))
    if len(found) != len(points) or len({text.count(b",") for text in found}) != 1:
        raise InputError("its poles are not plain points of one dimension")
    return np.array(list(map(float, b",".join(found).split(b","))))


def _flat_knots(style: str, given: list[Any], poles: int, degree: int) -> Floats:
    """One direction's knots: from its multiplicities and knots, or those that its style implies."""
    if not 1 <= degree < poles:
        raise InputError(f"it has {poles} poles for the degree {degree}")
    if style.endswith("_WITH_KNOTS"):
        counts, knots = given[:2]
        if not _all_are(int, counts) or not set(map(type, knots)) <= {int, float}:
            raise ValueError
        if min(counts) < 1 or sum(counts) != poles + degree + 1 or len(counts) != len(knots):
            raise InputError("its knots do not match its poles")
        return np.repeat(np.array(knots, float), counts)
    if style.startswith("QUASI_UNIFORM_"):
        return np.arange(-degree, poles + 1.0).clip(0, poles - degree)
    if style.startswith("BEZIER_") and poles == degree + 1:
        return np.repeat([0.0, 1.0], poles)
    raise InputError(f"receivers differ on the parameters of a {style}")


def _listed(texts: list[bytes], shape: tuple[int, ...] = ()) -> bytes:
    if len(shape) == 2:
        texts = [_listed(texts[start : start + shape[1]]) for start in range(0, len(texts), shape[1])]
    return b"(%s)" % b",".join(texts)
