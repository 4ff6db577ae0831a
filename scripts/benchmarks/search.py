"""The time of the search within a tolerance: against SciPy's splprep, on long curves, and on a drawing.

    python scripts/benchmark.py search [CASES.jsonl] [DRAWING]

A case is a line of JSON with `bezier`, `breaks`, `parameter`, `tolerance`, `family`, and the `peers`' poles.
By default the cases are the fixtures, and the drawing is made up.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import numpy as np
from curves import rough
from measuring import FIXTURES, run, seconds, show, timed
from scipy.interpolate import splprep

import splinexport as sx

Case = tuple[sx.PiecewiseCubic, float, int | None]


def fixture_cases() -> Iterator[Case]:
    for name, options in (
        ("naca2412.dat", {"chord": 200}),
        ("naca0009.dat", {"chord": 200}),
        ("helix.csv", {}),
    ):
        (source,), _ = timed(sx.read, FIXTURES / name, **options)
        yield from ((source, tolerance, None) for tolerance in (0.1, 0.01, 0.001))


def listed_cases(path: str) -> Iterator[Case]:
    for case in map(json.loads, Path(path).read_text().splitlines()):
        if case["family"] != "outlines":
            source = sx.PiecewiseCubic(
                np.array(case["breaks"]), np.array(case["bezier"]), parameter=case["parameter"]
            )
            yield source, case["tolerance"], min(filter(None, case["peers"].values()))


def by_splprep(source: sx.PiecewiseCubic, tolerance: float) -> float:
    """The seconds for 4 samples a segment, with s = samples * (tolerance / 4)**2."""
    t = np.interp(np.arange(4 * source.segments + 1) / 4, np.arange(source.segments + 1), source.breaks)
    fit = partial(splprep, source(t).T, u=t, s=len(t) * (tolerance / 4) ** 2, full_output=True)
    return seconds(fit, 5)


def yardstick(cases: list[Case]) -> None:
    for effort, most, most_poles in (("normal", 20, np.inf), ("fast", 2, 0.95)):
        times, poles = [], []
        for source, tolerance, peer in cases:
            # A copy has nothing cached.
            runs = [timed(sx.convert, source.renamed(""), tolerance, effort=effort) for _ in range(3)]
            times.append(min(own for _, own in runs) / by_splprep(source, tolerance))
            poles += [len(runs[0][0].curve.unrolled().poles) / peer] if peer else []
        show(f"{len(cases)} cases at {effort} effort, over splprep's time", geometric_mean(times), "x", most)
        if poles:
            show("  poles over the best peer's", geometric_mean(poles), "x", most_poles)


def kept(cases: list[Case]) -> None:
    """The peers keep the parameter, so this compares like with like."""
    poles = [
        len(sx.convert(source, tolerance, "keep").curve.unrolled().poles) / peer
        for source, tolerance, peer in cases
        if peer and source.parameter == "free"
    ]
    if poles:
        show(f"{len(poles)} free cases with keep: poles over the best peer's", geometric_mean(poles), "x")


def track(segments: int) -> sx.PiecewiseCubic:
    rng = np.random.default_rng(0)
    headings = np.convolve(rng.normal(size=segments + 1), np.hanning(40) / 60, "same").cumsum()
    points = np.c_[np.cos(headings), np.sin(headings)].cumsum(axis=0)
    return sx.PiecewiseCubic.from_points(points + rng.normal(0, 0.002, points.shape))


def noise(segments: int) -> sx.PiecewiseCubic:
    return sx.PiecewiseCubic.from_points(rough(segments).c[-1].cumsum(axis=0) / 5)


def long_curves() -> None:
    for name, make in (("a measured track", track), ("3-D noise", noise)):
        short, whole = make(10_000), make(100_000)
        normal = timed(sx.convert, whole, 0.02)[1]
        show(f"100,000 segments of {name}, within a tolerance", normal, "s", 60)
        show("  over 10,000", normal / timed(sx.convert, short, 0.02)[1], "x", 13)
        show("  over the fast effort", normal / timed(sx.convert, whole, 0.02, effort="fast")[1], "x")


def small_outlines(path: Path) -> None:
    """200 plates with round corners, each a polyline of 44 points."""
    rng, angles = np.random.default_rng(0), np.linspace(0, np.pi / 2, 11) + np.arange(4)[:, None] * np.pi / 2
    sides = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])[:, None]
    plates = []
    for k in range(200):
        points = rng.uniform(1, 5) * np.dstack([np.cos(angles), np.sin(angles)]) + sides * rng.uniform(
            2, 9, 2
        )
        points = points.reshape(-1, 2) + 30 * np.array(divmod(k, 15))
        plates.append(sx.BSplineCurve(np.r_[points, points[:1]], range(45), [2, *[1] * 43, 2], 1))
    path.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="450mm" height="450mm" viewBox="0 0 450 450">'
        + "".join(f'<polygon points="{" ".join(map(str, plate.poles[:-1].ravel()))}"/>' for plate in plates)
        + "</svg>"
    )


def drawing(path: str | None) -> None:
    with TemporaryDirectory() as folder:
        if path is None:
            small_outlines(path := Path(folder, "plates.svg"))
        output = Path(folder, "a.step")
        command = partial(run, "-m", "splinexport", "convert", path, "-o", output)
        show(f"{Path(path).name} by the command, exactly", exact := command(), "s")
        show("  within 0.05 mm, over that", command("--tolerance", 0.05) / exact, "x", 2)
        exact, light = (seconds(lambda t=t: sx.export(sx.read(path), output, t)) for t in (None, 0.05))
        show("The same in a running program, exactly", exact, "s")
        show("  within 0.05 mm, over that", light / exact, "x")


def main() -> None:
    lists, drawings = (
        [a for a in sys.argv[1:] if a.endswith(".jsonl") == listed] for listed in (True, False)
    )
    yardstick(cases := list(listed_cases(lists[0]) if lists else fixture_cases()))
    kept(cases)
    drawing(drawings[0] if drawings else None)
    long_curves()


if __name__ == "__main__":
    main()
