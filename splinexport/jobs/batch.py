"""Many files, each to an output of its own, on any executor."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from itertools import count
from pathlib import Path
from typing import Any

from ..formats import SUFFIXES, read
from ..formats.common.loading import STANDARD_INPUT, as_paths, names_of
from ..geometry.arrays import as_choice
from ..support.errors import InputError, OutputError, SplinexportError
from ..support.files import PathLike, identity
from ..support.notes import collect_notes, note
from .exporting import exported
from .report import Report
from .settings import Progress, Settings

SUFFIX_BY_FORMAT = {"step": ".step", "iges": ".igs", "dxf": ".dxf", "json": ".json"}

# From an input's path to its output's. It must be picklable.
Work = Callable[[str, str], Report]


@dataclass(frozen=True)
class _Job:
    """One file's work. It can be pickled, and is done by calling `_run`."""

    input: str
    output: str
    work: Work
    unit: str
    notes: tuple[str, ...]

    def failed(self, message: str, notes: Sequence[str] = ()) -> Report:
        return Report(self.output, self.unit, warnings=(*self.notes, *notes), error=message, input=self.input)


def export_batch(
    inputs: PathLike | Iterable[PathLike],
    out_dir: PathLike,
    tolerance: float | None = None,
    *,
    format: str = "step",
    executor: Executor | None = None,
    read_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Report]:
    """Read each input, and export it to a file of the same name in `out_dir`. A folder stands for its files.

    The reports are in the inputs' order. A bad file gives a report with an `error`, and the rest go on.
    Without an `executor` the files are done here, one by one. `read_options` are those of `read`, and
    the other `options` those of `export`. `progress` is called with the files done and their total.
    """
    suffix = SUFFIX_BY_FORMAT[as_choice(format, "format", list(SUFFIX_BY_FORMAT))]
    reading, settings = dict(read_options or {}), Settings(tolerance, **options)
    signature(read).bind("", **reading)
    work = partial(export_file, reading, settings)
    return run_batch(inputs, out_dir, suffix, work, settings.unit, executor, progress)


def export_file(reading: dict[str, Any], settings: Settings, input: str, output: str) -> Report:
    """One file's work in a batch of conversions."""
    return exported(read(input, **reading), output, settings)


def run_batch(
    inputs: PathLike | Iterable[PathLike],
    out_dir: PathLike,
    suffix: str | None,
    work: Work,
    unit: str,
    executor: Executor | None = None,
    progress: Progress | None = None,
    takes: Collection[str] = SUFFIXES,
) -> list[Report]:
    """Any job for each input, as `export_batch` describes it.

    With no `suffix`, each output has its input's. A folder stands for its files with a suffix in `takes`.
    """
    paths = [file for path in as_paths(inputs) for file in _files(path, takes)]
    try:
        os.makedirs(out_dir, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {out_dir}: {error.strerror or error}") from error
    jobs = [
        _Job(path, output, work, unit, notes)
        for path, (output, notes) in zip(paths, _outputs(paths, Path(out_dir), suffix), strict=True)
    ]
    reports: dict[int, Report] = {}
    for index, report in enumerate(map(_run, jobs)) if executor is None else _spread(jobs, executor):
        reports[index] = report
        if progress is not None:
            progress(len(reports), len(jobs))
    ordered = [reports[index] for index in range(len(jobs))]
    for report in ordered:
        for message in report.warnings:
            note(message)
    return ordered


def _files(path: str, takes: Collection[str]) -> list[str]:
    if path == STANDARD_INPUT:
        raise InputError("a batch needs named files; convert standard input on its own")
    if not os.path.isdir(path):
        return [path]
    try:
        entries = sorted(entry for entry in Path(path).iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot list {path}: {error.strerror or error}") from error
    found = [str(entry) for entry in entries if names_of(str(entry))[2] in takes and entry.is_file()]
    if not found:
        raise InputError(f"the folder {path} has no file that ends in {', '.join(takes)}")
    if len(found) < len(entries):
        note(f"{path}: left out {len(entries) - len(found)} of its entries, as folders or for their suffix")
    return found


def _outputs(paths: list[str], folder: Path, suffix: str | None) -> Iterator[tuple[str, tuple[str, ...]]]:
    """For each input a path that is no input and no other output, even ignoring case, and its note."""
    inputs = set(map(identity, paths)) - {None}
    wanted = [(stem, suffix or own) for _, stem, own in map(names_of, paths)]
    plain, taken = {(stem + ending).casefold() for stem, ending in wanted}, set()
    for path, (stem, ending) in zip(paths, wanted, strict=True):
        for number in count(1):
            name = stem + ending if number == 1 else f"{stem}_{number}{ending}"
            spoken_for = name.casefold() in taken or (number > 1 and name.casefold() in plain)
            if not spoken_for and identity(folder / name) not in inputs:
                break
        taken.add(name.casefold())
        renamed = (
            f"{path} goes to {folder / name}, because {stem}{ending} is an input or another input's output"
        )
        yield str(folder / name), (renamed,) if number > 1 else ()


def _run(job: _Job) -> Report:
    with collect_notes() as notes:
        try:
            report = job.work(job.input, job.output)
        except SplinexportError as error:
            return job.failed(str(error), notes)
        except Exception as error:
            return job.failed(f"unexpected {type(error).__name__}: {error}", notes)
    return replace(report, warnings=(*job.notes, *notes), input=job.input)


def _spread(jobs: list[_Job], executor: Executor) -> Iterator[tuple[int, Report]]:
    futures = {executor.submit(_run, job): index for index, job in enumerate(jobs)}
    try:
        for future in as_completed(futures):
            index = futures[future]
            error = "the executor cancelled it" if future.cancelled() else future.exception()
            yield index, jobs[index].failed(f"its worker failed: {error}") if error else future.result()
    finally:
        for future in futures:
            future.cancel()
