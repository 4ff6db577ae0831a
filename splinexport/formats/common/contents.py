"""What goes into a STEP or IGES file, and what comes out of one."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timezone

from ...geometry import BSplineCurve
from ...geometry.bodies import Body
from ...support.errors import InputError
from ...support.version import __version__

SYSTEM = f"splinexport {__version__}"

# OCC's words for our schemas and units.
SCHEMAS = {"ap203": "AP203", "ap214": "AP214IS", "ap242": "AP242DIS"}
UNITS = {"um": "UM", "mm": "MM", "cm": "CM", "m": "M", "km": "KM", "in": "INCH", "ft": "FT"}

# Seventeen significant digits bring every float64 back bit for bit.
ALL_DIGITS, FLOAT_FORMAT = 17, "%.16E"


@dataclass(frozen=True)
class Part:
    """Named bodies in millimetres, and how to write them."""

    name: str
    bodies: Sequence[Body]
    unit: str
    schema: str
    curve_sets: bool = False
    """Whether STEP holds curves as sets without topology, which FreeCAD 1.x does not show."""

    @property
    def curves(self) -> list[BSplineCurve]:
        """The bodies that are curves."""
        return [body for body in self.bodies if isinstance(body, BSplineCurve)]


@dataclass
class Contents:
    """A file's free curves in millimetres, its unit, and a count of what else it holds."""

    curves: list[BSplineCurve] = field(default_factory=list)
    unit: str | None = None
    """One of our symbols if it is one, else the file's own word, and None if the file declares none."""
    left_out: Counter[str] = field(default_factory=Counter)


def timestamp() -> datetime:
    """Now, or SOURCE_DATE_EPOCH where a reproducible build sets it. In UTC."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    try:
        return datetime.fromtimestamp(int(epoch), timezone.utc) if epoch else datetime.now(timezone.utc)
    except (ValueError, OverflowError, OSError):
        raise InputError(f"SOURCE_DATE_EPOCH must be a whole number of seconds, not {epoch!r}") from None
