"""What the text between the points says: a curve's name, a mere marker, or the order of the axes."""

from __future__ import annotations

import re

from ..cells import is_numeric
from ..headers import Heading

# The start and end marks of Creo, CATIA, NUMECA and Tecplot, and the like. They name nothing.
_MARKER = re.compile(
    r"(?:ni_)?(?:begin|start|end)(?:[\s_-]*(?:of\s+)?(?:section|curve|loft|coord|multi|spline|data|file)\w*.*)?$"
    r"|ni_(?:begin|end)\s|(?:sectional|eof|seqend)$|zone(?:$|\s+\w+\s*=)|vertex\s+curve|[\W_]*$"
    r"|(?:n|npts|n?points|count|num\w*(?: of points)?)\W+\d+$|\d+\W+(?:points|pts|nodes)$",
    re.IGNORECASE,
)
_NAMED = re.compile(
    r'(?:name\s*[\s=:]\s*|(?:zone\b.*?\bt|name|title)\s*=\s*(?="))(?:"([^"]*)|(.+))', re.IGNORECASE
)
_AXIS_WORDS = re.compile(r"(?:th|[xyzr]){2,3}", re.IGNORECASE)
# No title is longer; prose is not searched.
LONGEST_TITLE = 400


def name_in(text: str) -> str:
    """The name that a line between curves gives to the next, or nothing."""
    if match := _NAMED.match(text[:LONGEST_TITLE]):
        return (match[1] or match[2] or "").strip()
    return "" if is_marker(text) else text.lstrip("> ")


def is_marker(text: str) -> bool:
    """Whether a line only marks the start or end of something, or counts it."""
    text = text[:LONGEST_TITLE].strip(',;\t" ')
    return bool(_MARKER.match(text) or axes_in(text))


def is_figures(cells: list[str]) -> bool:
    """Whether a line's cells are all numbers."""
    return all(is_numeric(cell) for cell in cells if cell)


def axes_in(text: str) -> tuple[Heading, ...]:
    """The header that a word such as XYZ or ZR stands for. With no angle, the radius is drawn along x."""
    word = text.strip(',;\t" ').casefold()
    axes = re.findall("th|.", word) if _AXIS_WORDS.fullmatch(word) else []
    if len(set(axes)) < len(axes) or ("th" in axes and "r" not in axes):
        return ()
    spelt = {"th": "theta", "r": "r" if "th" in axes else "y" if "x" in axes else "x"}
    return tuple(Heading.of(spelt.get(axis, axis)) for axis in axes)


def stem_of(text: str) -> str:
    """The letters that the titles of a series share: "Rib 1" and "Rib 2" have one stem."""
    return re.sub(r"[\W\d_]", "", text[:LONGEST_TITLE])
