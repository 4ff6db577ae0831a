"""Lines as rows of cells: the separator, quotes, comments and empty lines."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from ...geometry.arrays import Flags, Ints
from ...support.errors import InputError
from ..common.loading import require_cells, require_columns
from .cells import ERROR_VALUE, is_numeric, is_unit, parse
from .headers import Heading, names_axes

BLANKS = " "
# In order of preference, for when two fit alike: "1,5 2,5" is two numbers, not three cells.
SEPARATORS = ("\t", ";", "|", BLANKS, ",")
# The separator, the header and the first row are sought in this many rows.
HEAD_ROWS = 500
# Only this much of a line is looked at for that, so that one endless line cannot hold us up.
HEAD_WIDTH = 20_000
# A quote that is still open after this many lines is a stray one.
MOST_LINES_IN_A_CELL = 20

SEPARATOR_LINE = re.compile(r'"?sep=([,;|\t ])"?[,;\t]*', re.IGNORECASE)
END_COMMENT = re.compile(r"(?<=[\d.])\s+(?:#|!|//|% )[^,;\t\"]*$")
_EMPTY = r"""[\s,;|"]*(?![\s,;|"])"""
_SKIPPED = re.compile(rf"{_EMPTY}(?:$|(?!{ERROR_VALUE}|#+[,;\t]\s*[-+.\d])(#|%|!|//|```|[-=|:+ ]{{3,}}$))")
_WRAPPED = re.compile(r"\s*[(\[{]+([^()\[\]{}]*)[)\]}]+[,;\s]*")
_ASSIGNED = re.compile(r"\s*[\w.]+\s*=\s*[\w.]*(?=[(\[{][(\[{\s]*[-+.\d])")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t]) *"[^"]*(?:""[^"]*)*$')
_TOKEN = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


@dataclass(frozen=True)
class Sheet:
    """A text as a table. `rows` holds the indices of the lines that are neither `blank` nor comments."""

    lines: list[str]
    rows: Ints
    blank: Flags
    separator: str

    @classmethod
    def of(cls, lines: list[str], separator: str | None = None) -> Sheet:
        """The table in these lines. The separator is found, unless it is given or declared."""
        lines, text = list(lines), "\n".join(lines)
        if declared := SEPARATOR_LINE.fullmatch(lines[0]):
            lines[0], separator = "", declared[1]
        if '"' in text:
            _join_quoted(lines)
        blank, skipped = np.zeros((2, len(lines)), bool)
        for i, match in enumerate(map(_SKIPPED.match, lines)):
            if match:
                blank[i], skipped[i] = not match[1], True
        rows = np.flatnonzero(~skipped)
        if any(mark in text for mark in (" #", "\t#", "!", "//", "% ")):
            _cut_comments(lines, rows)
        if separator is None:
            _unwrap(lines, rows)
            _leave_first_column(lines, rows)
            # A bracket on a line of its own leaves nothing.
            rows = rows[np.array([bool(lines[i]) for i in rows.tolist()], bool)]
            separator = _find_separator([lines[i][:HEAD_WIDTH] for i in rows[:HEAD_ROWS]])
        return cls(lines, rows, blank, separator)

    def cells(self, line: int) -> list[str]:
        """The cells of one line, up to the last that is not empty."""
        return split(self.lines[line][:HEAD_WIDTH], self.separator)

    def columns(self, rows: Ints) -> list[list[str]]:
        """The cells of these lines by column, padded with empty ones, and perhaps with blanks round them."""
        lines, separator = [self.lines[i] for i in rows.tolist()], self.separator
        text = "\n".join(lines)
        if separator == BLANKS:
            plain = not re.search(r'"|\s[^-+.\d\s]', text)
            widths = set(map(len, map(str.split, lines))) if plain else set()
        else:
            widths = set() if '"' in text else {n + 1 for n in set(map(str.count, lines, repeat(separator)))}
        if len(widths) == 1:
            width = widths.pop()
            require_columns(width)
            require_cells(width * len(lines))
            cells = text.split() if separator == BLANKS else text.replace("\n", separator).split(separator)
        else:
            table = [tuple(split(line, separator)) for line in lines]
            width = max(map(len, table))
            require_columns(width)
            require_cells(width * len(lines))
            cells = [cell for row in table for cell in row + ("",) * (width - len(row))]
        return [cells[i::width] for i in range(width)]


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, up to the last that is not empty."""
    if separator == BLANKS:
        return _split_at_blanks(line)
    try:
        quotes = '"' in line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if quotes else None
    except csv.Error as error:
        raise InputError(f"a line with quotes cannot be split ({error}); remove the quotes") from None
    cells = [cell.strip() for cell in cells or line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_at_blanks(line: str) -> list[str]:
    """A unit stays with the number or name before it: "12.5 mm" and "x (mm)" are one cell each."""
    cells: list[str] = []
    for token in [a or b for a, b in _TOKEN.findall(line)] if '"' in line else line.split():
        if token[:1] in "0123456789-+." or not cells:
            cells.append(token)
        elif (token[0] in "([" and cells[-1][-1:].isalpha()) or (is_unit(token) and parse(cells[-1])):
            cells[-1] += " " + token
        else:
            cells.append(token)
    return cells


def _find_separator(lines: list[str]) -> str:
    """The separator that makes the largest share of the cells numbers."""

    def score(separator: str) -> float:
        rows = [[cell for cell in split(line, separator) if cell] for line in lines]
        counts = [sum(map(is_numeric, row)) for row in rows]
        return sum(count / len(row) for count, row in zip(counts, rows, strict=True) if count > 1)

    best = max(SEPARATORS, key=score)
    if best == "\t":
        # Tabs that line columns up come in runs of any length; those of a spreadsheet do not.
        rows = [row for line in lines if sum(map(is_numeric, row := split(line, best))) > 1]
        if len(set(map(len, rows))) > 1 and len({sum(map(bool, row)) for row in rows}) == 1:
            return BLANKS
    return best


def _join_quoted(lines: list[str]) -> None:
    """Put a cell with line breaks on one line. Comments fill in, so later lines keep their numbers."""
    for i, line in enumerate(lines):
        if line.count('"') % 2 and not _SKIPPED.match(line) and _OPEN_QUOTE.search(line[-HEAD_WIDTH:]):
            following = range(i + 1, min(i + MOST_LINES_IN_A_CELL, len(lines)))
            end = next((j for j in following if lines[j].count('"') % 2), i)
            lines[i : end + 1] = [" ".join(lines[i : end + 1])] + ["#"] * (end - i)


def _cut_comments(lines: list[str], rows: Ints) -> None:
    for i in rows.tolist():
        lines[i] = END_COMMENT.sub("", lines[i])


def _unwrap(lines: list[str], rows: Ints) -> None:
    """Take the dress off rows pasted from a program: "(1, 2),", "{1, 2, 3}" and "p = [1 2"."""
    head = [lines[i][:HEAD_WIDTH].rstrip() for i in rows[:HEAD_ROWS]]
    for row, line in enumerate(head):
        # "Origin = (0, 0)" closes its brackets, and is a title.
        if (start := _ASSIGNED.match(line)) and sum(map(line.count, "([{")) > sum(map(line.count, ")]}")):
            lines[rows[row]] = lines[rows[row]][start.end() :]
            for i in rows[row:].tolist():
                lines[i] = lines[i].strip("()[]{},; \t")
            return
    if 2 * sum(bool(_WRAPPED.fullmatch(line)) for line in head) > len(head):
        for i in rows.tolist():
            match = _WRAPPED.fullmatch(lines[i])
            lines[i] = match[1] if match else lines[i]


def _leave_first_column(lines: list[str], rows: Ints) -> None:
    """A spreadsheet that did not split the rows saves each as one cell, in quotes or before empty cells.

    The semicolon that ends each row of a MATLAB matrix goes the same way.
    """
    head = [lines[i][:HEAD_WIDTH] for i in rows[:HEAD_ROWS]]
    for mark in ";,":
        lone = re.compile(rf'"([^"]*(?:""[^"]*)*)"{mark}*\s*|([^"{mark}]*){mark}+\s*')
        cells = [match for line in head if (match := lone.fullmatch(line))]
        if 2 * sum(_is_row(match[1] or match[2] or "", match[0]) for match in cells) <= len(head):
            continue
        # Under the header x;y, the row "1,5;" is an x without its y.
        if not any(names_axes(map(Heading.of, split(line, mark)[:9])) for line in head):
            for i in rows.tolist():
                if match := lone.fullmatch(lines[i]):
                    lines[i] = (match[1] or match[2] or "").replace('""', '"')
            return


def _is_row(cell: str, line: str) -> bool:
    """Whether the only cell of a line holds several numbers. In quotes, "1,5" is one."""
    if '"' in line and is_numeric(cell):
        return False
    return any(sum(map(is_numeric, split(cell, separator))) > 1 for separator in SEPARATORS)
