"""Time the reading of large tables. Four times the rows should take about four times as long."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np

import splinexport as sx

ROWS, SECTION = 200_000, 50


def _text(kind: str, count: int) -> str:
    row = np.arange(count)
    angles = 2 * np.pi * (row % SECTION) / (SECTION - 1)
    if kind == "one curve":
        points = np.c_[row * np.cos(row / 99), row * np.sin(row / 99), row] / 7
    elif kind == "corners":
        points = np.c_[row * 1.5, np.abs(row % 20 - 10) ** 1.1, 0 * row]
    else:
        points = np.c_[9 * np.cos(angles), 5 * np.sin(angles), row // SECTION + np.cos(angles) / 9]
    lines = [f"{x:.6f} {y:.6f} {z:.6f}\n" for x, y, z in points.tolist()]
    above = {"titles": "# section {}\nXYZ\n50\n", "NaN rows": "NaN NaN NaN\n"}.get(kind, "")
    lines[::SECTION] = [above.format(k) + line for k, line in enumerate(lines[::SECTION])]
    return "".join(lines)


def main() -> None:
    """Print the seconds for each kind of table at two sizes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "points.txt"
        for kind in ("one curve", "corners", "titles", "NaN rows", "loops"):
            seconds = []
            for count in (ROWS // 4, ROWS):
                path.write_text(_text(kind, count))
                start = time.process_time()
                with sx.collect_notes():
                    curves = sx.read(path, corners="auto" if kind == "corners" else None)
                seconds.append(time.process_time() - start)
            growth = seconds[1] / seconds[0]
            print(f"{kind:10} {ROWS:,} rows, {len(curves):4} curves: {seconds[1]:.2f} s, growth {growth:.1f}")


if __name__ == "__main__":
    main()
