"""IGES's entities 126 and 128 as values, and values as their parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...geometry.joining import in_space
from ..common.stored import Spline, directions, real_texts, spline_of
from .records import real_of

CURVE, SURFACE = 126, 128


class _Layout(NamedTuple):
    """Where the fields of an entity are."""

    shape: list[int]
    degrees: list[int]
    polynomial: int
    """The flag that says that all weights are equal."""
    cuts: list[int]
    """The starts of each knot vector, of the weights, of the poles, and of the range of the parameters."""


def read_spline(kind: int, fields: Sequence[bytes]) -> Spline:
    """Fields that are too few or are no numbers are a ValueError, and those of no B-spline an InputError."""
    shape, degrees, polynomial, cuts = _layout(kind, fields)
    numbers = np.array(list(map(real_of, fields[: cuts[-1] + 2 * len(shape)])))
    *knots, weights, poles = np.split(numbers, cuts)[1:-1]
    # The first direction varies fastest.
    poles, weights = poles.reshape(*shape[::-1], 3).swapaxes(0, -2), weights.reshape(shape[::-1]).T
    unweighted = (weights == weights.flat[0]).all() and (numbers[polynomial] or weights.flat[0] > 0)
    return spline_of(poles, knots, degrees, None if unweighted else weights)


def spline_fields(kind: int, old: Sequence[bytes], new: Spline) -> list[bytes]:
    """An entity's fields with a new spline. Its flags, its range and its pointers stay."""
    _, _, polynomial, cuts = _layout(kind, old)
    own, shape = directions(new), new.poles.shape[:-1]
    fields = list(old[: cuts[0]])
    fields[1 : 1 + 2 * len(own)] = [b"%d" % n for n in (*(n - 1 for n in shape), *(p for _, p in own))]
    fields[polynomial] = b"0" if new.rational else b"1"
    weights = new.weights if new.weights is not None and new.rational else np.ones(shape)
    poles = in_space(new.poles).swapaxes(0, -2)
    numbers = np.concatenate([*(flat for flat, _ in own), weights.T.ravel(), poles.ravel()])
    return [*fields, *real_texts(numbers), *old[cuts[-1] :]]


def properties(kind: int, fields: Sequence[bytes]) -> list[int]:
    """The entities that an entity's last list of pointers names."""
    tail = fields[_layout(kind, fields).cuts[-1] :]
    # The range and the normal come before, and are written as reals. A count stands before each list.
    whole = [int(field) for field in takewhile(bytes.isdigit, reversed(tail))]
    return next((whole[:count] for count, value in enumerate(whole) if count and value == count), [])


def _layout(kind: int, fields: Sequence[bytes]) -> _Layout:
    count = 1 + (kind == SURFACE)
    sizes = [int(real_of(field)) for field in fields[1 : 1 + 2 * count]]
    shape, degrees = [last + 1 for last in sizes[:count]], sizes[count:]
    cuts = [4 + 3 * count]
    for size in (
        *(n + p + 1 for n, p in zip(shape, degrees, strict=True)),
        math.prod(shape),
        3 * math.prod(shape),
    ):
        cuts.append(cuts[-1] + size)
    if len(fields) < cuts[-1] or min(sizes) < 0:
        raise ValueError("too few fields")
    return _Layout(shape, degrees, 3 + 2 * count, cuts)
