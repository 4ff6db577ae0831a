"""What FreeCAD's IGES translators leave out: names and digits in writing, names and the unit in reading.

Text is held as Latin-1 here, so that a character is a byte, as columns and string lengths count them.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...geometry.joining import in_space
from ...support.errors import InputError
from ...support.notes import note
from ...support.units import find_unit, millimetres
from ..common.contents import ALL_DIGITS, FLOAT_FORMAT, SYSTEM, Part, timestamp
from .reader import ARC, B_SPLINE, COMPOSITE, CONIC, CUBIC, GROUP, INSTANCE, LINE, POINTS, checked_records
from .writer import HEADER_LENGTH, LABEL_LENGTH, plain_name

PROPERTY, NAME_FORM, LAST_POINT_SET_FORM = 406, 15, 3
_CURVES = (ARC, COMPOSITE, CONIC, LINE, CUBIC, B_SPLINE)
_UNITS_BY_FLAG = dict(enumerate(["in", "mm", "", "ft", "MI", "m", "km", "MIL", "um", "cm", "UIN"], 1))


@dataclass(frozen=True)
class _Entity:
    kind: int
    form: int
    status: str
    """Two digits each: hidden, subordinate, use and hierarchy."""
    label: str
    fields: list[str]


def completed(draft: bytes, part: Part) -> bytes:
    """The file that FreeCAD wrote for a compound of the part's unrolled curves, as `iges_writer` has it."""
    header, entities = _parsed(draft)
    splines, unit = [e.fields for e in entities.values() if e.kind == B_SPLINE], millimetres(part.unit)
    if len(splines) != len(part.curves):
        raise InputError(f"FreeCAD wrote {len(splines)} curves in place of {len(part.curves)}")
    directory: list[str] = []
    parameters: list[str] = []

    def add(kind: int, form: int, label: str, fields: list[str]) -> None:
        lines, first, number = _lines(fields, 64), len(parameters) + 1, len(directory) + 1
        parameters.extend(f"{line:64} {number:07}" for line in lines)
        directory.append(f"{kind:8}{first:8}{f'{0:8}' * 6}{0:08}")
        directory.append(f"{kind:8}{0:8}{0:8}{len(lines):8}{form:8}{'':16}{label:>8}")

    for fields, curve in zip(splines, (curve.unrolled() for curve in part.curves), strict=True):
        if [int(field) for field in fields[1:3]] != [len(curve.poles) - 1, curve.degree]:
            raise InputError(f"FreeCAD changed the curve {curve.name!r} in writing it")
        weights = np.ones(len(curve.poles)) if curve.weights is None else curve.weights
        reals = np.r_[curve.flat_knots, weights, in_space(curve.poles).ravel() / unit, curve.domain]
        fields[7 : 7 + len(reals)] = [FLOAT_FORMAT % real for real in reals]
        add(B_SPLINE, 0, plain_name(curve.name, LABEL_LENGTH), [*fields, "0", "1", str(len(directory) + 3)])
        add(PROPERTY, NAME_FORM, "", [str(PROPERTY), "1", _string(curve.name)])

    name, now = _string(plain_name(part.name, HEADER_LENGTH)), _string(timestamp().strftime("%Y%m%d.%H%M%S"))
    # The standard numbers the header's fields from 1. The author and the company are 21 and 22.
    changes = {3: name, 4: name, 5: _string(SYSTEM), 11: str(ALL_DIGITS), 12: name, 18: now, 25: now}
    header = [(changes | {21: "", 22: ""}).get(number, field) for number, field in enumerate(header, 1)]
    sections = {"S": [""], "G": _lines(header, 72), "D": directory, "P": parameters}
    sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
    return "".join(
        f"{line:72}{letter}{number:07}\n"
        for letter, lines in sections.items()
        for number, line in enumerate(lines, 1)
    ).encode("latin-1")


def survey(data: bytes) -> tuple[bytes, str | None, list[str], bool]:
    """The bytes for FreeCAD, the unit, the free curves' names, and whether it reads them in that order."""
    data = checked_records(data)
    try:
        header, entities = _parsed(data)
        word = _UNITS_BY_FLAG.get(int(header[13] or 1)) or _text(header[14])
    except (ValueError, IndexError):
        raise InputError("the IGES file is damaged; export it again") from None
    if any(entity.kind == POINTS and entity.form <= LAST_POINT_SET_FORM for entity in entities.values()):
        note("FreeCAD reads the file's point sets as polylines")
    free = [e for e in entities.values() if e.kind in _CURVES and e.status[2:4] in ("00", "02")]
    in_order = not any(
        entity.kind in (GROUP, INSTANCE) or entity.status[:2] != "00" for entity in entities.values()
    )
    return data, find_unit(word) or word or None, [_name(entity, entities) for entity in free], in_order


def _name(entity: _Entity, entities: dict[str, _Entity]) -> str:
    """That of a name property, to which an entity's last field may point, or else its label."""
    last = entities.get(entity.fields[-1])
    if last is not None and (last.kind, last.form) == (PROPERTY, NAME_FORM) and len(last.fields) > 2:
        return _text(last.fields[2])
    return entity.label


def _parsed(data: bytes) -> tuple[list[str], dict[str, _Entity]]:
    """The header's fields, and the entities by their pointers."""
    records = [record.decode("latin-1") for record in data.splitlines()]
    head, directory, parameters = ([r for r in records if r[72:73] == letter] for letter in "GDP")
    text = "".join(record[:72] for record in head)
    chosen = re.match(r" *(?:1H(.))?. *(?:1H(.))?", text)
    delimiters = (chosen[1] or ",") + (chosen[2] or ";") if chosen else ",;"
    entities = {}
    for index, (first, second) in enumerate(zip(directory[::2], directory[1::2], strict=True)):
        start, count = int(first[8:16]) - 1, int(second[24:32])
        fields = _fields("".join(record[:64] for record in parameters[start : start + count]), delimiters)
        status, form = first[64:72].replace(" ", "0"), int(second[32:40].strip() or 0)
        entities[str(2 * index + 1)] = _Entity(int(first[:8]), form, status, second[56:64].strip(), fields)
    return _fields(text, delimiters), entities


def _fields(text: str, delimiters: str) -> list[str]:
    """A record's fields. A string keeps its prefix, such as "4H", and may hold delimiters."""
    fields, start = [], 0
    prefix, delimiter = re.compile(r" *(\d+)H"), re.compile(f"[{re.escape(delimiters)}]")
    while True:
        string = prefix.match(text, start)
        after = string.end() + int(string[1]) if string else start
        if (end := delimiter.search(text, after)) is None:
            raise ValueError("a record has no end")
        fields.append(text[string.start(1) : after] if string else text[start : end.start()].strip())
        if end[0] == delimiters[1]:
            return fields
        start = end.end()


def _lines(fields: list[str], width: int) -> list[str]:
    """A record in lines. Only a string that is longer than a line runs across lines."""
    lines = [""]
    for field in (*(f"{field}," for field in fields[:-1]), f"{fields[-1]};"):
        if len(lines[-1]) + len(field) <= width:
            lines[-1] += field
        else:
            lines += [field[start : start + width] for start in range(0, len(field), width)]
    return lines


def _string(text: str) -> str:
    return f"{len(text.encode())}H{text.encode().decode('latin-1')}"


def _text(field: str) -> str:
    text = field.partition("H")[2]
    with suppress(UnicodeDecodeError):
        return text.encode("latin-1").decode()
    return text
