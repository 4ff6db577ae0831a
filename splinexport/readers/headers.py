"""What a column's heading says: its role in the curve, and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ..units import find_unit

AXES = ("x", "y", "z")
TANGENTS = ("dx", "dy", "dz")
ROLES = (*AXES, *TANGENTS, "t", "name", "w")

_SPELLINGS = {
    "x": "x х easting east",
    "y": "y у northing north",
    "z": "z elevation elev",
    "t": "t time times zeit param parameter",
    "name": "name curve curvename curveid curveno curvenumber section sectionid contour spline path",
    "w": "w weight weights",
    **{
        f"d{a}": f"d{a} d{a}dt d{a}du d{a}ds {a}' {a}dot {a}prime tangent{a} {a}tangent tan{a} t{a}"
        for a in AXES
    },
    # These are roles only where the rest of the table agrees.
    "maybe t": "u s theta θ phi φ angle",
    **{f"maybe d{a}": f"v{a} vel{a} velocity{a} {a}velocity" for a in AXES},
    "angle": "lat latitude lon lng longitude azimuth",
}
_ROLE_OF = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
# Words that leave an axis an axis: "Position X", "x coordinate".
_FILLERS = re.compile(
    r"position|pos|coordinates?|coords?|koordinate|points?|pt|values?|axis|location|loc|^p(?=.$)"
)
_BRACKETED = re.compile(r"(.+?)[(\[{<]([^()\[\]]*)[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]+in[\s_]+|\s*[\s_/,.-]\s*)([^\s_/,.-]+(?:/\w+)?)")
# Units that we do not convert, which must not pass for millimetres.
_FOREIGN_UNITS = {"nm", "dm", "mil", "mils", "thou", "yd", "mi", "px", "pixel", "pixels", "deg", "rad", "°"}
_OTHER_SUFFIXES = {*_FOREIGN_UNITS, "s", "sec", "ms", "c", "%"}
_DECLARED = re.compile(
    r"\b(?:units?|einheit|dimensions|coordinates|lengths|values)\b[\s:=,;\"'(\[]*(?:are\s+)?(?:in\s+)?(\w+)\W*$",
    re.IGNORECASE,
)
# No heading or declaration is longer; prose is not searched.
LONGEST_HEADING = 200


@dataclass(frozen=True)
class Heading:
    """One column's heading. `unit` is as it was written, and `stem` is the text without it."""

    text: str = ""
    stem: str = ""
    role: str | None = None
    unit: str = ""

    @classmethod
    def of(cls, text: str) -> Heading:
        """The meaning of a header's cell."""
        plain = unicodedata.normalize("NFKC", text[:LONGEST_HEADING]).casefold().strip(" '\"*:")
        plain += "'" * (text.endswith(("'", "′")) and not text.startswith("'"))
        stem, unit = plain, ""
        if match := _BRACKETED.fullmatch(plain):
            stem, unit = match[1].strip(), match[2].strip().removeprefix("in ")
        elif (match := _SUFFIXED.fullmatch(plain)) and (length_unit(match[2]) or match[2] in _OTHER_SUFFIXES):
            stem, unit = match[1], match[2]
        word = re.sub(r"[^\w']|_", "", stem)
        role = _ROLE_OF.get(word)
        if role is None and (bare := _ROLE_OF.get(_FILLERS.sub("", word))) in (*AXES, "t"):
            role = bare
        return cls(text, stem, role, unit)

    @property
    def is_angle(self) -> bool:
        """Whether the column holds angles, which are no coordinates."""
        return self.role == "angle" or self.stem in ("theta", "θ", "phi", "φ", "angle") or "deg" in self.unit

    def is_called(self, name: str) -> bool:
        """Whether `name` is this heading, with or without its unit, in any case."""
        return bool(name) and name.casefold() in (self.text.casefold(), self.stem)


def length_unit(text: str) -> str | None:
    """The symbol of the length in "mm" or "mm/s", or None."""
    return find_unit(text.partition("/")[0].rstrip("."))


def is_unitless(text: str) -> bool:
    """Whether what stands in a unit's place says that there is none, as in x/c, x [-] and x(t)."""
    return text in ("", "-", "1", "c", "%", "% chord", "%c", "t", "u", "s", "x")


def names_axes(headings: Iterable[Heading]) -> bool:
    """Whether a row is surely a header, because it names two axes."""
    return len({heading.role for heading in headings} & set(AXES)) > 1


def declared_unit(lines: Iterable[str]) -> str | None:
    """The unit that a title or comment states, as in "Units: inch" or "all dimensions in cm"."""
    matches = (_DECLARED.search(line.rstrip(",;\t ")[-LONGEST_HEADING:]) for line in lines)
    return next((unit for match in matches if match and (unit := find_unit(match[1]))), None)
