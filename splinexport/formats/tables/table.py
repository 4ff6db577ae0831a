"""Point and Hermite tables: from columns, or from the lines of a text, to curves."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.precision import LARGEST_NUMBER
from ...support.errors import InputError
from ...support.notes import note
from ...support.units import MILLIMETRES
from ..airfoils import likeness
from ..airfoils.section import section_curve
from ..common.messages import numbered, once_for_many, quoted
from ..common.points import Curve, Run, are_directions, note_disorder, to_curve
from ..common.read_options import Options
from ..common.sharpening import seam_is_corner
from . import layout, misfits, polar
from .cells import Column, is_numeric, pattern_of, read_numbers
from .declarations import declared_settings
from .delimited import BLANKS, Sheet
from .headers import AXES, TANGENTS, Heading, angle_unit, declared_unit, is_unitless, length_unit
from .parting import blocks, groups
from .parting.body import Body, find_bodies, titled
from .roles import Roles, assign_roles


def read_table(sheet: Sheet, options: Options, place: str = "line") -> list[Curve]:
    """The curves of a table in text."""
    head = layout.find_head(sheet)
    if head is None:
        raise InputError(_nothing_found(sheet, place))
    if not options.columns:
        misfits.require_points_in_rows(sheet, head)
    bodies = find_bodies(sheet, head)
    settings = declared_settings(sheet.lines[: head.start])
    if settings.get("polyline") and not options.polygon:
        options = replace(options, corners=0)
    runs = [run for body in bodies for run in _runs(sheet, body, settings, options, place)]
    if len(bodies) > 1:
        runs.sort(key=lambda run: run.lines[0])
    return to_curves(titled(runs, sheet, head), options)


def _runs(sheet: Sheet, body: Body, settings: dict[str, bool], options: Options, place: str) -> list[Run]:
    head, lines, columns, signs = body.head, body.rows + 1, body.columns, body.signs
    headings = [] if head.doubtful and not options.columns else list(head.headings)
    _require_even_rows(sheet, head, body, place)
    if len(headings) == head.width - 1 and columns[0][:2] in (["1", "2"], ["0", "1"]):
        headings.insert(0, Heading())  # R writes no heading above its row numbers.
    elif headings and not options.columns:
        _require_headed(columns, len(headings), lines, place)
    columns += [[""] * len(lines)] * (len(headings) - len(columns))
    headings += [Heading()] * (len(columns) - len(headings))
    headed = any(heading.text for heading in headings)
    if "3d" in settings:
        signs = np.where(signs > 0, blocks.END, signs)
        heights = (
            None if settings["3d"] or headed or options.columns or head.width != 3 else pattern_of(columns[0])
        )
        if (
            heights is not None
            and (heights == np.rint(heights)).all()
            and groups.runs_in(heights) is not None
        ):
            note(
                "without 3d=true, column 1 is the height z of each curve, as in SpaceClaim; "
                "or give --columns x,y,z"
            )
            headings[:3] = map(Heading.of, "zxy")
            signs[1:][np.diff(heights) != 0] = blocks.END

    roles = assign_roles(columns, headings, options)
    if options.columns:
        # Curves that stand side by side need not be equally long.
        count = max((len(lines) - _empty_at_end(columns[i]) for i in roles.values()), default=0) or len(lines)
        lines, signs, columns = lines[:count], signs[:count], [cells[:count] for cells in columns]
    stated = declared_unit(sheet.lines[: head.start][-1000:])
    table = to_run(columns, headings, roles, lines, options, place, sheet.separator, stated)
    if not headed:
        _note_odd_first_row(columns, lines, place)
        if not options.columns:
            _note_ordinates(table)
    if "name" in roles:
        _note_hidden_names(sheet, head, roles["name"], place)
    runs = groups.parted(table, columns, headings, roles, signs, options)
    return groups.with_closing(runs, body.rows[body.closing] + 1)


def _empty_at_end(cells: list[str]) -> int:
    return next((count for count, cell in enumerate(reversed(cells)) if cell.strip()), len(cells))


def to_curves(runs: Sequence[Run], options: Options) -> list[Curve]:
    """A curve for each run of a table."""
    with once_for_many():
        return [_curve(run, options) for run in runs]


def _curve(run: Run, options: Options) -> Curve:
    bare = run.t is None and run.tangents is None and not options.polygon
    closes = run.closes and len(run.points) > 2
    if closes and bare and (run.points[0] != run.points[-1]).any():
        run = run.take(np.append(np.arange(len(run.points)), 0))
    frame = likeness.frame_of(run.points) if bare and options.airfoils else None
    if closes and frame is None and not (bare and seam_is_corner(run.points)):
        options = replace(options, closed=True, ends=None)
    curve = to_curve(run, options) if frame is None else section_curve(run, options, frame)
    if bare and options.corners != 0:
        note_disorder(run, options, leaps=frame is None)
    return curve


def to_run(
    columns: Sequence[Column],
    headings: Sequence[Heading],
    roles: Roles,
    lines: Ints,
    options: Options,
    place: str,
    separator: str = "",
    stated: str | None = None,
) -> Run:
    """All rows of a table, in millimetres. `stated` is the unit that its title declares."""
    used = [role for role in roles if role != "name"]

    def where(column: int, row: int) -> str:
        return f"{place} {lines[row]}: {used[column]} (column {roles[used[column]] + 1})"

    cells = [columns[roles[role]] for role in used]
    arrays = [(column, None) for column in cells if isinstance(column, np.ndarray)]
    texts = [column for column in cells if not isinstance(column, np.ndarray)]
    numbers = arrays or read_numbers(texts, separator, where, "choose other columns with --columns")
    values, units = {}, {}
    for i, (role, (found, suffixes)) in enumerate(zip(used, numbers, strict=True)):
        unusable = ~(np.abs(found) <= LARGEST_NUMBER)
        if unusable.any():
            row = int(unusable.argmax())
            raise InputError(
                f"{where(i, row)} is {found[row]:g}; correct it to a finite number of usual size"
            )
        heading = headings[roles[role]]
        values[role] = found
        units[role] = [suffix or heading.unit for suffix in suffixes] if suffixes else [heading.unit]
    if len(set(units.get("t", [])) - {""}) > 1:
        raise InputError(f"t is in several units ({', '.join(sorted(set(units['t'])))}); use one")

    factors = _factors(units, stated, options)
    if "r" in roles:
        unit = "deg" if "deg" in roles else "rad"
        across = [values["r"] * factors["r"] * part for part in polar.directions(values[unit], unit)]
        along = {axis: [values[axis] * factors[axis]] if axis in roles else [] for axis in "xz"}
        points = np.column_stack([*along["x"], *across, *along["z"]])
        return Run(points, lines, t=values.get("t"), weights=values.get("w"), place=place)
    axes = AXES if "z" in roles else AXES[:2]
    if absent := [axis for axis in axes if axis not in roles]:
        note(f"there is no column {absent[0]}, so {absent[0]} = 0 was assumed; --columns chooses x and y")

    def vectors(names: Sequence[str], scaled: bool = True) -> Floats:
        parts = [
            values[n] * (factors[n] if scaled else 1) if n in roles else np.zeros(len(lines)) for n in names
        ]
        return np.column_stack(parts)

    run = Run(vectors(axes), lines, t=values.get("t"), weights=values.get("w"), place=place)
    if not roles.keys() & set(TANGENTS):
        return run
    # Without t, tangents of length 1 are directions, which have no unit.
    given = vectors(TANGENTS[: len(axes)], scaled=False)
    directions = run.t is None and options.spacing in (None, "chord") and are_directions(given)
    return replace(run, tangents=given if directions else vectors(TANGENTS[: len(axes)]))


def _factors(units: dict[str, list[str]], stated: str | None, options: Options) -> dict[str, Floats]:
    """Millimetres per unit for each length column, from the column's written unit or from each cell's."""
    written = {role: found for role, found in units.items() if role in (*AXES, "r", *TANGENTS)}
    for role, found in written.items():
        if options.columns and angle_unit(found[0]):
            note(
                f"the angle was read as the length {role}; for polar coordinates, "
                "give --columns the roles deg or rad, and r"
            )
            written[role] = [""]
    symbols = {text: length_unit(text) for found in written.values() for text in set(found)}
    in_axes = sorted({text for axis in (*AXES, "r") for text in written.get(axis, [])})
    foreign = [text for text in in_axes if not symbols[text] and not is_unitless(text)]
    declared = sorted({symbol for text in in_axes if (symbol := symbols[text])})
    if len(declared) > 1 and options.unit:
        raise InputError(
            f"the coordinates are in {' and '.join(declared)}, so one --unit cannot hold; leave it out"
        )
    if (len(declared) > 1 and any(symbols[text] is None for text in in_axes)) or (
        declared and foreign and options.chord and not options.unit
    ):
        raise InputError(
            f"some coordinates are in {' or '.join(declared)} and some in no known unit; give each its unit"
        )
    general = options.settle_unit(next(iter(foreign + declared), stated))
    if declared and not options.unit and any(symbols[text] is None for text in in_axes):
        note(f"coordinates with no unit of length were given that of the others, {general}")

    factors: dict[str, Floats] = {}
    for role in sorted(written, key=len):
        if role in TANGENTS and not any(symbols[text] for text in written[role]):
            factors[role] = factors[role[1]]
        else:
            factors[role] = np.array(
                [MILLIMETRES[options.unit or symbols[text] or general] for text in written[role]]
            )
    return factors


def _nothing_found(sheet: Sheet, place: str) -> str:
    if not len(sheet.rows):
        return "it has no rows of numbers; a table needs x and y in each row"
    line = next((i for i in sheet.rows[:100] if any(map(str.isdigit, sheet.lines[i][:100]))), sheet.rows[-1])
    return (
        f"no {place} holds two numbers, and {place} {line + 1} is {quoted(sheet.lines[line])}; a table needs "
        "x and y in each row, separated by commas, semicolons, tabs or blanks"
    )


def _require_even_rows(sheet: Sheet, head: layout.Head, body: Body, place: str) -> None:
    """Blanks cannot mark an empty cell, so a row with a number too few or too many has shifted."""
    if sheet.separator != BLANKS:
        return
    last, columns = head.numbers[-1], body.columns
    short = [columns[last].index("")] if last < len(columns) and "" in columns[last] else []
    extra = columns[head.width] if last + 1 == head.width < len(columns) else []
    long = [row for row, cell in enumerate(extra) if cell and is_numeric(cell)][:1]
    if short or long:
        line = body.rows[min(short + long)]
        raise InputError(
            f"{place} {line + 1} ({quoted(sheet.lines[line])}) does not have the {head.width} cells "
            "of the other rows; correct it, or delete it"
        )


def _require_headed(columns: list[list[str]], count: int, lines: Ints, place: str) -> None:
    """Numbers beyond the header are most often halves of others, split at a decimal comma."""
    rows = [row for cells in columns[count:] for row, cell in enumerate(cells) if cell and is_numeric(cell)]
    if rows:
        raise InputError(
            f"{place} {lines[min(rows)]} has more numbers than the header has names ({count}); "
            "if commas stand inside numbers, separate the cells with semicolons, "
            "or else choose the columns with --columns"
        )


def _note_odd_first_row(columns: list[list[str]], lines: Ints, place: str) -> None:
    """Whole numbers above decimals may be a point, or pandas's heading 0, 1, 2, or a count of the rows."""
    first = [re.fullmatch(r"\s*(\d{1,9})\.?\s*", cells[0]) for cells in columns if cells[0].strip()]
    whole = [int(match[1]) for match in first if match]
    decimals = any(re.search(r"[.,]\d", cell) for cells in columns for cell in cells[1:6])
    if decimals and len(whole) == len(first):
        if whole == list(range(len(whole))):
            note(f"{place} {lines[0]} was read as a point; if it only numbers the columns, delete it")
        elif len(lines) - 1 in (whole[0], sum(whole)) and min(whole) > 0:
            note(f"{place} {lines[0]} was read as a point; if it only counts the points, delete it")


def _note_ordinates(table: Run) -> None:
    """Old reports list an airfoil as stations with the upper and lower ordinates beside them."""
    if table.points.shape[1] == 3 and likeness.are_ordinates(table.points):
        note(
            "the columns were read as x, y and z; if they are an airfoil's stations with its upper and "
            "lower side, read one side with --columns 1,2 and the other with --columns 1,3"
        )


def _note_hidden_names(sheet: Sheet, head: layout.Head, column: int, place: str) -> None:
    """A row whose name begins with # reads as a comment."""
    if column == 0:
        comments = np.setdiff1d(np.flatnonzero(~sheet.blank), sheet.rows).tolist()
        below = [line for line in comments if line > (head.header_line or 0)]
        if rows := [line + 1 for line in below if sum(map(is_numeric, sheet.cells(line))) > 1]:
            note(f"{numbered(place, rows)}: taken for comments; for points, begin the name with a letter")
