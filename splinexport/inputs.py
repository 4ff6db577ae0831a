"""What the public functions accept as a curve: ours, SciPy's, and those of CAD programs."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from .errors import InputError
from .geometry import BSplineCurve, Curve, PiecewiseCubic
from .geometry.conversion import Conversion
from .geometry.scipy_splines import scipy_bspline, scipy_degree


def as_curve(item: Any) -> Curve:
    """One curve. A conversion or a fairing stands for its result."""
    curves = curves_of(item)
    if len(curves) != 1:
        raise InputError(
            f"this {type(item).__name__} holds {len(curves)} curves that do not form one polynomial chain; "
            "give it to export, or take its curves from from_shape and convert each"
        )
    return curves[0]


def curves_of(item: Any) -> list[Curve]:
    """The curves of one item; a CAD shape may hold several."""
    if isinstance(item, (BSplineCurve, PiecewiseCubic)):
        return [item]
    if isinstance(getattr(item, "curve", None), BSplineCurve):
        return [item.curve]
    if isinstance(item, (str, bytes, os.PathLike)):
        raise InputError(
            f"{item!r} is not a curve; to convert a file, pass what splinexport.read gives for it"
        )
    from .cad import shapes

    if shapes.is_cad_object(item):
        return shapes.from_shape(item)
    return [PiecewiseCubic.from_scipy(item) if scipy_degree(item) <= 3 else scipy_bspline(item)]


def as_list(items: Any) -> list[Curve | Conversion]:
    """One or many items as a flat list, in which conversions stay what they are."""
    from .cad import shapes

    if isinstance(items, Conversion):
        return [items]
    is_tck = isinstance(items, (tuple, list)) and len(items) == 3 and isinstance(items[2], (int, np.integer))
    if (
        is_tck
        or shapes.is_cad_object(items)
        or isinstance(items, (str, bytes, np.ndarray))
        or not np.iterable(items)
    ):
        return [*curves_of(items)]
    return [curve for item in items for curve in as_list(item)]
