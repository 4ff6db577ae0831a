"""From the words on the command line to the library's arguments."""

from __future__ import annotations

import math
import os
import re
from argparse import Namespace
from typing import Any

from ..errors import InputError
from ..exporting import output_format
from ..files import identity
from ..plotting import check_path
from ..units import MILLIMETRES, find_unit, millimetres, unit_symbol

_STANDARD_INPUT = 0  # its file descriptor


def length(args: Namespace, key: str) -> float | None:
    """An option such as 0.01 or 1e-3in, in millimetres. A bare number is in the output unit."""
    text, option = getattr(args, key), f"--{key.replace('_', '-')}"
    if text is None:
        return None
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D*)", text)
    unit = find_unit(found[2] or unit_symbol(args.output_unit)) if found else None
    if not found or unit is None:
        raise InputError(
            f"{option} takes a number with a decimal point and, if wanted, a unit "
            f"({', '.join(MILLIMETRES)}), such as 0.01 or 1e-3in, not {text!r}"
        )
    value = float(found[1]) * millimetres(unit)
    if not 0 < value < math.inf:
        advice = "; leave it out for an exact result" if key == "tolerance" else ""
        raise InputError(f"{option} must be a finite length above zero, not {text}{advice}")
    return value


def reading(args: Namespace) -> dict[str, Any]:
    """The keywords of `read`."""
    keys = ["unit", "scale", "closed", "columns"]
    if args.command != "fair":
        keys += ["spacing", "ends", "polygon", "degree"]
    return {"chord": length(args, "chord"), "format": args.input_format, **_given(args, keys)}


def exporting(args: Namespace) -> dict[str, Any]:
    """The keywords of `export`."""
    keys = ["schema", "name"]
    if args.command != "fair":
        keys += ["parameter", "split_corners", "corner_angle", "keep_tangents", "effort"]
    unit, tolerance = unit_symbol(args.output_unit), length(args, "tolerance")
    return {"unit": unit, "tolerance": tolerance, "verify": not args.no_verify, **_given(args, keys)}


def check_targets(args: Namespace) -> None:
    """Refuse an output or a picture that cannot be written or is an input, before any work is done."""
    if (output := getattr(args, "output", None)) is not None:
        output_format(output)
    if args.plot is not None:
        check_path(args.plot)
    elif args.basis:
        raise InputError("--basis adds to a picture; name its file with --plot")
    inputs = {identity(_STANDARD_INPUT if path == "-" else path) for path in args.inputs} - {None}
    for target in (output, args.plot):
        if target is not None and identity(target) in inputs:
            raise InputError(
                f"{os.fspath(target)} is an input, and would be overwritten; choose another name"
            )


def _given(args: Namespace, keys: list[str]) -> dict[str, Any]:
    return {key: getattr(args, key) for key in keys}
