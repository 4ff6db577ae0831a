"""The commands and their options."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from typing import Any, NoReturn

from ..batch import SUFFIX_BY_FORMAT
from ..cad.contents import SCHEMAS
from ..converting import DEFAULT_CORNER_ANGLE, EFFORTS
from ..errors import InputError
from ..geometry.interpolation import ENDS, SPACINGS
from ..readers import FORMATS
from ..shaping import KINDS
from ..units import MILLIMETRES
from ..version import __version__

_UNITS = ", ".join(MILLIMETRES)
_INPUT = "a point table, airfoil, SVG, DXF, STEP, IGES or JSON file; - is standard input"
_OUTPUT = "the file to write: .step, .stp, .iges, .igs or .json"
_LENGTH = "as 0.01 (in the output unit), 0.02m or 1e-3in"


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parse(argv: list[str]) -> Namespace:
    """The arguments, or an InputError. --help and --version print and exit."""
    joined: list[str] = []
    for word in argv:
        # argparse would take -1e-3 for an option, and complain that the value is missing.
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-(\.?\d|inf$)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return _parser().parse_args(joined)


def _parser() -> ArgumentParser:
    parser = _Parser(
        prog="splinexport",
        description="Cubic splines to light, exact B-splines, in verified STEP and IGES files.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input or usage.",
    )
    parser.add_argument("--version", action="version", version=f"splinexport {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, fill in [
        ("convert", "reduce curves, write them to STEP, IGES or JSON, and verify the result", _convert),
        ("inspect", "describe the curves in a file", _inspect),
        ("verify", "check that a file holds the shape of its source", _verify),
        ("fair", "smooth measured points, with a fixed area if wanted", _fair),
        ("install-macro", "put the macro and the package in FreeCAD's macro folder", _install_macro),
    ]:
        fill(commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."))
    return parser


def _convert(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT)
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("-o", "--output", metavar="OUT", help=_OUTPUT)
    target.add_argument(
        "--out-dir", metavar="DIR", help="write one file for each input, or each file of a folder"
    )
    add = parser.add_argument_group("reduction").add_argument
    add("--tolerance", metavar="T", help=f"the largest distance from the source, {_LENGTH}; default: exact")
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
    _reading(parser)
    _writing(parser)
    add = parser.add_argument_group("with --out-dir").add_argument
    add("--format", choices=list(SUFFIX_BY_FORMAT), help="default: step")
    add("--jobs", type=int, metavar="N", help="the number of processes; default: 1")


def _inspect(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="FILE", help=_INPUT)
    _reading(parser)
    _showing(parser.add_argument_group("output").add_argument)


def _verify(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="SOURCE", help="what was converted, read with the same options"
    )
    parser.add_argument("file", metavar="FILE", help="the file to check")
    parser.add_argument(
        "--tolerance", metavar="T", help=f"the largest distance, {_LENGTH}; default: rounding"
    )
    _reading(parser)
    _showing(parser.add_argument_group("output").add_argument, pictures=False)


def _fair(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="a point table or an airfoil")
    parser.add_argument("-o", "--output", metavar="OUT", required=True, help=_OUTPUT)
    add = parser.add_argument_group("fairing").add_argument
    add("--area", metavar="A", help="the area to enclose, in the output unit squared, or keep")
    add(
        "--weight",
        type=float,
        metavar="W",
        help="the pull towards the points; lower is smoother; default: 100",
    )
    add("--max-distance", metavar="D", help=f"in place of a weight, the largest move of a point, {_LENGTH}")
    add("--beta", type=float, default=0.5, metavar="B", help="the share of bending; default: 0.5")
    add("--gamma", type=float, default=0.5, metavar="G", help="the share of its rate of change; default: 0.5")
    add(
        "--spacing",
        choices=["uniform", "chord"],
        default="uniform",
        help="chord suits unevenly spaced points",
    )
    add("--open", action="store_true", help="leave the ends apart, however near they are")
    add("--tolerance", metavar="T", help=f"then thin the poles within this distance, {_LENGTH}")
    _reading(parser, splines=False)
    _writing(parser)


def _install_macro(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", metavar="FOLDER", help="default: FreeCAD's own macro folder")


def _reading(parser: ArgumentParser, splines: bool = True) -> None:
    add = parser.add_argument_group("input").add_argument
    add("--unit", metavar="U", help=f"what the input's numbers mean: {_UNITS}; default: the file's, else mm")
    add("--scale", type=float, default=1.0, metavar="K", help="multiply the coordinates")
    add(
        "--chord",
        metavar="L",
        help="scale to this extent of the points in x: 200 (output unit) or 8in",
    )
    add("--closed", action="store_true", help="join the last point to the first, smoothly")
    add(
        "--columns",
        metavar="LIST",
        help="the table's columns, as names (east,north), numbers (2,3) or roles (_,x,y)",
    )
    add("--input-format", choices=FORMATS, help="default: by content")
    if splines:
        add("--spacing", choices=SPACINGS, help="the parameter steps between bare points; default: chord")
        add("--ends", choices=ENDS, help="the end condition of a spline through points; default: not-a-knot")
        add("--polygon", choices=KINDS, metavar="KNOTS", help=f"take the points as poles: {', '.join(KINDS)}")
        add("--degree", type=int, default=3, metavar="N", help="the degree with --polygon; default: 3")


def _writing(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--schema",
        choices=list(SCHEMAS),
        type=str.lower,
        default="ap214",
        help="of a STEP file; default: ap214",
    )
    add("--name", help="the name of the part")
    add("--no-verify", action="store_true", help="skip the checks against OpenCascade")
    _showing(add)


def _showing(add: Any, pictures: bool = True) -> None:
    add(
        "--output-unit",
        default="mm",
        metavar="U",
        help="the unit of what is written and reported; default: mm",
    )
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    if pictures:
        add("--plot", metavar="FILE", help="draw a picture: .png, .svg or .pdf")
        add("--basis", action="store_true", help="add the basis functions to the picture")
