"""How space is shown: which axes, in which unit, about which origin, and how far stretched."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.precision import Precision
from ..support.units import millimetres

# A coordinate that varies by less than this share of the size is constant to the eye.
FLAT = 1e-6
# A shape thinner than this would be a line a few pixels wide, so it is stretched to about STRETCHED.
THINNEST, STRETCHED = 1 / 40, 1 / 5
# Further from the origin than so many sizes, the tick labels would differ only in their last digits.
FAR = 1000


@dataclass(frozen=True, eq=False)
class View:
    """The map from points in mm to the numbers on the axes."""

    columns: list[int]
    """The two or three coordinates that are shown."""
    origin: Floats
    """What is subtracted from each, in `unit`."""
    stretch: Floats
    """How much longer each is drawn than true scale."""
    unit: str

    @classmethod
    def of(cls, points: Floats, unit: str) -> View:
        """The view that suits points (n, 3)."""
        points = points / millimetres(unit)
        precision, extents = Precision.of(points), np.ptp(points, axis=0)
        varying = extents > FLAT * precision.size + precision.exact
        columns = [0, 1, 2] if varying.all() else sorted(np.argsort(~varying, kind="stable")[:2].tolist())
        size = precision.size or 1.0
        step = 10 ** np.ceil(np.log10(size))
        origin = np.where(np.abs(precision.centre) > FAR * size, np.round(precision.centre / step) * step, 0)
        shares = np.where(varying, extents / size, 1)
        stretch = [float(f"{STRETCHED / share:.1g}") if share < THINNEST else 1.0 for share in shares]
        return cls(columns, origin[columns], np.array(stretch)[columns], unit)

    @property
    def flat(self) -> bool:
        """Whether the picture is two-dimensional."""
        return len(self.columns) == 2

    @property
    def scale(self) -> float:
        """The number shown for one millimetre."""
        return 1 / millimetres(self.unit)

    def __call__(self, points: Floats) -> Floats:
        """Points (n, 3) as shown, (n, 2) or (n, 3)."""
        return points[:, self.columns] * self.scale - self.origin

    def labels(self) -> list[str]:
        """Each axis's label, which owns up to a moved origin or a stretch."""
        return [
            "xyz"[column]
            + (f" {'−' if origin > 0 else '+'} {abs(origin):,.15g}" if origin else "")
            + f" ({self.unit})"
            + (f", stretched ×{stretch:g}" if stretch != 1 else "")
            for column, origin, stretch in zip(self.columns, self.origin, self.stretch, strict=True)
        ]
