"""`splinexport verify`: whether a file holds the shape of its source."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ... import read, verify_file
from ...jobs.report import in_unit
from ...support.units import unit_symbol
from .. import input_options, options
from ..console import CHECK_FAILED, DONE, Outcome, Table, number

PURPOSE = "check that a file holds the shape of its source"


def add_arguments(parser: ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument(
        "inputs", nargs="+", metavar="SOURCE", help="what was converted, read with the same options"
    )
    parser.add_argument("file", metavar="FILE", help="the file to check")
    parser.add_argument(
        "--tolerance", metavar="T", help=f"the largest distance, {options.LENGTH}; default: rounding"
    )
    input_options.add_arguments(parser)
    options.add_showing(parser.add_argument_group("output").add_argument, pictures=False)


def run(args: Namespace) -> Outcome:
    """Measure the distance both ways."""
    unit, tolerance = unit_symbol(args.output_unit), options.length(args, "tolerance")
    found = verify_file(read(args.inputs, **input_options.keywords(args)), args.file, tolerance)
    distances = {
        key: in_unit(getattr(found, key), unit) for key in ("deviation", "missing", "extra", "allowed")
    }
    counts = {"source_curves": found.source_curves, "file_curves": found.file_curves}
    rows = [
        ["source", f"{found.source_curves:,}", number(distances["missing"])],
        [args.file, f"{found.file_curves:,}", number(distances["extra"])],
    ]
    table = Table(["", "curves", f"furthest from the other ({unit})"], rows)
    data = {"ok": found.ok, "file": args.file, "unit": unit, **counts, **distances}
    allowed = f"{number(distances['allowed'])} {unit}"
    if found.ok:
        return Outcome(DONE, data, [table, "", f"ok: the file holds the source's shape within {allowed}."])
    advice = "read the source with the options of its conversion" + ", and give its --tolerance" * (
        not tolerance
    )
    problem = (
        f"{args.file} is {number(distances['deviation'])} {unit} from its source, and {allowed} is allowed"
    )
    return Outcome(CHECK_FAILED, data, [table], [f"{problem}; if that is unexpected, {advice}"])
