"""The free curves of STEP and IGES files, as OpenCascade reads them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..geometry import BSplineCurve, PiecewiseCubic
from ..support.errors import InputError
from ..support.files import PathLike
from ..support.notes import note
from ..support.units import MILLIMETRES
from . import exchange
from .common import decoding, loading
from .common.contents import Contents
from .common.messages import about
from .common.outlines import Account, finished, is_point
from .common.read_options import Options
from .common.snapping import joined
from .reading import curves_in
from .recognition import recognise


def read_step(data: bytes, label: str, unit: str | None) -> list[PiecewiseCubic | BSplineCurve]:
    """The curves of a STEP file, in mm. `unit` overrides the file's own."""
    return _read(data, "step", label, unit)


def read_iges(data: bytes, label: str, unit: str | None) -> list[PiecewiseCubic | BSplineCurve]:
    """The curves of an IGES file, in mm. `unit` overrides the file's own."""
    return _read(data, "iges", label, unit)


def stored_curves(path: PathLike) -> Sequence[PiecewiseCubic | BSplineCurve]:
    """A file's curves to check it by: those of STEP and IGES as they are stored, with no end moved."""
    label, _, suffix = loading.names_of(name := loading.as_path(path))
    with about(label):
        data = loading.load(name)
        if (format := recognise(data, suffix)) in ("step", "iges"):
            contents = _contents(data, format)
            if +contents.left_out:
                note(f"did not compare {_listed(contents)}")
            return contents.curves
    return curves_in(data, name, format, Options())


def _contents(data: bytes, format: str) -> Contents:
    if b"\0" in data[:8]:  # saved by an editor as UTF-16 or UTF-32
        data = decoding.decode(data)[0].encode()
    contents = exchange.loads(data, format)
    curves = [curve for curve in contents.curves if not is_point(curve)]
    contents.left_out["curves of no length"] += len(contents.curves) - len(curves)
    contents.curves = curves
    if not contents.curves:
        held = f", only {_listed(contents)}" if +contents.left_out else ""
        raise InputError(
            f"it holds no free curve{held}; export the edges that you need as curves{_advice(contents)}"
        )
    return contents


def _listed(contents: Contents) -> str:
    """What was left out, as "2 faces, 1 solid"."""
    return ", ".join(
        f"{count} {kind if count > 1 else re.sub(r'(ie)?s( |$)', _singular, kind, count=1)}"
        for kind, count in (+contents.left_out).most_common()
    )


def _advice(contents: Contents) -> str:
    is_model = contents.left_out["faces"] or contents.left_out["solids"]
    return "; to lighten the whole model, use `splinexport slim`" if is_model else ""


def _singular(ending: re.Match[str]) -> str:
    return "y" * bool(ending[1]) + ending[2]


def _read(data: bytes, format: str, label: str, unit: str | None) -> list[PiecewiseCubic | BSplineCurve]:
    with about(label):
        contents = _contents(data, format)
        factor = _factor(contents.unit, unit)
        if +contents.left_out:
            note(f"left out {_listed(contents)}{_advice(contents)}")
    account = Account(label)
    account.spend(contents.curves)
    placed = [curve if factor == 1 else curve.transformed(factor) for curve in contents.curves]
    pieces = joined([curve if curve.periodic else curve.clamped() for curve in placed], account)
    account.close(found=True)
    return finished(pieces)


def _factor(declared: str | None, unit: str | None) -> float:
    """What turns the millimetres that OpenCascade gave into those that the user means."""
    if declared not in (None, *MILLIMETRES):
        if unit is None:
            return 1.0
        raise InputError(f"its own unit, {declared}, cannot be replaced by --unit; use --scale")
    return MILLIMETRES[Options(unit).settle_unit(declared)] / MILLIMETRES[declared or "mm"]
