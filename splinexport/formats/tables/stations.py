"""The table that places a loft's sections. It names curves that were read already, and opens no file."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.precision import LARGEST_NUMBER
from ...lofting.placing import Station
from ...support.errors import InputError
from ...support.files import PathLike
from ...support.notes import note
from ...support.units import MILLIMETRES
from ..common import decoding, loading
from ..common.messages import about, listed, quoted
from ..recognition import recognise
from .cells import is_numeric, read_numbers
from .delimited import HEAD_WIDTH, SEPARATORS, Sheet, split
from .headers import Heading, declared_unit, length_unit
from .xlsx import sheets_of

_SPELLINGS = {
    "input": "input inputs file filename airfoil aerofoil foil profile section curve name",
    "x": "x xle offset",
    "y": "y yle",
    "z": "z zle position pos span station radius r",
    "chord": "chord c",
    "twist": "twist angle incidence",
    "pivot": "pivot pitchaxis axis",
}
_ROLE_OF = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
_COLUMNS = "input, x, y, z (or position), chord, twist and pivot"
# What one of each unit is worth, in degrees or in chords.
_UNITS = {
    "twist": {"": 1.0, "deg": 1.0, "degree": 1.0, "degrees": 1.0, "°": 1.0, "rad": float(np.degrees(1))},
    "pivot": {"": 1.0, "-": 1.0, "c": 1.0, "x/c": 1.0, "chord": 1.0, "%": 0.01, "%c": 0.01},
}
# A pivot further than this many chords from the middle is a length or a percentage.
FURTHEST_PIVOT = 2.0
# The header is sought among this many lines, comments too, so that titles may stand above it.
TITLE_LINES = 100


def read_stations(
    path: PathLike, names: Sequence[Sequence[str]], unit: str | None = None
) -> list[tuple[int, Station]]:
    """For each row, the index of its curve and its station. `names` holds what each curve may be called.

    `unit` is that of lengths that state none.
    """
    label, _, suffix = loading.names_of(os.fspath(path))
    with about(label):
        data = loading.load(os.fspath(path))
        if data[:2] == b"PK" and recognise(data, suffix) == "xlsx":
            sheets, place = list(sheets_of(data).values()), "row"
        else:
            lines, place = decoding.split_lines(decoding.decode(data)[0]), "line"
            sheets = [Sheet.of(lines), *(Sheet.of(lines, separator) for separator in SEPARATORS)]
        heads = [(sheet, line) for sheet in sheets for line in range(min(len(sheet.lines), TITLE_LINES))]
        sheet, line = max(heads, key=lambda head: len(_roles(_headings(*head))), default=(None, 0))
        if sheet is None or not _roles(_headings(sheet, line)).keys() & set("xyz"):
            raise InputError(f"no header names a position; the columns of a stations table are {_COLUMNS}")
        return _stations(sheet, line, names, unit, place)


def _headings(sheet: Sheet, line: int) -> list[Heading]:
    return [
        Heading.of(cell) for cell in split(sheet.lines[line][:HEAD_WIDTH].lstrip("#%!/ "), sheet.separator)
    ]


def _role(heading: Heading) -> str | None:
    return (
        heading.role if heading.role in ("x", "y", "z") else _ROLE_OF.get(re.sub(r"[\W_]", "", heading.stem))
    )


def _roles(headings: list[Heading]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        if role := _role(heading):
            found.setdefault(role, []).append(column)
    return found


def _stations(
    sheet: Sheet, header: int, names: Sequence[Sequence[str]], unit: str | None, place: str
) -> list[tuple[int, Station]]:
    headings, rows = _headings(sheet, header), sheet.rows[sheet.rows > header].tolist()
    roles = {}
    for role, columns in _roles(headings).items():
        # "station" and "name" may only label the rows, beside a column that says more.
        telling = [i for i in columns if headings[i].stem not in ("station", "name", "section")] or columns
        if len(telling) > 1:
            raise InputError(
                f"the columns {listed([quoted(headings[i].text) for i in telling])} all mean {role}"
            )
        roles[role] = telling[0]
    if unused := [quoted(h.text) for i, h in enumerate(headings) if h.text and i not in roles.values()]:
        note(f"left out the column {listed(unused)}; those that count are {_COLUMNS}")
    table = [sheet.cells(row) for row in rows]
    if table and not any(map(is_numeric, table[0])):  # a row of units
        units, table, rows = [cell.strip("()[] ").casefold() for cell in table[0]], table[1:], rows[1:]
    else:
        units = []
    if not table:
        raise InputError("it has a header, but no row of numbers below it")
    for row, cells in zip(rows, table, strict=True):
        if len(cells) > len(headings) or len(cells) <= max(roles.values()):
            raise InputError(
                f"{place} {row + 1} has {len(cells)} cells under {len(headings)} headings; fill in every cell"
            )
    used = [role for role in roles if role != "input"]

    def where(column: int, row: int) -> str:
        return f"{place} {rows[row] + 1}: {used[column]}"

    numbers = read_numbers([[cells[roles[role]] for cells in table] for role in used], sheet.separator, where)
    written = {role: headings[i].unit or "".join(units[i : i + 1]) for role, i in roles.items()}
    stated = next(filter(None, (length_unit(written[role]) for role in used if role not in _UNITS)), None)
    general = unit or stated or declared_unit(sheet.lines[:header])
    if general is None and not all(
        suffixes for role, (_, suffixes) in zip(used, numbers, strict=True) if role not in _UNITS
    ):
        note("no unit is given, so mm was assumed; a heading such as 'chord (m)' sets it")
    values: dict[str, Floats] = {role: np.zeros(len(rows)) for role in ("x", "y", "z", "twist", "pivot")}
    for column, (role, (found, suffixes)) in enumerate(zip(used, numbers, strict=True)):
        own = [suffix or written[role] for suffix in suffixes or [""] * len(rows)]
        values[role] = found * [
            _worth(role, text, general or "mm", where(column, i)) for i, text in enumerate(own)
        ]
        for row, value in enumerate(values[role]):
            _check(role, value, where(column, row))
    if "input" in roles:
        folded = [set(map(_folded, own)) for own in names]
        chosen = [
            _index(cells[roles["input"]], names, folded, f"{place} {row + 1}")
            for row, cells in zip(rows, table, strict=True)
        ]
    elif len(names) in (1, len(rows)):
        chosen = [row % len(names) for row in range(len(rows))]
    else:
        raise InputError(
            f"it has {len(rows)} rows for {len(names)} curves; say which is where in a column 'input'"
        )
    if left := [quoted(own[0]) for index, own in enumerate(names) if index not in chosen]:
        note(f"no row places {listed(left)}, so the loft is without")
    positions = np.column_stack([values[axis] for axis in "xyz"]).tolist()
    chords = values["chord"].tolist() if "chord" in values else [None] * len(rows)
    turns = values["twist"].tolist(), values["pivot"].tolist()
    return list(zip(chosen, map(Station, map(tuple, positions), chords, *turns), strict=True))


def _worth(role: str, text: str, general: str, where: str) -> float:
    """One of the unit `text`, in mm, degrees or chords."""
    known = _UNITS.get(role, MILLIMETRES)
    symbol = text.replace(" ", "") if role in _UNITS else length_unit(text) if text else general
    if symbol not in known:
        units = ", ".join(filter(None, known))
        raise InputError(f"{where} is in {quoted(text or general)}, which is none of the units {units}")
    return known[symbol]


def _check(role: str, value: float, where: str) -> None:
    if not abs(value) <= LARGEST_NUMBER:
        raise InputError(f"{where} is {value:g}; correct it to a finite number of usual size")
    if role == "chord" and value < 0:
        raise InputError(f"{where} is below zero; a chord is a length, and 0 makes a point")
    if role == "pivot" and abs(value - 0.5) > FURTHEST_PIVOT:
        raise InputError(f"{where} is {value:g}; give a share of the chord, as 0.25 or 25%")


def _folded(name: str) -> str:
    """macOS spells the accents of a file's name apart from their letters, and a keyboard does not."""
    return unicodedata.normalize("NFC", name).casefold()


def _index(cell: str, names: Sequence[Sequence[str]], folded: Sequence[set[str]], where: str) -> int:
    """The curve that a cell means: by its name, by its file's, or by its number from 1."""
    for text in map(_folded, (cell, PureWindowsPath(cell).name)):
        found = [i for i, own in enumerate(folded) if text in own]
        if len(found) > 1:
            raise InputError(
                f"{where}: {quoted(cell)} fits {len(found)} curves; give the number of one, from 1"
            )
        if found:
            return found[0]
    if re.fullmatch(r"\d{1,9}(\.0*)?", cell) and 1 <= float(cell) <= len(names):
        return int(float(cell)) - 1
    known = listed([quoted(own[-1]) for own in names])
    raise InputError(
        f"{where}: {quoted(cell)} is none of the inputs, which are {known}; "
        "the table opens no file, so name each among the inputs"
    )
