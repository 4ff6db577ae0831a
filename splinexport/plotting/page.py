"""The sheet that every picture is drawn on: a title, a line of figures, and panels one below the other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..support.dependencies import require
from . import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Left, bottom, width and height, in shares of the figure.
Box = tuple[float, float, float, float]

# The layout, in inches. It is fixed, because true scale needs the panel's size before anything is drawn.
WIDTH, LEFT, RIGHT = 10.0, 0.95, 0.3
HEAD, GRAPH, BETWEEN, FOOT = 0.95, 1.5, 0.8, 0.55
PANEL_WIDTH = WIDTH - LEFT - RIGHT


def page(title: str, facts: Sequence[str], heights: Sequence[float]) -> tuple[Figure, list[Box]]:
    """An empty figure, and the box of each panel from the top. The panels' `heights` are in inches."""
    height = HEAD + sum(heights) + (len(heights) - 1) * BETWEEN + FOOT
    figure = require("matplotlib.figure", "Plotting").Figure(
        (WIDTH, height), facecolor="white", layout="none"
    )
    figure.text(LEFT / WIDTH, 1 - 0.32 / height, **style.plain_text(title), size=13, color=style.INK)
    figure.text(LEFT / WIDTH, 1 - 0.55 / height, "  ·  ".join(facts), size=9, color=style.MUTED)
    boxes, top = [], height - HEAD
    for tall in heights:
        boxes.append((LEFT / WIDTH, (top - tall) / height, PANEL_WIDTH / WIDTH, tall / height))
        top -= tall + BETWEEN
    return figure, boxes
