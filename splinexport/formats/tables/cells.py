"""Numbers as people and programs write them: 1.5, 1,5, 1.0D-3, 1 234,5 and 12.5mm."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...support.errors import InputError
from ...support.notes import note
from ...support.units import find_unit
from ..common.messages import quoted

Column = Sequence[str] | Floats

UNSAVED_FORMULA = "#FORMULA!"
# What spreadsheets, in their several languages, put where a number should be.
ERROR_VALUE = r"#(?:N/?[AVD]\b|[A-ZÄÖÜ¡¿/0]{3,12}[!?]|DIV/0)"
_NO_VALUE = re.compile(
    rf"[-+]?(?:nan|inf|infinity|∞|1\.#\w+)|n/?a|<na>|null|none|{ERROR_VALUE}.*|#{{3,}}", re.IGNORECASE
)
_PARAMETER_UNITS = {"s", "sec", "ms", "min", "h", "°", "deg", "rad", "%"}

_LOOK_ALIKES = str.maketrans("０１２３４５６７８９．，＋－−–’\xa0\u202f\u2009", "0123456789.,+---'   ")
_CELL = re.compile(r"([-+]?)(\d(?:[\d.,' ]*\d)?\.?|\.\d+)(?:[eEdD]([-+]?\d+))? ?(\D*)", re.ASCII)
_WITH_POINT = re.compile(r"\d+\.?\d*|\.\d+|[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*(?:\.\d*)?")
_WITH_COMMA = re.compile(r"\d+(?:,\d+)?|[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*(?:,\d+)?")
_TWO_DECIMALS = re.compile(r"\.\d+(?:[eEdD][-+]?\d+)?[\s,;]+[-+]?\d*\.\d")
# Python's float takes more than we do, such as 1_0, so it sees only these characters unchecked.
_PLAIN = b"0123456789eE+-. \n"
# An exact float64 in plain decimals has some 770 digits at most.
LONGEST_NUMBER = 1000


class Number(NamedTuple):
    """A cell's value under each decimal mark (None where that does not fit), and the unit after it."""

    with_point: float | None
    with_comma: float | None
    unit: str

    @property
    def ambiguous(self) -> bool:
        """Whether the decimal mark decides the value, as in 1,234."""
        return self.with_point not in (None, self.with_comma) and self.with_comma is not None


@lru_cache(maxsize=4096)
def parse(cell: str) -> Number | None:
    """The number in a cell, or None."""
    match = len(cell) <= LONGEST_NUMBER and _CELL.fullmatch(cell.translate(_LOOK_ALIKES).strip())
    if not match:
        return None
    sign, digits, exponent, unit = match.groups()
    if unit and not (is_unit(unit) or unit in _PARAMETER_UNITS):
        return None

    def value(form: re.Pattern[str], mark: str) -> float | None:
        fit = form.fullmatch(digits)
        if not fit or (fit[1] and exponent):
            return None
        return float(f"{sign}{digits.replace(fit[1] or ' ', '').replace(mark, '.')}e{exponent or 0}")

    number = Number(value(_WITH_POINT, "."), value(_WITH_COMMA, ","), unit)
    return None if number.with_point is None and number.with_comma is None else number


def is_unit(text: str) -> bool:
    """Whether text is a length, or a length per time: mm, or m/s."""
    length, _, per = text.partition("/")
    return find_unit(length) is not None and (not per or per in _PARAMETER_UNITS)


def is_numeric(cell: str) -> bool:
    """Whether a cell holds a number, or stands for a missing one, as NaN does."""
    return parse(cell) is not None or _NO_VALUE.fullmatch(cell.strip()) is not None


def is_word(cell: str) -> bool:
    """Whether a cell is plainly text, and not a number that was mistyped."""
    cell = cell.strip()
    return bool(cell) and not re.match(r"[-+−(\[]*\.?\d", cell) and not is_numeric(cell)


def resembles_point(text: str) -> bool:
    """Whether a line that was taken for text may be a point with a remark or a fault in it."""
    text = text[:LONGEST_NUMBER].strip()
    words = re.split(r"[\s,;]+", text)
    numbers = all(map(is_numeric, words)) and not all(word.rstrip(".").isdigit() for word in words)
    return numbers or _TWO_DECIMALS.search(text) is not None


def plain_numbers(cells: Sequence[str], mark: str = ".") -> Floats | None:
    """A column of plain numbers, quickly; None if any cell needs a closer look."""
    text = "\n".join(cells)
    if not text.isascii() or text.encode().translate(None, _PLAIN.replace(b".", mark.encode()) + b"dD"):
        return None
    if mark != "." or "d" in text or "D" in text:
        cells = text.replace(mark, ".").replace("d", "e").replace("D", "e").split("\n")
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return None


