"""Time the reading and writing of large drawings, and show that it grows linearly.

python scripts/benchmark.py drawings [DRAWING...]
"""

from __future__ import annotations

import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from measuring import timed

import splinexport as sx
from splinexport.formats.dxf.read_back import compare
from splinexport.formats.dxf.writer import dumps
from splinexport.geometry.bodies import Line, Wire

COUNTS = (10_000, 100_000)
# Ten times the lines may take this many times as long.
MOST_GROWTH = 13


def measure(count: int, folder: Path) -> dict[str, float]:
    """Seconds for a wavy ring of separate lines."""
    angles = np.linspace(0, 2 * np.pi, count + 1)
    points = (100 + 5 * np.sin(50 * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    bodies, seconds = [Wire(tuple(Line(*ends) for ends in pairwise(points)))], {}
    data, seconds["write DXF"] = timed(dumps, bodies, "mm")
    (_, problems), seconds["check DXF"] = timed(compare, bodies, "mm", data)
    (folder / "ring.dxf").write_bytes(data)
    paths = "".join(f'<path d="M{a[0]},{a[1]} L{b[0]},{b[1]}"/>' for a, b in pairwise(points.tolist()))
    (folder / "ring.svg").write_text(f'<svg viewBox="-110 -110 220 220">{paths}</svg>')
    for kind in ("DXF", "SVG"):
        curves, seconds[f"read {kind}"] = timed(sx.read, folder / f"ring.{kind.lower()}")
        assert len(curves) == count and not problems
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # The first run pays for the imports.
        _, few, many = (measure(count, Path(folder)) for count in (10, *COUNTS))
    for job in few:
        print(
            f"{job}: {few[job]:.2f} s for {COUNTS[0]:,} lines, {many[job]:.2f} s for {COUNTS[1]:,}; "
            f"{many[job] / few[job]:.1f} times as long (target: at most {MOST_GROWTH})"
        )
    for path in sys.argv[1:]:
        curves, seconds = timed(sx.read, path)
        print(f"read {path}: {len(curves):,} curves in {seconds:.2f} s")


if __name__ == "__main__":
    main()
