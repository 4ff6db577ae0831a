"""The lines of a table that are no points: titles, markers, rows of NaN, and what follows the end."""

from __future__ import annotations

import re

import numpy as np

from ....geometry.arrays import Flags, Ints
from ....support.errors import InputError
from ....support.notes import note
from ...common.messages import quoted
from ..cells import Column, is_numeric, is_word, parse, pattern_of, plain_numbers, resembles_point
from ..delimited import BLANKS, Sheet
from ..headers import AXES, names_axes
from ..layout import Head, first_cell, headings_of, numbers_in, title_above
from .titles import is_marker, stem_of

_SUMMARY = re.compile(r"(?:grand )?totals?|sum|summe|gesamt|average|mean", re.IGNORECASE)
_GAP = re.compile(r"\s*(?:[-+]?nan|#?n/?a|<na>|null|none)\s*", re.IGNORECASE)
# Fortran programs end a list with a row of these.
_SENTINEL = re.compile(r"\s*-?9{3,}(?:[.,][09]*)?\s*")
# One wrong character, as in O.5, does not make a word.
_MISTYPED = re.compile(r"[-+]?\S?[.,]\d+|[-+]?\d+[.,]\d\S*|\S\d+")
_TITLE_WORD = re.compile(r"section|curve|profile|spline|contour|segment|station|loop", re.IGNORECASE)


def find_end(sheet: Sheet, head: Head, rows: Ints, odd: set[int]) -> int:
    """The number of rows before a total or a closing remark."""

    def is_summary(row: int) -> bool:
        return bool(_SUMMARY.fullmatch(first_cell(sheet.cells(rows[row])).rstrip(":")))

    end = len(rows)
    while end > 1 and (end - 1 in odd or (len(rows) - end < 2 and is_summary(end - 1))):
        end -= 1
    for row in range(end, len(rows)):
        line = int(rows[row])
        cells = sheet.cells(line)
        mistyped = len(cells) == head.width and numbers_in(cells) and not sheet.blank[line - 1]
        if is_summary(row) or (_is_text(sheet, head, line) and not mistyped):
            if not all(is_marker(sheet.lines[i]) for i in rows[row:].tolist()):
                note(f"the text from line {line + 1} on ({quoted(sheet.lines[line])}) was not read")
            return row
    return len(rows)


def odd_rows(columns: list[list[str]], head: Head) -> set[int]:
    """The rows with no number where a typical row has its first."""
    odd = _without_number(columns, head.numbers[0])
    if head.numbers[0] > 0:
        # A title such as "Rib 2" has its number there by chance.
        odd |= {row for row, cell in enumerate(columns[min(head.numbers[1], len(columns) - 1)]) if not cell}
    return odd


def title_rows(sheet: Sheet, head: Head, rows: Ints, columns: list[list[str]], odd: set[int]) -> Flags:
    """Which rows are titles, markers or repeated headers. Any other text among the points is a fault."""
    found = np.zeros(len(rows), bool)
    worded = [row for row in sorted(odd | _without_number(columns, head.numbers[1])) if row < len(rows)]
    stems = [stem_of(sheet.lines[rows[row]]) for row in worded]
    series = {stem_of(title_above(sheet, head, head.start))}
    if worded[:1] == [0] and len(stems[0]) > 2 and stems[0] in stems[1:]:
        series.add(stems[0])
    for row, stem in zip(worded, stems, strict=True):
        line, serial = int(rows[row]), bool(stem) and stem in series
        if row in odd and _is_between_curves(sheet, head, line, serial or found[row - 1]):
            found[row] = True
            if resembles_point(text := sheet.lines[line]) and not (serial or is_marker(text)):
                note(f"line {line + 1} ({quoted(text)}) was taken for a title, not a point")
        elif serial or row not in odd:
            # "50% span" and "41 points" begin with a number.
            words = " ".join(cells := sheet.cells(line)).split()
            if any(map(is_word, words)) and not _MISTYPED.fullmatch(words[0]) and len(numbers_in(cells)) < 2:
                found[row] = serial or is_marker(sheet.lines[line])
    return found


