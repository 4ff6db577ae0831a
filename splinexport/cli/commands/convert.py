"""`splinexport convert`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial

from ... import Report, plot, read, suggest_tolerance
from ...jobs.batch import SUFFIX_BY_FORMAT, export_file
from ...jobs.exporting import exported
from ...jobs.settings import DEFAULT_CORNER_ANGLE, EFFORTS
from ...support.errors import InputError
from .. import input_options, options, out_dir
from ..console import Outcome, progress_bar
from ..summary import outcome_of

# The hint costs a few quick reductions, so it looks at one curve, and not at a huge one.
LONGEST_HINTED = 20_000

PURPOSE = "reduce curves, write them to STEP, IGES or JSON, and verify the result"


def add_arguments(parser: ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=input_options.INPUT)
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("-o", "--output", metavar="OUT", help=options.OUTPUT)
    target.add_argument(
        "--out-dir", metavar="DIR", help="write one file for each input, or each file of a folder"
    )
    add = parser.add_argument_group("reduction").add_argument
    add(
        "--tolerance",
        metavar="T",
        help=f"the largest distance from the source, {options.LENGTH}; default: exact",
    )
    add(
        "--parameter",
        choices=["keep", "free"],
        help="keep the parameter, or only the shape; default: by input",
    )
    add("--split-corners", action="store_true", help="write one edge for each smooth piece")
    angle = "a kink sharper than this stays a corner; default: %(default)g"
    add("--corner-angle", type=float, default=DEFAULT_CORNER_ANGLE, metavar="DEGREES", help=angle)
    add("--keep-tangents", action="store_true", help="keep the directions at the ends")
    add(
        "--effort",
        choices=EFFORTS,
        default="normal",
        help="fast is about ten times quicker, and leaves more poles",
    )
    input_options.add_arguments(parser)
    options.add_writing(parser)
    add = parser.add_argument_group("with --out-dir").add_argument
    add("--format", choices=list(SUFFIX_BY_FORMAT), help="default: step")
    add("--jobs", type=int, metavar="N", help="the number of processes; default: 1")


def run(args: Namespace) -> Outcome:
    """Read, convert, verify and write."""
    reading, settings = input_options.keywords(args), options.settings(args)
    if args.out_dir is not None:
        return out_dir.run(args, partial(export_file, reading, settings))
    if args.format is not None or args.jobs is not None:
        raise InputError("--format and --jobs go with --out-dir; with -o, the suffix sets the format")
    options.check_targets(args)
    with progress_bar("curves") as progress:
        report = exported(read(args.inputs, **reading), args.output, settings, progress)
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
