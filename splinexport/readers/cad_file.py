"""The free curves of STEP and IGES files, as OpenCascade reads them."""

from __future__ import annotations

from ..cad.kernel import current_kernel
from ..errors import InputError
from ..geometry import BSplineCurve, PiecewiseCubic
from ..notes import note
from ..units import MILLIMETRES
from .joining import joined
from .messages import about
from .outlines import Account, Piece, finished, is_point


def read_step(data: bytes, label: str, unit: str | None) -> list[PiecewiseCubic | BSplineCurve]:
    """The curves of a STEP file, in mm. `unit` overrides the file's own."""
    return _read(data, "step", label, unit)


def read_iges(data: bytes, label: str, unit: str | None) -> list[PiecewiseCubic | BSplineCurve]:
    """The curves of an IGES file, in mm. `unit` overrides the file's own."""
    return _read(data, "iges", label, unit)


def _read(data: bytes, format: str, label: str, unit: str | None) -> list[PiecewiseCubic | BSplineCurve]:
    with about(label):
        contents = current_kernel().loads(data, format)
        factor = _factor(contents.unit, unit)
        if not contents.curves and +contents.left_out:
            held = ", ".join(f"{kind}: {count}" for kind, count in contents.left_out.most_common())
            raise InputError(f"it holds no free curve ({held}); export the edges that you need as curves")
    account = Account(label)
    account.spend(contents.curves)
    pieces: list[Piece] = []
    for curve in contents.curves:
        if is_point(curve):
            contents.left_out["curves of no length"] += 1
        else:
            placed = curve if factor == 1 else curve.transformed(factor)
            pieces.append(placed if placed.periodic else placed.clamped())
    for kind, count in contents.left_out.items():
        account.count("left out", kind if count > 1 else _singular(kind), count)
    pieces = joined(pieces, account)
    account.close(found=bool(pieces))
    return finished(pieces)


def _factor(declared: str | None, unit: str | None) -> float:
    """What turns the millimetres that OpenCascade gave into those that the user means."""
    if unit is None:
        if declared is None:
            note("no unit is given, so mm was assumed; --unit sets it")
        return 1.0
    if declared not in (None, *MILLIMETRES):
        raise InputError(f"its own unit, {declared}, cannot be replaced by --unit; use --scale")
    if declared not in (None, unit):
        note(f"the file says {declared}, but was read in {unit}, as --unit asks")
    return MILLIMETRES[unit] / MILLIMETRES[declared or "mm"]


def _singular(kind: str) -> str:
    return kind.replace("entities", "entity").replace("s ", " ").removesuffix("s")