def pattern_of(cells: Column) -> Floats | None:
    """A column's numbers, well enough to see their pattern; None if it has anything else."""
    values = cells if isinstance(cells, np.ndarray) else plain_numbers(cells)
    if values is None:
        numbers = [parse(cell) for cell in cells]
        values = np.array([(n.with_comma or n.with_point or 0) if n else np.nan for n in numbers])
    return values if (np.abs(values) < 1e100).all() else None


def holds_words(cells: Column) -> bool:
    """Whether every cell that is not empty is text."""
    return not isinstance(cells, np.ndarray) and all(is_word(cell) for cell in cells if cell.strip())


def read_numbers(
    columns: Sequence[Sequence[str]], separator: str, where: Callable[[int, int], str], remedy: str = ""
) -> list[tuple[Floats, list[str] | None]]:
    """Each column's values, with its cells' units if it has any. One decimal mark holds for them all.

    `where(column, row)` names a cell for a message. `remedy` is a second way out of a cell that is no number.
    """
    first = [number for cells in columns for cell in cells[:100] if (number := parse(cell))]
    mark = "," if any(number.with_point is None for number in first) else "."
    plain = [plain_numbers(cells, mark) for cells in columns]
    if all(values is not None for values in plain):
        if mark == "." and separator == ";":
            _note_thousands_points(first)
        return [(values, None) for values in plain if values is not None]

    parsed = [[parse(cell) for cell in cells] for cells in columns]
    faults = [(numbers.index(None), i) for i, numbers in enumerate(parsed) if None in numbers]
    if faults:
        row, i = min(faults)
        raise InputError(f"{where(i, row)} {_fault(columns[i][row], remedy)}")
    table = [[number for number in numbers if number] for numbers in parsed]
    commas = _uses_commas(table, separator, lambda i, row: f"{where(i, row)} is {quoted(columns[i][row])}")
    return [_values(numbers, commas) for numbers in table]


def _values(numbers: list[Number], commas: bool) -> tuple[Floats, list[str] | None]:
    values = [
        comma if point is None or (commas and comma is not None) else point for point, comma, _ in numbers
    ]
    units = [number.unit for number in numbers]
    return np.array(values, dtype=np.float64), units if any(units) else None


def _uses_commas(table: list[list[Number]], separator: str, show: Callable[[int, int], str]) -> bool:
    """Whether 1,234 is a little more than one. The cells that can be read in only one way decide."""
    doubts = ((i, row) for i, numbers in enumerate(table) for row, n in enumerate(numbers) if n.ambiguous)
    doubt = next(doubts, None)
    if doubt is None:
        return False
    every = [number for numbers in table for number in numbers]
    points, commas = any(n.with_comma is None for n in every), any(n.with_point is None for n in every)
    # 1,234 is the larger number under a decimal point, and 1.234 the smaller.
    has_comma = {abs(n.with_point or 0) > abs(n.with_comma or 0) for n in every if n.ambiguous}
    if points != commas:
        if has_comma != {commas}:
            note(f"the decimal mark is a {'comma' if commas else 'point'}, so the other one groups thousands")
        return commas
    if not points and has_comma == {False}:
        return False
    if not points and has_comma == {True}:
        if separator == ";":
            return True
        if all(number.ambiguous or number.with_point == 0 for number in every):
            note(f"{show(*doubt)}; the comma was taken for a decimal mark, here and throughout")
            return True
    raise InputError(
        f"{show(*doubt)}, and the other cells do not show whether that mark is decimal or groups thousands; "
        "save the table with decimal points and no thousands separators"
    )


def _note_thousands_points(numbers: list[Number]) -> None:
    """Semicolons come from lands where 1.234 beside 987 may well be over a thousand."""
    others = [number.with_comma for number in numbers if not number.ambiguous]
    if len(others) < len(numbers) and None not in others and any(others):
        note("points, as in 1.234, were taken for decimal marks; if they group thousands, remove them")


def _fault(cell: str, remedy: str) -> str:
    if not cell.strip():
        return "is empty; fill it in, or delete the row"
    if cell == UNSAVED_FORMULA:
        return "is a formula with no saved value; open the workbook in a spreadsheet program and save it"
    return f"is {quoted(cell)}, which is not a finite number; correct it{remedy and f', or {remedy}'}"
