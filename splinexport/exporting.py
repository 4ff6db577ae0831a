"""Writing files: as they are with `write`, or converted and verified with `export`."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from . import json_writer
from .cad.contents import ALL_DIGITS, SCHEMAS, Contents, Part
from .cad.file_check import FileCheck, check_file
from .cad.kernel import current_kernel
from .cad.limits import check_writable
from .cad.verification import Verification, verify_conversion
from .converting import DEFAULT_CORNER_ANGLE, convert, split_at_corners
from .errors import InputError
from .files import PathLike, check_target, write_atomically
from .geometry import Curve
from .geometry.arrays import Parameter, as_choice, as_name
from .geometry.conversion import Conversion
from .geometry.joining import as_bspline
from .inputs import as_list
from .notes import collect_notes, note
from .readers.json_file import read_json
from .readers.options import Options
from .report import CurveReport, Report
from .units import unit_symbol

FORMATS_BY_SUFFIX = {".step": "step", ".stp": "step", ".iges": "iges", ".igs": "iges", ".json": "json"}

# Control characters would break a file's records, and lone surrogates cannot be encoded.
_NOT_TEXT = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def verify(result: Conversion) -> Verification:
    """Check a conversion against OpenCascade's evaluation of the curve, and against its own knot removal."""
    if not isinstance(result, Conversion):
        raise InputError(f"verify takes what convert returns, not a {type(result).__name__}")
    return verify_conversion(result)


def write(
    curves: Any, path: PathLike, unit: str = "mm", *, schema: str = "ap214", name: str | None = None
) -> None:
    """Write one or many results or curves, unreduced and unverified, in the format that the suffix names.

    Curves are in millimetres, and `unit` is the unit of the file. `name` is the part's name.
    """
    format, items = output_format(path), _not_empty(as_list(curves))
    write_atomically(path, _serialised(_part(items, format, unit, schema, name), items, format))


def export(
    sources: Any,
    path: PathLike,
    tolerance: float | None = None,
    parameter: Parameter | None = None,
    *,
    unit: str = "mm",
    schema: str = "ap214",
    name: str | None = None,
    verify: bool = True,
    split_corners: bool = False,
    corner_angle: float = DEFAULT_CORNER_ANGLE,
    keep_tangents: bool = False,
    effort: str = "normal",
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Convert one or many curves, check the results and the file, and only then put the file in place.

    The arguments are those of `convert` and `write`; the tolerance is in millimetres. A conversion is
    written as it is, unless a tolerance, a parameter or `split_corners` asks for a new one.
    `progress` is called with the number of curves done and their total.
    """
    format, unit = output_format(path), unit_symbol(unit)
    as_choice(schema, "schema", list(SCHEMAS))
    with collect_notes() as notes:
        items = _not_empty(as_list(sources))
        if tolerance is not None or parameter is not None or split_corners:
            items = [item.original if isinstance(item, Conversion) else item for item in items]
        if split_corners:
            items = [piece for item in items for piece in split_at_corners(item, corner_angle)]
        reduce = partial(convert, corner_angle=corner_angle, keep_tangents=keep_tangents, effort=effort)
        results, checks = [], []
        for item in items:
            results.append(item if isinstance(item, Conversion) else reduce(item, tolerance, parameter))
            checks.append(verify_conversion(results[-1]) if verify else None)
            if progress is not None:
                progress(len(results), len(items))
        part = _part(results, format, unit, schema, name)
        data = _serialised(part, results, format)
        in_file = _read_back(part, data, format) if verify else FileCheck([None] * len(results), [])
    problems = [
        f"{curve.name}: {problem}"
        for curve, check in zip(part.curves, checks, strict=True)
        for problem in (check.problems if check else ())
    ]
    curves = tuple(map(CurveReport, results, checks, in_file.deviations))
    report = Report(str(path), unit, curves, tuple(notes), (*problems, *in_file.problems), ALL_DIGITS)
    for message in notes:
        note(message)
    if report.ok:
        write_atomically(path, data)
    else:
        note(f"{path} was not written, because a check failed: {report.problems[0]}")
    return report


def output_format(path: PathLike) -> str:
    """The format that a path's suffix names. Refuses a path that cannot be written."""
    check_target(path)
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS_BY_SUFFIX:
        raise InputError(
            f"cannot tell the format of {path}; end its name in one of {', '.join(FORMATS_BY_SUFFIX)}"
        )
    return FORMATS_BY_SUFFIX[suffix]


def _not_empty(items: list[Curve | Conversion]) -> list[Curve | Conversion]:
    if not items:
        raise InputError("there is no curve to write")
    return items


def _part(items: Sequence[Curve | Conversion], format: str, unit: str, schema: str, name: str | None) -> Part:
    curves = [item.curve if isinstance(item, Conversion) else as_bspline(item) for item in items]
    if format != "json":
        for index, curve in enumerate(curves):
            title = _printable(curve.name) or ("curve" if len(curves) == 1 else f"curve_{index + 1}")
            curves[index] = curve if title == curve.name else curve.renamed(title)
            check_writable(curves[index])
    name = _printable(as_name(name)) or (curves[0].name if len(curves) == 1 else "curves")
    return Part(name, curves, unit_symbol(unit), as_choice(schema, "schema", list(SCHEMAS)))


def _printable(name: str) -> str:
    printable = _NOT_TEXT.sub(" ", name)
    if printable != name:
        note(f"the name {name!r} holds characters that are not text, and is written as {printable!r}")
    return printable if printable.strip() else ""


def _serialised(part: Part, items: Sequence[Curve | Conversion], format: str) -> bytes:
    return json_writer.dumps(items, part.unit) if format == "json" else current_kernel().dumps(part, format)


def _read_back(part: Part, data: bytes, format: str) -> FileCheck:
    try:
        found = _json_contents(data) if format == "json" else current_kernel().loads(data, format)
    except InputError as error:
        return FileCheck([None] * len(part.curves), [f"the file cannot be read back: {error}"])
    return check_file(part, found)


def _json_contents(data: bytes) -> Contents:
    text = data.decode()
    return Contents([as_bspline(curve) for curve in read_json(text, Options())], json.loads(text)["unit"])
