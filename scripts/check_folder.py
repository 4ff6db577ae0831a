"""Convert and verify every file of a folder, exactly and within a tolerance, and list the outcomes.

    python scripts/check_folder.py FOLDER [--share 1e-4] [--effort fast]

Each file goes to STEP exactly, and to IGES within a share of its size. Both are verified as they are
written, and then measured against the source again by shape alone. The exit status is 1 if any
check failed. A file that is refused with a reason is listed, and is no failure.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import splinexport as sx


def size_of(curves: list[sx.PiecewiseCubic | sx.BSplineCurve]) -> float:
    points = np.concatenate([curve(np.linspace(*curve.domain, 50))[:, :2] for curve in curves])
    largest = max(np.linalg.norm(np.ptp(curve(curve.breaks), axis=0)) for curve in curves)
    return float(max(np.linalg.norm(np.ptp(points, axis=0)), largest))


def outcome(path: Path, scratch: Path, share: float, effort: str) -> tuple[str, str]:
    """The word "ok", "FAILED" or "refused", and the figures or the reason."""
    try:
        curves = sx.read(path)
        figures = []
        for name, tolerance in (("exact.step", None), ("light.igs", share * size_of(curves))):
            report = sx.export(curves, scratch / name, tolerance, effort=effort)
            if not report.ok:
                return "FAILED", f"{name}: {report.problems[0]}"
            if not (found := sx.verify_file(curves, scratch / name, tolerance)).ok:
                return "FAILED", f"{name} is {found.deviation:.3g} mm off, and {found.allowed:.3g} is allowed"
            figures.append(sum(len(curve.result.curve.poles) for curve in report.curves))
    except sx.InputError as error:
        return "refused", str(error).removeprefix(f"{path}: ")
    before = sum(curve.result.poles_before for curve in report.curves)
    return "ok", f"{len(curves)} curves, poles {before} > {figures[0]} exact > {figures[1]}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--share", type=float, default=1e-4, help="the tolerance over the file's size")
    parser.add_argument("--effort", choices=["normal", "fast"], default="normal")
    args = parser.parse_args()
    totals: Counter[str] = Counter()
    with TemporaryDirectory() as scratch:
        for path in sorted(path for path in args.folder.rglob("*") if path.is_file()):
            start = time.perf_counter()
            with sx.collect_notes() as notes:
                word, detail = outcome(path, Path(scratch), args.share, args.effort)
            totals[word] += 1
            seconds, name = time.perf_counter() - start, path.relative_to(args.folder)
            print(f"{word:8}{name!s:48}{seconds:6.1f} s {len(set(notes)):3} notes  {detail}", flush=True)
    print(", ".join(f"{count} {word}" for word, count in totals.most_common()))
    return 1 if totals["FAILED"] or not totals["ok"] else 0


if __name__ == "__main__":
    sys.exit(main())
