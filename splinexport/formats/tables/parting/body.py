"""The points of a sheet, with the signs that stand between them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ....geometry.arrays import Flags, Ints
from ....support.errors import InputError
from ....support.notes import note
from ...common.loading import require_curves
from ...common.points import Run
from ..delimited import HEAD_ROWS, Sheet
from ..headers import Heading, names_axes
from ..layout import Head, headings_of, note_rows_above, text_of, title_above, titles_above
from . import separators
from .blocks import EMPTY, END, MARK, NONE, TITLED
from .counts import closing_rows, count_rows
from .titles import axes_in, is_figures, stem_of

# A comment of more words than this is a remark, and no title.
TITLE_WORDS = 4


@dataclass
class Body:
    """Rows of points that have the same columns."""

    head: Head
    rows: Ints
    """The indices of their lines, (n,)."""
    columns: list[list[str]]
    signs: Ints
    """What stands above each row, (n,)."""
    closing: Flags
    """Whether the file says that the curve goes on from this row to its start, (n,)."""


def find_bodies(sheet: Sheet, head: Head) -> list[Body]:
    """The rows from the first on, less all that are no points. Most sheets have one body."""
    note_rows_above(sheet, head)
    rows = sheet.rows[sheet.rows >= head.start]
    columns = sheet.columns(rows)
    odd = separators.odd_rows(columns, head)
    end = separators.find_end(sheet, head, rows, odd)
    whole, rows = len(rows), rows[:end]
    columns = columns if end == whole else [cells[:end] for cells in columns]
    keep = np.zeros(0, bool)
    if end:
        closers = closing_rows(columns, head)
        other = closers | separators.title_rows(sheet, head, rows, columns, odd)
        other |= separators.gap_rows([*columns], separators.coordinate_columns(head, len(columns)) or [0])
        counts, sections = count_rows(sheet, head, rows, columns, other)
        keep = ~(other | counts)
    if not keep.any():
        raise InputError("it has no rows of numbers; a table needs x and y in each row")
    ends = np.append(False, ~keep[:-1])
    ends[sections] = True
    rows = rows[keep]
    signs = np.where(ends[keep], END, _skipped_signs(sheet, head, rows))
    signs[0] = NONE
    columns = columns if len(rows) == whole else sheet.columns(rows)
    return _by_layout(sheet, Body(head, rows, columns, signs, np.append(closers[1:], False)[keep]))


def titled(runs: list[Run], sheet: Sheet, head: Head) -> list[Run]:
    """Several runs, each named by the title above it unless it has a name."""
    if len(runs) < 2 or all(run.name for run in runs):
        return runs
    lines = np.sort(np.concatenate([run.lines for run in runs])) - 1
    firsts = np.array([run.lines[0] - 1 for run in runs])
    floors = np.append(-1, lines)[np.searchsorted(lines, firsts)]
    found = [
        titles_above(sheet, head, *bounds) for bounds in zip(firsts.tolist(), floors.tolist(), strict=True)
    ]
    names = [titles[0] if titles else "" for titles in found]
    # A title above the first block alone is the file's.
    names[0] = names[0] if any(names[1:]) else ""
    # Two sides may each have a "section 1", under a title of their own.
    uses, outer = Counter(names), ""
    for i, titles in enumerate(found):
        outer = titles[1] if len(titles) > 1 else outer
        if names[i] and uses[names[i]] > 1 and len(outer.split()) == 1:
            names[i] = f"{outer} {names[i]}"
    return [run if run.name else replace(run, name=name) for run, name in zip(runs, names, strict=True)]


def _skipped_signs(sheet: Sheet, head: Head, rows: Ints) -> Ints:
    """What the empty lines and comments above each row say, (n,)."""
    blanks = np.append(0, np.diff(np.cumsum(sheet.blank)[rows]))
    signs = np.where(blanks > 1, MARK, np.where(blanks > 0, EMPTY, NONE))
    commented = np.flatnonzero(np.diff(rows) - 1 > blanks[1:]) + 1
    # Comments on single points, however alike, head no curves.
    if not len(commented) or 2 * len(commented) > len(rows):
        return signs
    top = title_above(sheet, head, int(rows[0]))
    above = int(rows[0]) - 1
    heads_first = (
        above >= 0 and (head.doubtful or above != head.header_line) and above not in sheet.rows[:HEAD_ROWS]
    )
    for row in commented.tolist():
        lines = [line for line in range(rows[row - 1] + 1, rows[row])[-HEAD_ROWS:] if not sheet.blank[line]]
        texts = [text_of(sheet, line) for line in lines]
        if all(len(words := text.split()) > 1 and is_figures(words) for text in texts):
            continue  # A point that was commented out.
        serial = any(text != top and stem_of(text) == stem_of(top) != "" for text in texts)
        like_first = heads_first and all(0 < len(text.split()) <= TITLE_WORDS for text in (top, texts[-1]))
        if serial or (like_first and blanks[row]) or names_axes(headings_of(sheet, lines[-1], head.width)):
            signs[row] = END
        else:
            signs[row] = TITLED if like_first else MARK
    return signs


def _by_layout(sheet: Sheet, body: Body) -> list[Body]:
    """Without a header, each titled block may have its own axes, as a hub line has beside a blade."""
    head = body.head
    if names_axes(head.headings) or head.numbers != list(range(head.width)) or head.width > 3:
        return [body]
    starts = [0, *np.flatnonzero(body.signs == END).tolist()]
    require_curves(len(starts))
    layouts: dict[tuple[int, tuple[Heading, ...]], list[Ints]] = {}
    latest: dict[int, tuple[Heading, ...]] = {}
    for start, end in pairwise([*starts, len(body.rows)]):
        filled = [any(map(str.strip, cells[start:end])) for cells in body.columns]
        width = sum(filled) if sum(filled) in (2, 3) and all(filled[:2]) and end > start + 1 else head.width
        if width > head.width and not all(map(str.strip, body.columns[-1][start:end])):
            width = head.width
        above = range(body.rows[start - 1] + 1 if start else 0, body.rows[start])[-3:]
        for axes in (axes_in(sheet.lines[line]) for line in above):
            latest[width] = axes if len(axes) == width else latest.get(width, ())
        layouts.setdefault((width, latest.get(width, ())), []).append(np.arange(start, end))
    if list(layouts) == [(head.width, ())]:
        return [body]
    if len({width for width, axes in layouts if not axes}) > 1:
        note("some of its curves have two coordinates and some three; those with two were put at z = 0")
    bodies = []
    for (width, axes), blocks in layouts.items():
        taken = np.concatenate(blocks)
        own = Head(head.start, width, list(range(width)), None, list(axes))
        own = head if width == head.width and not axes else own
        rows, signs = body.rows[taken], np.append(NONE, body.signs[taken[1:]])
        bodies.append(Body(own, rows, sheet.columns(rows), signs, body.closing[taken]))
    return bodies
