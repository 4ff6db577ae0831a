"""What the public functions accept as a curve or a surface: ours, SciPy's, and those of CAD programs."""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..geometry import BSplineCurve, BSplineSurface, Curve, PiecewiseCubic
from ..geometry.bodies import Body, Built
from ..geometry.conversion import Conversion, SurfaceConversion
from ..geometry.joining import as_bspline, join
from ..geometry.sources.scipy_splines import scipy_bspline, scipy_degree
from ..kernels import host_objects
from ..kernels.capacity import label, noun
from ..support.errors import InputError
from ..support.notes import note

# What can be written, or handed to a host.
Item = Body | PiecewiseCubic | Conversion | SurfaceConversion | Built


def as_geometry(item: Any) -> Curve | BSplineSurface:
    """One curve or surface. A conversion stands for its result, and a face for its outline."""
    if isinstance(item, SurfaceConversion):
        return item.surface
    if isinstance(item, BSplineSurface):
        return item
    return single_surface(item) if host_objects.is_bare_surface(item) else as_curve(item)


def as_curve(item: Any) -> Curve:
    """One curve. A conversion or a fairing stands for its result."""
    if isinstance(item, (BSplineCurve, PiecewiseCubic)):
        return item
    if isinstance(item, (BSplineSurface, SurfaceConversion)):
        raise InputError(f"this takes only curves, not {label(as_geometry(item))}; convert takes surfaces")
    if isinstance(item, (str, bytes, os.PathLike)):
        raise InputError(f"{item!r} is not a curve; for a file, pass a curve from splinexport.read")
    if host_objects.is_cad_object(item):
        return single_curve(item)
    if isinstance(getattr(item, "curve", None), BSplineCurve):
        return item.curve
    if (
        isinstance(item, list)
        and item
        and isinstance(item[0], (BSplineCurve, PiecewiseCubic, BSplineSurface))
    ):
        raise InputError(
            f"one {noun(item[0])} is needed, but a list of {len(item)} came; "
            "pass them one by one, or use export"
        )
    if isinstance(item, Item):
        raise InputError(
            f"this takes only curves, not a {type(item).__name__}; export and to_shape take that"
        )
    return PiecewiseCubic.from_scipy(item) if scipy_degree(item) <= 3 else scipy_bspline(item)


def as_items(items: Any) -> list[Item]:
    """One or many items as a flat list, in which results stay what they are. A CAD shape gives its curves."""
    if isinstance(items, Item):
        return [items]
    if host_objects.is_cad_object(items):
        if host_objects.is_bare_surface(items):
            return [single_surface(items)]
        return [*shape_curves(host_objects.outlines_of(items))]
    return [own for item in items for own in as_items(item)] if is_many(items) else [as_curve(items)]


def as_list(items: Any) -> list[Curve | Conversion]:
    """`as_items`, where only curves will do."""
    return [item if isinstance(item, Conversion) else as_curve(item) for item in as_items(items)]


def is_many(items: Any) -> bool:
    """Whether this is a collection of items, and not one item that can be iterated."""
    is_tck = isinstance(items, (tuple, list)) and len(items) == 3 and isinstance(items[2], (int, np.integer))
    single = is_tck or isinstance(items, (str, bytes, np.ndarray)) or host_objects.is_cad_object(items)
    return np.iterable(items) and not single


def bodies_of(item: Item) -> Sequence[Body]:
    """What is written for an item."""
    if isinstance(item, Body):
        return [item]
    if isinstance(item, (Conversion, SurfaceConversion, PiecewiseCubic)):
        geometry = as_geometry(item)
        return [geometry if isinstance(geometry, BSplineSurface) else as_bspline(geometry)]
    return item.bodies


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


def single_surface(item: Any) -> BSplineSurface:
    """A CAD surface, or that of one curved face."""
    if not host_objects.is_cad_object(item) or (surface := host_objects.surface_of(item)) is None:
        raise InputError(f"this {type(item).__name__} is neither a CAD surface nor one curved face")
    return surface
