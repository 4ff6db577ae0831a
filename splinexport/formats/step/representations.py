"""What a STEP file's numbers mean: each representation's unit, and the scale of its instances."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from ...support.errors import InputError
from ...support.limits import MAX_EXPANSION, MAX_NESTING
from .entities import Entities, Reference, Typed

# OpenVSP writes .UNSET. for no prefix.
_PREFIXES = {
    "$": 0, ".UNSET.": 0,
    ".EXA.": 18, ".PETA.": 15, ".TERA.": 12, ".GIGA.": 9, ".MEGA.": 6, ".KILO.": 3, ".HECTO.": 2,
    ".DECA.": 1, ".DECI.": -1, ".CENTI.": -2, ".MILLI.": -3, ".MICRO.": -6, ".NANO.": -9, ".PICO.": -12,
    ".FEMTO.": -15, ".ATTO.": -18,
}  # fmt: skip


def length_unit(entities: Entities, unit: int) -> float | None:
    """The millimetres of a unit entity. None if it is no unit of length."""
    parts = entities.parts(unit)
    if (metric := parts.get("SI_UNIT", [])[-2:])[1:] == [".METRE."] and str(metric[0]) in _PREFIXES:
        return 10.0 ** (_PREFIXES[metric[0]] + 3)
    for factor in _references(parts.get("CONVERSION_BASED_UNIT", []))[-1:]:
        if (found := length(entities, factor)) and 0 < found[0] * found[1] < math.inf:
            return found[0] * found[1]
    return None


def length(entities: Entities, measure: int) -> tuple[float, float] | None:
    """The number of a measure with a unit, and that unit in millimetres. None if it is no length."""
    value, unit, *_ = *entities.values(measure), None, None
    number = value.values[0] if isinstance(value, Typed) and value.values else value
    size = length_unit(entities, unit) if isinstance(unit, Reference) else None
    return (float(number), size) if size and type(number) in (int, float) and math.isfinite(number) else None


def context_unit(entities: Entities, context: int) -> float | None:
    """The millimetres of a context's unit of length, if it has one."""
    units = _references(entities.parts(context).get("GLOBAL_UNIT_ASSIGNED_CONTEXT", []))
    return next(filter(None, (length_unit(entities, unit) for unit in units)), None)


def contexts(entities: Entities) -> dict[int, int]:
    """The context of each representation."""
    every = entities.of_kind(r"\w*REPRESENTATION_CONTEXT|GLOBAL_\w+_ASSIGNED_CONTEXT")
    return {user: context for context in every for user in entities.users(context)}


def magnifications(entities: Entities, representations: dict[int, int]) -> dict[int, float]:
    """For each representation the scale of its largest instance, and at least 1.

    An assembly that holds itself, or is past the limits of nesting and of instances, is refused.
    """
    groups = {number: [number] for number in representations}
    placements = []
    for link in entities.of_kind(r"(SHAPE_)?REPRESENTATION_RELATIONSHIP(_WITH_TRANSFORMATION)?"):
        used = entities.references(link)
        if len(pair := [number for number in used if number in groups]) != 2:
            continue
        if "TRANSFORMATION" in entities.kind(link):
            scale = max(_scale(entities, number) for number in used)
            placements.append((link, pair, scale))
        elif groups[pair[0]] is not groups[pair[1]]:
            smaller, larger = sorted((groups[number] for number in pair), key=len)
            larger += smaller
            groups.update(dict.fromkeys(smaller, larger))
    holders: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for link, (inner, outer), scale in placements:
        if _is_reversed(entities, link, groups[outer]):
            inner, outer, scale = outer, inner, max(scale, 1 / scale)
        holders[groups[inner][0]].append((groups[outer][0], scale))
    for item in entities.of_kind("MAPPED_ITEM"):
        used = entities.references(item)
        source = entities.references(used[0]) if used else []
        scale = max((_scale(entities, number) for number in used), default=1.0)
        scale /= min((_scale(entities, number) for number in source), default=1.0)
        for inner in filter(groups.__contains__, source):
            owners = (groups[user][0] for user in entities.users(item) if user in groups)
            holders[groups[inner][0]] += [(owner, scale) for owner in owners if owner != groups[inner][0]]
    known: dict[int, tuple[float, int, int]] = {}
    return {number: _placed(group[0], holders, known, 0)[0] for number, group in groups.items()}


def _placed(
    group: int,
    holders: dict[int, list[tuple[int, float]]],
    known: dict[int, tuple[float, int, int]],
    below: int,
) -> tuple[float, int, int]:
    """A group of representations' largest scale, its number of instances, and its depth in the assembly."""
    if group not in known and below <= MAX_NESTING:
        above = [(scale, *_placed(owner, holders, known, below + 1)) for owner, scale in holders[group]]
        scales, outer, counts, depths = zip((1.0, 1.0, 0, -1), *above, strict=True)
        known[group] = max(map(math.prod, zip(scales, outer, strict=True))), sum(counts) or 1, max(depths) + 1
    if group not in known or known[group][2] > MAX_NESTING:
        raise InputError(f"its assemblies nest over {MAX_NESTING} deep at entity #{group}; flatten them")
    if known[group][1] > MAX_EXPANSION:
        raise InputError(f"entity #{group} has over {MAX_EXPANSION:,} instances; slim its part alone")
    return known[group]


def _scale(entities: Entities, number: int) -> float:
    if "CARTESIAN_TRANSFORMATION_OPERATOR" not in entities.kind(number):
        return 1.0
    scales = (abs(value) for value in entities.values(number) if type(value) in (int, float))
    return next((float(scale) for scale in scales if 0 < scale < math.inf), 1.0)


def _is_reversed(entities: Entities, link: int, second: list[int]) -> bool:
    """Whether a relationship names the assembly first and its component second, as some writers do."""

    def onward(numbers: list[int], kind: str, step: Any) -> list[int]:
        return [found for number in numbers for found in step(number) if kind in entities.kind(found)]

    uses = onward([link], "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", entities.users)
    shapes = onward(uses, "PRODUCT_DEFINITION_SHAPE", entities.references)
    for usage in onward(shapes, "USAGE", entities.references):
        own = onward(entities.references(usage)[1:2], "PRODUCT_DEFINITION_SHAPE", entities.users)
        for definition in onward(own, "SHAPE_DEFINITION_REPRESENTATION", entities.users):
            if set(entities.references(definition)).intersection(second):
                return True
    return False


def _references(values: list[Any]) -> list[int]:
    """The references among values, and within their lists."""
    flat = (item for value in values for item in (value if isinstance(value, list) else [value]))
    return [int(item) for item in flat if isinstance(item, Reference)]
