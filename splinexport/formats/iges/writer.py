"""An IGES file with one independent, named entity for each body.

This is our own text and not OCC's, whose writer inside FreeCAD cannot be told to keep names or digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ...geometry import BSplineCurve, BSplineSurface
from ...geometry.bodies import Body, Prism, Wire, parts_of
from ...kernels.capacity import CONFUSION, check_buildable
from ...support.units import find_unit, millimetres
from ..brep.assembling import topology
from ..brep.edges import box_of
from ..common.contents import ALL_DIGITS, SYSTEM, Part, reals, timestamp
from . import kinds, names
from .items import FREE, Items
from .records import PARAMETERS, TEXT

# The directory and the header have room for short plain names; the full ones are in properties.
LABEL_LENGTH, HEADER_LENGTH = 8, 60


def dumps(part: Part) -> bytes:
    """The file's bytes."""
    file, plain = Items(millimetres(part.unit)), all(body.name.isascii() for body in part.bodies)
    for body in part.bodies:
        entity = file.entities[_added(file, body)]
        name = _string(body.name if plain else names.encoded(body.name))
        entity.fields += "0", "1", str(file.add(kinds.PROPERTY, [1, name], kinds.NAME_FORM))
        entity.status, entity.label = FREE, names.plain_name(body.name, LABEL_LENGTH)
    directory: list[str] = []
    parameters: list[str] = []
    for pointer, entity in file.entities.items():
        lines = _lines([str(entity.kind), *entity.fields], PARAMETERS)
        directory.append(
            f"{entity.kind:8}{len(parameters) + 1:8}{f'{0:8}' * 4}{entity.matrix:8}{0:8}{entity.status}"
        )
        directory.append(f"{entity.kind:8}{0:8}{0:8}{len(lines):8}{entity.form:8}{'':16}{entity.label:>8}")
        parameters += (f"{line:{PARAMETERS}} {pointer:07}" for line in lines)
    start = "" if plain else names.ESCAPES_USED
    sections = {"S": [start], "G": _lines(_header(part), TEXT), "D": directory, "P": parameters}
    sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
    return "".join(
        f"{line:{TEXT}}{letter}{number:07}\n"
        for letter, lines in sections.items()
        for number, line in enumerate(lines, 1)
    ).encode("ascii")


def _added(file: Items, body: Body) -> int:
    if isinstance(body, (BSplineCurve, BSplineSurface)):
        check_buildable(body)
        return file.curve(body) if isinstance(body, BSplineCurve) else file.surface(body)
    built = topology(body)
    return file.chain(built.chain) if isinstance(body, Wire) else file.shell(built)


def _header(part: Part) -> list[str]:
    """The global section. It names no author and no company."""
    name, system = _string(names.plain_name(part.name, HEADER_LENGTH)), _string(SYSTEM)
    flag, word = next(pair for pair in kinds.UNITS.items() if find_unit(pair[1]) == part.unit)
    now, unit = _string(timestamp().strftime("%Y%m%d.%H%M%S")), millimetres(part.unit)
    resolution, largest = reals([CONFUSION / unit, max(map(_largest_coordinate, part.bodies)) / unit])
    numbers = ["32", "308", "15", "308", str(ALL_DIGITS)]
    scale = ["1.", str(flag), _string(word), "1", "0.01"]
    version = "11"  # 5.3
    return [
        "",
        "",
        name,
        name,
        system,
        system,
        *numbers,
        name,
        *scale,
        now,
        resolution,
        largest,
        "",
        "",
        version,
        "0",
        now,
    ]


def _largest_coordinate(body: Body) -> float:
    boxes = (part.poles if isinstance(part, BSplineSurface) else box_of(part) for part in parts_of(body))
    sweep = np.abs(body.vector).max() if isinstance(body, Prism) else 0
    return float(max(np.abs(box).max() for box in boxes) + sweep)


def _lines(fields: Sequence[str], width: int) -> list[str]:
    """Lines that end between fields. Only a field that is longer than a line is cut."""
    text, lines = ",".join(fields) + ";", []
    start = last = 0
    for end in accumulate(len(field) + 1 for field in fields):
        if end - start > width and last > start:
            lines.append(text[start:last])
            start = last
        while end - start > width:
            lines.append(text[start : start + width])
            start += width
        last = end
    return [*lines, text[start:]]


def _string(text: str) -> str:
    return f"{len(text)}H{text}" if text else ""
