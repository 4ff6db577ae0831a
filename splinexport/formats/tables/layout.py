"""Where the table is in a sheet: its header, its first row, and the titles above a row."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from ...support.notes import note
from ..common.messages import quoted
from .cells import is_numeric, is_unit, is_word, resembles_point
from .delimited import BLANKS, HEAD_ROWS, HEAD_WIDTH, SEPARATORS, Sheet, split
from .headers import (
    AXES,
    FOREIGN_UNITS,
    Heading,
    angle_unit,
    declared_unit,
    length_unit,
    names_axes,
    read_headings,
)
from .parting.titles import is_figures, is_marker, name_in

_COMMENT_MARK = re.compile(r"\s*(?:#+|%+|!+|//)\s*")
_LEAD_IN = re.compile(r"\w+\s*[:=]\s*")
# Fixed-width output leaves no blank before a minus sign.
_RUN_TOGETHER = re.compile(r"\s*-?\d*\.\d+(?:[eEdD][-+]?\d+)?-\d*\.\d")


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


def find_head(sheet: Sheet) -> Head | None:
    """The header and first row, or None if no row holds two numbers. It neither notes nor refuses."""
    rows = {int(line): sheet.cells(line) for line in sheet.rows[:HEAD_ROWS]}
    shapes = {line: (len(cells), numbers_in(cells)) for line, cells in rows.items()}
    full = [line for line, (_, numbers) in shapes.items() if len(numbers) > 1]
    if not full:
        return None
    width, numbers = usual = Counter(shapes[line] for line in reversed(full)).most_common(1)[0][0]
    first = next(line for line in full if shapes[line] == usual or not is_word(first_cell(rows[line])))
    head = Head(first, width, list(numbers))

    # A line such as "Origin,0,0" may stand above a header, but two rows that begin with numbers may not.
    leading = {line for line in full if not is_word(first_cell(rows[line]))}
    last = next((a for a, b in pairwise(rows) if a in leading and b in leading), full[-1])
    comments = [line for line in range(first - 1, -1, -1)[:HEAD_ROWS] if line not in rows]
    for line in [*(line for line in rows if line < last), *comments]:
        headings = headings_of(sheet, line, width)
        if names_axes(headings):
            head.header_line, head.headings = line, headings
            head.start = next(i for i in rows if i > line and (shapes[i][1] or i >= last))
            break
    else:
        _find_plain_header(sheet, head, rows)
    if head.header_line is not None:
        _add_units(sheet, head)
    return head


def titles_above(sheet: Sheet, head: Head, line: int, floor: int = -1) -> list[str]:
    """The two nearest titles or comments between the lines `floor` and `line`, the nearer first."""
    found: list[str] = []
    for above in range(line - 1, floor, -1)[:HEAD_ROWS]:
        if sheet.blank[above] or not (name := name_in(text_of(sheet, above))):
            continue
        if not (is_figures(sheet.cells(above)) or names_axes(headings_of(sheet, above, head.width))):
            found.append(name)
        if len(found) == 2:
            break
    return found


def title_above(sheet: Sheet, head: Head, line: int) -> str:
    """The nearest title or comment above a line, or nothing."""
    return next(iter(titles_above(sheet, head, line)), "")


def text_of(sheet: Sheet, line: int) -> str:
    """A line's words, less its comment mark and the separators that a spreadsheet added."""
    return " ".join(filter(None, split(_uncommented(sheet.lines[line][:HEAD_WIDTH]), sheet.separator)))


def numbers_in(cells: list[str]) -> tuple[int, ...]:
    """The places of the cells that hold numbers."""
    return tuple(i for i, cell in enumerate(cells) if is_numeric(cell))


def first_cell(cells: list[str]) -> str:
    """The first cell that is not empty."""
    return next(filter(None, cells), "")


def _uncommented(line: str) -> str:
    mark = _COMMENT_MARK.match(line)
    return line[mark.end() :] if mark and line[mark.end() :][:1] not in ",;" and "\t" not in mark[0] else line


def headings_of(sheet: Sheet, line: int, width: int) -> list[Heading]:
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
            if len(cells) > 1 and (not exact or len(cells) == width) and len(numbers_in(cells)) < 2:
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
        if is_count or not is_numeric(first_cell(cells)) or cells == [str((sheet.rows > line).sum())]:
            break
        if any(map(is_word, cells)) and len(cells) != head.width:
            break
        head.start = line
    above = [line for line in range(head.start - 1, -1, -1)[:HEAD_ROWS] if not sheet.blank[line]]
    for line in above[:2] if above and _is_units_row(sheet.cells(above[0])) else above[:1]:
        if headings := headings_of(sheet, line, head.width):
            telling = any(h.role in (*AXES, "t") or h.is_angle or length_unit(h.unit) for h in headings)
            head.header_line, head.headings = line, headings
            head.doubtful = not telling and (sheet.separator == BLANKS or line not in rows)


def _is_units_row(cells: list[str]) -> bool:
    bare = [cell.strip("#()[] ").casefold() for cell in cells]
    known = any(length_unit(text) or angle_unit(text) or text in FOREIGN_UNITS for text in bare)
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


def note_rows_above(sheet: Sheet, head: Head) -> None:
    """Name what was passed over, though it looks somewhat like a row of the table."""
    named = names_axes(head.headings)
    for line in sheet.rows[sheet.rows < head.start].tolist():
        cells = sheet.cells(line)
        count = len(numbers_in(cells))
        below_header = named and line > (head.header_line or 0)
        alike = len(cells) == head.width and (count > named or (below_header and not _is_units_row(cells)))
        alike = alike or _RUN_TOGETHER.match(sheet.lines[line][:HEAD_WIDTH]) is not None
        alike = alike or ((below_header or not named) and resembles_point(sheet.lines[line]))
        if line == head.header_line or is_marker(sheet.lines[line]):
            continue
        if alike or (count > 1 and is_numeric(first_cell(cells))):
            note(f"line {line + 1} ({quoted(sheet.lines[line])}) was taken for a title, not a point")
