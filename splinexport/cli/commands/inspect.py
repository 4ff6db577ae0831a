"""`splinexport inspect`: what a file's splines are, and what exact conversion would make of them."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import convert, plot
from ...formats.common import loading
from ...formats.common.messages import about
from ...formats.common.naming import distinct_names
from ...formats.common.read_options import Options
from ...formats.common.stored import Stored, pole_count
from ...formats.model_file import surfaces_in
from ...formats.reading import curves_in
from ...formats.recognition import recognise
from ...geometry import BSplineSurface, Curve
from ...geometry.joining import as_bspline
from ...jobs.checks.verification import samples
from ...jobs.models.lightening import lightened
from ...jobs.report import continuity
from ...jobs.settings import Settings
from ...support.errors import InputError
from ...support.notes import note
from ...support.units import millimetres, unit_symbol
from .. import input_options, options
from ..console import DONE, Outcome, Table, number

# What the readers say of a model that has only faces.
NO_FREE_CURVE = "no free curve"

PURPOSE = "describe the curves in a file, and the surfaces of a model"


def add_arguments(parser: ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("inputs", nargs="+", metavar="FILE", help=input_options.INPUT)
    input_options.add_arguments(parser)
    options.add_showing(parser.add_argument_group("output").add_argument)


def run(args: Namespace) -> Outcome:
    """Describe each curve, and each B-spline surface of a model."""
    unit = unit_symbol(args.output_unit)
    options.check_targets(args)
    curves, surfaces = _contents(args)
    facts, nets = [_facts(curve, unit) for curve in curves], _surface_facts(surfaces, unit)
    if args.plot is not None:
        shown = [
            own.geometry.transformed(own.scale) for _, own in surfaces if own.part == surfaces[0][1].part
        ]
        plot([*curves, *shown], args.plot, basis=args.basis, unit=unit)
    tables: list[Table | str] = [_curves_table(facts, unit)] if facts else []
    if nets:
        tables += [*[""] * len(tables), _surfaces_table(nets, unit)]
    return Outcome(DONE, {"ok": True, "unit": unit, "curves": facts, "surfaces": nets}, tables)


def _contents(args: Namespace) -> tuple[list[Curve], list[tuple[str, Stored]]]:
    """The free curves, and the surfaces with their files, the heaviest first."""
    keywords = input_options.keywords(args)
    format, curves, surfaces = keywords.pop("format"), [], []
    reading = Options.checked(**keywords, lone_points=False)
    for path in loading.as_paths(args.inputs):
        label, _, suffix = loading.names_of(path)
        with about(label):
            data = loading.load(path)
            kind = format or recognise(data, suffix)
            own = surfaces_in(data, kind)
            if own and (args.unit is not None or args.chord is not None or args.scale != 1):
                note("its surfaces are described as they are in the file, whatever the unit, scale or chord")
        found: Sequence[Curve | BSplineSurface] = []
        try:
            found = curves_in(data, path, kind, reading)
        except InputError as error:
            if not own or NO_FREE_CURVE not in str(error):
                raise
        own += [Stored("", item.name, item, 1.0, 0) for item in found if isinstance(item, BSplineSurface)]
        surfaces += [(label, surface) for surface in own]
        curves += [item for item in found if not isinstance(item, BSplineSurface)]
    return distinct_names(curves), sorted(surfaces, key=lambda pair: -pole_count(pair[1].geometry))


def _surface_facts(surfaces: list[tuple[str, Stored]], unit: str) -> list[dict[str, Any]]:
    exact = lightened({index: own for index, (_, own) in enumerate(surfaces)}, Settings(), None, None)
    facts = []
    for index, (file, own) in enumerate(surfaces):
        surface, least = own.geometry, exact.get(index, own).geometry
        assert isinstance(surface, BSplineSurface) and isinstance(least, BSplineSurface)
        points = surface.on_grid(*(np.linspace(*ends, 41) for ends in surface.domain))
        points = points.reshape(-1, 3) * own.scale / millimetres(unit)
        facts.append(
            {
                "file": file,
                "entity": own.place,
                "name": own.name,
                "degrees": list(surface.degrees),
                "rational": surface.rational,
                "domain": [list(ends) for ends in surface.domain],
                "net": list(surface.poles.shape[:2]),
                "poles": surface.count,
                "exact_poles": least.count,
                "continuity": [continuity(least.isocurve(axis, least.domain[axis][0])) for axis in (1, 0)],
                "low": points.min(axis=0).tolist(),
                "high": points.max(axis=0).tolist(),
            }
        )
    return facts


def _surfaces_table(facts: list[dict[str, Any]], unit: str) -> Table:
    several = len({fact["file"] for fact in facts}) > 1
    rows = [
        [
            " ".join(filter(None, [fact["file"] * several, fact["entity"], fact["name"]])),
            "{} x {}".format(*fact["degrees"]) + " rational" * fact["rational"],
            "{:,} x {:,}".format(*fact["net"]),
            *(f"{fact[key]:,}" for key in ("poles", "exact_poles")),
            " x ".join(fact["continuity"]).replace("CN x CN", "CN").replace("CN", "no joint"),
            _extent(fact),
        ]
        for fact in facts
    ]
    totals = [f"{sum(fact[key] for fact in facts):,}" for key in ("poles", "exact_poles")]
    headings = ["surface", "degree", "net", "poles", "exact poles", "continuity", f"extent ({unit})"]
    return Table(headings, rows, ["total", "", "", *totals])


def _extent(fact: dict[str, Any]) -> str:
    return " x ".join(number(extent, 5) for extent in np.subtract(fact["high"], fact["low"]))


def _curves_table(facts: list[dict[str, Any]], unit: str) -> Table:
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
    return Table(headings, [_row(fact) for fact in facts], ["total", "", *totals])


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
        _extent(fact),
    ]
