"""Writing files: as they are with `write`, or converted and verified with `export`."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..formats import exchange
from ..formats.common.contents import ALL_DIGITS, Contents, Part
from ..formats.common.read_options import Options
from ..formats.json_form import writer as json_writer
from ..formats.json_form.reader import read_json
from ..geometry import Curve
from ..geometry.arrays import Parameter
from ..geometry.conversion import Conversion
from ..geometry.joining import as_bspline
from ..kernels.capacity import check_writable
from ..support.errors import InputError
from ..support.files import PathLike, check_target, write_atomically
from ..support.notes import collect_notes, note
from .checks.file_check import FileCheck, check_file
from .checks.verification import Verification, verify_conversion
from .converting import DEFAULT_CORNER_ANGLE, converted, split_at_corners
from .inputs import as_list
from .report import CurveReport, Report
from .settings import Progress, Settings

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
    part = _part(items, format, Settings(unit=unit, schema=schema, name=name))
    write_atomically(path, _serialised(part, items, format))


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
    progress: Progress | None = None,
) -> Report:
    """Convert one or many curves, check the results and the file, and only then put the file in place.

    The arguments are those of `convert` and `write`; the tolerance is in millimetres. A conversion is
    written as it is, unless a tolerance, a parameter or `split_corners` asks for a new one.
    `progress` is called with the number of curves done and their total.
    """
    settings = Settings(
        tolerance, parameter, corner_angle, keep_tangents, effort, split_corners, unit, schema, name, verify
    )
    return exported(sources, path, settings, progress)


def exported(sources: Any, path: PathLike, settings: Settings, progress: Progress | None = None) -> Report:
    """`export`, with its options as one value."""
    format, unit, verify = output_format(path), settings.unit, settings.verify
    with collect_notes() as notes:
        items = _not_empty(as_list(sources))
        if settings.tolerance is not None or settings.parameter is not None or settings.split_corners:
            items = [item.original if isinstance(item, Conversion) else item for item in items]
        if settings.split_corners:
            items = [piece for item in items for piece in split_at_corners(item, settings.corner_angle)]
        results, checks = [], []
        for item in items:
            results.append(item if isinstance(item, Conversion) else converted(item, settings))
            checks.append(verify_conversion(results[-1]) if verify else None)
            if progress is not None:
                progress(len(results), len(items))
        part = _part(results, format, settings)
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


def _part(items: Sequence[Curve | Conversion], format: str, settings: Settings) -> Part:
    curves = [item.curve if isinstance(item, Conversion) else as_bspline(item) for item in items]
    if format != "json":
        for index, curve in enumerate(curves):
            title = _printable(curve.name) or ("curve" if len(curves) == 1 else f"curve_{index + 1}")
            curves[index] = curve if title == curve.name else curve.renamed(title)
            check_writable(curves[index])
    name = _printable(settings.name or "") or (curves[0].name if len(curves) == 1 else "curves")
    return Part(name, curves, settings.unit, settings.schema)


def _printable(name: str) -> str:
    printable = _NOT_TEXT.sub(" ", name)
    if printable != name:
        note(f"the name {name!r} holds characters that are not text, and is written as {printable!r}")
    return printable if printable.strip() else ""


def _serialised(part: Part, items: Sequence[Curve | Conversion], format: str) -> bytes:
    return json_writer.dumps(items, part.unit) if format == "json" else exchange.dumps(part, format)


def _read_back(part: Part, data: bytes, format: str) -> FileCheck:
    try:
        found = _json_contents(data) if format == "json" else exchange.loads(data, format)
    except InputError as error:
        return FileCheck([None] * len(part.curves), [f"the file cannot be read back: {error}"])
    return check_file(part, found)


def _json_contents(data: bytes) -> Contents:
    text = data.decode()
    return Contents([as_bspline(curve) for curve in read_json(text, Options())], json.loads(text)["unit"])
