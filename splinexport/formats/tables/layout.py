"""Where the table is in a sheet: its header, its first and last row, and the titles between its rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...geometry.arrays import Ints
from ...support.errors import InputError
from ...support.notes import note
from ..common.messages import quoted
from .cells import is_numeric, is_unit, is_word, parse, plain_numbers, resembles_point
from .delimited import BLANKS, HEAD_ROWS, HEAD_WIDTH, SEPARATORS, Sheet, split
from .headers import AXES, FOREIGN_UNITS, Heading, declared_unit, length_unit, names_axes, read_headings

_COMMENT_MARK = re.compile(r"\s*(?:#+|%+|!+|//)\s*")
_LEAD_IN = re.compile(r"\w+\s*[:=]\s*")
_SUMMARY = re.compile(r"(?:grand )?totals?|sum|summe|gesamt|average|mean", re.IGNORECASE)
# Fixed-width output leaves no blank before a minus sign.
_RUN_TOGETHER = re.compile(r"\s*-?\d*\.\d+(?:[eEdD][-+]?\d+)?-\d*\.\d")
# Creo's .ibl files start each curve with these words.
_KEYWORD = re.compile(r"\s*begin\s+(?:section|curve)", re.IGNORECASE)


@dataclass
class Head:
    """The top of a table. All numbers are indices of lines, or of cells."""

    start: int
    width: int
    numbers: list[int]
    """The cells that hold numbers in a typical row."""
    header_line: int | None = None
    headings: list[Heading] = field(default_factory=list)
    doubtful: bool = False
    """Whether the header may as well be a title, so that it counts only where --columns names its cells."""


@dataclass
class Body:
    """The rows of numbers: their lines (n,), their cells by column, and the rows that start a new curve."""

    rows: Ints
    columns: list[list[str]]
    starts: list[int]


def find_head(sheet: Sheet) -> Head | None:
    """The header and first row, or None if no row holds two numbers. It neither notes nor refuses."""
    rows = {int(line): sheet.cells(line) for line in sheet.rows[:HEAD_ROWS]}
    shapes = {line: (len(cells), _numbers(cells)) for line, cells in rows.items()}
    full = [line for line, (_, numbers) in shapes.items() if len(numbers) > 1]
    if not full:
        return None
    width, numbers = usual = Counter(shapes[line] for line in reversed(full)).most_common(1)[0][0]
    first = next(line for line in full if shapes[line] == usual or not is_word(_first(rows[line])))
    head = Head(first, width, list(numbers))

    # A line such as "Origin,0,0" may stand above a header, but two rows that begin with numbers may not.
    leading = {line for line in full if not is_word(_first(rows[line]))}
    last = next((a for a, b in pairwise(rows) if a in leading and b in leading), full[-1])
    comments = [line for line in range(first - 1, -1, -1)[:HEAD_ROWS] if line not in rows]
    for line in [*(line for line in rows if line < last), *comments]:
        headings = _headings(sheet, line, width)
        if names_axes(headings):
            head.header_line, head.headings = line, headings
            head.start = next(i for i in rows if i > line and (shapes[i][1] or i >= last))
            break
    else:
        _find_plain_header(sheet, head, rows)
    if head.header_line is not None:
        _add_units(sheet, head)
    return head


def find_body(sheet: Sheet, head: Head) -> Body:
    """The rows from the first on, less titles, repeated headers and what follows the table."""
    _note_rows_above(sheet, head)
    rows = sheet.rows[sheet.rows >= head.start]
    columns = sheet.columns(rows)
    odd = _odd_rows(columns, head)
    end = _find_end(sheet, head, rows, odd)
    keep = np.arange(len(rows)) < end
    for row in sorted(odd):
        if row < end and _is_between_curves(
            sheet, head, int(rows[row]), after_title=row > 0 and not keep[row - 1]
        ):
            keep[row] = False
            if resembles_point(text := sheet.lines[rows[row]]):
                note(f"line {rows[row] + 1} ({quoted(text)}) was taken for a title, not a point")
    if keep.all():
        return Body(rows, columns, [])
    if not keep.any():
        raise InputError("it has no rows of numbers; a table needs x and y in each row")
    starts = np.flatnonzero(np.diff(np.flatnonzero(keep)) > 1) + 1
    return Body(rows[keep], sheet.columns(rows[keep]), starts.tolist())


def title_above(sheet: Sheet, head: Head, line: int, floor: int = -1) -> str:
    """The nearest title or comment between the lines `floor` and `line`, or nothing."""
    for above in range(line - 1, floor, -1)[:HEAD_ROWS]:
        text = sheet.lines[above][:HEAD_WIDTH]
        if not (
            sheet.blank[above] or _KEYWORD.match(text) or names_axes(_headings(sheet, above, head.width))
        ):
            return " ".join(filter(None, split(_uncommented(text), sheet.separator)))
    return ""


def _numbers(cells: list[str]) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(cells) if is_numeric(cell))


def _first(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def _uncommented(line: str) -> str:
    mark = _COMMENT_MARK.match(line)
    return line[mark.end() :] if mark and line[mark.end() :][:1] not in ",;" and "\t" not in mark[0] else line


def _headings(sheet: Sheet, line: int, width: int) -> list[Heading]:
    """The line as a header for `width` columns, or nothing if it cannot be one."""
    whole = sheet.lines[line][:HEAD_WIDTH]
    text = _uncommented(whole)
    lead_in = _LEAD_IN.match(text)
    # A header is not always separated like its rows, and prose splits into any number of words.
    for candidate in dict.fromkeys([text[lead_in.end() if lead_in else 0 :], text, whole]):
        for separator in (sheet.separator, *SEPARATORS):
            cells = split(candidate, separator)
            if separator == BLANKS and len(cells) > width:
                cells = _with_units(cells)
            exact = separator == BLANKS or separator != sheet.separator
            if len(cells) > 1 and (not exact or len(cells) == width) and len(_numbers(cells)) < 2:
                headings, words = read_headings(cells), all(is_word(cell) for cell in cells if cell)
                if names_axes(headings) or (len(cells) == width and words and not declared_unit([text])):
                    return headings
    return []


def _with_units(words: list[str]) -> list[str]:
    cells: list[str] = []
    for word in words:
        if cells and is_unit(word):
            cells[-1] += " " + word
        else:
            cells.append(word)
    return cells


def _find_plain_header(sheet: Sheet, head: Head, rows: dict[int, list[str]]) -> None:
    """Settle the first row of a table whose axes are not named, and take the line above it for a header."""
    cells = rows[head.start]
    if cells == ["", *map(str, range(head.width - 1))]:
        # pandas numbers the columns of a bare array, and leaves the cell above its index empty.
        head.start = next((line for line in rows if line > head.start), head.start)
        head.header_line = head.start - 1
        head.headings = [Heading(role="index"), *[Heading()] * (head.width - 1)]
        return
    for line in reversed([line for line in rows if line < head.start]):
        # A first row with a fault is refused like any other, and does not pass for a title.
        cells = rows[line]
        is_count = len(cells) == 1 and cells[0].isdigit() and sheet.separator not in sheet.lines[line].strip()
        if is_count or not is_numeric(_first(cells)) or cells == [str((sheet.rows > line).sum())]:
            break
        if any(map(is_word, cells)) and len(cells) != head.width:
            break
        head.start = line
    above = [line for line in range(head.start - 1, -1, -1)[:HEAD_ROWS] if not sheet.blank[line]]
    for line in above[:2] if above and _is_units_row(sheet.cells(above[0])) else above[:1]:
        if headings := _headings(sheet, line, head.width):
            telling = any(h.role in (*AXES, "t") or h.is_angle or length_unit(h.unit) for h in headings)
            head.header_line, head.headings = line, headings
            head.doubtful = not telling and (sheet.separator == BLANKS or line not in rows)


def _is_units_row(cells: list[str]) -> bool:
    bare = [cell.strip("#()[] ").casefold() for cell in cells]
    known = any(length_unit(text) or text in FOREIGN_UNITS for text in bare)
    return known and all(len(cell) < 16 for cell in cells) and not declared_unit([" ".join(cells)])


def _add_units(sheet: Sheet, head: Head) -> None:
    """Join a row of units to the header above it."""
    for line in range((head.header_line or 0) + 1, head.start)[:HEAD_ROWS]:
        cells = split(_uncommented(sheet.lines[line][:HEAD_WIDTH]), sheet.separator)
        if _is_units_row(cells) and (sheet.separator != BLANKS or len(cells) == len(head.headings)):
            for i, (heading, cell) in enumerate(zip(head.headings, cells, strict=False)):
                unit = heading.unit or cell.strip("()[] ").casefold()
                head.headings[i] = Heading(heading.text, heading.stem, heading.role, unit)
            head.doubtful = False
            return


def _note_rows_above(sheet: Sheet, head: Head) -> None:
    """Name what was passed over, though it looks somewhat like a row of the table."""
    named = names_axes(head.headings)
    for line in sheet.rows[sheet.rows < head.start].tolist():
        cells = sheet.cells(line)
        count = len(_numbers(cells))
        below_header = named and line > (head.header_line or 0)
        alike = len(cells) == head.width and (count > named or (below_header and not _is_units_row(cells)))
        alike = alike or _RUN_TOGETHER.match(sheet.lines[line][:HEAD_WIDTH]) is not None
        alike = alike or ((below_header or not named) and resembles_point(sheet.lines[line]))
        if line == head.header_line or _KEYWORD.match(sheet.lines[line]):
            continue
        if alike or (count > 1 and is_numeric(_first(cells))):
            note(f"line {line + 1} ({quoted(sheet.lines[line])}) was taken for a title, not a point")


def _odd_rows(columns: list[list[str]], head: Head) -> set[int]:
    """The rows with no number where a typical row has its first."""
    cells = columns[head.numbers[0]] if head.numbers[0] < len(columns) else [""] * len(columns[0])
    odd: set[int] = set()
    if plain_numbers(cells) is None and plain_numbers(cells, ",") is None:
        odd = {row for row, cell in enumerate(cells) if not cell[-1:].isdigit() or not cell[0].isdigit()}
        odd = {row for row in odd if parse(cells[row]) is None}
    if head.numbers[0] > 0:
        # A title such as "Rib 2" has its number there by chance.
        odd |= {row for row, cell in enumerate(columns[min(head.numbers[1], len(columns) - 1)]) if not cell}
    return odd


def _is_text(sheet: Sheet, head: Head, line: int) -> bool:
    """Whether a line is words, and not a row with a fault in it."""
    cells = sheet.cells(line)
    if not is_word(_first(cells)):
        return False
    if sheet.separator == BLANKS and len(cells) != head.width:
        return head.numbers[0] == 0 or len(_numbers(cells)) < 2
    return len(_numbers(cells)) < (2 if sheet.blank[line - 1] or sheet.separator == BLANKS else 1)


def _find_end(sheet: Sheet, head: Head, rows: Ints, odd: set[int]) -> int:
    """The number of rows before a total or a closing remark."""

    def is_summary(row: int) -> bool:
        return bool(_SUMMARY.fullmatch(_first(sheet.cells(rows[row])).rstrip(":")))

    end = len(rows)
    while end > 1 and (end - 1 in odd or (len(rows) - end < 2 and is_summary(end - 1))):
        end -= 1
    for row in range(end, len(rows)):
        line = int(rows[row])
        cells = sheet.cells(line)
        mistyped = len(cells) == head.width and _numbers(cells) and not sheet.blank[line - 1]
        if is_summary(row) or (_is_text(sheet, head, line) and not mistyped):
            note(f"the text from line {line + 1} on ({quoted(sheet.lines[line])}) was not read")
            return row
    return len(rows)


def _is_between_curves(sheet: Sheet, head: Head, line: int, after_title: bool) -> bool:
    """Whether a line amid the rows is a title or a header. Any other text there is a fault."""
    text, headings = sheet.lines[line], _headings(sheet, line, head.width)
    if names_axes(headings):
        if [(h.role, h.unit) for h in headings] != [(h.role, h.unit) for h in _first_header(sheet, head)]:
            raise InputError(
                f"line {line + 1} ({quoted(text)}) starts a table with another header; "
                "give each table its own file"
            )
        return True
    if _KEYWORD.match(text):
        return True
    if not _is_text(sheet, head, line):
        return False
    if after_title or sheet.blank[line - 1]:
        return True
    if line + 1 < len(sheet.lines) and names_axes(_headings(sheet, line + 1, head.width)):
        return True
    # "Rib 2" needs no empty line above it where the file began with "Rib 1".
    stem = re.sub(r"[\W\d_]", "", text[:HEAD_WIDTH])
    return bool(stem) and stem == re.sub(r"[\W\d_]", "", title_above(sheet, head, head.start))


def _first_header(sheet: Sheet, head: Head) -> list[Heading]:
    return [] if head.header_line is None else _headings(sheet, head.header_line, head.width)
