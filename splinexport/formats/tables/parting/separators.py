"""The lines of a table that are no points: titles, markers, counts, rows of NaN, and what follows the end."""

from __future__ import annotations

import re

import numpy as np

from ....geometry.arrays import Flags, Floats, Ints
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
_WHOLE = re.compile(r"\d{1,9}\.?")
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


def closing_rows(columns: list[list[str]], head: Head) -> Flags:
    """Which rows close their curve, as in ANSYS: after the points 1, 2, 3 of a group, its point 0."""
    closing = np.zeros(len(columns[0]), bool)
    if (
        head.numbers[:2] != [0, 1]
        or head.width not in (4, 5)
        or any(h.role in AXES for h in head.headings[:2])
    ):
        return closing
    groups, numbers = ([cell.strip() for cell in cells] for cells in columns[:2])
    for row in (row for row, cell in enumerate(numbers) if cell == "0" and row > 2):
        counted = numbers[row - 2].isdecimal() and numbers[row - 1] == str(int(numbers[row - 2][:9]) + 1)
        last = groups[row + 1 : row + 2] != [groups[row]]
        closing[row] = counted and last and groups[row] == groups[row - 1] == groups[row - 2]
    return closing


def count_rows(
    sheet: Sheet, head: Head, rows: Ints, columns: list[list[str]], other: Flags
) -> tuple[Flags, Ints]:
    """Which rows count the points below them, and the rows at which a count of sections starts one.

    `other` marks the rows that are known to be no points.
    """
    last = columns[max(coordinate_columns(head, len(columns)), default=0)][: len(rows)]
    short = np.zeros(len(rows), bool)
    if "" in last or " " in last:
        short[:] = [not cell.strip() for cell in last]
    short &= ~other
    stops = np.append(np.flatnonzero(short | other), len(rows))
    found, top = np.zeros(len(rows), bool), _count_above(sheet, head)
    for row in np.flatnonzero(short).tolist():
        line, below = int(rows[row]), int(stops[np.searchsorted(stops, row, "right")]) - row - 1
        cells, onward = (list(filter(None, sheet.cells(rows[min(i, len(rows) - 1)]))) for i in (row, row + 1))
        counts = _wholes(cells)
        if len(cells) == len(onward) > 1 or not counts or not all(map(is_numeric, cells)):
            continue
        heads = row == 0 or other[row - 1] or found[row - 1] or line > rows[row - 1] + 1
        right = below in counts or below == np.prod(counts, dtype=float) or (below == 0 and len(cells) == 1)
        plain = len(counts) == len(cells) and (len(cells) == 1 or len(_wholes(onward)) < len(onward))
        found[row] = (right and below > 0 and (heads or top or found[0])) or (plain and heads)
        numbers_curve = len(cells) == 1 and counts[0] - 1 == top
        found[row] |= numbers_curve
        top = counts[0] if found[row] and len(cells) == 1 else top
        if found[row] and not (right or numbers_curve or counts == [1]):
            note(
                f"line {line + 1} ({quoted(sheet.lines[line])}) was taken for a count, "
                f"but {below} points follow"
            )
    if not (found | other).any():
        found = _chained_counts(columns, head, len(rows))
    points = np.flatnonzero(~(found | other))
    first = list(filter(None, sheet.cells(rows[0])))
    if len(rows) > 3 and not (found[0] or other[0]) and len(_wholes(first)) == len(first):
        alone = other[1] and head.numbers[0] == 0 and other[2:].any()
        if alone or (_has_decimals(columns, head) and _grid(first, len(points) - 1)):
            found[0], points = True, points[1:]
            note(f"line {rows[0] + 1} ({quoted(sheet.lines[rows[0]])}) was taken for counts, not a point")
    sizes = _grid(first, len(points)) if found[0] and not (found | other)[1:].any() else []
    return found, _equal_sections(columns, head, points, sizes)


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


def _wholes(cells: list[str]) -> list[int]:
    return [int(cell.rstrip(".")) for cell in cells if _WHOLE.fullmatch(cell)]


def _count_above(sheet: Sheet, head: Head) -> int | None:
    """The lone whole number that stands just above the first point, if one does."""
    above = sheet.rows[sheet.rows < head.start][-2:].tolist()
    lone = [
        counts[0] for line in above if len(cells := sheet.cells(line)) == 1 and (counts := _wholes(cells))
    ]
    return lone[-1] if lone else None


def _has_decimals(columns: list[list[str]], head: Head) -> bool:
    """Whether the first points are plainly measured, so that a row of whole numbers stands out."""
    rows = zip(*(columns[i][1:9] for i in head.numbers if i < len(columns)), strict=True)
    marked = [any(re.search(r"[.,]\d", cell) for cell in row) for row in rows]
    return 2 * sum(marked) > len(marked)


def _chained_counts(columns: list[list[str]], head: Head, count: int) -> Flags:
    """Counts as wide as a point, as in Surfer and MATLAB's contours: each leads exactly to the next."""
    found = np.zeros(count, bool)
    for cells in (columns[i] for i in head.numbers[:2] if i < len(columns)):
        rows = [0]
        while rows[-1] < count and (size := _wholes([cells[rows[-1]].strip()])) and size[0] > 2:
            rows.append(rows[-1] + size[0] + 1)
        if rows[-1] == count and len(rows) > 2 and _has_decimals([cells], Head(0, 1, [0])):
            found[rows[:-1]] = True
            break
    return found


def _grid(cells: list[str], count: int) -> list[int]:
    """The two numbers of a line, if they are the points of a section and the sections, in some order."""
    sizes = [size for size in _wholes(cells) if size != 1]
    return sizes if len(sizes) == 2 and sizes[0] * sizes[1] == count > 0 else []


def _equal_sections(columns: list[list[str]], head: Head, points: Ints, sizes: list[int]) -> Ints:
    """The rows that start a section, for that one of `sizes` which puts the longer steps between them."""
    values = [pattern_of(columns[i][points[0] : points[-1] + 1]) for i in head.numbers] if sizes else []
    known: list[Floats] = [column for column in values if column is not None]
    if not known:
        return points[:0]
    steps = np.abs(np.diff(known, axis=1)).sum(axis=0)
    size = max(sizes, key=lambda size: steps[size - 1 :: size].min())
    return points[size::size]
