"""What the public functions accept as a curve: ours, SciPy's, and those of CAD programs."""

from __future__ import annotations

import os
from itertools import pairwise
from typing import Any

import numpy as np

from ..geometry import BSplineCurve, BSplineSurface, Curve, PiecewiseCubic
from ..geometry.conversion import Conversion, SurfaceConversion
from ..geometry.joining import join
from ..geometry.sources.scipy_splines import scipy_bspline, scipy_degree
from ..kernels import host_objects
from ..support.errors import InputError
from ..support.notes import note


def as_geometry(item: Any) -> Curve | BSplineSurface:
    """One curve or surface. A conversion stands for its result."""
    if isinstance(item, SurfaceConversion):
        return item.surface
    return item if isinstance(item, BSplineSurface) else as_curve(item)


def as_curve(item: Any) -> Curve:
    """One curve. A conversion or a fairing stands for its result."""
    if isinstance(item, (BSplineCurve, PiecewiseCubic)):
        return item
    if isinstance(item, (str, bytes, os.PathLike)):
        raise InputError(f"{item!r} is not a curve; for a file, pass a curve from splinexport.read")
    if host_objects.is_cad_object(item):
        return single_curve(item)
    if isinstance(getattr(item, "curve", None), BSplineCurve):
        return item.curve
    if isinstance(item, list) and item and isinstance(item[0], (BSplineCurve, PiecewiseCubic)):
        raise InputError(
            f"one curve is needed, but a list of {len(item)} came; pass them one by one, or use export"
        )
    return PiecewiseCubic.from_scipy(item) if scipy_degree(item) <= 3 else scipy_bspline(item)


def as_list(items: Any) -> list[Curve | Conversion]:
    """One or many items as a flat list, in which conversions stay what they are."""
    if isinstance(items, Conversion):
        return [items]
    if host_objects.is_cad_object(items):
        return [*shape_curves(host_objects.outlines_of(items))]
    is_tck = isinstance(items, (tuple, list)) and len(items) == 3 and isinstance(items[2], (int, np.integer))
    if is_tck or isinstance(items, (str, bytes, np.ndarray)) or not np.iterable(items):
        return [as_curve(items)]
    return [curve for item in items for curve in as_list(item)]


def shape_curves(outlines: list[list[BSplineCurve]]) -> list[BSplineCurve]:
    """The curves of a CAD shape's outlines, joined wherever the result can still be reduced."""
    return [curve for outline in outlines for curve in host_objects.merged_runs(outline)]


def single_curve(item: Any) -> BSplineCurve:
    """A CAD curve, edge or wire as one curve."""
    if not host_objects.is_cad_object(item):
        raise InputError(f"a {type(item).__name__} is not a CAD curve, edge or wire")
    outlines = host_objects.outlines_of(item)
    runs = shape_curves(outlines)
    if len(runs) == 1:
        return runs[0]
    if len(outlines) != 1 or not all(host_objects.meet(before, after) for before, after in pairwise(runs)):
        raise InputError(
            f"one curve is needed, but this {type(item).__name__} holds {len(runs)} separate ones; "
            "give it to export, or take its curves from from_shape"
        )
    note(
        "a wire with arcs or high degrees became one curve that cannot be reduced; "
        "from_shape keeps its pieces apart"
    )
    return join(runs)
