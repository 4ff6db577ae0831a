"""`splinexport convert`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial

from ... import Report, plot, read, suggest_tolerance
from ...formats.common.loading import names_of
from ...jobs.batch import SUFFIX_BY_FORMAT, export_file
from ...jobs.exporting import exported
from ...profiles.remarks import profile_hint
from .. import input_options, options, out_dir
from ..console import Outcome, progress_bar
from ..summary import outcome_of
from ..workers import executor_for

# The hint costs a few quick reductions, so it looks at one curve, and not at a huge one.
LONGEST_HINTED = 20_000

PURPOSE = "reduce curves, write them to STEP, IGES, DXF or JSON, and verify the result"


def add_arguments(parser: ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=input_options.INPUT)
    options.add_targets(parser, options.OUTPUT, options.EACH_FILE, SUFFIX_BY_FORMAT)
    limit = "the largest distance from the source"
    add = options.add_reduction(parser, "reduction", limit, "stays a corner").add_argument
    add(
        "--parameter",
        choices=["keep", "free"],
        help="keep the parameter, or only the shape; default: by input",
    )
    add("--split-corners", action="store_true", help="write one edge for each smooth piece")
    add("--keep-tangents", action="store_true", help="keep the directions at the ends")
    input_options.add_arguments(parser)
    options.add_writing(parser)


def run(args: Namespace) -> Outcome:
    """Read, convert, verify and write."""
    reading, settings = input_options.keywords(args), options.settings(args)
    if args.out_dir is not None:
        return out_dir.run(args, partial(export_file, reading, settings))
    options.check_targets(args)
    curves = read(args.inputs, **reading)
    with executor_for(args.jobs) as executor, progress_bar("curves") as progress:
        report = exported(curves, args.output, settings, progress, executor)
    if args.plot is not None:
        results = [*(curve.result for curve in report.curves), *(own.result for own in report.surfaces)]
        plot(results, args.plot, basis=args.basis, unit=report.unit)
    outcome = outcome_of(report)
    if report.ok and not args.json:
        if args.tolerance is None:
            outcome.summary.extend(_hint(report))
        if _are_drawings(args) and (hint := profile_hint(curves)):
            outcome.summary.append(hint)
    return outcome


def _are_drawings(args: Namespace) -> bool:
    kinds = {args.input_format or names_of(path)[2] for path in args.inputs}
    return kinds <= {"svg", "dxf", ".svg", ".svgz", ".dxf"}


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
