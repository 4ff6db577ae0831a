"""Shaping a curve before export: fairing, bulging, and knots for a control polygon."""

from ..geometry.polygon import KINDS, from_control_polygon

__all__ = ["KINDS", "from_control_polygon"]
