"""What FreeCAD's STEP translators leave out: names and digits in writing, names and the unit in reading."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from ...geometry import BSplineCurve
from ...geometry.joining import in_space
from ...support.errors import InputError
from ...support.units import find_unit, millimetres
from ..common.contents import FLOAT_FORMAT, SYSTEM, Part, timestamp
from .strings import checked_whole, chosen_name, filled_in, token

_STRING = r"'[^']*(?:''[^']*)*'"
# A string matches too, so that one in the header that looks like an entity is passed over.
_ENTITY = re.compile(r"'[^']*'|#(\d+)\s*=\s*([^;']*(?:'[^']*'[^;']*)*);")
_REAL = re.compile(r"-?\d+\.\d*(?:E[-+]?\d+)?")
_CURVE_KIND = re.compile("CURVE|LINE|CIRCLE|ELLIPSE|PARABOLA|HYPERBOLA")
_ESCAPE = re.compile(r"\\X([24])\\((?:[0-9A-F]{4})+)\\X0\\|\\X\\([0-9A-F]{2})|\\S\\(.)|\\\\")


def completed(draft: bytes, part: Part) -> bytes:
    """The file that FreeCAD wrote for a compound of the part's unrolled curves, as `step_writer` has it."""
    text, now, name = draft.decode("latin-1"), timestamp(), f"'{token(len(part.curves))}'"
    entities = _entities(text)
    sets = [number for number, body in entities.items() if _kind(body) == "GEOMETRIC_CURVE_SET"]
    if len(sets) != len(part.curves):
        raise InputError(f"FreeCAD could write only {len(sets)} of the {len(part.curves)} curves")
    for index, (number, curve) in enumerate(zip(sets, part.curves, strict=True)):
        _complete_curve(entities, number, curve, f"'{token(index)}'", millimetres(part.unit))
    # AP203 demands a person and a date, and OCC gives the login name, the network address and the clock.
    anonymous = {
        "PERSON": "('unknown','unknown','',$,$,$)",
        "ORGANIZATION": "('unknown','Unspecified','')",
        "CALENDAR_DATE": f"({now.year},{now.day},{now.month})",
        "COORDINATED_UNIVERSAL_TIME_OFFSET": "(0,$,.AHEAD.)",
    }
    for number, body in entities.items():
        if (kind := _kind(body)) in anonymous:
            entities[number] = kind + anonymous[kind]
        elif kind == "LOCAL_TIME":
            entities[number] = f"{kind}({now.hour},{now.minute},$,#{_references(body)[0]})"
        elif kind == "PRODUCT":
            entities[number] = re.sub(_STRING, name, body, count=2)
    processor = re.search("'Open CASCADE STEP processor[^']*'", text)
    lines = [
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('B-spline curves'),'2;1');",
        f"FILE_NAME({name},'{now.isoformat(timespec='seconds')}',(''),(''),",
        f"  {processor[0] if processor else repr('')},'{SYSTEM}','');",
        text[text.index("FILE_SCHEMA") : text.index("ENDSEC")].replace("\r", "").replace("\n", ""),
        "ENDSEC;\nDATA;",
        *(f"#{number} = {body};" for number, body in entities.items()),
        "ENDSEC;\nEND-ISO-10303-21;\n",
    ]
    data = "\n".join(lines).replace("\r", "").encode("latin-1")
    return filled_in(data, [*(curve.name for curve in part.curves), part.name])