def gap_rows(columns: list[Column], axes: list[int]) -> Flags:
    """Which rows lift the pen: those with NaN, or 999, for their coordinates. One such cell is a fault."""
    count = len(columns[0])
    marks = np.zeros((len(axes), count), bool)
    for found, cells in zip(marks, (columns[axis] for axis in axes), strict=True):
        if isinstance(cells, np.ndarray):
            found[:] = np.isnan(cells)
        elif re.search("[Nn]", "".join(cells)):
            found[:] = [_GAP.fullmatch(cell) is not None for cell in cells]
    gaps = marks.sum(axis=0) > 1
    for row in np.flatnonzero(gaps & ~marks.all(axis=0)).tolist():
        # A constant z may have been added to x and y after their NaN.
        kept = [columns[axis] for axis, mark in zip(axes, marks[:, row], strict=True) if not mark]
        gaps[row] = all(cells[row] == cells[row - 1] for cells in kept)
    # At the top, and nowhere else, it parts nothing: it is a point that a formula failed to give.
    gaps[0] &= gaps[int(gaps.argmin()) :].any()
    return gaps | _sentinels([columns[axis] for axis in axes])


def coordinate_columns(head: Head, width: int) -> list[int]:
    """The columns that a row of NaN must fill. With a t, it would be a missing sample."""
    roles = [heading.role for heading in head.headings]
    named = [i for i, role in enumerate(roles) if role in (*AXES, "t")]
    return [i for i in (named if names_axes(head.headings) else head.numbers) if i < width]


def _without_number(columns: list[list[str]], index: int) -> set[int]:
    cells = columns[index] if index < len(columns) else [""] * len(columns[0])
    if plain_numbers(cells) is not None or plain_numbers(cells, ",") is not None:
        return set()
    odd = (row for row, cell in enumerate(cells) if not cell[-1:].isdigit() or not cell[0].isdigit())
    return {row for row in odd if parse(cells[row]) is None}


def _is_text(sheet: Sheet, head: Head, line: int) -> bool:
    """Whether a line is words, and not a row with a fault in it."""
    cells = sheet.cells(line)
    if not is_word(first_cell(cells)):
        return False
    if sheet.separator == BLANKS and len(cells) != head.width:
        return head.numbers[0] == 0 or len(numbers_in(cells)) < 2
    titled = sheet.blank[line - 1] or sheet.separator == BLANKS or _TITLE_WORD.match(cells[0])
    return len(numbers_in(cells)) < (2 if titled else 1)


def _is_between_curves(sheet: Sheet, head: Head, line: int, expected: bool) -> bool:
    """Whether a line that begins with no number is a title or a header. `expected` says that one is due."""
    text, headings = sheet.lines[line], headings_of(sheet, line, head.width)
    if names_axes(headings):
        first = [] if head.header_line is None else headings_of(sheet, head.header_line, head.width)
        if [(h.role, h.unit) for h in headings] != [(h.role, h.unit) for h in first]:
            raise InputError(
                f"line {line + 1} ({quoted(text)}) starts a table with another header; "
                "give each table its own file"
            )
        return True
    cells = [cell for cell in sheet.cells(line) if cell]
    worded = bool(stem_of(text))
    if is_marker(text) and (worded or len(cells) == 1):
        return True
    if not _is_text(sheet, head, line):
        return (
            expected and head.numbers[0] == 0 and is_word(cells[0]) and len(numbers_in(cells)) < 2 and worded
        )
    if expected or sheet.blank[line - 1]:
        return True
    if line + 1 < len(sheet.lines) and names_axes(headings_of(sheet, line + 1, head.width)):
        return True
    if _TITLE_WORD.match(cells[0]) and head.numbers[0] == 0:
        return True
    # Under a column of labels, a lone word is a row that lacks its numbers.
    faulty = _MISTYPED.fullmatch(cells[0]) or (len(cells) == head.width and is_numeric(cells[1]))
    faulty = faulty and not (len(cells) == 1 and cells[0][0].isalpha() and cells[0][1:].isdigit())
    return head.numbers[0] == 0 and worded and not faulty and not resembles_point(text)


def _sentinels(columns: list[Column]) -> Flags:
    found = np.zeros(len(columns[0]), bool)
    if len(columns) > 1 and not isinstance(columns[0], np.ndarray) and "999" in "".join(columns[0]):
        for row in (row for row, (x, y) in enumerate(zip(*columns[:2], strict=True)) if x == y):
            found[row] = all(_SENTINEL.fullmatch(cells[row]) for cells in columns)
        # A true point at (999, 999) has neighbours that are not far less.
        for row in np.flatnonzero(found).tolist():
            beside = pattern_of([cells[row - 1] for cells in columns])
            own = parse(columns[0][row])
            found[row] = (
                beside is not None
                and own is not None
                and 2 * np.abs(beside).max() < abs(own.with_comma or own.with_point or 0)
            )
    return found
