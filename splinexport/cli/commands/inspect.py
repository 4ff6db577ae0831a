"""`splinexport inspect`: what a file's curves are, and what exact conversion would make of them."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from ... import convert, plot, read
from ...geometry import Curve
from ...geometry.joining import as_bspline
from ...jobs.checks.verification import samples
from ...jobs.report import continuity
from ...support.units import millimetres, unit_symbol
from .. import input_options, options
from ..console import DONE, Outcome, Table, number

PURPOSE = "describe the curves in a file"


def add_arguments(parser: ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("inputs", nargs="+", metavar="FILE", help=input_options.INPUT)
    input_options.add_arguments(parser)
    options.add_showing(parser.add_argument_group("output").add_argument)


def run(args: Namespace) -> Outcome:
    """Describe each curve."""
    unit = unit_symbol(args.output_unit)
    options.check_targets(args)
    curves = read(args.inputs, **input_options.keywords(args))
    facts = [_facts(curve, unit) for curve in curves]
    if args.plot is not None:
        plot(curves, args.plot, basis=args.basis, unit=unit)
    headings = [
        "curve",
        "degree",
        "segments",
        "poles",
        "exact poles",
        "continuity",
        "knots",
        f"extent ({unit})",
    ]
    totals = [f"{sum(fact[key] for fact in facts):,}" for key in ("segments", "poles", "exact_poles")]
    table = Table(headings, [_row(fact) for fact in facts], ["total", "", *totals])
    return Outcome(DONE, {"ok": True, "unit": unit, "curves": facts}, [table])


def _facts(curve: Curve, unit: str) -> dict[str, Any]:
    spline, exact = as_bspline(curve), convert(curve).curve
    points = curve(np.union1d(samples(curve.breaks, 8), np.linspace(*curve.domain, 1001))) / millimetres(unit)
    return {
        "name": curve.name,
        "dimension": curve.dimension,
        "degree": spline.degree,
        "rational": spline.rational,
        "closed": curve.closed,
        "periodic": spline.periodic,
        "parameter": curve.parameter,
        "domain": list(curve.domain),
        "segments": len(curve.breaks) - 1,
        "poles": len(spline.poles),
        "exact_poles": len(exact.poles),
        "continuity": continuity(exact),
        "knot_kind": spline.knot_kind,
        "low": points.min(axis=0).tolist(),
        "high": points.max(axis=0).tolist(),
    }


def _row(fact: dict[str, Any]) -> list[str]:
    return [
        fact["name"],
        f"{fact['degree']}{' rational' * fact['rational']}",
        *(f"{fact[key]:,}" for key in ("segments", "poles", "exact_poles")),
        f"{fact['continuity'].replace('CN', 'no joint')}{' closed' * fact['closed']}",
        fact["knot_kind"],
        " x ".join(number(extent, 5) for extent in np.subtract(fact["high"], fact["low"])),
    ]
