"""`slim`: the same STEP or IGES model with fewer poles."""

from __future__ import annotations

from collections import defaultdict
from concurrent.futures import Executor
from pathlib import Path

from ..formats.common import loading
from ..formats.common.contents import ALL_DIGITS
from ..formats.common.messages import about, listed
from ..formats.common.stored import Changes, Model, Stored, pole_count
from ..formats.model_file import MODEL_SUFFIXES, load_model
from ..geometry import BSplineSurface
from ..kernels.occ.models import require_reader
from ..support.errors import InputError
from ..support.files import PathLike, check_target, identity, write_atomically
from ..support.notes import collect_notes, note
from .checks.model_check import Judge, ModelCheck
from .models.lightening import lightened
from .models.putting_back import Draft, drafted, mended
from .models.slim_report import SlimmedSpline, SlimReport
from .settings import Progress, Settings

__all__ = ["SlimReport", "slim", "slimmed"]


def slim(
    input: PathLike,
    output: PathLike,
    tolerance: float | None = None,
    *,
    effort: str = "normal",
    unit: str = "mm",
    verify: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SlimReport:
    """Write a STEP or IGES model again with lighter B-splines, and with all else as it was.

    No surface or curve moves by more than `tolerance`, in millimetres; by default none moves at all.
    Unless `verify` is off, OpenCascade reads both files first, and splines that would break the model are
    put back. `unit` is that of the JSON report. An `executor` spreads the splines over its workers, and
    `progress` is called with the number of splines done and their total.
    """
    return slimmed(
        Settings(tolerance, effort=effort, unit=unit, verify=verify), input, output, executor, progress
    )


def slimmed(
    settings: Settings,
    input: PathLike,
    output: PathLike,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SlimReport:
    """`slim`, with its options as one value."""
    path = loading.as_path(input)
    check_target(output)
    if identity(output) is not None and identity(output) == identity(path):
        raise InputError(f"{output} is the input, and would be overwritten; choose another name")
    with collect_notes() as notes, about(loading.names_of(path)[0]):
        model = load_model(path)
        _check_suffix(output, model.format, loading.names_of(path)[2])
        if settings.verify:
            require_reader()  # now, and not after the long part
        changes = lightened(model.splines, settings, executor, progress)
        draft, check = _finished(model, changes, settings)
        _tell(model, draft, settings)
    for message in notes:
        note(message)
    write_atomically(output, draft.data)
    splines = sorted(model.splines.items(), key=lambda item: -pole_count(item[1].geometry))
    return SlimReport(
        str(output),
        settings.unit,
        warnings=tuple(notes),
        digits=ALL_DIGITS,
        input=path,
        format=model.format,
        tolerance=settings.tolerance,
        splines=tuple(_entry(number, stored, draft, settings) for number, stored in splines),
        bytes_before=len(model.data),
        bytes=len(draft.data),
        uncertainty_before=model.uncertainty({}, 0),
        uncertainty=model.uncertainty(draft.changes, draft.share),
        check=check,
    )


def _check_suffix(output: PathLike, format: str, own: str) -> None:
    suffixes = [suffix for suffix, meant in MODEL_SUFFIXES.items() if meant == format]
    if Path(output).suffix.lower() not in (*suffixes, own):
        raise InputError(
            f"it is {format.upper()}, and slim keeps the format; "
            f"end the output's name in {' or '.join(suffixes)}"
        )


def _finished(model: Model, changes: Changes, settings: Settings) -> tuple[Draft, ModelCheck | None]:
    if not settings.verify:
        return drafted(model, changes, 1.0), None
    bound = max((change.bound * model.splines[n].scale for n, change in changes.items()), default=0.0)
    judge = Judge(model, bound, settings.tolerance)
    draft = mended(model, changes, judge)
    return draft, judge.summary(draft.data)


def _tell(model: Model, draft: Draft, settings: Settings) -> None:
    """The notes on what was not reduced as it was asked."""
    undone = defaultdict(list)
    for number, reason in sorted(draft.reasons.items()):
        undone[reason].append(model.splines[number].place)
    for reason, places in undone.items():
        note(f"put back the spline{'s' * (len(places) > 1)} {listed(places)}, because {reason}")
    if settings.tolerance and (fixed := [s.place for s in model.splines.values() if not s.movable]):
        note(
            f"used no tolerance for {listed(fixed)}: an offset, an annotation or an entity unknown here "
            "depends on them, and could move further"
        )
    if draft.share < 0.5 and (needed := model.uncertainty(draft.changes, 1)) != model.uncertainty({}, 0):
        declared = model.uncertainty(draft.changes, draft.share) or 0
        note(
            f"gaps may be up to {needed:.3g} mm wide, but the file declares only {declared:.3g} mm, because "
            "OpenCascade would read another model with more; a smaller tolerance avoids this"
        )
    if not model.splines:
        note("it holds no B-spline, and was copied as it is")


def _entry(number: int, stored: Stored, draft: Draft, settings: Settings) -> SlimmedSpline:
    source = stored.geometry
    kind = "surface" if isinstance(source, BSplineSurface) else "parameter " * stored.in_parameters + "curve"
    result, bound = draft.changes.get(number, (source, 0.0))
    # The tolerance went into the file's unit by a division, which this product may miss by a last digit.
    bound = min(bound * stored.scale, settings.tolerance or bound * stored.scale)
    return SlimmedSpline(
        stored.place,
        stored.name,
        kind,
        source,
        result,
        stored.scale,
        stored.part,
        bound,
        draft.reasons.get(number),
    )
