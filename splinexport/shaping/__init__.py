"""Shaping a curve before export: fairing, bulging, and knots for a control polygon."""

from ..geometry.sources.polygon import KINDS, from_control_polygon
from .bulging import bulge
from .fairing import Fairing, fair

__all__ = ["KINDS", "Fairing", "bulge", "fair", "from_control_polygon"]