def survey(data: bytes) -> tuple[bytes, str | None, list[str], bool]:
    """The bytes for FreeCAD, the unit, the free curves' names, and whether it reads them in that order."""
    data = checked_whole(data)
    text = re.sub(r"('[^']*')|/\*.*?\*/", r"\1", re.sub("[\r\n]", "", data.decode(errors="replace")))
    entities = _entities(text)
    references = {number: _references(body) for number, body in entities.items()}
    if missing := {used for numbers in references.values() for used in numbers} - entities.keys():
        raise InputError(f"the STEP file is damaged (entity #{min(missing)} is missing); export it again")
    sets = {n for n, body in entities.items() if _kind(body) in ("GEOMETRIC_CURVE_SET", "GEOMETRIC_SET")}
    holders = [n for n, body in entities.items() if _kind(body).endswith("SHAPE_REPRESENTATION")]
    names = [
        _name(entities, curve, curve_set)
        for curve_set in (item for holder in holders for item in references[holder] if item in sets)
        for curve in references[curve_set]
        if _CURVE_KIND.search(re.sub(_STRING, "", entities[curve]))
    ]
    kinds = [_kind(body) for body in entities.values()]
    one_part = kinds.count("PRODUCT") <= 1 and "MAPPED_ITEM" not in kinds
    return data, _unit(entities), names, one_part


def _complete_curve(entities: dict[str, str], top: str, curve: BSplineCurve, name: str, unit: float) -> None:
    plain, (trimmed,) = curve.unrolled(), _references(entities[top])
    spline, *ends = _references(entities[trimmed])
    poles, body = _references(entities[spline]), entities[spline]
    weights = plain.weights.tolist() if plain.weights is not None and "RATIONAL" in body else []
    if (len(poles), len(_REAL.findall(body))) != (len(plain.poles), len(plain.knots) + len(weights)):
        raise InputError(f"FreeCAD changed the curve {curve.name!r} in writing it")
    # OCC flags a curve as closed when its ends are within 1e-7, and its reader then moves one onto the other.
    if not curve.periodic and (curve.poles[0] != curve.poles[-1]).any():
        body = body.replace(".T.", ".F.")
    entities[spline] = _with_reals(body, [*plain.knots, *weights])
    entities[trimmed] = _with_reals(entities[trimmed], curve.domain)
    for number, point in zip(poles + ends, in_space(np.r_[plain.poles, curve(curve.domain)]), strict=True):
        entities[number] = _with_reals(entities[number], point / unit)
    for number in (top, trimmed, spline):
        entities[number] = entities[number].replace("''", name, 1)


def _with_reals(body: str, values: Iterable[float]) -> str:
    """An entity with these values for its real numbers, in lines of the usual length."""
    texts = (FLOAT_FORMAT % value for value in values)
    return re.sub("(.{40,}?,)", "\\1\n  ", _REAL.sub(lambda _: next(texts), re.sub(r"\r?\n *", "", body)))


def _entities(text: str) -> dict[str, str]:
    """Each entity's text by its number."""
    return {number.lstrip("0"): body for number, body in _ENTITY.findall(text) if number}


def _kind(body: str) -> str:
    """An entity's type, or "" for one of several types."""
    return body.partition("(")[0].strip()


def _references(body: str) -> list[str]:
    return re.findall(r"#0*(\d+)", re.sub(_STRING, "", body))


def _name(entities: dict[str, str], curve: str, curve_set: str) -> str:
    basis = _references(entities[curve])[:1] if _kind(entities[curve]) == "TRIMMED_CURVE" else []
    strings = (re.search(_STRING, entities[number]) for number in (curve, *basis, curve_set))
    offers = [_ESCAPE.sub(_unescaped, found[0][1:-1].replace("''", "'")) for found in strings if found]
    return chosen_name(offers)


def _unescaped(found: re.Match[str]) -> str:
    width, wide, byte, shifted = found.groups()
    if wide:
        return bytes.fromhex(wide).decode(f"utf-{8 * int(width)}-be", errors="replace")
    return chr(int(byte, 16)) if byte else chr(ord(shifted) + 128) if shifted else "\\"


def _unit(entities: dict[str, str]) -> str | None:
    for context in (body for body in entities.values() if "GLOBAL_UNIT_ASSIGNED_CONTEXT" in body):
        for body in (entities[number] for number in _references(context)):
            found = re.search(r"BASED_UNIT\s*\(\s*'([^']*)'|SI_UNIT\s*\(\s*(?:\.(\w+)\.|\$)", body)
            if found and "LENGTH_UNIT" in body:
                word = found[1] or f"{found[2] or ''}metre".lower()
                return find_unit(word) or word
    return None
