"""`splinexport convert`, into one file."""

from __future__ import annotations

from argparse import Namespace

from .. import Report, export, plot, read, suggest_tolerance
from ..errors import InputError
from . import options
from .console import Outcome, progress_bar
from .summary import outcome_of

# The hint costs a few quick reductions, so it looks at one curve, and not at a huge one.
LONGEST_HINTED = 20_000


def run(args: Namespace) -> Outcome:
    """Read, convert, verify and write."""
    if args.format is not None or args.jobs is not None:
        raise InputError("--format and --jobs go with --out-dir; with -o, the suffix sets the format")
    reading, exporting = options.reading(args), options.exporting(args)
    options.check_targets(args)
    with progress_bar("curves") as progress:
        report = export(read(args.inputs, **reading), args.output, progress=progress, **exporting)
    if args.plot is not None:
        plot([curve.result for curve in report.curves], args.plot, basis=args.basis, unit=report.unit)
    outcome = outcome_of(report)
    if report.ok and args.tolerance is None and not args.json:
        outcome.summary.extend(_hint(report))
    return outcome


def _hint(report: Report) -> list[str]:
    """The tiny tolerance that would save many poles of the heaviest curve, if there is one."""
    results = [curve.result for curve in report.curves if curve.result.segments <= LONGEST_HINTED]
    heaviest = max(results, key=lambda result: len(result.curve.poles), default=None)
    if heaviest is None or (found := suggest_tolerance(heaviest)) is None:
        return []
    tolerance = f"{found[0]:g}{'' if report.unit == 'mm' else 'mm'}"
    return [
        f"With --tolerance {tolerance}, {heaviest.curve.name!r} would need at most {found[1]:,} poles "
        f"in place of {len(heaviest.curve.poles):,}."
    ]
