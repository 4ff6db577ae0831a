"""How writing STEP and IGES, and checking the file, grow with what it holds."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

import numpy as np

import splinexport as sx
from splinexport.formats import exchange
from splinexport.formats.common.contents import Part
from splinexport.geometry.bodies import Arc, Body, Line, PlaneFace, Prism, Wire
from splinexport.jobs.checks.file_check import check_written

# Ten times the size may take so many times as long.
TARGET = 13
X, Y, Z = np.eye(3)


def curves(count: int) -> list[Body]:
    poles = np.random.default_rng(0).normal(size=(count, 6, 2))
    return [sx.BSplineCurve(own, range(4), [4, 1, 1, 4], name=f"c{i}") for i, own in enumerate(poles)]


def polygon(count: int, centre: float = 0.0) -> Wire:
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    corners = count * np.c_[np.cos(angles), np.sin(angles), 0 * angles] + centre * X
    return Wire(tuple(map(Line, corners, np.roll(corners, -1, axis=0))), "polygon")


def nuts(count: int) -> list[Body]:
    holes = [Wire((Arc(20 * i * X, 3 * X, 3 * Y),)) for i in range(count)]
    return [Prism(PlaneFace(polygon(6, 20 * i), (hole,)), 5 * Z, f"n{i}") for i, hole in enumerate(holes)]


def panel(count: int) -> list[Body]:
    side = round(count**0.5)
    u, v = np.meshgrid(*[np.linspace(0, 100, side)] * 2, indexing="ij")
    knots, multiplicities = range(side - 2), [4, *[1] * (side - 4), 4]
    poles = np.dstack([u, v, np.sin(u / 9) * np.cos(v / 7)])
    return [sx.BSplineSurface(poles, [knots] * 2, [multiplicities] * 2, (3, 3), name="panel")]


CASES: list[tuple[str, int, Callable[[int], Sequence[Body]]]] = [
    ("curves", 5000, curves),
    ("hexagon nuts", 500, nuts),
    ("lines in one wire", 20_000, lambda count: [polygon(count)]),
    ("poles of one surface", 250_000, panel),
]


def measured(bodies: Sequence[Body], format: str) -> tuple[float, float, int]:
    """The seconds to write and to check, and the bytes."""
    part, start = Part("part", bodies, "mm", "ap214"), time.process_time()
    data, written = exchange.dumps(part, format), time.process_time()
    if problems := check_written(part, data, format).problems:
        raise SystemExit(problems[0])
    return written - start, time.process_time() - written, len(data)


def main() -> None:
    for format in ("step", "iges"):
        measured(nuts(1), format)  # loads OpenCascade
        for what, count, make in CASES:
            few, (write, check, size) = measured(make(count // 10), format), measured(make(count), format)
            print(
                f"{count:,} {what} in {format.upper()}: {size / 1e6:.1f} MB, written in {write:.2f} s, "
                f"checked in {check:.2f} s; {write / few[0]:.1f} and {check / few[1]:.1f} times "
                f"a tenth of them (target {TARGET})",
                flush=True,
            )


if __name__ == "__main__":
    main()
