"""`--out-dir`: one output for each input."""

from __future__ import annotations

from argparse import Namespace

from .. import Report
from ..jobs.batch import SUFFIX_BY_FORMAT, Work, run_batch
from ..support.errors import InputError
from ..support.units import unit_symbol
from .console import BAD_INPUT, CHECK_FAILED, DONE, Outcome, Table, progress_bar
from .summary import largest, pole_counts
from .workers import executor_for


def run(args: Namespace, work: Work) -> Outcome:
    """Do the work for every file that allows it, and tell of the rest."""
    if args.plot is not None or args.basis:
        raise InputError("--plot draws one output; use it with -o")
    suffix, unit = SUFFIX_BY_FORMAT[args.format or "step"], unit_symbol(args.output_unit)
    with executor_for(args.jobs, args.out_dir) as workers, progress_bar("files") as progress:
        reports = run_batch(args.inputs, args.out_dir, suffix, work, unit, workers, progress)
    failed = [report for report in reports if not report.ok]
    status = BAD_INPUT if any(report.error for report in failed) else CHECK_FAILED if failed else DONE
    data = {"ok": not failed, "out_dir": args.out_dir, "unit": unit, "files": [r.to_dict() for r in reports]}
    curves = [curve for report in reports if report.ok for curve in report.curves]
    table = Table(
        ["input", "curves", "poles before", "poles", f"bound ({unit})", "output"],
        [_row(report) for report in sorted(reports, key=lambda report: report.ok)],
        ["total", f"{len(curves):,}", *pole_counts(curves), largest((c.result.bound for c in curves), unit)],
    )
    last = f"Wrote {len(reports) - len(failed):,} of {len(reports):,} files to {args.out_dir}"
    last += f"; {len(failed):,} failed." if failed else "."
    return Outcome(status, data, [table, "", last], [_complaint(report) for report in failed])


def _row(report: Report) -> list[str]:
    if report.error is not None:
        return [str(report.input), "", "", "", "", "FAILED"]
    bound = largest((curve.result.bound for curve in report.curves), report.unit)
    output = report.output if report.ok else "CHECK FAILED"
    return [str(report.input), f"{len(report.curves):,}", *pole_counts(report.curves), bound, output]


def _complaint(report: Report) -> str:
    message = report.error or "; ".join(report.problems)
    return message if message.startswith(str(report.input)) else f"{report.input}: {message}"
